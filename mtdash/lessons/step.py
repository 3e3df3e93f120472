"""One step of a lesson: a prediction, controls, live charts, and a sentence about them."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any, NamedTuple

import anywidget
import ipywidgets

from mtdash.errors import InputError
from mtdash.lessons.assets import lesson_asset
from mtdash.lessons.chart import Chart
from mtdash.lessons.chart_plot import ChartPlot
from mtdash.lessons.controls import Spec
from mtdash.lessons.numbers_in_words import unbroken
from mtdash.lessons.question import Question
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.surface import Surface


class Told(NamedTuple):
    """A sentence with a table. The table's first row and first column are its headings."""

    sentence: str
    table: Sequence[Sequence[str]] = ()


Draw = Callable[..., str | Told | None]


def interactive(draw: Draw, /, *, predict: Question | None = None, **controls: Spec) -> "Step":
    """A widget that calls `draw` whenever a control moves.

    `draw` takes one or two charts, then each control's value under that control's name. It fills
    the charts and returns the sentence to show below them, in which **this** is bold.
    """
    return Step(draw, predict, controls)


class _StepAssets(anywidget.AnyWidget):
    _esm = lesson_asset("elements.js", "step.js")
    _css = lesson_asset("step.css")


class Step(Page):
    def __init__(self, draw: Draw, predict: Question | None, controls: dict[str, Spec]) -> None:
        self._n_charts = _count_charts(draw, controls)
        if predict is not None and not isinstance(predict, Question):
            raise InputError("predict must be a Question.")
        super().__init__()
        self.draw, self.controls, self.predict = draw, controls, predict
        self.values = {name: control.start for name, control in controls.items()}
        charts, told = self.compute(self.values)
        self.surfaces = [Surface(self, [ChartPlot()]) for _ in charts]
        self._table, self._sentence = html_box("mt-step-table"), html_box("mt-sentence")
        self._jobs = Jobs(self)
        self._widgets = box("mt-step-controls", self._build_controls())
        stage = box("mt-stage", [*self.surfaces, self._table, self._jobs])
        work = box("mt-work", [self._widgets, stage, self._sentence])
        if predict is not None:
            predict._predicts = True
            predict.observe(self.guard(self._start_again, keep_banner=True), "_tried")
        self.body.children = (_StepAssets(), *([predict] if predict else []), work)
        self.add_class("mt-step")
        self._show((charts, told))

    def compute(self, values: dict[str, Any]) -> tuple[list[Chart], Told]:
        charts = [Chart() for _ in range(self._n_charts)]
        told = self.draw(*charts, **values)
        return charts, told if isinstance(told, Told) else Told(str(told or ""))

    def _build_controls(self) -> list[ipywidgets.Widget]:
        return [
            control.build(self, css_class(name), partial(self._moved, name), self.values)
            for name, control in self.controls.items()
        ]

    def _start_again(self, tried: Any) -> None:
        if not tried["new"]:
            self.values.update({name: control.start for name, control in self.controls.items()})
            self._widgets.children = self._build_controls()
            self._refresh()

    def _moved(self, name: str, value: Any) -> None:
        if self.predict is not None:
            self.predict._tried = True
        self.values[name] = value
        self._refresh()

    def _refresh(self) -> None:
        values = dict(self.values)
        # Until the new numbers arrive, and if they never do, the old ones are faded.
        fade = partial(self.add_class, "mt-stale")
        self._jobs.start("Computing…", lambda _: self.compute(values), self._show, on_stop=fade)
        if self._jobs.busy:
            fade()

    def _show(self, outcome: tuple[list[Chart], Told]) -> None:
        charts, told = outcome
        for surface, chart in zip(self.surfaces, charts, strict=True):
            surface.show(chart)
        self._sentence.value = sentence_html(told.sentence)
        self._table.value = table_html(told.table)
        set_visible(self._table, bool(told.table))
        self.remove_class("mt-stale")


def _count_charts(draw: Draw, controls: dict[str, Spec]) -> int:
    parameters = inspect.signature(draw).parameters
    for name, control in controls.items():
        if not hasattr(control, "build"):
            raise InputError(
                f"{name} must be a control, such as a Slider or a Choice, not {control!r}."
            )
        if name not in parameters:
            raise InputError(f"The drawing function has no parameter {name!r} for that control.")
    free = [n for n, each in parameters.items() if n not in controls and each.default is each.empty]
    if len(free) not in (1, 2) or free != list(parameters)[: len(free)]:
        raise InputError(
            "The drawing function must take one or two charts first, and then only the controls. "
            f"These parameters have no control: {', '.join(free) or 'none'}."
        )
    return len(free)


def css_class(name: str) -> str:
    return f"mt-{name.strip('_').replace('_', '-')}"


def sentence_html(sentence: str) -> str:
    return f"<p>{_with_bold(sentence)}</p>" if sentence else ""


def _with_bold(text: str) -> str:
    parts = escape(unbroken(text)).split("**")
    return "".join(f"<b>{part}</b>" if n % 2 else part for n, part in enumerate(parts))


def table_html(rows: Sequence[Sequence[str]]) -> str:
    def cell(row: int, column: int, text: str) -> str:
        tag = "td" if (row and column) or text == "" else "th"
        return f"<{tag}>{_with_bold(text)}</{tag}>"

    lines = (
        "".join(cell(row, column, text) for column, text in enumerate(cells))
        for row, cells in enumerate(rows)
    )
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>" if rows else ""
