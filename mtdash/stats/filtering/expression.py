"""Counts per million, and the floor of Chen, Lun and Smyth (2016) with filterByExpr's defaults."""

from dataclasses import replace
from math import ceil

import numpy as np

from mtdash.stats.arrays import Floats, Mask, Study
from mtdash.stats.models.linear import LinearModel

LEAST_COUNT = 10
LEAST_TOTAL = 15
LARGE_GROUP = 10
SHARE_OF_LARGE_GROUP = 0.7


def cpm(counts: Floats) -> Floats:
    """With the raw library sizes."""
    return counts * 1e6 / _totals(counts, 0)


def smallest_group(study: Study) -> float:
    if study.n_groups == 1:
        return float(1 / LinearModel.of(replace(study, intercept=True)).leverage.max())
    return float(np.bincount(study.codes).min())


def edger_floor(study: Study) -> tuple[float, int]:
    """So many CPM in so many samples. It uses the smallest group's size, not who is in it.

    Without groups, that size is one over the design's largest leverage.
    """
    assert study.counts is not None
    smallest = smallest_group(study)
    needed = min(smallest, LARGE_GROUP + (smallest - LARGE_GROUP) * SHARE_OF_LARGE_GROUP)
    return LEAST_COUNT * 1e6 / float(np.median(_totals(study.counts, 0))), ceil(needed - 1e-9)


def passes_edger(study: Study) -> Mask:
    assert study.counts is not None
    least, needed = edger_floor(study)
    enough = (cpm(study.counts) >= least).sum(axis=1) >= needed
    return enough & (_totals(study.counts, 1) >= LEAST_TOTAL)


def _totals(counts: Floats, axis: int) -> Floats:
    totals = counts.sum(axis=axis)  # several times quicker, where no count is missing
    return np.nansum(counts, axis=axis) if np.isnan(totals).any() else totals
