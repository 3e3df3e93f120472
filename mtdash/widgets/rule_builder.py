"""Builds the rules that say which rows to keep. It reads no p-value."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets
import numpy as np

from mtdash.analysis.rules import EDGER, KeptRows, Rule, rules_for, usual_candidates
from mtdash.analysis.rules.evaluation import floor_of
from mtdash.analysis.rules.subjects import Subject, first_rule, subjects_for
from mtdash.analysis.rules.words import shown
from mtdash.data import Data, Measurements
from mtdash.errors import InputError
from mtdash.plots.rules import RULE_PLOTS, RulesOnData
from mtdash.stats.arrays import Options
from mtdash.widgets.controls import ChoiceControl, Control, button
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.rule_editor import RuleEditor
from mtdash.widgets.surface import Surface

_MOST_SUGGESTED = 5
_USUAL = Options()


def _suggested_as(data: Data, rule: Rule) -> str:
    if rule == EDGER and isinstance(data, Measurements):
        return "edgeR's default: cpm ≥ {:.3g} in {} samples".format(*floor_of(data))
    return shown(rule)


class RuleBuilder(ipywidgets.Box):
    """Call `show_rules` with the rules in force, at first and whenever they change.

    `on_change(texts)` gets the rules that the user asks for. It refuses them by raising
    InputError, and nothing of them is then drawn. `offers` narrows the rules that are suggested.
    """

    def __init__(
        self,
        page: Page,
        on_change: Callable[[tuple[str, ...]], object],
        offers: Callable[[Rule], bool] = lambda rule: True,
    ) -> None:
        self._offers = offers
        self.without_rules = "<b>No rule is in force,</b> so all {all} are kept."
        self._page, self._on_change = page, on_change
        self._data: Data | None = None
        self._rules: tuple[Rule, ...] = ()
        self._options = _USUAL
        self._place = 0  # of the rule that the controls edit
        self._lines: list[_RuleLine] = []
        self._surfaces: dict[int, Surface] = {}
        self._heading = html_box("mt-rules-heading")
        self._list, self._suggested = box("mt-rule-list"), box("mt-rule-suggestions")
        self._editor = RuleEditor(page, self._replace)
        self._add = ChoiceControl(page, "Add", "mt-rule-add", self._add_chosen)
        field = ipywidgets.Text(description="As text", continuous_update=False)
        self._text = Control(page, field, "mt-rule-text", self._type)
        field.placeholder = "none"
        self._text.add_class("mt-choice").add_class("mt-number")
        self._text.beside(button(page, "Copy", "mt-rule-copy", self._copy, "Copy the rules"))
        self._plots = box("mt-rule-plots")
        panel = [self._heading, self._list, self._suggested, self._editor, self._add, self._text]
        super().__init__([box("mt-rule-panel", panel), self._plots])
        self.add_class("mt-rules")

    def show_rules(self, data: Data, rules: Sequence[str], options: Options = _USUAL) -> None:
        if data is not self._data:
            self._data = data
            self._suggest(data)
        self._rules, self._options = rules_for(data, rules), options
        self._show_controls()
        self._draw(data)

    def _show_controls(self) -> None:
        data, rules = self._data, self._rules
        assert data is not None
        self._place = max(min(self._place, len(rules) - 1), 0)
        kept, total = KeptRows(data, rules, self._options), data.n_features
        noun = escape(data.origin.noun)
        self._heading.value = (
            f"<b>{len(kept.rows):,} of {total:,} {noun}</b> pass "
            + ("this rule" if len(rules) == 1 else "all these rules")
            if rules
            else self.without_rules.format(all=f"{total:,} {noun}")
            + " These are usual for such data:" * bool(self._suggested.children)
        )
        while len(self._lines) < len(rules):
            place = len(self._lines)
            pick, remove = partial(self._pick, place), partial(self._remove, place)
            self._lines.append(_RuleLine(self._page, pick, remove))
        for place, rule in enumerate(rules):
            removed = total - int(np.count_nonzero(kept.mask_of(rule)))
            self._lines[place].show(rule, removed, current=place == self._place)
        self._list.children = self._lines[: len(rules)]
        set_visible(self._suggested, not rules)
        set_visible(self._editor, bool(rules))
        if rules:
            self._editor.show(data, rules[self._place])
        self._add.offer(self._additions, "")
        self._text.show(" and ".join(map(str, rules)))

    def _draw(self, data: Data) -> None:
        rules = self._rules or next((rules_for(data, x) for x in self._usual(data)), ())
        if not rules and (subjects := self._subjects(data)):
            rules = rules_for(data, str(first_rule(data, next(iter(subjects)))))
        count = min(len(rules), len(RULE_PLOTS))
        if count and count not in self._surfaces:
            plots = [kind() for kind in RULE_PLOTS[:count]]
            self._surfaces[count] = Surface(self._page, plots, columns=1 + (count > 2))
        self._plots.children = [self._surfaces[count]] if count else []
        if count:
            kept = KeptRows(data, rules, self._options)
            first = max(self._place + 1 - count, 0)
            self._surfaces[count].show(RulesOnData(data, kept, bool(self._rules), first))

    def _usual(self, data: Data) -> list[str]:
        return [x for x in usual_candidates(data) if all(map(self._offers, rules_for(data, x)))]

    def _subjects(self, data: Data) -> dict[Subject, str]:
        return {
            (kind, name): label
            for (kind, name), label in subjects_for(data).items()
            if kind not in ("column", "statistic")
            or self._offers(Rule("column" if kind == "column" else "statistic", name))
        }

    def _suggest(self, data: Data) -> None:
        usual = {
            text: " and ".join(_suggested_as(data, rule) for rule in rules_for(data, text))
            for text in self._usual(data)
        }
        for old in self._suggested.children:
            old.close()
        self._suggested.children = [
            button(self._page, label, "mt-rule-suggestion", partial(self._append, text))
            for text, label in list(usual.items())[:_MOST_SUGGESTED]
        ]
        self._additions: dict[Any, str] = {"": "a rule…", **usual}
        self._additions |= {each: f"by {label}…" for each, label in self._subjects(data).items()}

    def _ask(self, rules: Sequence[Rule | str], place: int) -> None:
        assert self._data is not None
        try:
            checked = rules_for(self._data, [str(rule) for rule in rules])
            self._on_change(tuple(map(str, checked)))
        except InputError:
            if not self._page.dragging:  # the handle stays with the pointer
                self._show_controls()
            raise
        self._rules, self._place = checked, place
        self._show_controls()

    def _replace(self, rule: Rule) -> None:
        before, after = self._rules[: self._place], self._rules[self._place + 1 :]
        self._ask([*before, rule, *after], self._place)

    def _append(self, text: str) -> None:
        self._ask([*self._rules, text], len(self._rules))

    def _add_chosen(self, chosen: Any) -> None:
        assert self._data is not None
        if chosen:
            self._append(chosen if isinstance(chosen, str) else str(first_rule(self._data, chosen)))

    def _remove(self, place: int) -> None:
        self._ask(self._rules[:place] + self._rules[place + 1 :], min(place, self._place))

    def _pick(self, place: int) -> None:
        assert self._data is not None
        self._place = place
        self._show_controls()
        self._draw(self._data)

    def _type(self, text: str) -> None:
        try:
            self._ask([text] * bool(text.strip()), self._place)
        except InputError as error:
            self._text.show(text)  # to be mended, not typed again
            self._text.refuse(str(error))

    def _copy(self) -> None:
        self._page.copy(" and ".join(map(str, self._rules)) or "none")


class _RuleLine(ipywidgets.Box):
    def __init__(self, page: Page, pick: Callable[[], None], remove: Callable[[], None]) -> None:
        self._name = button(page, "", "mt-rule-name", pick)
        self._count = html_box("mt-rule-count")
        self._remove = button(page, "Remove", "mt-rule-remove", remove, "Remove this rule")
        super().__init__([self._name, self._count, self._remove])
        self.add_class("mt-rule-line")

    def show(self, rule: Rule, removed: int, *, current: bool) -> None:
        with self._name.hold_sync():
            self._name.description, self._name.tooltip = shown(rule), f"Change {shown(rule)}"
        self._count.value = f"filters out {removed:,}"
        (self.add_class if current else self.remove_class)("mt-rule-current")
