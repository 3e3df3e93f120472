"""The table as CSV or as a workbook, with the input's columns. No text can act as a formula."""

from collections.abc import Iterator
from io import BytesIO
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np
import pandas as pd

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.export.description import outcome, provenance
from mtdash.stats.arrays import Ints
from mtdash.stats.batches import Progress

_ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
_CHUNK = 20_000
_FORMULA = r"[\t\r]|\s*[=+\-@](?![\d.]*$)|\s*="
_CSV_COLUMNS = ("filter_cutoff", "verdict", "verdict_reason")


def annotated(result: CheckedAnalysis, rows: Ints | slice) -> pd.DataFrame:
    """The results, then the input's other columns, which give way where a name is taken."""
    table, others = result.table_rows(rows), result.annotations.iloc[rows]
    taken = {table.index.name, *table.columns, *_CSV_COLUMNS}
    names = []
    for name in map(str, others.columns):
        while name in taken:
            name += " (input)"
        taken.add(name)
        names.append(name)
    others = others.set_axis(names, axis=1).reset_index(drop=True)
    return pd.concat([table.reset_index(drop=True), others], axis=1).set_axis(table.index)


def write_csv(
    out: IO[bytes],
    result: CheckedAnalysis,
    progress: Progress | None = None,
    rows: Ints | None = None,
) -> None:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    for start, chunk in _chunks(result, progress, rows):
        for name in chunk.select_dtypes(exclude="number").columns.drop("status"):
            chunk[name] = defused(pd.Index(chunk[name])).where(chunk[name].notna(), "")
        if result.cutoff is not None:
            chunk["filter_cutoff"] = result.cutoff
        # The reason stands once: comment lines would trip up readers, and repeats would bloat.
        chunk["verdict"] = result.verdict
        chunk["verdict_reason"] = np.where(np.arange(len(chunk)) + start, "", result.reason)
        chunk.index = defused(chunk.index).rename(defused(pd.Index([chunk.index.name]))[0])
        chunk.columns = defused(chunk.columns)
        out.write(chunk.to_csv(header=not start, lineterminator="\n").encode())


def to_csv(
    result: CheckedAnalysis, progress: Progress | None = None, rows: Ints | None = None
) -> bytes:
    write_csv(out := BytesIO(), result, progress, rows)
    return out.getvalue()


def write_xlsx(
    out: IO[bytes],
    result: CheckedAnalysis,
    progress: Progress | None = None,
    rows: Ints | None = None,
) -> None:
    from xlsxwriter import Workbook

    as_text = {f"strings_to_{kind}": False for kind in ("formulas", "urls", "numbers")}
    # Rows pass through a private folder: held in memory, 100,000 of them take 200 MB.
    with (
        TemporaryDirectory(prefix="mtdash-") as folder,
        Workbook(out, {"constant_memory": True, "tmpdir": folder, **as_text}) as book,
    ):
        book.use_zip64()
        bold = book.add_format({"bold": True})
        for start, chunk in _chunks(result, progress, rows):
            if not start:
                sheet = _results_sheet(book, "results", chunk, bold)
            for row, (name, *values) in enumerate(chunk.itertuples(name=None), start):
                number, line = divmod(row, _ROWS_PER_SHEET)
                if number and not line:
                    sheet = _results_sheet(book, f"results {number + 1}", chunk, bold)
                _write_row(sheet, line + 1, [str(name), *values])
        about = book.add_worksheet("about")
        about.set_column(0, 0, 24, bold)
        about.set_column(1, 1, 110, book.add_format({"text_wrap": True}))
        notes = [("Note", note) for note in result.notes if note != result.reason]
        for row, pair in enumerate([*outcome(result), *provenance(result), *notes]):
            _write_row(about, row, list(pair))


def defused(names: pd.Index) -> pd.Index:
    text = pd.Index([str(name) for name in names], dtype=object)
    return text.where(~text.str.match(_FORMULA), "'" + text) if len(text) else text


def _chunks(
    result: CheckedAnalysis, progress: Progress | None, rows: Ints | None
) -> Iterator[tuple[int, pd.DataFrame]]:
    total = max(result.n_features if rows is None else len(rows), 1)
    for start in range(0, total, _CHUNK):
        if progress is not None:
            progress(start / total)
        part = slice(start, start + _CHUNK)
        yield start, annotated(result, part if rows is None else rows[part])


def _results_sheet(book: Any, name: str, table: pd.DataFrame, bold: Any) -> Any:
    sheet = book.add_worksheet(name)
    for column, heading in enumerate([table.index.name, *table.columns]):
        sheet.write_string(0, column, str(heading), bold)
    sheet.set_column(0, table.shape[1], 14)
    sheet.freeze_panes(1, 1)
    return sheet


def _write_row(sheet: Any, row: int, values: list[Any]) -> None:
    """By type, since xlsxwriter's `write` takes "{=…}" for a formula whatever its options say."""
    for column, value in enumerate(values):
        if type(value) in (float, int) and abs(value) < float("inf"):
            sheet.write_number(row, column, value)
        elif isinstance(value, np.number) and np.isfinite(value):
            sheet.write_number(row, column, value.item())
        elif not pd.isna(value):
            sheet.write_string(row, column, str(value))
