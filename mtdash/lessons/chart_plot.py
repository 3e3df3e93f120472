"""Draws a `Chart`, and moves only what changed."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator

from mtdash.lessons import chart_labels
from mtdash.lessons.chart import Chart, Mark
from mtdash.plots import style
from mtdash.plots.base import Plot
from mtdash.stats.arrays import Floats

_IN_LEGEND = ("points", "area")
_ROUND_ENDS = np.array([1, 1.5, 2, 3, 4, 5, 7.5, 10])


class ChartPlot(Plot[Chart]):
    min_width = 340

    def key(self, chart: Chart) -> Hashable:
        looks = tuple(
            (mark.look, mark.label if mark.look.kind in _IN_LEGEND else "") for mark in chart.marks
        )
        return chart.title, chart.x, chart.y, chart.percent, chart.log, chart.row_names, looks

    def build(self, chart: Chart) -> None:
        self.labels(chart.title, *(a if isinstance(a, str) else a[0] for a in (chart.x, chart.y)))
        for name, given in (("x", chart.x), ("y", chart.y)):
            axis = getattr(self.axes, f"{name}axis")
            if name in chart.log:
                self.axes.set(**{f"{name}scale": "log"})
                style.plain_ticks(axis)
                if not isinstance(given, str) and given[2] < 200 * given[1]:
                    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            if not isinstance(given, str):
                self.axes.set(**{f"{name}lim": given[1:]})
                if name == "x" and name not in chart.log and 4 < given[2] - given[1] <= 12:
                    axis.set_major_locator(MultipleLocator(1))  # often ranks, each to be named
            if name in chart.percent:
                axis.set_major_formatter(
                    FuncFormatter(lambda share, _: f"{style.tick_text(100 * share)}%")
                )
        if chart.row_names:
            self.axes.set_yticks(range(len(chart.row_names)), map(style.literal, chart.row_names))
            self.axes.set_ylim(len(chart.row_names) - 0.4, -0.7)
            self.axes.grid(axis="y", visible=False)
        self._shapes = [self._shape(mark) for mark in chart.marks]
        self._words = [self._word(mark) for mark in chart.marks]
        self._fitted = False
        named = zip(self._shapes, chart.marks, strict=True)
        if entries := [(s, m.label) for s, m in named if m.label and m.look.kind in _IN_LEGEND]:
            self.legend(entries)

    def update(self, chart: Chart) -> None:
        for number, (shape, mark) in enumerate(zip(self._shapes, chart.marks, strict=True)):
            if shape is not None and self.changed(f"mark {number}", mark.xy.tobytes()):
                _move(shape, mark)

    def show(self, subject: Chart, *, hold_axes: bool = False) -> None:
        super().show(subject, hold_axes=hold_axes)
        if not (hold_axes and self._fitted):
            self._follow_data(subject)
        places = chart_labels.places(self.axes, subject.marks)
        for number, (word, mark) in enumerate(zip(self._words, subject.marks, strict=True)):
            place = places.get(number)
            if word is not None and self.changed(f"word {number}", (mark.label, place)):
                x, y, side = place or (0, 0, "left")
                word.set(text=mark.label if place else "", position=(x, y), ha=side)

    def describe(self, chart: Chart) -> str:
        return chart.finding or " ".join(filter(None, (_in_words(chart, m) for m in chart.marks)))

    def _follow_data(self, chart: Chart) -> None:
        """The ends are round numbers, so they seldom move, and depend on this chart alone."""
        self._fitted = True
        places = np.vstack([np.empty((0, 2)), *(mark.xy for mark in chart.marks)])
        for name, axis, values in zip("xy", (chart.x, chart.y), places.T, strict=True):
            known = values[np.isfinite(values) & ((values > 0) | (name not in chart.log))]
            if not isinstance(axis, str) or not len(known) or (name == "y" and chart.row_names):
                continue
            # A row's total is written beyond its end.
            high = known.max() * (1.2 if chart.row_names else 1)
            if name in chart.log:
                ends = tuple(10 ** np.array(_round_ends(np.log10(known.min()), np.log10(high))))
            else:
                ends = _round_ends(known.min(), high)
            if ends != getattr(self.axes, f"get_{name}lim")():
                self.axes.set(**{f"{name}lim": ends})
                self.backdrop_stale = True

    def _shape(self, mark: Mark) -> Any:
        kind, color, options = mark.look
        return None if kind in ("text", "total") else getattr(self, kind)(color, **dict(options))

    def _word(self, mark: Mark) -> Any:
        if mark.look.kind in _IN_LEGEND:
            return None
        color = chart_labels.legible(mark.look.color)
        return self.text(size=chart_labels.SIZE, weight="bold", color=color, va="center")


def _round_ends(low: float, high: float) -> tuple[float, float]:
    if 0 <= low < 0.3 * high:
        low = 0
    span = (high - low) or abs(high) or 1
    unit = 10 ** np.floor(np.log10(span))
    if low == 0:
        return 0, float(unit * np.append(_ROUND_ENDS, 15)[np.sum(unit * _ROUND_ENDS < 1.04 * span)])
    unit /= 2
    margin = 0.04 * span
    return unit * np.floor((low - margin) / unit), unit * np.ceil((high + margin) / unit)


def _move(shape: Any, mark: Mark) -> None:
    x, y = mark.xy.T
    match mark.look.kind:
        case "area":
            shape.set_xy(mark.xy)
        case "horizontal":
            shape.set_ydata([y[0], y[0]])
        case "vertical":
            shape.set_xdata([x[0], x[0]])
        case _:
            shape.set_data(x, y)


def _in_words(chart: Chart, mark: Mark) -> str:
    """For a chart whose author gave no description."""

    def at(place: Floats) -> str:
        parts = (
            f"{axis if isinstance(axis, str) else axis[0]} "
            + (f"{100 * value:.3g}%" if name in chart.percent else f"{value:.4g}")
            for name, axis, value in zip("xy", (chart.x, chart.y), place, strict=True)
            if np.isfinite(value)
        )
        return ", ".join(map(str.strip, parts))

    kind, known = mark.look.kind, mark.xy[np.isfinite(mark.xy).any(axis=1)]
    if not len(known) or (kind == "area" and chart.row_names):
        return ""
    if kind == "total":
        return f"{chart.row_names[int(known[0, 1])]}: {mark.label}."
    name = mark.label or {"area": "An area", "points": "Points"}.get(kind, "A line")
    if len(known) == 1:
        return f"{name}: at {at(known[0])}."
    top = known[np.argmax(np.nan_to_num(known[:, 1], nan=-np.inf))]
    course = f"from {at(known[0])} to {at(known[-1])}, " if kind == "line" else ""
    return f"{name}: {course}highest at {at(top)}."
