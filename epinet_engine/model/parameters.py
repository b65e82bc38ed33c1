"""Parameter names as they stand in the output tables, and what they mean in words."""

from collections.abc import Sequence
from typing import NamedTuple

PAIR_TYPES = ("HH", "HI", "II")  # the position is the number of ill people in the pair
PAIR_WORDS = {"HH": "two healthy people", "HI": "a healthy and an ill person", "II": "two ill people"}


class Meaning(NamedTuple):
    words: str
    symbol: str
    unit: str


_MEANINGS = {
    "beta": Meaning("Transmission rate", "β", "per day of contact"),
    "exp_eta": Meaning("Infectiousness with symptoms", "e^η", "times that without"),
    "phi": Meaning("Rate of falling ill once exposed", "φ", "per day"),
    "gamma": Meaning("Recovery rate", "γ", "per day"),
    "p_s": Meaning("Share of cases with symptoms", "p_s", "proportion"),
    "xi": Meaning("Rate of illness from outside", "ξ", "per person per day"),
    "b_S": Meaning("Effect on susceptibility", "b_S", "log rate ratio"),
    "b_E": Meaning("Effect on illness from outside", "b_E", "log rate ratio"),
    "alpha": Meaning("Rate of starting a contact", "α", "per pair per day"),
    "omega": Meaning("Rate of ending a contact", "ω", "per contact per day"),
    "b_alpha": Meaning("Effect on starting contacts", "b_α", "log rate ratio"),
    "b_omega": Meaning("Effect on ending contacts", "b_ω", "log rate ratio"),
}


def split_name(parameter: str) -> tuple[str, str]:
    """'b_S[x1]' gives ('b_S', 'x1'), and 'phi' gives ('phi', '')."""
    family, _, detail = parameter.partition("[")
    return family, detail[:-1]


def is_effect(parameter: str) -> bool:
    """Covariate effects may be negative; every other parameter is positive."""
    return parameter.startswith("b_")


def meaning(parameter: str) -> Meaning:
    """The words hold the user's own covariate, setting and phase names, unescaped."""
    family, detail = split_name(parameter)
    words, symbol, unit = _MEANINGS[family]
    if family in ("alpha", "omega"):
        pair, _, phase = detail.partition(":")
        detail = f"{PAIR_WORDS[pair]}, {phase}"
    return Meaning(f"{words}: {detail}" if detail else words, symbol, unit)


def beta_names(settings: Sequence[str]) -> list[str]:
    return [f"beta[{setting}]" if setting else "beta" for setting in settings]


def effect_names(family: str, covariates: Sequence[str]) -> list[str]:
    return [f"{family}[{covariate}]" for covariate in covariates]


def link_rate_names(family: str, phases: Sequence[str]) -> list[str]:
    """In the order of a flattened (phase, pair type) array."""
    return [f"{family}[{pair}:{phase}]" for phase in phases for pair in PAIR_TYPES]
