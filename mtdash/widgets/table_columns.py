"""The result table's columns: which there are, which show unasked, and their text."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mtdash.analysis.analysis import STATUSES
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.listing import Column
from mtdash.analysis.searching import Found
from mtdash.data import Data, PValues
from mtdash.plots.style import STATE_WORDS
from mtdash.plots.words import names_of
from mtdash.stats.arrays import Ints

SHORT_LIST = 50
_TEXT_UNASKED = 2
_HEADINGS = {
    "statistic": "Statistic",
    "p_value": "p",
    "adjusted_p": "Adjusted p",
    "q_value": "q",
    "local_fdr": "Local FDR",
    "status": "Status",
}
_texts: WeakKeyDictionary[Data, dict[int, bool]] = WeakKeyDictionary()


class Heading(NamedTuple):
    key: Column
    label: str
    shown: bool
    text: bool = False


def is_list(data: Data) -> bool:
    """Whether the user came for the adjusted values, in the order that they gave."""
    return isinstance(data, PValues) and (data.origin.is_list or data.n_features <= SHORT_LIST)


def keys(result: CheckedAnalysis) -> list[Column]:
    return [each.key for each in columns(result, {}, None)]


def columns(
    result: CheckedAnalysis, wanted: Mapping[Column, bool], found: Found | None
) -> list[Heading]:
    """Names first, then the result, then the input's other numbers."""
    effect = result.contrast or result.data.origin.effect_label or "Effect"
    effect = "Effect" if len(result.contrast or "") > 80 else effect  # a long sum
    labels = _HEADINGS | {"effect": effect, "filter_value": result.filter_label}
    hidden = {"local_fdr", "q_value"} if is_list(result.data) else {"local_fdr"}
    own = [
        Heading(name, labels[name], name not in hidden, name == "status")
        for name in result.column_names
        if name != "filter_value" or result.has_filter
    ]
    texts, names = _text_columns(result), list(result.annotations.columns)
    seen_in = found.columns if found else ()
    before = [
        Heading(place, str(names[place]), unasked or names[place] in seen_in, True)
        for place, unasked in texts.items()
    ]
    after = [
        Heading(place, f"{name} (input)", name in seen_in)
        for place, name in enumerate(names)
        if place not in texts and name not in (effect, result.filter_label)
    ]
    first = Heading("feature", str(result.data.features.name or "Feature"), True, True)
    return [
        first,
        *(each._replace(shown=wanted.get(each.key, each.shown)) for each in before + own + after),
    ]


def cells(result: CheckedAnalysis, key: Column, rows: Ints) -> list[str]:
    if isinstance(key, int):
        return list(map(cell_text, result.annotations.iloc[rows, key].tolist()))
    if key == "feature":
        return list(map(str, result.data.features[rows]))
    values = result.column(key)[rows].tolist()
    return list(map(state_word if key == "status" else cell_text, values))


def state_word(status: int) -> str:
    return STATE_WORDS[STATUSES[status]]


def cell_text(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None or value is pd.NA else str(value)
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e10 else f"{value:.4g}"


def _text_columns(result: CheckedAnalysis) -> dict[int, bool]:
    """Each one's place → whether it shows unasked. The symbol leads, then what names rows."""
    if result.data not in _texts:
        rows = np.arange(0, result.n_features, max(result.n_features // 500, 1))
        ids, symbols = list(map(str, result.data.features[rows])), names_of(result, rows)
        merits = {}
        for place, (_, column) in enumerate(result.annotations.iloc[rows].items()):
            if not pd.api.types.is_numeric_dtype(column):
                text = np.array(column.astype(str))
                kinds, repeats_ids = len(set(text)), np.mean(text == ids) > 0.9
                is_symbol = np.any((text == symbols) & (text != ids))
                merits[place] = (kinds > 1 and not repeats_ids, is_symbol, kinds > len(rows) / 4)
        order = sorted(merits, key=merits.__getitem__, reverse=True)
        _texts[result.data] = {
            place: number < _TEXT_UNASKED and bool(merits[place][0])
            for number, place in enumerate(order)
        }
    return _texts[result.data]
