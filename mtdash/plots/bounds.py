"""How many of the strongest features are real at least, for every length of the list."""

from collections.abc import Hashable

import numpy as np

from mtdash.analysis import bounds
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.plots import style
from mtdash.plots.result_plot import ResultPlot

N_LENGTHS = 100
SHORTEST_AXIS = 50


class TrueAtLeast(ResultPlot):
    name = "true-at-least"
    topic = "Real effects in the top list"

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return bounds.known(subject)

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        if not subject.n_tested:
            return "Nothing was tested."
        return bounds.why_none(subject) if bounds.known(subject) else None

    def complete(self, subject: CheckedAnalysis) -> None:
        bounds.prepare(subject)

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels(
            f"Real effects at least, with {bounds.CONFIDENCE:.0%} confidence",
            "length of the list, smallest p first",
            "real effects",
        )
        for axis in (self.axes.xaxis, self.axes.yaxis):
            style.plain_ticks(axis, whole=True)
        self._all = self.line(style.MUTED, linewidth=1.2, linestyle="--", clip_on=True)
        self._bound = self.line(style.TESTED, clip_on=True)
        self._discoveries = self.points(style.REJECTED, 9)
        self._label = self.text(0.98, 0.06, ha="right", va="bottom")
        self.legend(
            [(self._bound, "bound"), (self._all, "all real"), (self._discoveries, "discoveries")]
        )

    def update(self, subject: CheckedAnalysis) -> None:
        found = subject.n_rejected
        longest = min(max(2 * found, SHORTEST_AXIS), subject.n_tested)
        if not bounds.known(subject):
            self._label.set_text("Working it out…")
            self.want(x=(0, longest), y=(0, longest))
            return
        # Drawn past the end of the axis, which holds still during a drag.
        drawn = min(2 * longest, subject.n_tested)
        steps = np.linspace(0, drawn, N_LENGTHS + 1).round().astype(np.intp)
        lengths = np.union1d(steps, [longest, min(found, drawn)])
        curve = bounds.along(subject, subject.selection.rows, lengths)
        count = bounds.true_at_least(subject)
        self._all.set_data([0, drawn], [0, drawn])
        self._bound.set_data(lengths, curve)
        self._discoveries.set_data([found or np.nan], [count])
        self._label.set_text(f"{count:,} of the {found:,} discoveries" if found else "")
        self._longest = longest, int(curve[lengths.searchsorted(longest)])
        self.want(x=(0, longest), y=(0, max(self._longest[1], count, 5)))

    def explain(self, subject: CheckedAnalysis) -> str:
        return (
            "A lower bound on the number of real effects among the features with the smallest "
            "p-values that pass the filter. It holds for all lengths and all θ at once."
        )

    def describe(self, subject: CheckedAnalysis) -> str:
        if not bounds.known(subject):
            return "The bound is still being worked out."
        length, count = self._longest
        found = f", and {self._label.get_text()}" if subject.n_rejected else ""
        return f"At least {count:,} of the top {length:,} are real{found}."
