"""The rows that the rules keep, as the test sees them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mtdash.analysis.memo import lazy
from mtdash.analysis.rules.columns import input_column
from mtdash.analysis.rules.evaluation import (
    RuleStatistic,
    mask_of,
    passing,
    reads_groups,
    relabelled_mask,
    statistic_of,
    without_groups,
)
from mtdash.analysis.rules.rule import Rule
from mtdash.data import Data, Measurements
from mtdash.data.quoting import counted, listed, quoted
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Mask, Options, Scores, Study


@dataclass(frozen=True)
class RuleMasks:
    """What the rules that read the groups keep, given the whole study with other labels."""

    masks: list[Callable[[Study], Mask]]

    def __call__(self, study: Study) -> Mask:
        return np.logical_and.reduce([mask(study) for mask in self.masks])


class KeptRows:
    """What some rules leave of the data. With no rules that is everything."""

    def __init__(self, data: Data, rules: tuple[Rule, ...], options: Options) -> None:
        self._data, self.rules = data, rules
        self.options = options

    @lazy
    def mask(self) -> Mask:
        return passing(self._data, self.rules, self.options)

    @lazy
    def rows(self) -> Ints:
        return np.flatnonzero(self.mask)

    @property
    def n_removed(self) -> int:
        return self._data.n_features - len(self.rows) if self.rules else 0

    def mask_of(self, rule: Rule) -> Mask:
        return mask_of(self._data, rule, self.options)

    def statistic_of(self, rule: Rule) -> RuleStatistic:
        return statistic_of(self._data, rule, self.options)

    @lazy
    def removed_in_turn(self) -> list[int]:
        """By each rule, of the rows that the earlier ones left."""
        if not self.rules:
            return []
        masks = np.logical_and.accumulate([self.mask_of(rule) for rule in self.rules])
        left = np.append(self._data.n_features, masks.sum(axis=1))
        return (-np.diff(left)).tolist()

    def study(self, test: str) -> Study:
        """Of the kept rows alone. Counts get their library sizes from those rows."""
        assert isinstance(self._data, Measurements)
        if not self.n_removed:
            return self._data.study
        return self._subset if test == "voom" else self._rescaled  # voom reads only the counts

    def padded_study(self, test: str) -> Study:
        """The same, with an empty row in the place of each removed one."""
        study = self.study(test)
        if not self.n_removed:
            return study
        counts = None if study.counts is None else self.spread(study.counts, 0.0)
        return replace(study, values=self.spread(study.values), counts=counts)

    @property
    def reads_groups(self) -> bool:
        return any(map(reads_groups, self.rules))

    def relabelled(self, test: str) -> tuple[Study, RuleMasks | None]:
        """The padded study for other labels, and which of its rows the rules keep under them.

        A rule that reads the groups could keep other rows, so those are fitted too.
        """
        data = self._data
        assert isinstance(data, Measurements)
        if not self.reads_groups:
            return self.padded_study(test), None
        wider = tuple(filter(None, (without_groups(data, rule) for rule in self.rules)))
        masks = RuleMasks([relabelled_mask(data, r) for r in self.rules if reads_groups(r)])
        return KeptRows(data, wider, self.options).padded_study(test), masks

    @lazy
    def has_missing_cells(self) -> bool:
        """In a kept row that has any value at all."""
        if not isinstance(self._data, Measurements):
            return False
        missing = np.isnan(self._data.study.values)
        return bool(np.any(missing.any(axis=1) & ~missing.all(axis=1) & self.mask))

    def spread(self, values: Floats, fill: float = np.nan) -> Floats:
        """From the kept rows to all of them."""
        spread = np.full((self._data.n_features, *values.shape[1:]), fill)
        spread[self.rows] = values
        return spread

    def spread_scores(self, scores: Scores) -> Scores:
        return scores.for_rows(self.spread) if self.n_removed else scores

    def require_some(self) -> None:
        """Rules that keep nothing are a slip, most often of units or spelling."""
        if not self.rules or len(self.rows):
            return
        for rule in self.rules:
            if not self.mask_of(rule).any():
                raise InputError(
                    f"The rule {quoted(rule)} leaves nothing to test: {self._range(rule)}."
                )
        raise InputError(f"No row passes all of the rules {listed(self.rules)} at once.")

    def _range(self, rule: Rule) -> str:
        found = self.statistic_of(rule)
        if found.categories:
            near = input_column(self._data, rule.name).nearest(rule.values[0])
            advice = (
                f". Try: {replace(rule, values=(near,))}" if near and rule.operator == "==" else ""
            )
            return f"{quoted(rule.name)} holds {listed(found.categories, 8)}{advice}"
        known = found.values[~np.isnan(found.values)]
        if not known.size:
            return "no row has a value for it"
        return f"the {found.axis_label} runs from {known.min():,.6g} to {known.max():,.6g}"

    @lazy
    def _subset(self) -> Study:
        data = self._data
        assert isinstance(data, Measurements)
        study = data.study.rows(self.rows)
        if study.counts is not None and (empty := ~(study.counts > 0).any(axis=0)).any():
            raise InputError(
                f"Sample {listed(data.samples[empty], 5)} has no reads in the "
                f"{counted(len(self.rows), 'row')} kept by {listed(self.rules)}, so it has no "
                "library size. Keep more rows, or leave the sample out."
            )
        return study

    @lazy
    def _rescaled(self) -> Study:
        from mtdash.stats.models.counts import log_cpm

        study = self._subset
        return study if study.counts is None else replace(study, values=log_cpm(study.counts))
