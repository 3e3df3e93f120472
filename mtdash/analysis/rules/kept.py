"""The rows that the rules keep, as the test sees them."""

from collections.abc import Hashable
from dataclasses import fields, replace

import numpy as np

from mtdash.analysis.memo import lazy
from mtdash.analysis.rules.columns import input_column
from mtdash.analysis.rules.evaluation import mask_of, options_read, passing, statistic_of
from mtdash.analysis.rules.rule import Rule
from mtdash.data import Data, Measurements
from mtdash.data.quoting import counted, listed, quoted
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Mask, Options, Scores, Study


class KeptRows:
    """What some rules leave of the data. With no rules that is everything."""

    def __init__(self, data: Data, rules: tuple[Rule, ...], options: Options) -> None:
        self._data, self.rules = data, rules
        self._options = Options(seed=options.seed, detection=options.detection)
        self.key: Hashable = tuple((rule, options_read(rule, options)) for rule in rules)

    @lazy
    def mask(self) -> Mask:
        return passing(self._data, self.rules, self._options)

    @lazy
    def rows(self) -> Ints:
        return np.flatnonzero(self.mask)

    @property
    def n_removed(self) -> int:
        return self._data.n_features - len(self.rows) if self.rules else 0

    def mask_of(self, rule: Rule) -> Mask:
        return mask_of(self._data, rule, self._options)

    def removed_in_turn(self) -> list[int]:
        """By each rule, of the rows that the earlier ones left."""
        masks = np.logical_and.accumulate([self.mask_of(rule) for rule in self.rules])
        left = [self._data.n_features, *map(np.count_nonzero, masks)]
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

    def spread(self, values: Floats, fill: float = np.nan) -> Floats:
        """From the kept rows to all of them."""
        spread = np.full((self._data.n_features, *values.shape[1:]), fill)
        spread[self.rows] = values
        return spread

    def spread_scores(self, scores: Scores) -> Scores:
        if not self.n_removed:
            return scores
        parts = {each.name: getattr(scores, each.name) for each in fields(scores)}
        per_row = {k: self.spread(v) for k, v in parts.items() if isinstance(v, np.ndarray)}
        return Scores(**(parts | per_row))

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
        found = statistic_of(self._data, rule, self._options)
        if found.categories:
            near = input_column(self._data, rule.name).nearest(rule.values[0])
            advice = f". Try: {replace(rule, values=(near,))}" if near and rule.operator == "==" else ""
            return f"{quoted(rule.name)} holds {listed(found.categories, 8)}{advice}"
        known = found.values[~np.isnan(found.values)]
        if not known.size:
            return "no row has a value for it"
        return f"the {found.axis_label} runs from {known.min():.4g} to {known.max():.4g}"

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
