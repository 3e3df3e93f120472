"""A rule that says which rows to keep, and its one canonical text."""

import re
from dataclasses import dataclass
from math import ceil
from typing import Literal

# "name" is a statistic or a column, until the data tell which.
RuleKind = Literal["edgeR", "detected", "level", "statistic", "column", "name"]
Scope = Literal["all", "each", "any"]

LEVELS = ("cpm", "count", "value")
ORDERS = (">=", ">", "<=", "<")
EQUALITIES = ("==", "!=")

_PLAIN_NAME = re.compile(r"[^\W\d][\w.-]*")
_PLAIN_VALUE = re.compile(r"[\w.+:/-]+")
_KEYWORDS = ("and", "or", "in", "not", "detected", "edger")


@dataclass(frozen=True)
class Quorum:
    """In how many samples something must hold: of all, of each group, or of any one group."""

    number: float
    percent: bool = False
    scope: Scope = "all"

    def needed(self, size: int) -> int:
        """Of `size` samples. A share is rounded up."""
        return max(ceil(self.number * size / 100 - 1e-9), 1) if self.percent else int(self.number)

    def __str__(self) -> str:
        number = number_text(self.number)
        groups = "" if self.scope == "all" else f" of {self.scope} group"
        if self.percent:
            return f"{number}%{groups or ' of samples'}"
        return f"{number} sample{'s' * (self.number != 1)}{groups}"


@dataclass(frozen=True)
class Rule:
    """An order compares with `cut`. Equality compares with `values`, any one of which matches."""

    kind: RuleKind
    name: str = ""  # one of LEVELS, a statistic, or a column
    operator: str = ">="
    cut: float = 0.0
    values: tuple[str, ...] = ()
    quorum: Quorum | None = None
    absolute: bool = False
    in_quotes: bool = False  # a quoted name is a column, even where a statistic has that name
    percent: bool = False  # the cut was written with a % sign, which the data give a meaning

    @property
    def by_group(self) -> bool:
        return self.quorum is not None and self.quorum.scope != "all"

    def __str__(self) -> str:
        if self.kind == "edgeR":
            return "edgeR"
        if self.kind == "detected":
            return f"detected in {self.quorum}"
        name = _written(self.name, _PLAIN_NAME, self.in_quotes)
        name = f"abs({name})" if self.absolute else name
        values = [_written(value, _PLAIN_VALUE) for value in self.values]
        if len(values) > 1:
            return f"{name} {'not ' * (self.operator == '!=')}in ({', '.join(values)})"
        right = values[0] if values else number_text(self.cut) + "%" * self.percent
        return f"{name} {self.operator} {right}" + (f" in {self.quorum}" if self.quorum else "")


EDGER = Rule("edgeR")


def number_text(number: float) -> str:
    """The shortest text that gives this very number again."""
    return repr(float(number) + 0.0).removesuffix(".0")


def _written(text: str, plain: re.Pattern[str], in_quotes: bool = False) -> str:
    if plain.fullmatch(text) and text.casefold() not in _KEYWORDS and not in_quotes:
        return text
    return '"' + text.replace('"', '""') + '"'
