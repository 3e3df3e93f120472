"""The array types and small records that the statistical functions exchange."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mtdash.stats.batches import Progress

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Study:
    """A matrix and the layout of its samples."""

    values: Floats  # features × samples; NaN is a missing cell
    codes: Ints  # each sample's group, 0 … k−1
    pairs: Ints | None = None  # each sample's pair; a pair has one sample in each of two groups
    trend: bool = False  # the variance follows the mean, as it does for log-CPM
    nuisance: Floats | None = None  # samples × the columns to adjust for, without an intercept
    blocks: Ints | None = None  # each sample's subject, when groups are compared within subjects
    strata: Ints | None = None  # categories of `nuisance`, within which labels are permuted
    counts: Floats | None = None  # the counts behind log-CPM values

    @property
    def n_groups(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def adjusted(self) -> bool:
        """Whether the tests fit more than the groups. `pairs` is then None."""
        return self.nuisance is not None or self.blocks is not None

    def rows(self, rows: Ints | Mask | slice) -> "Study":
        counts = None if self.counts is None else self.counts[rows]
        return replace(self, values=self.values[rows], counts=counts)


@dataclass(frozen=True)
class Options:
    """What some tests, filters and adjustments need besides the data."""

    seed: int = 0
    permutations: int = 1000
    detection: float | None = None  # the `present` filter's level; None is the overall median
    executor: Executor | None = None
    progress: Progress | None = None


@dataclass(frozen=True, eq=False)
class Scores:
    """One test per feature. The p-value is NaN where the feature cannot be tested."""

    p_value: Floats
    statistic: Floats | None = None
    effect: Floats | None = None  # mean of the first group minus mean of the second
    prior_df: float | None = None  # the moderated test's d₀
    prior_variance: float | None = None  # its s₀², when there is no trend
    group_variances: tuple[float, ...] | None = None  # the weighted test's; their product is 1
