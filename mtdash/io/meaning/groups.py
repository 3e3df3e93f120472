"""Read a matrix with its groups: from a sample sheet, the file itself, or the samples' names."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from mtdash.data import Measurements, Origin
from mtdash.data.grouping import label_text
from mtdash.data.quoting import counted, listed
from mtdash.data.vocabulary import key
from mtdash.errors import InputError
from mtdash.io.guesses import Guesses
from mtdash.io.meaning import matrices, quantities, sample_rows, sample_sheets
from mtdash.io.meaning.cls import is_cls, read_cls
from mtdash.io.meaning.design import FROM_NAMES, Matrix, measure
from mtdash.io.meaning.long_reports import widened
from mtdash.io.meaning.other_columns import annotations_of
from mtdash.io.meaning.p_columns import is_probability
from mtdash.io.meaning.producer import UNKNOWN, Producer, flagged_rows
from mtdash.io.meaning.sample_columns import SampleColumns
from mtdash.io.meaning.sample_names import groups_in_names, is_grouping, short_names
from mtdash.io.meaning.sample_sheets import Match
from mtdash.io.meaning.typed_labels import with_typed_labels
from mtdash.io.options import TYPED, refuse_options
from mtdash.io.parsing.formats import naming
from mtdash.io.parsing.source import Source, is_file
from mtdash.io.parsing.table import Table, choose

# A label alone proves less than a producer: Area may be a part of the brain.
_UNSURE: dict[Any, quantities.Hint] = {
    "intensities": "perhaps intensities",
    "counts": "perhaps counts",
}
_SPECTRA = re.compile(r"\.(raw|mzml|mzxml|wiff|d|dia)$", re.IGNORECASE)  # a spectrometer's files


def read_matrix(
    table: Table, producer: Producer, options: Mapping[str, Any], guesses: Guesses, origin: Origin
) -> Measurements:
    if (flagged := flagged_rows(table, producer, options.get("keep_flagged"), guesses)).any():
        table = table.keep(~flagged)
    if producer.long is not None:
        table = widened(table, producer.long, guesses)
        producer = replace(producer, blocks=())
    samples = options.get("samples")
    samples = Source(samples) if is_file(samples) else samples
    reading = _Reading(table, producer, options, guesses)
    if samples is None or (isinstance(samples, Source) and is_cls(samples)):
        matrix = reading.alone(samples)
    else:
        matrix, match = reading.with_sheet(samples)
        for row in match.sheet.to_dict("records"):
            name = label_text(row.pop(match.by))
            guesses.sheet_rows[name] = {column: label_text(cell) for column, cell in row.items()}
    if options.get(TYPED):
        matrix, options = with_typed_labels(matrix, options, guesses)
    if isinstance(samples, Source):
        guesses.checksums[samples.name] = samples.checksum()
    frame, transform = quantities.prepared(matrix.frame, reading.hint(), options, guesses)
    origin = replace(origin, noun=producer.noun or origin.noun)
    options = {**options, "transform": transform}
    return measure(replace(matrix, frame=frame), options, guesses, origin)


def matched_matrix(
    table: Table, samples: Any, wanted_id: str | None, guesses: Guesses
) -> tuple[pd.DataFrame, Match]:
    """The samples that a sheet names, as they stand. The sheet may name others too."""
    reading = _Reading(table, UNKNOWN, {"id_column": wanted_id}, guesses)
    matrix, match = reading.with_sheet(samples, spare_rows=True)
    return matrix.frame.astype(float), match


def is_sheet_for(file: Any, samples: list[str]) -> bool:
    """Whether a file is a CLS file, or a sheet that names some of these columns."""
    with suppress(InputError):
        source = Source(file)
        return is_cls(source) or sample_sheets.names_any(sample_sheets.read_sheets(source), samples)
    return False


class _Reading:
    def __init__(
        self, table: Table, producer: Producer, options: Mapping[str, Any], guesses: Guesses
    ) -> None:
        self._table, self._producer, self._options = table, producer, options
        self._guesses = guesses
        self._columns = SampleColumns(table, producer, options, guesses)
        self._in_rows, self._typed = False, options.get(TYPED) or {}
        guesses.groups = dict.fromkeys(self._columns.found(), "")
        guesses.offer("leave_out", list(guesses.groups)[:200])
        if not table.is_matrix and not producer.name:
            guesses.offer("samples_in", ["columns", "rows"])

    def hint(self) -> quantities.Hint:
        """What the file says about the kind of its numbers."""
        table, producer, block = self._table, self._producer, self._columns.block
        if block is not None and not self._in_rows:
            if producer.scale and key(block.label) in map(key, producer.blocks):
                return producer.scale
            return _UNSURE.get(block.scale, block.scale)
        if producer.scale is not None or producer.name:
            return producer.scale
        if (self._in_rows or table.annotations) and sample_rows.is_metaboanalyst(table):
            return "concentrations"
        if not self._in_rows and all(map(_SPECTRA.search, self._columns.found())):
            return "perhaps intensities"
        # As tximport's merged tables start.
        starts = [key(name) for name in table.names[:2]]
        return "perhaps counts" if starts in (["geneid", "genename"], ["tx", "geneid"]) else None

    def alone(self, cls: Source | None) -> Matrix:
        table, guesses, columns = self._table, self._guesses, self._columns
        known = cls is not None or (self._producer.name and "samples_in" not in self._options)
        if not known and sample_rows.is_in_rows(table, self._options, guesses):
            return self._turned()
        columns.settle()
        guesses.chosen["samples_in"] = "columns"
        found = columns.found()
        left_out = self._left_out(found)
        kept = [name for name in found if name not in left_out]
        guesses.groups = dict.fromkeys(kept, "")
        matrices.check_is_matrix(table, kept, guesses, has_sheet=cls is not None)
        if cls is None:
            sheet = self._own_sheet(kept)
        else:
            sheet = pd.DataFrame({"class": read_cls(cls, found, guesses)}, found).loc[kept]
        return self._matrix(kept, sheet, {*found, *left_out})

    def with_sheet(self, samples: Any, *, spare_rows: bool = False) -> tuple[Matrix, Match]:
        if isinstance(samples, Source):
            with naming(f"the sample sheet {samples.name}"):
                sheets = sample_sheets.read_sheets(samples)
        else:
            sheets = [sample_sheets.as_sheet(samples)]
        guesses, columns = self._guesses, self._columns
        match = None if self._options.get("samples_in") == "rows" else columns.match(sheets)
        if match is None:
            match, turned = self._match_rows(sheets), self._turned(needs_groups=False)
            found, left_out = list(turned.frame.columns), set(guesses.chosen.get("leave_out", ()))
        else:
            columns.settle()
            guesses.chosen["samples_in"] = "columns"
            found, turned = columns.found(), None
            left_out = self._left_out(found)
            guesses.groups = dict.fromkeys((name for name in found if name not in left_out), "")
        spare = sample_sheets.describe(match, found, guesses)
        rows = {name: row for row, name in match.samples.items() if name not in left_out}
        # A sample that the sheet lacks gets an empty row, if its group was typed.
        typed = [name for name in found if guesses.plain_names[name] in self._typed]
        rows = {name: -1 for name in typed if name not in left_out} | rows
        absent = [name for name in found if name not in rows and name not in left_out]
        _report_unmatched(absent, [] if spare_rows else spare, guesses)
        kept = [name for name in (found if turned else self._table.names) if name in rows]
        sheet = match.sheet.drop(columns=match.by).reset_index(drop=True)
        sheet = sheet.reindex([rows[name] for name in kept])
        if turned is not None:
            return Matrix(turned.frame[kept], sheet), match
        return self._matrix(kept, sheet, {*found, *left_out}), match

    def _matrix(self, samples: list[str], sheet: pd.DataFrame, spare: set[str]) -> Matrix:
        guesses, id_column = self._guesses, self._columns.id_column
        used = {id_column, *samples, *spare}
        matrices.note_side_columns(self._table, used | self._columns.in_other_blocks(), guesses)
        table = matrices.without_tallies(self._table, id_column, guesses)
        frame = matrices.matrix_of(table, samples, id_column, guesses)
        others = [name for name in table.names if name not in used]
        return Matrix(frame, sheet, annotations_of(table, others, frame.index))

    def _left_out(self, samples: Sequence[str], names: Sequence[str] | None = None) -> set[str]:
        """The columns that the user left out, by their titles or by their samples' names."""
        names = names or self._columns.names_of(samples)
        plain = names if len(set(names)) == len(names) else short_names(samples)
        self._guesses.plain_names = dict(zip(samples, plain, strict=True))
        if not (wanted := self._options.get("leave_out")):
            return set()
        known = dict(zip(names, samples, strict=True)) | dict(zip(plain, samples, strict=True))
        known |= {name: name for name in (*samples, *self._table.names)}
        found = [known[choose(name, list(known), "column or sample")] for name in wanted]
        self._guesses.chosen["leave_out"] = found
        shown = [self._guesses.plain_names.get(name, name) for name in found]
        self._guesses.notes.append(f"Left out {listed(shown)}, as asked.")
        self._guesses.steps.append(f"These were left out: {', '.join(shown)}.")
        return set(found)

    def _turned(self, *, needs_groups: bool = True) -> Matrix:
        table, guesses, self._in_rows = self._table, self._guesses, True
        refuse_options("a table with a row for each sample", block=self._options.get("block"))
        guesses.offer("leave_out", table.names[:200])
        guesses.offer("block", [])
        frame, sheet = sample_rows.turned(table, self._options, guesses)
        left_out = self._left_out(list(frame.columns), short_names(list(frame.columns)))
        kept = ~frame.columns.isin(left_out)
        frame, sheet = (frame, sheet) if kept.all() else (frame.loc[:, kept], sheet[kept])
        if needs_groups and (groups := groups_in_names(short_names(list(frame.columns)))):
            sheet = sheet.assign(**{FROM_NAMES: groups})
        if needs_groups and not sheet.shape[1] and not self._typed:
            raise guesses.ask(
                "samples",
                "Nothing in the table shows which rows form a group. Give a sample sheet "
                "(--samples), or name the column of groups (--group).",
            )
        return Matrix(frame, sheet)

    def _row_names(self) -> list[str]:
        table, id_column = self._table, self._columns.id_column
        if id_column is not None:
            return table.text(id_column).to_pylist()
        return [] if table.index is None else [str(name) for name in table.index]

    def _match_rows(self, sheets: list[pd.DataFrame]) -> Match:
        longest = max(max(sheet.shape) for sheet in sheets)
        possible = self._options.get("samples_in") != "columns" and len(self._table) <= 10 * longest
        if possible and (match := sample_sheets.best_match(sheets, self._row_names())):
            return match
        found = self._columns.found()
        matrices.check_is_matrix(self._table, found, self._guesses, has_sheet=True)
        raise sample_sheets.no_match(sheets, found)

    def _own_sheet(self, columns: list[str]) -> pd.DataFrame:
        table, guesses = self._table, self._guesses
        places = {name: place for place, name in enumerate(table.names)}
        sheet = {
            title: [row[places[n]] for n in columns] for title, row in table.annotations.items()
        }
        names = sheet.get("title") or self._columns.names_of(columns)
        groups = names if is_grouping(names) else groups_in_names(names)
        if groups is not names and len(set(names)) < len(names):
            repeated = sorted({name for name in names if names.count(name) > 1})
            guesses.warnings.append(f"More than one sample is called {listed(repeated, 5)}.")
        if groups is not None:
            sheet[FROM_NAMES] = groups
        if sheet or self._typed:
            return sample_sheets.as_labels(pd.DataFrame(sheet, range(len(columns)), dtype=object))
        question = f"names {listed(names, 6)} do not show which samples form a group."
        if self._producer.name or self._columns.block:
            raise guesses.ask("samples", f"The {question} Give a sample sheet (--samples).")
        guesses.offer("group", sample_rows.label_columns(table))
        guesses.offer("p_column", [name for name in columns[:50] if is_probability(table, name)])
        question = (
            f"There is no p-value column, and the {question} For a matrix, give a sample sheet "
            "(--samples). For results, name the column of raw p-values (--p-column)."
        )
        if labels := guesses.choices["group"]:
            question += f" If each row is a sample, name its group (--group): {listed(labels)}."
        raise guesses.ask("samples", question)


def _report_unmatched(absent: list[str], spare: list[str], guesses: Guesses) -> None:
    if absent and spare:
        raise InputError(
            f"The matrix's {listed(absent, 5)} and the sheet's {listed(spare, 5)} match nothing "
            "on the other side. Spell them alike, or remove the sheet's spare rows."
        )
    if absent:
        guesses.warnings.append(
            f"Left out {counted(len(absent), 'column')} with no row in the sample sheet: "
            f"{listed(absent, 8)}."
        )
    if spare:
        guesses.warnings.append(f"The matrix has no column for the sheet's {listed(spare, 8)}.")
