"""Users' names and values, as they appear inside a message."""

import re
from collections.abc import Iterable
from itertools import islice


def quoted(value: object) -> str:
    text = " ".join(str(value).split())
    return f"'{text if len(text) <= 60 else text[:40] + '…' + text[-19:]}'"


def listed(values: Iterable[object], most: int = 20) -> str:
    remaining = iter(values)
    shown = ", ".join(quoted(value) for value in islice(remaining, most))
    more = sum(1 for _ in remaining)
    return f"{shown} and {more:,} more" if more else shown


def joined_by_and(parts: Iterable[str]) -> str:
    *most, last = parts
    return f"{', '.join(most)} and {last}" if most else last


def without_flags(text: str) -> str:
    """A sentence for a page, where the command line's "(--flag)" would mean nothing."""
    return re.sub(r" \(--[\w, -]+\)", "", text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
