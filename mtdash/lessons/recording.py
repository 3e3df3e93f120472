"""A step at any state of its controls, without a browser."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mtdash.lessons.chart_plot import ChartPlot
from mtdash.lessons.step import Step, sentence_html, table_html
from mtdash.plots.recorder import Layers


class Frame(NamedTuple):
    """One plot, as paint.js takes it. A layer that did not move has the same bytes as before."""

    size: tuple[float, float]
    axes: list[float]  # their left, bottom, right and top
    alt: str
    layers: list[bytes]


class Scene(NamedTuple):
    sentence: str  # HTML, as is the table
    table: str
    frames: list[Frame]


class SceneRecorder:
    """Records a step's plots at one size, in pixels. The order of the states makes no odds."""

    def __init__(self, step: Step, size: tuple[float, float]) -> None:
        self._step, self._size = step, size
        self._layers = [Layers(ChartPlot()) for _ in step.surfaces]
        self._shown: list[dict[int, bytes]] = [{} for _ in step.surfaces]

    def record(self, values: Mapping[str, Any]) -> Scene:
        """A control that `values` leaves out is at its start."""
        start = {name: control.start for name, control in self._step.controls.items()}
        charts, told = self._step.compute(start | dict(values))
        frames = []
        for chart, layers, shown in zip(charts, self._layers, self._shown, strict=True):
            layers.plot.resize(*self._size)
            layers.plot.show(chart)
            if 0 in (changes := layers.changes()):
                shown.clear()
            shown.update(changes)
            stack = [shown[number] for number in sorted(shown)]
            box = [round(float(edge), 1) for edge in layers.plot.axes.bbox.extents]
            frames.append(Frame(self._size, box, layers.plot.alt_text(chart), stack))
        return Scene(sentence_html(told.sentence), table_html(told.table), frames)
