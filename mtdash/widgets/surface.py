"""A grid of live plots. One message carries all that moved in all of them."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import anywidget
import numpy as np
import traitlets

from mtdash.plots.base import NO_ROWS, Pick, Plot
from mtdash.plots.rc import own_settings
from mtdash.plots.recorder import Layers
from mtdash.stats.arrays import Floats, Ints
from mtdash.widgets.assets import asset
from mtdash.widgets.page import Page

_LARGEST = 4000  # pixels
_MOST_CORNERS = 400  # of an outline drawn around points


class Surface(anywidget.AnyWidget):
    """Fills the box that it is put in. `show(subject)` moves every plot to that subject.

    With `columns=None`, the first plot grows into any cell that would stay empty. `on_select` gets
    the rows that the user drags around, strongest first.
    """

    _esm = asset("pixel_buffer.js", "paint.js", "plot_view.js", "plot_interaction.js", "surface.js")
    _css = asset("surface.css")
    count = traitlets.Int().tag(sync=True)
    columns = traitlets.Int().tag(sync=True)
    first_spans = traitlets.Unicode().tag(sync=True)  # "", "row" or "column"

    def __init__(
        self,
        page: Page,
        plots: Sequence[Plot],
        *,
        columns: int | None = 2,
        on_click: Callable[[int | None], None] | None = None,
        on_select: Callable[[Ints], None] | None = None,
    ) -> None:
        count, spans = len(plots), ""
        if columns is None:
            columns = 3 if count > 4 else 2
            if count > columns and count % columns:
                spans = "row" if plots[0].wide else "column"
        super().__init__(count=count, columns=max(min(columns, count), 1), first_spans=spans)
        self.plots = list(plots)
        self._layers = [Layers(plot) for plot in plots]
        self._on_click, self._on_select = on_click, on_select
        self._subjects: Sequence[Any] = ()
        self._page = page
        self._axes_held = False
        self._watched = False
        self._highlighted: Ints = NO_ROWS
        self._selected: Ints | None = None
        self.on_msg(page.guard(self._on_message, keep_banner=True))
        page.observe(page.guard(self._release_axes, keep_banner=True), "dragging")

    def prepare(self, subject: Any) -> None:
        """The slow part of `show`, for a worker thread."""
        for plot in self.plots:
            if plot.obstacle(subject) is None:
                plot.prepare(subject)

    def show(
        self,
        subject: Any,
        *,
        marked: int | None = None,
        highlighted: Ints | Sequence[int] | None = None,
        labels: int | Ints | Sequence[int] | None = 0,
    ) -> None:
        """`labels` is the rows to name, or how many of the top hits."""
        self._subjects = [subject] * len(self.plots)
        lit = NO_ROWS if highlighted is None else np.asarray(highlighted, dtype=np.intp)
        if not np.array_equal(lit, self._highlighted):
            self._highlighted = lit
            if self._selected is not None and not np.array_equal(np.sort(lit), self._selected):
                self._selected = None
                self.send({"type": "unselected"})  # the outline no longer holds what is marked
        named = 0 if labels is None else labels
        for plot in self.plots:
            plot.marked, plot.highlighted = marked, lit
            plot.named = named if isinstance(named, int) else np.asarray(named, dtype=np.intp)
        self._redraw()

    def rehearse(self) -> None:
        """Draw once for nobody, so that kernels forked from this one find ticks and fonts ready."""
        if self._subjects and not self._watched:
            for layers in self._layers:
                layers.changes()
                layers.forget()

    def _release_axes(self, _change: Any) -> None:
        if self._axes_held:
            self._redraw()

    @own_settings()
    def _redraw(self, *, one_by_one: bool = False) -> None:
        """`one_by_one` lets the browser paint each plot while the next is laid out."""
        self._axes_held = self._page.dragging
        updates, payload = [], bytearray()
        for number, subject in enumerate(self._subjects):
            plot = self.plots[number]
            plot.show(subject, hold_axes=self._axes_held)
            if not self._watched:
                continue
            spans = []
            for layer, data in self._layers[number].changes().items():
                spans.append((layer, len(payload), len(payload) + len(data)))
                payload += data
            if spans:
                about = {"plot": number, "alt": plot.alt_text(subject), "layers": spans}
                updates.append(about | (self._backdrop_facts(plot) if spans[0][0] == 0 else {}))
            if one_by_one and number < len(self._subjects) - 1:
                self._send_frame(updates, payload)
                updates, payload = [], bytearray()
        if self._watched:  # even if nothing moved, since the page's numbers wait for it
            self._send_frame(updates, payload)

    def _send_frame(self, updates: list[dict[str, Any]], payload: bytearray) -> None:
        # As bytes, so that neither the kernel nor the server walks through it.
        self.send({"type": "frame"}, [json.dumps(updates).encode(), bytes(payload)])

    def _backdrop_facts(self, plot: Plot) -> dict[str, Any]:
        zoomable = plot.zoomable and plot.applies
        return {
            "size": [*map(float, plot.figure.bbox.size)],
            "frame": [*map(float, plot.axes.bbox.extents)],
            "pickable": plot.pickable and plot.applies,
            "selectable": plot.pickable and zoomable and self._on_select is not None,
            "zoomable": zoomable,
            "zoomed": plot.viewport.zoom is not None,
        }

    def _on_message(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        kind = message["type"]
        if kind == "sizes":
            self.send({"type": "sized"})
            self._resize(message["sizes"])
        elif kind == "hover":
            found = self._pick(message)
            self.send(message | {"type": "tip", "label": found and found.label})
        elif kind == "click" and self._on_click is not None:
            found = self._pick(message)
            self._on_click(None if found is None else found.row)
        elif self._subjects and self.plots[message["plot"]].applies:
            plot, subject = self.plots[message["plot"]], self._subjects[message["plot"]]
            if kind == "zoom" and plot.zoomable:
                self._zoom(plot, message["box"])
            elif kind == "select":
                self._select(plot, subject, message["outline"])
            elif kind == "step":
                self._step(plot, subject, message)

    def _zoom(self, plot: Plot, box: Sequence[float] | None) -> None:
        plot.zoom_to(None if box is None else tuple(_pixels(box).ravel().tolist()))
        self._redraw()

    def _select(self, plot: Plot, subject: Any, outline: Sequence[Sequence[float]]) -> None:
        corners = _pixels(outline)
        corners = corners[:: -(-len(corners) // _MOST_CORNERS) or 1]
        rows = plot.rows_within(subject, corners) if len(corners) > 2 else NO_ROWS
        if rows is not None and self._on_select is not None:
            self._selected = np.sort(rows)
            self._on_select(rows)

    def _step(self, plot: Plot, subject: Any, message: dict[str, Any]) -> None:
        """The keyboard's way to the points in view: by their rank."""
        rows = plot.rows_within(subject, plot.axes.bbox.padded(1).corners()[[0, 1, 3, 2]])
        if rows is None or not len(rows):
            self.send(message | {"type": "stepped", "rank": -1, "label": "No points in view."})
            return
        rank = min(max(int(message["rank"]), 0), len(rows) - 1)
        found, pixel = plot.point_at(subject, int(rows[rank]))
        label = f"{found.label} ({rank + 1:,} of {len(rows):,})"
        self.send(message | {"type": "stepped", "rank": rank, "label": label, "at": pixel.tolist()})
        if message.get("mark") and self._on_click is not None:
            self._on_click(found.row)

    def _resize(self, sizes: Sequence[Sequence[float]]) -> None:
        self._watched = True
        for layers, (width, height) in zip(self._layers, sizes, strict=True):
            stretch = max(1.0, layers.plot.min_width / width)
            layers.plot.resize(min(width * stretch, _LARGEST), min(height * stretch, _LARGEST))
            layers.forget()
        self._redraw(one_by_one=True)

    def _pick(self, message: dict[str, Any]) -> Pick | None:
        plot = self.plots[message["plot"]]
        if not self._subjects or not plot.applies:
            return None
        return plot.pick(self._subjects[message["plot"]], *message["at"])


def _pixels(numbers: Any) -> Floats:
    places = np.nan_to_num(np.asarray(numbers, dtype=float)).reshape(-1, 2)
    return places.clip(-10 * _LARGEST, 10 * _LARGEST)
