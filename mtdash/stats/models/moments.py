"""Counts, means and sums of squares by group: all that the normal-theory tests need."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Mask, Study

BLOCK_CELLS = 2**16  # small enough for a block and its temporaries to stay in cache
# A spread below this share of the values themselves is rounding, as between 0.1 + 0.2 and 0.3.
ROUNDING = 16 * np.finfo(float).eps


def row_blocks(n_rows: int, n_columns: int, cells: int = BLOCK_CELLS) -> Iterator[slice]:
    step = max(1, cells // max(n_columns, 1))
    return (slice(start, start + step) for start in range(0, n_rows, step))


@dataclass(frozen=True, eq=False)
class Moments:
    """Each array is groups × features. The mean of a group without values is NaN."""

    n: Floats
    mean: Floats
    squares: Floats  # about the group's mean; exactly 0 where it is only rounding

    @property
    def df_within(self) -> Floats:
        return np.maximum(self.n - 1, 0).sum(axis=0)

    @property
    def df_between(self) -> Floats:
        return (self.n > 0).sum(axis=0) - 1.0

    @property
    def within(self) -> Floats:
        return self.squares.sum(axis=0)

    @property
    def grand_mean(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.nansum(self.n * self.mean, axis=0) / self.n.sum(axis=0)

    @property
    def between(self) -> Floats:
        return np.nansum(self.n * (self.mean - self.grand_mean) ** 2, axis=0)

    @property
    def effect(self) -> Floats | None:
        return self.mean[0] - self.mean[1] if len(self.mean) == 2 else None

    @property
    def unit_variance(self) -> Floats:
        """The effect's variance, for values of variance 1."""
        return (1 / np.where(self.n > 0, self.n, np.nan)).sum(axis=0)

    @property
    def constant(self) -> Mask:
        spread = np.fmax.reduce(self.mean) - np.fmin.reduce(self.mean)
        return (self.within == 0) & ~(spread > ROUNDING * np.fmax.reduce(np.abs(self.mean)))


def centre(block: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's count and mean, and its deviations from that mean with 0 for a missing cell."""
    n = np.full(len(block), float(block.shape[1]))
    total = block.sum(axis=1)
    if not np.isnan(total).any():
        mean = total / n
        return n, mean, block - mean[:, None]
    missing = np.isnan(block)
    n -= missing.sum(axis=1)
    with np.errstate(invalid="ignore"):
        mean = np.where(missing, 0.0, block).sum(axis=1) / n
    return n, mean, np.where(missing, 0.0, block - mean[:, None])


def summarise(block: Floats, size: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """Each row's count, mean and sum of squares. `size` is the scale of its rounding errors."""
    n, mean, deviations = centre(block)
    # The deviations' own mean is the error that summing left in the first one.
    drift = deviations.sum(axis=1) / np.maximum(n, 1)
    squares = np.einsum("ij,ij->i", deviations, deviations) - n * drift**2
    rounding = n * (ROUNDING * (mean if size is None else size)) ** 2
    return n, mean + drift, np.where(squares > rounding, squares, 0.0)


def group_moments(study: Study) -> Moments:
    stacked = np.empty((3, study.n_groups, len(study.values)))
    members = [np.flatnonzero(study.codes == group) for group in range(study.n_groups)]
    for rows in row_blocks(*study.values.shape):
        for group, columns in enumerate(members):
            stacked[:, group, rows] = summarise(study.values[rows].take(columns, axis=1))
    return Moments(*stacked)


def require_two_groups(study: Study, test: str) -> None:
    if study.n_groups != 2:
        raise InputError(
            f"{test} compares two groups, and the data have {study.n_groups}. "
            "Choose two levels, or the test anova, kruskal or moderated."
        )


def require_one_effect(study: Study, test: str) -> None:
    if study.tested is None:
        require_two_groups(study, test)
    elif study.n_effects > 1:
        raise InputError(
            f"{test} tests one difference, and this contrast holds {study.n_effects}. "
            "Choose the test anova or moderated."
        )


def why_no_groups(study: Study) -> str | None:
    """For a test that needs the groups themselves, and no model."""
    if study.tested is None and study.subjects is None:
        return None
    what = "subjects are correlated" if study.tested is None else "contrast needs a linear model"
    return f"it compares plain groups, and here the {what}: choose t, anova, moderated or voom"


def pair_columns(study: Study) -> tuple[Ints, Ints]:
    """The columns of the first group and of the second, both in the order of the pairs."""
    require_two_groups(study, "A paired test")
    if study.pairs is None:
        raise InputError("The paired test needs to know which samples form a pair.")
    by_pair = np.argsort(study.pairs, kind="stable")
    first, second = (by_pair[study.codes[by_pair] == group] for group in (0, 1))
    names = study.pairs[first]
    if not np.array_equal(names, study.pairs[second]) or (np.diff(names) == 0).any():
        raise InputError("Each pair needs exactly one sample in each of the two groups.")
    return first, second


def difference_moments(study: Study) -> Moments:
    """The differences within complete pairs, as one group."""
    first, second = pair_columns(study)
    stacked = np.empty((3, 1, len(study.values)))
    for rows in row_blocks(*study.values.shape):
        block = study.values[rows]
        size = np.fmax.reduce(np.abs(block), axis=1)
        n, mean, squares = summarise(block[:, first] - block[:, second], size)
        stacked[:, 0, rows] = n, np.where(np.abs(mean) <= ROUNDING * size, 0.0, mean), squares
    return Moments(*stacked)
