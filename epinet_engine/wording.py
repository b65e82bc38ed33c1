"""Numbers as people read them."""

import math

BLANK = "–"


def number(value: float, digits: int = 3) -> str:
    """Rounded to `digits` significant figures, without exponents in the everyday range; a dash if not finite."""
    if not math.isfinite(value):
        return BLANK
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    rounded = float(f"{value:.{digits}g}")
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(rounded))))
    return f"{rounded:,.{decimals}f}".replace("-", "−")


def percent(share: float) -> str:
    """Never 0% or 100% for something that is merely close to them."""
    if not math.isfinite(share):
        return BLANK
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def counted(count: int, one: str, many: str = "") -> str:
    """'1 case', '2 cases'; `many` is for irregular plurals."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
