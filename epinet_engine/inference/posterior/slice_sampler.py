"""Neal's slice sampler with shrinkage, turned inside out, since a cached kernel cannot be handed a function.

bracket = open_bracket(rng, width)
while not bracket.done:
    bracket = narrow(rng, bracket, log_density(bracket.step))
"""

import math
from typing import NamedTuple

import numpy as np

from epinet_engine.core.compiling import inner_kernel

_MOSTLY, _FEW_EVENTS = 0.92, 8.0


class Bracket(NamedTuple):
    """Relative to the current value."""

    low: float
    high: float
    floor: float  # NaN until the density at the current value is known
    step: float
    done: bool


@inner_kernel
def open_bracket(rng: np.random.Generator, prior_sd: float, information: float) -> Bracket:
    """Several standard deviations wide. `information` is a low guess that does not depend on the current value."""
    width = 8 / math.sqrt(prior_sd**-2 + information)
    low = -rng.random() * width
    return Bracket(low, low + width, np.nan, 0.0, False)


@inner_kernel
def open_or_mirror(
    rng: np.random.Generator, prior_sd: float, information: float, mode: float, events: float
) -> Bracket:
    """Often only the mirror image in a rough `mode`, which must be the same point from any current value.

    Hidden events hold a parameter near where it was. The far side of its distribution gets away from them twice as fast
    as a fresh draw does, but is accepted only where many `events` make that distribution even.
    """
    if rng.random() * (events + _FEW_EVENTS) < _MOSTLY * events:
        return Bracket(2 * mode, 2 * mode, np.nan, 0.0, False)
    return open_bracket(rng, prior_sd, information)


@inner_kernel
def narrow(rng: np.random.Generator, bracket: Bracket, log_density: float) -> Bracket:
    low, high, floor, step, _ = bracket
    if log_density > floor:
        return Bracket(low, high, floor, step, True)
    if step == 0:
        floor = log_density - rng.standard_exponential()
    else:
        low, high = (step, high) if step < 0 else (low, step)
    mirror_untried = step == 0 and low != 0  # a mirror's bracket is the one point
    if np.isnan(floor) or not (high - low > 1e-12 or mirror_untried):
        return Bracket(low, high, floor, 0.0, True)
    return Bracket(low, high, floor, low + rng.random() * (high - low), False)
