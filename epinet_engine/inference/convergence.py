"""Have the chains settled on one answer, and how much simulation noise is left in it?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from epinet_engine.core.arrays import Flags, Floats
from epinet_engine.inference.mixing import effective_draws, split_r_hat
from epinet_engine.model.parameters import meaning

LARGEST_R_HAT = 1.1
_NEGLIGIBLE_SPREAD = 0.25  # of a standard error
FEWEST_KEPT = 12
CONTINUE = "Continue the run; if that does not help, the data say too little about it."


@dataclass(frozen=True, eq=False)
class Convergence:
    """`table` has parameter, r_hat, ess and disagree for the parameters that depend on imputation."""

    status: Literal["exact", "converged", "too short", "disagree", "untrusted"]
    verdict: str
    table: pd.DataFrame

    @property
    def ok(self) -> bool:
        return self.status in ("exact", "converged")

    @property
    def disagreeing(self) -> set[str]:
        return set(self.table["parameter"][self.table["disagree"].astype(bool)])


def burn_in(iterations: int) -> int:
    return iterations // 4


def _varying(kept: Floats) -> Flags:
    """A constant chain has no R-hat, and a parameter that some imputations leave undefined has no chain."""
    return np.ptp(kept, axis=(0, 1)) > 1e-6 * np.abs(kept).max(axis=(0, 1))


def monte_carlo_error(kept: Floats) -> Floats:
    """Of the mean of `kept[chain, iteration, parameter]`."""
    error, varying = np.zeros(kept.shape[2]), _varying(kept)
    if kept.shape[1] < FEWEST_KEPT:
        error[varying] = kept[..., varying].std(axis=(0, 1))
    elif varying.any():
        standard = kept[..., varying] / np.abs(kept[..., varying]).max(axis=(0, 1))
        effective = effective_draws(standard, of_ranks=False)
        error[varying] = kept[..., varying].std(axis=(0, 1)) / np.sqrt(np.fmax(effective, 1.0))
    return error


def assess(names: tuple[str, ...], kept: Floats, is_random: bool, rough_errors: Floats) -> Convergence:
    """The chains disagree on a parameter if its R-hat is high and the disagreement is large enough to matter."""
    table = pd.DataFrame({"parameter": pd.Series(dtype="str"), "r_hat": [], "ess": [], "disagree": []})
    if not is_random:
        return Convergence("exact", "Nothing had to be imputed to estimate the rates, so this fit is exact.", table)
    if kept.shape[1] < FEWEST_KEPT:
        return Convergence("too short", "The run is too short to judge. Continue it before using these numbers.", table)
    kept = _without_gaps(kept)
    varying, half = _varying(kept), kept.shape[1] // 2
    if not varying.any():
        return Convergence("converged", "Every imputation gave the same estimates.", table)
    halves = np.concatenate((kept[:, :half, varying], kept[:, -half:, varying]))
    draws = kept[..., varying] if len(kept) > 1 else halves
    draws = draws / np.abs(draws).max(axis=(0, 1))
    r_hat, ess = np.clip(np.nan_to_num(split_r_hat(draws)), 1.0, 99.0), effective_draws(draws)
    negligible = halves.mean(axis=1).std(axis=0, ddof=1) < _NEGLIGIBLE_SPREAD * rough_errors[varying]
    disagree = (r_hat > LARGEST_R_HAT) & ~negligible
    table = pd.DataFrame({"parameter": np.array(names)[varying], "r_hat": r_hat, "ess": ess, "disagree": disagree})
    chains = f"The {len(kept)} chains" if len(kept) > 1 else "The parts of the one chain"
    if not disagree.any():
        closely = r_hat.max() <= LARGEST_R_HAT
        how = f"(R-hat at most {r_hat.max():.2f})" if closely else "to within a small part of a standard error"
        return Convergence("converged", f"{chains} agree {how}: the fit has converged.", table)
    worst = int(np.argmax(r_hat * disagree))
    verdict = (
        f"{chains} disagree, most on '{meaning(table['parameter'][worst]).words}' (R-hat {r_hat[worst]:.2f}, above "
        f"{LARGEST_R_HAT}). {CONTINUE}"
    )
    return Convergence("disagree", verdict, table)


def _without_gaps(kept: Floats) -> Floats:
    """A parameter that most imputations determine is judged with its median in the gaps."""
    filled, gaps = kept.copy(), np.isnan(kept)
    for parameter in np.flatnonzero(gaps.any(axis=(0, 1)) & (gaps.mean(axis=(0, 1)) < 0.5)):
        filled[..., parameter][gaps[..., parameter]] = np.nanmedian(kept[..., parameter])
    return filled
