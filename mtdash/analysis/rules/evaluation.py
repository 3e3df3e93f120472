"""Which rows pass a rule, and the statistic on which its cut lies."""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mtdash.analysis.memo import memo_of
from mtdash.analysis.rules.columns import MAF, as_number, input_column
from mtdash.analysis.rules.meaning import TOTAL
from mtdash.analysis.rules.rule import ORDERS, Quorum, Rule
from mtdash.data import Data, Measurements
from mtdash.data.conversion import frozen
from mtdash.stats.arrays import Floats, Ints, Mask, Options, Study
from mtdash.stats.catalog import FILTERS
from mtdash.stats.filtering.expression import cpm, edger_floor, passes_edger

_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    ">=": operator.ge,
    ">": operator.gt,
    "<=": operator.le,
    "<": operator.lt,
    "==": operator.eq,
    "!=": operator.ne,
}
_IN_DATA_UNITS = ("mean", "median", "iqr", "mad", "max-group-mean", "fold-change")
_USUAL = Options()


@dataclass(frozen=True, eq=False)
class RuleStatistic:
    """One number for each row, or for a rule on words its place in `categories`. NaN is none."""

    values: Floats
    label: str
    unit: str | None
    cut: float | None  # None where the rule asks for equality
    categories: tuple[str, ...] = ()

    @property
    def axis_label(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def mask_of(data: Data, rule: Rule, options: Options = _USUAL) -> Mask:
    """The rows that pass. A rule sees all the rows, so the order of rules does not matter."""
    key = (rule, _options_read(rule, options))
    return memo_of(data, "rule masks", 24).get(key, lambda: frozen(_mask(data, rule, options)))


def passing(data: Data, rules: Iterable[Rule], options: Options = _USUAL) -> Mask:
    """The rows that pass them all. It fits nothing, so it also serves after a fit."""
    mask = np.ones(data.n_features, dtype=bool)
    for rule in rules:
        mask &= mask_of(data, rule, options)
    return mask


def _options_read(rule: Rule, options: Options) -> float | None:
    """The one option, if any, on which a rule's rows depend."""
    if rule.kind != "statistic":
        return None
    return {"random": options.seed, "present": options.detection}.get(rule.name)


def reads_groups(rule: Rule) -> bool:
    """Whether other labels on the samples could keep other rows."""
    if rule.kind == "statistic":
        return rule.name in ("max-group-mean", "fold-change")
    return rule.by_group


def without_groups(data: Measurements, rule: Rule) -> Rule | None:
    """The strictest rule that ignores the groups and keeps all that any labels could keep."""
    if not reads_groups(rule):
        return rule
    if rule.quorum is None:
        return None
    needed = [rule.quorum.needed(size) for size in np.bincount(data.study.codes).tolist()]
    return replace(rule, quorum=Quorum(min(needed) if rule.quorum.scope == "any" else sum(needed)))


def relabelled_mask(data: Measurements, rule: Rule) -> Callable[[Study], Mask]:
    """For a rule that reads the groups: its mask, given the study with other labels."""
    cells = None if rule.quorum is None else _cells_passing(data, rule).astype(np.float32)
    return partial(_mask_under, rule, cells)  # an executor must be able to pickle it


def _mask_under(rule: Rule, cells: np.ndarray | None, study: Study) -> Mask:
    if cells is None or rule.quorum is None:
        return _compared(FILTERS[rule.name].run(study, _USUAL), rule)
    return _meets(cells, rule.quorum, study.codes)


def statistic_of(data: Data, rule: Rule, options: Options = _USUAL) -> RuleStatistic:
    key = (rule, _options_read(rule, options))
    return memo_of(data, "rule axes", 4).get(key, lambda: _statistic(data, rule, options))


def _statistic(data: Data, rule: Rule, options: Options) -> RuleStatistic:
    cut = None if rule.values else rule.cut
    if rule.kind == "column":
        column = input_column(data, rule.name)
        if rule.values and not rule.absolute:
            codes, words = column.categories
            return RuleStatistic(
                np.where(codes < 0, np.nan, codes), rule.name, None, None, (*words,)
            )
        label = "minor allele frequency" if rule.name == MAF else rule.name
        return RuleStatistic(_numbers(data, rule, options), _sized(label, rule), None, cut)
    assert isinstance(data, Measurements)
    if rule.kind == "statistic":
        label, unit = _named(data, rule.name)
        return RuleStatistic(_numbers(data, rule, options), _sized(label, rule), unit, cut)
    if rule.kind == "edgeR":
        least, needed = floor_of(data)
        rule = Rule("level", "cpm", cut=least, quorum=Quorum(needed))
    assert rule.quorum is not None
    if rule.kind == "level" and rule.operator in ORDERS:
        verb = "reached" if rule.operator[0] == ">" else "not passed"
        values = _level_reached(data, rule, rule.quorum)
        return RuleStatistic(
            values, f"level {verb} in {rule.quorum}", unit_of(data, rule), rule.cut
        )
    return _samples_passing(data, rule, rule.quorum)


def floor_of(data: Measurements) -> tuple[float, int]:
    """The CPM that the rule edgeR asks for, and in how many samples."""
    return memo_of(data, "edgeR's floor").get(None, lambda: edger_floor(data.study))


def unit_of(data: Measurements, rule: Rule) -> str | None:
    """Of a level's cut."""
    return {"cpm": "CPM", "count": "reads"}.get(rule.name, data.unit)


def cells_of(data: Measurements, name: str) -> Floats:
    """Features × samples, for one of the levels."""
    counts = data.study.counts
    if name == "value" or counts is None:
        return data.study.values
    return counts if name == "count" else memo_of(data, "cpm").get(None, lambda: cpm(counts))


def _mask(data: Data, rule: Rule, options: Options) -> Mask:
    if rule.kind == "column" and rule.values and not rule.absolute:
        # A blank is unequal to everything: "Reverse != +" must keep the rows without a mark.
        return input_column(data, rule.name).among(rule.values) ^ (rule.operator == "!=")
    if rule.kind in ("column", "statistic"):
        return _compared(_numbers(data, rule, options), rule)
    assert isinstance(data, Measurements)
    if rule.quorum is None:
        return passes_edger(data.study)
    return _meets(_cells_passing(data, rule), rule.quorum, data.study.codes)


def _compared(values: Floats, rule: Rule) -> Mask:
    if rule.values:
        return np.isin(values, [as_number(x) for x in rule.values]) ^ (rule.operator == "!=")
    return _COMPARE[rule.operator](values, rule.cut)


def _numbers(data: Data, rule: Rule, options: Options) -> Floats:
    if rule.kind == "column":
        values = input_column(data, rule.name).numbers
    else:
        key = (rule.name, _options_read(rule, options))
        values = memo_of(data, "rule statistics", 4).get(key, lambda: _run(data, rule, options))
    assert values is not None
    return np.abs(values) if rule.absolute else values


def _run(data: Data, rule: Rule, options: Options) -> Floats:
    assert isinstance(data, Measurements)
    if rule.name != TOTAL:
        return FILTERS[rule.name].run(data.study, options)
    cells = cells_of(data, "count")
    return np.where(np.isnan(cells).all(axis=1), np.nan, np.nansum(cells, axis=1))


def _cells_passing(data: Measurements, rule: Rule) -> Mask:
    """A missing cell never passes."""
    if rule.kind == "detected":
        counts = data.study.counts
        return ~np.isnan(data.study.values) if counts is None else counts > 0
    cells = cells_of(data, rule.name)
    passes = _COMPARE[rule.operator](cells, rule.cut)
    return passes & ~np.isnan(cells) if rule.operator == "!=" else passes


def _members(quorum: Quorum, codes: Ints) -> Mask:
    """Samples × the sets of samples in which the quorum is counted."""
    return np.ones((len(codes), 1), bool) if quorum.scope == "all" else _groups(codes)


def _groups(codes: Ints) -> Mask:
    return codes[:, None] == np.arange(codes.max() + 1)


def _tally(cells: np.ndarray, members: Mask) -> np.ndarray:
    """Sets × rows. In single precision it is exact, and far quicker than summing short rows."""
    return members.T.astype(np.float32) @ cells.astype(np.float32, copy=False).T


def _meets(cells: np.ndarray, quorum: Quorum, codes: Ints) -> Mask:
    members = _members(quorum, codes)
    needed = np.array([quorum.needed(int(size)) for size in members.sum(axis=0)])
    met = _tally(cells, members) >= needed[:, None]
    return np.asarray(met.any(axis=0) if quorum.scope == "any" else met.all(axis=0))


def _samples_passing(data: Measurements, rule: Rule, quorum: Quorum) -> RuleStatistic:
    members = _members(quorum, data.study.codes)
    found = _tally(_cells_passing(data, rule), members).astype(float)
    if quorum.percent:
        found = 100 * found / members.sum(axis=0)[:, None]
    label = (
        "detected in" if rule.kind == "detected" else f"{rule.name} {rule.operator} {rule.cut:g} in"
    )
    where = {"all": "", "each": " the worst group", "any": " the best group"}[quorum.scope]
    unit = "% of samples" if quorum.percent else "samples"
    values = found.max(axis=0) if quorum.scope == "any" else found.min(axis=0)
    return RuleStatistic(values, label + where, unit, quorum.number)


def _level_reached(data: Measurements, rule: Rule, quorum: Quorum) -> Floats:
    """The cut at which each row would just pass."""
    sign = 1 if rule.operator[0] == ">" else -1

    def find() -> Floats:
        cells, reached = -sign * cells_of(data, rule.name), []
        for members in _members(quorum, data.study.codes).T:
            place = quorum.needed(int(members.sum())) - 1
            if place < members.sum():
                reached.append(-np.sort(cells[:, members], axis=1)[:, place])
        return sign * (np.fmax if quorum.scope == "any" else np.minimum).reduce(reached)

    return memo_of(data, "levels reached", 4).get((rule.name, sign, quorum), find)


def _named(data: Measurements, name: str) -> tuple[str, str | None]:
    if name == TOTAL:
        return "total", data.unit if data.study.counts is None else "reads"
    squared = data.unit and name.endswith("variance") and f"squared {data.unit}"
    return FILTERS[name].label, data.unit if name in _IN_DATA_UNITS else squared or None


def _sized(label: str, rule: Rule) -> str:
    return f"absolute {label}" if rule.absolute else label
