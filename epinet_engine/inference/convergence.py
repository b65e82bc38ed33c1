"""Have the chains settled on one answer, and how much simulation noise is left in it?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from epinet_engine.arrays import Flags, Floats
from epinet_engine.model.parameters import meaning

LARGEST_R_HAT = 1.1
_FEWEST_KEPT = 12


@dataclass(frozen=True, eq=False)
class Convergence:
    """`table` has parameter, r_hat and ess for the parameters that depend on imputation."""

    status: Literal["exact", "converged", "too short", "disagree"]
    verdict: str
    table: pd.DataFrame

    @property
    def ok(self) -> bool:
        return self.status in ("exact", "converged")

    @property
    def disagreeing(self) -> set[str]:
        return set(self.table["parameter"][self.table["r_hat"] > LARGEST_R_HAT])


def burn_in(iterations: int) -> int:
    return iterations // 4


def _varying(kept: Floats) -> Flags:
    """A constant chain has no R-hat, and a parameter that some imputations leave undefined has no chain."""
    return np.ptp(kept, axis=(0, 1)) > 1e-6 * np.abs(kept).max(axis=(0, 1))


def monte_carlo_error(kept: Floats) -> Floats:
    """Of the mean of `kept[chain, iteration, parameter]`."""
    from arviz_stats.base import array_stats  # slow to import

    error, varying = np.zeros(kept.shape[2]), _varying(kept)
    if kept.shape[1] < _FEWEST_KEPT:
        error[varying] = kept[..., varying].std(axis=(0, 1))
    elif varying.any():
        standard = kept[..., varying] / np.abs(kept[..., varying]).max(axis=(0, 1))
        effective = array_stats.ess(standard, chain_axis=0, draw_axis=1, method="mean")
        error[varying] = kept[..., varying].std(axis=(0, 1)) / np.sqrt(np.fmax(effective, 1.0))
    return error


def assess(names: tuple[str, ...], kept: Floats, is_random: bool) -> Convergence:
    table = pd.DataFrame({"parameter": pd.Series(dtype="str"), "r_hat": [], "ess": []})
    if not is_random:
        return Convergence("exact", "Nothing had to be imputed to estimate the rates, so this fit is exact.", table)
    if kept.shape[1] < _FEWEST_KEPT:
        return Convergence("too short", "The run is too short to judge. Continue it before using these numbers.", table)
    from arviz_stats.base import array_stats  # slow to import

    varying = _varying(kept)
    if not varying.any():
        return Convergence("converged", "Every imputation gave the same estimates.", table)
    draws, half = kept[..., varying], kept.shape[1] // 2
    if len(draws) == 1:
        draws = np.concatenate((draws[:, :half], draws[:, -half:]))
    with np.errstate(invalid="ignore", divide="ignore"):
        r_hat = np.fmax(array_stats.rhat(draws, chain_axis=0, draw_axis=1), 1.0)
        ess = array_stats.ess(draws, chain_axis=0, draw_axis=1)
    table = pd.DataFrame({"parameter": np.array(names)[varying], "r_hat": r_hat, "ess": ess})
    worst, chains = int(np.argmax(r_hat)), f"The {len(kept)} chains" if len(kept) > 1 else "The parts of the one chain"
    if r_hat[worst] <= LARGEST_R_HAT:
        return Convergence(
            "converged", f"{chains} agree (R-hat at most {r_hat[worst]:.2f}): the fit has converged.", table
        )
    verdict = (
        f"{chains} disagree, most on '{meaning(table['parameter'][worst]).words}' (R-hat {min(r_hat[worst], 99):.2f}, "
        f"above {LARGEST_R_HAT}). Continue the run; if that does not help, the data say too little about it."
    )
    return Convergence("disagree", verdict, table)
