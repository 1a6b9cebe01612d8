"""The error that users see, and helpers for its wording."""

from collections.abc import Iterable


class InputError(ValueError):
    """A request that cannot be answered. The message names the cause and the fix."""


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a sentence: '4, 7 and 9', or '1, 2 and 30 more'."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def name_buses(numbers: Iterable[object]) -> str:
    """'bus 4' or 'buses 4, 7 and 9'."""
    items = list(numbers)
    return f"{'bus' if len(items) == 1 else 'buses'} {listing(items)}"


def counted(count: int, singular: str, plural: str = "") -> str:
    """'1 PMU', '1,200 PMUs'."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
