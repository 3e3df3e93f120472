"""From the terms that are adjusted for to a model's nuisance columns, and to its strata."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from mtdash.data.estimable import LEAST_INFORMATION, Part, Target, as_columns, require_estimable
from mtdash.data.quoting import listed, quoted
from mtdash.data.subjects import Units
from mtdash.data.terms import Term
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.models.linear import MANY_LEVELS
from mtdash.stats.resampling.relabelling import arrangements

# A second category restricts the permutations only while it leaves this many.
ENOUGH_ARRANGEMENTS = 10_000


class Adjustments:
    """`unit` is the sheet's column behind the blocks, or behind the correlated subjects."""

    def __init__(
        self,
        target: Target,
        terms: Sequence[Term],
        units: Units,
        unit: str,
        blocks: Ints | None,
        subjects: Ints | None,
    ) -> None:
        self.target = target
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.used: list[Term] = []
        self._parts: dict[str, Part] = {} if blocks is None else {unit: blocks}
        for term in terms:
            self._add(term, self._part_of(term, units))
        require_estimable(self._parts, target, None if blocks is None else unit)
        if subjects is not None:
            self._require_spread(subjects, unit)
        adjusted = [self._parts[term.name] for term in self.used]
        if adjusted and (left := target.information_left(adjusted)) < LEAST_INFORMATION:
            what = (
                "groups nearly coincide" if target.part.ndim == 1 else "contrast nearly coincides"
            )
            self.warnings.append(
                f"The {what} with {listed(term.name for term in self.used)}: the adjustment "
                f"leaves {left:.1%} of the information about the difference."
            )
        parts = [*target.own, *adjusted]
        categories = [part.astype(np.intp, copy=False) for part in parts if part.ndim == 1]
        self.strata = None if blocks is not None else self._strata(categories)
        self.absorbed = None if subjects is not None else self._absorbed(categories)
        columns = [as_columns(part) for part in parts if part is not self.absorbed]
        self.nuisance: Floats | None = np.hstack(columns) if columns else None

    def _part_of(self, term: Term, units: Units) -> Part:
        if term.kind == "category" and units.agree(term.values).all():
            return np.unique(term.values[units.first], return_inverse=True)[1]
        # The mean of a subject's samples follows the mean of their rows in the model.
        columns = units.means(term.columns.T).T
        if not self.target.space.intercept:
            return columns
        shifted = columns - columns[0]
        return shifted * (np.abs(shifted).max(axis=0) > 1e-12 * np.abs(columns).max(axis=0))

    def _add(self, term: Term, part: Part) -> None:
        rank, before = self.target.space.rank, list(self._parts.values())
        if rank([part]) == rank([]):
            self.notes.append(f"{quoted(term.name)} does not vary, so it needs no adjustment.")
        elif rank([*before, part]) == rank(before):
            self.notes.append(
                f"{quoted(term.name)} is already accounted for by {listed(self._parts)}."
            )
        else:
            while term.name in self._parts:  # one column, read both as a number and as a category
                term = replace(term, name=f"{term.name} ")
            self._parts[term.name] = part
            self.used.append(term)

    def _require_spread(self, subjects: Ints, name: str) -> None:
        model = [*self._parts.values(), *self.target.own, self.target.part]
        if self.target.space.rank([*model, subjects]) == self.target.space.rank(model):
            raise InputError(
                f"The correlation within subjects cannot be estimated: the design already gives "
                f"each {quoted(name)} a mean of its own. Take it out of the design, or merge the "
                "repeats (--repeats)."
            )

    def _strata(self, categories: list[Ints]) -> Ints | None:
        """Samples trade labels only with others of the same categories."""
        part, strata = self.target.part, None
        labels = np.unique(part, axis=0, return_inverse=True)[1].reshape(-1)
        for category in categories:
            finer = pd.factorize(category if strata is None else strata * len(part) + category)[0]
            ways = prod(arrangements(labels[finer == s]) for s in range(finer.max() + 1))
            # A contrast among few samples would be left with too few permutations to be of use.
            first = strata is None and (part.ndim == 1 or category.max() >= MANY_LEVELS)
            if first or ways >= ENOUGH_ARRANGEMENTS:
                strata = finer
        return strata

    def _absorbed(self, categories: list[Ints]) -> Ints | None:
        """Blocks stay in place under permutation, so the samples must keep to them."""
        largest = max(categories, key=np.max, default=None)
        if largest is None or largest.max() < MANY_LEVELS or self.strata is None:
            return None
        return largest if Units(self.strata).agree(largest).all() else None
