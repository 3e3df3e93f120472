"""Where a rule's cut lies on the distribution of what it reads. No p-value is read here."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from mtdash.analysis.memo import memo_of
from mtdash.analysis.rules import KeptRows, Rule, RuleStatistic
from mtdash.analysis.rules.words import shown
from mtdash.data import Data
from mtdash.plots import style
from mtdash.plots.base import Plot, bars
from mtdash.plots.filter_cost import is_skewed
from mtdash.stats.arrays import Floats, Ints, Mask

BINS = 50
MOST_CATEGORIES = 8
_BY_OTHERS = "#8b94a3"


class HasRules(Protocol):
    @property
    def data(self) -> Data: ...

    @property
    def kept(self) -> KeptRows: ...


class RulesOnData(NamedTuple):
    data: Data
    kept: KeptRows
    in_force: bool = True
    first: int = 0  # the rule that the first plot shows, where there are more rules than plots


@dataclass(frozen=True, eq=False)
class RuleBins:
    places: Ints  # each row's bar; one beyond the last if it is not drawn
    edges: Floats
    left_out: str = ""  # the rows that are not drawn, in words
    log: bool = False
    names: tuple[str, ...] = ()  # of the bars, for categories
    steps: bool = False  # a bar for each value, so that a cut lies between two

    def counts(self, rows: Mask | None = None) -> Ints:
        places = self.places if rows is None else self.places.compress(rows)
        return np.bincount(places, minlength=len(self.edges))[:-1]


def _category_bins(found: RuleStatistic) -> RuleBins:
    names = (*found.categories, "(blank)")
    codes = np.nan_to_num(found.values, nan=len(names) - 1).astype(np.intp)
    sizes = np.bincount(codes, minlength=len(names))
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    brief = max(len(names[code]) for code in order[:30]) <= 2  # as chromosomes are
    most = 3 * MOST_CATEGORIES + 2 if brief else MOST_CATEGORIES
    own = order[: most - (len(order) > most)]
    own = np.sort(own) if brief else own
    place = np.full(len(names), len(own))
    place[own] = np.arange(len(own))
    labels = (*(names[code] for code in own), *["others"] * (len(own) < len(order)))
    return RuleBins(
        place[codes], np.linspace(-0.5, len(labels) - 0.5, len(labels) + 1), names=labels
    )


def _number_bins(found: RuleStatistic) -> RuleBins:
    values = found.values
    drawn = np.isfinite(values)
    notes = [f"{n:,} with no value" for n in [np.count_nonzero(~drawn)] if n]
    known = np.sort(values[drawn]) if drawn.any() else np.zeros(1)
    distinct = known[np.append(True, np.diff(known) > 0)]
    above = known[known > 0]
    log = known[0] >= 0 and is_skewed(above) and len(distinct) > BINS
    step = float(np.diff(distinct).min()) if len(distinct) > 1 else float(abs(known[0]) / 10 or 1)
    steps = not log and np.ptp(known) <= BINS * step
    if log:
        if zeros := len(known) - len(above):
            notes.insert(0, f"{zeros:,} at 0")
        drawn &= values > 0
        edges = np.geomspace(above[0], above[-1], BINS + 1)
    elif steps:
        edges = known[0] + step * (np.arange(round(np.ptp(known) / step) + 2) - 0.5)
    else:
        edges = np.linspace(known[0], known[-1], BINS + 1)
    places = np.where(drawn, np.searchsorted(edges[1:-1], values, side="right"), len(edges) - 1)
    return RuleBins(places, edges, " and ".join(notes), bool(log), steps=bool(steps))


class RuleDistribution(Plot[HasRules]):
    name = "rule-1"
    topic = "What the first rule removes"
    min_width = 300
    place: ClassVar[int] = 0

    def _place(self, subject: HasRules) -> int:
        return self.place + getattr(subject, "first", 0)

    def _rule(self, subject: HasRules) -> Rule:
        return subject.kept.rules[self._place(subject)]

    def _bins(self, subject: HasRules) -> RuleBins:
        rule, kept = self._rule(subject), subject.kept

        def find() -> RuleBins:
            found = kept.statistic_of(rule)
            return _category_bins(found) if found.categories else _number_bins(found)

        # A level's distribution does not move with its cut.
        still = (
            rule
            if rule.kind == "level" and rule.operator in ("==", "!=")
            else replace(rule, cut=0.0, values=("",) * bool(rule.values))
        )
        return memo_of(subject.data, "rule bins", 4).get((still, kept.options), find)

    def obstacle(self, subject: HasRules) -> str | None:
        n_rules = len(subject.kept.rules)
        return None if self.place < n_rules else f"The analysis has no rule {self.place + 1}."

    def key(self, subject: HasRules) -> Hashable:
        if self.obstacle(subject):
            return None
        bins, found = self._bins(subject), subject.kept.statistic_of(self._rule(subject))
        others, trial = min(len(subject.kept.rules), 3), not getattr(subject, "in_force", True)
        return (
            found.axis_label,
            bins.log,
            bins.names,
            bins.steps,
            others,
            trial,
            self._place(subject),
        )

    def prepare(self, subject: HasRules) -> None:
        self._bins(subject)

    def build(self, subject: HasRules) -> None:
        if self.obstacle(subject):
            return self.labels(self.topic)
        bins, found = self._bins(subject), subject.kept.statistic_of(self._rule(subject))
        noun, trial = subject.data.origin.noun, not getattr(subject, "in_force", True)
        title = "A usual rule, not in force" if trial else f"Rule {self._place(subject) + 1}"
        self.labels(title, style.shortened(found.axis_label, 60), noun)
        if bins.log:
            self.axes.set(xscale="log", xlim=(1, 10))
        style.plain_ticks(self.axes.xaxis, whole=bins.steps and found.unit == "samples")
        style.plain_ticks(self.axes.yaxis, whole=True)
        if bins.names:
            letters = 64 if len(subject.kept.rules) < 3 and not self.printing else 32
            room, step = letters // len(bins.names), 1 + (2 * len(bins.names) > letters)
            names = [style.literal(style.shortened(name, max(room, 4))) for name in bins.names]
            self.axes.set_xticks(range(0, len(names), step), names[::step])
            self.axes.xaxis.grid(False)
        self._all = self.area(style.FILTERED)
        self._passing = self.area(_BY_OTHERS, hatch=style.HATCH, zorder=2)
        self._kept = self.area(style.TESTED, zorder=3)
        self._cut = self.vertical(zorder=5)
        self._cut.set_ydata([0, 0.8])  # below the labels
        self._label = self.text()
        self._aside = self.text(offset=(0, -17), size=style.SMALL_SIZE, color=style.MUTED)
        entries = [(self._kept, "kept"), (self._all, "filtered out")]
        self.legend(entries + [(self._passing, "by another rule")] * (len(subject.kept.rules) > 1))
        return None

    def update(self, subject: HasRules) -> None:
        rule, kept, bins = self._rule(subject), subject.kept, self._bins(subject)
        mask, cut = kept.mask_of(rule), kept.statistic_of(rule).cut
        if self.changed("all", bins):
            counts = self._counts = bins.counts()
            self._all.set_xy(_outline(bins, counts))
            self._aside.set_text(f"Not drawn: {bins.left_out}" * bool(bins.left_out))
        passing, remaining, edges = bins.counts(mask), bins.counts(kept.mask), bins.edges
        if cut is not None and not bins.steps and edges[0] < cut < edges[-1]:
            # The bar that the cut crosses is split there, and keeps its height.
            bar = np.searchsorted(edges, cut, side="right") - 1
            remaining[bar] = self._counts[bar] * remaining[bar] // max(passing[bar], 1)
            passing[bar] = self._counts[bar] * bool(passing[bar])
            edges = edges.clip(cut) if rule.operator[0] == ">" else edges.clip(None, cut)
        self._passing.set_xy(_outline(replace(bins, edges=edges), passing))
        self._kept.set_xy(_outline(replace(bins, edges=edges), remaining))
        low, high = bins.edges[[0, -1]]
        at = np.nan if cut is None else max(cut, low) if bins.log else cut
        if bins.steps and cut is not None and low < cut < high:
            middles = (bins.edges[:-1] + bins.edges[1:]) / 2
            nudge = 1e-9 if rule.operator in (">", "<=") else -1e-9
            at = bins.edges[np.searchsorted(middles, cut + nudge)]
        self._cut.set_xdata([at, at])
        self.want(x=(np.fmin(low, at), np.fmax(high, at)), room=0.02)
        self.want(y=(0, max(self._counts.max(), 1)), room=0.3)
        room = 44 if len(kept.rules) < 3 else 22
        verb = "filters out" if getattr(subject, "in_force", True) else "would filter out"
        removed = subject.data.n_features - np.count_nonzero(mask)
        self._effect = f"{verb} {removed:,}"
        self._label.set_text(f"{style.shortened(shown(rule), room)} {self._effect}")

    def describe(self, subject: HasRules) -> str:
        total, noun = subject.data.n_features, subject.data.origin.noun
        return f"The rule {shown(self._rule(subject))} {self._effect} of the {total:,} {noun}."

    def explain(self, subject: HasRules) -> str:
        bins = self._bins(subject)
        line = " The dashed line is its cut." * (not bins.names)
        aside = f" Not drawn: {bins.left_out}." * bool(bins.left_out)
        return f"The {subject.data.origin.noun}, by what the rule reads.{line}{aside}"


def _outline(bins: RuleBins, heights: Ints) -> np.ndarray:
    if not (bins.names or bins.steps):
        return bars(bins.edges, heights)
    gap = 0.08 * np.diff(bins.edges)
    edges = np.column_stack([bins.edges[:-1] + gap, bins.edges[1:] - gap]).ravel()
    return bars(edges, np.column_stack([heights, 0 * heights]).ravel()[:-1])


class SecondRuleDistribution(RuleDistribution):
    name, topic, place = "rule-2", "What the second rule removes", 1


class ThirdRuleDistribution(RuleDistribution):
    name, topic, place = "rule-3", "What the third rule removes", 2


class FourthRuleDistribution(RuleDistribution):
    name, topic, place = "rule-4", "What the fourth rule removes", 3


RULE_PLOTS: tuple[type[Plot[Any]], ...] = (
    RuleDistribution,
    SecondRuleDistribution,
    ThirdRuleDistribution,
    FourthRuleDistribution,
)
