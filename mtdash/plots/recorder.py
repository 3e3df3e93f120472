"""A matplotlib renderer that records geometry, for a browser to paint on a canvas.

Sending the few shapes that moved is far quicker than sending pixels, and sharp at any zoom.
It covers lines, markers, patches and plain text; not images or mathtext. Any hatching is drawn as
diagonal stripes.
"""

import json
import math
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_hex
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Transform

from mtdash.plots import style
from mtdash.plots.base import Plot
from mtdash.plots.rc import own_settings

Steps = list[dict[str, Any]]
Looks = dict[Artist, tuple[Hashable, Steps]]  # how each label last looked, and its steps then

_FAR = 1e5  # pixels; canvases misdraw dashed lines that run much further
_END = b'"end"'
_ANCHORS = {"left": 0, "center": 0.5, "right": 1}


class LineTemplate(NamedTuple):
    """A line's steps, with `_END` for where its places end, and its marker's outline."""

    look: object
    steps: bytes
    marker: np.ndarray


class Recorder(RendererBase):
    """Collects drawing steps, whose coordinates are slices of one float32 array."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self.width, self.height = width, height
        self._steps: Steps = []
        self._numbers: list[np.ndarray] = []
        self._n_numbers = 0

    def record(self, draw: Callable[["Recorder"], object]) -> bytes:
        """A layer: the length of its JSON steps, the steps, then their numbers."""
        self._begin()
        draw(self)
        return _layer(_as_json(self._steps), *self._numbers)

    def record_line(self, line: Line2D, templates: dict[Artist, LineTemplate]) -> bytes:
        """As `record(line.draw)`. While only its data move, its last steps are reused with new
        places, which takes a fraction of the time."""
        x, y = line.get_data()
        if not np.size(x) or np.shape(x) != np.shape(y):
            return self.record(line.draw) if np.size(x) else _layer(b"[]")
        look, template = _look_of(line), templates.get(line)
        if template is None or template.look != look or template.steps == b"[]":
            template = templates[line] = self._template(line, look)
        places = np.empty((np.size(x), 2))
        places[:, 0], places[:, 1] = x, y
        numbers = _as_numbers(line.get_transform().transform(places))
        end = b"%d" % (len(template.marker) + len(numbers))
        return _layer(template.steps.replace(_END, end), template.marker, numbers)

    def draw_label(self, label: Text, looks: Looks) -> None:
        """As `label.draw`, for one level line of text, which is laid out once for each look."""
        text, font = label.get_text(), label.get_fontproperties()
        x, y = label.get_transform().transform(label.get_unitless_position()).tolist()
        if not (text and label.get_visible() and math.isfinite(x + y)):
            return
        alignment = label.get_horizontalalignment(), label.get_verticalalignment()
        look = repr((hash(font), alignment, label.get_color(), label.get_alpha()))
        if look != looks.get(label, (None,))[0]:
            label.draw(self)
            step = self._steps.pop()
            looks[label] = (look, [step | {"place": round(step["place"][1] - y, 3)}])
        [step] = looks[label][1]
        width = round(self.get_text_width_height_descent(text, font, False)[0], 1)
        place = [round(x - _ANCHORS[step["align"]] * width, 1), round(y + step["place"], 1), 0]
        self._steps.append(step | {"text": text, "place": place, "width": width})

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        if len(path):
            self._steps.append(self._shape(path, transform) | _paint(gc, rgbFace))

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker_path: Path,
        marker_trans: Transform,
        path: Path,
        trans: Transform,
        rgbFace: Any = None,
    ) -> None:
        if len(path):
            places = {"at": self._store(trans.transform(path.vertices))}
            self._steps.append(
                self._shape(marker_path, marker_trans) | places | _paint(gc, rgbFace)
            )

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        if not s or not np.isfinite(x + y):
            return
        # The browser's font is narrower than the one measured, so it must know the anchor.
        align = "center" if angle or mtext is None else mtext.get_horizontalalignment()
        self._steps.append(
            {
                "text": s,
                "place": [round(float(x), 5), round(float(y), 5), float(angle)],
                "width": round(self.get_text_width_height_descent(s, prop, False)[0], 1),
                "align": align,
                "font": f"{600 if _is_bold(prop) else 400} {prop.get_size_in_points():g}px",
                "fill": _css(tuple(gc.get_rgb())),
                # Live labels share the axes with moving lines, and must stay legible over them.
                "halo": "#fff" if _needs_halo(mtext, gc) else None,
            }
        )

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        return style.text_width(s, size, bold=_is_bold(prop)), 0.97 * size, 0.21 * size

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.width, self.height

    def _begin(self) -> None:
        self._steps, self._numbers, self._n_numbers = [], [], 0

    def _template(self, line: Line2D, look: object) -> LineTemplate:
        self._begin()
        line.draw(self)
        steps, drawn = self._steps, np.concatenate([_as_numbers([]), *self._numbers])
        self._begin()
        for step in steps:
            for name in ("xy", "codes") if "at" in step else ():
                if name in step:
                    step[name] = self._store(drawn[slice(*step[name])])
        for step in steps:
            step["at" if "at" in step else "xy"] = [self._n_numbers, json.loads(_END)]
        return LineTemplate(
            look, _as_json(steps), np.concatenate([_as_numbers([]), *self._numbers])
        )

    def _shape(self, path: Path, transform: Transform) -> dict[str, Any]:
        shape = {"xy": self._store(transform.transform(path.vertices))}
        return shape if path.codes is None else shape | {"codes": self._store(path.codes)}

    def _store(self, values: Any) -> list[int]:
        numbers = _as_numbers(values)
        self._numbers.append(numbers)
        self._n_numbers += len(numbers)
        return [self._n_numbers - len(numbers), self._n_numbers]


class Layers:
    """A plot's layers: the backdrop, then one for each live artist."""

    def __init__(self, plot: Plot) -> None:
        self.plot = plot
        self._sent: dict[int, bytes] = {}
        self._looks: Looks = {}
        self._templates: dict[Artist, LineTemplate] = {}

    def forget(self) -> None:
        """Make the next `changes` complete, for a new viewer."""
        self._sent.clear()

    @own_settings()
    def changes(self) -> dict[int, bytes]:
        plot = self.plot
        recorder = Recorder(*plot.figure.bbox.size)
        redo_all = plot.backdrop_stale or not self._sent
        layers = {0: recorder.record(plot.figure.draw)} if redo_all else {}
        plot.backdrop_stale = False
        if redo_all:
            self._sent.clear()
            self._looks.clear()
            self._templates.clear()
        for number, artist in enumerate(plot.live, start=1):
            if redo_all or artist.stale:
                layers[number] = self._record(artist, recorder)
                artist.stale = False
        fresh = {number: data for number, data in layers.items() if self._sent.get(number) != data}
        self._sent |= fresh
        return fresh

    def _record(self, artist: Artist, recorder: Recorder) -> bytes:
        if type(artist) is Line2D and artist.get_drawstyle() == "default":
            return recorder.record_line(artist, self._templates)
        if type(artist) is Text and _is_one_level_line(artist):
            return recorder.record(lambda _: recorder.draw_label(artist, self._looks))
        return recorder.record(artist.draw)


