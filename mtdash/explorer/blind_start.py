"""The step before blind mode: what must be fixed before anything is shown."""

from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets

from mtdash.analysis.automatic import PROVED_BLIND
from mtdash.analysis.settings import Settings, settings_for, why_not_test
from mtdash.data import Data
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
    def __init__(
        self,
        page: Page,
        data: Data,
        settings: Settings,
        on_start: Callable[[Settings], object],
        on_leave: Callable[[], object],
        on_automatic: Callable[[], object] | None,
    ) -> None:
        """`on_automatic` is given if results of these data were seen."""
        self._data, self.settings = data, settings
        tests = {name: each.label for name, each in TESTS.items() if not why_not_test(data, name)}
        test = ChoiceControl(page, "Test", "mt-test", lambda to: self._set(test=to, filter=None))
        if settings.test is not None:
            test.offer(tests, settings.test)
        set_visible(test, settings.test is not None)
        methods = {n: f"{ADJUSTMENTS[n].label} ({ADJUSTMENTS[n].controls})" for n in PROVED_BLIND}
        method = ChoiceControl(page, "Method", "mt-method", lambda to: self._set(method=to))
        method.offer(methods, settings.method)
        level = Range(0, 1, without_low=True, without_high=True)
        alpha = Number(
            page, "Error level α", "mt-blind-alpha", lambda to: self._set(alpha=to), allowed=level
        )
        alpha.show(settings.alpha)
        start = button(page, "Start blind", "mt-blind-start", lambda: on_start(self.settings))
        buttons = [start, button(page, "Cancel", "mt-blind-leave", on_leave)]
        introduction = _INTRODUCTION.format(name=escape(data.origin.name))
        parts = [html_box("mt-blind-text", introduction), test, method, alpha]
        if on_automatic is not None:
            warning = f'<p class="mt-verdict mt-unproven">{LOOKED} {_INSTEAD}</p>'
            parts.append(html_box("mt-blind-text", warning))
            label = "Choose automatically"
            buttons.insert(0, button(page, label, "mt-blind-automatic", on_automatic))
        buttons[0].add_class("mt-primary")
        super().__init__([*parts, box("mt-row", buttons)])
        self.add_class("mt-blind-form")

    def _set(self, **changes: Any) -> None:
        if "filter" in changes:  # a threshold means nothing on another test's statistic
            changes |= {"theta": 0.0, "cutoff": None}
        self.settings = settings_for(self._data, **self.settings.as_dict() | changes)
