"""The panel that opens a visitor's files, shows what was understood, and takes corrections."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets

from mtdash.analysis.checks.column_names import hint_of
from mtdash.data import Data, Measurements, PValues
from mtdash.data.formulas.parsing import spelt
from mtdash.data.quoting import listed
from mtdash.data.roles import roles_of
from mtdash.errors import InputError
from mtdash.explorer import import_report
from mtdash.explorer.blind_mode import offers_blind
from mtdash.explorer.design_panel import has_design_to_edit
from mtdash.explorer.import_choices import Choices
from mtdash.explorer.import_paste import PasteBox, PastedText
from mtdash.explorer.import_preview import preview
from mtdash.explorer.sample_editor import Labels, SampleEditor
from mtdash.export import saved
from mtdash.export.record import BLIND_TAB, Record, design_of, reading_of
from mtdash.io.frames import read_frame
from mtdash.io.guesses import Guesses
from mtdash.io.meaning.design import FROM_NAMES
from mtdash.io.meaning.groups import is_sheet_for
from mtdash.io.options import LOAD_OPTIONS, OF_THE_GROUPS, TYPED, with_changes
from mtdash.io.reader import Reader, read_again
from mtdash.widgets.controls import button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.scheduler import Job
from mtdash.widgets.upload import Upload, UploadedFile, describe_size

_LARGEST_SHEET = 2_000_000  # a larger file is not tried as a sample sheet unless it is given as one
_MOST_TYPED = 2000
_MOST_TRIED = 12
_OR_DESIGN = "To test several columns, a number or only some groups, press “Set up the design…”."
_JUST_A_START = "{} is tested only as a start. Say what each column is."
_OF_THE_FILE = [option.name for option in LOAD_OPTIONS if option.applies_to == "file"]
File = UploadedFile | PastedText
_DATA_PROMPT = "Drop your data here, with any sample sheet or saved settings"
_TOO_FEW_TYPED = "Give a group to at least two samples on each side."
_SHEET_PROMPT = "Drop a sample sheet or CLS file here"


class ImportPanel(ipywidgets.Box):
    """The reader only ever gets open uploads and typed labels from here, so it opens no path."""

    def __init__(
        self,
        page: Page,
        on_loaded: Callable[[Data], object],
        on_design: Callable[[], object],
        on_close: Callable[[], object],
        on_blind: Callable[[Data], object],
        on_results_shown: Callable[[Data], object],
        awaited: Callable[[], Record | None] = lambda: None,
        on_settings: Callable[[Record, bool], object] = lambda record, has_file: None,
    ) -> None:
        self._page, self._on_loaded, self._on_design = page, on_loaded, on_design
        self._on_blind, self._on_results_shown = on_blind, on_results_shown
        self._shows_results = False  # of a table that could be opened blind
        self._file: File | None = None
        self._sheet: File | None = None
        self._reader: Reader | None = None
        self._job: Job | None = None
        self._options: dict[str, Any] = {}
        self._guesses = Guesses()
        self._data: Data | None = None
        self._again: Callable[[Mapping[str, Any]], Data] = partial(read_again, None, None)
        self._awaited = awaited  # saved settings that wait for their file
        self._on_settings = on_settings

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
        why = "Go on, and say what each column of the sample sheet is"
        self._design = button(page, "Set up the design…", "mt-import-design", self._to_design, why)
        why_blind = "Try filters with the small p-values hidden, and keep the error rate"
        self._blind = button(
            page, "Choose a filter blind…", "mt-import-blind", self._go_blind, why_blind
        )
        why_not = "After this, a filter chosen by eye is no longer called proved"
        self._unhide = button(
            page, "Show the hidden cells", "mt-import-unhide", self._show_results, why_not
        )
        self._undo = button(page, "Undo my corrections", "mt-import-undo", self._start_over)
        self._remove = button(page, "Remove the sheet", "mt-import-remove", self._remove_sheet)
        close = button(page, "Close", "mt-import-close", on_close, "Back to the current analysis")
        report = box("mt-import-report", [self._samples, self._status])
        findings = box("mt-import-findings", [report, self._preview])
        actions = [
            self._accept.add_class("mt-primary"),
            self._design,
            self._blind,
            close,
            self._unhide,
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

    def edit(self, data: Data) -> None:
        """Show how `data` are read and designed now, if they come from the files that are here."""
        if data is self._data or data.origin.read_again is not self._again:
            return
        self._options = {"n_tests": None, **reading_of(data), **design_of(data)}
        if isinstance(data, Measurements) and len(data.levels) == 2 and not data.hypothesis:
            self._options["levels"] = list(data.levels)
        self._read()

    def _got_files(self, files: list[UploadedFile]) -> None:
        tables = [file for file in files if not saved.holds_settings(file)]
        if len(tables) > 2 or len(files) - len(tables) > 1:
            for file in files:
                file.close()
            raise InputError("Choose one data file, with at most one sheet and one settings file.")
        if settings := next((file for file in files if file not in tables), None):
            with settings:
                self._on_settings(saved.from_json(settings.read()), bool(tables or self._file))
        if tables:
            self._got_tables(tables)
        elif self._awaited() is not None:
            self._read(first=self._awaited())

    def _got_tables(self, files: list[UploadedFile]) -> None:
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
            self._guesses, self._shows_results = Guesses(), False
        self._file, self._sheet = file, sheet
        self._again = partial(read_again, file, sheet)
        if TYPED in self._options:  # its blanks were for want of a sheet
            self._forget("leave_out")
        self._forget(*OF_THE_GROUPS)
        self._read(go_on=go_on, first=self._awaited())

    def _forget(self, *names: str) -> None:
        self._options = {name: value for name, value in self._options.items() if name not in names}

    def _start_over(self) -> None:
        self._options = {}
        self._read()

    def _choose(self, name: str, value: Any) -> None:
        no_matrix = name == "p_column" and self._guesses.chosen.get("kind") == "matrix"
        if no_matrix or name in ("sheet", "kind", "encoding"):
            self._forget(*(set(self._options) - set(_OF_THE_FILE)))
        if name == "block":  # a sample's own name is the same in every block
            self._options["leave_out"] = self._left_out() or None
        self._options = with_changes(self._options, {name: value})
        # An emptied number of tests is a choice too: it is not to be worked out again.
        if value is None and name != "n_tests":
            self._forget(name)
        self._read()

    def _left_out(self) -> list[str]:
        names = self._guesses.plain_names
        return [names.get(name, name) for name in self._options.get("leave_out") or ()]

    def _typed(self, labels: Labels, changed: Labels) -> None:
        """A blank leaves its sample out. The sheet, the design and the rest stay as they are."""
        options, chosen = self._options, self._guesses.chosen
        typed = options.get(TYPED, {}) | {name: list(both) for name, both in changed.items()}
        groups = {group for group, _ in labels.values()} - {""}
        blank = [name for name, (group, _) in labels.items() if not group]
        options["leave_out"] = [x for x in self._left_out() if x not in labels] + blank or None
        options[TYPED] = {name: both for name, both in typed.items() if both[0]}
        if chosen.get("group") not in (None, FROM_NAMES):
            options.setdefault("group", chosen["group"])
        if not any(pair for group, pair in labels.values() if group):
            self._forget("pair")
        if groups != set(self._guesses.choices.get("levels", groups)):
            self._forget("levels")
        self._read(typing=sum(bool(group) for group, _ in labels.values()))

    def _advance(self, share: float) -> None:
        if self._job is not None:
            self._job(share)

    def _read(
        self,
        *,
        go_on: bool = False,
        first: Record | None = None,
        typing: int | None = None,
        any_design: bool = False,
    ) -> None:
        """With `go_on`, a plain list of p-values is analysed at once.

        The reading of the record `first` is tried before ours. `typing` counts the samples that
        have a group, while the user types them. `any_design` goes on to the design panel, with
        the first column that can be tested.
        """
        reader, again, sheet = self._reader, self._again, self._sheet
        if reader is None:
            return
        ways = [(dict(self._options), True)]
        if first is not None and first.reading is not None:
            ways.insert(0, ({"n_tests": None, **first.load_options}, False))
        if any_design:  # if none works, the last gives the reason
            ways[:0] = [(options, True) for options in _first_designs(self._options, self._guesses)]

        def attempt(chosen: dict[str, Any], guesses: Guesses) -> tuple[Data | None, str]:
            options = {name: value for name, value in chosen.items() if value is not None}
            if sheet is not None and options.get("kind") != "results":
                options["samples"] = sheet
            try:
                data = reader.read(options, guesses)
            except InputError as error:
                if typing is not None and typing < 4:
                    return None, import_report.question(_TOO_FEW_TYPED)
                report = import_report.question if guesses.needs else import_report.problem
                if _lacks_design(guesses):
                    return None, import_report.question(f"{error} {_OR_DESIGN}")
                return None, report(str(error))
            if "n_tests" not in chosen and isinstance(data, PValues) and data.origin.implied_tests:
                data = data.with_n_tests(data.origin.implied_tests)
                guesses.chosen["n_tests"] = data.n_tests
            data.origin = replace(data.origin, read_again=again)
            return data, import_report.understood(data, withhold=self._withholds(data))

        def work(job: Job) -> tuple[dict[str, Any], Guesses, Data | None, str]:
            self._job = job
            for options, control_last in ways:
                data, status = attempt(options, guesses := Guesses(control_last=control_last))
                if data is not None:
                    break
            return options, guesses, data, status

        def done(outcome: tuple[dict[str, Any], Guesses, Data | None, str]) -> None:
            self._options, guesses, data, status = outcome
            self._show(guesses, data, status, typing=typing is not None)
            if go_on and data is not None and data.origin.is_list:
                self._analyse()
            elif any_design and isinstance(data, Measurements):
                self._to_design()
                self._page.show_notice(_JUST_A_START.format(listed(roles_of(data).tested)))

        self._data = None
        self._offer_analysis()
        if self._guesses.table is None:
            self._show(Guesses(), None, "")
        stopped = "<p>The file was not read. Choose it again, or another one.</p>"
        self._jobs.start(
            "Reading…",
            work,
            done,
            on_stop=partial(self._show, Guesses(), None, stopped),
        )

    def _show(
        self, guesses: Guesses, data: Data | None, status: str, *, typing: bool = False
    ) -> None:
        self._guesses, self._data = guesses, data
        if not typing:
            self._editor.show(_labels_in(guesses))
        self._choices.show(guesses, self._options)
        withheld = self._withholds(data)
        if self._shows_results and data is not None:
            self._on_results_shown(data)
        self._preview.value = preview(guesses, data, withhold=withheld)
        self._status.value = status
        pasted = isinstance(self._file, PastedText)
        self._drop.label = _described("Data", None if pasted else self._file) or _DATA_PROMPT
        self._drop_sheet.label = _described("Sample sheet", self._sheet) or _SHEET_PROMPT
        self._offer_analysis()
        has_sheet = self._sheet is not None
        designable = has_design_to_edit(data) if data else _lacks_design(guesses)
        for widget, visible in (
            (self._choices, bool(guesses.choices)),
            (self._samples, bool(self._editor.rows) and guesses.table is not None),
            (self._drop_sheet, has_sheet or guesses.chosen.get("kind") == "matrix"),
            (self._paste, pasted or not (has_sheet or guesses.chosen.get("kind") == "matrix")),
            (self._design, designable and not self._awaits_blind),
            (self._accept, not self._awaits_blind or (data is not None and not offers_blind(data))),
            (self._blind, self._awaits_blind if data is None else offers_blind(data)),
            (self._unhide, withheld and data is not None),
            (self._swap, has_sheet),
            (self._remove, has_sheet),
            (self._undo, any(self._options.values())),
        ):
            set_visible(widget, visible)

    def _offer_analysis(self) -> None:
        """Not while a file is on its way: it would be of the one before."""
        self._accept.disabled = self._data is None or self._drop.busy or self._drop_sheet.busy
        self._blind.disabled = self._accept.disabled

    @property
    def _awaits_blind(self) -> bool:
        return (record := self._awaited()) is not None and record.tab == BLIND_TAB

    def _withholds(self, data: Data | None) -> bool:
        """A table's results stay out of view for as long as it could be opened blind."""
        could = data is None or (isinstance(data, PValues) and offers_blind(data))
        return could and not self._shows_results

    def _show_results(self) -> None:
        self._shows_results = True
        self._read()

    def _go_blind(self) -> None:
        if self._data is not None and not self._blind.disabled:
            self._on_blind(self._data)

    def _analyse(self) -> None:
        if self._data is not None and not self._accept.disabled:
            self._on_loaded(self._data)

    def _to_design(self) -> None:
        if self._data is None and not self._jobs.busy:
            self._read(any_design=True)
        elif not self._accept.disabled:
            self._analyse()
            self._on_design()


