"""The samples, as the checks see them."""

from collections.abc import Hashable
from typing import ClassVar

import numpy as np
import pandas as pd

from mtdash.analysis import checks
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.checks.components import components
from mtdash.analysis.checks.shared import matrix_of, residuals
from mtdash.data import Measurements
from mtdash.data.grouping import label_text
from mtdash.data.terms import term_of
from mtdash.errors import InputError
from mtdash.plots import style
from mtdash.plots.base import Pick, joined
from mtdash.plots.result_plot import ResultPlot
from mtdash.plots.sample_axis import axis_of, level_ticks
from mtdash.stats.arrays import Floats

NEEDS_SAMPLES = "These data are only p-values, so there are no samples to show."
_RAMP = ("#a9cfe5", "#5ba3cf", "#2166ac", "#0a2a57")
_NO_ROW = -1  # a sample is not a feature, so a click marks nothing


class OfMatrix(ResultPlot):
    """A plot of the data alone. Its artists stay while the samples do, as when ρ is dragged."""

    def lay_out(self, data: Measurements) -> None:
        raise NotImplementedError

    def fill(self, subject: CheckedAnalysis) -> None:
        raise NotImplementedError

    def key(self, subject: CheckedAnalysis) -> Hashable:
        data = subject.data
        if isinstance(data, Measurements) and data.origin.design is not None:
            return data.levels, data.study.codes.tobytes()
        return subject.pipeline

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        return None if isinstance(subject.data, Measurements) else NEEDS_SAMPLES

    def build(self, subject: CheckedAnalysis) -> None:
        if self.applies:
            self.lay_out(matrix_of(subject))
        else:
            self.labels(self.topic)

    def update(self, subject: CheckedAnalysis) -> None:
        if self.changed("data", subject.pipeline):
            self.fill(subject)


class _OfSamples(OfMatrix):
    pickable = True
    _places: Floats
    _tips: list[str]

    def pick(self, subject: CheckedAnalysis, x: float, y: float) -> Pick | None:
        distances = np.hypot(*(self.axes.transData.transform(self._places) - (x, y)).T)
        nearest = int(np.nan_to_num(distances, nan=np.inf).argmin())
        return Pick(_NO_ROW, self._tips[nearest]) if distances[nearest] <= 10 else None


class Pca(_OfSamples):
    name = "pca"
    topic = "PCA of the samples"
    column: str | None = None  # of the sheet, to colour by; None is the groups

    def key(self, subject: CheckedAnalysis) -> Hashable:
        return super().key(subject), self.column

    def prepare(self, subject: CheckedAnalysis) -> None:
        components(matrix_of(subject))

    def lay_out(self, data: Measurements) -> None:
        samples = components(data).samples
        sheet, codes = data.tested_sheet.iloc[samples], data.study.codes[samples]
        # Without groups, the number that is tested gives the colour.
        hypothesis = data.hypothesis if data.study.n_groups == 1 else None
        column = self.column or (hypothesis and hypothesis.contrast.variables[-1].sources[0])
        by_sheet = column in sheet.columns
        groups = pd.Series(np.array(data.levels, dtype=object)[codes])
        cells = sheet[column] if by_sheet else groups
        by = style.shortened(column, 22) if by_sheet else "group"
        self.labels(
            f"The samples, coloured by {by}", "first principal component", "second component"
        )
        size = 8 if len(codes) <= 60 else 6 if len(codes) <= 300 else 3.5
        classes = _classes(cells) if by_sheet else _categories(cells, list(data.levels))
        self._marks = [
            (self.points(color, size, marker=_marker(code), alpha=0.85), members & (codes == code))
            for _, color, members in classes
            for code in np.unique(codes[members])
        ]
        entries = [
            (self.points(color, 8, marker="s" if by_sheet else _marker(place)), label)
            for place, (label, color, _) in enumerate(classes)
            if len(classes) <= len(style.SERIES_COLORS) + 1
        ]
        hollow = {"markerfacecolor": "white", "markeredgewidth": 1}
        entries += [
            (self.points(style.INK, 7, marker=_marker(code), **hollow), level)
            for code, level in enumerate(
                data.levels[: len(style.MARKERS) * (by_sheet and not hypothesis)]
            )
        ]
        self.legend([(mark, style.shortened(label, 16)) for mark, label in entries])
        self._label = self.text(color=style.MUTED, size=style.SMALL_SIZE)
        self._tips = [
            f"{name}: {group}" + f", {by} {label_text(cell) or 'unknown'}" * by_sheet
            for name, group, cell in zip(sheet.index, groups, cells, strict=True)
        ]

    def fill(self, subject: CheckedAnalysis) -> None:
        found = components(matrix_of(subject))
        self._places = found.scores
        for marks, members in self._marks:
            marks.set_data(*found.scores[members].T)
        self._label.set_text("{:.0%} and {:.0%} of the variance".format(*found.shares))
        low, high = found.scores.min(axis=0), found.scores.max(axis=0)
        self.want(x=(low[0], high[0]), y=(low[1], high[1] + 0.15 * (high[1] - low[1])))

    def explain(self, subject: CheckedAnalysis) -> str:
        return "Each point is a sample, before any adjustment; its shape is its group."

    def describe(self, subject: CheckedAnalysis) -> str:
        share = components(matrix_of(subject)).shares.sum()
        return f"The first two principal components hold {share:.0%} of the variance."


def _marker(code: int) -> str:
    return style.MARKERS[code % len(style.MARKERS)]


