"""The Rules tab, and the line in the sidebar that leads to it."""

from collections.abc import Callable
from typing import Any

import ipywidgets

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.rules import own_rules
from mtdash.analysis.rules.subjects import subjects_for
from mtdash.analysis.rules.words import shown
from mtdash.model import Model
from mtdash.plots.rules import RULE_PLOTS
from mtdash.result import analysis_of
from mtdash.widgets.controls import button
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.rule_builder import RuleBuilder


def takes_rules(result: CheckedAnalysis) -> bool:
    return bool(result.settings.test or result.kept.rules or subjects_for(result.data))


class RulesTab(RuleBuilder):
    def __init__(self, page: Page, model: Model) -> None:
        super().__init__(page, self._keep)
        self._model = model
        self._drawn: object = None

    def prepare(self, result: CheckedAnalysis) -> None:
        for kind in RULE_PLOTS[: len(result.kept.rules)]:
            kind().prepare(result)

    def show(self, result: CheckedAnalysis, **_marks: Any) -> None:
        # The controls may be ahead of the result, and must not be pulled back to it.
        now = analysis_of(self._model.result)
        if now.kept is not self._drawn:
            self._drawn = now.kept
            self.show_rules(now.data, now.settings.rules, now.kept.options)

    def _keep(self, rules: tuple[str, ...]) -> None:
        # Where the test has no rule of its own, removing the last one is a return to the default.
        self._model.update(keep=rules if rules or own_rules(self._model.test) else None)


def rules_line(page: Page, model: Model, open_tab: Callable[[], object]) -> ipywidgets.Box:
    link = button(page, "", "mt-rules-open", open_tab)
    line = box("mt-rules-line", [html_box("mt-rules-label", "Rules"), link])

    def show(_change: object = None) -> None:
        result = analysis_of(model.result)
        texts = " and ".join(map(shown, result.kept.rules))
        with link.hold_sync():
            link.description = texts or "none: add one…"
            link.tooltip = (
                f"Rules: {texts}. Change them" if texts else "Add a rule for rows to keep"
            )
        set_visible(line, takes_rules(result))

    model.observe(page.guard(show, keep_banner=True), "result")
    show()
    return line
