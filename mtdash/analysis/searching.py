"""The rows that a typed word or a pasted list of names stands for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mtdash.analysis.analysis import Analysis
from mtdash.stats.arrays import Ints, Mask

_ANY_SEPARATOR = r"[\s,;]+"
_WRAPPING = "\"'“”‘’,; "


@dataclass(frozen=True, eq=False)
class Found:
    rows: Ints
    unknown: tuple[str, ...] = ()  # listed names that no row has
    columns: tuple[Any, ...] = ()  # the annotations in which the word was seen
    exact: Ints = field(default_factory=lambda: np.empty(0, np.intp))  # where it is a whole name


def search(result: Analysis, text: str) -> Found:
    """Rows with `text` in their name or an annotation; failing that, those that it lists."""
    text = text.strip()
    found, exact = _containing(arrow_text(result.data.features), text)
    columns = []
    for name, column in result.annotations.items():
        if not pd.api.types.is_numeric_dtype(column):
            matches, whole = _containing(arrow_text(column), text)
            exact = exact | whole
        elif pd.api.types.is_integer_dtype(column) and re.fullmatch("[0-9]{1,18}", text):
            matches = (column == int(text)).to_numpy(dtype=bool, na_value=False)
        else:
            continue
        if matches.any():
            found = found | matches
            columns.append(name)
    if found.any():
        return Found(np.flatnonzero(found), columns=tuple(columns), exact=np.flatnonzero(exact))
    return _listed(result, text)


def arrow_text(values: pd.Index | pd.Series) -> Any:
    import pyarrow as pa

    if isinstance(values, pd.MultiIndex):
        values = values.to_flat_index()
    if pd.api.types.infer_dtype(values) not in ("string", "integer"):
        values = values.astype(object).map(str, na_action="ignore")
    return pa.array(values, from_pandas=True).cast(pa.large_string())


def _containing(names: Any, text: str) -> tuple[Mask, Mask]:
    """Which names hold `text`, and which hold nothing else."""
    import pyarrow.compute as pc

    holding = np.asarray(pc.match_substring(names, text, ignore_case=True).fill_null(False))
    return holding, holding & (np.asarray(pc.utf8_length(names).fill_null(0)) == len(text))


def _listed(result: Analysis, text: str) -> Found:
    """A name may hold a space or a comma, so those part names only where nothing surer does."""
    lines = _split([text], r"[\r\n\t]+|;\s+")
    unsure = r",\s+" if len(lines) > 1 or ", " in text else _ANY_SEPARATOR
    rows, unknown = np.empty(0, np.intp), lines
    if lines != [text]:  # the text as a whole is known to match nothing
        rows, unknown = _named(result, lines)
    if (parts := _split(unknown, unsure)) != unknown:
        more, unknown = _named(result, parts)
        rows = np.union1d(rows, more)
    if lists := _lists_among(result, unknown):
        rows = np.union1d(rows, _named(result, _split(lists, _ANY_SEPARATOR))[0])
    return Found(rows, tuple(name for name in unknown if name not in lists))


def _lists_among(result: Analysis, unknown: list[str]) -> set[str]:
    """The entries that are several known names, parted otherwise than the rest of the list."""
    entries = {entry: _split([entry], _ANY_SEPARATOR) for entry in unknown}
    entries = {entry: parts for entry, parts in entries.items() if len(parts) > 1}
    if not entries:
        return set()
    missing = set(_named(result, _split(entries, _ANY_SEPARATOR))[1])
    return {entry for entry, parts in entries.items() if missing.isdisjoint(parts)}


def _named(result: Analysis, names: list[str]) -> tuple[Ints, list[str]]:
    rows, unknown = result.rows_named(names)
    return rows, list(map(str, unknown))


def _split(texts: Iterable[str], separator: str) -> list[str]:
    parts = (part.strip(_WRAPPING) for text in texts for part in re.split(separator, text))
    return list(dict.fromkeys(filter(None, parts)))
