"""A design as HTML: its cells, its formula and what it leaves out. The sheet's text is escaped."""

from html import escape

import numpy as np
import pandas as pd

from mtdash.data import Measurements
from mtdash.data.asking import unanswerable
from mtdash.data.formulas.contrast import cells_of
from mtdash.data.grouping import label_text, levels_of
from mtdash.data.questions import design_cells
from mtdash.data.quoting import without_flags
from mtdash.data.roles import formula_of, roles_of
from mtdash.data.terms import numbers_of

MOST_DOTS, MOST_ROWS, MOST_COLUMNS, MOST_STACKED = 10, 24, 5, 16
MOST_LISTED = 200

Cell = tuple[str, ...]


def picture(data: Measurements) -> str:
    tested = roles_of(data).tested
    numbers = [name for name, kind in tested.items() if kind == "number"]
    return _grid(data) + "".join(_strip(data, name) for name in numbers[:2]) + _unanswerable(data)


def _sizes(data: Measurements) -> tuple[list[str], dict[Cell, int]]:
    if data.hypothesis is not None:
        cells = design_cells(data)
        return list(cells.index.names), dict(cells.items())
    labels = [label_text(label) for label in data.design_sheet[data.group_column]]
    return [str(data.group_column)], {(level,): labels.count(level) for level in data.levels}


def _signs(data: Measurements, names: list[str], cells: list[Cell]) -> dict[Cell, float]:
    """The side of the comparison that each cell is on."""
    if data.hypothesis is None:
        return dict(zip(cells, (1, -1), strict=True)) if len(cells) == 2 else {}
    contrast = data.hypothesis.contrast
    own = [each.name for each in contrast.variables]
    if contrast.name is None or not set(own) <= set(names):
        return {}
    weights = dict(zip(cells_of(contrast.variables), contrast.weights[0], strict=False))
    return {cell: weights.get(tuple(cell[names.index(x)] for x in own), 0) for cell in cells}


def _grid(data: Measurements) -> str:
    names, sizes = _sizes(data)
    if not sizes:
        return ""
    signs = _signs(data, names, list(sizes))
    levels = [list(dict.fromkeys(cell[at] for cell in sizes)) for at in range(len(names))]
    fitting = [at for at, own in enumerate(levels) if len(own) <= MOST_COLUMNS]
    across = max(fitting, key=lambda at: len(levels[at])) if fitting else None
    rows: dict[str, list[str]] = {}
    for cell, size in sizes.items():
        title = ", ".join(level for at, level in enumerate(cell) if at != across)
        rows.setdefault(title, []).append(_cell(size, signs.get(cell, 0)))
    down = escape(", ".join(name for at, name in enumerate(names) if at != across))
    heads = ["samples"] if across is None else levels[across]
    top = "" if across is None else escape(names[across])
    html = f'<tr><td></td><th class="mt-factor" colspan="{len(heads)}">{top}</th></tr>' * bool(top)
    html += f'<tr><td class="mt-factor">{down}</td>'
    html += "".join(f"<th>{escape(head)}</th>" for head in heads) + "</tr>"
    for title, cells in list(rows.items())[:MOST_ROWS]:
        html += f"<tr>{f'<th>{escape(title)}</th>' if title else '<td></td>'}{''.join(cells)}</tr>"
    more = f"<p>and {len(rows) - MOST_ROWS:,} more</p>" * (len(rows) > MOST_ROWS)
    return f'<table class="mt-cells">{html}</table>{more}'


def _cell(size: int, sign: float) -> str:
    if not size:
        return '<td class="mt-cell mt-empty">none</td>'
    side, mark = ("mt-plus", "+") if sign > 0 else ("mt-minus", "−") if sign < 0 else ("", "")
    dots = f'<span aria-hidden="true">{"●" * size}</span> ' * (size <= MOST_DOTS)
    return f'<td class="mt-cell {side}"><b>{mark}</b>{dots}{size:,}</td>'


def _strip(data: Measurements, name: str) -> str:
    """A dot for each sample, along a number."""
    values = numbers_of(data.tested_sheet[name])
    values = values[~np.isnan(values)]
    if not len(values):
        return ""
    low, high = values.min(), values.max()
    places = np.bincount(np.round(44 * (values - low) / ((high - low) or 1)).astype(int))
    step = min(8, 36 / max(places.max() - 1, 1))  # many samples close up into a bar
    dots = "".join(
        f'<circle cx="{8 + 8 * place}" cy="{40 - height:.1f}" r="3.3"/>'
        for place, count in enumerate(places)
        for height in np.linspace(0, step * (count - 1), min(count, MOST_STACKED))
    )
    said = escape(f"{name}: {len(values):,} samples, {len(np.unique(values)):,} different values")
    return (
        f'<svg class="mt-strip" viewBox="0 0 368 62" role="img" aria-label="{said}">{dots}'
        f'<path d="M4 46H364"/><text x="4" y="59">{low:g}</text>'
        f'<text x="364" y="59" text-anchor="end">{high:g}</text></svg><p>{said}</p>'
    )


def ignored_columns(sheet: pd.DataFrame) -> str:
    def values(column: pd.Series) -> str:
        levels = levels_of(column)
        return ", ".join(levels[:4]) + f", … ({len(levels):,} values)" * (len(levels) > 4)

    items = "".join(
        f"<li><b>{escape(str(name))}</b> {escape(values(sheet[name])[:200])}</li>"
        for name in sheet.columns[:MOST_LISTED]
    )
    return f'<span>Ignored</span><ul tabindex="0">{items or "<li>no column</li>"}</ul>'


def model_text(data: Measurements) -> str:
    """The formula, and what is done with subjects, which it cannot say."""
    model = f"The model: <code>{escape(formula_of(data))}</code>"
    subject = escape(str(roles_of(data).subject))
    if data.study.subjects is not None:
        return f"{model}, with samples correlated within {subject}"
    return model + f", after merging samples by {subject}" * data.units.merges


def _unanswerable(data: Measurements) -> str:
    if not (reasons := unanswerable(data)):
        return ""
    why = without_flags(list(reasons.values())[-1]).partition(": ")[2]
    if roles_of(data).subject and data.study.subjects is None and "no sample has" not in why:
        why = "they run both within subjects and between them. Let the samples stay apart."
    items = "".join(f"<li>{escape(question)}</li>" for question in reasons)
    return (
        f'<div class="mt-unanswerable" role="status">These cannot be asked, since {escape(why)}'
        f"<ul>{items}</ul></div>"
    )
