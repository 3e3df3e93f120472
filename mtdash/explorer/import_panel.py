"""The panel that opens a visitor's files, shows what was understood, and takes corrections."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets

from mtdash.data import Data, PValues
from mtdash.errors import InputError
from mtdash.explorer import import_report
from mtdash.explorer.import_choices import Choices
from mtdash.explorer.import_paste import PasteBox, PastedText
from mtdash.explorer.import_preview import preview
from mtdash.explorer.sample_editor import Labels, SampleEditor
from mtdash.io.frames import read_frame
from mtdash.io.guesses import Guesses
from mtdash.io.meaning.groups import is_sheet_for
from mtdash.io.options import LOAD_OPTIONS
from mtdash.io.reader import Reader
from mtdash.widgets.controls import button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.scheduler import Job
from mtdash.widgets.upload import Upload, UploadedFile, describe_size

_LARGEST_SHEET = 2_000_000  # a larger file is not tried as a sample sheet unless it is given as one
_MOST_TYPED = 2000
_OF_THE_FILE = [option.name for option in LOAD_OPTIONS if option.applies_to == "file"]
_OF_THE_GROUPS = ("samples", "group", "pair", "levels", "adjust_for", "subject")
# Choosing the first makes the others meaningless.
_UNDOES = {
    "p_column": ("p_scale", "effect_column"),
    "comparison": ("n_tests",),
    "group": ("levels",),
    "pair": ("subject",),
    "subject": ("pair",),
    "block": ("transform", "zeros", "leave_out"),
    "samples_in": (*_OF_THE_GROUPS, "id_column", "leave_out", "block"),
}
File = UploadedFile | PastedText
_DATA_PROMPT = "Drop your data here, with any sample sheet"
_TOO_FEW_TYPED = "Give a group to at least two samples on each side."
_SHEET_PROMPT = "Drop a sample sheet or CLS file here"


class ImportPanel(ipywidgets.Box):
    """The reader only ever gets open uploads and typed labels from here, so it opens no path."""

    def __init__(
        self, page: Page, on_loaded: Callable[[Data], object], on_close: Callable[[], object]
    ) -> None:
        self._on_loaded = on_loaded
        self._file: File | None = None
        self._sheet: File | None = None
        self._reader: Reader | None = None
        self._job: Job | None = None
        self._options: dict[str, Any] = {}
        self._guesses = Guesses()
        self._data: Data | None = None

        self._drop = Upload(page.guard(self._got_files), multiple=True).add_class("mt-import-data")
        self._drop_sheet = Upload(page.guard(self._got_sheet)).add_class("mt-import-sheet-file")
        for drop in (self._drop, self._drop_sheet):
            drop.observe(lambda _: self._offer_analysis(), "busy")
        self._paste = PasteBox(page.guard(self._pasted))
        self._swap = button(
            page, "Swap", "mt-import-swap", self._swap_files, "Swap the data and the sample sheet"
        )
        self._choices = Choices(page, self._choose)
        self._editor = SampleEditor(page.guard(self._typed))
        advice = "<h3>Samples</h3><p>Type or paste the groups. A blank leaves a sample out.</p>"
        self._samples = box(
            "mt-import-samples", [html_box("mt-import-title", advice), self._editor]
        )
        self._status = html_box("mt-import-status")
        self._preview = html_box("mt-import-preview")
        self._jobs = Jobs(page)
        self._accept = button(page, "Analyse", "mt-import-accept", self._analyse)
        self._undo = button(page, "Undo my corrections", "mt-import-undo", self._start_over)
        self._remove = button(page, "Remove the sheet", "mt-import-remove", self._remove_sheet)
        close = button(page, "Close", "mt-import-close", on_close, "Back to the current analysis")
        report = box("mt-import-report", [self._samples, self._status])
        findings = box("mt-import-findings", [report, self._preview])
        actions = [
            self._accept.add_class("mt-primary"),
            close,
            self._undo,
            self._remove,
            self._jobs,
        ]
        super().__init__(
            [
                box("mt-import-files", [self._drop, self._swap, self._drop_sheet, self._paste]),
                box("mt-import-body", [self._choices, findings]),
                box("mt-import-actions", actions).add_class("mt-row"),
            ]
        )
        self.add_class("mt-import")
        self._show(Guesses(), None, import_report.WELCOME)

    def _got_files(self, files: list[UploadedFile]) -> None:
        larger, *smaller = sorted(files, key=lambda file: -file.size)
        other = smaller[0] if smaller else None
        if larger.size <= _LARGEST_SHEET:
            samples = list(self._guesses.groups) if other is None else _column_names(other)
            if samples and is_sheet_for(larger, samples):
                self._use(other or self._file, larger)
                return
        self._use(larger, other)

    def _pasted(self, text: str, whole: bool) -> None:
        if text.strip():
            self._use(PastedText(text), None, go_on=whole)
        elif isinstance(self._file, PastedText):
            self._jobs.cancel()
            self._file = self._reader = None
            self._options = {}
            self._show(Guesses(), None, import_report.WELCOME)

    def _got_sheet(self, files: list[UploadedFile]) -> None:
        self._use(self._file, files[0])

    def _swap_files(self) -> None:
        self._use(self._sheet, self._file)

    def _remove_sheet(self) -> None:
        self._use(self._file, None)

    def _use(self, file: File | None, sheet: File | None, *, go_on: bool = False) -> None:
        self._jobs.cancel()
        if isinstance(self._file, PastedText) and not isinstance(file, PastedText):
            self._paste.clear()
        for old in {self._file, self._sheet} - {file, sheet}:
            if old is not None:
                old.close()
        if file is not self._file:
            self._reader, self._options = Reader(file, self._advance), {}
            self._guesses = Guesses()
        self._file, self._sheet = file, sheet
        self._forget(*_OF_THE_GROUPS)
        self._read(go_on=go_on)

    def _forget(self, *names: str) -> None:
        self._options = {name: value for name, value in self._options.items() if name not in names}

    def _start_over(self) -> None:
        self._options = {}
        self._read()

    def _choose(self, name: str, value: Any) -> None:
        no_matrix = name == "p_column" and self._guesses.chosen.get("kind") == "matrix"
        if no_matrix or name in ("sheet", "kind", "encoding"):
            self._forget(*(set(self._options) - set(_OF_THE_FILE)))
        if name == "block" and isinstance(self._options.get("samples"), dict):
            self._forget(*_OF_THE_GROUPS)  # they were typed for other columns
        if name == "group" and value in (others := self._options.get("adjust_for", ())):
            self._options["adjust_for"] = [other for other in others if other != value]
        self._forget(name, *_UNDOES.get(name, ()))
        # An emptied number of tests is a choice too: it is not to be worked out again.
        if value is not None or name == "n_tests":
            self._options[name] = value
        self._read()

    def _typed(self, labels: Labels) -> None:
        self._forget(*_OF_THE_GROUPS)
        paired = any(pair for group, pair in labels.values() if group)
        self._options["samples"] = {
            name: {"group": group, "pair": pair} if paired else group
            for name, (group, pair) in labels.items()
            if group
        }
        self._options |= {"group": "group", "pair": "pair"} if paired else {"group": "group"}
        self._read()

    def _advance(self, share: float) -> None:
        if self._job is not None:
            self._job(share)

    def _read(self, *, go_on: bool = False) -> None:
        """With `go_on`, a plain list of p-values is analysed at once."""
        reader, guesses = self._reader, Guesses(control_last=True)
        options = {name: value for name, value in self._options.items() if value is not None}
        counts_tests = "n_tests" not in self._options
        if reader is None:
            return
        if self._sheet is not None and options.get("kind") != "results":
            options.setdefault("samples", self._sheet)

        def work(job: Job) -> tuple[Data | None, str]:
            self._job = job
            try:
                data = reader.read(options, guesses)
            except InputError as error:
                typed = options.get("samples")
                if isinstance(typed, dict) and len(typed) < 4:
                    return None, import_report.question(_TOO_FEW_TYPED)
                report = import_report.question if guesses.needs else import_report.problem
                return None, report(str(error))
            if counts_tests and isinstance(data, PValues) and data.origin.implied_tests:
                data = data.with_n_tests(data.origin.implied_tests)
                guesses.chosen["n_tests"] = data.n_tests
            return data, import_report.understood(data)

        def done(outcome: tuple[Data | None, str]) -> None:
            self._show(guesses, *outcome)
            if go_on and self._data is not None and self._data.origin.is_list:
                self._analyse()

        self._data, self._accept.disabled = None, True
        if self._guesses.table is None:
            self._show(Guesses(), None, "")
        stopped = "<p>The file was not read. Choose it again, or another one.</p>"
        self._jobs.start(
            "Reading…",
            work,
            done,
            on_stop=partial(self._show, Guesses(), None, stopped),
        )

    def _show(self, guesses: Guesses, data: Data | None, status: str) -> None:
        self._guesses, self._data = guesses, data
        editable = 4 <= len(guesses.groups) <= _MOST_TYPED
        if not isinstance(self._options.get("samples"), dict):
            self._editor.show(
                guesses.groups if editable else {}, guesses.pairs, guesses.sample_names
            )
        self._choices.show(guesses, self._options)
        self._preview.value = preview(guesses, data)
        self._status.value = status
        pasted = isinstance(self._file, PastedText)
        self._drop.label = _described("Data", None if pasted else self._file) or _DATA_PROMPT
        self._drop_sheet.label = _described("Sample sheet", self._sheet) or _SHEET_PROMPT
        self._offer_analysis()
        has_sheet = self._sheet is not None
        for widget, visible in (
            (self._choices, bool(guesses.choices)),
            (self._samples, bool(self._editor.rows) and guesses.table is not None),
            (self._drop_sheet, has_sheet or guesses.chosen.get("kind") == "matrix"),
            (self._paste, pasted or not (has_sheet or guesses.chosen.get("kind") == "matrix")),
            (self._swap, has_sheet),
            (self._remove, has_sheet),
            (self._undo, bool(self._options)),
        ):
            set_visible(widget, visible)

    def _offer_analysis(self) -> None:
        """Not while a file is on its way: it would be of the one before."""
        self._accept.disabled = self._data is None or self._drop.busy or self._drop_sheet.busy

    def _analyse(self) -> None:
        if self._data is not None and not self._accept.disabled:
            self._on_loaded(self._data)


def _column_names(file: UploadedFile) -> list[str]:
    try:
        return list(read_frame(file).columns)
    except InputError:
        return []


def _described(role: str, file: File | None) -> str:
    return "" if file is None else f"{role}: {file.name} ({describe_size(file.size)})"
