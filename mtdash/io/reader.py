"""Read one source, as often as its guesses are corrected."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from mtdash.data import Data, Origin
from mtdash.data.quoting import listed, quoted
from mtdash.data.vocabulary import role_of
from mtdash.errors import InputError
from mtdash.io.guesses import Guesses
from mtdash.io.meaning import design, groups, result_tables
from mtdash.io.meaning.kinds import kind_of
from mtdash.io.meaning.producer import introduce
from mtdash.io.meaning.producers import producer_of
from mtdash.io.options import LOAD_OPTIONS, TYPED, refuse_options
from mtdash.io.parsing import in_memory
from mtdash.io.parsing.cells import UnclearDecimalError
from mtdash.io.parsing.formats import naming, read_table
from mtdash.io.parsing.source import Source, is_file
from mtdash.io.parsing.table import Table
from mtdash.stats.batches import Progress

_PINNED = (
    *("sheet", "p_column", "comparison", "block", "zeros", "transform"),
    *("group", "levels", "pair", "subject", "adjust_for", "design", "contrast"),
)


def _given(options: Mapping[str, Any], applies_to: str) -> dict[str, Any]:
    names = [option.name for option in LOAD_OPTIONS if option.applies_to == applies_to]
    return {name: options[name] for name in names if name in options}


class Reader:
    """The file is parsed again only when an option that bears on parsing changes."""

    def __init__(self, source: Any, progress: Progress | None = None) -> None:
        if not (
            is_file(source) or isinstance(source, pd.DataFrame) or in_memory.is_anndata(source)
        ):
            raise InputError(
                f"Cannot load a {type(source).__name__}. Give a bundled name, a file, a DataFrame "
                "or an AnnData object; for arrays, use mtdash.Measurements or mtdash.PValues."
            )
        self._object = source
        self._file = Source(source, progress) if is_file(source) else None
        self._parsed: tuple[dict[str, Any], Guesses] | None = None

    def read(self, options: Mapping[str, Any], guesses: Guesses | None = None) -> Data:
        """`guesses` is filled in on the way, and so is of use after an `InputError` too."""
        guesses, options, file = guesses or Guesses(), dict(options), self._file
        _check_choices(options)
        origin = Origin(name=file.name, path=file.label) if file else Origin()
        with naming(file.name) if file else nullcontext():
            if in_memory.is_anndata(self._object):
                data: Data = self._read_anndata(options, guesses, origin)
            else:
                try:
                    data = self._interpret(self._table(options, guesses), options, guesses, origin)
                except UnclearDecimalError as error:
                    raise guesses.ask("decimal", str(error)) from None
        data.origin = replace(
            data.origin,
            options=_repeatable(options, guesses),
            checksums=guesses.checksums,
            read_again=self._again(options.get("samples"), guesses),
            steps=(*guesses.steps, *data.origin.steps),
            notes=(*guesses.notes, *data.origin.notes),
            warnings=(*guesses.warnings, *data.origin.warnings),
        )
        return data

    def _again(self, samples: Any, guesses: Guesses) -> Callable[[Mapping[str, Any]], Data] | None:
        """Only for a path: an open file is its owner's to close."""
        if self._file is None or self._file.path is None:
            return None
        if isinstance(samples, str | PathLike):
            samples = Path(samples).absolute()
        elif samples is not None:
            samples = guesses.sheet_rows
        return partial(read_again, self._file.path.absolute(), samples)

    def _table(self, options: Mapping[str, Any], guesses: Guesses) -> Table:
        parsing = _given(options, "file")
        if self._file is None:
            refuse_options("a DataFrame", **parsing)
            guesses.table = in_memory.frame_table(self._object)
        elif self._parsed is not None and self._parsed[0] == parsing:
            guesses.adopt(self._parsed[1])
        else:
            self._parsed = None
            guesses.table = read_table(self._file, guesses, **parsing)
            guesses.checksums[self._file.name] = self._file.checksum()
            self._parsed = parsing, Guesses()
            self._parsed[1].adopt(guesses)
        assert guesses.table is not None
        guesses.notes += guesses.table.notes
        guesses.warnings += guesses.table.warnings
        return guesses.table

    def _interpret(
        self, table: Table, options: dict[str, Any], guesses: Guesses, origin: Origin
    ) -> Data:
        guesses.offer("kind", [] if table.is_list else ["results", "matrix"])
        # A title that is a path is a sample's, and must not get into a record.
        titles = [name for name in table.names[:200] if not PureWindowsPath(name).root]
        guesses.offer("id_column", [] if table.is_list else titles)
        producer = producer_of(table)
        introduce(producer, guesses)
        origin = replace(origin, producer=producer.name or None)
        if self._file is not None and self._file.is_typed and len(table.names) <= 2:
            # What is pasted or piped is a list of p-values, with or without names or a heading.
            origin, last = replace(origin, is_list=True), table.names[-1]
            if table.numeric() == [last] and role_of(last) is None:
                options.setdefault("p_column", last)
        kind = options.get("kind") or kind_of(table, producer, options, _given(options, "matrix"))
        guesses.chosen["kind"] = kind
        if kind == "results":
            refuse_options("a table of results", **_given(options, "matrix"))
            return result_tables.read_results(table, producer, options, guesses, origin)
        refuse_options("a matrix", **_given(options, "results"))
        path = self._file and self._file.path
        by_class = "samples" not in options and options.get("group", "class") == "class"
        if path and table.side_columns and by_class:
            beside = path.with_name(path.name.partition(".gct")[0] + ".cls")
            if beside.is_file():
                options["samples"] = str(beside)
        return groups.read_matrix(table, producer, options, guesses, origin)

    def _read_anndata(self, options: Mapping[str, Any], guesses: Guesses, origin: Origin) -> Data:
        allowed: tuple[str, ...] = ("group", "levels", "pair", "adjust_for", "subject", "transform")
        allowed += ("design", "contrast", "repeats")
        refuse_options("AnnData", **{k: v for k, v in options.items() if k not in allowed})
        sheet = self._object.obs.rename(columns=str)
        if not sheet.shape[1]:
            raise InputError("The AnnData object's obs has no column to take the groups from.")
        frame = in_memory.anndata_matrix(self._object)
        var = getattr(self._object, "var", None)
        annotations = None if var is None else var.rename(columns=str).set_axis(frame.index).copy()
        return design.measure(design.Matrix(frame, sheet, annotations), options, guesses, origin)


