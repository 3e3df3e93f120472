"""Which tested features a method rejects."""

from typing import Protocol

import numpy as np

from mtdash.analysis.memo import lazy
from mtdash.analysis.selection import Selection
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.multiplicity.adjustments import Adjustment


class Decision(Protocol):
    n_rejected: int
    # The rejections expected if every tested feature were null.
    null_rejections: float

    def rejected_rows(self) -> Ints: ...

    def adjusted(self) -> Floats:
        """Per input row; NaN where a feature was not tested."""


class ByRule:
    """A method that needs only the sorted p-values, and so only their head to count."""

    def __init__(self, selection: Selection, method: Adjustment, alpha: float, pi0: float) -> None:
        self._selection = selection
        self._adjust = lambda p: method.adjust_sorted(p, selection.m, alpha, pi0)
        head = selection.candidates(method, alpha, pi0)
        self.n_rejected = int(np.searchsorted(self._adjust(head), alpha, side="right"))
        self._largest_p = float(head[self.n_rejected - 1]) if self.n_rejected else -1.0
        self.null_rejections = selection.m * max(self._largest_p, 0.0)

    @lazy
    def _rows(self) -> Ints:
        return self._selection.rows_up_to(self._largest_p)

    def rejected_rows(self) -> Ints:
        return self._rows

    def adjusted(self) -> Floats:
        return per_row(self._selection, self._adjust(self._selection.p))


class ByTable:
    """A method whose adjusted p-values were computed in full."""

    def __init__(self, adjusted: Floats, alpha: float, thresholded: Floats, m: int) -> None:
        self._adjusted = adjusted
        self._rows = np.flatnonzero(adjusted <= alpha)
        self.n_rejected = len(self._rows)
        self.null_rejections = m * float(thresholded[self._rows].max(initial=0.0))

    def rejected_rows(self) -> Ints:
        return self._rows

    def adjusted(self) -> Floats:
        return self._adjusted


def by_weights(
    selection: Selection, weights: Floats, m: int, method: Adjustment, alpha: float
) -> ByTable:
    """Adjust p / weight, where the weights sum to `m`. Zero weight is never rejected."""
    rows = selection.rows[weights[selection.rows] > 0]
    weighted = np.full(len(weights), np.inf)
    weighted[rows] = selection.ranking.scores.p_value[rows] / weights[rows]
    rows = rows[np.argsort(weighted[rows])]
    adjusted = per_row(selection, np.ones(selection.n_tested))
    adjusted[rows] = method.adjust_sorted(weighted[rows], m, alpha)
    return ByTable(adjusted, alpha, weighted, m)


def per_row(selection: Selection, tested_values: Floats) -> Floats:
    values = np.full(len(selection.ranking.scores.p_value), np.nan)
    values[selection.rows] = tested_values
    return values
