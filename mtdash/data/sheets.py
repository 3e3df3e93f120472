"""Gather all that is known about the samples in one sheet, so that a design is a few names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mtdash.data.conversion import aligned
from mtdash.data.grouping import label_text
from mtdash.data.quoting import listed, quoted
from mtdash.data.terms import split_kind
from mtdash.errors import InputError


@dataclass(frozen=True)
class DesignRoles:
    """What the design does with the sheet's columns."""

    adjust_for: tuple[str, ...] = ()
    subject: str | None = None
    pair: str | None = None
    formula: str | None = None
    contrast: tuple[str, ...] | None = None
    correlated: bool = False  # a subject's samples are kept apart, and not merged


REPEATS = ("merged", "correlated")


def gather(
    sheet: Any, adjust_for: Any, subjects: Any, pairs: Any, samples: pd.Index, *, labelled: bool
) -> tuple[pd.DataFrame, DesignRoles]:
    """Each role is given by names in the sheet, or by values, which then join the sheet."""
    table = _by_sample(sheet, "sheet", samples, labelled)
    if adjust_for is None or _are_names(adjust_for):
        wanted = [adjust_for] if isinstance(adjust_for, str) else adjust_for
        names = [_find(name, table, "adjust for") for name in ([] if wanted is None else wanted)]
    else:
        given = _by_sample(adjust_for, "adjust_for", samples, labelled)
        names = list(given.columns)
        for name in names:
            table[name] = given[name].array

    def column_for(labels: Any, role: str) -> str | None:
        if labels is None or isinstance(labels, str):
            return labels and _find(labels, table, f"take the {role}s from", with_kind=False)
        series = aligned(labels, samples, f"{role}s", "sample", labelled=labelled)
        name = series.name if isinstance(series.name, str) else role
        texts = list(map(label_text, series))
        for other in sorted(table.columns, key=lambda other: other != name):
            if list(map(label_text, table[other])) == texts:
                return other
        while name in table.columns:
            name += "_"
        table[name] = series.array
        return name

    subject, pair = column_for(subjects, "subject"), column_for(pairs, "pair")
    return table, DesignRoles(tuple(dict.fromkeys(names)), subject or None, pair or None)


def _are_names(value: Any) -> bool:
    if isinstance(value, list | tuple | pd.Index):
        return all(isinstance(name, str) for name in value)
    return isinstance(value, str)


def _find(name: str, sheet: pd.DataFrame, purpose: str, *, with_kind: bool = True) -> str:
    if name in sheet.columns or (with_kind and split_kind(name)[0] in sheet.columns):
        return name
    if not sheet.shape[1]:
        raise InputError(f"There is no sample sheet with a column {quoted(name)} to {purpose}.")
    raise InputError(
        f"The sample sheet has no column {quoted(name)} to {purpose}. Its columns are "
        f"{listed(sheet.columns)}."
    )


def _by_sample(table: Any, what: str, samples: pd.Index, labelled: bool) -> pd.DataFrame:
    """A copy with a row for each sample, matched as the groups are."""
    if table is None:
        return pd.DataFrame(index=samples)
    if isinstance(table, pd.Series):
        table = table.to_frame("covariate" if table.name is None else table.name)
    elif not isinstance(table, pd.DataFrame):
        try:
            named = isinstance(table, Mapping)
            table = pd.DataFrame(table)
        except (TypeError, ValueError) as error:
            raise InputError(f"{what} must be a table with a row per sample: {error}") from None
        table = table if named else table.rename(columns=lambda place: f"column {place}")
    table = table.rename(columns=str)
    if not table.columns.is_unique:
        repeated = table.columns[table.columns.duplicated()][0]
        raise InputError(f"More than one column of {what} is called {quoted(repeated)}.")
    places = pd.Series(np.arange(len(table)), table.index)
    rows = aligned(places, samples, what, "sample", labelled=labelled)
    matched = table.iloc[rows.to_numpy()].set_axis(samples).copy()
    if table.index.dtype.kind in "iu" and samples.dtype.kind not in "iu":
        _refuse_another_order(matched, what)
    return matched


def _refuse_another_order(table: pd.DataFrame, what: str) -> None:
    """A table whose index has no names was taken in order, but a column may hold the names."""
    names = list(map(str, table.index))
    columns = {name: list(map(str, column)) for name, column in table.items()}
    naming = [name for name, cells in columns.items() if set(cells) == set(names)]
    if naming and all(columns[name] != names for name in naming):
        raise InputError(
            f"The column {quoted(naming[0])} of {what} lists the samples in another order than "
            "the matrix. Make it the index, so that they are matched by name."
        )
