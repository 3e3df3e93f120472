"""Names beside points, each with a leader to its point."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Text

from mtdash.plots import style
from mtdash.plots.label_placer import Ink, Label, place
from mtdash.stats.arrays import Floats

MOST_NAMES = 100

# Lengths are in units of a name's height.
_RADII = np.array([0.45, 0.9, 1.5, 2.3, 3.3, 4.5, 6, 8])
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)


def arrange(points: Floats, sizes: Floats, frame: Floats, cloud: Floats, taken: Floats) -> Floats:
    """The centre of each point's name, or NaN where there is no room. `cloud` is all the points."""
    ink = Ink(frame)
    ink.add_points(cloud)
    unit = float(sizes[:, 1].max())
    labels = [_label(point, size, unit, frame) for point, size in zip(points, sizes, strict=True)]
    chosen = zip(labels, place(labels, ink, taken), strict=True)
    return np.array([(np.nan, np.nan) if n is None else label.centres[n] for label, n in chosen])


def _label(point: Floats, size: Floats, unit: float, frame: Floats) -> Label:
    """It may go on rings around the point, or anywhere in the frame: the nearer the better."""
    towards = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    rings = point + unit * _RADII[:, None, None] * towards + size / 2 * (1.5 * towards).clip(-1, 1)
    low, high = frame[:2] + size / 2 + 0.01, frame[2:] - size / 2 - 0.01
    grid = np.meshgrid(np.linspace(low[0], high[0], 14), np.linspace(low[1], high[1], 24))
    centres = np.vstack([rings.reshape(-1, 2), np.column_stack([axis.ravel() for axis in grid])])
    reach = point.clip(centres - size / 2, centres + size / 2) - point
    return Label(size, centres, np.hypot(*reach.T) / unit, point[None], leader=True)


class PointLabels(Artist):
    """Lays its names out whenever it is drawn, so they stay apart at any size and zoom."""

    zorder = 8.5

    def __init__(self, axes: Axes, scale: float, cloud: Callable[[], Floats]) -> None:
        super().__init__()
        self._host, self._scale, self._cloud = axes, scale, cloud
        self.texts: list[Text] = []
        self._points = np.empty((0, 2))
        self._leaders = Line2D([], [], color=style.MUTED, linewidth=0.7 * scale)
        self._dots = Line2D([], [], linestyle="none", marker="o", markersize=5.5 * scale)
        self._dots.set(markerfacecolor="none", markeredgecolor=style.INK, markeredgewidth=scale)
        for line in (self._leaders, self._dots):
            line.set(figure=axes.figure, transform=axes.transData)
        self._laid_out_for: object = None
        self.set_in_layout(False)

    def set_names(self, names: Sequence[str], x: Floats, y: Floats) -> None:
        points = np.column_stack([x, y])
        if [text.get_text() for text in self.texts] != names:
            self.texts = [self._text(name) for name in names]
        elif len(points):  # a layout is dear, and a drag seldom moves the top hits by a pixel
            now, before = map(self._host.transData.transform, (points, self._points))
            if np.allclose(now, before, rtol=0, atol=0.5, equal_nan=True):
                return
        self._points = points
        self._laid_out_for, self.stale = None, True

    def hand_over(self) -> None:
        """Make the names ordinary texts of the Axes, which a user can find and restyle."""
        for text in self.texts:
            text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.3, "alpha": 0.7})
            text.set(animated=False, in_layout=False, clip_on=False)
            self._host.add_artist(text)
        self._lay_out(None)

    def draw(self, renderer: Any) -> None:
        if self.texts:
            self._lay_out(renderer)
            own = self.texts if self.get_animated() else []
            for artist in (self._leaders, self._dots, *own):
                artist.draw(renderer)
        self.stale = False

    def _text(self, name: str) -> Text:
        text = Text(0, 0, name, size=style.SMALL_SIZE * self._scale, color=style.INK, zorder=9)
        text.set(ha="center", va="center", parse_math=False, animated=True)
        text.set(figure=self._host.figure, transform=self._host.transData)
        return text

    def _lay_out(self, renderer: Any) -> None:
        axes = self._host
        frame = np.array(axes.bbox.extents)
        key = (*frame, *axes.axis(), *(hash(text.get_fontproperties()) for text in self.texts))
        if key == self._laid_out_for or not self.texts:
            return
        self._laid_out_for = key
        points = axes.transData.transform(self._points)
        shown = np.flatnonzero(((points >= frame[:2]) & (points <= frame[2:])).all(axis=1))
        centres, sizes = np.full(points.shape, np.nan), np.zeros(points.shape)
        for number in shown:
            text = self.texts[number]
            text.set(visible=True, position=self._points[number])
            width, height = text.get_window_extent(renderer).size
            sizes[number] = 1.04 * width + 0.35 * height, 1.15 * height
        if len(shown):
            notes: list[Artist] = [t for t in axes.texts if t not in self.texts and t.get_text()]
            notes += filter(None, [axes.get_legend()])
            taken = [note.get_window_extent(renderer).padded(2).extents for note in notes]
            cloud = axes.transData.transform(self._cloud())
            centres[shown] = arrange(
                points[shown], sizes[shown], frame, cloud, np.reshape(taken, (-1, 4))
            )
            for number in shown:  # a white ground only where there are points to stand out from
                if (ground := self.texts[number].get_bbox_patch()) is not None:
                    under = np.abs(cloud - centres[number]) < sizes[number] / 2
                    ground.set_visible(bool(under.all(axis=1).any()))
        placed = ~np.isnan(centres[:, 0])
        to_data = axes.transData.inverted().transform
        for text, centre, visible in zip(self.texts, to_data(centres), placed, strict=True):
            text.set_visible(bool(visible))
            if visible:
                text.set_position(centre)
        ends = to_data(points.clip(centres - sizes / 2, centres + sizes / 2))
        strokes = np.stack([self._points, ends, np.nan * ends], axis=1)[placed]
        self._leaders.set_data(*strokes.reshape(-1, 2).T)
        self._dots.set_data(*self._points[placed].T)
