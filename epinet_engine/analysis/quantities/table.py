"""The table of quantities. Each history was imputed under its own parameters, so an interval carries both doubts."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epinet_engine.analysis.cases import has_courses, is_attributed, is_known, once_a_fit
from epinet_engine.analysis.quantities.course import Course
from epinet_engine.analysis.quantities.implied import Implied
from epinet_engine.analysis.quantities.parameter_draws import ParameterDraws, parameter_draws
from epinet_engine.analysis.quantities.sources import by_history
from epinet_engine.core.arrays import Floats
from epinet_engine.inference.estimates import Estimate, estimates_frame
from epinet_engine.inference.notes import UNSETTLED, Kind, Note
from epinet_engine.inference.result import FitResult
from epinet_engine.model.parameters import beta_names, meaning, split_name
from epinet_engine.study.assumptions import disease_of
from epinet_engine.study.covariates import is_yes_no

ORDER = (
    *("infections", "attack_rate", "R0", "generation_time", "generation_time_realised", "serial_interval"),
    *("presymptomatic_share", "silent_share", "outside_share"),
    *("secondary_attack_rate", "risk_per_hour", "effectiveness"),
)
_SPELL_VISITS = 3e7  # for all the draws of R0 together
_OF_THE_COURSE = ("gamma", "illness_mean", "illness_sd", "p_s", "exp_eta", "exp_eta_p", "presymptomatic_mean")
# The parameters that decide a quantity. Where all of them are assumed, so is the quantity.
_DECIDED_BY = {
    "infections": ("p_s",),
    "attack_rate": ("p_s",),
    "generation_time": ("phi", "gamma", "incubation_mean", "illness_mean"),
    "presymptomatic_share": ("presymptomatic_mean", "exp_eta_p"),
    "silent_share": ("p_s", "exp_eta"),
}


def quantities_frame(result: FitResult) -> pd.DataFrame:
    frame = estimates_frame(list(quantity_rows(result).values()))
    return frame.drop(columns="std_error").rename(columns={"parameter": "quantity"})


@once_a_fit
def quantity_rows(result: FitResult) -> dict[str, Estimate]:
    """By name, with the notes as data."""
    parameters = parameter_draws(result)
    rows = [*_of_histories(result, parameters), *_of_parameters(result, parameters), *_effectiveness(result)]
    rows.sort(key=lambda row: ORDER.index(split_name(row.parameter)[0]))
    unsettled = None if result.convergence.ok else Note(Kind.PROVISIONAL)
    return {row.parameter: row.noting(unsettled if math.isfinite(row.estimate) else None) for row in rows}


def _of_histories(result: FitResult, parameters: ParameterDraws) -> list[Estimate]:
    study, disease, rows = result.study, disease_of(result.study), []
    ruled_out = {
        "presymptomatic_share": disease.presymptomatic == "none",
        "silent_share": not disease.silent_infections,
        "outside_share": not study.design.external,
    }
    sourceless = int((is_known(result) & ~is_attributed(result)).sum())
    only_cases = result.settings.method == "paper" and study.design.latent_period and not study.exposures_observed
    for name, values in by_history(result).items():
        is_count, known = name in ("infections", "attack_rate"), values[~np.isnan(values)]
        if ruled_out.get(name) and not known.any():
            rows.append(Estimate(name, 0.0).noting(Note(Kind.RULED_OUT)))
        elif 2 * len(known) < len(values):
            rows.append(Estimate(name).noting(Note(Kind.NO_CASES if name in ruled_out else Kind.NO_PAIRS)))
        else:
            median, lower, upper = np.quantile(known, (0.5, 0.025, 0.975), method="inverted_cdf")
            best = median if is_count else float(np.clip(known.mean(), lower, upper))
            deciding = () if is_count and not disease.silent_infections else _DECIDED_BY.get(name, ())
            rows.append(
                Estimate(name, best, math.nan, lower, upper).noting(
                    _assumed(result, parameters, values, _named(result, deciding)),
                    Note(Kind.ONLY_CASES) if is_count and only_cases else None,
                    Note(Kind.AMONG_ALL, (sourceless,)) if name in ruled_out and sourceless else None,
                )
            )
    return rows


def _of_parameters(result: FitResult, parameters: ParameterDraws) -> list[Estimate]:
    study, implied = result.study, Implied(result.study)
    settings, design = study.contacts.settings, study.design
    attack_rates, hourly = beta_names(settings, "secondary_attack_rate"), beta_names(settings, "risk_per_hour")
    visits = len(parameters.draws) * max(implied.contacts.spells_a_person, 1.0)
    trials = int(np.clip(_SPELL_VISITS / visits, 256, 1024))

    def quantities(values: dict[str, float]) -> dict[str, float]:
        course = Course.of(design, values)
        found = {"R0": implied.r0(values, course, trials), "generation_time": course.generation_time}
        for setting, brief in enumerate(implied.brief):
            beta = implied.typical_beta(values, setting)
            found[attack_rates[setting]] = course.attack_rate(beta)
            if brief:
                found[hourly[setting]] = float(course.chance(beta * course.exp_eta / 24))
        return found

    with np.errstate(all="ignore"):  # an extreme draw of a rate that the data hardly bound
        table = pd.DataFrame(map(quantities, [parameters.centre, *parameters.draws.to_dict("records")]))
        # All draws share a few trial cases, and so share their error, which many more cases then take out.
        table["R0"] *= implied.r0(parameters.centre) / table["R0"][0] if table["R0"][0] > 0 else 1.0

    betas = beta_names(settings, "beta_symptomatic" if _named(result, ["beta_symptomatic"]) else "beta")
    illness = _named(result, ["gamma"])
    essential = {"R0": [*betas, *illness], "generation_time": _named(result, ["phi", "gamma"])}
    essential |= {name: [beta, *illness] for name, beta in zip(attack_rates, betas, strict=True)}
    essential |= {name: [beta] for name, beta in zip(hourly, betas, strict=True)}
    has_covariates = bool(design.covariates or design.infectiousness_covariates)
    rows = []
    for name, column in table.items():
        family, values, needs = split_name(name)[0], column.to_numpy()[1:], essential[name]
        if lacking := [one for one in needs if not _is_estimated(result.rows[one])]:
            rows.append(Estimate(name).noting(Note(Kind.NEEDS, (_words(lacking),))))
            continue
        if not implied.contacts.present.any() and name == "R0":
            rows.append(Estimate(name).noting(Note(Kind.NO_BASELINE)))
            continue
        median, lower, upper = np.nanquantile(values, (0.5, 0.025, 0.975))
        best = median if has_courses(result) else column[0]
        bounded = lower < upper and not parameters.unvaried & set(needs)
        limits = (min(lower, best), max(upper, best)) if bounded else (math.nan, math.nan)
        involved = {"R0": ("b_S", "b_I", "b_C", *_OF_THE_COURSE), "generation_time": ()}.get(family, _OF_THE_COURSE)
        unvaried = sorted(parameters.unvaried & {*needs, *_named(result, involved)})
        deciding = _named(result, _DECIDED_BY.get(name, ())) or [one for one in needs if one in betas]
        rows.append(
            Estimate(name, best, math.nan, *limits).noting(
                _assumed(result, parameters, values, deciding),
                Note(Kind.TOO_NARROW if bounded else Kind.NO_INTERVAL, (_words(unvaried),)) if unvaried else None,
                Note(Kind.AT_REFERENCE) if has_covariates and name not in ("R0", "generation_time") else None,
            )
        )
    return rows


def _effectiveness(result: FitResult) -> list[Estimate]:
    design, rows = result.study.design, []
    for name in design.covariates:
        if name in design.dated_covariates or is_yes_no(result.study.people.attributes[name]):
            effect = result.rows[f"b_S[{name}]"]
            with np.errstate(over="ignore"):
                shares = -np.expm1([effect.estimate, effect.upper, effect.lower])
            best, lower, upper = np.where(np.isfinite(shares), shares, np.nan).tolist()
            notes = [_OF_EFFECTIVENESS.get(note.kind, note) for note in effect.notes]
            rows.append(Estimate(f"effectiveness[{name}]", best, math.nan, lower, upper).noting(*notes))
    return rows


# Effectiveness is high where its effect is low, so each limit becomes the other.
_OF_EFFECTIVENESS = {
    Kind.NO_LOWER_LIMIT: Note(Kind.NO_UPPER_LIMIT),
    Kind.NO_UPPER_LIMIT: Note(Kind.NO_LOWER_LIMIT),
    Kind.ONLY_LOWER_BOUND: Note(Kind.ONLY_UPPER_BOUND),
    Kind.ONLY_UPPER_BOUND: Note(Kind.ONLY_LOWER_BOUND),
    **dict.fromkeys(UNSETTLED),  # as PROVISIONAL says so
}


def is_assumed(row: Estimate) -> bool:
    return any(map(row.has, (Kind.MOSTLY_ASSUMED, Kind.MOSTLY_PRIOR, Kind.EMPTY_LEVEL_WITH_PRIOR, Kind.HELD)))


def _assumed(result: FitResult, parameters: ParameterDraws, values: Floats, deciding: list[str]) -> Note | None:
    """If all that decides it is assumed, or if what is assumed accounts for over half of its spread."""
    if deciding and all(is_assumed(result.rows[name]) for name in deciding):
        return Note(Kind.MOSTLY_ASSUMED, (_words(deciding),))
    drawn = [name for name in result.conclusion.priors or parameters.draws if name in parameters.draws]
    assumed = [name for name in drawn if result.rows[name].has(Kind.MOSTLY_PRIOR)]
    if not (assumed and len(values) >= 50 and np.nanstd(values) > 0):
        return None
    # One by one, since the data may settle the sum of two periods and neither of them.
    explained = parameters.draws[assumed].rank().corrwith(pd.Series(values).rank()) ** 2
    leading = explained[explained > 0.1].sort_values(ascending=False)
    return Note(Kind.MOSTLY_ASSUMED, (_words(list(leading.index)),)) if leading.sum() > 0.5 else None


def _is_estimated(row: Estimate) -> bool:
    """A rate of recovery or of onset of 0 makes a period endless."""
    return row.estimate > 0 or (row.estimate == 0 and row.parameter not in ("phi", "gamma"))


def _named(result: FitResult, families: Sequence[str]) -> list[str]:
    """This fit's parameters of these families. A posterior fit's φ and γ only repeat its periods' means."""
    wanted = set(families) - ({"phi", "gamma"} if has_courses(result) else set())
    return [name for name in result.rows if split_name(name)[0] in wanted]


def _words(parameters: list[str]) -> tuple[str, ...]:
    return tuple(f"'{meaning(name).words}'" for name in parameters)
