"""Labelled controls. Each calls back when the user changes it, and never when `show` does."""

import math
import re
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import ipywidgets

from mtdash.data.quoting import without_flags
from mtdash.errors import InputError
from mtdash.widgets.page import Page, html_box
from mtdash.widgets.typed import Range, number_text, read_number

_PERCENT = re.compile(r"%|\bper ?cent", re.IGNORECASE)


class Control(ipywidgets.Box):
    """An input with room for something beside it and a hint below it."""

    def __init__(
        self, page: Page, field: Any, css_class: str, on_change: Callable[[Any], object]
    ) -> None:
        self.field = field.add_class(css_class)
        self._hint = html_box("mt-hint")
        super().__init__([field, self._hint])
        self.add_class("mt-control")
        self._showing = False
        self._page, self._report = page, on_change
        self._on_change = page.guard(on_change)
        self._hint_text = self._refusal = ""
        field.observe(self._changed, "value")

    @property
    def value(self) -> Any:
        return self._read(self.field.value)

    def show(self, value: Any) -> None:
        if value != self.value:
            self._set(value=value)

    def hint(self, text: str = "", *, disabled: bool = False) -> None:
        """A line below the control. One that is disabled must say why."""
        if (text, disabled) != (self._hint_text, self.field.disabled):
            self._hint_text, self.field.disabled = text, disabled
            self._write_hint(self._refusal)

    def refuse(self, reason: str) -> None:
        """Say below the control why it did not change, until the user's next action."""
        self._write_hint(without_flags(reason))
        self._page.at_next_action(self._write_hint)

    def _write_hint(self, refusal: str = "") -> None:
        self._refusal = refusal
        alert = f'<span class="mt-error mt-refusal" role="alert">{escape(refusal)}</span>'
        self._hint.value = alert if refusal else escape(self._hint_text)

    def beside(self, extra: ipywidgets.DOMWidget) -> None:
        self.children = (self.field, extra.add_class("mt-beside"), self._hint)

    def _changed(self, change: Any) -> None:
        if not self._showing and self._read(change["old"]) != self.value:
            self._on_change(self.value)

    def _read(self, value: Any) -> Any:
        return value

    def _set(self, **traits: Any) -> None:
        self._showing = True
        try:
            with self.field.hold_sync():
                for name, value in traits.items():
                    setattr(self.field, name, value)
        finally:
            self._showing = False


class SliderControl(Control):
    """A slider that reports during a drag, with a readout that can be typed into.

    A typed value is reported as it is, between two steps too. It must lie in `allowed`, which is
    the slider's span unless given.
    """

    def __init__(
        self,
        page: Page,
        label: str,
        css_class: str,
        on_change: Callable[[Any], object],
        *,
        span: tuple[float, float],
        step: float,
        value: float | None = None,
        allowed: Range | None = None,
    ) -> None:
        whole = isinstance(step, int)
        decimals = len(f"{step:.12f}".rstrip("0").partition(".")[2])
        field = (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
            value=span[0] if value is None else value,
            min=span[0],
            max=span[1],
            step=step,
            description=label,
            readout_format="d" if whole else f".{decimals}f",
        )
        super().__init__(page, field, css_class, on_change)
        self._allowed = allowed
        self._exact: float | None = None
        self._name = page.add_readout(self._answer)
        self.add_class("mt-slider").add_class(self._name)

    @property
    def value(self) -> Any:
        return super().value if self._exact is None else self._exact

    @property
    def text(self) -> str:
        """What the readout says."""
        if self._exact is None:
            return format(self.value, self.field.readout_format)
        text = number_text(self._exact)
        return text if len(text) <= 9 else f"≈{number_text(self._exact, 3)}"

    def show(self, value: float) -> None:
        """The handle goes to the nearest step, and the readout gives `value` itself.

        Given any other value, the browser would round it and report that as the user's choice.
        """
        low, high, step = self.field.min, self.field.max, self.field.step
        nearest = self._read(min(max(low + round((value - low) / step) * step, low), high))
        if nearest != super().value:
            self._set(value=nearest)
        self._set_exact(None if math.isclose(nearest, value, rel_tol=1e-12) else value)

    def enter(self, text: str) -> None:
        """Do what typing `text` and pressing Enter does."""
        self._page.guard(self._enter)(text)

    def _enter(self, text: str) -> None:
        field, before = self.field, self.value
        allowed = self._allowed or Range(field.min, field.max, isinstance(field.step, int))
        in_percent = allowed.high > 1 and bool(_PERCENT.search(field.description))
        try:
            self.show(read_number(text, allowed, in_percent=in_percent))
            self._report(self.value)
        except InputError as error:
            self.show(before)
            self.refuse(str(error))

    def _answer(self, text: str | None) -> str:
        # Enter on a rounded value is no wish to change it.
        if text is not None and not (text == self.text and text.startswith("≈")):
            self.enter(text)
        return self.text

    def _set_exact(self, value: float | None) -> None:
        if value is None and self._exact is None:
            return
        self._exact, step = value, super().value
        says = {"step": step, "stepText": format(step, self.field.readout_format)}
        self._page.set_readout(self._name, None if value is None else says | {"text": self.text})

    def _changed(self, change: Any) -> None:
        if not self._showing and self._read(change["old"]) != self._read(change["new"]):
            self._set_exact(None)
            self._on_change(self.value)

    def _read(self, value: Any) -> Any:
        # The browser's steps carry binary noise, such as 0.30000000000000004.
        return value if isinstance(value, int) else round(float(value), 12)


