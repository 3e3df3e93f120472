"""The explorer: the page that follows a model's settings with numbers and plots."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import ipywidgets

from mtdash.analysis import bounds
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.declaration import Stage
from mtdash.analysis.memo import Memo
from mtdash.analysis.naming import has_names
from mtdash.data import Data
from mtdash.data.fingerprint import fingerprint
from mtdash.explorer import lines
from mtdash.explorer.advice import PeakAdvice, Recommendation
from mtdash.explorer.blind_mode import BlindMode
from mtdash.explorer.design_controls import DesignControls
from mtdash.explorer.design_panel import DesignPanel
from mtdash.explorer.feature_card import FeatureCard
from mtdash.explorer.history import History
from mtdash.explorer.inputs import Inputs
from mtdash.explorer.pin import Pin
from mtdash.explorer.rules_tab import rules_line
from mtdash.explorer.sources import Sources
from mtdash.explorer.tabs import TABS, opening_title
from mtdash.explorer.views import Views
from mtdash.export.record import OPENED, SIMULATION, Record
from mtdash.export.saved import from_query, to_query
from mtdash.model import Model
from mtdash.result import analysis_of
from mtdash.stats.arrays import Ints
from mtdash.widgets.controls import button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, set_visible
from mtdash.widgets.result_updater import CHECKS, BackgroundTask, ResultUpdater
from mtdash.widgets.settings_controls import SettingsControls
from mtdash.widgets.summary import SEE_CHECKS, Summary

if TYPE_CHECKING:
    from mtdash.explorer.export_panel import ExportPanel
    from mtdash.explorer.own_column import OwnColumn

_BOUND = BackgroundTask(bounds.known, bounds.prepare)


class Explorer(Page):
    def __init__(self, model: Model) -> None:
        super().__init__("Explore")
        self.model = model
        self.marked: int | None = None
        self._history = History()
        self._pin: Pin | None = None
        self._export: ExportPanel | None = None
        self._own_column: OwnColumn | None = None
        self._exported: object = None
        self._bound_texts: Memo[str | None] = Memo(2)

        self._sources = Sources(self, model, self._leave_data)
        self._controls = SettingsControls(
            self, model, self._theta_moved, self._ask_for_column, self.go_blind
        )
        self._recommendation = Recommendation(self, model, model.adopt, partial(self._step, -1))
        self._summary = Summary(self.guard(self._act))
        self._views = Views(
            self, model, self._refresh, self._mark, self._export_rows, self._sources.redesign
        )
        self._design = DesignPanel(self, model, self._sources.redesign, self._close_design)
        self._exporting = Jobs(self)
        self._other_jobs = box("mt-other-jobs", [self._recommendation.jobs, self._exporting])
        self._updater = ResultUpdater(self, model, self._show, self._prepare, (CHECKS, _BOUND))
        self._main = box("mt-main")
        self.body.children = [self._sidebar(), self._main]
        self.add_toolbar(toolbar := self._toolbar())
        of_results = [each for each in toolbar if each is not self._link]
        self._blind = BlindMode(self, of_results, self._show_link, self._back_from_blind)
        self._inputs = Inputs(self, model, self._sources, self._blind, self._show_views, self._open)
        self._arrange(self._views)
        model.observe(self.guard(self._data_changed, keep_banner=True), "data")
        self.on_link(lambda query: self.restore(from_query(query), first=True))
        self._show_source()
        self._views.fit(self.shown.compute())
        self._updater.start()

    @property
    def shown(self) -> CheckedAnalysis:
        return self._updater.shown

    @property
    def selected(self) -> Ints | None:
        """The rows picked by a search, a pasted list or a drag around points."""
        found = self._views.selector.found(self.shown)
        return None if found is None else found.rows

    @property
    def labels(self) -> int | Ints:
        """How many top hits the plots name, or which rows."""
        return self._views.selector.labels(self.shown)

    @property
    def n_labels(self) -> int | None:
        """How many top hits the user asked to have named, if they did."""
        return self._views.selector.n_labels

    def settle(self) -> None:
        """Wait for the checks and the bound, and show them."""
        self._updater.settle()

    def declare(self) -> None:
        """That the threshold on show was fixed before any result was seen."""
        self.model.adopt(replace(self.shown, chosen=Chosen.IN_ADVANCE))

    def go_blind(self) -> None:
        """Try filters on the data in view with the small p-values hidden."""
        now = analysis_of(self.model.result)
        self._blind.enter(now.pipeline, now.settings)

    def _back_from_blind(self, revealed: CheckedAnalysis | None) -> None:
        if revealed is not None:
            if not revealed.data.origin.same_source(self.model.data.origin):
                self._views.turn_to()
            self.model.adopt(revealed)
            self._arrange(self._views)
        self._refresh()

    def _show_link(self, record: Record, data: Data) -> None:
        opened = self._sources.was_opened(data)
        self.set_link(to_query(replace(record, data=OPENED) if opened else record))

    def saved(self) -> Record:
        title = self._views.title
        name = next(name for name in TABS if TABS[name] == title)
        return Record.of(self.shown, None if title == opening_title(self.shown) else name)

    def restore(self, record: Record, *, first: bool = False) -> None:
        """`first`: the page was opened on these settings, so there is nothing to undo."""
        self._inputs.restore(record, self._history.clear if first else lambda: None)

    def _show_views(self, tab: str | None) -> None:
        if tab is not None:
            self._views.turn_to(TABS.get(tab))
        self._arrange(self._views)
        self._refresh()

    def _sidebar(self) -> ipywidgets.Box:
        controls, source = self._controls, self._sources.choice
        source.beside(button(self, "Open…", "mt-open", self._open, "Open your own file"))
        simulate = partial(self._sources.choose, SIMULATION)
        self._simulate = button(self, "Simulate", "mt-simulate", simulate)
        controls.rho.beside(self._simulate)
        self._feature = FeatureCard(self, partial(self._mark, None))
        design = DesignControls(self, self.model, self._sources.redesign, self._open_design)
        self._advice = PeakAdvice(self, self.model, self.go_blind)
        rules = rules_line(self, self.model, partial(self._act, "rules"))
        filtering = [rules, controls.filter, controls.min_fold, controls.detection]
        analysis = [controls.test, *filtering, controls.method]
        return box(
            "mt-sidebar",
            [
                source,
                *design.widgets,
                *analysis,
                box("mt-pair", [controls.seed, controls.permutations]),
                self._recommendation.button,
                *(controls.theta, controls.cutoff, controls.alpha, controls.lambda_, controls.rho),
                self._advice,
                self._feature,
            ],
        )

    def _toolbar(self) -> list[ipywidgets.Widget]:
        self._undo = button(self, "Undo", "mt-undo", partial(self._step, -1), "Undo (Ctrl+Z)")
        self._redo = button(self, "Redo", "mt-redo", partial(self._step, 1), "Redo (Ctrl+Shift+Z)")
        why_pin = "Pin these settings, to see what others gain and lose"
        pin = button(self, "Pin", "mt-pin", self._set_pin, why_pin)
        self._link = button(self, "Copy link", "mt-copy-link", lambda: None)
        export = button(self, "Export…", "mt-export-open", self._toggle_export)
        return [self._undo, self._redo, pin, self._link, export]

    def _arrange(self, content: ipywidgets.DOMWidget | None = None) -> None:
        """`content` takes the place below the summary. Without it, what is there stays."""
        if content is not None:
            self._show_design(False)
        content = content or self._main.children[1]
        cards = [
            self._design,
            self._recommendation,
            *filter(None, [self._export, self._own_column]),
        ]
        self._main.children = [self._summary, content, *cards, self._updater.jobs, self._other_jobs]

    def _show_design(self, shown: bool) -> None:
        set_visible(self._design, shown)
        set_visible(self._views, not shown)

    def _open_design(self) -> None:
        self._arrange(self._views)
        self._show_design(True)
        self.move_focus(".mt-design")

    def _close_design(self) -> None:
        self._show_design(False)
        self.move_focus(".mt-design-open")

    def _refresh(self) -> None:
        self._updater.refresh()

    def _prepare(self, result: CheckedAnalysis) -> None:
        self._views.prepare(result, self._pin.discoveries if self._pin else None)
        self._bound_text(result)
        _ = result.covariate.ascending
        if result.data.origin.design is None:
            fingerprint(result.data)
        if self.marked is not None:
            result.column("adjusted_p")

    def _show(self, result: CheckedAnalysis) -> None:
        if self._blind.is_on:
            return
        self._blind.note_results(result.data)
        found = self._views.selector.found(result)
        self._summary.show(
            result,
            lines=lines.bound_line(self._bound_text(result))
            + lines.names_line(result, found)
            + lines.unknown_line(found)
            + lines.pin_line(result, self._pin)
            + self._controls.show_cutoff(result),
            remarks=[lines.BOUND_NOTE],
            checks_failed=self._updater.failed(CHECKS),
        )
        if self._views.fit(result):
            self._refresh()
            return
        self._views.show(result, self.marked)
        self._feature.show(result, self.marked)
        self._controls.show(result)
        self._controls.show_min_fold(result, wanted=self._views.title == TABS["fold-change"])
        if not self.dragging:
            self._remember(result)

    def _remember(self, result: CheckedAnalysis) -> None:
        self._history.record(result)
        self._undo.disabled = not self._history.can_undo
        self._redo.disabled = not self._history.can_redo
        if not result.by_hand:
            set_visible(self._advice, False)
        self._inputs.compare(result)
        if self._inputs.awaited is None or self._main.children[1] is not self._inputs.panel:
            self._show_link(self.saved(), result.data)
        subject = (result, self.marked, self._views.selector.found(result))
        if self._export and self._export.layout.display != "none" and subject != self._exported:
            self._export.offer_figures()
        self._exported = subject

    def _bound_text(self, result: CheckedAnalysis) -> str | None:
        found = self._views.selector.found(result)
        if not bounds.known(result):
            return "" if self._updater.failed(_BOUND) else None
        # A selection's bound is the same for every θ, α and method.
        key = (found, result.pipeline, result.settings.seen_by(Stage.RELABEL)) if found else result
        return self._bound_texts.get(key, lambda: lines.bound_text(result, found))

    def _act(self, action: str) -> None:
        """Follow a link in the summary."""
        found = self._views.selector.found(self.shown)
        if action.startswith("mark-"):
            return self._mark(int(action.removeprefix("mark-")))
        if action == "export" and found:
            return self._export_rows(lines.smallest_p(self.shown, found.rows, len(found.rows)))
        if action == "unknown" and found:
            return self.copy("\n".join(found.unknown))
        if action == "back" and self._pin:
            return self.model.adopt(self._pin.analysis)
        if action in ("clear", "gained", "lost"):  # the pin's counts are over all the rows
            self._views.selector.forget()
        if action in ("list", "rejected", "gained", "lost"):
            self._views.list_rows("all" if action == "list" else action)
            self._arrange(self._views)
        elif action in (SEE_CHECKS, "rules"):
            self._views.turn_to("Validity" if action == SEE_CHECKS else "Rules")
            self._arrange(self._views)
        elif action == "unpin":
            self._pin = None
        return self._refresh()

    def _step(self, by: int) -> None:
        if not self._history.stands_at(analysis_of(self.model.result)):
            if by < 0:  # the last change is still being computed
                self._updater.jobs.cancel()
        elif self._history.can_undo if by < 0 else self._history.can_redo:
            self.model.adopt(self._history.move(by))

    def _set_pin(self) -> None:
        if self._updater.up_to_date:
            self._pin = Pin(self.shown)
            self._refresh()

    def _mark(self, row: int | None) -> None:
        in_range = row is not None and 0 <= row < self.model.data.n_features
        self.marked = row if in_range and self.shown.data is self.model.data else None
        self._refresh()

    def _export_rows(self, rows: Ints) -> None:
        from mtdash.export.tables import to_csv

        build = partial(to_csv, self.shown, rows=rows)
        self._exporting.start(
            "Preparing the file", build, partial(self.download, "mtdash-rows.csv")
        )

    def _data_changed(self, change: Any) -> None:
        old, new = change["old"], change["new"]
        same_source, same_rows = (
            new.origin.same_source(old.origin),
            old.features.equals(new.features),
        )
        if not (same_source and same_rows):
            self.marked = None
            self._views.forget_data()
            self._export = None  # its choice of figure was for the old data
            self._arrange()
            # Rows that are only numbered are not the same features in another file.
            if not same_rows or not has_names(new.features):
                self._pin = None
        self._show_source()

    def _show_source(self) -> None:
        data = self.model.data
        set_visible(self._simulate, data.origin.bundled != SIMULATION)
        self._link.tooltip = "Copy a link to this analysis" + (
            ". Whoever follows it is asked for the file." * self._sources.was_opened(data)
        )

    def _leave_data(self) -> None:
        if self._views.title == opening_title(self.shown):
            self._views.turn_to()

    def _theta_moved(self) -> None:
        if analysis_of(self.model.result).settings.cutoff is None:
            self._advice.offer()

    def _toggle_export(self) -> None:
        from mtdash.explorer.export_panel import ExportPanel

        closed = self._export is None or self._export.layout.display == "none"
        self._export = self._export or ExportPanel(self, self)
        if closed:
            self._export.offer_figures()
            self.move_focus(".mt-export")
        set_visible(self._export, closed)
        self._arrange()

    def _ask_for_column(self) -> None:
        from mtdash.explorer.own_column import OwnColumn

        self._own_column = self._own_column or OwnColumn(self, self.model, self._inputs.joined)
        set_visible(self._own_column, True)
        self._arrange()
        self.move_focus(".mt-own-column")

    def _open(self) -> None:
        for card in filter(None, [self._recommendation, self._export, self._own_column]):
            set_visible(card, False)  # it would cover the panel
        self._arrange(self._inputs.open_panel(self._open_design))
        self.move_focus(".mt-import")
