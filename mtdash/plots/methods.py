"""All the methods side by side, and the weight that each feature gets from its filter value."""

from collections.abc import Hashable

import numpy as np

from mtdash.analysis import reruns
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.plots import style
from mtdash.plots.base import joined
from mtdash.plots.result_plot import ResultPlot
from mtdash.plots.words import filter_label
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS

_COLORS = {"FWER": style.PURPLE, "FDR": style.GREEN, "nothing": style.AMBER}


class MethodBars(ResultPlot):
    name = "methods"
    topic = "Discoveries by method"
    left_margin = 150

    def _methods(self, result: CheckedAnalysis) -> list[str]:
        order = list(_COLORS)
        names = reruns.applicable_methods(result)
        return sorted(names, key=lambda name: order.index(ADJUSTMENTS[name].controls))

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return tuple(self._methods(subject))

    def prepare(self, subject: CheckedAnalysis) -> None:
        reruns.method_counts(subject)

    def complete(self, subject: CheckedAnalysis) -> None:
        reruns.run_slow_methods(subject)

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels("Discoveries by every method, at this θ and α", "discoveries")
        methods = [ADJUSTMENTS[name] for name in self._methods(subject)]
        self.axes.set_yticks(range(len(methods)), [method.label for method in methods])
        self.axes.set_ylim(len(methods) - 0.4, -0.6)
        self.axes.grid(visible=False, axis="y")
        style.plain_ticks(self.axes.xaxis, whole=True)
        self._bars = {method.name: self.area(_COLORS[method.controls]) for method in methods}
        self._numbers = {
            method.name: self.text(0, row, on=self.axes.transData, offset=(5, 0), va="center")
            for row, method in enumerate(methods)
        }
        self.legend(
            [
                (self._bars["holm"], "controls the FWER"),
                (self._bars["bh"], "controls the FDR"),
                (self._bars["none"], "controls neither"),
            ]
        )

    def update(self, subject: CheckedAnalysis) -> None:
        self._counts = reruns.method_counts(subject)
        for row, (name, bar) in enumerate(self._bars.items()):
            count, in_use = self._counts[name], name == subject.method.name
            if self.changed(name, (count, in_use)):
                end, top, bottom = count or 0, row - 0.33, row + 0.33
                bar.set_xy([(0, top), (end, top), (end, bottom), (0, bottom)])
                label = "not run yet" if count is None else f"{count:,}{' (in use)' * in_use}"
                self._numbers[name].set(x=end, text=label, weight="bold" if in_use else "normal")
        self.want(x=(0, max(5, *(count or 0 for count in self._counts.values()))), room=0.4)

    def explain(self, subject: CheckedAnalysis) -> str:
        return "Each bar is one correction of the same p-values, coloured by what it controls."

    def describe(self, subject: CheckedAnalysis) -> str:
        known = ((name, count) for name, count in self._counts.items() if count is not None)
        return "; ".join(f"{ADJUSTMENTS[name].label} {count:,}" for name, count in known) + "."


class Weights(ResultPlot):
    name = "weights"
    topic = "Weights against the filter"

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return subject.settings.filter, self._kind(subject)

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        return None if subject.has_filter else "These p-values have no covariate to weight by."

    def _kind(self, result: CheckedAnalysis) -> str:
        if _learns(result):
            return "learnt blind" if result.method.learns_blind else "learnt, one line per fold"
        if result.selection.fold_thetas:
            return "one line per fold"
        return f"{style.STATE_WORDS['filtered']}: 0; the rest equal"

    def build(self, subject: CheckedAnalysis) -> None:
        rank = f"rank by {filter_label(subject, subject.settings.filter)}"
        self.labels("The weight that each feature gets", rank, "weight")
        self.axes.set_xlim(0, 1)
        equal = self.horizontal(style.MUTED)
        equal.set_ydata([1, 1])
        width = 1.2 if _learns(subject) else 2
        self._weights = self.line(style.TESTED, linewidth=width, zorder=3, clip_on=True)
        self._label = self.text()
        self.legend([(self._weights, self._kind(subject)), (equal, "equal weights")])

    def update(self, subject: CheckedAnalysis) -> None:
        theta = subject.theta
        if _learns(subject):
            weighting = subject.pipeline.weighting(subject.settings)
            # Its bins divide the features that passed the filter.
            ranks = theta + (1 - theta) * np.concatenate([[0], weighting.bin_positions, [1]])
            weights = np.pad(weighting.bin_weights, ((0, 0), (1, 1)), "edge") / (1 - theta)
            typical = weights.mean(axis=0)
            self._label.set_text(f"Weights from {typical.min():.2f} to {typical.max():.2f}")
        else:
            cuts = np.array(subject.selection.fold_thetas or [theta])[:, None]
            ranks = np.hstack([0 * cuts, cuts, cuts, 0 * cuts + 1])
            weights = np.array([0, 0, 1, 1]) / (1 - cuts)
            self._label.set_text("θ = " + ", ".join(f"{cut:.2f}" for cut in cuts.ravel()))
        self._weights.set_data(*joined(ranks, weights))
        top = max(float(np.max(weights, initial=0)), 4.0)
        self.want(y=(-0.01 * top, top), room=0.1)

    def explain(self, subject: CheckedAnalysis) -> str:
        text = "Each p-value is divided by its weight before the correction."
        if subject.method.learns_blind:
            text += " The weights are learnt with the small p-values hidden."
        elif _learns(subject):
            text += " Each fold's weights are learnt from the other folds."
        if subject.method.weights_hold_pi0:
            text += " They are divided by the estimated share of nulls, so can average more than 1."
        return text

    def describe(self, subject: CheckedAnalysis) -> str:
        return f"{self._label.get_text()}."


def _learns(result: CheckedAnalysis) -> bool:
    return result.method.learn is not None and result.n_tested > 0
