"""Counts per million, and the floor of Chen, Lun and Smyth (2016) with filterByExpr's defaults."""

from math import ceil

import numpy as np

from mtdash.stats.arrays import Floats, Mask, Study

LEAST_COUNT = 10
LEAST_TOTAL = 15
LARGE_GROUP = 10
SHARE_OF_LARGE_GROUP = 0.7


def cpm(counts: Floats) -> Floats:
    """With the raw library sizes."""
    return counts * 1e6 / np.nansum(counts, axis=0)


def edger_floor(study: Study) -> tuple[float, int]:
    """So many CPM in so many samples. It uses the smallest group's size, not who is in it."""
    assert study.counts is not None
    smallest = np.bincount(study.codes).min()
    needed = min(smallest, LARGE_GROUP + (smallest - LARGE_GROUP) * SHARE_OF_LARGE_GROUP)
    return LEAST_COUNT * 1e6 / float(np.median(np.nansum(study.counts, axis=0))), ceil(
        needed - 1e-9
    )


def passes_edger(study: Study) -> Mask:
    assert study.counts is not None
    least, needed = edger_floor(study)
    enough = (cpm(study.counts) >= least).sum(axis=1) >= needed
    return enough & (np.nansum(study.counts, axis=1) >= LEAST_TOTAL)
