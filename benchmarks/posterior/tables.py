"""The posterior's calibration, as tables."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.pages import table
from benchmarks.posterior.trials import INFECTED, Trial, uniformity

_PROBABILITY_BINS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0 + 1e-9)


def _ranks(trials: list[Trial]) -> pd.DataFrame:
    return pd.DataFrame([trial.ranks for trial in trials])


def _coverage(*parameters: str) -> Callable[[list[Trial]], str]:
    def cell(trials: list[Trial]) -> str:
        ranks = _ranks(trials)
        return ", ".join(f"{ranks[name].between(0.025, 0.975).mean():.1%}" for name in parameters)

    return cell


def _ratio(parameter: str) -> Callable[[list[Trial]], str]:
    return lambda trials: f"{np.median([trial.ratios[parameter] for trial in trials]):.2f}"


def _exposures(trials: list[Trial]) -> str:
    covered, exposures = np.sum([trial.exposures_covered for trial in trials], axis=0)
    return f"{covered / exposures:.1%}"


def _infector_gap(trials: list[Trial]) -> str:
    """The largest gap, over bins of probability, between the mean probability and the share that were right."""
    given, right = np.hstack([trial.infectors for trial in trials])
    gaps = pd.Series(right - given).groupby(np.digitize(given, _PROBABILITY_BINS)).mean()
    return f"{100 * gaps.abs().max():.1f}"


_PARTS: dict[str, tuple[str, dict[str, Callable[[list[Trial]], str]]]] = {
    "ranks": (
        "Ranks of the truth",
        {
            "Quantities": lambda trials: str(len(_ranks(trials).columns)),
            "p": lambda trials: f"{uniformity(_ranks(trials))[1]:.2f}",
            "Exposures": _exposures,
        },
    ),
    "coverage": (
        "Coverage",
        {
            "β, βe^η": _coverage("beta", "beta_symptomatic"),
            "b_S, b_E": _coverage("b_S[vaccine]", "b_E[vaccine]"),
            "Infected": _coverage(INFECTED),
            "Exposures": _exposures,
            "Infectors, points": _infector_gap,
        },
    ),
    "misfit": (
        "What leaving a feature out costs",
        {
            "βe^η ÷ truth": _ratio("beta_symptomatic"),
            "Covered": _coverage("beta_symptomatic"),
            "ξ ÷ truth": _ratio("xi"),
            "Exposures": _exposures,
        },
    ),
    "campus": (
        "Where stEM can give no φ",
        {
            "With an interval for φ": lambda trials: str(_ranks(trials)["phi"].count()),
            "φ ÷ truth": _ratio("phi"),
            "φ, βe^η covered": _coverage("phi", "beta_symptomatic"),
            "β, e^η covered": _coverage("beta", "exp_eta"),
            "Exposures": _exposures,
        },
    ),
}


def markdown(found: dict[str, dict[str, list[Trial | str]]]) -> str:
    sections = []
    for part, experiments in found.items():
        (heading, columns), rows, refusals = _PARTS[part], [], []
        for title, outcomes in experiments.items():
            trials = [trial for trial in outcomes if not isinstance(trial, str)]
            refusals += [f"{title}: refused. {reason}" for reason in outcomes if isinstance(reason, str)]
            rows.append((title, len(trials), *(cell(trials) for cell in columns.values())))
        sections += [f"### {heading}", table(("Study", "Fits", *columns), rows), *refusals]
    return "\n\n".join(sections)
