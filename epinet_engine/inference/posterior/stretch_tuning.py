"""In which directions the periods' parameters are stretched, how far and how often. A chain learns it ever more gently.

The directions are the columns of L, where L·diag(variances)·Lᵀ is the covariance of the parameters so far. Each has a
step, whose sign it keeps until a stretch is refused (Gustafson's guided walk), so that less ground is retraced.
"""

import math

import numpy as np

from epinet_engine.core.arrays import Floats, Record, Records
from epinet_engine.core.compiling import inner_kernel
from epinet_engine.inference.posterior.state import ABSENT, ILLNESS, INCUBATION, PRESYMPTOMATIC, Chain

# A direction moves its own parameter and those after it. The illness is often well known, and then seldom stretched.
ORDER = (ILLNESS, INCUBATION, PRESYMPTOMATIC)
DIMENSIONS = 6  # a mean and a deviation for each period
TUNING = np.dtype(
    [
        *((name, "f8", DIMENSIONS) for name in ("steps", "tries", "centre", "variances")),
        ("directions", "f8", (DIMENSIONS, DIMENSIONS)),  # one a row
        ("scans", "f8"),
    ]
)
TURNS = 5  # the most in a scan, for one direction
_ACCEPTANCE = 0.42
_ONE_STEP = 0.4  # the variance over the step's square, where the hidden times do not hold a parameter back
_SELDOM = 0.1
_FIRST_GUESS = 40  # scans that the first variances count for


def first_tuning(periods: Records, parameters: Records, theta: Floats, infected: int) -> Floats:
    positions = np.column_stack((periods["mean_at"], periods["sd_at"]))[list(ORDER)].ravel()
    widths = np.minimum(np.where(positions == ABSENT, 0.0, parameters["sd"][positions]), 2 / math.sqrt(infected + 1))
    tuning = np.zeros(1, TUNING)
    tuning["steps"], tuning["variances"], tuning["centre"] = widths, widths**2, theta[positions]
    tuning["directions"] = np.eye(DIMENSIONS)
    return tuning.view(float)


@inner_kernel
def parameter_at(chain: Chain, dimension: int) -> int:
    period = chain.periods[ORDER[dimension // 2]]
    return period["sd_at"] if dimension % 2 else period["mean_at"]


@inner_kernel
def learn_spread(chain: Chain) -> None:
    """A rank-one update of the factors. The gain lets the first scans be forgotten."""
    tuning, offsets = chain.tuning[0], chain.sums[0]
    tuning["scans"] += 1
    gain = weight = 3 / (tuning["scans"] + _FIRST_GUESS)
    for one in range(DIMENSIONS):
        offsets[one] = chain.theta[parameter_at(chain, one)] - tuning["centre"][one] if tuning["steps"][one] else 0.0
        tuning["centre"][one] += gain * offsets[one]
    for one in range(DIMENSIONS):
        if tuning["steps"][one]:
            kept = (1 - gain) * tuning["variances"][one]
            variance = tuning["variances"][one] = kept + weight * offsets[one] ** 2
            for other in range(one + 1, DIMENSIONS):
                offsets[other] -= offsets[one] * tuning["directions"][one, other]
                tuning["directions"][one, other] += weight * offsets[one] / variance * offsets[other]
            weight *= kept / variance


@inner_kernel
def is_due(rng: np.random.Generator, chain: Chain, direction: int, turn: int) -> bool:
    """The more steps it takes to cross the posterior, the more often. Nothing else moves a period with no spread."""
    step, variance = chain.tuning[0]["steps"][direction], chain.tuning[0]["variances"][direction]
    if step == 0 or chain.periods[ORDER[direction // 2]]["fixed"]:
        return step != 0
    return turn == 0 and rng.random() < max(variance / step**2 - _ONE_STEP, _SELDOM)


@inner_kernel
def learn_step(tuning: Record, direction: int, chance: float, accepted: bool) -> None:
    tuning["tries"][direction] += 1
    factor = math.exp((chance - _ACCEPTANCE) * tuning["tries"][direction] ** -0.6)
    tuning["steps"][direction] *= factor if accepted else -factor
