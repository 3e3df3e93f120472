"""What comes to the explorer from outside: files, a second table, saved settings and links."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from mtdash.analysis.applicable import filters_for
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.pipeline import Pipeline
from mtdash.data import Data
from mtdash.errors import InputError
from mtdash.explorer.blind_mode import BlindMode, first_settings
from mtdash.explorer.design_controls import with_control_as_reference
from mtdash.explorer.sources import Sources
from mtdash.export.record import BLIND_TAB, OPENED, OWN_DATA, Record
from mtdash.export.saved import to_query
from mtdash.model import Model
from mtdash.result import analysis_of
from mtdash.widgets.page import Page

if TYPE_CHECKING:
    from mtdash.explorer.import_panel import ImportPanel


class Inputs:
    """Applies a record at once, or holds it until its file has been opened.

    `show_views(tab)` returns to the results: on that tab, on the usual one for "", or as they
    were for None. `ask_for_file` shows the Open panel.
    """

    def __init__(
        self,
        page: Page,
        model: Model,
        sources: Sources,
        blind: BlindMode,
        show_views: Callable[[str | None], None],
        ask_for_file: Callable[[], object],
    ) -> None:
        self._page, self._model, self._sources, self._blind = page, model, sources, blind
        self._show_views, self._ask_for_file = show_views, ask_for_file
        self.panel: ImportPanel | None = None
        self.awaited: Record | None = None
        self._restored: tuple[Record, CheckedAnalysis] | None = None  # until it is on show

    def open_panel(self, on_design: Callable[[], object]) -> "ImportPanel":
        from mtdash.explorer.import_panel import ImportPanel

        self.panel = self.panel or ImportPanel(
            self._page,
            self.loaded,
            on_design,
            lambda: self._show_views(None),
            self.loaded_blind,
            self._blind.note_results,
            lambda: self.awaited,
            self._settings_opened,
        )
        self.panel.edit(self._model.data)
        return self.panel

    def restore(self, record: Record, before: Callable[[], object] = lambda: None) -> None:
        """`before` is called once the record is known to apply."""
        data = record.built_in_data() or self._sources.own
        if data is None or (record.data == OPENED and not self._is_opened_file(data, record)):
            self.awaited = record
            self._ask_for_file()
            self._page.set_link(to_query(record))  # so that a reload does not forget it
            name = record.seen.data or "a file, which a link never holds"
            self._page.show_notice(
                f"These settings are for {name}. Open that file, with any sample sheet, and they "
                "will be applied to it."
            )
            return
        try:
            self._apply(record, record.applied_to(data), before)
        except InputError as error:
            problem = f"These settings do not suit {data.origin.name}. {error}"
            if record.data in (OWN_DATA, OPENED):
                self.awaited = record
                problem += " Open the file that they were saved on, and they will be applied."
            raise InputError(problem) from None

    def _settings_opened(self, record: Record, has_file: bool) -> None:
        """They are for the file in the Open panel, not for the one that was analysed before."""
        if has_file and record.data in (OWN_DATA, OPENED):
            self.awaited = record
            self._page.show_notice("The saved settings will be applied when you press Analyse.")
        else:
            self.restore(record)

    def compare(self, shown: CheckedAnalysis) -> None:
        """Say so, if this is a restored analysis and not the one that was saved."""
        if self._restored is not None and self._restored[1] is shown:
            if difference := self._restored[0].difference(shown):
                self._page.show_notice(difference, "mt-message mt-differs", "alert")
            self._restored = None

    def loaded(self, data: Data) -> None:
        record = self.awaited
        tab = None if data.origin.same_source(self._model.data.origin) else ""
        if record is None or record.reading is None:
            data = with_control_as_reference(data)
        if record is None:
            self._sources.go_to(data)
            return self._show_views(tab)
        try:
            # The panel has tried the record's reading, and the user has seen what came of it.
            return self._apply(record, record.applied_to(data) if record.reading is None else data)
        except InputError as error:
            self._sources.go_to(data)
            self._show_views(tab)
            name = data.origin.name
            raise InputError(f"The saved settings do not suit {name}. {error}") from None

    def loaded_blind(self, data: Data) -> None:
        """The panel stays behind it, so that leaving shows no result either."""
        record = self.awaited
        if record is None or record.tab != BLIND_TAB:
            data = with_control_as_reference(data)
            return self._blind.enter(Pipeline(data), first_settings(data))
        try:
            return self._apply(record, data)
        except InputError as error:
            looked, name = record.chosen != Chosen.BLIND, data.origin.name
            self._blind.enter(Pipeline(data), first_settings(data), looked=looked)
            raise InputError(f"The link's settings do not suit {name}. {error}") from None

    def joined(self, data: Data) -> None:
        """`data` have just got the columns of a second table."""
        if self.awaited is not None:
            with suppress(InputError):  # it may be waiting for something else
                return self._apply(self.awaited, data)
        usable = [name for name in data.origin.own_columns if name in filters_for(data)]
        self._model.update(data=data, **({"filter": usable[0]} if usable else {}))
        said = next(x for x in (*data.origin.warnings, *data.origin.notes) if " matched to " in x)
        advice = "" if usable else " They are words, so use them in a rule."
        return self._page.show_notice(said + advice)

    def _is_opened_file(self, data: Data, record: Record) -> bool:
        """The served file does too, if it is the one that the visitor had opened."""
        known = record.seen.fingerprint is not None and not record.other_data(data)
        return known or self._sources.was_opened(data)

    def _apply(
        self, record: Record, data: Data, before: Callable[[], object] = lambda: None
    ) -> None:
        present = analysis_of(self._model.result)
        pipeline = present.pipeline if data is present.data else Pipeline(data)
        if record.tab == BLIND_TAB:
            self._blind.restore(record, pipeline)
            self.awaited = None
            return
        analysis = record.analysis(pipeline)
        self._blind.leave()
        before()
        self.awaited, self._restored = None, (record, analysis)
        self._model.adopt(analysis)
        self._show_views(record.tab or "")
