"""The values at which a step's controls are recorded."""

import re
from collections.abc import Iterator, Mapping
from itertools import count, takewhile
from math import prod
from typing import Any, NamedTuple

from mtdash.lessons.controls import Button, Slider, Spec

_NUMBER = re.compile(
    r"(?P<cue>(?:\bto|\bat|=)\s*)?(?<![\d.])(?P<sign>[-−])?"
    r"(?P<digits>\d{1,3}(?:,\d{3})+(?!\d)|\d+(?:\.\d+)?|\.\d+)"
    r"(?:(?:e|\s*(?:×|\\times)\s*10\^\{?)(?P<power>[-−+]?\d{1,2})(?!\d))?"
    r"(?P<percent>\s*(?:\\?%|per ?cent))?"
)
_COUNTED = "zero one two three four five six seven eight nine ten eleven twelve"
_WORDS = {word: float(number) for number, word in enumerate(_COUNTED.split())} | {
    "half": 0.5,
    "quarter": 0.25,
    "twenty": 20,
    "fifty": 50,
    "hundred": 100,
    "thousand": 1000,
}


class Stop(NamedTuple):
    value: Any
    text: str
    typed_only: bool = False  # it lies between two steps of a slider


class NumbersInText(NamedTuple):
    """The numbers in a text. `loose` ones are other readings of them, as 0.05 is of 5%."""

    exact: frozenset[float]
    loose: frozenset[float]


def numbers_in(text: str) -> NumbersInText:
    text = text.replace("{,}", ",").replace("\u2060", "")
    exact: set[float] = set()
    loose = {_WORDS[w] for w in re.findall(r"[a-z]+", text.lower()) if w in _WORDS}
    for found in _NUMBER.finditer(text):
        digits, power = found["digits"], (found["power"] or "0").replace("−", "-")
        size = float(f"{digits.replace(',', '')}e{power}")
        value = -size if found["sign"] else size
        # A minus may be a dash, as in 10-20, and a comma may part a list, as in 100,200.
        loose |= {size, value, *map(float, digits.split(","))}
        if found["percent"]:
            (exact if found["cue"] else loose).add(_tidy(value / 100))
        else:
            exact.add(value)
    return NumbersInText(frozenset(map(_tidy, exact)), frozenset(map(_tidy, exact | loose)))


def choose_stops(
    controls: Mapping[str, Spec], near: str, far: str, limit: int
) -> dict[str, list[Stop]]:
    """Thins the longest sliders until the step has at most `limit` states, if that can be done.

    A slider keeps its ends, its start, and any of its values that `near` or `far` names. `near` is
    the step's own text: a value that it names between two steps can be typed, as when served.
    """
    own, other = numbers_in(near), numbers_in(far)
    sliders = {name: spec for name, spec in controls.items() if isinstance(spec, Slider)}
    thinning = {
        name: _ever_fewer(slider, own.loose | other.loose | _pressed(controls, name), limit)
        for name, slider in sliders.items()
    }
    stops = {
        name: next(thinning[name]) if name in sliders else [Stop(*each) for each in spec.states()]
        for name, spec in controls.items()
    }
    while thinning and prod(map(len, stops.values())) > limit:
        longest = max(thinning, key=lambda name: len(stops[name]))
        if fewer := next(thinning[longest], None):
            stops[longest] = fewer
        else:
            del thinning[longest]
    for name, slider in sliders.items():
        stops[name] = sorted([*stops[name], *_between_steps(slider, own.exact)])
    return stops


def _pressed(controls: Mapping[str, Spec], name: str) -> set[float]:
    buttons = [spec for spec in controls.values() if isinstance(spec, Button)]
    return {_tidy(value) for each in buttons if each.records == name for value in each.prepared}


def _ever_fewer(slider: Slider, named: frozenset[float], most: int) -> Iterator[list[Stop]]:
    """Round values, with 1, 2, 5… steps among them while there is room: a count starts slowly."""
    total, first = slider.n_positions, round(slider.low / slider.step)
    needed = {0, total - 1} | {n for each in named if (n := _position(slider, each)) is not None}

    def stops_at(*positions: int) -> list[Stop]:
        values = {slider.start, *map(slider.value_at, (*needed, *positions))}
        return [Stop(value, f"{value:.12g}") for value in sorted(values)]

    every_stride = (base * 10**power for power in count() for base in (1, 2, 5))
    strides = list(takewhile(lambda stride: stride < total, every_stride))
    for stride in (each for each in strides if total / each <= most):
        early = [n - first for n in strides if n < stride and 0 <= n - first < total]
        yield stops_at(
            *range(-first % stride, total, stride), *(early if 5 < stride <= total / 10 else ())
        )
    yield stops_at()


def _position(slider: Slider, value: float) -> int | None:
    nearest = round((min(max(value, slider.low), slider.high) - slider.low) / slider.step)
    exact = nearest < slider.n_positions and _tidy(slider.value_at(nearest)) == value
    return nearest if exact else None


def _between_steps(slider: Slider, named: frozenset[float]) -> list[Stop]:
    kind = type(slider.start)
    inside = [each for each in named if slider.low < each <= slider.high and kind(each) == each]
    others = [each for each in inside if _position(slider, each) is None and each != slider.start]
    return [Stop(kind(each), f"{each:.12g}", typed_only=True) for each in others]


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")
