"""A user's own columns about the features, such as lengths or biotypes, joined to data by ID."""

import re
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mtdash.data import Data, PValues
from mtdash.data.grouping import label_text
from mtdash.data.quoting import counted, listed, quoted
from mtdash.errors import InputError
from mtdash.stats.arrays import Ints

_VERSION = re.compile(r"^([A-Za-z][A-Za-z_]*\d{6,})\.\d+$")  # ENSG00000141510.18
_MOST_KEYS = 6  # of each side's columns of text, tried as IDs


def with_columns(data: Data, columns: pd.DataFrame, source: str) -> Data:
    """`columns` has the features' IDs as its index or in a column. `source` is for the notes."""
    places, key, by = _matched(data, columns, source)
    added = columns.drop(columns=[] if key is None else [key]).reset_index(drop=True)
    if not added.shape[1]:
        raise InputError(f"{source} has only IDs. It needs a column of values beside them.")
    added = added.reindex(places).set_axis(data.features)
    taken = {*map(str, data.annotations), *getattr(data, "covariates", ())}
    added.columns = [_unused(str(name), taken) for name in added]
    found = int(np.count_nonzero(places >= 0))
    said = (
        f"{listed(added.columns, 6)} from {source} {'was' if added.shape[1] == 1 else 'were'} "
        f"matched to {found:,} of the {data.n_features:,} {data.origin.noun}{by}."
    )
    origin = data.origin.noting(said)
    if found < data.n_features / 2:
        origin = data.origin.warning(f"{said} A filter on it removes all the others.")
    joined = copy(data)
    joined.origin = replace(
        origin, own_columns=(*origin.own_columns, *added.columns), own_source=source
    )
    joined.annotations = pd.concat([data.annotations, added], axis=1).set_axis(data.features)
    if isinstance(joined, PValues):
        numeric = added.select_dtypes("number")
        return joined.with_covariates({name: numbers_of(numeric[name]) for name in numeric})
    return joined


def without_own_columns(data: Data) -> Data:
    origin, own = data.origin, list(data.origin.own_columns)
    if not own:
        return data
    plain = copy(data)
    plain.annotations = data.annotations.drop(columns=own)
    said = f" from {origin.own_source} "
    plain.origin = replace(
        origin,
        own_columns=(),
        options={name: value for name, value in origin.options.items() if name != "annotations"},
        checksums={name: x for name, x in origin.checksums.items() if name != origin.own_source},
        notes=tuple(text for text in origin.notes if said not in text),
        warnings=tuple(text for text in origin.warnings if said not in text),
    )
    if isinstance(plain, PValues):
        plain.covariates = {name: x for name, x in plain.covariates.items() if name not in own}
        return plain.with_covariates({})
    return plain


def with_own_columns_of(old: Data, new: Data) -> Data:
    """`new` is the same file read again, which must not lose what was joined to it."""
    if not old.origin.own_columns or new.origin.own_columns:
        return new
    columns, source = old.annotations[list(old.origin.own_columns)], old.origin.own_source
    if not old.features.equals(new.features):
        columns = columns.rename_axis("\0").reset_index()
    try:
        joined = with_columns(new, columns, source)
    except InputError:  # it now has other features
        return new
    if file := old.origin.options.get("annotations"):
        joined.origin = replace(joined.origin, options={**new.origin.options, "annotations": file})
    return joined


