"""The strongest discoveries, for a terminal and for a notebook's card."""

from math import isnan

import numpy as np

from mtdash.analysis.analysis import STATE_WORDS, STATUSES
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.headline import headline
from mtdash.data.card import card
from mtdash.stats.arrays import Ints

_COLUMNS = {"effect": "effect", "p_value": "p-value", "adjusted_p": "adjusted p"}
_VERDICT_COLORS = {"valid": "#009e73", "unproven": "#e69f00", "invalid": "#c62828"}
LONGEST_NAME = 40


def top_hits(result: CheckedAnalysis, most: int) -> list[list[str]]:
    """A header, then a row for each of the strongest discoveries."""
    return _cells(result, result.strongest_rows(most), digits=3)


def top_hits_as_text(result: CheckedAnalysis, most: int = 10) -> list[str]:
    table = top_hits(result, most)
    if len(table) == 1:
        return []
    return ["", f"Top hits, {len(table) - 1} of {result.n_rejected:,}:", *_aligned(table)]


def every_row_as_text(result: CheckedAnalysis) -> list[str]:
    table = _cells(result, np.arange(result.n_features), digits=7)
    states = ["", *(STATE_WORDS[STATUSES[code]] for code in result.column("status"))]
    lines = zip(_aligned(table), states, strict=True)
    return ["", "In the order given:", *(f"{line}  {state}".rstrip() for line, state in lines)]


def _cells(result: CheckedAnalysis, rows: Ints, digits: int) -> list[list[str]]:
    names = [name for name in _COLUMNS if name in result.column_names]
    numbers = [
        ["NA" if isnan(value) else f"{value:.{digits}g}" for value in result.column(name)[rows]]
        for name in names
    ]
    features = map(_printable, result.data.features[rows])
    header = ["feature", *(_COLUMNS[name] for name in names)]
    return [header, *map(list, zip(features, *numbers, strict=True))]


def _aligned(table: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        "  ".join(["", name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:])])
        for name, *numbers in table
    ]


def result_card(result: CheckedAnalysis) -> str:
    counts = (
        f"{result.n_rejected:,} of {result.n_tested:,} tested ({result.n_features:,} rows); "
        f"π0 = {result.pi0:.3g}"
    )
    return card(
        headline(result),
        [("Discoveries", counts), ("Verdict", f"{result.verdict}. {result.reason}")],
        [warning for warning in result.warnings if warning != result.reason],
        top_hits(result, 5),
        _VERDICT_COLORS[result.verdict],
    )


def _printable(name: object) -> str:
    """One short line, with no character that a terminal would obey."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if len(text) <= LONGEST_NAME else f"{text[: LONGEST_NAME - 1]}…"
