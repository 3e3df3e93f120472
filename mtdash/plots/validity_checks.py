"""The evidence of the mock comparisons, of the sheet's columns, and of logged counts."""

from collections.abc import Hashable

import numpy as np

from mtdash.analysis import checks
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.checks.shared import evenly, is_matrix, matrix_of, sampled
from mtdash.analysis.checks.survey import survey
from mtdash.data import Measurements
from mtdash.plots import style
from mtdash.plots.result_plot import ResultPlot
from mtdash.plots.validity_samples import OfMatrix
from mtdash.plots.words import value_label
from mtdash.stats.models.moments import summarise

MOST_COLUMNS = 5


class MockComparisons(ResultPlot):
    name = "mock-comparisons"
    topic = "Mock comparisons"

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return _reach(subject)

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        if not is_matrix(subject):
            return "Mock comparisons need the matrix; these data are only p-values."
        applies = checks.CHECKS["mock"].applies(subject)
        return None if applies else "This method has no use for mock comparisons."

    def complete(self, subject: CheckedAnalysis) -> None:
        checks.run_check(subject, "mock")

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels("Mock comparisons that gave discoveries", "level α", "% of them")
        reach = _reach(subject)
        self.axes.set_xlim(0, reach)
        promised = self.line(style.INK, linewidth=1.2, linestyle="--")
        promised.set_data([0, reach], [0, 100 * reach])
        self._seen_line = self.line(style.GREEN, drawstyle="steps-post")
        self._now = self.points(style.INK, 8, zorder=4, clip_on=False)
        self._label = self.text()
        self.legend(
            [(self._seen_line, "seen"), (promised, "promised, at most"), (self._now, "your α")]
        )

    def update(self, subject: CheckedAnalysis) -> None:
        runs, alpha, reach = (
            checks.evidence(subject, "mock"),
            subject.settings.alpha,
            _reach(subject),
        )
        rounds = 0 if runs is None else len(runs.smallest)
        if not rounds:
            self._seen_line.set_data([], [])
            self._now.set_data([], [])
            self._label.set_text("Checking…" if runs is None else "None are possible")
            if self.changed("first", True):
                self.want(y=(0, 100 * reach), room=0.3)
            return
        levels = np.concatenate([[0], runs.smallest[runs.smallest <= reach], [reach]])
        shares = 100 * np.minimum(np.arange(len(levels)), len(levels) - 2) / rounds
        self._seen_line.set_data(levels, shares)
        self._now.set_data([alpha], [100 * runs.hits(alpha) / rounds])
        self._label.set_text(f"{runs.hits(alpha)} of {rounds} at α = {alpha:g}")
        self.want(y=(0, max(100 * reach, shares[-1])), room=0.3)

    def explain(self, subject: CheckedAnalysis) -> str:
        return (
            "The analysis was run again on groups drawn at random, where any discovery is false. "
            "A sound one keeps near or under the dashed line."
        )

    def describe(self, subject: CheckedAnalysis) -> str:
        return f"{self._label.get_text()}."


def _reach(subject: CheckedAnalysis) -> float:
    return 0.3 if subject.settings.alpha <= 0.3 else 1.0


class SheetColumns(OfMatrix):
    name = "sheet-columns"
    topic = "Unused columns of the sheet"
    left_margin = 110

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        has_sheet = is_matrix(subject) and matrix_of(subject).sheet.shape[1]
        return None if has_sheet else "There is no sample sheet."

    def prepare(self, subject: CheckedAnalysis) -> None:
        survey(matrix_of(subject))

    def lay_out(self, data: Measurements) -> None:
        self._columns = columns = survey(data).columns[:MOST_COLUMNS]
        self.labels("A column does harm when both its bars are long", "%")
        self.axes.set(xlim=(0, 100), ylim=(max(len(columns), 2) - 0.5, -0.5))
        names = [
            style.shortened(c.name, 15 - 5 * (c.layout == "repeats"))
            + " × group" * (c.layout == "repeats")
            for c in columns
        ]
        self.axes.set_yticks(range(len(columns)), map(style.literal, names))
        self.axes.grid(visible=False, axis="y")
        looks = [(style.AMBER, {"hatch": style.HATCH}), ("#0b66a5", {})]
        for place, column in enumerate(columns):
            shares = column.influence.overlap, max(column.influence.share, 0)
            for top, share, (color, look) in zip((-0.36, 0.02), shares, looks, strict=True):
                x, y = np.array([0, 1, 1, 0]) * max(100 * share, 0.4), np.repeat([0, 0.34], 2)
                self.area(color, **look).set_xy(np.column_stack([x, place + top + y]))
        if not columns:
            self.text().set_text("The sheet has no unused column to measure.")
        meanings = ("goes with the groups", "moves the data")
        self.legend(
            [
                (self.area(color, **look), said)
                for (color, look), said in zip(looks, meanings, strict=True)
            ]
        )

    def fill(self, subject: CheckedAnalysis) -> None:
        """The bars were drawn with their names."""

    def explain(self, subject: CheckedAnalysis) -> str:
        return (
            "The striped bar is how well a column tells a sample's group, as R². "
            "The solid one is the share of the variance within groups that the column explains."
        )

    def describe(self, subject: CheckedAnalysis) -> str:
        return " ".join(
            f"{c.name}: {c.influence.overlap:.0%} and {max(c.influence.share, 0):.0%}."
            for c in self._columns
        )


class SpreadByMean(OfMatrix):
    name = "spread-by-mean"
    topic = "Spread against mean"

    def lay_out(self, data: Measurements) -> None:
        self.labels("Each row's spread against its mean", f"mean {value_label(data)}", "SD")
        self._points = self.points(style.TESTED, 3, alpha=0.6)

    def fill(self, subject: CheckedAnalysis) -> None:
        values = sampled(matrix_of(subject)).values
        n, means, squares = summarise(values[evenly(np.arange(len(values)), 2000)])
        spreads = np.sqrt(squares / np.maximum(n - 1, 1))
        self._points.set_data(means, spreads)
        if len(means):
            self.want(x=(means.min(), means.max()), y=(0, spreads.max()), room=0.04)

    def explain(self, subject: CheckedAnalysis) -> str:
        return "Counts show as arcs at the left, with a spread that falls as the mean rises."
