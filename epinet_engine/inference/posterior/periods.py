"""Periods in compiled code: every family as its `Form`, which is a generalised gamma or the lognormal limit of one."""

import math
from functools import cache

import numpy as np

from epinet_engine.core.arrays import Floats, Record
from epinet_engine.core.compiling import inner_kernel, long_kernel
from epinet_engine.inference.posterior.state import ABSENT, MOMENT
from epinet_engine.model.periods import Period

_FORMS = 1025
_LEAST_VARIATION, _MOST_VARIATION = math.log(1e-3), math.log(30.0)


@cache
def form_table(family: type[Period]) -> Floats:
    """Log shape and log power against the log of sd ÷ mean, for `set_period` to interpolate."""
    return np.log([family.form(math.exp(ratio)) for ratio in np.linspace(_LEAST_VARIATION, _MOST_VARIATION, _FORMS)])


@long_kernel
def upper_gamma(shape: float, x: float) -> float:
    """The regularised upper incomplete gamma function, which SciPy offers only to code that cannot be cached."""
    if x <= 0 or x == np.inf:
        return 1.0 if x <= 0 else 0.0
    factor = math.exp(shape * math.log(x) - x - math.lgamma(shape))
    if x < shape + 1:
        total = term = 1 / shape
        while term > 1e-16 * total:
            shape += 1
            term *= x / shape
            total += term
        return 1 - factor * total
    tail = 0.0
    for depth in range(40 + int(6 * math.sqrt(shape)), 0, -1):  # Legendre's continued fraction, from its far end
        tail = depth * (shape - depth) / (x + 2 * depth + 1 - shape + tail)
    return factor / (x + 1 - shape + tail)


@inner_kernel
def _survival(period: Record, days: float, by_length: bool) -> float:
    """Before any cut. `by_length` weights each period by its length."""
    z = period["power"] * (np.log(days) - period["log_scale"])
    if period["lognormal"]:
        return math.erfc((z - by_length / period["power"]) / math.sqrt(2.0)) / 2
    return upper_gamma(period["shape"] + by_length / period["power"], math.exp(z))


@inner_kernel
def _mass(period: Record, by_length: bool) -> float:
    return _survival(period, period["shortest"], by_length) - _survival(period, period["longest"], by_length)


@long_kernel
def set_period(period: Record, forms: Floats, theta: Floats) -> None:
    mean = 0.0 if period["mean_at"] == ABSENT else math.exp(theta[period["mean_at"]])
    period["mean"] = period["average"] = mean
    if period["fixed"]:
        return
    ratio = 0.0 if period["sd_at"] == ABSENT else theta[period["sd_at"]] - theta[period["mean_at"]]
    ratio = min(max(ratio, _LEAST_VARIATION), _MOST_VARIATION - 1e-9)
    position = (ratio - _LEAST_VARIATION) / (_MOST_VARIATION - _LEAST_VARIATION) * (_FORMS - 1)
    node, rest = int(position), position % 1
    power = period["power"] = math.exp((1 - rest) * forms[node, 1] + rest * forms[node + 1, 1])
    if period["lognormal"]:
        period["log_scale"] = math.log(mean) - 0.5 / power**2
        period["log_constant"] = math.log(power / math.sqrt(2 * math.pi))
    else:
        shape = period["shape"] = math.exp((1 - rest) * forms[node, 0] + rest * forms[node + 1, 0])
        period["log_scale"] = math.log(mean) + math.lgamma(shape) - math.lgamma(shape + 1 / power)
        period["log_constant"] = math.log(power) - math.lgamma(shape)
    period["scale"] = math.exp(period["log_scale"])
    period["spread"] = min(mean * math.exp(ratio), (period["longest"] - period["shortest"]) / 3)
    if period["cut"]:
        mass = _mass(period, False)
        period["log_constant"] += -math.log(mass) if mass > 1e-12 else -np.inf
        period["average"] = mean * _mass(period, True) / mass if mass > 1e-12 else period["shortest"]


@inner_kernel
def log_uncut_density(period: Record, days: float) -> float:
    """The density within the cut, carried on beyond it."""
    log_days = math.log(days)
    z, rest = period["power"] * (log_days - period["log_scale"]), period["log_constant"] - log_days
    if period["lognormal"]:
        return rest - z * z / 2
    return rest + period["shape"] * z - (days / period["scale"] if period["power"] == 1 else math.exp(z))


@inner_kernel
def is_possible(period: Record, days: float) -> bool:
    if period["fixed"]:
        return abs(days - period["mean"]) < MOMENT
    return max(period["shortest"] - MOMENT, MOMENT / 2) <= days <= period["longest"] + MOMENT


@inner_kernel
def log_density(period: Record, days: float) -> float:
    if not is_possible(period, days):
        return -np.inf
    return 0.0 if period["fixed"] else log_uncut_density(period, days)


@long_kernel
def _invert(period: Record, share: float, by_length: bool) -> float:
    wanted = _survival(period, period["shortest"], by_length) - share * _mass(period, by_length)
    low, high = max(period["shortest"], MOMENT), min(period["longest"], 1e6)
    for _ in range(45):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _survival(period, middle, by_length) > wanted else (low, middle)
    return low


@inner_kernel
def draw(rng: np.random.Generator, period: Record, by_length: bool) -> float:
    if period["fixed"]:
        return period["mean"]
    power = period["power"]
    for _ in range(8):
        if period["lognormal"]:
            days = math.exp(period["log_scale"] + (rng.standard_normal() + by_length / power) / power)
        else:
            days = rng.standard_gamma(period["shape"] + by_length / power)
            days = period["scale"] * (days if power == 1 else days ** (1 / power))
        if is_possible(period, days):
            return days
    return _invert(period, rng.random(), by_length)
