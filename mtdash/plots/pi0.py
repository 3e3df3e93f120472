"""How π0 is read off the p-values: Storey and Tibshirani's Figures 1 and 3."""

import numpy as np

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.plots import style, words
from mtdash.plots.base import bars
from mtdash.plots.result_plot import ResultPlot
from mtdash.stats.arrays import Floats, Ints

EDGES = np.arange(21) / 20


def density(counts: Ints, total: int | None = None) -> Floats:
    return counts * len(counts) / max(counts.sum() if total is None else total, 1)


class PValueHistogram(ResultPlot):
    name = "histogram"
    topic = "P-value histogram"
    source = "Storey Fig. 1"
    zoomable = True
    needs_title = False
    min_width = 345
    left_margin = 56

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels("P-values of the tested features", "p-value", "density")
        self.axes.set_xlim(0, 1)
        self._tested = self.area(style.TESTED)
        self._rejected = self.area(style.REJECTED)
        uniform = self.horizontal(style.INK)
        uniform.set_ydata([1, 1])
        self._pi0 = self.horizontal(style.INK, linewidth=2, linestyle="-")
        self._lambda = self.vertical(style.PURPLE, linewidth=2, linestyle=":")
        self._marked = self.points(style.INK, 9, marker="^", clip_on=False)
        self._label = self.text(0.5, 0.97, ha="center")
        top = self.axes.get_xaxis_transform()
        self._lambda_label = self.text(0, 0.8, on=top, offset=(-4, 0), ha="right", text="λ")
        self.legend(
            [
                (self._rejected, words.DISCOVERY),
                (self._tested, words.NOT_SIGNIFICANT),
                (uniform, "all null"),
            ]
        )

    def update(self, subject: CheckedAnalysis) -> None:
        selection, p = subject.selection, subject.scores.p_value
        if self.changed("tested", selection):
            heights = density(selection.histogram(EDGES))
            self._tested.set_xy(bars(EDGES, heights))
            self.want(y=(0, max(heights.max(), 1.5)), room=0.4)
        if self.changed("rejected", subject.decision):
            bins = np.searchsorted(EDGES[1:-1], p[subject.decision.rejected_rows()], side="right")
            counts = np.bincount(bins, minlength=len(EDGES) - 1)
            self._rejected.set_xy(bars(EDGES, density(counts, selection.n_tested)))
        self._pi0.set_ydata([subject.pi0] * 2)
        lambda_ = selection.pi0_estimate(subject.settings.lambda_).lambda_
        self._lambda.set_xdata([lambda_] * 2)
        low, high = self.axes.get_xlim()
        self._lambda_label.set(x=lambda_, visible=bool(low < lambda_ <= high))
        if self.changed("marked", (self.marked, selection.ranking)):
            self._marked.set_data([np.nan if self.marked is None else p[self.marked]], [0])
        self._label.set_text(f"solid line: π0 = {subject.pi0:.3f}")

    def describe(self, subject: CheckedAnalysis) -> str:
        small = subject.selection.histogram(EDGES)[0]
        return (
            f"Of {subject.n_tested:,} p-values, {small:,} are below 0.05, where chance alone would "
            f"put {0.05 * subject.selection.n_run:,.0f}; π0 = {subject.pi0:.3f}."
        )

    def explain(self, subject: CheckedAnalysis) -> str:
        return (
            "The dashed line is the height that the bars would have if every null hypothesis were "
            "true. The solid line is π0, the estimated share of true nulls, and the dotted line "
            f"the λ at which it is read. {words.level_sentence(subject)}"
        )


class Pi0ByLambda(ResultPlot):
    name = "pi0-by-lambda"
    topic = "The estimate of π0 at each λ"
    source = "Storey Fig. 3"
    zoomable = True
    needs_title = False
    min_width = 345
    left_margin = 56

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        if subject.selection.ranking.n_absent:
            return "The table lacks some of the tests, so π0 cannot be estimated and is set to 1."
        return None

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels(self.topic, "λ", "π0(λ)")
        self.axes.set_xlim(0, 1)
        self._raw = self.points(style.TESTED, 5)
        self._smoothed = self.line(style.GREEN)
        self._lambda = self.vertical(style.PURPLE, linewidth=2, linestyle=":", zorder=4)
        self._used = self.points(style.INK, 8, marker="D", zorder=5)
        self.legend([(self._raw, "π0(λ)"), (self._smoothed, "smoother"), (self._used, "in use")])

    def update(self, subject: CheckedAnalysis) -> None:
        estimate = subject.selection.pi0_estimate(subject.settings.lambda_)
        if self.changed("curve", subject.selection):
            self._raw.set_data(estimate.lambdas, estimate.raw)
            self._smoothed.set_data(estimate.lambdas, estimate.smoothed)
            low = min(0.5, np.floor(4 * estimate.raw.min()) / 4)
            self.want(y=(low, max(1.05, estimate.raw.max())), room=0.05)
        self._lambda.set_xdata([estimate.lambda_] * 2)
        self._used.set_data([estimate.lambda_], [estimate.pi0])

    def describe(self, subject: CheckedAnalysis) -> str:
        return f"In use: π0 = {subject.pi0:.3f}, the estimated share of true nulls."

    def explain(self, subject: CheckedAnalysis) -> str:
        return (
            "Each point estimates π0 from the p-values above λ. The curve smooths them, and the "
            "diamond is the estimate used."
        )
