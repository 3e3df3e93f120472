"""Samples of one subject are not independent: merge them within a group, block across groups."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mtdash.data.grouping import label_text
from mtdash.stats.arrays import Floats, Ints, Mask
from mtdash.stats.models.moments import row_blocks

# Blocks waste the subjects seen in one group only. If subjects differ about as much as a subject's
# samples do, that costs more precision than it gains once fewer than this share are in several.
LEAST_SHARE_IN_BLOCKS = 0.25


@dataclass(frozen=True, eq=False)
class Units:
    """The columns that are tested. Each is one sample, or all of a subject's in one group."""

    of_sample: Ints

    @classmethod
    def of(cls, subjects: Ints, codes: Ints) -> "Units":
        return cls(pd.factorize(subjects * (codes.max() + 1) + codes)[0])

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.of_sample)

    @property
    def merges(self) -> bool:
        return len(self.sizes) < len(self.of_sample)

    @property
    def first(self) -> Ints:
        return np.unique(self.of_sample, return_index=True)[1]

    def sums(self, values: Floats) -> Floats:
        """Rows × samples to rows × units. A sum with a missing part is missing."""
        if not self.merges:
            return values
        order, starts = np.argsort(self.of_sample, kind="stable"), self.sizes.cumsum() - self.sizes
        sums = np.empty((len(values), len(starts)))
        for rows in row_blocks(*values.shape):
            sums[rows] = np.add.reduceat(values[rows].take(order, axis=1), starts, axis=1)
        return sums

    def means(self, values: Floats) -> Floats:
        """Of the values that are there."""
        if not self.merges:
            return values
        means = np.empty((len(values), len(self.sizes)))
        for rows in row_blocks(*values.shape):
            known = ~np.isnan(values[rows])
            with np.errstate(invalid="ignore"):
                means[rows] = self.sums(np.where(known, values[rows], 0.0)) / self.sums(1.0 * known)
        return means

    def agree(self, values: np.ndarray) -> Mask:
        """For each unit, whether all its samples have one value."""
        differs = values != values[self.first][self.of_sample]
        return np.bincount(self.of_sample, differs) == 0

    def sheet(self, sheet: pd.DataFrame) -> pd.DataFrame:
        """Where a unit's samples differ: the mean of a numeric column, and otherwise nothing."""
        merged = sheet.iloc[self.first].copy()
        for name, column in sheet.items() if self.merges else ():
            same = self.agree(np.array([label_text(label) for label in column], dtype=object))
            if same.all():
                continue
            numbers = pd.to_numeric(column.astype(object), errors="coerce")
            if numbers.count() == column.count():
                merged[name] = self.means(numbers.to_numpy(dtype=float)[None])[0]
            else:
                merged[name] = merged[name].where(same)
        return merged


def groups_per_subject(subjects: Ints, codes: Ints) -> Ints:
    return np.bincount(subjects[Units.of(subjects, codes).first])


def surplus_samples(subjects: Ints, codes: Ints) -> Mask:
    """When too few subjects are in several groups to block on, what leaves each in one group.

    Such a subject stays in the group that has the fewest others. The values play no part.
    """
    spans = groups_per_subject(subjects, codes)
    crossing = np.flatnonzero(spans > 1)
    surplus = np.zeros(len(codes), dtype=bool)
    if len(crossing) >= max(2, LEAST_SHARE_IN_BLOCKS * np.count_nonzero(spans)):
        return surplus
    first = Units.of(subjects, codes).first
    sizes = np.bincount(codes[first][spans[subjects[first]] == 1], minlength=codes.max() + 1)
    for subject in crossing:
        own = np.unique(codes[subjects == subject])
        stays = own[np.argmin(sizes[own])]
        sizes[stays] += 1
        surplus |= (subjects == subject) & (codes != stays)
    return surplus


def joined(subjects: Ints, pairs: Ints) -> Ints:
    """Blocks that keep together every two samples of one subject or of one pair."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    offset = subjects.max() + 1
    size = offset + pairs.max() + 1
    links = coo_array((np.ones(len(pairs)), (subjects, offset + pairs)), shape=(size, size))
    return connected_components(links, directed=False)[1][subjects].astype(np.intp)
