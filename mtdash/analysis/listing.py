"""Subsets and sorting of the result table, as row numbers and without building it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.memo import Memo
from mtdash.analysis.searching import Found, arrow_text
from mtdash.stats.arrays import Ints, Mask

INPUT_ORDER = "input"
# A column is one of the result's by its name, or an annotation by its place.
Column = str | int


@dataclass(frozen=True)
class Query:
    subset: str = "all"  # or "rejected", "gained", "lost"
    sort: Column = "p_value"
    descending: bool = False
    within: Found | None = None
    against: Found | None = None  # the discoveries to compare with; by default the unfiltered ones


class Lister:
    def __init__(self) -> None:
        self._orders: Memo[Ints] = Memo(2)
        self._subsets: Memo[dict[str, Mask]] = Memo(1)
        self._rows: Memo[Ints] = Memo(1)

    def rows(self, result: CheckedAnalysis, query: Query) -> Ints:
        return self._rows.get((result, query), lambda: self._list(result, query))

    def subsets(self, result: CheckedAnalysis, query: Query) -> dict[str, Mask]:
        def mask(rows: Ints | slice) -> Mask:
            chosen = np.zeros(result.n_features, dtype=bool)
            chosen[rows] = True
            return chosen

        def compare() -> dict[str, Mask]:
            within = mask(query.within.rows if query.within else slice(None))
            against = query.against or Found(result.unfiltered.decision.rejected_rows())
            now, before = (
                mask(result.decision.rejected_rows()) & within,
                mask(against.rows) & within,
            )
            return {"all": within, "rejected": now, "gained": now & ~before, "lost": before & ~now}

        return self._subsets.get((result, query.within, query.against), compare)

    def _list(self, result: CheckedAnalysis, query: Query) -> Ints:
        order = self._order(result, query.sort, query.descending)
        if query.subset == "all" and query.within is None:
            return order
        return order[self.subsets(result, query)[query.subset][order]]

    def _order(self, result: CheckedAnalysis, column: Column, descending: bool) -> Ints:
        def sort() -> Ints:
            if column == INPUT_ORDER:
                return np.arange(result.n_features)
            # Ties stay in p-value order, and missing values come last in both directions.
            by_p = np.concatenate(
                [result.selection.ranking.rows, np.flatnonzero(np.isnan(result.scores.p_value))]
            )
            values = _sort_keys(result, column)[by_p]
            return by_p[np.argsort(-values if descending else values, kind="stable")]

        moves = column in ("filter_value", "adjusted_p", "q_value", "local_fdr", "status")
        return self._orders.get(
            (result if moves else result.selection.ranking, column, descending), sort
        )


def _sort_keys(result: CheckedAnalysis, column: Column) -> np.ndarray:
    """Numbers in the column's order, with NaN for a missing value."""
    import pyarrow.compute as pc

    if isinstance(column, str) and column != "feature":
        return result.column(column)
    values = result.data.features if column == "feature" else result.annotations.iloc[:, column]
    if pd.api.types.is_numeric_dtype(values):
        return pd.Series(values).to_numpy(dtype=float, na_value=np.nan)
    text = pc.utf8_lower(arrow_text(values))
    return np.where(np.asarray(text.is_null()), np.nan, pc.rank(text, tiebreaker="dense"))
