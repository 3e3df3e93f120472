"""Where the filter cuts, and which discoveries that costs."""

from collections.abc import Hashable

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import Locator

from mtdash.analysis import curves
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.memo import Memo
from mtdash.plots import style, words
from mtdash.plots.base import Plot, bars
from mtdash.plots.cloud import minus_log10
from mtdash.plots.feature_plot import CloudPlot
from mtdash.plots.result_plot import ResultPlot
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.catalog import TESTS

NO_FILTER = "There is no filter: these p-values have no covariate, or none was chosen."
LOST = "lost discovery"
_MOST_CROSSES = 300  # the strongest of the losses; more would hide the rest
_N_BINS = 50


class _RootTicks(Locator):
    """Evenly spread on an axis of square roots, at places whose squares are round."""

    def __call__(self) -> list[float]:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        roots = np.linspace(max(vmin, 0), max(vmax, 0), 5)[:-1]
        for digits in range(1, 16):  # more of them when zoomed in
            squares = {float(f"{root**2:.{digits}g}") for root in roots}
            if len(squares) == len(roots):
                break
        return np.sqrt(sorted(squares)).tolist()


def is_skewed(ascending: Floats) -> bool:
    """Whether values need a log axis, as counts and variances do."""
    if len(ascending) < 3 or ascending[0] < 0:
        return False
    middle, high = ascending[len(ascending) // 2], ascending[int(0.99 * (len(ascending) - 1))]
    return bool(middle < 0.15 * high and np.isfinite(high))


def on_log_axis(values: Floats) -> Floats:
    """With zeros at half the smallest positive value."""
    return np.maximum(values, np.min(values, where=values > 0, initial=np.inf) / 2)


def _cost(result: CheckedAnalysis) -> str:
    lost, found = len(curves.lost_rows(result)), result.unfiltered.n_rejected
    which = "discoveries at θ = 0" if result.settings.rules else "unfiltered discoveries"
    return (
        f"Removes {lost:,} of the {found:,} {which}" if found else f"There are no {which} to lose"
    )


def _crosses(plot: Plot, size: float) -> Line2D:
    look = {"markeredgecolor": style.INK, "markeredgewidth": 1.2, "zorder": 4}
    return plot.points("none", size, marker="x", **look)


class FilterAgainstEvidence(CloudPlot):
    name = "filter-against-evidence"
    topic = "What the filter throws away"
    source = "Bourgon Fig. 1D"

    def _evidence_label(self, result: CheckedAnalysis) -> str:
        test = result.settings.test
        signed = test is not None and TESTS[test].kind != "exchangeable" and test != "anova"
        return "|t|" if signed and result.scores.effect is not None else words.MINUS_LOG_P

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return subject.settings.filter, self._evidence_label(subject)

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        return None if subject.has_filter else NO_FILTER

    def cloud_key(self, result: CheckedAnalysis) -> Hashable:
        return super().cloud_key(result), result.covariate

    def places(self, result: CheckedAnalysis) -> tuple[Floats, Floats]:
        scores = result.scores
        if self._evidence_label(result) == "|t|" and scores.statistic is not None:
            return result.covariate.quantiles, np.abs(scores.statistic)
        # On a square-root scale, so that a few tiny p-values do not flatten all the rest.
        return result.covariate.quantiles, np.sqrt(minus_log10(result.column("p_value")))

    def prepare(self, subject: CheckedAnalysis) -> None:
        super().prepare(subject)
        curves.lost_rows(subject)

    def build(self, subject: CheckedAnalysis) -> None:
        rank = f"rank by {words.filter_label(subject)}"
        evidence = self._evidence_label(subject)
        self.labels(self.topic, rank, evidence + ", on a √ scale" * (evidence != "|t|"))
        self.axes.set_xlim(-0.01, 1.01)
        if evidence != "|t|":
            self.axes.yaxis.set_major_locator(_RootTicks())
            self.axes.yaxis.set_major_formatter(lambda root, _: style.tick_text(root**2))
        entries = self.add_cloud(subject)
        self._lost = _crosses(self, 5.5)
        self._theta = self.vertical(zorder=5)
        self._losses = self.text(size=style.SMALL_SIZE)
        self.legend([*entries, (self._lost, LOST)])

    def update(self, subject: CheckedAnalysis) -> None:
        cloud = self.update_cloud(subject)
        self.want(y=(0, cloud.y_range[1]), room=0.2)
        self._theta.set_xdata([subject.theta] * 2)
        lost = curves.lost_rows(subject)[: None if self.printing else _MOST_CROSSES]
        self._lost.set_data(cloud.x[lost], cloud.y[lost])
        self._losses.set_text(_cost(subject))

    def describe(self, subject: CheckedAnalysis) -> str:
        return f"{_cost(subject)}, at {words.cut_label(subject)}."

    def explain(self, subject: CheckedAnalysis) -> str:
        return (
            f"{self.states_sentence(subject)} The dashed line is the cut. Crosses are the "
            f"{subject.data.origin.noun} that are discoveries with {words.baseline(subject)}, and "
            "that it removes."
        )


class _Binned:
    """The filter values of the features that have a p-value, in bins."""

    def __init__(self, result: CheckedAnalysis) -> None:
        self.log = is_skewed(result.covariate.ascending)
        values = result.covariate.values
        self.values = on_log_axis(values) if self.log else values
        rows = result.selection.ranking.rows
        known = self.values[rows][np.isfinite(self.values[rows])]
        low, high = (known.min(), known.max()) if len(known) else (1.0, 1.0)
        if low == high:
            low, high = (low / 2, high * 2) if self.log else (low - 0.5, high + 0.5)
        n_bins = min(_N_BINS, 5 + len(known) // 10)
        self.edges = (np.geomspace if self.log else np.linspace)(low, high, n_bins + 1)
        bins = self.edges[1:-1].searchsorted(self.values, side="right")
        self._bin_of_row = np.where(np.isnan(values), n_bins, bins)
        self.all = self.counts(rows)

    def counts(self, rows: Ints) -> Ints:
        return np.bincount(self._bin_of_row.take(rows), minlength=len(self.edges))[:-1]


class FilterDistribution(ResultPlot):
    name = "filter-distribution"
    topic = "Where the filter cuts"
    zoomable = True
    needs_title = False

    def key(self, subject: CheckedAnalysis) -> Hashable:
        log = subject.has_filter and is_skewed(subject.covariate.ascending)
        return subject.settings.filter, subject.data.origin.noun, log

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        if subject.settings.filter == "random":
            return "A random filter has no statistic to show."
        return None if subject.has_filter else NO_FILTER

    def prepare(self, subject: CheckedAnalysis) -> None:
        self._binned(subject)
        curves.lost_rows(subject)

    def _binned(self, result: CheckedAnalysis) -> _Binned:
        memo: Memo[_Binned] = self.__dict__.setdefault("_memo", Memo(1))
        return memo.get((result.selection.ranking, result.covariate), lambda: _Binned(result))

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels(self.topic, words.filter_axis(subject), subject.data.origin.noun)
        if self.obstacle(subject):
            return
        if self._binned(subject).log:
            self.axes.set(xscale="log", xlim=(1, 10))
            style.plain_ticks(self.axes.xaxis)
        style.plain_ticks(self.axes.yaxis, whole=True)
        self._all, self._tested, self._rejected = (
            self.area(color) for color in (style.FILTERED, style.TESTED, style.REJECTED)
        )
        self._lost = _crosses(self, 5.5)
        self._cut = self.vertical(zorder=5)
        self._label = self.text(size=style.SMALL_SIZE)
        states = (words.DISCOVERY, words.NOT_SIGNIFICANT, words.FILTERED_OUT, LOST)
        marks = (self._rejected, self._tested, self._all, self._lost)
        self.legend(list(zip(marks, states, strict=True)))

    def update(self, subject: CheckedAnalysis) -> None:
        binned, selection, cutoff = self._binned(subject), subject.selection, subject.cutoff
        edges, top = binned.edges, max(int(binned.all.max()), 1)
        if self.changed("all", binned):
            self._all.set_xy(bars(edges, binned.all))
            self.want(x=(edges[0], edges[-1]), room=0.02)
            self.want(y=(0, top), room=0.25)
        cut = -np.inf if cutoff is None else max(cutoff, edges[0])
        # Folds have a threshold each. Otherwise the bar that the cut crosses is split there.
        tested = binned.counts(selection.rows) if selection.fold_thetas else binned.all
        self._tested.set_xy(bars(edges.clip(cut), tested))
        self._rejected.set_xy(
            bars(edges.clip(cut), binned.counts(subject.decision.rejected_rows()))
        )
        self._cut.set_xdata([np.nan if cutoff is None else cut] * 2)
        lost = curves.lost_rows(subject)[: None if self.printing else _MOST_CROSSES]
        self._lost.set_data(binned.values[lost], np.full(len(lost), 0.05 * top))
        cost = _cost(subject)
        if cutoff is not None and subject.unfiltered.n_rejected:
            cost = f"{words.cut_label(subject)} r{cost[1:]}"
        idle = "Nothing is filtered out"
        if removed := subject.kept.n_removed:
            idle = f"The rules filter out {removed:,}, and θ no more"
        self._label.set_text(cost if subject.theta else idle)

    def describe(self, subject: CheckedAnalysis) -> str:
        total = len(subject.selection.ranking.p)
        return f"{self._label.get_text()}; {subject.n_tested:,} of {total:,} are tested."

    def explain(self, subject: CheckedAnalysis) -> str:
        binned, label = self._binned(subject), words.filter_label(subject)
        zeros = binned.log and subject.covariate.ascending[0] == 0
        axis = ", on a log axis" * binned.log + " that puts zeros in its first bar" * bool(zeros)
        return (
            f"The {label} of the {subject.data.origin.noun} that have a p-value{axis}. The dashed "
            "line is the cut. Crosses mark those that are discoveries with "
            f"{words.baseline(subject)}, and that it removes. {words.level_sentence(subject)}"
        )
