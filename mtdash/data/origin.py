"""Where data came from, and what was noticed on the way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mtdash.data.vocabulary import Role


@dataclass(frozen=True, eq=False)
class Origin:
    name: str = "your data"
    noun: str = "features"  # what the rows are called in a sentence
    bundled: str | None = None  # the name that `load` knows it by
    design: Any = None  # a simulation's `Design`
    seed: int = 0  # and its seed
    path: str | None = None  # the file as the user named it
    options: Mapping[str, Any] = field(default_factory=dict)  # keywords for `load` to repeat it
    checksums: Mapping[str, str] = field(default_factory=dict)  # file name → SHA-256
    citation: str | None = None
    notes: tuple[str, ...] = ()  # what was assumed
    warnings: tuple[str, ...] = ()  # what could make the numbers wrong
    preselected: bool = False  # the file itself shows that rows were dropped by their p-value
    implied_tests: int | None = None  # and from how many, where its adjusted p-values tell
    effect_label: str | None = None  # what a table of results calls its effect
    producer: str | None = None  # the program that wrote the file
    steps: tuple[str, ...] = ()  # what was done in reading it, as a paper would put it
    roles: Mapping[str, Role] = field(default_factory=dict)  # where a column's name does not tell
    is_list: bool = False  # bare p-values, whose adjusted values are wanted in the same order
    own_columns: tuple[str, ...] = ()  # annotations that the user joined to the data
    own_source: str = ""  # and where they came from
    # The same files with other keywords of `load`, where they are still at hand.
    read_again: Callable[[Mapping[str, Any]], Any] | None = None
    identity: object = field(default_factory=object)  # shared by all that is derived from the data

    def same_source(self, other: "Origin") -> bool:
        """True for the same file however it is read, under any design, and for two simulations."""
        one, two = (
            next(iter(origin.checksums.values()), origin.bundled or origin.identity)
            for origin in (self, other)
        )
        return one == two

    def noting(self, *notes: str) -> "Origin":
        return replace(self, notes=(*self.notes, *notes))

    def warning(self, *warnings: str) -> "Origin":
        return replace(self, warnings=(*self.warnings, *warnings))
