"""One trial of a calibration study: simulate, hide, fit, and only then compare with the truth."""

from dataclasses import dataclass, field
from itertools import count, islice
from typing import Any, Literal

import numpy as np
import pandas as pd

import epinet_engine as epinet
from epinet_engine.study.truth import OUTSIDE, Truth

PROBABILITY_EDGES = np.array([0.0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1.0 + 1e-9])
FEWEST_CASES = 10
# The default fit runs as users get it. The paper's simulation study used single runs of 80 iterations.
_OPTIONS: dict[str, dict[str, Any]] = {"collapsed": {}, "paper": {"chains": 1, "iterations": 80}}


@dataclass(frozen=True)
class Experiment:
    title: str
    scenario: epinet.Scenario
    hidden: Literal["nothing", "exposures", "both"] = "both"
    onset_resolution: float = 0.0


@dataclass
class Trial:
    seed: int
    cases: int
    error: str = ""
    converged: bool = False
    estimates: pd.DataFrame = field(default_factory=pd.DataFrame)  # with a column `truth`
    exposures: tuple[int, int] = (0, 0)  # covered, of
    sources: np.ndarray = field(default_factory=lambda: np.zeros((3, len(PROBABILITY_EDGES) - 1)))
    different: dict[str, bool] = field(default_factory=dict)  # whether H-I and H-H rates differ, for alpha and omega
    links_distrusted: bool = False


def seeds_that_take_off(scenario: epinet.Scenario, first: int, outbreaks: int) -> list[int]:
    """The first seeds whose outbreaks reach `FEWEST_CASES`. In smaller ones most parameters have no estimate."""
    enough = (seed for seed in count(first) if epinet.simulate(scenario, seed).n_cases >= FEWEST_CASES)
    return list(islice(enough, outbreaks))


def run_trial(experiment: Experiment, method: Any, seed: int) -> Trial:
    outbreak = epinet.simulate(experiment.scenario, seed)
    study = outbreak.study
    if experiment.hidden != "nothing":
        study = epinet.observe(study, 7.0 if experiment.hidden == "both" else 0.0, experiment.onset_resolution)
    try:
        result = epinet.fit(study, method=method, seed=seed, threads=1, **_OPTIONS[method])
    except Exception as error:  # counted as a failed fit, whatever it was
        return Trial(seed, outbreak.n_cases, error=repr(error))
    contrasts = result.link_contrasts
    different = ((contrasts["lower"] > 1) | (contrasts["upper"] < 1)).groupby(contrasts["rate"]).any()
    return Trial(
        seed=seed,
        cases=outbreak.n_cases,
        converged=result.convergence.ok,
        estimates=result.estimates.assign(truth=result.estimates["parameter"].map(outbreak.truth.parameters)),
        exposures=_exposure_coverage(result, outbreak.truth),
        sources=source_reliability(result, outbreak.truth),
        different=different.to_dict(),
        links_distrusted=bool(result.dispersion and result.dispersion.overdispersed),
    )


def _exposure_coverage(result: epinet.FitResult, truth: Truth) -> tuple[int, int]:
    """Over the cases infected within the cohort. One without an interval is not covered."""
    internal = result.study.people.is_case & (truth.infector >= 0)
    lower, _, upper = result.posterior.exposure_quantiles[internal].T
    return int(((lower <= truth.exposure[internal]) & (truth.exposure[internal] <= upper)).sum()), int(internal.sum())


def source_reliability(result: epinet.FitResult, truth: Truth) -> np.ndarray:
    """By band of probability: the number of candidate sources, their summed probability, and the number right."""
    pairs = result.posterior.transmissions.groupby(["person", "infector"], as_index=False)["probability"].sum()
    outside = result.posterior.p_outside > 0
    probability = np.append(pairs["probability"], result.posterior.p_outside[outside])
    right = np.append(truth.infector[pairs["person"]] == pairs["infector"], truth.infector[outside] == OUTSIDE)
    return np.array(
        [np.histogram(probability, PROBABILITY_EDGES, weights=w)[0] for w in (None, probability, 1.0 * right)]
    )


def parameter_summary(trials: list[Trial]) -> pd.DataFrame:
    """By parameter. Coverage is over all the trials: a failed fit, or one with no interval, does not cover.

    An interval that is open on one side covers whatever lies on that side.
    """
    rows = pd.concat([trial.estimates for trial in trials]).dropna(subset="truth")
    has_interval = rows["lower"].notna() | rows["upper"].notna()
    rows = rows.assign(
        has_interval=has_interval,
        covered=has_interval & ~(rows["lower"] > rows["truth"]) & ~(rows["upper"] < rows["truth"]),
        error=(rows["estimate"] - rows["truth"]).abs(),
    )
    groups = rows.groupby("parameter", sort=False)
    return pd.DataFrame(
        {
            "truth": groups["truth"].first(),
            "median": groups["estimate"].median(),
            "mean_error": groups["error"].mean(),
            "with_interval": groups["has_interval"].sum() / len(trials),
            "coverage": groups["covered"].sum() / len(trials),
        }
    )
