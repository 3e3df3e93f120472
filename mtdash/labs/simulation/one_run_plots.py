"""One simulated experiment, coloured by the truth."""

from collections.abc import Hashable

import numpy as np

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.headline import percent
from mtdash.plots import style
from mtdash.plots.base import Plot, bars
from mtdash.plots.cloud import COARSE_GRID, Cloud, minus_log10
from mtdash.plots.style import NULL, NULL_MARKER, REAL, REAL_MARKER, STATE_WORDS
from mtdash.stats.arrays import Mask

MOST_POINTS = 2000
_EDGES = np.arange(21) / 20


def _truth(result: CheckedAnalysis) -> Mask:
    assert result.data.truth is not None
    return result.data.truth


def _thinned(rows: np.ndarray) -> np.ndarray:
    return rows[:: -(-len(rows) // MOST_POINTS) or 1]


class TruthHistogram(Plot[CheckedAnalysis]):
    name = "p-values-by-truth"

    def build(self, result: CheckedAnalysis) -> None:
        self.labels("The p-values that were tested", "p-value", "Features")
        self.axes.set_xlim(0, 1)
        self._nulls, self._real = self.area(NULL), self.area(REAL, hatch=style.HATCH)
        self._level, self._lambda = self.horizontal(zorder=4), self.vertical(linestyle=":")
        self._caption = self.text(0.93, ha="right")
        self.legend(
            [
                (self._nulls, "true null"),
                (self._real, "real effect"),
                (self._level, "estimated π0"),
                (self._lambda, "λ"),
            ]
        )

    def update(self, result: CheckedAnalysis) -> None:
        selection = result.selection
        real = _truth(result)[selection.rows]
        nulls, effects = (np.histogram(selection.p[rows], _EDGES)[0] for rows in (~real, real))
        self._nulls.set_xy(bars(_EDGES, nulls))
        self._real.set_xy(bars(_EDGES, effects, nulls))
        self._level.set_ydata([result.pi0 * result.n_tested / len(nulls)] * 2)
        self._lambda.set_xdata([selection.pi0_estimate(result.settings.lambda_).lambda_] * 2)
        self._first = int(effects[0]), int(nulls[0])
        self._caption.set_text(self._shares(result))
        self.want(y=(0, 1.15 * np.max(nulls + effects)))

    def describe(self, result: CheckedAnalysis) -> str:
        real, nulls = self._first
        return (
            f"Below p = 0.05 lie {real:,} real effects and {nulls:,} true nulls. "
            f"{self._shares(result)}."
        )

    def _shares(self, result: CheckedAnalysis) -> str:
        real = np.count_nonzero(_truth(result)[result.selection.rows])
        true_share = 1 - real / max(result.n_tested, 1)
        if result.selection.pi0_estimate(result.settings.lambda_).fallback:
            return f"π0 among these: {true_share:.2f}; no estimate, so 1 is used"
        return f"π0 among these: {true_share:.2f}, estimated {result.pi0:.2f}"


class SmallestPValues(Plot[CheckedAnalysis]):
    name = "smallest-p-values"

    def key(self, result: CheckedAnalysis) -> Hashable:
        return result.method.name == "bh" and result.selection.weights is None

    def build(self, result: CheckedAnalysis) -> None:
        self.labels("The smallest p-values, and the discoveries", "Rank", "p-value")
        style.plain_ticks(self.axes.xaxis, whole=True)
        hollow = {"markerfacecolor": "none", "markeredgewidth": 1}
        edged = {"markeredgecolor": style.PURPLE, "markeredgewidth": 1}
        self._kinds = {
            (True, True): self.points(REAL, 7, marker=REAL_MARKER),
            (False, True): self.points(NULL, 6, marker=NULL_MARKER, zorder=5, **edged),
            (True, False): self.points(REAL, 6, marker=REAL_MARKER, **hollow),
            (False, False): self.points(style.PURPLE, 5, marker=NULL_MARKER, **hollow),
        }
        names = ("true discovery", "false discovery", "missed", "true null")
        entries = list(zip(self._kinds.values(), names, strict=True))
        self._line = self.line(style.INK, linewidth=1.2, linestyle="--")
        self._cut = self.vertical(style.REJECTED, linestyle="-")
        self._beyond = self.text(0, on=self.axes.get_xaxis_transform(), offset=(5, 0))
        self._beyond.set(text=f"{STATE_WORDS['not rejected']} →", size=style.SMALL_SIZE)
        self.legend([*entries, (self._line, "BH line")] if self.key(result) else entries)

    def update(self, result: CheckedAnalysis) -> None:
        selection = result.selection
        shown = min(max(round(1.4 * result.n_rejected), 30), result.n_tested)
        ranks = _thinned(np.arange(shown))
        rows, p = selection.rows[ranks], selection.p[ranks]
        real, rejected = _truth(result)[rows], np.isin(rows, result.decision.rejected_rows())
        for (is_real, is_rejected), points in self._kinds.items():
            chosen = (real == is_real) & (rejected == is_rejected)
            points.set_data(ranks[chosen] + 1, p[chosen])
        if self.key(result):
            self._line.set_data([0, selection.m], [0, result.settings.alpha])
        cut = ranks[rejected].max(initial=-1) + 1.5
        self._cut.set_xdata([cut, cut])
        self._beyond.set_x(cut)
        top = p.max(initial=1e-6)
        self.want(x=(0, shown + 1), y=(-0.01 * top, top), room=0.04)

    def describe(self, result: CheckedAnalysis) -> str:
        assert result.outcomes is not None
        return (
            f"Discoveries: {result.n_rejected:,}, of which {result.outcomes.false_positives:,} "
            f"false. Real effects missed: {result.outcomes.false_negatives:,}."
        )


class FilterAgainstTruth(Plot[CheckedAnalysis]):
    name = "filter-against-truth"

    def key(self, result: CheckedAnalysis) -> Hashable:
        return result.filter_label

    def build(self, result: CheckedAnalysis) -> None:
        x = f"Rank by {result.filter_label}"
        self.labels("What the filter removes", x, "−log₁₀ p")
        self.axes.set_xlim(0, 1)
        self._nulls = self.points(NULL, 3.5, marker=NULL_MARKER)
        self._real = self.points(REAL, 5.5, marker=REAL_MARKER, zorder=4)
        self._removed = self.area(style.FILTERED, alpha=0.3, zorder=5)
        self._removed.set_transform(self.axes.get_xaxis_transform())
        self._caption = self.text()
        self.legend(
            [
                (self._nulls, "true null"),
                (self._real, "real effect"),
                (self._removed, STATE_WORDS["filtered"]),
            ]
        )

    def update(self, result: CheckedAnalysis) -> None:
        if self.changed("points", (result.selection.ranking, result.covariate)):
            height = minus_log10(result.scores.p_value)
            truth = _truth(result)
            cloud = Cloud(result.covariate.quantiles, height, np.arange(len(truth)), COARSE_GRID)
            for points, kind in ((self._nulls, ~truth), (self._real, truth)):
                rows = cloud.thinned(np.flatnonzero(kind))
                points.set_data(cloud.x[rows], cloud.y[rows])
            self.want(y=(0, 1.12 * np.nanmax(height, initial=1)))
        self._removed.set_xy(bars([0, result.theta], [1]))
        self._caption.set_text(self.describe(result))

    def describe(self, result: CheckedAnalysis) -> str:
        lost = _truth(result)[~result.selection.row_mask]
        real = int(lost.sum())
        return f"Filtered out: {len(lost) - real:,} true nulls, {real:,} real effects"


class FalseShareByRank(Plot[CheckedAnalysis]):
    name = "false-share-by-rank"

    def build(self, result: CheckedAnalysis) -> None:
        self.labels("How much of the list is false", "Length of the list", "Share false")
        style.plain_ticks(self.axes.xaxis, whole=True)
        self._true, self._estimated = (
            self.line(style.INK),
            self.line(style.TESTED, linestyle=":", linewidth=2.5),
        )
        self._alpha, self._now = self.horizontal(), self.points(style.REJECTED, 9, zorder=5)
        self.legend(
            [
                (self._true, "in truth"),
                (self._estimated, "q-value"),
                (self._alpha, "α"),
                (self._now, "the discoveries"),
            ]
        )

    def update(self, result: CheckedAnalysis) -> None:
        selection, outcomes = result.selection, result.outcomes
        assert outcomes is not None
        shown = min(max(2 * result.n_rejected, 30), result.n_tested)
        ranks = _thinned(np.arange(result.n_tested))
        false_share = np.cumsum(~_truth(result)[selection.rows])[ranks] / (ranks + 1)
        self._true.set_data(ranks + 1, false_share)
        self._estimated.set_data(ranks + 1, result.pi0 * selection.bh_values[ranks])
        self._alpha.set_ydata([result.settings.alpha] * 2)
        self._now.set_data([result.n_rejected], [outcomes.false_discovery_proportion])
        top = max(false_share[ranks < shown].max(initial=0), 1.5 * result.settings.alpha)
        self.want(x=(0, shown), y=(-0.01 * top, top), room=0.04)

    def describe(self, result: CheckedAnalysis) -> str:
        assert result.outcomes is not None
        if not result.n_rejected:
            return "There is no discovery, so none is false."
        return (
            f"{result.outcomes.false_discovery_proportion:.1%} of the discoveries are false, "
            f"where α is {percent(result.settings.alpha)}."
        )
