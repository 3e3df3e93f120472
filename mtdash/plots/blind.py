"""The plots of blind mode. A `BlindTrial` holds no hidden p-value, so they cannot show one."""

from collections.abc import Hashable

import numpy as np

from mtdash.analysis.blind_trial import BlindTrial
from mtdash.plots import style
from mtdash.plots.base import Plot, bars
from mtdash.stats.filtering.blind_choice import THETAS

_BIN = 0.05


class EstimateByTheta(Plot[BlindTrial]):
    name = "estimate-by-theta"

    def key(self, subject: BlindTrial) -> Hashable:
        return subject.label

    def obstacle(self, subject: BlindTrial) -> str | None:
        return None if subject.label else "There is no statistic for θ to act on. Try a rule."

    def prepare(self, subject: BlindTrial) -> None:
        _ = subject.curve.over_theta, subject.estimated

    def build(self, subject: BlindTrial) -> None:
        by = f"share removed θ, by {style.shortened(subject.label, 25)}"
        self.labels("Estimated discoveries at each threshold", by, "discoveries, estimated")
        self.axes.set_xlim(0, 1)
        style.plain_ticks(self.axes.yaxis, whole=True)
        self._band = self.area(style.TESTED, alpha=0.2)
        self._curve = self.line(style.TESTED)
        self._theta = self.vertical()
        self._now = self.points(style.INK, 8, clip_on=False)
        self.legend(
            [(self._curve, "estimate"), (self._band, "likely range"), (self._now, "your θ")]
        )

    def update(self, subject: BlindTrial) -> None:
        low, typical, high = subject.curve.over_theta.T
        if self.changed("curve", subject.curve):
            self._curve.set_data(THETAS, typical)
            outline = np.append(THETAS, THETAS[::-1]), np.append(high, low[::-1])
            self._band.set_xy(np.column_stack(outline))
        self._theta.set_xdata([subject.theta] * 2)
        self._now.set_data([subject.theta], [subject.estimated.typical])
        self.want(y=(0, max(high.max(), 5)))

    def describe(self, subject: BlindTrial) -> str:
        peak = THETAS[subject.curve.over_theta[:, 1].argmax()]
        return f"The estimate is highest at θ = {peak:g}."


class VisibleHistogram(Plot[BlindTrial]):
    name = "visible-p-values"

    def key(self, subject: BlindTrial) -> Hashable:
        return subject.curve.masked.masking

    def build(self, subject: BlindTrial) -> None:
        self.labels("The p-values that pass", "p-value", f"p-values in each {_BIN:g}")
        self.axes.set_xlim(0, 1)
        style.plain_ticks(self.axes.yaxis, whole=True)
        masking = subject.curve.masked.masking
        bounds = np.array([0, masking.alpha, masking.start, masking.end, 1])
        grid = np.arange(1, round(1 / _BIN)) * _BIN
        apart = np.abs(grid[:, None] - bounds).min(axis=1) > _BIN / 3
        self._edges = np.union1d(bounds, grid[apart])
        centres = (self._edges[1:] + self._edges[:-1]) / 2
        self._is_hidden = (centres < masking.alpha) | masking.in_window(centres)
        self._visible = self.area(style.TESTED)
        self._hidden = self.area(style.FILTERED, hatch=style.HATCH)
        self.legend([(self._visible, "visible"), (self._hidden, "hidden, drawn as if even")])

    def update(self, subject: BlindTrial) -> None:
        widths = np.diff(self._edges)
        visible = subject.histogram(self._edges) * _BIN / widths
        level = subject.n_hidden * _BIN / widths[self._is_hidden].sum()
        self._visible.set_xy(bars(self._edges, visible))
        self._hidden.set_xy(bars(self._edges, level * self._is_hidden))
        self.want(y=(0, max(visible.max(), level, 1)))

    def describe(self, subject: BlindTrial) -> str:
        return f"{subject.n_hidden:,} of the {subject.n_tested:,} are hidden."
