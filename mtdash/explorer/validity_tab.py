"""The Validity tab: the list of checks, the plot of the one in hand, and their remedies."""

from dataclasses import replace
from html import escape
from typing import Any

import anywidget
import ipywidgets
import traitlets

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.checks import CHECKS, Outcome
from mtdash.analysis.theory import theory_outcome
from mtdash.data import Measurements
from mtdash.data.quoting import without_flags
from mtdash.model import Model
from mtdash.plots.base import Plot
from mtdash.plots.gallery import FIGURES
from mtdash.plots.validity import KeptAndRemoved, Strata
from mtdash.plots.validity_samples import Pca
from mtdash.widgets.assets import asset
from mtdash.widgets.controls import ChoiceControl
from mtdash.widgets.page import Page, box, set_visible
from mtdash.widgets.surface import Surface

THEORY = "theory"
# In the order of the list. A check that is running again keeps its place.
_LOOKS = {
    "invalid": ("✕", "failed"),
    "unproven": ("?", "in doubt"),
    "advice": ("!", "advice"),
    "passed": ("✓", "passed"),
    "pending": ("…", "checking"),
    "unchecked": ("–", "not checked"),
}
_PLACES = {"invalid": 0, "unproven": 0, "advice": 1, "passed": 2, "pending": 2, "unchecked": 3}
_GROUPS = ""


class CheckList(anywidget.AnyWidget):
    """HTML that we wrote. A click on one of its buttons comes back as a message."""

    _esm = asset("morph.js", "validity.js")
    _css = asset("validity.css")
    value = traitlets.Unicode().tag(sync=True)


class ValidityTab(ipywidgets.Box):
    """It runs no check itself: the page calls `show` again when they are done."""

    def __init__(self, page: Page, model: Model) -> None:
        self._page, self._model = page, model
        self._list = CheckList()
        self._list.add_class("mt-checks")
        self._list.on_msg(page.guard(self._on_click))
        self._surfaces: dict[str, Surface] = {}
        self._shown: list[Surface] = []
        self._colour = ChoiceControl(page, "Colour by", "mt-colour-by", self._colour_by)
        self._colour.add_class("mt-colour")
        self._plots = box("mt-check-plots")
        super().__init__([self._list, self._plots])
        self.add_class("mt-validity")
        self._outcomes: dict[str, Outcome] = {}
        self._settled: dict[str, Outcome] = {}  # what each said last on these data
        self._picked: str | None = None
        self._column: str | None = None
        self._result: CheckedAnalysis | None = None

    def prepare(self, result: CheckedAnalysis) -> None:
        for surface in self._shown:
            surface.prepare(result)

    def show(self, result: CheckedAnalysis, **_marks: Any) -> None:
        if self._result is None or self._result.data is not result.data:
            self._settled, self._picked, self._column = {}, None, None
        self._result = result
        self._outcomes = {THEORY: theory_outcome(result), **result.assessment_so_far.checks}
        self._settled |= {n: o for n, o in self._outcomes.items() if o.status != "pending"}
        said = {name: self._settled.get(name, outcome) for name, outcome in self._outcomes.items()}
        names = sorted(said, key=lambda name: _PLACES[said[name].status])
        current = self._picked if self._picked in names else self._most_telling(names, said)
        assert current is not None
        self._list.value = "".join(self._row(name, name == current) for name in names)
        self._draw(result, current, said[current].column)

    def pause(self) -> None:
        """Nothing runs behind this tab."""

    @staticmethod
    def _most_telling(names: list[str], said: dict[str, Outcome]) -> str:
        quiet = _PLACES[said[names[0]].status] >= _PLACES["passed"]
        return next((name for name in ("mock", "inflation") if quiet and name in names), names[0])

    def _row(self, name: str, current: bool) -> str:
        outcome = self._outcomes[name]
        if outcome.status == "pending" and name in self._settled:
            # The old words keep the list from jumping during a drag.
            outcome = replace(self._settled[name], status="pending")
        mark, word = _LOOKS[outcome.status]
        title = "In theory" if name == THEORY else CHECKS[name].title
        remedy = ""
        if outcome.remedy is not None:
            off = " disabled" * (outcome.status == "pending")
            label = escape(outcome.remedy.label)
            remedy = f'<button type="button" class="mt-remedy" data-remedy{off}>{label}</button>'
        return (
            f'<li class="mt-check-item mt-check-{outcome.status}" data-check="{name}">'
            f'<button type="button" class="mt-check-line" aria-pressed="{str(current).lower()}">'
            f'<i role="img" aria-label="{word}" title="{word}">{mark}</i>'
            f"<span><b>{title}.</b> {escape(without_flags(outcome.sentence))}</span></button>"
            f"{remedy}</li>"
        )

    def _draw(self, result: CheckedAnalysis, name: str, column: str | None) -> None:
        if name != THEORY:
            first = FIGURES[CHECKS[name].plot]
        else:
            first = KeptAndRemoved if result.theta else FIGURES["histogram"]
        is_matrix = isinstance(result.data, Measurements)
        second = Pca if is_matrix else Strata
        kinds = [kind for kind in dict.fromkeys([first, second]) if not kind().obstacle(result)]
        self._shown = [self._surface(kind) for kind in kinds]
        self._plots.children = [*self._shown, self._colour]
        columns = list(result.data.sheet.columns) if isinstance(result.data, Measurements) else []
        set_visible(self._colour, bool(columns))
        if is_matrix:
            chosen = column if self._column is None else self._column
            chosen = chosen if chosen in columns else _GROUPS
            self._colour.offer({_GROUPS: "the groups"} | {name: name for name in columns}, chosen)
            pca = self._surface(Pca).plots[0]
            assert isinstance(pca, Pca)
            pca.column = chosen or None
        for surface in self._shown:
            surface.show(result)

    def _surface(self, kind: type[Plot[CheckedAnalysis]]) -> Surface:
        if kind.name not in self._surfaces:
            self._surfaces[kind.name] = Surface(self._page, [kind()])
        return self._surfaces[kind.name]

    def _colour_by(self, column: str) -> None:
        self._column = column
        self._show_again()

    def _on_click(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        outcome = self._outcomes.get(str(message.get("check")))
        if outcome is None or self._result is None:
            return
        if not message.get("remedy"):
            self._picked, self._column = message["check"], None
            self._show_again()
        elif outcome.remedy is not None and self._result.data is self._model.data:
            data = outcome.remedy.data_from(self._result.data)
            self._model.update(data=data, **outcome.remedy.settings)

    def _show_again(self) -> None:
        if self._result is not None:
            self.show(self._result)
