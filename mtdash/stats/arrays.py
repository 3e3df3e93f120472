"""The array types and small records that the statistical functions exchange."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mtdash.stats.batches import Progress

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


class KeptFits(deque[Any]):
    """The last few fits of one matrix, for its other contrasts. A copy starts empty."""

    def __init__(self) -> None:
        super().__init__(maxlen=4)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()


@dataclass(frozen=True, eq=False)
class Study:
    """A matrix and its linear model: blocks, nuisance columns and tested columns.

    Without `tested`, the differences between the groups are tested. With it, the groups are the
    design's cells that the contrast concerns, or a single one if it concerns a number.
    """

    values: Floats  # features × samples; NaN is a missing cell
    codes: Ints  # each sample's group, 0 … k−1
    pairs: Ints | None = None  # each sample's pair; a pair has one sample in each of two groups
    trend: bool = False  # the variance follows the mean, as it does for log-CPM
    nuisance: Floats | None = None  # samples × the columns to adjust for, without an intercept
    blocks: Ints | None = None  # each sample's subject, when groups are compared within subjects
    strata: Ints | None = None  # categories of `nuisance`, within which labels are permuted
    counts: Floats | None = None  # the counts behind log-CPM values
    tested: Floats | None = None  # samples × columns, whose coefficients are the contrast
    absorbed: Ints | None = None  # a large category to adjust for, kept out of `nuisance`
    subjects: Ints | None = None  # each sample's subject, when its samples are correlated
    intercept: bool = True  # whether the null model holds a constant
    fits: KeptFits | None = None

    @property
    def n_groups(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def n_effects(self) -> int:
        """1 for a t test, more for an F test."""
        return self.n_groups - 1 if self.tested is None else self.tested.shape[1]

    @property
    def adjusted(self) -> bool:
        """Whether the model is anything but the groups alone. `pairs` is then None."""
        parts = (self.nuisance, self.blocks, self.tested, self.absorbed, self.subjects)
        return any(part is not None for part in parts)

    def relabelled(self, sources: Ints) -> "Study":
        """Each sample takes another's place in what is tested."""
        tested = None if self.tested is None else self.tested[sources]
        return replace(self, codes=self.codes[sources], tested=tested, fits=None)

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
    effect: Floats | None = None  # the contrast; for two groups, the first minus the second
    prior_df: float | None = None  # the moderated test's d₀
    prior_variance: float | None = None  # its s₀², when there is no trend
    group_variances: tuple[float, ...] | None = None  # the weighted test's; their product is 1
    standard_error: Floats | None = None  # of the effect: a t statistic is their ratio
    df: Floats | None = None  # of that t, or of an F's denominator
    correlation: float | None = None  # within subjects, common to all features

    def for_rows(self, move: Callable[[Floats], Floats]) -> "Scores":
        """With `move` applied to all that has a value for each feature."""
        moved: dict[str, Any]
        moved = {name: move(x) for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        return replace(self, **moved)