_Classes = list[tuple[str, str, np.ndarray]]  # label, colour, members


def _categories(cells: pd.Series, order: list[str] | None = None) -> _Classes:
    labels = np.array([label_text(cell) for cell in cells], dtype=object)
    names = order or sorted(
        set(labels), key=lambda name: (not name, len(name) * name.isdigit(), name)
    )
    return [
        (
            name or "unknown",
            style.SERIES_COLORS[number % len(style.SERIES_COLORS)] if name else style.FILTERED,
            labels == name,
        )
        for number, name in enumerate(names)
    ]


def _classes(cells: pd.Series) -> _Classes:
    """Categories, or for a number its quarters, from light to dark."""
    try:
        term = term_of(cells)
    except InputError:
        return _categories(cells)
    values, gaps = term.values, np.isnan(term.values)
    if term.kind == "category" or gaps.all():
        return _categories(cells)
    quarters = np.searchsorted(np.nanquantile(values, [0.25, 0.5, 0.75]), values)
    classes = []
    for quarter in np.unique(quarters[~gaps]):
        members = (quarters == quarter) & ~gaps
        ends = dict.fromkeys(
            style.tick_text(float(f"{x:.3g}")) for x in np.sort(values[members])[[0, -1]]
        )
        classes.append((" to ".join(ends), _RAMP[quarter], members))
    return classes + [("unknown", style.FILTERED, gaps)] * bool(gaps.any())


class _SamplesByGroup(_OfSamples):
    """One number for each sample, group beside group."""

    check: ClassVar[str]
    unit: ClassVar[str]

    def values(self, subject: CheckedAnalysis) -> Floats:
        return checks.run_check(subject, self.check).values

    def obstacle(self, subject: CheckedAnalysis) -> str | None:
        suits = checks.CHECKS[self.check].applies(subject)
        return super().obstacle(subject) or (None if suits else "This does not suit these data.")

    def prepare(self, subject: CheckedAnalysis) -> None:
        self.values(subject)

    def lay_out(self, data: Measurements) -> None:
        codes, k = data.study.codes, len(data.levels)
        self._across, self._marks = codes.astype(float), []
        if k == 1:
            axis = axis_of(data)
            self.labels(self.topic, style.shortened(axis.label, 40), self.unit)
            self._across, pad = axis.x, 0.08 * np.ptp(axis.x)
            self.axes.set_xlim(axis.x.min() - pad, axis.x.max() + pad)
        else:
            self.labels(self.topic, "", self.unit)
            self.axes.set_xticks(*level_ticks(data.levels, 48))
            self.axes.set_xlim(-0.6, k - 0.4)
            self.axes.grid(visible=False, axis="x")
            for code, n in enumerate(np.bincount(codes)):
                self._across[codes == code] += np.linspace(-0.3, 0.3, n + 2)[1:-1]
        for code, color in enumerate(style.SERIES_COLORS[:k]):
            look = {"marker": _marker(code), "alpha": 0.85, "clip_on": False}
            self._marks.append(self.points(color, 7 if len(codes) <= 60 else 4.5, **look))
        self._lines = self.line(style.INK, zorder=2, linewidth=1.5, visible=k > 1)

    def fill(self, subject: CheckedAnalysis) -> None:
        data, values = matrix_of(subject), self.values(subject)
        codes, k, known = data.study.codes, len(data.levels), ~np.isnan(values)
        for code, marks in enumerate(self._marks):
            own = codes % len(self._marks) == code
            marks.set_data(self._across[own], values[own])
        sums, sizes = (np.bincount(codes[known], w, k) for w in (values[known], None))
        self._means = sums / np.where(sizes, sizes, np.nan)
        self._lines.set_data(*joined(np.arange(k)[:, None] + (-0.36, 0.36), self._means[:, None]))
        self.want(y=(values[known].min(initial=0), values[known].max(initial=0)), room=0.1)
        self._places = np.column_stack([self._across, values])
        self._tips = [f"{name}: {x:,.3g}" for name, x in zip(data.samples, values, strict=True)]

    def explain(self, subject: CheckedAnalysis) -> str:
        grouped = matrix_of(subject).study.n_groups > 1
        return "Each point is a sample" + ", and each line a group's mean" * grouped + "."

    def describe(self, subject: CheckedAnalysis) -> str:
        means = zip(matrix_of(subject).levels, self._means, strict=True)
        return "Means: " + ", ".join(f"{level} {mean:,.3g}" for level, mean in means) + "."


class Depths(_SamplesByGroup):
    name, check = "depth-by-sample", "depth"
    topic, unit = "Reads in each sample", "reads"


class MissingBySample(_SamplesByGroup):
    name, check = "missing-by-sample", "missing"
    topic, unit = "Values missing or at the floor", "% of the sample"

    def values(self, subject: CheckedAnalysis) -> Floats:
        return 100 * super().values(subject)


class Levels(_SamplesByGroup):
    name, check = "level-by-sample", "levels"
    topic, unit = "Overall level of each sample", "mean deviation, SDs"


class SpreadBySample(_SamplesByGroup):
    name, check = "spread-by-sample", "variances"
    topic, unit = "Each sample's spread about its group", "relative SD"

    def values(self, subject: CheckedAnalysis) -> Floats:
        return residuals(matrix_of(subject)).spreads


class Nearest(_SamplesByGroup):
    name, check = "nearest-samples", "copies"
    topic, unit = "Distance to the nearest sample", "1 is usual, 0 a copy"
