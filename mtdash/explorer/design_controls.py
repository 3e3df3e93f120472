"""What is compared with what, and what is adjusted for. Each shows only where it applies."""

from collections.abc import Callable
from itertools import permutations
from typing import Any

from mtdash.data import Data, Measurements, PValues
from mtdash.data.grouping import control_level
from mtdash.data.terms import split_kind
from mtdash.model import Model
from mtdash.widgets.controls import ChoiceControl, button
from mtdash.widgets.page import Page, set_visible

_MOST_GROUPS_IN_ALL_PAIRS = 6


def with_control_as_reference(data: Data) -> Data:
    """Unless the user gave the order, a group that is named as a control is the one subtracted."""
    if not isinstance(data, Measurements) or {"levels", "design"} & set(data.design_choices):
        return data
    if len(data.levels) == 2 and control_level(data.levels) == data.levels[0]:
        return data.with_design(levels=data.levels[::-1])
    return data


class DesignControls:
    def __init__(self, page: Page, model: Model, on_design: Callable[[Data], object]) -> None:
        self._model, self._on_design = model, on_design
        self._compare = ChoiceControl(
            page, "Compare", "mt-compare", lambda pair: self._set(levels=pair)
        )
        self._adjust = ChoiceControl(page, "Adjust for", "mt-adjust-for", self._toggle)
        self._subject = ChoiceControl(page, "Subject", "mt-subject", self._choose_subject)
        self._subject.field.tooltip = "The column that tells which samples are from one individual"
        self._count_all = button(page, "Count all tests", "mt-count-all", self._count_all_tests)
        self.widgets = [self._compare, self._adjust, self._subject, self._count_all]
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
        set_visible(self._compare, has_groups and data.hypothesis is None)
        adjustments = _adjustments(data) if has_groups else {}
        subjects = _subjects(data) if has_groups else {}
        set_visible(self._adjust, len(adjustments) > 1)
        set_visible(self._subject, len(subjects) > 1)
        if has_groups:
            self._compare.offer(_comparisons(data), data.levels)
            self._adjust.offer(adjustments, "")
            self._subject.offer(subjects, data.design_choices.get("subject", ""))
            pair = data.design_choices.get("pair")
            self._compare.hint(f"Samples are paired by {pair}." if pair else "")

    def _set(self, **changes: Any) -> None:
        try:
            self._on_design(self._model.data.with_design(**changes))
        finally:
            self._show()

    def _toggle(self, column: str) -> None:
        chosen = self._model.data.design_choices.get("adjust_for", [])
        others = [name for name in chosen if name != column]
        self._set(adjust_for=others if column in chosen else [*chosen, column])

    def _choose_subject(self, column: str) -> None:
        self._set(subject=column or None)

    def _count_all_tests(self) -> None:
        data = self._model.data
        self._on_design(data.with_n_tests(data.origin.implied_tests))


def _comparisons(data: Measurements) -> dict[tuple[str, ...], str]:
    groups = data.all_levels
    pairs: list[tuple[str, ...]] = list(permutations(groups, 2))
    if len(groups) > _MOST_GROUPS_IN_ALL_PAIRS:
        reference = control_level(groups) or data.levels[-1]
        pairs = [pair for pair in pairs if reference in pair]
    several = [data.levels] if set(data.levels) == set(groups) else [groups, data.levels]
    options = {
        levels: f"all {len(levels)} groups" if len(levels) == len(groups) else ", ".join(levels)
        for levels in several
        if len(levels) > 2
    }
    pairs += [data.levels] * (len(data.levels) == 2)
    return options | {pair: " − ".join(pair) for pair in pairs}


def _adjustments(data: Measurements) -> dict[str, str]:
    """The first entry says what is chosen, and each other one adds or removes a column."""
    design = data.design_choices
    chosen = {name: split_kind(name)[0] for name in design.get("adjust_for", [])}
    taken = {*chosen.values(), design.get("subject"), design.get("pair")}
    free = [name for name in data.other_columns if name not in taken]
    return (
        {"": " + ".join(chosen.values()) or "nothing"}
        | {name: f"add {name}" if chosen else name for name in free}
        | {name: f"remove {column}" for name, column in chosen.items()}
    )


def _subjects(data: Measurements) -> dict[str, str]:
    repeating = [name for name in data.other_columns if data.sheet[name].duplicated().any()]
    chosen = data.design_choices.get("subject")
    return {"": "one sample each"} | {name: name for name in [*repeating, chosen] if name}