def _as_json(steps: Steps) -> bytes:
    return json.dumps(steps, separators=(",", ":")).encode()


def _as_numbers(values: Any) -> np.ndarray:
    return np.minimum(np.maximum(values, -_FAR), _FAR).astype("<f4").ravel()


def _layer(steps: bytes, *numbers: np.ndarray) -> bytes:
    steps += b" " * (-len(steps) % 4)
    return b"".join([len(steps).to_bytes(4, "little"), steps, *(each.data for each in numbers)])


def _is_one_level_line(label: Text) -> bool:
    return "\n" not in label.get_text() and not label.get_rotation() and not label.get_bbox_patch()


def _look_of(line: Line2D) -> object:
    colors = line.get_color(), line.get_markerfacecolor(), line.get_markeredgecolor()
    sizes = line.get_linewidth(), line.get_markersize(), line.get_markeredgewidth()
    shapes = line.get_linestyle(), line.get_marker(), line.get_markevery()
    look = (*colors, *sizes, *shapes, line.get_alpha(), line.get_visible(), line.get_clip_on())
    return repr(look) if np.ndarray in map(type, look) else look


def _paint(gc: GraphicsContextBase, face: Any) -> dict[str, Any]:
    paint: dict[str, Any] = {}
    if face is not None:
        alpha = gc.get_alpha() if gc.get_forced_alpha() or len(face) == 3 else face[3]
        paint["fill"] = _css((*face[:3], alpha))
    if gc.get_linewidth() > 0 and gc.get_rgb()[3] > 0:
        dashes = gc.get_dashes()[1]
        paint["stroke"] = _css(tuple(gc.get_rgb()))
        paint["line"] = float(gc.get_linewidth())
        paint["dash"] = [] if dashes is None else np.asarray(dashes).tolist()
    if gc.get_hatch():
        paint["hatch"] = _css(tuple(gc.get_hatch_color()))
    if (clip := gc.get_clip_rectangle()) is not None:
        paint["clip"] = clip.get_points().round(1).ravel().tolist()
    return paint


def _needs_halo(text: Text | None, gc: GraphicsContextBase) -> bool:
    return text is not None and text.get_animated() and sum(gc.get_rgb()[:3]) < 2.5


def _is_bold(prop: FontProperties) -> bool:
    return prop.get_weight() in ("bold", "semibold", 600, 700)


@lru_cache(maxsize=512)
def _css(rgba: tuple[float, float, float, float]) -> str:
    return to_hex(rgba, keep_alpha=True)
