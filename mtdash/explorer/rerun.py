"""A saved analysis on the command line, where flags given beside it win."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mtdash.analysis.applicable import picks_filter
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import overridden, settings_for
from mtdash.data import Data
from mtdash.datasets import BUNDLED
from mtdash.errors import InputError
from mtdash.export import saved
from mtdash.export.record import DESIGN_NAMES, SIMULATION, Record
from mtdash.io import load
from mtdash.io.options import OTHER_FILES, with_changes
from mtdash.io.parsing.source import standard_input
from mtdash.io.reader import Reader


class Rerun:
    """`options` are the keywords of `load` that flags gave, and `settings` those of `analyze`."""

    def __init__(
        self,
        file: str,
        source: str | None,
        options: Mapping[str, Any],
        settings: Mapping[str, Any],
    ) -> None:
        self._record = record = _read(file)
        self._source, self._reader = source or record.data, None
        if source is None and record.data not in (*BUNDLED, SIMULATION):
            raise InputError(f"{file} holds no data and no path. Name the file to analyse.")
        if self._source not in (*BUNDLED, SIMULATION):
            self._reader = Reader(standard_input() if source == "-" else source)
        self._sheet = {"samples": options["samples"]} if "samples" in options else {}
        flags = {name: value for name, value in options.items() if name not in OTHER_FILES}
        self._reads_anew = any(record.load_options.get(n) != value for n, value in flags.items())
        try:
            data = self._data(with_changes(record.load_options, flags))
            data = load(data, annotations=options.get("annotations"))
            changed = replace(record, settings=_with_flags(record.settings, settings))
            self.analysis = changed.analysis(Pipeline(data))
        except InputError as error:
            lacks = "group" in record.load_options and not self._sheet
            hint = " If they were saved with a sample sheet, give it too (--samples)." * lacks
            raise InputError(f"With the settings in {file}: {error}{hint}") from None
        if self._reads_anew or any(record.settings.get(n) != x for n, x in settings.items()):
            self._record = record.with_other_result()
            picked = picks_filter(data, changed.settings.get("filter"))
            if not (picked and self.analysis.chosen == Chosen.AUTOMATIC):
                self.analysis = replace(self.analysis, chosen=self._chosen(data))

    def difference(self) -> str | None:
        """A flag is meant to change the result, so then only the data are compared."""
        if not self._reads_anew:
            return self._record.difference(self.analysis)
        try:
            return self._record.other_data(self._data(self._record.load_options))
        except InputError:
            return "These settings were saved on other data, which were read in another way."

    def _data(self, options: Mapping[str, Any]) -> Data:
        record = self._record
        if self._reader is not None:
            return self._reader.read({**options, **self._sheet})
        data = record.built_in_data() if self._source == record.data else load(self._source)
        design = {name: value for name, value in options.items() if name in DESIGN_NAMES}
        flags = {name: value for name, value in options.items() if name not in record.load_options}
        data = load(data, **self._sheet, **{n: x for n, x in flags.items() if n not in design})
        return replace(record, design=design or record.design).applied_to(data)

    def _chosen(self, data: Data) -> Chosen:
        """A flag sees no result, but it ends what was declared or proved of the saved threshold."""
        saved_way = self._record.chosen
        try:
            now = saved_way.after(
                settings_for(data, **self._record.settings), self.analysis.settings
            )
        except InputError:
            now = Chosen.BY_HAND
        return Chosen.GIVEN if now == Chosen.BY_HAND and saved_way != Chosen.BY_HAND else now


def _with_flags(stored: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    settings = overridden(dict(stored), dict(flags))
    other_filter = flags.get("filter", stored.get("filter")) != stored.get("filter")
    if other_filter and settings.get("cutoff") is not None and "cutoff" not in flags:
        raise InputError(
            f"Their cutoff is in the units of {stored.get('filter')!r}. With another filter, give "
            "--cutoff or --theta too."
        )
    return settings


def _read(file: str) -> Record:
    try:
        if os.path.getsize(file) > saved.MAX_FILE_BYTES:
            raise InputError(f"{file} is too large to be an mtdash settings file.")
        with open(file, "rb") as stored:
            return saved.from_json(stored.read())
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
