"""A file's first rows as they were understood, with each column's role, as escaped HTML."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from html import escape
from itertools import islice

import numpy as np
import pandas as pd

from mtdash.analysis.rules.verdicts import is_property
from mtdash.data import Data, Measurements, PValues
from mtdash.data.vocabulary import FROM_LABELS, ColumnRoles, Role, role_of
from mtdash.io.guesses import Guesses
from mtdash.stats.filtering.masking import WINDOW_START

_ROWS, _COLUMNS, _SAMPLES = 5, 40, 24
_SMALL = 0.25  # no usual α is larger
_HIDDEN = "hidden"
_SCALES = {"log2": ": on the log2 scale", "logcpm": ": log2 counts per million"}
_OTHER_ROLES = {
    Role.P: "other p-value",
    Role.LOG_P: "other p-value",
    Role.ADJUSTED: "adjusted p",
    Role.COMPARISON: "comparison",
}


@dataclass(frozen=True)
class _Column:
    role: str
    name: str
    cells: list[str]
    used: bool = True


def preview(guesses: Guesses, data: Data | None, *, withhold: bool = False) -> str:
    """`withhold` hides the cells that could tell of a table's results."""
    table = guesses.table
    if table is None:
        return ""
    if data is None:
        title = f"The first of {len(table):,} rows and {len(table.names):,} columns, as written"
        columns = _as_written(guesses)
    elif isinstance(data, PValues):
        last = withhold and _is_sorted(data)
        title = f"The {'last' if last else 'first'} of {data.n_features:,} rows, as understood"
        columns = _of_results(data, guesses, slice(-_ROWS, None) if last else slice(_ROWS))
    else:
        scale = _SCALES.get(data.transform, "")
        title = f"The first of {data.n_features:,} rows, as they will be tested{scale}"
        columns = _of_a_matrix(data, guesses)
    shown = list(islice(columns, _COLUMNS))
    if withhold:
        tells = _tells_of_results(data)
        shown = [
            replace(c, cells=[_HIDDEN] * len(c.cells), used=False) if tells(c) else c for c in shown
        ]
        title += ". Results are hidden for a blind choice" * (data is not None)
    head = "".join(
        f'<th title="{escape(column.name)}"{_style(column)}><small>{escape(column.role)}</small>'
        f"{escape(column.name if len(column.name) < 18 else '…' + column.name[-15:])}</th>"
        for column in shown
    )
    cells = ([f"<td{_style(c)}>{escape(cell[:80])}</td>" for cell in c.cells] for c in shown)
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))
    return (
        f'<h3>{title}</h3><div class="mt-import-grid" tabindex="0" role="group" '
        f'aria-label="The first rows"><table><tr>{head}</tr>{body}</table></div>'
    )


def _tells_of_results(data: Data | None) -> Callable[[_Column], bool]:
    if not isinstance(data, PValues):
        return lambda column: role_of(column.name) in FROM_LABELS
    return lambda column: (
        not (column.role in ("name", "filter", "possible filter") or is_property(data, column.name))
    )


def _is_sorted(data: PValues) -> bool:
    """By p-values that blind mode does not hide. The first rows are then the top hits."""
    p = data.scores.p_value
    shown = p[(p > _SMALL) & (p <= WINDOW_START)]
    return len(shown) > _ROWS and bool((np.diff(shown) >= 0).all())


def _style(column: _Column) -> str:
    return "" if column.used else ' class="mt-aside"'


def _as_written(guesses: Guesses) -> Iterator[_Column]:
    assert guesses.table is not None
    roles = {guesses.chosen.get("id_column"): "name"}
    roles |= {name: group or "sample" for name, group in guesses.groups.items()}
    names, *rows = guesses.table.preview(_ROWS, _COLUMNS)
    for at, name in enumerate(names):
        yield _Column(roles.get(name, ""), name, [_brief(row[at]) for row in rows])


def _of_results(data: PValues, guesses: Guesses, rows: slice) -> Iterator[_Column]:
    chosen = guesses.chosen
    yield _names(data, rows)
    named = guesses.table is not None and guesses.table.has_header
    yield _Column("p-value", chosen["p_column"] if named else "", _cells(data.scores.p_value[rows]))
    if data.scores.effect is not None:
        yield _Column("effect", data.effect_label or "", _cells(data.scores.effect[rows]))
    for name in data.candidate_covariates:
        role = "filter" if name == data.natural_covariate else "possible filter"
        yield _Column(role, name, _cells(data.covariates[name][rows]))
    roles = ColumnRoles(data.origin.roles)
    for name in data.annotations:
        if name not in (*data.candidate_covariates, data.effect_label):
            role = "from the test" if name in data.label_dependent else "annotation"
            role = _OTHER_ROLES.get(roles.of(name), role)  # type: ignore[arg-type]
            yield _Column(role, name, _cells(data.annotations[name].iloc[rows], ""), used=False)


def _of_a_matrix(data: Measurements, guesses: Guesses) -> Iterator[_Column]:
    yield _names(data, slice(_ROWS))
    study = data.study
    for at, sample in enumerate(data.samples[:_SAMPLES]):
        name = guesses.sample_names.get(sample, str(sample))
        yield _Column(data.levels[study.codes[at]], name, _cells(study.values[:, at]))
    if (more := len(data.samples) - _SAMPLES) > 0:
        yield _Column("", f"{more:,} more", ["…"] * min(_ROWS, data.n_features))
    for name in data.annotations:
        yield _Column("annotation", name, _cells(data.annotations[name].iloc[:_ROWS], ""), False)


def _names(data: Data, rows: slice) -> _Column:
    names = [str(name) for name in data.features[rows]]
    return _Column("name", str(data.features.name or ""), names)


def _cells(values: Iterable[object], missing: str = "missing") -> list[str]:
    return [
        missing if pd.isna(value) else f"{value:.4g}" if isinstance(value, float) else str(value)
        for value in islice(values, _ROWS)
    ]


def _brief(cell: str) -> str:
    """Long decimals are cut in the middle, so that an exponent stays in view."""
    return re.sub(r"^(-?\d+[.,]0*\d{3})\d{3,}", r"\1…", cell[:80])
