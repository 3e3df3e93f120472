"""The effects: volcano and MA plots, and the bound that a variance filter puts on them."""

from collections.abc import Hashable

import numpy as np

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.fold_change import bound, group_sizes, sd_cutoff, why_no_bound
from mtdash.analysis.selection import Covariate
from mtdash.data import Measurements
from mtdash.data.vocabulary import Role, named_for
from mtdash.plots import style, words
from mtdash.plots.base import joined
from mtdash.plots.cloud import minus_log10
from mtdash.plots.feature_plot import CloudPlot
from mtdash.plots.filter_cost import is_skewed, on_log_axis
from mtdash.plots.result_plot import ResultPlot
from mtdash.stats.arrays import Floats
from mtdash.stats.filtering.fold_change import kappa

REFERENCE_P = 0.01
_GROUP_SIZES = {3: "#3b2a73", 5: "#6a55ad", 10: "#9686c9", 50: "#bfb5de"}


def _why_no_effect(result: CheckedAnalysis) -> str | None:
    if result.scores.effect is not None:
        return None
    return "It needs one effect per feature: two groups, or a table's effect column."


def _directions(result: CheckedAnalysis) -> str:
    assert result.scores.effect is not None
    effects = result.scores.effect[result.decision.rejected_rows()]
    if not len(effects):
        return "No discoveries."
    up, down = np.count_nonzero(effects > 0), np.count_nonzero(effects < 0)
    if isinstance(data := result.data, Measurements) and data.study.tested is None:
        first = style.shortened(data.levels[0])
        return f"{words.counted(len(effects))}: {up:,} higher in {first}, and {down:,} lower."
    return f"{words.counted(len(effects))}: {up:,} with a positive effect, and {down:,} negative."


def _bound_text(result: CheckedAnalysis) -> str:
    size = float(bound(result, np.array(REFERENCE_P)))
    # Only small differences can be on a log scale; the rest would overflow the label.
    fold = f" ({2**size:.2f}-fold, if log₂)" if size < 10 else ""
    return f"at p = {REFERENCE_P}: {size:.3f}{fold}"


class Volcano(CloudPlot):
    name = "volcano"
    topic = "Volcano plot"
    source = "Bourgon Fig. 3A"
    grid = (190, 170)

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return words.effect_label(subject), self._bounded(subject), subject.has_filter

    def _bounded(self, result: CheckedAnalysis) -> bool:
        """The bound teaches; in a paper's volcano it would only puzzle."""
        wanted = not self.printing or (result.theta > 0 and result.data.origin.bundled is not None)
        return wanted and why_no_bound(result) is None

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        return _why_no_effect(subject)

    def places(self, result: CheckedAnalysis) -> tuple[Floats, Floats]:
        assert result.scores.effect is not None
        return result.scores.effect, minus_log10(result.column("p_value"))

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels("Effect against significance", words.effect_label(subject), words.MINUS_LOG_P)
        entries = self.add_cloud(subject)
        self._bound = self.line(style.INK, linewidth=1.5, linestyle="--", zorder=5)
        self._label = self.text()
        self.legend(entries + [(self._bound, "induced bound")] * self._bounded(subject))

    def update(self, subject: CheckedAnalysis) -> None:
        cloud = self.update_cloud(subject)
        low, high = cloud.x_range
        reach = max(-low, high) or 1.0
        self.want(x=(-reach if low < 0 or high == 0 else 0, reach), room=0.04)
        self.want(y=(0, cloud.y_range[1]), room=0.14)
        if self._bounded(subject):
            heights = np.linspace(0, 1, 60) ** 2 * min(cloud.y_range[1], 300)
            sizes = bound(subject, 10.0**-heights) if subject.theta else np.nan * heights
            up, across = joined(heights, [-sizes, sizes])
            self._bound.set_data(across, up)
            self._label.set_text(f"Bound {_bound_text(subject)}" if subject.theta else "")

    def describe(self, subject: CheckedAnalysis) -> str:
        label = self._label.get_text()
        return _directions(subject) + f" {label}." * bool(label)

    def explain(self, subject: CheckedAnalysis) -> str:
        line = " The dashed line is the least effect that can pass the variance filter at each p."
        return self.states_sentence(subject) + line * bool(self._label.get_text())


def _abundance(result: CheckedAnalysis) -> tuple[str, str] | None:
    """The covariate that says how abundant each feature is, and its name on an axis."""
    data = result.data
    if isinstance(data, Measurements):
        return "mean", f"mean {words.value_label(data)}"
    names = [
        name
        for name in named_for(Role.ABUNDANCE, data.covariates)
        if name not in data.label_dependent
    ]
    return (names[0], style.shortened(names[0], 40)) if names else None


