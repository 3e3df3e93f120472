"""Four readings of the q-values: Storey and Tibshirani's Figure 2."""

from bisect import bisect_right
from collections.abc import Hashable

import numpy as np

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.curves import top_level
from mtdash.plots import style
from mtdash.plots.base import NO_ROWS
from mtdash.plots.feature_plot import RankPlot
from mtdash.plots.words import statistic_label
from mtdash.stats.arrays import Floats, Ints


class QValuePlot(RankPlot):
    """The tested features in p-value order, with those at q ≤ α picked out."""

    as_points = False
    meaning = ""  # for the caption

    def place_q(self, result: CheckedAnalysis, ranks: Ints, q: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def frame(self, result: CheckedAnalysis) -> None:
        """Mark α and ask for axis ranges."""
        raise NotImplementedError

    def place(self, result: CheckedAnalysis, ranks: Ints) -> tuple[Floats, Floats]:
        return self.place_q(result, ranks, result.selection.bh_values[ranks] * result.pi0)

    def named_rows(self, result: CheckedAnalysis) -> Ints:
        # On the page they are small, and side by side would say the same names four times.
        return super().named_rows(result) if self.printing else NO_ROWS

    def add_curve(self) -> None:
        if self.as_points:
            self._rest, self._called = (
                self.points(style.TESTED, 2.4),
                self.points(style.REJECTED, 3.8),
            )
        else:
            self._rest, self._called = (
                self.line(style.TESTED),
                self.line(style.REJECTED, linewidth=3.5),
            )
        self.add_marks()
        self.legend([(self._called, "q ≤ α"), (self._rest, "q > α")])

    def update(self, subject: CheckedAnalysis) -> None:
        self._n_called = _count_up_to(subject, subject.settings.alpha)
        ranks = self.ranks_to_draw(subject)
        split = int(np.searchsorted(ranks, self._n_called))
        if self._n_called:
            ranks = np.insert(ranks, split, self._n_called - 1)
            split += 1
        x, y = self.place(subject, ranks)
        self._called.set_data(x[:split], y[:split])
        start = split if self.as_points else max(split - 1, 0)
        self._rest.set_data(x[start:], y[start:])
        self.offer(subject.selection.rows[ranks], x, y)
        self.update_marks(subject, (subject.selection, subject.pi0))
        self.frame(subject)

    def describe(self, subject: CheckedAnalysis) -> str:
        noun = subject.data.origin.noun
        return f"{self._n_called:,} {noun} have q ≤ {subject.settings.alpha:g}."

    def explain(self, subject: CheckedAnalysis) -> str:
        return f"{self.meaning} The q-values take π0 = {subject.pi0:.3f}."


def _count_up_to(result: CheckedAnalysis, q: float) -> int:
    values, pi0 = result.selection.bh_values, result.pi0
    return bisect_right(values, q, key=lambda value: value * pi0)


class QByStatistic(QValuePlot):
    name = "q-by-statistic"
    topic = "q-value against the statistic"
    meaning = "Each tested feature's q-value and test statistic. The dashed line is α."
    source = "Storey Fig. 2a"
    as_points = True

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return statistic_label(subject)

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        return "These data have no test statistic." if subject.scores.statistic is None else None

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels(self.topic, statistic_label(subject), "q-value")
        self.axes.set_ylim(-0.02, 1.02)
        self.add_curve()
        self._alpha = self.horizontal(style.MUTED)

    def place_q(self, result: CheckedAnalysis, ranks: Ints, q: Floats) -> tuple[Floats, Floats]:
        assert result.scores.statistic is not None
        return result.scores.statistic[result.selection.rows[ranks]], q

    def frame(self, result: CheckedAnalysis) -> None:
        self._alpha.set_ydata([result.settings.alpha] * 2)
        statistic = result.scores.statistic
        if statistic is not None and self.changed("range", result.selection.ranking):
            finite = statistic[np.isfinite(statistic)]
            self.want(x=(finite.min(initial=0), finite.max(initial=1)), room=0.03)


class QByP(QValuePlot):
    name = "q-by-p"
    topic = "q-value against p-value"
    meaning = "The q-value that goes with each tested p-value. The dashed line is α."
    source = "Storey Fig. 2b"

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels(self.topic, "p-value", "q-value")
        self.axes.set(xlim=(-0.02, 1), ylim=(-0.02, 1.02))
        self.add_curve()
        self._alpha = self.horizontal(style.MUTED)

    def place_q(self, result: CheckedAnalysis, ranks: Ints, q: Floats) -> tuple[Floats, Floats]:
        return result.selection.p[ranks], q

    def frame(self, result: CheckedAnalysis) -> None:
        self._alpha.set_ydata([result.settings.alpha] * 2)


class DiscoveriesByQ(QValuePlot):
    name = "discoveries-by-q"
    topic = "Discoveries at each q cut-off"
    meaning = "How many features have a q-value at or below each cut-off. The dashed line is α."
    source = "Storey Fig. 2c"

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return top_level(subject)

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels(self.topic, "q cut-off", "discoveries")
        self.axes.set_xlim(0, top_level(subject))
        style.plain_ticks(self.axes.yaxis, whole=True)
        self.add_curve()
        self._alpha = self.vertical(style.MUTED)
        self._label = self.text()

    def place_q(self, result: CheckedAnalysis, ranks: Ints, q: Floats) -> tuple[Floats, Floats]:
        return q, ranks.astype(float) + 1

    def frame(self, result: CheckedAnalysis) -> None:
        self._alpha.set_xdata([result.settings.alpha] * 2)
        other = f"; method in use: {result.n_rejected:,}" * (result.n_rejected != self._n_called)
        self._label.set_text(f"{self._n_called:,} at q ≤ {result.settings.alpha:g}{other}")
        self.want(y=(0, max(_count_up_to(result, top_level(result)), 5)), room=0.4)


class FalseByDiscoveries(QValuePlot):
    name = "expected-false-by-discoveries"
    topic = "False positives to expect"
    meaning = "The false positives expected in a list of each length. The dashed line is at q = α."
    source = "Storey Fig. 2d"

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels(self.topic, "discoveries", "expected false")
        style.plain_ticks(self.axes.xaxis, whole=True)
        self.add_curve()
        self._cut = self.vertical(style.MUTED)
        self._label = self.text()

    def place_q(self, result: CheckedAnalysis, ranks: Ints, q: Floats) -> tuple[Floats, Floats]:
        return ranks.astype(float) + 1, q * (ranks + 1)

    def frame(self, result: CheckedAnalysis) -> None:
        called, reach = self._n_called, top_level(result)
        false = called * result.pi0 * result.selection.bh_values[called - 1] if called else 0.0
        self._cut.set_xdata([called] * 2)
        self._label.set_text(f"{false:,.1f} among {called:,}")
        most = max(_count_up_to(result, reach), 10)
        self.want(x=(0, most), y=(0, most * (reach if most > 10 else 1)), room=0.4)

    def describe(self, subject: CheckedAnalysis) -> str:
        return f"At q ≤ {subject.settings.alpha:g}, expect {self._label.get_text()}."
