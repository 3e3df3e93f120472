"""Evidence on whether the filter leaves the null p-values uniform."""

from collections.abc import Hashable
from itertools import pairwise

import numpy as np

from mtdash.analysis import reruns
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.plots import style
from mtdash.plots.base import bars
from mtdash.plots.filtering import filter_label
from mtdash.plots.pi0 import EDGES, density
from mtdash.plots.result_plot import ResultPlot
from mtdash.stats.arrays import Floats, Ints

_GAP = 0.12  # between panels, in panel widths


class HistogramPanels(ResultPlot):
    """P-value histograms side by side on one density axis."""

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        return None if subject.has_filter else "These p-values have no covariate to filter on."

    def add_panels(self, names: list[str], colors: list[str]) -> None:
        self._starts = np.arange(len(names)) * (1 + _GAP)
        self.axes.set_xlim(-_GAP / 2, self._starts[-1] + 1 + _GAP / 2)
        self.axes.set_xticks(self._starts + 0.5, names)
        self.axes.grid(visible=False, axis="x")
        self._panels = [self.area(color, alpha=0.8) for color in colors]
        self.horizontal(zorder=3).set_ydata([1, 1])

    def fill_panels(self, densities: list[Floats]) -> None:
        for panel, start, heights in zip(self._panels, self._starts, densities, strict=True):
            panel.set_xy(bars(start + np.linspace(0, 1, len(heights) + 1), heights))
        self.want(y=(0, max(2.0, *(heights.max() for heights in densities))), room=0.35)


class Strata(HistogramPanels):
    name = "p-values-by-stratum"
    topic = "P-values by the filter's quarters"
    _QUARTERS = ("lowest quarter", "second", "third", "highest quarter")

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return subject.settings.filter

    def build(self, subject: CheckedAnalysis) -> None:
        label = filter_label(subject, subject.settings.filter)
        self.labels(f"P-values by {label}", "p from 0 to 1 in each panel", "density")
        self.add_panels(list(self._QUARTERS), [style.GREEN] * 4)
        self._theta = self.points(style.INK, 10, marker="v", zorder=4, clip_on=False)
        self._theta.set_transform(self.axes.get_xaxis_transform())
        self.legend([(self._theta, "where θ cuts")])

    def update(self, subject: CheckedAnalysis) -> None:
        ranking, covariate = subject.selection.ranking, subject.covariate
        if self.changed("strata", (ranking, covariate)):
            # A θ just above 0 leaves out the features that have no filter value.
            cuts = (1e-300, 0.25, 0.5, 0.75)
            above: list[Ints] = [covariate.select(ranking, cut).histogram(EDGES) for cut in cuts]
            self.fill_panels([density(a - b) for a, b in pairwise([*above, 0 * above[0]])])
        quarter, within = divmod(4 * subject.theta, 1)
        self._theta.set_data([quarter * (1 + _GAP) + within], [1])

    def describe(self, subject: CheckedAnalysis) -> str:
        return "One histogram for each quarter of the features, from the lowest to the highest."


class KeptAndRemoved(HistogramPanels):
    name = "p-values-removed-and-kept"
    topic = "P-values filtered out and kept"

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels("P-values filtered out and kept", "p from 0 to 1 in each panel", "density")
        self.add_panels(["filtered out", "kept"], [style.FILTERED, style.TESTED])
        self._label = self.text()

    def update(self, subject: CheckedAnalysis) -> None:
        if self.changed("selection", subject.selection):
            kept = subject.selection.histogram(EDGES)
            removed = subject.unfiltered.selection.histogram(EDGES) - kept
            self.fill_panels([density(removed), density(kept)])
            self._label.set_text(f"{removed.sum():,} filtered out, {kept.sum():,} kept")

    def describe(self, subject: CheckedAnalysis) -> str:
        return f"{self._label.get_text()}. A peak at zero among the first means lost effects."


class PermutedNulls(ResultPlot):
    name = "permuted-nulls"
    topic = "P-values after shuffling"

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        return reruns.why_no_null_check(subject)

    def complete(self, subject: CheckedAnalysis) -> None:
        reruns.run_null_check(subject)

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels("P-values after shuffling the group labels", "p-value", "density")
        self.axes.set_xlim(0, 1)
        self._kept = self.area(style.TESTED, alpha=0.7)
        self._all = self.line(style.AMBER, drawstyle="steps-post")
        uniform = self.horizontal(zorder=3)
        uniform.set_ydata([1, 1])
        self._label = self.text()
        self.legend([(self._kept, "passing the filter"), (self._all, "all"), (uniform, "uniform")])

    def update(self, subject: CheckedAnalysis) -> None:
        check = reruns.known_null_check(subject)
        if not self.changed("check", (id(check), check is None or subject.pipeline)):
            return
        self._check = check
        for artist in (self._kept, self._all):
            artist.set_visible(check is not None)
        if check is None:
            self._label.set_text("Not run yet for these settings")
            self.want(y=(0, 1.5), room=0.3)
            return
        self._kept.set_xy(bars(check.edges, check.kept_density))
        self._all.set_data(check.edges, np.append(check.all_density, check.all_density[-1]))
        self._label.set_text(f"{check.rounds:,} shuffles: {'' if check.flagged else 'not '}flagged")
        self.want(y=(0, max(1.5, np.nanmax(check.kept_density, initial=0))), room=0.3)

    def describe(self, subject: CheckedAnalysis) -> str:
        return f"{self._label.get_text()}."
