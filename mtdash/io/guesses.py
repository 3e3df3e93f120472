"""What the reader has understood so far. It outlives a failure, so that the page can ask."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from mtdash.errors import InputError
from mtdash.io.parsing.table import Table


@dataclass(eq=False)
class Guesses:
    control_last: bool = False  # of two groups, subtract the one that is named as a control
    table: Table | None = None
    choices: dict[str, list[str]] = field(default_factory=dict)  # by the name of a `load` option
    chosen: dict[str, Any] = field(default_factory=dict)
    needs: str | None = None  # the option that has to be given
    groups_refused: bool = False  # a group is too small, or a sample has none
    groups: dict[str, str] = field(default_factory=dict)  # each sample's; "" when unknown
    sample_names: dict[str, str] = field(default_factory=dict)  # without their block's label
    plain_names: dict[str, str] = field(default_factory=dict)  # of all samples, with no folders
    pairs: dict[str, str] = field(default_factory=dict)
    sheet_rows: dict[str, dict[str, str]] = field(default_factory=dict)  # by each sample's name
    steps: list[str] = field(default_factory=list)  # see `Origin.steps`
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)

    def offer(self, option: str, choices: Iterable[str]) -> None:
        self.choices[option] = list(choices)

    def ask(self, option: str, question: str) -> InputError:
        """The error to raise when the file is sound, and only the user can say what was meant."""
        self.needs = option
        return InputError(question)

    def adopt(self, parsed: "Guesses") -> None:
        """Start from what parsing the file found."""
        self.table = parsed.table
        self.choices |= parsed.choices
        self.chosen |= parsed.chosen
        self.checksums |= parsed.checksums
