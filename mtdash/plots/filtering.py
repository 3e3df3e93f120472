"""What filtering gains and loses: Bourgon, Gentleman and Huber's Figure 1."""

from collections.abc import Hashable
from typing import Any, ClassVar

import numpy as np

from mtdash.analysis import curves
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.notes import pair_verdict
from mtdash.plots import style, words
from mtdash.plots.filter_cost import NO_FILTER, FilterAgainstEvidence
from mtdash.plots.result_plot import ResultPlot
from mtdash.plots.words import filter_label
from mtdash.stats.filtering import filters

__all__ = [
    "FilterAgainstEvidence",
    "RejectionsByLevel",
    "RejectionsByTheta",
    "RivalRejectionsByLevel",
    "filter_label",
]

_FAMILY = {0.0: style.INK, 0.1: "#bfb5de", 0.2: "#a698d0", 0.3: "#8c7ac1", 0.4: "#725db1"}
_FAMILY |= {0.5: "#58409f"}
_DRAWN_LEVELS = slice(None, None, 3)
_MOST_TICKS = 7
_RIVALS = ((style.GREEN, "-"), (style.PURPLE, (0, (3, 1.2))))


def _flag(result: CheckedAnalysis, name: str) -> str:
    """An invalid filter's curve must not pass for a gain."""
    return " (invalid)" * (pair_verdict(result, name)[0] == "invalid")


def _discoveries_label(result: CheckedAnalysis) -> str:
    stand_in = curves.curve_method(result)
    if stand_in is result.method:
        return "discoveries"
    return f"discoveries by {'BH' if stand_in.name == 'bh' else stand_in.label}"


def _row_of(result: CheckedAnalysis, theta: float) -> int:
    return int(np.abs(curves.thetas_for(result) - theta).argmin())


def _column_of_alpha(result: CheckedAnalysis) -> int:
    return int(np.searchsorted(curves.levels_for(result), result.settings.alpha))


def _is_on_the_curves(result: CheckedAnalysis) -> bool:
    """Weights, folds and permutations give a count that no curve passes through."""
    return curves.curve_method(result) is result.method and not result.selection.fold_thetas


