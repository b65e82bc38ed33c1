"""A close likeness of a period's distribution that is cheap to sum and to invert, for proposals.

Days map to a position among bins that widen into both tails. There the density is a straight line within each bin.
"""

import math

import numpy as np

from epinet_engine.core.arrays import Record
from epinet_engine.core.compiling import inner_kernel, long_kernel
from epinet_engine.inference.posterior import periods
from epinet_engine.inference.posterior.state import BINS

_SPREADS = 1.5  # on each side of the average, hold half of the bins
_LEAST_HEIGHT = 1e-6  # so that no span is without weight
_EDGE = 0.05  # of a bin: the ends themselves are 0 and ∞ days
_LONGEST = 1e12


@inner_kernel
def _position(period: Record, days: float) -> float:
    days = min(max(days, 0.0), _LONGEST)
    offset = days - period["average"]
    return BINS / 2 * (1 + offset / (period["bin_scale"] * math.sqrt(days) + abs(offset)))


@inner_kernel
def _root_of_days(period: Record, position: float) -> float:
    side = 2 * position / BINS - 1
    half = period["bin_scale"] * side / (2 - 2 * abs(side))
    return half + math.sqrt(half * half + period["average"])


@inner_kernel
def _bins_a_day(period: Record, root: float) -> float:
    days, scale, average = root * root, period["bin_scale"], period["average"]
    return BINS / 4 * scale * (days + average) / (root * (scale * root + abs(days - average)) ** 2)


@long_kernel
def tabulate(period: Record) -> None:
    """Whatever its cut."""
    if period["fixed"]:
        return
    heights, shares = period["heights"], period["shares"]
    period["bin_scale"] = _SPREADS * period["spread"] / math.sqrt(period["average"])
    for node in range(BINS + 1):
        root = _root_of_days(period, min(max(node, _EDGE), BINS - _EDGE))
        height = math.exp(periods.log_uncut_density(period, root * root)) / _bins_a_day(period, root)
        heights[node] = _LEAST_HEIGHT + min(height, 1.0)
        shares[node] = shares[node - 1] + (heights[node - 1] + heights[node]) / 2 if node else 0.0


@inner_kernel
def _bin(period: Record, days: float) -> tuple[int, float, float]:
    """The bin, how far into it the days lie, and the height there."""
    position, heights = _position(period, days), period["heights"]
    place = min(int(position), BINS - 1)
    return place, position - place, heights[place] + (position - place) * (heights[place + 1] - heights[place])


@inner_kernel
def share_below(period: Record, days: float) -> float:
    """These shares do not sum to exactly 1."""
    place, within, height = _bin(period, days)
    return period["shares"][place] + within * (period["heights"][place] + height) / 2


@inner_kernel
def density(period: Record, days: float) -> float:
    return _bin(period, days)[2] * _bins_a_day(period, math.sqrt(days))


@inner_kernel
def quantile(period: Record, share: float) -> tuple[float, float]:
    """With the density there."""
    heights, shares, place, step = period["heights"], period["shares"], 0, BINS // 2
    while step:
        place, step = place + step * (shares[place + step] <= share), step // 2
    rest, height = share - shares[place], heights[place]
    reached = math.sqrt(max(height * height + 2 * (heights[place + 1] - height) * rest, 0.0))
    root = _root_of_days(period, place + min(2 * rest / (height + reached), 1.0))
    return root * root, reached * _bins_a_day(period, root)


@inner_kernel
def draw(rng: np.random.Generator, period: Record, shortest: float, longest: float) -> float:
    first = share_below(period, shortest)
    return quantile(period, first + rng.random() * (share_below(period, longest) - first))[0]


@inner_kernel
def log_error(period: Record, days: float) -> float:
    """The log of the period's density over the table's."""
    if not periods.is_possible(period, days):
        return -np.inf
    return periods.log_uncut_density(period, days) - math.log(density(period, days))
