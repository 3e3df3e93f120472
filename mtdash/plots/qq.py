"""The p-values against those that true nulls alone would give."""

import numpy as np
from scipy.special import betaincinv, ndtri

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.plots import style, words
from mtdash.plots.cloud import minus_log10
from mtdash.plots.feature_plot import RankPlot
from mtdash.stats.arrays import Floats, Ints

SHORT_LIST = 50
_BAND = (0.025, 0.975)


def inflation(result: CheckedAnalysis) -> float | None:
    """λ_GC: the median χ² of the tested features, over that of one degree of freedom.

    None where the table lacks the middle p-value, or is too short for a median to mean much.
    """
    selection = result.selection
    if selection.n_run < SHORT_LIST or selection.n_run // 2 >= selection.n_tested:
        return None
    middle = selection.p[[(selection.n_run - 1) // 2, selection.n_run // 2]]
    return float(np.mean(ndtri(middle / 2) ** 2) / ndtri(0.25) ** 2)


def _expected(ranks: np.ndarray, m: int) -> Floats:
    return -np.log10((ranks + 0.5) / max(m, 1))


class QQ(RankPlot):
    name = "qq"
    topic = "QQ plot"
    left_margin = 56

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        if subject.data.origin.preselected and not subject.selection.ranking.n_absent:
            return "The table holds only the smallest p-values, of an unknown number of tests."
        return None

    def place(self, result: CheckedAnalysis, ranks: Ints) -> tuple[Floats, Floats]:
        selection = result.selection
        p = selection.p[ranks]
        if len(p) and selection.p[0] == 0:  # its height depends on the smallest of all the others
            return _expected(ranks, selection.n_run), minus_log10(selection.p)[ranks]
        return _expected(ranks, selection.n_run), -np.log10(p)

    def build(self, subject: CheckedAnalysis) -> None:
        axis = words.MINUS_LOG_P
        self.labels("QQ plot of the tested p-values", f"expected {axis}", f"observed {axis}")
        self._band = self.area("#d9dce2", zorder=1)
        self._diagonal = self.line(style.INK, linewidth=1, linestyle="--", zorder=4)
        self._rest = self.points(style.TESTED, 3)
        self._rejected = self.points(style.REJECTED, 4.6)
        self.add_marks()
        self._label = self.text()
        states = [(self._rejected, words.DISCOVERY), (self._rest, words.NOT_SIGNIFICANT)]
        self.legend([*states, (self._band, "95% band")])

    def update(self, subject: CheckedAnalysis) -> None:
        selection = subject.selection
        if self.changed("band", selection.n_run):
            m = max(selection.n_run, 1)
            orders = np.unique(np.geomspace(1, m, 200 if self.printing else 30).round())
            x = _expected(orders - 1, m)
            low, high = (-np.log10(betaincinv(orders, m + 1 - orders, end)) for end in _BAND)
            self._band.set_xy(np.c_[np.r_[x, x[::-1]], np.r_[low, high[::-1]]])
            self._diagonal.set_data([0, x[0]], [0, x[0]])
            self._reach = (x[0], low[0])
        if self.changed("points", (subject.decision, self.viewport.zoom)):
            ranks = self.ranks_to_draw(subject)
            rows, (x, y) = selection.rows[ranks], self.place(subject, ranks)
            rejected = np.zeros(subject.n_features, dtype=bool)
            rejected[subject.decision.rejected_rows()] = True
            for line, which in ((self._rejected, rejected[rows]), (self._rest, ~rejected[rows])):
                line.set_data(x[which], y[which])
            self.offer(rows, x, y)
            self.want(x=(0, self._reach[0]), room=0.06)
            self.want(y=(0, max(y.max(initial=0), self._reach[1])), room=0.1)
            factor = inflation(subject)
            self._label.set_text("" if factor is None else f"λGC = {factor:.3f}")
        self.update_marks(subject, selection)

    def describe(self, subject: CheckedAnalysis) -> str:
        if not subject.n_tested:
            return "Nothing is tested."
        smallest, m = subject.selection.p[0], subject.selection.n_run
        factor = f"; {self._label.get_text()}" * bool(self._label.get_text())
        return f"The smallest p-value is {smallest:.2g}, against {0.5 / m:.2g} by chance{factor}."

    def explain(self, subject: CheckedAnalysis) -> str:
        factor = (
            " The inflation factor λGC is the median χ² over its null value; many real effects "
            "raise it, and so does confounding."
        )
        return (
            f"The {subject.n_tested:,} tested p-values, in order, against those expected if every "
            "null hypothesis were true (dashed line). The grey band holds 95% of each order "
            f"statistic for independent tests.{factor * bool(self._label.get_text())} "
            f"{words.level_sentence(subject)}"
        )