class MA(CloudPlot):
    name = "ma"
    topic = "MA plot"
    grid = (190, 170)

    def key(self, subject: CheckedAnalysis) -> Hashable:
        if self.obstacle(subject):
            return None
        labels = words.effect_label(subject), _abundance(subject)
        return labels, self.log_x(subject), subject.has_filter

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        if _abundance(subject) is None:
            return "It needs each feature's mean, such as a baseMean, logCPM or AveExpr column."
        return _why_no_effect(subject)

    def _means(self, result: CheckedAnalysis) -> Covariate:
        abundance = _abundance(result)
        assert abundance is not None
        return result.pipeline.covariate(result.settings, abundance[0])

    def log_x(self, result: CheckedAnalysis) -> bool:
        return is_skewed(self._means(result).ascending) and not _is_logged(result)

    def places(self, result: CheckedAnalysis) -> tuple[Floats, Floats]:
        assert result.scores.effect is not None
        means = self._means(result).values
        return on_log_axis(means) if self.log_x(result) else means, result.scores.effect

    def build(self, subject: CheckedAnalysis) -> None:
        _, x = _abundance(subject) or ("", "")
        # The y axis is too short for the groups' names as well.
        y, _, contrast = words.effect_label(subject).partition(", ")
        if self.printing or not isinstance(subject.data, Measurements):
            y, contrast = words.effect_label(subject), ""
        self.labels(f"Effect against abundance{f', {contrast}' * bool(contrast)}", x, y)
        if not self.obstacle(subject):
            self.legend(self.add_cloud(subject))
            self.horizontal(style.INK, linewidth=0.8, linestyle="-", zorder=2.5).set_ydata([0, 0])

    def update(self, subject: CheckedAnalysis) -> None:
        cloud = self.update_cloud(subject)
        reach = max(map(abs, cloud.y_range)) or 1.0
        self.want(x=cloud.x_range, room=0.03)
        self.want(y=(-reach, reach), room=0.06)

    def describe(self, subject: CheckedAnalysis) -> str:
        return _directions(subject)

    def explain(self, subject: CheckedAnalysis) -> str:
        return self.states_sentence(subject)


def _is_logged(result: CheckedAnalysis) -> bool:
    return isinstance(result.data, Measurements) and result.data.transform in ("log2", "logcpm")


class BoundByP(ResultPlot):
    topic = "The smallest effect that can pass"
    zoomable = True
    needs_title = False
    name = "fold-change-bound"
    source = "Bourgon Fig. 3B"

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return None if why_no_bound(subject) else group_sizes(subject)

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        return why_no_bound(subject)

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels(self.topic, words.MINUS_LOG_P, "least |difference|")
        if self.obstacle(subject):
            return
        self.axes.set_xlim(0, 8)
        self._heights = np.linspace(0, 1, 60) ** 2 * 8
        sizes = [*((n, n) for n in _GROUP_SIZES), group_sizes(subject)]
        self._kappas = [kappa(10.0**-self._heights, *pair) for pair in sizes]
        self._curves = [self.line(color, linewidth=1.5) for color in _GROUP_SIZES.values()]
        self._curves.append(self.line(style.INK, linestyle="--", zorder=4))
        self._dot = self.points(style.INK, 8, zorder=5)
        self._label = self.text()
        names = [f"{first} + {second}" for first, second in sizes]
        names[-1] += " (these data)"
        self.legend(list(zip(self._curves, names, strict=True)))

    def update(self, subject: CheckedAnalysis) -> None:
        cutoff = sd_cutoff(subject)
        for line, factors in zip(self._curves, self._kappas, strict=True):
            line.set_data(self._heights, factors * cutoff)
        self._dot.set_data([-np.log10(REFERENCE_P)], [bound(subject, np.array(REFERENCE_P))])
        self._label.set_text(f"Cut-off on the standard deviation: {cutoff:.3f}")
        strictest = np.sqrt(max(subject.covariate.cutoff(max(subject.theta, 0.9)), 0.0))
        self.want(y=(0, strictest * max(factors.max() for factors in self._kappas)))

    def describe(self, subject: CheckedAnalysis) -> str:
        return f"Bound {_bound_text(subject)}."

    def explain(self, subject: CheckedAnalysis) -> str:
        return (
            "A feature that passes a variance filter and reaches a given p-value has at least this "
            "difference in means. The dashed line is for these group sizes; the solid ones are for "
            "others, lighter as they grow."
        )