def read_again(file: Any, sheet: Any, options: Mapping[str, Any]) -> Data:
    if any(getattr(each, "closed", False) for each in (file, sheet)):
        raise InputError("They read the file in another way, and it is no longer open.")
    with_sheet = sheet is not None and options.get("kind") != "results"
    data = Reader(file).read({**options, "samples": sheet} if with_sheet else options)
    data.origin = replace(data.origin, read_again=partial(read_again, file, sheet))
    return data


def _check_choices(options: Mapping[str, Any]) -> None:
    for option in LOAD_OPTIONS:
        choices = option.argparse.get("choices")
        if choices and options.get(option.name, choices[0]) not in choices:
            raise InputError(
                f"{option.name} cannot be {quoted(options[option.name])}. The choices are "
                f"{listed(choices)}."
            )


def _repeatable(options: Mapping[str, Any], guesses: Guesses) -> dict[str, Any]:
    """The keywords that repeat a load, with the guesses that decide its numbers spelt out."""
    repeat = {**options, **{k: guesses.chosen[k] for k in _PINNED if k in guesses.chosen}}
    if repeat.get("group") == design.FROM_NAMES and "group" not in options:
        del repeat["group"]
    if guesses.chosen.get("samples_in") == "rows":
        repeat["samples_in"] = "rows"
    if left_out := guesses.chosen.get("leave_out"):
        repeat["leave_out"] = [guesses.plain_names.get(name, name) for name in left_out]
    repeat.pop(TYPED, None)
    samples = repeat.get("samples")
    if typed := guesses.chosen.get(TYPED):
        repeat |= {TYPED: typed, "samples": guesses.sheet_rows}
    elif is_file(samples):
        repeat["samples"] = Source.label_of(samples)
    elif samples is not None:
        repeat["samples"] = guesses.sheet_rows
    return {name: list(x) if isinstance(x, tuple) else x for name, x in repeat.items()}
