"""The Data list: the bundled data, a simulation, and the user's own."""

from collections.abc import Callable
from dataclasses import replace

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import DECLARED, settings_for, stated
from mtdash.data import Data
from mtdash.data.own_columns import with_own_columns_of
from mtdash.datasets import BUNDLED
from mtdash.export.record import OWN_DATA, SIMULATION, Record
from mtdash.model import Model
from mtdash.result import analysis_of
from mtdash.widgets.controls import ChoiceControl
from mtdash.widgets.page import Page


class Sources:
    """Lay out `choice`. `before_change` is called when another entry is chosen.

    Settings stay with their data. The same source, however it is read or designed, keeps all that
    still applies. Other data start from their defaults, or from where they were left.
    """

    def __init__(self, page: Page, model: Model, before_change: Callable[[], object]) -> None:
        self.choice = ChoiceControl(page, "Data", "mt-data", self.choose)
        self._page, self._model, self._before_change = page, model, before_change
        self._served = model.data.origin
        self._now = analysis_of(model.result)
        self._opened_on = self._now.settings
        self._left: dict[str, CheckedAnalysis] = {}  # by the entry of the list
        model.observe(page.guard(lambda _: self._follow(), keep_banner=True), "result")
        self._show()

    @property
    def own(self) -> Data | None:
        if self._now.data.origin.bundled is None:
            return self._now.data
        return self._left[OWN_DATA].data if OWN_DATA in self._left else None

    def was_opened(self, data: Data) -> bool:
        """By the visitor, so that a link to it needs that file opened again."""
        return data.origin.bundled is None and not data.origin.same_source(self._served)

    def choose(self, name: str) -> None:
        self._before_change()
        left = self._left.get(name)
        if data := left.data if left else Record(name).built_in_data():
            self.go_to(data, left)

    def go_to(self, data: Data, left: CheckedAnalysis | None = None) -> None:
        before = self._now
        if data.origin.same_source(before.data.origin):
            self._model.update(data=with_own_columns_of(before.data, data))
            self._say(before, kept=True)
        elif left is not None:
            self._model.adopt(replace(left))
            if said := _said(_choices(left)):
                self._page.show_notice(f"These data are as you left them: {said}.")
        else:
            self._model.adopt(CheckedAnalysis(Pipeline(data), settings_for(data)))
            # An example's opening settings were nobody's choice.
            untouched = before.data.origin.bundled and before.settings == self._opened_on
            if not untouched and (said := _said(_choices(before))):
                self._page.show_notice(
                    f"Settings stay with their data, so these were reset: {said}."
                )

    def redesign(self, data: Data) -> None:
        """The same source under another design. Only a setting that is lost needs a word."""
        before = self._now
        self._model.update(data=data)
        self._say(before, kept=False)

    def _say(self, before: CheckedAnalysis, *, kept: bool) -> None:
        had, now = _choices(before), stated(self._now.settings.unblinded())
        same = {name: value for name, value in had.items() if now.get(name) == value}
        lost = {name: value for name, value in had.items() if name not in same}
        sentences = [f"Kept: {_said(same)}."] * bool(same and (kept or lost))
        sentences += [f"Reset, as they no longer apply: {_said(lost)}."] * bool(lost)
        if sentences:
            self._page.show_notice(" ".join(sentences))

    def _follow(self) -> None:
        before, self._now = self._now, analysis_of(self._model.result)
        if before.data is not self._now.data:
            self._left[_entry(before.data)] = replace(before)
            self._left.pop(_entry(self._now.data), None)
            self._show()

    def _show(self) -> None:
        own = {} if self.own is None else {OWN_DATA: self.own.origin.name}
        self.choice.offer({**own, **BUNDLED, SIMULATION: "Simulation"}, _entry(self._now.data))
        self.choice.field.tooltip = self._now.data.origin.name


def _entry(data: Data) -> str:
    return data.origin.bundled or OWN_DATA


def _choices(analysis: CheckedAnalysis) -> dict[str, object]:
    """The settings that are not their data's defaults."""
    usual, given = stated(settings_for(analysis.data)), stated(analysis.settings.unblinded())
    return {name: value for name, value in given.items() if value != usual.get(name)}


def _said(choices: dict[str, object]) -> str:
    return ", ".join(DECLARED[name].in_words(name, value) for name, value in choices.items())