class RejectionsByLevel(ResultPlot):
    name = "discoveries-by-cutoff-a"
    topic = "Discoveries at each level"
    zoomable = True
    source = "Bourgon Fig. 1A"
    slot: ClassVar[int] = 0

    def _filter(self, result: CheckedAnalysis) -> str:
        return curves.compared_filters(result)[self.slot]

    def key(self, subject: CheckedAnalysis) -> Hashable:
        name, top = self._filter(subject), curves.top_level(subject)
        return (
            curves.compared_filters(subject),
            _flag(subject, name),
            _discoveries_label(subject),
            words.baseline(subject),
            top,
        )

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        if not subject.has_filter:
            return NO_FILTER
        if self.slot and len(set(curves.compared_filters(subject))) == 1:
            return "These data have no covariate, so there is no second filter to compare."
        return None

    def prepare(self, subject: CheckedAnalysis) -> None:
        for name in (*curves.compared_filters(subject), "random"):
            curves.rejection_surface(subject, name)

    def build(self, subject: CheckedAnalysis) -> None:
        name = self._filter(subject)
        how = "at random" if name == "random" else f"on {filter_label(subject, name)}"
        title = f"Discoveries, filtering {how}{_flag(subject, name)}"
        title = self.topic if self.obstacle(subject) else title
        self.labels(title, "adjusted p cut-off", _discoveries_label(subject))
        self.axes.set_xlim(0, curves.top_level(subject))
        style.plain_ticks(self.axes.yaxis, whole=True)
        self._family = [self.line(color, linewidth=1) for color in _FAMILY.values()]
        self._random = self.line(style.MUTED, linewidth=1.4, linestyle=":")
        self._current = self.line(style.REJECTED, linewidth=2.6, zorder=4)
        self._alpha = self.vertical(style.MUTED, zorder=5)
        self._dot = self.points(style.REJECTED, 10, zorder=6)
        self._count = self.text()
        self.legend(
            [
                (self._current, "θ in use" if self.printing else "your θ"),
                (self._family[0], words.baseline(subject)),
                (self._family[3], "θ = 0.1 to 0.5"),
                (self._random, "random half"),
            ]
        )

    def update(self, subject: CheckedAnalysis) -> None:
        name, levels = self._filter(subject), curves.levels_for(subject)
        drawn = np.append(np.arange(len(levels))[_DRAWN_LEVELS], len(levels) - 1)
        surface = curves.rejection_surface(subject, name)
        if self.changed("family", _ByIdentity(surface)):
            for line, theta in zip(self._family, _FAMILY, strict=True):
                line.set_data(levels[drawn], surface[_row_of(subject, theta), drawn])
            random = curves.rejection_surface(subject, "random")
            self._random.set_data(levels[drawn], random[_row_of(subject, 0.5), drawn])
            # Both panels share one range that covers every θ, so they compare and hold still.
            rivals = (
                curves.rejection_surface(subject, n) for n in curves.compared_filters(subject)
            )
            self.want(y=(0, max(5, *(rival[:, -1].max() for rival in rivals))), room=0.12)
        if self.changed("current", (_ByIdentity(surface), subject.selection)):
            self._counts = curves.rejections_by_level(subject, name)
            self._current.set_data(levels, self._counts)
        alpha, count = subject.settings.alpha, int(self._counts[_column_of_alpha(subject)])
        if self.changed("alpha", alpha):
            self._alpha.set_xdata([alpha, alpha])
        self._dot.set_data([alpha], [count])
        fixed = "a fixed " * bool(subject.selection.fold_thetas)
        self._summary = f"{fixed}{words.theta_label(subject)}: {count:,}"
        is_result = name == subject.settings.filter and count == subject.n_rejected
        if is_result and count and subject.assessment_so_far.verdict != "invalid":
            self._summary += f", about {subject.expected_false:,.1f} false"
        self._count.set_text(self._summary)

    def describe(self, subject: CheckedAnalysis) -> str:
        surface = curves.rejection_surface(subject, self._filter(subject))
        return (
            f"Discoveries at the cut-off {subject.settings.alpha:g} with {self._summary}; "
            f"with {words.baseline(subject)}, {surface[0, _column_of_alpha(subject)]:,}."
        )

    def explain(self, subject: CheckedAnalysis) -> str:
        return (
            f"The number of discoveries by {curves.curve_method(subject).label} at each cut-off on "
            "the adjusted p-value. The thick line is the θ in use. Thin lines remove 10% to 50%, "
            "darker as they remove more; the black one removes nothing, and the dotted one a "
            "random half."
        )


class RivalRejectionsByLevel(RejectionsByLevel):
    name = "discoveries-by-cutoff-b"
    topic = "Discoveries at each level, with a second filter"
    source = "Bourgon Fig. 1B"
    slot = 1


