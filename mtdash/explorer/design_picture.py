"""The samples in each cell of a design, as HTML. Everything from the sheet is escaped."""

from html import escape

import numpy as np

from mtdash.data import Measurements
from mtdash.data.formulas.contrast import cells_of
from mtdash.data.grouping import label_text
from mtdash.data.questions import design_cells
from mtdash.data.roles import roles_of
from mtdash.data.terms import numbers_of

MOST_DOTS, MOST_ROWS, MOST_COLUMNS, MOST_STACKED = 10, 24, 5, 5

Cell = tuple[str, ...]


def picture(data: Measurements) -> str:
    tested = roles_of(data).tested
    numbers = [name for name, kind in tested.items() if kind == "number"]
    return _grid(data) + "".join(_strip(data, name) for name in numbers[:2])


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
    dots = "".join(
        f'<circle cx="{8 + 8 * place}" cy="{40 - 8 * height}" r="3.3"/>'
        for place, count in enumerate(places)
        for height in range(min(count, MOST_STACKED))
    )
    said = escape(f"{name}: {len(values):,} samples, {len(np.unique(values)):,} different values")
    return (
        f'<svg class="mt-strip" viewBox="0 0 368 62" role="img" aria-label="{said}">{dots}'
        f'<path d="M4 46H364"/><text x="4" y="59">{low:g}</text>'
        f'<text x="364" y="59" text-anchor="end">{high:g}</text></svg><p>{said}</p>'
    )
