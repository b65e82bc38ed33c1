"""Latent and infectious periods against the distributions that the model assumes.

Imputed periods lean towards the assumed distribution, so a test that took them for data would hardly ever object.
This is a score test instead. Put a period on the scale of its assumed cumulative hazard z, and let the true hazard be
the assumed one times exp(θ·exp(−z)). With δ = 1 if the period ended and 0 if it was cut off, the score at θ = 0 is

    u = δ·exp(−z) − (1 − exp(−z)).

By Fisher's identity, the score of the observed data is the mean of u over imputations. Where the data say nothing it is
0, so the leaning costs no false calm: it shows as little information. The score of the rate is projected out, and the
variance is taken from the spread between people.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from epinet_engine.analysis.checks.check import Check
from epinet_engine.analysis.intervals_in_words import p_value
from epinet_engine.arrays import Flags, Floats
from epinet_engine.inference.result import FitResult

ALARM_P = 0.01
_INFORMATION_A_PERIOD = 1 / 12  # the variance of the projected score of one exactly observed period
_LEAST_INFORMATION = 10  # in exactly observed periods; with less, even constant periods would pass
_CURVE_POINTS, _MOST_CURVES = 60, 60
_METHOD = (
    "The curves show the share of periods that last longer than a given time, allowing for those cut off by the end "
    "of the study. Hidden times are imputed from the assumed curve and so lean towards it: the verdict rests on a "
    "score test that allows for this, and can object when the curves look close."
)


class Periods(NamedTuple):
    """[imputation, person]; 0 days for someone with no such period in that imputation."""

    days: Floats
    ended: Flags
    rate: Floats  # [imputation]
    bounds: tuple[float, float] = (0.0, math.inf)


def latent_check(result: FitResult) -> Check:
    study, draws = result.study, result.posterior.draws
    exposed = np.isfinite(draws.exposure) & ~study.people.is_index
    days = np.where(exposed, np.minimum(draws.onset, study.horizon) - draws.exposure, 0.0)
    rate = draws.parameters["phi"].to_numpy(float)
    periods = Periods(days, exposed & np.isfinite(draws.onset), rate, study.design.latent_bounds)
    advice = (
        "Exposure times, infectors and the mean latent period may be off, and their intervals misleading. Bounds on "
        "the latent period, under Model choices, give it another shape."
    )
    return _check("latent", periods, "phi" in result.settings.fixed, advice)


def infectious_check(result: FitResult) -> Check:
    study, draws = result.study, result.posterior.draws
    people = study.people
    seen = people.is_case & ~(people.is_index & (people.onset <= 0))  # the others were ill before the study began
    onset, recovery = draws.onset[:, seen], draws.recovery[:, seen]
    ended = np.isfinite(recovery)
    days = np.where(ended, recovery, np.maximum(people.last_ill[seen], study.horizon)) - onset
    advice = (
        "This matters little where recoveries are known closely. Where they are not, imputed recoveries and the "
        "transmission rate may be off; and projections will have the wrong spread of illness."
    )
    periods = Periods(days, ended, draws.parameters["gamma"].to_numpy(float))
    return _check("infectious", periods, "gamma" in result.settings.fixed, advice)


def log_survival(days: Floats, rate: Floats, bounds: tuple[float, float]) -> Floats:
    """Of an exponential shifted and truncated to `bounds`."""
    shortest, longest = bounds
    days = np.clip(days, shortest, longest)
    with np.errstate(divide="ignore"):
        return -rate * (days - shortest) + np.log(
            np.expm1(-rate * (longest - days)) / np.expm1(-rate * (longest - shortest))
        )


def period_scores(periods: Periods) -> tuple[Floats, Floats]:
    """Each person's score for the shape and for the log rate, averaged over imputations."""
    days, ended, bounds = periods.days, periods.ended, periods.bounds
    rate, (shortest, longest) = periods.rate[:, None], bounds
    survival = np.exp(log_survival(days, rate, bounds))
    shape = ended * survival - (1 - survival)

    def truncation(width: Floats | float) -> Floats:
        """The derivative of log(1 − exp(−rate·width)) by the log rate."""
        z = np.clip(rate * width, 1e-12, 700.0)
        return z / np.expm1(z)

    days = np.clip(days, shortest, longest)
    level = np.where(ended, 1.0, truncation(longest - days)) - rate * (days - shortest) - truncation(longest - shortest)
    return shape.mean(axis=0), level.mean(axis=0)


def _standard_score(scores: Floats) -> float:
    return float(scores.sum() / math.sqrt(scores @ scores)) if scores.any() else 0.0


def _check(kind: str, periods: Periods, held: bool, advice: str) -> Check:
    title = f"{kind.capitalize()} periods"
    if not (periods.ended.any() and (periods.rate > 0).all()):
        return Check(kind, title, "unknown", f"No {kind} period is known to have ended, so there is nothing to check.")
    shape, level = period_scores(periods)
    projected = shape - level * (shape @ level / (level @ level) if level.any() else 0.0)
    tests = {("less alike", "more alike"): _standard_score(projected)}
    if held:  # then the data were not free to choose the mean, and may object to that too
        tests["shorter", "longer"] = _standard_score(level)
    (if_above, if_below), score = max(tests.items(), key=lambda test: abs(test[1]))
    p = min(1.0, 2 * len(tests) * float(ndtr(-abs(score))))
    worth = float(projected @ projected / _INFORMATION_A_PERIOD)
    assumed = f"the {'bounded ' * (tuple(periods.bounds) != (0.0, math.inf))}exponential that the model assumes"
    table = _curves(periods)
    if p < ALARM_P:
        how = if_above if score > 0 else if_below
        than = f"under {assumed}" if "alike" in how else "the held rate implies"
        advice = advice if "alike" in how else "Check the value held and its unit, or let the fit estimate it."
        return Check(kind, title, "alarm", f"{title} are {how} than {than} ({p_value(p)}).", advice, _METHOD, p, table)
    if worth < _LEAST_INFORMATION:
        verdict = f"The data say too little about {kind} periods to check their distribution."
        return Check(kind, title, "unknown", verdict, "", _METHOD, p, table)
    evidence = f"{p_value(p)}, on data worth about {float(f'{worth:.2g}'):,.0f} exactly timed periods"
    return Check(
        kind, title, "quiet", f"{title} show no clear departure from {assumed} ({evidence}).", "", _METHOD, p, table
    )


def _curves(periods: Periods) -> pd.DataFrame:
    """The assumed survival curve and the imputations' Kaplan–Meier curves, each as a median with a 95% range."""
    from scipy.stats import CensoredData, ecdf  # slow to import

    grid = np.linspace(0.0, max(float(np.quantile(periods.days[periods.ended], 0.99)), 1e-3), _CURVE_POINTS)
    step = math.ceil(len(periods.days) / _MOST_CURVES)
    imputed = [
        ecdf(CensoredData.right_censored(days[had], ~ended[had])).sf.evaluate(grid)
        for days, ended in zip(periods.days[::step], periods.ended[::step], strict=True)
        if (had := (days > 0) | ended).any()
    ]
    assumed = np.exp(log_survival(grid, periods.rate[:, None], periods.bounds))
    table = {"days": grid}
    for name, curves in (("assumed", assumed), ("data", imputed or np.full((1, len(grid)), np.nan))):
        table |= zip(
            (name, f"{name}_lower", f"{name}_upper"), np.quantile(curves, (0.5, 0.025, 0.975), axis=0), strict=True
        )
    return pd.DataFrame(table)
