"""Numbers as people read them."""

import math


def figure(value: float | None, digits: int = 3) -> str:
    """A value to a few significant digits; a dash for none."""
    if value is None:
        return "–"
    if isinstance(value, int) or value == 0:
        text = f"{value:,.0f}"
    elif abs(value) < 1e-3:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        text = f"{mantissa}e{int(exponent)}"
    else:
        text = f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.replace("-", "−")


def dollars(amount: float, *, cents: bool = False) -> str:
    return f"${amount:,.{2 if cents else 0}f}"


def gap_percent(gap: float) -> str:
    """Rounded up, so that a promise of 'at most this' stays true."""
    decimals = 0 if gap >= 0.1 else 1 if gap >= 0.01 else 2
    return f"{math.ceil(round(gap * 10 ** (decimals + 2), 9)) / 10**decimals:,.{decimals}f}%"
