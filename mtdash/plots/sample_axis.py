"""Where the samples stand in a plot of what is tested: by group, by cell, or along a number."""

import re
from dataclasses import dataclass

import numpy as np

from mtdash.data import Measurements
from mtdash.data.formulas.hypothesis import cell_codes
from mtdash.data.formulas.variables import Variable
from mtdash.data.terms import numbers_of
from mtdash.plots import style
from mtdash.stats.arrays import Floats, Ints

MOST_SERIES = 6
MOST_TICKS = 12
MOST_IN_FULL = 4  # with more groups, only those in the contrast are shown


@dataclass(frozen=True, eq=False)
class SampleAxis:
    label: str
    x: Floats  # each sample's number or level; NaN if it is not shown
    levels: tuple[str, ...]  # none for a number
    series: Ints  # each sample's cell of the contrast's other categories
    names: tuple[str, ...] = ("",)  # of the series
    curve: Floats | None = None  # the model's columns for the number


def axis_of(data: Measurements) -> SampleAxis:
    study, hypothesis, first = data.study, data.hypothesis, data.units.first
    one = np.zeros(len(study.codes), dtype=np.intp)
    by_group = SampleAxis("", study.codes.astype(float), data.levels, one)
    if hypothesis is None or study.tested is None:
        return by_group
    factors, contrast = hypothesis.factors(data.units), hypothesis.contrast
    numbers = [each for each in contrast.variables if not each.levels]
    across = numbers[0] if numbers else [x for x in factors if x in contrast.variables][-1]
    series, names = _series([each for each in factors if each is not across], first, one)
    if numbers:
        curve = across.columns[first]
        if across.width == 1 or len(across.sources) > 1:
            return SampleAxis(across.label, curve[:, 0], (), series, names, curve)
        x = numbers_of(data.tested_sheet[across.name])
        return SampleAxis(across.name, x, (), series, names, curve)
    shown = np.arange(across.width)
    if len(contrast.variables) == 1 and across.width > MOST_IN_FULL:
        shown = np.flatnonzero(np.abs(contrast.weights).sum(axis=0))
    places = np.full(across.width, np.nan)
    places[shown] = np.arange(len(shown))
    levels = tuple(across.levels[at] for at in shown)
    return SampleAxis("", places[across.codes[first]], levels, series, names)


def _series(factors: list[Variable], first: Ints, one: Ints) -> tuple[Ints, tuple[str, ...]]:
    if not factors or (codes := cell_codes(factors)).max() >= MOST_SERIES:
        return one, ("",)
    starts = np.unique(codes, return_index=True)[1]
    return codes[first], tuple(", ".join(x.levels[x.codes[at]] for x in factors) for at in starts)


def level_ticks(levels: tuple[str, ...], characters: int) -> tuple[range, list[str]]:
    """Places and labels that share so many characters. A long name of two parts takes two lines."""
    places = range(0, len(levels), -(-len(levels) // MOST_TICKS))
    room = max(characters // len(places), 3)

    def label(level: str) -> str:
        parts = (
            [level] if len(level) <= room else re.split(r"(?<=\w)[\s:_.](?=\w)", level, maxsplit=1)
        )
        return "\n".join(style.literal(style.shortened(part, room)) for part in parts)

    return places, [label(levels[at]) for at in places]