def _lacks_design(guesses: Guesses) -> bool:
    """Whether a reading that failed had a matrix and its sheet, but no groups that will do."""
    return guesses.needs == "group" or guesses.groups_refused


def _first_designs(options: Mapping[str, Any], guesses: Guesses) -> Iterator[dict[str, Any]]:
    """A column as the groups; or as a formula, which allows numbers, blanks and lone samples."""
    chosen = guesses.chosen.get("group")
    columns = sorted(
        guesses.choices.get("group", []), key=lambda x: (x != chosen, hint_of(x) != "condition")
    )
    rest = {name: x for name, x in options.items() if name not in ("levels", "contrast")}
    for name in columns[:_MOST_TRIED]:
        yield with_changes(rest, {"group": name})
        yield rest | {"design": f"~ {spelt(name)}"}


def _labels_in(guesses: Guesses) -> Labels:
    """Of every sample, by its plain name. One that is left out has none."""
    if not guesses.groups or ("design" in guesses.chosen and "group" not in guesses.chosen):
        return {}
    names = {name: name for name in guesses.groups} | guesses.plain_names
    order = dict.fromkeys([*guesses.plain_names, *guesses.groups])
    labels = {names[n]: (guesses.groups.get(n, ""), guesses.pairs.get(n, "")) for n in order}
    return labels if 4 <= len(labels) <= _MOST_TYPED else {}


def _column_names(file: UploadedFile) -> list[str]:
    try:
        return list(read_frame(file).columns)
    except InputError:
        return []


def _described(role: str, file: File | None) -> str:
    return "" if file is None else f"{role}: {file.name} ({describe_size(file.size)})"
