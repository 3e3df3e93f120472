"""The controls of one rule. Its numbers are sliders."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from math import ceil, floor, log10
from typing import Any

import ipywidgets
import numpy as np

from mtdash.analysis.rules import Quorum, Rule, statistic_of
from mtdash.analysis.rules.columns import input_column
from mtdash.analysis.rules.evaluation import floor_of
from mtdash.analysis.rules.meaning import most_samples
from mtdash.analysis.rules.rule import ORDERS
from mtdash.analysis.rules.subjects import MOST_WORDS, first_rule, subject_of, subjects_for
from mtdash.data import Data, Measurements
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats
from mtdash.widgets.controls import ChoiceControl, Control, SliderControl
from mtdash.widgets.page import Page
from mtdash.widgets.typed import Range

_ORDERS = dict(zip(ORDERS, ("at least", "more than", "at most", "less than"), strict=True))
_EQUALITIES = {"==": "is", "!=": "is not"}
_SCOPES = {"all": "all samples together", "each": "each group", "any": "any one group"}
_FEWEST_STEPS = 60
_EDGER = "edgeR also asks for 15 reads in all. Move a slider to make this a rule of your own."


class RuleEditor(ipywidgets.Box):
    """`on_change(rule)` may raise InputError, which is then shown below the control."""

    def __init__(self, page: Page, on_change: Callable[[Rule], object]) -> None:
        super().__init__()
        self.add_class("mt-rule-editor")
        self._page, self._on_change = page, on_change
        self._shape: Hashable = None
        self._cut: SliderControl | None = None
        self._samples: SliderControl | None = None
        self._subject = self._choice("Keep by", "subject", self._choose_subject)
        self._operator = self._choice("If it is", "operator", lambda to: self._edit(operator=to))
        self._values = self._choice("Values", "values", self._toggle_value)
        self._scope = self._choice("Count in", "scope", lambda to: self._requorum(scope=to))
        self._unit = self._choice("Unit", "unit", lambda to: self._requorum(percent=to))

    def show(self, data: Data, rule: Rule) -> None:
        self._data, self._shown = data, rule
        self._rule = rule = _spelt_out(data, rule)
        subject, quorum = subject_of(self._shown), rule.quorum
        self._subject.offer(
            {**subjects_for(data), subject: subjects_for(data).get(subject, rule.name)}, subject
        )
        shape = (
            data,
            replace(
                rule,
                operator=rule.operator[0],
                cut=0.0,
                values=("",) * bool(rule.values),
                quorum=quorum and replace(quorum, number=1),
            ),
        )
        beyond = self._cut and not self._cut.field.min <= rule.cut <= self._cut.field.max
        if shape != self._shape or beyond:
            self._shape = shape
            self._make_sliders(data, rule)
        controls: list[Control | None] = [self._subject]
        if rule.kind != "detected":
            signs = _EQUALITIES if rule.values else _ORDERS
            self._operator.field.description = "If it" if rule.values else "If it is"
            odd = {} if rule.operator in signs else {rule.operator: rule.operator}
            self._operator.offer(signs | odd, rule.operator)
            controls += [self._operator, self._values if rule.values else self._cut]
        if rule.values:
            self._values.offer(_value_options(data, rule), ())
        if self._cut is not None:
            self._cut.show(rule.cut)
        if quorum is not None and self._samples is not None:
            self._samples.show(quorum.number if quorum.percent else int(quorum.number))
            self._scope.offer(_SCOPES, quorum.scope)
            self._scope.hint(_EDGER * (self._shown.kind == "edgeR"))
            self._unit.offer({False: "as a number", True: "as a share"}, quorum.percent)
            controls += [self._samples, self._scope]
        self.children = [control for control in controls if control is not None]

    def _choice(self, label: str, name: str, change: Callable[[Any], object]) -> ChoiceControl:
        return ChoiceControl(self._page, label, f"mt-rule-{name}", change)

    def _make_sliders(self, data: Data, rule: Rule) -> None:
        """Anew, since a browser answers a change of a slider's span with a value of its own."""
        old, self._cut, self._samples = (self._cut, self._samples), None, None
        if rule.kind != "detected" and not rule.values:
            found = statistic_of(data, replace(rule, operator=">=") if rule.quorum else rule)
            label = found.axis_label if rule.quorum is None else f"Level ({found.unit or 'value'})"
            span, step = _span(found.values, rule)
            allowed = Range(0, 1) if span[0] >= 0 and not (found.values > 1).any() else Range()
            self._cut = SliderControl(
                self._page,
                label[:1].upper() + label[1:] if rule.kind == "statistic" else label,
                "mt-rule-cut",
                lambda cut: self._slide(self._cut, cut=float(cut)),
                span=span,
                step=step,
                allowed=allowed,
            )
        if (quorum := rule.quorum) is not None and isinstance(data, Measurements):
            self._samples = SliderControl(
                self._page,
                "In at least (% of samples)" if quorum.percent else "In at least (samples)",
                "mt-rule-samples",
                lambda n: self._slide(self._samples, quorum=replace(quorum, number=n)),
                span=(1, 100 if quorum.percent else max(most_samples(data, quorum), 2)),
                step=1,
            )
            self._samples.beside(self._unit)
        for slider in filter(None, old):
            slider.field.close()
            slider.close()

    def _slide(self, slider: SliderControl | None, **changes: Any) -> None:
        try:
            self._edit(**changes)
        except InputError as error:
            if slider is not None:
                slider.refuse(str(error))

    def _edit(self, **changes: Any) -> None:
        self._on_change(replace(self._rule, **changes))

    def _choose_subject(self, subject: tuple[str, str]) -> None:
        self._on_change(first_rule(self._data, subject))

    def _toggle_value(self, value: str | tuple[()]) -> None:
        chosen = self._rule.values
        if isinstance(value, str):
            others = tuple(each for each in chosen if each != value)
            self._edit(values=others if value in chosen else (*chosen, value))

    def _requorum(self, **changes: Any) -> None:
        """The number follows, so that the rule asks for about as much as before."""
        data, old = self._data, self._rule.quorum
        assert old is not None
        assert isinstance(data, Measurements)
        new = replace(old, **changes)
        most = most_samples(data, new)
        if new.percent:
            number = old.number if old.percent else max(floor(100 * old.number / most), 1)
        else:
            number = min(old.needed(most), most)
        self._edit(quorum=replace(new, number=number))


