"""One feature's values, group by group."""

from collections.abc import Hashable

import numpy as np

from mtdash.analysis.analysis import STATUSES
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import Measurements
from mtdash.plots import style, words
from mtdash.plots.base import joined
from mtdash.plots.result_plot import ResultPlot


class FeatureValues(ResultPlot):
    """Shows the row that is `marked`."""

    name = "feature"
    topic = "The marked feature, by group"
    min_width = 250
    left_margin = 52

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return subject.pipeline, self.marked

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        shown = isinstance(subject.data, Measurements) and self.marked is not None
        return None if shown else "No values to show."

    def build(self, subject: CheckedAnalysis) -> None:
        data = subject.data
        if not isinstance(data, Measurements) or self.marked is None:
            return
        values, codes = data.study.values[self.marked], data.study.codes
        [name] = words.names_of(subject, np.array([self.marked]))
        self.labels(style.shortened(name, 24), "", words.value_label(data))
        names = [style.shortened(level, max(24 // len(data.levels), 3)) for level in data.levels]
        self.axes.set_xticks(range(len(names)), map(style.literal, names))
        self.axes.set_xlim(-0.6, len(names) - 0.4)
        self.axes.grid(visible=False, axis="x")
        self._values = self.points(style.TESTED, 5, alpha=0.75)
        spread = np.random.default_rng(0).uniform(-0.22, 0.22, len(codes))
        self._values.set_data(codes + spread, values)
        known = ~np.isnan(values)
        sums, sizes = (np.bincount(codes[known], w, len(names)) for w in (values[known], None))
        self._means = sums / np.where(sizes, sizes, np.nan)
        ends = np.arange(len(names))[:, None] + (-0.32, 0.32)
        self.line(style.INK, zorder=4).set_data(*joined(ends, self._means[:, None]))
        if known.any():
            pad = 0.08 * (np.ptp(values[known]) or 1)
            self.axes.set_ylim(values[known].min() - pad, values[known].max() + pad)

    def update(self, subject: CheckedAnalysis) -> None:
        self._values.set_color(style.STATE_COLORS[STATUSES[subject.column("status")[self.marked]]])

    def describe(self, subject: CheckedAnalysis) -> str:
        levels = getattr(subject.data, "levels", ())
        means = (f"{level} {mean:.3g}" for level, mean in zip(levels, self._means, strict=True))
        return f"Group means: {', '.join(means)}."

    def explain(self, subject: CheckedAnalysis) -> str:
        return "Each point is a sample, and each bar a group's mean."