class RejectionsByTheta(ResultPlot):
    """Its axis gives θ, and under each tick the current filter's threshold there."""

    name = "discoveries-by-theta"
    topic = "Discoveries as the filter removes more"
    source = "Bourgon Fig. 1C"
    under_ticks = 14
    zoomable = True
    needs_title = False

    def key(self, subject: CheckedAnalysis) -> Hashable:
        names = curves.compared_filters(subject)
        flags = (_flag(subject, name) for name in names)
        return (
            names,
            *flags,
            subject.settings.filter,
            _discoveries_label(subject),
            words.baseline(subject),
            self._own(subject),
        )

    def _own(self, result: CheckedAnalysis) -> str | None:
        """What to call the result's count, where it is not on the curve."""
        if _is_on_the_curves(result):
            return None
        return "θ by fold" if curves.curve_method(result) is result.method else result.method.label

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        return None if subject.has_filter else NO_FILTER

    def prepare(self, subject: CheckedAnalysis) -> None:
        for name in (*curves.compared_filters(subject), "random"):
            curves.rejection_surface(subject, name)

    def build(self, subject: CheckedAnalysis) -> None:
        self.labels(self.topic, "θ, the share removed", _discoveries_label(subject))
        self.axes.set_xlim(0, 1)
        style.plain_ticks(self.axes.yaxis, whole=True)
        named = zip(curves.compared_filters(subject), _RIVALS, strict=True)
        self._curves = {
            name: self.line(color, linestyle=dashes)
            for name, (color, dashes) in named
            if name != "random"
        }
        self._curves["random"] = self.line(style.MUTED, linewidth=1.4, linestyle=":")
        self._unfiltered = self.horizontal(style.INK, linewidth=1, linestyle="-", zorder=1)
        under: dict[str, Any] = {
            "on": self.axes.get_xaxis_transform(),
            "offset": (0, -19.5),
            "zorder": 1,
        }
        under |= {"size": style.SMALL_SIZE, "color": style.INK}
        self._cutoffs = [self.text(0, 0, ha="center", **under) for _ in range(_MOST_TICKS)]
        self._units = self.text(0, 0, offset=(-54, -19.5), size=style.SMALL_SIZE, zorder=1)
        self._theta = self.vertical(style.MUTED, zorder=5)
        self._label = self.text()
        entries = [
            (line, style.shortened(filter_label(subject, name), 14) + _flag(subject, name))
            for name, line in self._curves.items()
        ]
        entries.append((self._unfiltered, words.baseline(subject)))
        if own := self._own(subject):
            self._now = self.horizontal(style.REJECTED, linewidth=2, linestyle="-.", zorder=6)
        else:
            self._now = self.points(style.REJECTED, 10, zorder=6)
        self.legend([*entries, (self._now, own or ("in use" if self.printing else "now"))])

    def update(self, subject: CheckedAnalysis) -> None:
        surfaces = [curves.rejection_surface(subject, name) for name in self._curves]
        column = _column_of_alpha(subject)
        if self.changed("curves", (*map(_ByIdentity, surfaces), column)):
            for line, surface in zip(self._curves.values(), surfaces, strict=True):
                line.set_data(curves.thetas_for(subject), surface[:, column])
            self._unfiltered.set_ydata([surfaces[0][0, column]] * 2)
            self._peak = max(5, *(surface[:, column].max() for surface in surfaces))
        if self.changed("cutoffs", (subject.covariate, self.viewport.zoom)):
            self._write_cutoffs(subject)
        self.want(y=(0, max(self._peak, subject.n_rejected)), room=0.35)
        self._theta.set_xdata([subject.theta] * 2)
        where = words.cut_label(subject) if subject.theta else words.baseline(subject).capitalize()
        if own := self._own(subject):
            self._now.set_ydata([subject.n_rejected] * 2)
            where = f"{own}, {where}" if subject.cutoff is not None else own
        else:
            self._now.set_data([subject.theta], [subject.n_rejected])
        self._label.set_text(f"{where}: {subject.n_rejected:,}")

    def _write_cutoffs(self, result: CheckedAnalysis) -> None:
        low, high = self.axes.get_xlim()
        has_units = result.settings.filter != "random" and len(result.covariate.ascending) > 0
        # The first tick gives way to the name of the row.
        ticks = [at for at in self.axes.get_xticks() if low + 0.15 * (high - low) < at <= high]
        name = style.shortened(filter_label(result), 13)
        self._units.set_text(f"{name} ≥" * has_units)
        cutoffs = filters.cutoff(result.covariate.ascending, np.array(ticks * has_units))
        digits = 3 if high - low > 0.1 else 4
        for text, tick, cutoff in zip(self._cutoffs, ticks, cutoffs, strict=False):
            text.set_x(tick)
            text.set_text(style.tick_text(float(f"{cutoff:.{digits}g}")))
        for text in self._cutoffs[len(cutoffs) :]:
            text.set_text("")

    def describe(self, subject: CheckedAnalysis) -> str:
        cut = f" ({words.cut_label(subject)})" * (subject.cutoff is not None)
        return (
            f"{'It gives' if self.printing else 'Now'} {subject.n_rejected:,} at "
            f"{words.theta_label(subject)}{cut}, against {subject.unfiltered.n_rejected:,} with "
            f"{words.baseline(subject)}."
        )

    def explain(self, subject: CheckedAnalysis) -> str:
        now = "The dot is the analysis reported."
        if own := self._own(subject):
            now = f"The dash-dotted line is the analysis reported ({own}), which is on no curve."
        units = f" Under each θ stands its threshold on the {filter_label(subject)}."
        return (
            f"The number of discoveries by {curves.curve_method(subject).label} at "
            f"α = {subject.settings.alpha:g}, as each filter removes a share θ of the "
            f"{subject.data.origin.noun}.{units * bool(self._units.get_text())} {now}"
        )


class _ByIdentity:
    """Compares arrays by identity, and keeps them alive so that identity means something."""

    def __init__(self, array: np.ndarray) -> None:
        self.array = array

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.array is self.array
