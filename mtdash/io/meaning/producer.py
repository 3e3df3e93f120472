"""What can be known about a program's files. The entries are in `producers.py`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pyarrow.compute as pc

from mtdash.data.quoting import counted, quoted
from mtdash.data.vocabulary import Role, key
from mtdash.errors import InputError
from mtdash.io.guesses import Guesses
from mtdash.io.parsing.table import Table
from mtdash.stats.arrays import Mask

Scale = Literal["intensities", "counts", "as given"]

_COLUMNS_JUDGED = 300  # from each end, where a wide export keeps what is not a sample


@dataclass(frozen=True)
class Flag:
    """Rows that are not to be tested."""

    what: str
    column: str
    cells: str = ""  # a pattern that such a row's cell matches
    above: float | None = None  # or a number that it exceeds

    def rows(self, table: Table) -> Mask:
        found = np.zeros(len(table), dtype=bool)
        for name in columns_like(self.column, table.names):
            if self.above is None:
                found |= pc.match_substring_regex(table.text(name), self.cells).to_numpy()
            else:
                found |= table.numbers(name).values > self.above
        return found


@dataclass(frozen=True)
class Long:
    """A report with a row for each feature in each sample."""

    feature: str
    sample: str
    value: str
    of_features: str = ""
    of_samples: str = ""


@dataclass(frozen=True)
class Producer:
    """Columns are given as patterns, separated by spaces, for whole names as `key` spells them."""

    name: str
    known_by: str  # columns that are all there
    kind: Literal["results", "matrix"] | None = None  # None if it writes both
    noun: str | None = None
    names: str = ""  # the columns that can name a row, the best first
    flags: tuple[Flag, ...] = ()
    note: str = ""
    # Of results:
    roles: Mapping[Role, str] = field(default_factory=dict)
    p_column: str = ""  # the one to take among several
    comparison: str = ""  # the columns that together name one
    adjusts_own_p: bool = True  # so that the adjusted column can reveal missing rows
    # Of matrices:
    blocks: tuple[str, ...] = ()  # the labels of its sets of sample columns, the best first
    about: str = ""  # columns of numbers that are no samples
    scale: Scale | None = None
    long: Long | None = None

    def roles_in(self, table: Table) -> dict[str, Role]:
        return {
            name: role
            for role, patterns in self.roles.items()
            for name in columns_like(patterns, table.names)
        }


UNKNOWN = Producer("", "")


def columns_like(patterns: str, names: Sequence[str]) -> list[str]:
    """The names that match, in the order of the patterns."""
    if not patterns:
        return []
    keys = _keys(names)
    found = (name for each in patterns.split() for name in keys if re.fullmatch(each, keys[name]))
    return list(dict.fromkeys(found))


def first_match(producers: Sequence[Producer], table: Table) -> Producer:
    keys = "\n".join(_keys(table.names).values())
    for producer in producers:
        patterns = producer.known_by.split()
        if all(re.search(f"^({each})$", keys, re.MULTILINE) for each in patterns):
            return producer
    return UNKNOWN


def flagged_rows(table: Table, producer: Producer, keep: bool | None, guesses: Guesses) -> Mask:
    """The rows to leave out, with a note."""
    found: dict[str, Mask] = {}
    for flag in producer.flags:
        if (rows := flag.rows(table)).any():
            found[flag.what] = found.get(flag.what, False) | rows
    flagged = np.logical_or.reduce([np.zeros(len(table), dtype=bool), *found.values()])
    if not found:
        return flagged
    guesses.offer("keep_flagged", ["yes"])
    rows_text = counted(int(flagged.sum()), "row")
    kinds = ", ".join(f"{what}: {int(rows.sum()):,}" for what, rows in found.items())
    what = f"{rows_text} flagged by {producer.name} ({kinds})"
    if keep:
        guesses.warnings.append(f"Kept {what}, and tested them like the others.")
        guesses.steps.append(f"The {what} were kept.")
        return np.zeros(len(table), dtype=bool)
    if flagged.all():
        raise InputError(f"Nothing is left without the {what}. They can be kept (--keep-flagged).")
    guesses.notes.append(f"Left out {what}. They can be kept (--keep-flagged).")
    guesses.steps.append(f"The {what} were left out first, and are not counted here.")
    return flagged


def introduce(producer: Producer, guesses: Guesses) -> None:
    if producer.name:
        guesses.notes.append(f"The columns are those of {producer.name}. {producer.note}".strip())


def described(columns: Sequence[str]) -> str:
    return " and ".join(map(quoted, columns))


def _keys(names: Sequence[str]) -> dict[str, str]:
    if len(names) > 2 * _COLUMNS_JUDGED:
        names = [*names[:_COLUMNS_JUDGED], *names[-_COLUMNS_JUDGED:]]
    # Perseus puts a column's type before its name when it saves for a spreadsheet.
    return {name: key(name[3:] if name[:3] in ("C: ", "N: ", "T: ") else name) for name in names}
