"""What an interactive's controls are. Each makes its widget when the interactive is built."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, Protocol

import ipywidgets

from mtdash.errors import InputError
from mtdash.widgets import controls
from mtdash.widgets.page import Page, box

Report = Callable[[Any], object]


class Spec(Protocol):
    @property
    def label(self) -> str: ...

    @property
    def start(self) -> Any: ...

    def states(self) -> list[tuple[Any, str]]:
        """Each value that can be prepared without the student, with its name on the page."""

    def build(
        self, page: Page, css_class: str, report: Report, values: Mapping[str, Any]
    ) -> ipywidgets.Widget:
        """The widget. It calls `report` with each new value; `values` are all the current ones."""


@dataclass(frozen=True)
class Slider:
    """A number from `low` to `high`. It is whole if `step` is, and starts at `value` or `low`."""

    label: str
    low: float
    high: float
    _: KW_ONLY
    step: float = 1
    value: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.step <= (self.high - self.low) * (1 + 1e-9) or self._whole_but_not():
            raise InputError(
                f"The slider {self.label!r} cannot go from {self.low} to {self.high} in steps of "
                f"{self.step}. Give it a step that fits, such as step=0.01."
            )
        if not self.low <= self.start <= self.high:
            raise InputError(f"The slider {self.label!r} starts outside its range.")

    def _whole_but_not(self) -> bool:
        ends = (self.low, self.high, self.value or 0)
        return isinstance(self.step, Integral) and any(end % 1 for end in ends)

    @property
    def start(self) -> float:
        value = self.low if self.value is None else self.value
        return int(value) if isinstance(self.step, Integral) else float(value)

    @property
    def n_positions(self) -> int:
        return int((self.high - self.low) / self.step + 1e-9) + 1

    def value_at(self, position: int) -> float:
        return type(self.start)(round(self.low + position * self.step, 12))

    def states(self) -> list[tuple[Any, str]]:
        grid = set(map(self.value_at, range(self.n_positions)))
        return [(value, f"{value:.12g}") for value in sorted(grid | {self.start})]

    def build(
        self, page: Page, css_class: str, report: Report, values: Mapping[str, Any]
    ) -> ipywidgets.Widget:
        step = int(self.step) if isinstance(self.step, Integral) else self.step
        span = (self.low, self.high)
        return controls.SliderControl(
            page, self.label, css_class, report, span=span, step=step, value=self.start
        )


@dataclass(frozen=True)
class Choice:
    """One of several values, given as value → its name on the page. It starts at the first."""

    label: str
    options: Mapping[Any, str]

    def __post_init__(self) -> None:
        if not isinstance(self.options, Mapping) or not self.options:
            raise InputError(f"The choice {self.label!r} needs a dict of value → name.")

    @property
    def start(self) -> Any:
        return next(iter(self.options))

    def states(self) -> list[tuple[Any, str]]:
        return list(self.options.items())

    def build(
        self, page: Page, css_class: str, report: Report, values: Mapping[str, Any]
    ) -> ipywidgets.Widget:
        return controls.ChoiceControl(page, self.label, css_class, report, self.options)


@dataclass(frozen=True)
class Button:
    """Its value holds one entry for each press: what the control named `records` then showed.

    Where there is no kernel, the presses record the values in `prepared` instead.
    """

    label: str
    records: str = ""
    prepared: Sequence[Any] = ()
    start = ()

    def states(self) -> list[tuple[Any, str]]:
        presses = tuple(self.prepared) or (None,) * (0 if self.records else 4)
        return [(presses[:count], str(count)) for count in range(len(presses) + 1)]

    def build(
        self, page: Page, css_class: str, report: Report, values: Mapping[str, Any]
    ) -> ipywidgets.Widget:
        presses: list[Any] = []

        def press() -> None:
            presses.append(values.get(self.records))
            report(tuple(presses))

        return controls.button(page, self.label, css_class, press).add_class("mt-primary")


@dataclass(frozen=True)
class EditableList:
    """Text that the student can edit, and a choice of name → text to load into it."""

    label: str
    presets: Mapping[str, str]

    def __post_init__(self) -> None:
        if not isinstance(self.presets, Mapping) or not self.presets:
            raise InputError(f"The list {self.label!r} needs a dict of name → text.")

    def states(self) -> list[tuple[Any, str]]:
        return [(text, name) for name, text in self.presets.items()]

    @property
    def start(self) -> str:
        return next(iter(self.presets.values()))

    def build(
        self, page: Page, css_class: str, report: Report, values: Mapping[str, Any]
    ) -> ipywidgets.Widget:
        field = ipywidgets.Textarea(self.start, description=self.label)
        names = {text: name for name, text in self.presets.items()}

        def edited(text: str) -> None:
            if text in names:
                presets.offer(names, text)
            else:
                presets.offer({**names, "": "Your own"}, "")
            report(text)

        def load(text: str) -> None:
            field.value = text

        presets = controls.ChoiceControl(page, "Example", "mt-preset", load, names)
        typed = controls.Control(page, field, css_class, edited).add_class("mt-typed")
        return box("mt-list", [presets, typed])