def with_statistic(data: Data, values: Any) -> tuple[Data, str]:
    """For `filter=` a Series, a mapping or an array. Also gives the name that the column got."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if np.ndim(values) != 1 and not isinstance(values, dict):
        raise InputError("A filter of your own is one number for each feature, as in a Series.")
    series = pd.Series(values)
    numbers = pd.to_numeric(series, errors="coerce")
    if len(words := series[numbers.isna() & series.notna()]):
        raise InputError(f"A filter needs numbers, but it holds {listed(words.unique(), 3)}.")
    if np.isinf(numbers.astype(float)).any():
        raise InputError("A filter needs finite numbers. Make an infinite one missing.")
    if isinstance(values, pd.Series | dict) and _numbers_name_features(series.index, data):
        numbers = numbers.set_axis(series.index.astype(str))
    name = series.name if isinstance(series.name, str) and series.name else "own filter"
    joined = with_columns(data, numbers.astype(float).to_frame(name), "the filter given")
    return joined, joined.origin.own_columns[-1]


def _numbers_name_features(index: pd.Index, data: Data) -> bool:
    """0, 1, 2, … are IDs if the features bear them, as a table's rows do after sorting."""
    if not index.equals(pd.RangeIndex(len(index))) or index.equals(data.features):
        return False
    if not label_text(data.features[0]).isdigit():
        return False
    return bool(_ids(data.features.to_series()).isin(index.astype(str)).all())


def numbers_of(column: pd.Series) -> np.ndarray:
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isinf(values), np.nan, values)


def _unused(name: str, taken: set[str]) -> str:
    from mtdash.stats.catalog import FILTERS

    while name in taken or name in FILTERS or name in ("none", "auto"):
        name += " (own)"
    taken.add(name)
    return name


def _matched(data: Data, columns: pd.DataFrame, source: str) -> tuple[Ints, Any, str]:
    """Each feature's row or −1, the column that held the IDs, and how they were matched."""
    if columns.index is data.features or (
        columns.index.equals(data.features) and not isinstance(columns.index, pd.RangeIndex)
    ):
        return np.arange(len(columns)), None, ""
    numbered = columns.index.equals(pd.RangeIndex(len(columns)))
    if numbered and columns.shape[1] == 1:
        if len(columns) != data.n_features:
            raise InputError(
                f"{source.capitalize()} has {counted(len(columns), 'value')} and no IDs, for "
                f"{counted(data.n_features, 'feature')}."
            )
        return np.arange(len(columns)), None, ", in order"
    # A first column of whole numbers may be Entrez IDs. Any later one is a value.
    theirs = {key: columns[key] for key in [*columns.columns[:1], *_of_text(columns)]}
    theirs = theirs if numbered else {None: columns.index.to_series()}
    ours = {"": data.features.to_series()}
    ours |= {f" by {quoted(name)}": data.annotations[name] for name in _of_text(data.annotations)}
    ours_ids = {by: _spellings(column) for by, column in ours.items()}
    tried = [
        (int(mine[mine.isin(ids) & (mine != "")].nunique()), key, by, mine, ids)
        for key, column in theirs.items()
        for ids in _spellings(column)
        for by, spellings in ours_ids.items()
        for mine in spellings
    ]
    found, key, by, mine, ids = max(tried, key=lambda each: each[0])
    if not found:
        raise InputError(
            f"No ID in {source} is among the {data.origin.noun}. It starts with "
            f"{listed(next(iter(theirs.values())), 3)}, and the data with "
            f"{listed(data.features, 3)}."
        )
    rows = columns.reset_index(drop=True).assign(**{"\0id": ids.to_numpy()})
    rows = rows[ids.isin(mine).to_numpy() & (ids != "").to_numpy()].drop_duplicates()
    if (twice := rows["\0id"].duplicated()).any():
        raise InputError(
            f"{source.capitalize()} gives {listed(rows.loc[twice, chr(0) + 'id'].unique(), 3)} "
            "more than once, with different values."
        )
    places = pd.Index(rows["\0id"]).get_indexer(mine)
    return np.where(places >= 0, rows.index.to_numpy()[places], -1), key, by


def _of_text(frame: pd.DataFrame) -> list[Any]:
    return [name for name in frame if frame[name].dtype.kind == "O"][:_MOST_KEYS]


def _ids(column: pd.Series) -> pd.Series:
    return pd.Series([label_text(each) for each in column], dtype=object)


def _spellings(column: pd.Series) -> list[pd.Series]:
    """The IDs as they are, and also without their versions if that keeps them apart."""
    texts = _ids(column)
    plain = texts.str.replace(_VERSION, r"\1", regex=True)
    return [texts] if plain.equals(texts) or plain.nunique() < texts.nunique() else [texts, plain]
