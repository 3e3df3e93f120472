"""From the names that a user gives to rows of the data."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from mtdash.stats.arrays import Ints


def rows_named(
    features: pd.Index, annotations: pd.DataFrame, names: Iterable[object]
) -> tuple[Ints, list[object]]:
    """Each name is looked for among the IDs, then in each text column that names rows.

    Letter case is ignored only for a name that nothing matches exactly.
    """
    wanted = list(dict.fromkeys([names] if isinstance(names, str) else names))
    found = np.zeros(len(features), dtype=bool)
    columns = [pd.Series(features.to_flat_index(), dtype=object)]
    columns += [column for _, column in annotations.items() if _names_rows(column)]
    for fold in (False, True):
        for column in columns:
            if not wanted:
                break
            text = column.astype(str).str.casefold() if fold else column.astype(str)
            keys = [str(name).casefold() if fold else str(name) for name in wanted]
            matches = (text.isin(keys) & column.notna()).to_numpy()
            found |= matches
            seen = set(text[matches])
            wanted = [name for name, key in zip(wanted, keys, strict=True) if key not in seen]
    return np.flatnonzero(found), wanted


def has_names(features: pd.Index) -> bool:
    """False for rows that are only counted, as 0, 1, 2 or as "line 2", "line 3"."""
    numbers = [str(name).rpartition(" ")[2] for name in features[:5]]
    return not all(map(str.isdecimal, numbers)) or any(
        int(b) - int(a) != 1 for a, b in pairwise(numbers)
    )


def _names_rows(column: pd.Series) -> bool:
    """Unlike a strand or a biotype, which a pasted word must not match by the thousand."""
    if pd.api.types.is_numeric_dtype(column):
        return False
    sample = column.iloc[:: max(len(column) // 2000, 1)].dropna()
    return sample.nunique() > len(sample) / 4