class Number(Control):
    """A box for a number, reported on Enter or on leaving it. It is empty while it shows None."""

    def __init__(
        self,
        page: Page,
        label: str,
        css_class: str,
        on_change: Callable[[Any], object],
        *,
        whole: bool = False,
        allowed: Range | None = None,
        on_empty: Callable[[], object] | None = None,
    ) -> None:
        field = ipywidgets.Text(description=label, continuous_update=False)
        super().__init__(page, field, css_class, on_change)
        self.add_class("mt-choice").add_class("mt-number")
        self.allowed = allowed or Range(whole=whole)
        self._on_empty = on_empty
        self._value: float | None = None

    @property
    def value(self) -> Any:
        return self._value

    def show(self, value: float | None) -> None:
        self._value = value
        text = "" if value is None else number_text(value)
        if text != self.field.value:
            self._set(value=text)

    def _changed(self, change: Any) -> None:
        if not self._showing:
            self._page.guard(self._enter)(change["new"])

    def _enter(self, text: str) -> None:
        before = self._value
        try:
            if not text.strip() and self._on_empty is not None:
                self._on_empty()
            else:
                self.show(read_number(text, self.allowed))
                self._report(self._value)
        except InputError as error:
            self.show(before)
            self.refuse(str(error))


class ChoiceControl(Control):
    """A drop-down list of value → label."""

    def __init__(
        self,
        page: Page,
        label: str,
        css_class: str,
        on_change: Callable[[Any], object],
        options: Mapping[Any, str] | None = None,
    ) -> None:
        pairs = [(text, value) for value, text in (options or {}).items()]
        field = ipywidgets.Dropdown(options=pairs, description=label)
        super().__init__(page, field, css_class, on_change)
        self.add_class("mt-choice")
        self._on_change = page.guard(self._choose)

    def _choose(self, value: Any) -> None:
        try:
            self._report(value)
        except InputError as error:
            self.refuse(str(error))

    def offer(self, options: Mapping[Any, str], value: Any) -> None:
        pairs = [(text, option) for option, text in options.items()]
        if pairs != list(self.field.options):
            self._set(options=pairs, value=value)
        self.show(value)


def button(
    page: Page, label: str, css_class: str, action: Callable[[], object], tooltip: str = ""
) -> ipywidgets.Button:
    pressed = ipywidgets.Button(description=label, tooltip=tooltip or label).add_class(css_class)
    pressed.on_click(page.guard(lambda _: action()))
    return pressed
