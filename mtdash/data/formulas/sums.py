"""Read a sum over levels, such as "(a + b)/2 - c", whatever the levels are called."""

import re
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from mtdash.data.quoting import listed, quoted
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats

MOST_CHARACTERS = 4000
MOST_DEPTH = 20
MOST_READINGS = 64

_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_QUOTED = re.compile(r"`([^`]*)`|'([^']*)'|\"([^\"]*)\"")
_NAME_GOES_ON = re.compile(r"[\w.]")

# Each is a number, or a weight for each level. Where levels are called 1 and 2, a "2" may be
# either, so every reading is followed until it makes no sense.
_Readings = list[Floats]


def weights_of(text: str, places: Mapping[str, int], size: int, *, zero_sum: bool) -> Floats:
    """`places` gives each spelling of a level its place among `size`."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The contrast is longer than {MOST_CHARACTERS:,} characters.")
    sums = [x for x in _Sum(text, places, size).read() if x.ndim and np.abs(x).max() > 1e-12]
    about = f"The contrast {quoted(text)}"
    if not sums:
        raise InputError(f"{about} compares nothing: it must be a sum of levels times numbers.")
    sound = [x for x in sums if not zero_sum or abs(x.sum()) <= 1e-9 * np.abs(x).sum()]
    if not sound:
        raise InputError(
            f"{about} has weights that add up to {sums[0].sum():.3g}, not 0, so it would test the "
            "overall level and not a difference. Compare averages, as in (a + b)/2 - c."
        )
    if len(sound) > 1:
        raise InputError(f"{about} can be read in two ways. Put the levels in `backquotes`.")
    return sound[0]


class _Sum:
    def __init__(self, text: str, places: Mapping[str, int], size: int) -> None:
        self._text, self._rest, self._places, self._size = text, text.strip(), places, size
        self._longest_first = sorted(places, key=len, reverse=True)

    def read(self) -> _Readings:
        readings = self._sum(0)
        if self._rest:
            raise self._stuck()
        return readings

    def _take(self, symbols: str) -> str | None:
        if not self._rest or self._rest[0] not in symbols:
            return None
        symbol = self._rest[0]
        self._skip(1)
        return symbol

    def _skip(self, length: int) -> None:
        self._rest = self._rest[length:].lstrip()

    def _sum(self, depth: int) -> _Readings:
        readings = self._product(depth)
        while symbol := self._take("+-−"):
            readings = _combined(readings, symbol, self._product(depth))
        return readings

    def _product(self, depth: int) -> _Readings:
        readings = self._operand(depth)
        while symbol := self._take("*/"):
            readings = _combined(readings, symbol, self._operand(depth))
        return readings

    def _operand(self, depth: int) -> _Readings:
        if depth > MOST_DEPTH:
            raise InputError(f"The contrast {quoted(self._text)} has too many brackets or signs.")
        level, length = self._level()
        number = _NUMBER.match(self._rest)
        readings = [] if level is None else [1.0 * (np.arange(self._size) == self._places[level])]
        if number and number.end() >= length and self._ends_at(number.end()):
            readings = readings * (number.end() == length) + [np.array(float(number[0]))]
            length = number.end()
        if readings:
            self._skip(length)
            return readings
        if sign := self._take("+-−"):
            return [x if sign == "+" else -x for x in self._operand(depth + 1)]
        if self._take("("):
            readings = self._sum(depth + 1)
            if self._take(")"):
                return readings
        raise self._stuck()

    def _level(self) -> tuple[str | None, int]:
        inside = _QUOTED.match(self._rest)
        if inside and (name := inside[inside.lastindex or 0]) in self._places:
            return name, inside.end()
        for name in self._longest_first:
            if self._rest.startswith(name) and self._ends_at(len(name)):
                return name, len(name)
        return None, 0

    def _ends_at(self, place: int) -> bool:
        return not _NAME_GOES_ON.match(self._rest, place)

    def _stuck(self) -> InputError:
        levels = {place: name for name, place in reversed(list(self._places.items()))}
        where = f"at {quoted(self._rest)}" if self._rest else "at its end"
        return InputError(
            f"The contrast {quoted(self._text)} cannot be read {where}. It may hold numbers, "
            f"+ - * / ( ), and the levels {listed(levels[place] for place in sorted(levels))}."
        )


def _combined(lefts: _Readings, symbol: str, rights: _Readings) -> _Readings:
    with np.errstate(all="ignore"):
        found = [x + 0.0 for x in _results(lefts, symbol, rights) if (np.abs(x) < 1e30).all()]
    distinct = list({(x.ndim, x.tobytes()): x for x in found}.values())
    if len(distinct) > MOST_READINGS:
        raise InputError("The contrast can be read in many ways. Put the levels in `backquotes`.")
    return distinct


def _results(lefts: _Readings, symbol: str, rights: _Readings) -> Iterator[Floats]:
    for left, right in product(lefts, rights):
        if symbol in "+-−" and left.ndim == right.ndim:
            yield left + right if symbol == "+" else left - right
        elif symbol == "*" and not (left.ndim and right.ndim):
            yield left * right
        elif symbol == "/" and not right.ndim:
            yield left / right
