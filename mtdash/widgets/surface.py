"""A grid of live plots. One message carries all that moved in all of them."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import anywidget
import traitlets

from mtdash.plots.base import Pick, Plot
from mtdash.plots.recorder import Layers
from mtdash.widgets.assets import asset
from mtdash.widgets.page import Page

_LARGEST = 4000  # pixels


class Surface(anywidget.AnyWidget):
    """Fills the box that it is put in. `show(subject)` moves every plot to that subject."""

    _esm = asset("specks.js", "paint.js", "surface.js")
    count = traitlets.Int().tag(sync=True)
    columns = traitlets.Int().tag(sync=True)

    def __init__(
        self,
        page: Page,
        plots: Sequence[Plot],
        *,
        columns: int = 2,
        on_click: Callable[[int | None], None] | None = None,
    ) -> None:
        super().__init__(count=len(plots), columns=min(columns, len(plots)))
        self.plots = list(plots)
        self._layers = [Layers(plot) for plot in plots]
        self._on_click = on_click
        self._subjects: Sequence[Any] = ()
        self._page = page
        self._axes_held = False
        self._watched = False
        self.on_msg(page.guard(self._on_message, keep_banner=True))
        page.observe(page.guard(self._release_axes, keep_banner=True), "dragging")

    def prepare(self, subject: Any) -> None:
        """The slow part of `show`, for a worker thread."""
        for plot in self.plots:
            if plot.obstacle(subject) is None:
                plot.prepare(subject)

    def show(self, subject: Any, *, marked: int | None = None) -> None:
        self._subjects = [subject] * len(self.plots)
        for plot in self.plots:
            plot.marked = marked
        self._redraw()

    def _release_axes(self, _change: Any) -> None:
        if self._axes_held:
            self._redraw()

    def _redraw(self) -> None:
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
                updates.append(
                    {
                        "plot": number,
                        "size": [*map(float, plot.figure.bbox.size)],
                        "alt": plot.alt_text(subject),
                        "pickable": plot.pickable and plot.applies,
                        "layers": spans,
                    }
                )
        if self._watched:  # even if nothing moved, since the page's numbers wait for it
            # As bytes, so that neither the kernel nor the server walks through it.
            self.send({"type": "frame"}, [json.dumps(updates).encode(), bytes(payload)])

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

    def _resize(self, sizes: Sequence[Sequence[float]]) -> None:
        self._watched = True
        for layers, (width, height) in zip(self._layers, sizes, strict=True):
            stretch = max(1.0, layers.plot.min_width / width)
            layers.plot.resize(min(width * stretch, _LARGEST), min(height * stretch, _LARGEST))
            layers.forget()
        self._redraw()

    def _pick(self, message: dict[str, Any]) -> Pick | None:
        plot = self.plots[message["plot"]]
        if not self._subjects or not plot.applies:
            return None
        return plot.pick(self._subjects[message["plot"]], *message["at"])
