"""What is declared about a setting, and the checks that several settings share."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from numbers import Integral, Real
from typing import Any, Literal

from mtdash.data import Data
from mtdash.errors import InputError


class Stage(Enum):
    """A part of an analysis that is cached by itself."""

    KEEP = auto()  # the rows that the rules keep
    FIT = auto()  # the p-values
    STATISTIC = auto()  # the filter statistic
    RELABEL = auto()  # the test and the statistic again, on relabelled samples
    SELECT = auto()  # the features that pass the threshold
    CORRECT = auto()  # the adjusted p-values

    @property
    def inputs(self) -> frozenset["Stage"]:
        """Itself, and all the stages whose results it uses."""
        return frozenset({self}).union(*(stage.inputs for stage in _USES.get(self, ())))


_USES = {
    Stage.FIT: (Stage.KEEP,),
    Stage.RELABEL: (Stage.FIT, Stage.STATISTIC),
    Stage.SELECT: (Stage.FIT, Stage.STATISTIC),
    Stage.CORRECT: (Stage.SELECT,),
}

When = Callable[[Any], object]  # of the settings
# From the value as given, the data and the other settings (checked, if they are declared earlier)
# to the value in use.
Checker = Callable[[Any, Data, Mapping[str, Any]], Any]


def always(settings: object) -> bool:
    return True


def never(settings: object) -> bool:
    return False


@dataclass(frozen=True)
class Declaration:
    help: str
    check: Checker
    feeds: Mapping[Stage, When]  # a stage that is not named here cannot see the setting
    form: Literal["word", "words", "number"] = "number"  # in a flag or a link
    in_data_units: bool = False  # so it means nothing on other data
    is_threshold: When = never  # changing it is then a choice of what to test
    symbol: str | None = None  # on the page, in place of its name
    offered: bool = True  # as a keyword, a flag and a trait; if not, only records hold it

    def in_words(self, name: str, value: Any) -> str:
        if isinstance(value, list | tuple):
            value = " and ".join(value) or "everything"
        text = f"{value:.4g}" if isinstance(value, float) else value
        return f"{self.symbol} = {text}" if self.symbol else f"{name.replace('_', ' ')} {text}"

    def from_text(self, text: str) -> Any:
        """The value as typed in a flag or a link, for `check` to judge."""
        return number_or_word(text) if self.form == "number" else text


def setting(default: Any, help: str, check: Checker, **more: Any) -> Any:
    """A field of `Settings`. The keywords are those of `Declaration`."""
    return field(default=default, metadata={"declared": Declaration(help, check, **more)})


def number_or_word(text: str) -> Any:
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return text


def one_of(what: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {what} {value!r} here. Choose from: {', '.join(choices)}.")
    return value


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def share(name: str, value: Any, rules: Collection[str]) -> float | str:
    if isinstance(value, str) and value in rules:
        return value
    if is_number(value) and 0 <= value < 1:
        return float(value)
    raise InputError(
        f"{name} must be a number from 0 up to, but not including, 1, "
        f"or one of {', '.join(rules)}; got {value!r}."
    )


def whole(name: str, value: Any, least: int, most: int) -> int:
    if is_number(value) and isinstance(value, Integral) and least <= int(value) <= most:
        return int(value)
    raise InputError(f"{name} must be a whole number from {least:,} to {most:,}; got {value!r}.")


def finite(name: str, value: Any) -> float | None:
    if value is None:
        return None
    if is_number(value) and abs(value) < 1e300:
        return float(value)
    raise InputError(f"{name} must be a finite number; got {value!r}.")
