"""The panel in which the user says what each column of the sample sheet is."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from html import escape

import ipywidgets
import pandas as pd

from mtdash.data import Data, Measurements
from mtdash.data.asking import asked, asking, leaves_groups_out, reversed_contrast
from mtdash.data.grouping import control_level, levels_of
from mtdash.data.questions import MOST_LEVELS_IN_ALL_PAIRS, with_formula
from mtdash.data.quoting import without_flags
from mtdash.data.roles import (
    Repeats,
    SheetRoles,
    factors_of,
    formula_of,
    is_made_of_roles,
    kinds_for,
    roles_of,
    with_roles,
)
from mtdash.data.terms import Kind
from mtdash.errors import InputError
from mtdash.explorer.design_picture import ignored_columns, model_text, picture
from mtdash.model import Model
from mtdash.widgets.assets import asset
from mtdash.widgets.controls import ChoiceControl, button
from mtdash.widgets.page import Page, box, html_box, set_visible

_MOST_COLUMNS = 200
_MOST_TESTED = 3
_KINDS = {"category": "a category: each value is a group", "number": "a number, with one slope"}
_CROSSED = {True: "may depend on each other (an interaction)", False: "simply add up"}
_REPEATS = {
    "merged": "are merged within each group",
    "correlated": "stay apart, as correlated",
    "paired": "are a pair, one in each group",
}
_FITS = {True: "the samples of all groups", False: "only the groups compared"}


def has_design_to_edit(data: Data) -> bool:
    if not isinstance(data, Measurements) or data.origin.design is not None:
        return False
    return data.hypothesis is not None or len(data.all_levels) > 2 or bool(data.other_columns)


class DesignPanel(ipywidgets.Box):
    """A choice applies at once. One that cannot is refused below its list, and changes nothing."""

    children: list[ipywidgets.Widget]

    def __init__(
        self,
        page: Page,
        model: Model,
        on_design: Callable[[Data], object],
        on_close: Callable[[], object],
    ) -> None:
        super().__init__()
        self.add_class("mt-design")
        set_visible(self, False)
        self._page, self._model, self._on_design, self._close = page, model, on_design, on_close
        self._sheet: pd.DataFrame | None = None
        self._kinds: dict[str, list[Kind]] = {}
        self._kind_lists: dict[str, ChoiceControl] = {}
        model.observe(page.guard(lambda _: self._show(), keep_banner=True), "data")
        self._show()

    def _build(self) -> None:
        page = self._page

        def choice(label: str, name: str, change: Callable[..., object]) -> ChoiceControl:
            return ChoiceControl(page, label, f"mt-{name}", change)

        def role(control: ChoiceControl, hint: str, *below: ipywidgets.Widget) -> ipywidgets.Box:
            control.hint(hint)
            return box("mt-role", [control, *below])

        self._tested = choice("Tested", "tested", self._test)
        self._crossed = choice("Their effects", "crossed", lambda x: self._change(crossed=x))
        self._fit = choice("Fit on", "fit-on", self._fit_on)
        self._pair = [
            choice(label, f"{name}-level", partial(self._choose_level, place))
            for place, (label, name) in enumerate((("Compare", "first"), ("Against", "second")))
        ]
        self._adjust = choice("Adjust for", "adjust-for", self._toggle_adjusted)
        self._subject = choice("Subject", "subject", self._choose_subject)
        self._repeats = choice("Its samples", "repeats", lambda x: self._change(repeats=x))
        self._tested_kinds, self._adjusted_kinds = box("mt-kinds"), box("mt-kinds")
        self._factors = button(page, "", "mt-factors", lambda: self._test(self._offered_factors))
        self._ignored, self._cells = html_box("mt-ignored"), html_box("mt-design-cells")
        self._effect, self._formula = html_box("mt-design-effect"), html_box("mt-formula")
        self._reverse = button(page, "Reverse", "mt-reverse", self._turn, "Subtract the other way")
        copy = button(page, "Copy", "mt-copy-formula", self._copy, "Copy the formula")
        done = button(page, "Done", "mt-design-close", self._close).add_class("mt-primary")
        title = f"<style>{asset('design.css')}</style><h2>What is each column of the sheet?</h2>"
        tested = [self._factors, self._tested_kinds, self._crossed, *self._pair, self._fit]
        roles = [
            html_box("mt-design-title", title),
            role(self._tested, "What you want to know about.", *tested),
            role(
                self._adjust,
                "What else may move the values, such as a batch.",
                self._adjusted_kinds,
            ),
            role(self._subject, "Who or what gave more than one sample.", self._repeats),
            self._ignored,
        ]
        view = [
            box("mt-design-row", [html_box("mt-design-title", "<h2>The samples</h2>"), done]),
            self._cells,
            box("mt-design-row", [self._effect, self._reverse]),
            box("mt-design-row", [self._formula, copy]),
        ]
        self.children = [box("mt-design-roles", roles), box("mt-design-view", view)]

    def _show(self) -> None:
        data = self._model.data
        if not has_design_to_edit(data):
            if self.layout.display != "none":
                self._close()
            return
        if not self.children:
            self._build()
        sheet = data.design_sheet
        if data.sheet is not self._sheet:
            self._sheet = data.sheet
            self._kinds = {name: kinds_for(sheet[name]) for name in sheet.columns[:_MOST_COLUMNS]}
        self._roles = roles = roles_of(data)
        # A column that only names the groups again has nothing to add.
        others = [*data.other_columns, data.group_column]
        usable = [name for name, kinds in self._kinds.items() if kinds and name in others]
        self._show_tested(data, roles, usable)
        self._show_others(data, roles, [name for name in usable if name not in roles.tested])
        self._show_kinds(roles)
        self._ignored.value = ignored_columns(sheet.drop(columns=list(set(roles.used))))
        self._cells.value = picture(data)
        own = asked(data)
        effect = f"The effect is {escape(own.effect_name)}." if own.effect_name else ""
        self._effect.value = f"<b>{escape(own.question)}</b><br>" + (
            effect or "This takes in several differences at once, so it has no direction."
        )
        set_visible(self._reverse, reversed_contrast(data) is not None)
        self._formula.value = model_text(data)

    def _show_tested(self, data: Measurements, roles: SheetRoles, usable: list[str]) -> None:
        """Each entry stands for the columns that would then be tested."""
        now = tuple(roles.tested)
        others = [name for name in usable if name not in now]
        options = {now: (" × " if roles.crossed else " + ").join(now)}
        options |= {(name,): f"{name} instead" for name in others}
        options |= {(*now, name): f"add {name}" for name in others if len(now) < _MOST_TESTED}
        for name in now if len(now) > 1 else ():
            options[tuple(other for other in now if other != name)] = f"remove {name}"
        self._tested.offer(options, now)
        typed = "These come from a typed formula. A change here replaces it."
        self._tested.hint("What you want to know about." if is_made_of_roles(data) else typed)
        self._offered_factors = factors_of(data.design_sheet, now[0]) or () if len(now) == 1 else ()
        set_visible(self._factors, bool(self._offered_factors))
        said = f"{now[0]} combines {' and '.join(self._offered_factors)}: test those instead"
        self._factors.description = self._factors.tooltip = said
        self._crossed.offer(_CROSSED, roles.crossed)
        set_visible(self._crossed, len(now) > 1)
        contrast, groups = asked(data).contrast, {data.group_column: "category"}
        of_pair = roles.tested == groups and len(contrast) == 3 and len(data.all_levels) > 2
        self._fit.offer(_FITS, not leaves_groups_out(data))
        set_visible(self._fit, of_pair)
        self._show_pair(data, roles)

    def _show_pair(self, data: Measurements, roles: SheetRoles) -> None:
        """Where there are too many pairs of groups to list them all as questions."""
        name, *others = roles.tested
        alone = not others and roles.tested[name] == "category"
        self._levels = levels_of(data.design_sheet[name]) if alone else []
        contrast = asked(data).contrast
        pair = contrast[1:] if len(contrast) == 3 else ("", "")
        for control, level in zip(self._pair, pair, strict=True):
            set_visible(control, many := len(self._levels) > MOST_LEVELS_IN_ALL_PAIRS)
            if many:
                control.offer({x: x or "choose a group" for x in [*self._levels, level]}, level)

    def _show_others(self, data: Measurements, roles: SheetRoles, usable: list[str]) -> None:
        """The first entry to adjust for says what is chosen, and each other one adds or removes."""
        chosen = roles.adjusted
        options = {"": " + ".join(chosen) or "nothing"}
        options |= {
            name: f"add {name}" if chosen else name for name in usable if name not in chosen
        }
        self._adjust.offer(options | {name: f"remove {name}" for name in chosen}, "")
        repeating = [name for name in usable if "category" in self._kinds[name]]
        subjects = {name: name for name in [*repeating, roles.subject] if name}
        self._subject.offer({"": "none: one sample each"} | subjects, roles.subject or "")
        can_pair = roles.repeats == "paired" or (data.hypothesis is None and len(data.levels) == 2)
        repeats = {name: text for name, text in _REPEATS.items() if name != "paired" or can_pair}
        self._repeats.offer(repeats, roles.repeats)
        set_visible(self._repeats, roles.subject is not None)

    def _show_kinds(self, roles: SheetRoles) -> None:
        """Only for a column that can be read both ways."""
        for place, columns in (
            (self._tested_kinds, roles.tested),
            (self._adjusted_kinds, roles.adjusted),
        ):
            either = [name for name in columns if len(self._kinds.get(name, ())) > 1]
            for name in either:
                if name not in self._kind_lists:
                    change = partial(self._read_as, name)
                    control = ChoiceControl(self._page, f"{name} is", "mt-kind", change, _KINDS)
                    self._kind_lists[name] = control
                self._kind_lists[name].show(columns[name])
            place.children = [self._kind_lists[name] for name in either]

    def _apply(self, make: Callable[[Measurements], Measurements]) -> None:
        try:
            self._on_design(make(self._model.data))
        finally:
            self._show()

    def _set(self, roles: SheetRoles) -> None:
        self._apply(lambda data: with_roles(data, roles))

    def _change(self, **changes: bool | Repeats) -> None:
        self._set(replace(self._roles, **changes))  # type: ignore[arg-type]

    def _kinds_of(self, names: tuple[str, ...]) -> Mapping[str, Kind]:
        known = {**self._roles.adjusted, **self._roles.tested}
        return {
            name: known.get(name) or (self._kinds.get(name) or ["category"])[0] for name in names
        }

    def _test(self, names: tuple[str, ...]) -> None:
        roles = self._roles.testing(self._kinds_of(names))
        try:
            self._set(roles)
        except InputError as error:
            if not roles.crossed:
                raise
            self._set(replace(roles, crossed=False))
            self._crossed.hint(f"No interaction is fitted. {without_flags(str(error))}")
            self._page.at_next_action(self._crossed.hint)

    def _toggle_adjusted(self, name: str) -> None:
        roles = self._roles.without(name)
        added = {} if name in self._roles.adjusted else self._kinds_of((name,))
        self._set(replace(roles, adjusted={**roles.adjusted, **added}))

    def _choose_subject(self, name: str) -> None:
        self._set(replace(self._roles.without(name), subject=name or None, repeats="merged"))

    def _read_as(self, name: str, kind: Kind) -> None:
        role = "tested" if name in self._roles.tested else "adjusted"
        self._set(replace(self._roles, **{role: {**getattr(self._roles, role), name: kind}}))  # type: ignore[arg-type]

    def _fit_on(self, everything: bool) -> None:
        pair = asked(self._model.data).contrast[1:]
        self._apply(
            with_formula if everything else lambda x: x.with_design(design=None, levels=pair)
        )

    def _choose_level(self, place: int, level: str) -> None:
        held = [self._pair[1 - place].value, control_level(self._levels), *self._levels]
        pair = [level, next(other for other in held if other and other != level)]
        contrast = (*self._roles.tested, *(pair[::-1] if place else pair))
        self._apply(lambda data: asking(data, contrast))

    def _turn(self) -> None:
        self._apply(lambda data: asking(data, reversed_contrast(data) or ()))

    def _copy(self) -> None:
        self._page.copy(formula_of(self._model.data))
