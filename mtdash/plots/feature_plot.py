"""Plots whose marks are features, which can be pointed at, circled, marked and named."""

from collections.abc import Hashable
from functools import lru_cache
from typing import ClassVar

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.lines import Line2D
from matplotlib.path import Path

from mtdash.analysis import curves
from mtdash.analysis.analysis import STATUSES
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.memo import Memo
from mtdash.analysis.selection import Ranking
from mtdash.data import PValues
from mtdash.plots import style, words
from mtdash.plots.base import NO_ROWS, Pick
from mtdash.plots.cloud import PICK_RADIUS, Cloud
from mtdash.plots.point_labels import MOST_NAMES, PointLabels
from mtdash.plots.result_plot import ResultPlot
from mtdash.stats.arrays import Floats, Ints, Mask

_MOST_OUTLINED = 400  # more highlighted points than this become small dots
_PRINT_GRID, _MOST_PRINTED = (1500, 900), 100_000
_TINTS = (0.12, 0.0, -0.14)  # white mixed into sparse cells, and black into dense ones


class FeaturePlot(ResultPlot):
    pickable = zoomable = True
    needs_title = False

    def locate(self, result: CheckedAnalysis, rows: Ints) -> tuple[Floats, Floats]:
        """Where these rows are drawn; NaN for those that are not."""
        raise NotImplementedError

    def add_marks(self) -> None:
        hollow = {"markeredgecolor": style.INK, "zorder": 8}
        self._ring = self.points("none", 13, markeredgewidth=2, **hollow)
        self._outlined = self.points("none", 6.5, marker="D", markeredgewidth=1.2, **hollow)
        self._dotted = self.points(style.INK, 2.4, zorder=8)
        self.offer(NO_ROWS, np.empty(0), np.empty(0))
        self._names = self.add(
            PointLabels(self.axes, self.scale, lambda: np.column_stack(self._offered[1:]))
        )

    def offer(self, rows: Ints, x: Floats, y: Floats) -> None:
        """Name the points that can be picked."""
        self._offered = (rows, x, y)

    def update_marks(self, result: CheckedAnalysis, places: Hashable) -> None:
        """`places` is whatever `locate` depends on."""
        marked = NO_ROWS if self.marked is None else np.array([self.marked])
        if self.changed("ring", (self.marked, len(marked) and places)):
            self._ring.set_data(*self.locate(result, marked))
        lit = self.highlighted
        if self.changed("highlighted", (lit.tobytes(), len(lit) and places)):
            few, many = (lit, NO_ROWS) if len(lit) <= _MOST_OUTLINED else (NO_ROWS, self.thin(lit))
            self._outlined.set_data(*self.locate(result, few))
            self._dotted.set_data(*self.locate(result, many))
        named = self.named_rows(result)
        if self.changed("named", (named.tobytes(), len(named) and places)):
            names = words.names_of(result, named) if len(named) else []
            self._names.set_names(
                [style.shortened(name, 22, tail=8) for name in names], *self.locate(result, named)
            )

    def thin(self, rows: Ints) -> Ints:
        return rows[:: -(-len(rows) // 3000)]

    def pick(self, subject: CheckedAnalysis, x: float, y: float) -> Pick | None:
        rows, across, up = self._offered
        singled_out = np.concatenate([self.named_rows(subject), self.highlighted[:_MOST_OUTLINED]])
        rows = np.concatenate([singled_out, rows])
        places = np.vstack([np.transpose(self.locate(subject, singled_out)), np.c_[across, up]])
        pixels = self.axes.transData.transform(places)
        distances = np.nan_to_num(np.hypot(*(pixels - (x, y)).T), nan=np.inf)
        if not len(rows) or distances.min() > PICK_RADIUS:
            return None
        return self.point_at(subject, int(rows[distances.argmin()]))[0]

    def point_at(self, subject: CheckedAnalysis, row: int) -> tuple[Pick, Floats]:
        rows = np.array([row])
        name = style.shortened(words.names_of(subject, rows)[0], 40, tail=12)
        state = style.STATE_WORDS[STATUSES[subject.column("status")[row]]]
        pixel = self.axes.transData.transform(np.column_stack(self.locate(subject, rows)))[0]
        return Pick(row, f"{name}: p = {subject.column('p_value')[row]:.2g}, {state}"), pixel

    def rows_within(self, subject: CheckedAnalysis, outline: Floats) -> Ints:
        rows = self.rows_drawn(subject)
        x, y = self.locate(subject, rows)
        frame = self.axes.bbox.padded(1).get_points()
        corners = np.clip([outline.min(axis=0), outline.max(axis=0)], *frame)
        (left, bottom), (right, top) = self.axes.transData.inverted().transform(corners)
        near = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
        pixels = self.axes.transData.transform(np.column_stack([x[near], y[near]]))
        return rows[near[Path(outline).contains_points(pixels)]]

    def rows_drawn(self, result: CheckedAnalysis) -> Ints:
        return result.selection.ranking.rows

    def named_rows(self, result: CheckedAnalysis) -> Ints:
        if isinstance(self.named, np.ndarray):
            return self.named[:MOST_NAMES]
        return curves.top_rows(result, min(self.named, MOST_NAMES))


def drawn_ranking(result: CheckedAnalysis) -> Ranking:
    """In a table, the rows that rules filter out still have a p-value, and so a place."""
    by_rules = isinstance(result.data, PValues) and result.kept.n_removed
    return result.pipeline.whole_table if by_rules else result.selection.ranking


def _tested_along(result: CheckedAnalysis) -> Mask | None:
    drawn, selection = drawn_ranking(result), result.selection
    return selection.keep if drawn is selection.ranking else selection.row_mask[drawn.rows]


class CloudPlot(FeaturePlot):
    """Every feature as a point. A discovery is larger and darker than the rest."""

    grid: ClassVar[tuple[int, int]] = (200, 80)

    def cloud_key(self, result: CheckedAnalysis) -> Hashable:
        return drawn_ranking(result)

    def rows_drawn(self, result: CheckedAnalysis) -> Ints:
        return drawn_ranking(result).rows

    def places(self, result: CheckedAnalysis) -> tuple[Floats, Floats]:
        """x and y for each input row."""
        raise NotImplementedError

    def log_x(self, result: CheckedAnalysis) -> bool:
        return False

    def prepare(self, subject: CheckedAnalysis) -> None:
        self.cloud(subject)

    def cloud(self, result: CheckedAnalysis, *, zoomed: bool = False) -> Cloud:
        """The whole, or the part in view, binned finely enough for that view."""
        wholes, parts = self.__dict__.setdefault("_clouds", (Memo(1), Memo(1)))
        rows, log_x = drawn_ranking(result).rows, self.log_x(result)
        grid = _PRINT_GRID if self.printing and len(rows) > _MOST_PRINTED else self.grid
        whole = wholes.get(
            self.cloud_key(result), lambda: Cloud(*self.places(result), rows, grid, log_x=log_x)
        )
        if not zoomed or (view := self.viewport.zoom) is None:
            return whole
        return parts.get(
            (whole, view), lambda: Cloud(whole.x, whole.y, rows, grid, view=view, log_x=log_x)
        )

    def locate(self, result: CheckedAnalysis, rows: Ints) -> tuple[Floats, Floats]:
        cloud = self.cloud(result)
        return cloud.x[rows], cloud.y[rows]

    def thin(self, rows: Ints) -> Ints:
        return self._in_view.thinned(rows)

    def add_cloud(self, result: CheckedAnalysis) -> list[tuple[Line2D, str]]:
        """Make the artists, and return their legend entries."""
        if self.log_x(result):
            self.axes.set(xscale="log", xlim=(1, 10))
            style.plain_ticks(self.axes.xaxis)
        self._filtered, self._tested = (
            [self.points(_tinted(color, tint), zorder=z) for tint in _TINTS]
            for z, color in ((1, style.FILTERED), (2, style.TESTED))
        )
        self._rejected = self.points(style.REJECTED)
        self.add_marks()
        self._size_points(result.n_features)
        entries = [(self._rejected, words.DISCOVERY), (self._tested[1], words.NOT_SIGNIFICANT)]
        # On screen the entry stays, so that a drag from θ = 0 moves nothing but the points.
        filtered = result.share_removed > 0 if self.printing else result.has_filter
        filtered |= drawn_ranking(result) is not result.selection.ranking
        return entries + [(self._filtered[1], words.FILTERED_OUT)] * filtered

    def update_cloud(self, result: CheckedAnalysis) -> Cloud:
        """Move the points, and return the whole cloud."""
        cloud = self._in_view = self.cloud(result, zoomed=True)
        if self.changed("all", cloud):
            self._size_points(len(cloud.shown))
            self._place(self._filtered, cloud, cloud.shades())
        if self.changed("states", (cloud, result.decision)):
            rejected = result.decision.rejected_rows()
            if self.printing:
                rejected = self._print(result, cloud)
            else:
                self._place(self._tested, cloud, cloud.shades(_tested_along(result), rejected))
                rejected = cloud.thinned(rejected)
            self._place([self._rejected], cloud, [rejected])
            rows = np.concatenate([rejected, cloud.shown])
            self.offer(rows, cloud.x[rows], cloud.y[rows])
        self.update_marks(result, cloud)
        return self.cloud(result)

    def states_sentence(self, result: CheckedAnalysis) -> str:
        noun, rest = result.data.origin.noun, result.n_tested - result.n_rejected
        removed = len(drawn_ranking(result).p) - result.n_tested
        grey = f", and grey points {words.FILTERED_OUT} ({removed:,})" * bool(removed)
        zeros = " P-values of 0 are drawn just above the rest." * bool(
            drawn_ranking(result).p[:1].tolist() == [0]
        )
        return (
            f"Points are {noun}: large dark red points are discoveries ({result.n_rejected:,}), "
            f"blue points {words.NOT_SIGNIFICANT} ({rest:,}){grey}. "
            f"{words.level_sentence(result)}{zeros}"
        )

    def _print(self, result: CheckedAnalysis, cloud: Cloud) -> Ints:
        """Each point in its own place and one shade. Returns the discoveries to draw."""
        status, states = result.column("status"), []
        for name in ("filtered", "not rejected", "rejected"):
            rows = np.flatnonzero(status == STATUSES.index(name))
            states.append(cloud.thinned(rows) if result.n_features > _MOST_PRINTED else rows)
        for lines, rows in zip((self._filtered, self._tested), states, strict=False):
            self._place(lines, cloud, [NO_ROWS, rows, NO_ROWS])
        return states[-1]

    def _size_points(self, count: int) -> None:
        small, large = (5, 7.5) if count <= 300 else (3.2, 4.8) if count <= 1500 else (2.4, 3.8)
        for line in (*self._filtered, *self._tested):
            line.set_markersize(small)
        self._rejected.set_markersize(large)

    def _place(self, lines: list[Line2D], cloud: Cloud, shades: list[Ints]) -> None:
        for line, rows in zip(lines, shades, strict=True):
            line.set_data(cloud.x[rows], cloud.y[rows])


class RankPlot(FeaturePlot):
    """The tested features, placed by their rank in p."""

    min_width = 345
    left_margin = 58

    def place(self, result: CheckedAnalysis, ranks: Ints) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def ranks_to_draw(self, result: CheckedAnalysis) -> Ints:
        """Enough to trace the curve in the present view."""
        n = result.n_tested
        if (view := self.viewport.zoom) is None:
            return _sample_of(n, 15 if self.printing else 1)
        x, y = self.place(result, np.arange(n))
        (left, right), (bottom, top) = view
        inside = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
        return np.union1d(inside[_sample_of(len(inside), 1)], _sample_of(n, 1))

    def locate(self, result: CheckedAnalysis, rows: Ints) -> tuple[Floats, Floats]:
        ranks = curves.tested_ranks(result, rows)
        x, y = np.full((2, len(rows)), np.nan)
        x[ranks >= 0], y[ranks >= 0] = self.place(result, ranks[ranks >= 0])
        return x, y


@lru_cache(maxsize=4)
def _sample_of(n: int, detail: int) -> Ints:
    """Ranks that trace a curve over n features: all the first ones, then ever sparser."""
    if n <= 700 * detail:
        return np.arange(n)
    first = 150 * detail
    spread = [np.geomspace(first, n - 1, 300 * detail), np.linspace(0, n - 1, 250 * detail)]
    return np.unique(np.concatenate([np.arange(first), *spread]).round().astype(np.intp))


def _tinted(color: str, white: float) -> str:
    red, green, blue = (part + white * (1 - part if white > 0 else part) for part in to_rgb(color))
    return to_hex((red, green, blue))
