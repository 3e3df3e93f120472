"""The two ends of what is tested, for checks that ask whether they were measured alike."""

from dataclasses import dataclass

import numpy as np

from mtdash.data import Measurements
from mtdash.data.quoting import listed, quoted
from mtdash.stats.arrays import Floats, Mask
from mtdash.stats.models.linear import basis_of


@dataclass(frozen=True)
class Sides:
    """The mean of one number per sample, where it is highest and where it is lowest."""

    high: float
    low: float
    high_name: str
    low_name: str


def sides_of(data: Measurements, values: Floats) -> Sides:
    """Two groups; or the samples that a contrast weighs up, and those that it weighs down."""
    study = data.study
    if study.tested is None:
        means = np.bincount(study.codes, values) / np.bincount(study.codes)
        names = (quoted(data.levels[at]) for at in (means.argmax(), means.argmin()))
        return Sides(means.max(), means.min(), *names)
    basis = basis_of(study.tested - study.tested.mean(axis=0))
    along = values @ basis
    weights = basis @ (along if along.any() else np.ones(len(along)))
    weights[np.abs(weights) < 1e-6 * np.abs(weights).max(initial=0)] = 0
    if not weights.any():
        return Sides(values.mean(), values.mean(), "all samples", "all samples")
    high, low = (float(np.average(values, weights=np.maximum(x, 0))) for x in (weights, -weights))
    high_name = _named(data, weights > 0) or "one side of the contrast"
    return Sides(high, low, high_name, _named(data, weights < 0) or "the other side")


def at_one_level(data: Measurements) -> str:
    """Of the bulk of the features."""
    return "lies at one level in all groups" if data.study.tested is None else "shows no effect"


def shifted(data: Measurements) -> str:
    return (
        f"is shifted {'between the groups' if data.study.tested is None else 'by what is tested'}"
    )


def _named(data: Measurements, side: Mask) -> str | None:
    study, hypothesis = data.study, data.hypothesis
    assert hypothesis is not None
    inside = np.bincount(study.codes, side) > np.bincount(study.codes) / 2
    if study.n_groups > 1 and inside.any():
        return listed([data.levels[at] for at in np.flatnonzero(inside)], 3)
    [variable, *others] = hypothesis.contrast.variables
    if others or variable.width > 1:
        return None
    numbers = variable.columns[data.units.first, 0]
    return f"{'high' if numbers[side].mean() > numbers.mean() else 'low'} {quoted(variable.name)}"
