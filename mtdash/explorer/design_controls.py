"""The design in the sidebar: the question that is asked, and the way into the design panel."""

from collections.abc import Callable
from html import escape

from mtdash.data import Data, Measurements, PValues
from mtdash.data.asking import (
    Words,
    asked,
    asking,
    compares_two_groups,
    questions_for,
    reversed_contrast,
)
from mtdash.data.grouping import control_level
from mtdash.data.roles import roles_of
from mtdash.explorer.design_panel import has_design_to_edit
from mtdash.model import Model
from mtdash.widgets.controls import ChoiceControl, button
from mtdash.widgets.page import Page, box, html_box, set_visible


def with_control_as_reference(data: Data) -> Data:
    """Unless the user gave the order, a group that is named as a control is the one subtracted."""
    if not isinstance(data, Measurements) or {"levels", "design"} & set(data.design_choices):
        return data
    if len(data.levels) == 2 and control_level(data.levels) == data.levels[0]:
        return data.with_design(levels=data.levels[::-1])
    return data


class DesignControls:
    """Lay out `widgets`. Each shows only where it applies."""

    def __init__(
        self,
        page: Page,
        model: Model,
        on_design: Callable[[Data], object],
        on_edit: Callable[[], object],
    ) -> None:
        self._model, self._on_design = model, on_design
        self._question = ChoiceControl(page, "Compare", "mt-compare", self._ask)
        # A closed list shows one line, so the whole question is written over it.
        self._in_full = html_box("mt-question-text")
        self._question.beside(self._in_full)
        self._model_text = html_box("mt-design-text")
        why = "Say what each column of the sample sheet is"
        edit = button(page, "Design…", "mt-design-open", on_edit, why)
        self._design = box("mt-design-line", [self._model_text, edit])
        self._count_all = button(page, "Count all tests", "mt-count-all", self._count_all_tests)
        self.widgets = [self._question, self._design, self._count_all]
        model.observe(page.guard(lambda _: self._show(), keep_banner=True), "data")
        self._show()

    def _show(self) -> None:
        data = self._model.data
        uncounted = isinstance(data, PValues) and data.n_tests is None and data.origin.implied_tests
        set_visible(self._count_all, bool(uncounted))
        if uncounted:
            self._count_all.description = f"Correct for all {uncounted:,} tests"
            self._count_all.tooltip = "The table holds only some rows of a larger analysis"
        has_groups = isinstance(data, Measurements) and data.origin.design is None
        set_visible(self._question, has_groups)
        set_visible(self._design, editable := has_design_to_edit(data))
        if has_groups:
            self._show_question(data)
        if editable:
            said = escape(_in_words(data))
            self._model_text.value = f'<span title="{said}">{said}</span>'

    def _show_question(self, data: Measurements) -> None:
        control, own, plain = self._question, asked(data), compares_two_groups(data)
        options = {each.contrast: each.question for each in questions_for(data)}
        if plain:
            opposite = reversed_contrast(data) or own.contrast
            pairs = {own.contrast: str(own.effect_name), opposite: " − ".join(opposite[1:])}
            options = dict(sorted(pairs.items(), key=lambda item: item[1]))
        control.field.description = "Compare" if plain else "Question"
        (control.remove_class if plain else control.add_class)("mt-question")
        control.offer(options, own.contrast)
        control.field.tooltip = "" if plain else own.question
        self._in_full.value = f'<span aria-hidden="true">{escape(own.question)}</span>'
        set_visible(self._in_full, not plain)

    def _ask(self, contrast: Words) -> None:
        try:
            self._on_design(asking(self._model.data, contrast))
        finally:
            self._show()

    def _count_all_tests(self) -> None:
        data = self._model.data
        self._on_design(data.with_n_tests(data.origin.implied_tests))


def _in_words(data: Measurements) -> str:
    roles = roles_of(data)
    parts = [(" × " if roles.crossed else " + ").join(roles.tested)] * (len(roles.tested) > 1)
    parts += [f"adjusted for {', '.join(roles.adjusted)}"] * bool(roles.adjusted)
    if roles.subject is not None:
        parts.append(f"{'paired by' if roles.repeats == 'paired' else 'subject:'} {roles.subject}")
    return "; ".join(parts) or "no adjustment"
