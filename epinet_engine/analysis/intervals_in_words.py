"""Estimates with their intervals, as people read them."""

import math

from epinet_engine.wording import BLANK, number


def estimate_and_interval(estimate: float, lower: float, upper: float) -> tuple[str, str]:
    """Three significant figures, or up to six where fewer would make an estimate look equal to its limits."""
    known = {value for value in (estimate, lower, upper) if math.isfinite(value)}
    digits = next((n for n in range(3, 6) if len({number(value, n) for value in known}) == len(known)), 6)
    low, high = number(lower, digits), number(upper, digits)
    if BLANK not in (low, high):
        interval = f"{low} to {high}"
    elif low == high or low == "0":
        interval = BLANK
    else:
        interval = f"at least {low}" if high == BLANK else f"at most {high}"
    return number(estimate, digits), interval


def with_interval(estimate: float, lower: float, upper: float) -> str:
    """'0.221 (0.130 to 0.372)'; only the part that exists, where the other is blank."""
    value, interval = estimate_and_interval(estimate, lower, upper)
    if BLANK in (value, interval):
        return interval if value == BLANK else value
    return f"{value} ({interval})"


def p_value(p: float) -> str:
    """'p = 0.19'. It is never rounded across 0.05."""
    if not math.isfinite(p):
        return "no test"
    if p < 0.001:
        return "p < 0.001"
    return f"p = {number(p, 4 if 0.0495 <= p < 0.0505 else 2)}"


def listed(items: list[str]) -> str:
    """'a, b and c'."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
