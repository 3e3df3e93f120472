"""One feature's values: by group, by cell of an interaction, or against a number."""

from collections.abc import Hashable

import numpy as np

from mtdash.analysis.analysis import STATUSES
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import Measurements
from mtdash.plots import style, words
from mtdash.plots.base import joined
from mtdash.plots.result_plot import ResultPlot
from mtdash.plots.sample_axis import SampleAxis, axis_of, level_ticks
from mtdash.stats.arrays import Floats, Mask

MOST_DESCRIBED = 12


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
        values, axis = data.study.values[self.marked], axis_of(data)
        [name] = words.names_of(subject, np.array([self.marked]))
        label = style.shortened(axis.label, 28)
        self.labels(style.shortened(name, 24), label, words.value_label(data))
        known, several = ~np.isnan(values + axis.x), len(axis.names) > 1
        self._said: list[str] = []
        self._points, drawn = [], [values[known]]
        for number, series in enumerate(axis.names):
            own = known & (axis.series == number)
            color = style.SERIES_COLORS[number] if several else style.INK
            self._points.append(self.points(color, 5, alpha=0.75, marker=style.MARKERS[number]))
            if axis.curve is None:
                x, fitted = self._means(axis, values, own, number)
            else:
                x, fitted = axis.x, self._curve(axis, values, own, series, data.study.intercept)
            self._points[-1].set_data(x[own], values[own])
            self.line(color, zorder=4).set_data(*fitted)
            drawn.append(fitted[1][~np.isnan(fitted[1])])
        if several:
            names = [style.shortened(series, 14) for series in axis.names]
            self.legend(list(zip(self._points, names, strict=True)))
        if axis.levels:
            self.axes.set_xticks(*level_ticks(axis.levels, 24))
            self.axes.set_xlim(-0.6, len(axis.levels) - 0.4)
            self.axes.grid(visible=False, axis="x")
        else:
            self.axes.set_xlim(*_padded(axis.x))
        if known.any():
            self.axes.set_ylim(*_padded(np.concatenate(drawn)))

    def _means(
        self, axis: SampleAxis, values: Floats, own: Mask, number: int
    ) -> tuple[Floats, tuple[Floats, Floats]]:
        """The samples' places, and a bar at each group's mean or a line through the cells'."""
        k, count = len(axis.levels), len(axis.names)
        sums, sizes = (np.bincount(axis.x[own].astype(int), w, k) for w in (values[own], None))
        means = sums / np.where(sizes, sizes, np.nan)
        self._said += [
            f"{axis.names[number]} {level} {mean:.3g}".strip()
            for level, mean in zip(axis.levels, means, strict=True)
        ]
        spread = np.random.default_rng(0).uniform(-0.22, 0.22, len(values))
        if count == 1:
            return axis.x + spread, joined(np.arange(k)[:, None] + (-0.32, 0.32), means[:, None])
        shift = 0.4 * (number + 0.5) / count - 0.2
        return axis.x + shift + spread / (2 * count), (np.arange(k, dtype=float) + shift, means)

    def _curve(
        self, axis: SampleAxis, values: Floats, own: Mask, series: str, intercept: bool
    ) -> tuple[Floats, Floats]:
        assert axis.curve is not None
        columns = axis.curve[own]
        if intercept and own.any():
            columns = np.column_stack([np.ones(own.sum()), columns - columns.mean(axis=0)])
        if len(np.unique(axis.x[own])) < max(columns.shape[1], 2):
            return np.empty(0), np.empty(0)
        order = np.argsort(axis.x[own])
        x, fitted = axis.x[own][order], (columns @ np.linalg.lstsq(columns, values[own])[0])[order]
        ends = f"{fitted[0]:.3g} at {x[0]:.3g} to {fitted[-1]:.3g} at {x[-1]:.3g}"
        self._said.append(f"{series} from {ends}".strip())
        return x, fitted

    def update(self, subject: CheckedAnalysis) -> None:
        if len(self._points) == 1:
            status = STATUSES[subject.column("status")[self.marked]]
            self._points[0].set_color(style.STATE_COLORS[status])

    def describe(self, subject: CheckedAnalysis) -> str:
        what = "The fit runs" if _has_number(subject) else "Group means:"
        more = ", …" * (len(self._said) > MOST_DESCRIBED)
        return f"{what} {', '.join(self._said[:MOST_DESCRIBED]) or 'nowhere'}{more}."

    def explain(self, subject: CheckedAnalysis) -> str:
        if _has_number(subject):
            return "Each point is a sample, and each line a fit before any adjustment."
        if isinstance(subject.data, Measurements) and len(axis_of(subject.data).names) > 1:
            return "Each point is a sample, and each line joins the means of its cells."
        return "Each point is a sample, and each bar a group's mean."


def _has_number(subject: CheckedAnalysis) -> bool:
    return isinstance(subject.data, Measurements) and subject.data.study.n_groups == 1


def _padded(values: Floats) -> tuple[float, float]:
    pad = 0.08 * (np.ptp(values) or 1)
    return values.min() - pad, values.max() + pad
