"""A control for each of the reader's guesses."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets

from mtdash.io.guesses import Guesses
from mtdash.widgets.controls import ChoiceControl, Control
from mtdash.widgets.page import Page, html_box, set_visible

# By the name of a `load` option: its label, and what leaving it open is called.
_LISTS = {
    "sheet": ("Worksheet", "choose one"),
    "kind": ("This file is", "choose one"),
    "p_column": ("P-values", "choose a column"),
    "p_scale": ("Written as", "automatic"),
    "effect_column": ("Effect", "automatic"),
    "comparison": ("Comparison", "all together"),
    "block": ("Values", "choose one"),
    "group": ("Groups from", "choose one"),
    "transform": ("Transform", "automatic"),
    "zeros": ("A zero is", "a value"),
    "keep_flagged": ("Flagged rows", "left out"),
    "leave_out": ("Leave out", "nothing"),
    "samples_in": ("Each sample is", "automatic"),
    "id_column": ("Names", "automatic"),
    "decimal": ("Decimal mark", "automatic"),
    "encoding": ("Encoding", "automatic"),
}
_WORDS = {
    "kind": {"results": "a table of results", "matrix": "a matrix"},
    "p_scale": {"linear": "p", "log10": "−log10 p"},
    "transform": {"logcpm": "counts to log-CPM", "logged-counts": "none: logged counts"},
    "zeros": {"values": "a value", "missing": "not detected"},
    "keep_flagged": {"yes": "tested too"},
    "samples_in": {"columns": "a column", "rows": "a row"},
    "decimal": {"point": "point (1.5)", "comma": "comma (1,5)"},
}
_OPEN = ""
_SEVERAL = ("leave_out",)  # choosing a column adds it, or takes it away again
_OPTIONAL = ("comparison", "keep_flagged", "decimal", "encoding")


class Choices(ipywidgets.Box):
    """Calls `on_choice(option, value)`, with None for a choice that is left to the reader."""

    def __init__(self, page: Page, on_choice: Callable[[str, Any], object]) -> None:
        self._on_choice = on_choice
        self._lists = {
            name: ChoiceControl(
                page, label, f"mt-import-{name.replace('_', '-')}", partial(self._chose, name)
            )
            for name, (label, _) in _LISTS.items()
        }
        tests = ipywidgets.Text(
            description="Tests in all", placeholder="one for each row", continuous_update=False
        )
        self._tests = Control(page, tests, "mt-import-n-tests", self._typed_tests)
        self._tests.add_class("mt-choice").hint("Only if rows were left out by their p-value.")
        self._several: dict[str, list[str]] = {}
        lists = list(self._lists.values())
        split = list(_LISTS).index("transform")
        title = html_box("mt-import-title", "<h3>Correct any guess</h3>")
        super().__init__([title, *lists[:split], self._tests, *lists[split:]])
        self.add_class("mt-import-choices")

    def show(self, guesses: Guesses, options: Mapping[str, Any]) -> None:
        for name, control in self._lists.items():
            offered = guesses.choices.get(name, [])
            value = guesses.chosen.get(name) or options.get(name)
            if name in _SEVERAL:
                self._show_several(name, offered, list(value or ()))
            else:
                self._show_one(name, offered, "yes" if value is True else value or _OPEN)
            set_visible(control, bool(offered))
            (control.add_class if guesses.needs == name else control.remove_class)("mt-needed")
        self._tests.show(str(guesses.chosen.get("n_tests") or options.get("n_tests") or ""))
        set_visible(self._tests, guesses.chosen.get("kind") == "results")

    def _show_one(self, name: str, offered: list[str], value: str) -> None:
        words = {choice: _WORDS.get(name, {}).get(choice, choice) for choice in offered}
        if value == _OPEN or name in _OPTIONAL:
            words = {_OPEN: _LISTS[name][1], **words}
        self._lists[name].offer({**words, value: words.get(value, value)}, value)

    def _show_several(self, name: str, offered: list[str], chosen: list[str]) -> None:
        self._several[name] = chosen
        words = {_OPEN: ", ".join(chosen) or _LISTS[name][1]}
        words |= {column: f"✓ {column}" for column in chosen}
        words |= {column: column for column in offered if column not in chosen}
        self._lists[name].offer(words, _OPEN)

    def _chose(self, name: str, value: str) -> None:
        if name in _SEVERAL and value:
            before = self._several[name]
            after = [x for x in before if x != value] if value in before else [*before, value]
            self._on_choice(name, after or None)
        elif name == "keep_flagged":
            self._on_choice(name, True if value else None)
        elif name not in _SEVERAL:
            self._on_choice(name, value or None)

    def _typed_tests(self, text: str) -> None:
        digits = text.replace(",", "").replace(" ", "")
        # Text that is no number goes to the reader too, whose refusal holds back the analysis.
        self._on_choice("n_tests", int(digits) if digits.isdecimal() else digits or None)