def _spelt_out(data: Data, rule: Rule) -> Rule:
    """edgeR as the numbers that it stands for on these data."""
    if rule.kind != "edgeR" or not isinstance(data, Measurements):
        return rule
    least, needed = floor_of(data)
    return Rule("level", "cpm", cut=float(f"{least:.3g}"), quorum=Quorum(needed))


def _value_options(data: Data, rule: Rule) -> dict[object, str]:
    """The first entry says what is chosen, and each other one adds or removes a value."""
    words = input_column(data, rule.name).categories[1] if rule.kind == "column" else []
    free = sorted((w for w in words[: 4 * MOST_WORDS] if w not in rule.values), key=_in_order)
    options: dict[object, str] = {(): " or ".join(rule.values)}
    options |= {word: f"remove {word}" for word in rule.values if len(rule.values) > 1}
    return options | {word: f"add {word}" for word in free}


def _in_order(word: str) -> tuple[str, int, str]:
    return word.rstrip("0123456789").casefold(), len(word), word


def _span(values: Floats, rule: Rule) -> tuple[tuple[float, float], float]:
    """Round ends and a round step. It leaves out a long upper tail, where nobody cuts."""
    known = values[np.isfinite(values)]
    if not known.size:
        return (0.0, 1.0), 0.01
    low, middle, upper, high = np.quantile(known, [0, 0.5, 0.7, 1]).tolist()
    if low >= 0 and high > 8 * upper > 0 and rule.operator[0] != "<":
        low, high = 0.0, min(upper, 20 * max(rule.cut, middle / 10)) or upper
    elif 0 <= low < high / 5:
        low = 0.0
    if rule.cut > high:
        high = max(rule.cut, min(2 * rule.cut, float(known.max())))
    low = min(low, rule.cut)
    if low == high:
        low, high = low - abs(low), high + (not high)
    step: float = 10.0 ** floor(log10((high - low) / _FEWEST_STEPS))
    if step >= 1 or (rule.cut % 1 == 0 and high > 2 and not (known % 1).any()):
        step = max(int(step), 1)
    step = max(step, 1e-12)
    return (round(floor(low / step) * step, 12), round(ceil(high / step - 1e-12) * step, 12)), step
