"""The two cards in which the page gives advice: on moving θ by hand, and on the whole analysis."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import ipywidgets

from mtdash.analysis.automatic import AUTO, why_not_blind
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.data.quoting import without_flags
from mtdash.model import Model
from mtdash.result import analysis_of
from mtdash.widgets.controls import button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible

if TYPE_CHECKING:
    from mtdash.analysis.recommend import Recommended

_PEAK_ADVICE = (
    "Looking is fine, but keeping the θ with the most discoveries can triple the FDR on pure "
    "noise. The automatic choice hides the small p-values, and has no such cost."
)


class PeakAdvice(ipywidgets.Box):
    """Shown once, and only on the user's own data."""

    children: list[ipywidgets.Widget]

    def __init__(self, page: Page, model: Model, on_blind: Callable[[], object]) -> None:
        super().__init__()
        self.add_class("mt-advice").add_class("mt-card")
        set_visible(self, False)
        self._page, self._model, self._on_blind = page, model, on_blind

    def offer(self) -> None:
        altered = analysis_of(self._model.result).chosen == Chosen.AFTER_LOOKING
        if self.children or altered or self._model.data.origin.bundled:
            return
        honest = button(
            self._page, "Choose for me", "mt-primary", partial(self._answer, theta=AUTO)
        )
        blind = button(self._page, "Blind…", "mt-go-blind", self._go_blind)
        dismiss = button(self._page, "Got it", "mt-dismiss", self._answer)
        buttons = box(
            "mt-row", [dismiss] if why_not_blind(self._model.data) else [honest, blind, dismiss]
        )
        self.children = [html_box("mt-advice-text", _PEAK_ADVICE), buttons]
        set_visible(self, True)

    def _go_blind(self) -> None:
        set_visible(self, False)
        self._on_blind()

    def _answer(self, **changes: Any) -> None:
        set_visible(self, False)
        self._model.update(**changes)


class Recommendation(ipywidgets.Box):
    """The reasons, on show until the settings move on. Lay out `button` and `jobs` as well."""

    children: list[ipywidgets.Widget]

    def __init__(
        self,
        page: Page,
        model: Model,
        on_adopt: Callable[[CheckedAnalysis], object],
        on_undo: Callable[[], object],
    ) -> None:
        super().__init__()
        self.add_class("mt-reasons").add_class("mt-card")
        set_visible(self, False)
        self.button = button(
            page,
            "Recommend an analysis",
            "mt-recommend",
            self._start,
            "Choose the test, adjustment, filter and method from the design and the checks",
        )
        self.jobs = Jobs(page)
        self._page, self._model = page, model
        self._on_adopt, self._on_undo = on_adopt, on_undo
        model.observe(page.guard(self._moved_on, keep_banner=True), "result")

    def _moved_on(self, _change: Any) -> None:
        self.jobs.cancel()
        set_visible(self, False)

    def _close(self) -> None:
        set_visible(self, False)
        self._page.move_focus(".mt-recommend")

    def _take_up(self) -> None:
        if self._offer is not None:
            self._model.update(data=self._model.data.with_design(**self._offer.design))
            self._page.move_focus(".mt-compare")

    def _start(self) -> None:
        from mtdash.analysis.recommend import recommended

        work = partial(recommended, self._model.data, self._model.alpha)
        self.jobs.start("Looking at the design", work, self._adopt)

    def _adopt(self, result: "Recommended") -> None:
        before = self._model.result
        changed = before.data is not result.data or before.settings != result.settings
        beside = analysis_of(before).beside.carried_over(before.data, result.data)
        self._on_adopt(replace(result, beside=beside))
        self._offer = result.offer
        if not self.children:
            self._text = html_box("mt-reasons-text")
            self._back = button(self._page, "Back to my settings", "mt-reasons-undo", self._on_undo)
            keep = button(self._page, "Keep", "mt-reasons-close", self._close)
            keep.add_class("mt-primary")
            self._ask = button(self._page, "Test the interaction", "mt-reasons-ask", self._take_up)
            self.children = [self._text, box("mt-row", [keep, self._ask, self._back])]
        title = (
            "Recommended, and now on the page"
            if changed
            else "Your settings are the recommended ones"
        )
        points = [*map(_text, result.reasons)]
        points += [f"<b>For you to decide:</b> {_text(asked)}" for asked in result.questions]
        items = "".join(f"<li>{point}</li>" for point in points)
        self._text.value = f'<div role="status"><b>{title}</b><ul tabindex="0">{items}</ul></div>'
        set_visible(self._back, changed)
        set_visible(self._ask, result.offer is not None)
        set_visible(self, True)
        self._page.move_focus(".mt-reasons")


def _text(sentence: str) -> str:
    return escape(without_flags(sentence))
