"""Labelled controls. Each calls back when the user changes it, and never when `show` does."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import ipywidgets

from mtdash.widgets.page import Page, html_box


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
        self._on_change = page.guard(on_change)
        field.observe(self._changed, "value")

    @property
    def value(self) -> Any:
        return self._read(self.field.value)

    def show(self, value: Any) -> None:
        if value != self.value:
            self._set(value=value)

    def hint(self, text: str = "", *, disabled: bool = False) -> None:
        """A line below the control. One that is disabled must say why."""
        self._hint.value = escape(text)
        self.field.disabled = disabled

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


class Slider(Control):
    """A slider that reports during a drag, with a readout that can be typed into."""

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
    ) -> None:
        whole = isinstance(step, int)
        decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
        field = (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
            value=span[0] if value is None else value,
            min=span[0],
            max=span[1],
            step=step,
            description=label,
            readout_format="d" if whole else f".{decimals}f",
        )
        super().__init__(page, field, css_class, on_change)
        self.add_class("mt-slider")

    def show(self, value: float) -> None:
        """Show the nearest step, marked ≈ if it is not `value` itself.

        Given any other value, the browser would round it and report that as the user's choice.
        """
        low, high, step = self.field.min, self.field.max, self.field.step
        nearest = self._read(min(max(low + round((value - low) / step) * step, low), high))
        super().show(nearest)
        (self.remove_class if nearest == self._read(value) else self.add_class)("mt-inexact")

    @property
    def inexact(self) -> bool:
        return "mt-inexact" in self._dom_classes

    def _read(self, value: Any) -> Any:
        # The browser's steps carry binary noise, such as 0.30000000000000004.
        return value if isinstance(value, int) else round(float(value), 12)


class Number(Control):
    """A box for a number, reported on Enter or on leaving it."""

    def __init__(
        self,
        page: Page,
        label: str,
        css_class: str,
        on_change: Callable[[Any], object],
        *,
        whole: bool = False,
    ) -> None:
        field = (ipywidgets.IntText if whole else ipywidgets.FloatText)(description=label)
        super().__init__(page, field, css_class, on_change)
        self.add_class("mt-choice")


class Choice(Control):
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
