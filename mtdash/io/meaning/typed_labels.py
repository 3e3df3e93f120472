"""Groups and pairs that were typed on the page. They change those cells, and no others."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mtdash.data.grouping import label_text
from mtdash.data.quoting import listed
from mtdash.errors import InputError
from mtdash.io.guesses import Guesses
from mtdash.io.meaning.design import FROM_NAMES, Matrix
from mtdash.io.options import TYPED


def with_typed_labels(
    matrix: Matrix, options: Mapping[str, Any], guesses: Guesses
) -> tuple[Matrix, dict[str, Any]]:
    """The sheet with the labels in it, and the options that name their columns."""
    typed, samples = options[TYPED], list(matrix.frame.columns)
    names = [guesses.plain_names.get(sample, sample) for sample in samples]
    if unknown := set(typed) - {*guesses.plain_names.values(), *names}:
        raise InputError(f"A group was typed for {listed(sorted(unknown), 5)}, which is no sample.")
    sheet = matrix.sheet.reset_index(drop=True)
    group = "group" if options.get("group") in (None, FROM_NAMES) else options["group"]
    if group not in sheet and FROM_NAMES in sheet:
        sheet = sheet.rename(columns={FROM_NAMES: group})
    columns = {"group": group}
    if options.get("pair") or any(pair for _, pair in typed.values()):
        columns["pair"] = options.get("pair") or "pair"
    changed = set()
    for place, column in enumerate(columns.values()):
        own = list(map(label_text, sheet[column])) if column in sheet else [""] * len(names)
        labels = [typed[n][place] if n in typed else x for n, x in zip(names, own, strict=True)]
        changed |= {n for n, old, new in zip(names, own, labels, strict=True) if old != new}
        sheet = sheet.assign(**{column: [label or None for label in labels]})
    guesses.chosen[TYPED] = {name: list(typed[name]) for name in names if name in changed}
    if not changed:
        return matrix, dict(options)
    if group in matrix.sheet:
        listing = list(guesses.chosen[TYPED])
        guesses.notes.append(f"The labels of {listed(listing, 5)} were typed over the file's.")
        guesses.steps.append(f"These samples were relabelled by hand: {', '.join(listing)}.")
    guesses.sheet_rows = {
        str(sample): {name: label_text(cell) for name, cell in row.items() if name != FROM_NAMES}
        for sample, row in zip(samples, sheet.to_dict("records"), strict=True)
    }
    return replace(matrix, sheet=sheet), {**options, **columns}
