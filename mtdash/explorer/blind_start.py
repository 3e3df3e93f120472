"""The step before blind mode: what must be fixed before anything is shown."""

from collections.abc import Callable
from html import escape

import ipywidgets

from mtdash.analysis.applicable import why_not_test
from mtdash.analysis.automatic import PROVED_BLIND
from mtdash.data import Data, Measurements
from mtdash.explorer.design_controls import DesignControls
from mtdash.explorer.design_panel import DesignPanel
from mtdash.model import Model
from mtdash.stats.catalog import TESTS
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.widgets.controls import ChoiceControl, Number, button
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.typed import Range

_INTRODUCTION = """<h2>Choose a filter blind</h2>
<p>Picking the filter with the most discoveries adds false ones. Here the small p-values are hidden,
so you may try as many filters as you like while watching an estimate. Then reveal the real result,
once.</p>
<p>First fix these for <b>{name}</b>. They decide which p-values are hidden, so they cannot change
later.</p>"""
LOOKED = (
    "You have seen results of these data, so a choice by eye is recorded as made after looking, "
    "and is not called proved."
)
_INSTEAD = "The automatic choice sees only the masked p-values, and keeps its proof."


class BlindStart(ipywidgets.Box):
    """Its model is never asked for a result. `on_automatic` is given if results were seen."""

    def __init__(
        self,
        page: Page,
        model: Model,
        on_start: Callable[[], object],
        on_leave: Callable[[], object],
        on_automatic: Callable[[], object] | None,
    ) -> None:
        self._page, self._model = page, model
        self._test = ChoiceControl(page, "Test", "mt-test", self._choose_test)
        methods = {n: f"{ADJUSTMENTS[n].label} ({ADJUSTMENTS[n].controls})" for n in PROVED_BLIND}
        method = ChoiceControl(page, "Method", "mt-method", lambda to: model.update(method=to))
        method.offer(methods, model.method)
        level = Range(0, 1, without_low=True, without_high=True)
        alpha = Number(
            page,
            "Error level α",
            "mt-blind-alpha",
            lambda to: model.update(alpha=to),
            allowed=level,
        )
        alpha.show(model.alpha)
        self.design = DesignPanel(page, model, self._redesign, self._back)
        question = DesignControls(page, model, self._redesign, self._edit_design)
        introduction = _INTRODUCTION.format(name=escape(model.data.origin.name))
        parts = [html_box("mt-blind-text", introduction), *question.widgets]
        parts += [self._test, method, alpha]
        start = button(page, "Start blind", "mt-blind-start", on_start)
        buttons = [start, button(page, "Cancel", "mt-blind-leave", on_leave)]
        if on_automatic is not None:
            warning = f'<p class="mt-verdict mt-unproven">{LOOKED} {_INSTEAD}</p>'
            parts.append(html_box("mt-blind-text", warning))
            label = "Choose automatically"
            buttons.insert(0, button(page, label, "mt-blind-automatic", on_automatic))
        buttons[0].add_class("mt-primary")
        super().__init__([*parts, box("mt-row", buttons)])
        self.add_class("mt-blind-form")
        model.observe(page.guard(lambda _: self._show(), keep_banner=True), "data")
        self._show()

    def _show(self) -> None:
        data = self._model.data
        set_visible(self._test, isinstance(data, Measurements))
        if isinstance(data, Measurements):
            usable = {name: x.label for name, x in TESTS.items() if not why_not_test(data, name)}
            self._test.offer(usable, self._model.test)

    def _redesign(self, data: Data) -> None:
        self._model.update(data=data)

    def _choose_test(self, name: str) -> None:
        # A threshold means nothing on another test's statistic.
        self._model.update(test=name, filter=None, theta=0.0)

    def _edit_design(self) -> None:
        set_visible(self, False)
        set_visible(self.design, True)
        self._page.move_focus(".mt-design")

    def _back(self) -> None:
        set_visible(self.design, False)
        set_visible(self, True)
        self._page.move_focus(".mt-blind-start")
