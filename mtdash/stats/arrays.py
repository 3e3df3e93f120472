"""The array types and small records that the statistical functions exchange."""

from concurrent.futures import Executor
from dataclasses import dataclass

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

    @property
    def n_groups(self) -> int:
        return int(self.codes.max()) + 1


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
