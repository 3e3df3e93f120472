"""A table in which each sample's group, and its pair, can be typed or pasted."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from mtdash.widgets.assets import asset

Labels = dict[str, tuple[str, str]]  # sample → its group and its pair


class SampleEditor(anywidget.AnyWidget):
    _esm = asset("sample_editor.js")
    _css = asset("import.css")

    rows = traitlets.List(traitlets.Any()).tag(sync=True)

    def __init__(self, on_change: Callable[[Labels, Labels], object]) -> None:
        """`on_change` gets all the labels, and those that have just been changed."""
        super().__init__()
        self._on_change = on_change
        self._labels: Labels = {}
        self.on_msg(self._receive)

    def show(self, labels: Labels) -> None:
        self._labels = labels
        self.rows = [[name, *both] for name, both in labels.items()]

    def _receive(self, _: Any, message: dict[str, Any], _buffers: Any) -> None:
        typed, before = message.get("labels"), self._labels
        if isinstance(typed, list) and len(typed) == len(before):
            labels = {
                name: (str(group).strip(), str(pair).strip())
                for name, (group, pair) in zip(before, typed, strict=True)
            }
            self.show(labels)
            self._on_change(labels, {n: both for n, both in labels.items() if both != before[n]})
