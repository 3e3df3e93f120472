"""Puts blind mode in the place of the explorer's usual view, and remembers what has been seen."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import ipywidgets

from mtdash.analysis.applicable import why_not_test
from mtdash.analysis.automatic import AUTO, PROVED_BLIND, sound_filters, why_not_blind
from mtdash.analysis.blind_session import BlindSession
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.declaration import Stage
from mtdash.analysis.pipeline import Pipeline, options_for
from mtdash.analysis.rules.subjects import subjects_for
from mtdash.analysis.settings import Settings, settings_for
from mtdash.data import Data, Measurements
from mtdash.data.fingerprint import fingerprint
from mtdash.errors import InputError
from mtdash.export.record import BLIND_TAB, Record
from mtdash.model import Model
from mtdash.result import analysis_of
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, set_visible
from mtdash.widgets.scheduler import Job

if TYPE_CHECKING:
    from mtdash.explorer.blind_view import BlindView

_RESULTS = "results"


def offers_blind(data: Data) -> bool:
    """Whether there is a filter to choose, and a proof for choosing it blind."""
    return not why_not_blind(data) and (isinstance(data, Measurements) or bool(subjects_for(data)))


def first_settings(data: Data) -> Settings:
    """The test cannot change later, so counts start with the one that suits them best."""
    return settings_for(data, test=None if why_not_test(data, "voom") else "voom")


class BlindMode:
    """`on_link` gets the record for the address bar, `on_end` the revealed analysis or None."""

    def __init__(
        self,
        page: Page,
        toolbar: Sequence[ipywidgets.Widget],
        on_link: Callable[[Record, Data], object],
        on_end: Callable[[CheckedAnalysis | None], object],
    ) -> None:
        self._page, self._toolbar = page, toolbar
        self._on_link, self._on_end = on_link, on_end
        self._usual: Sequence[ipywidgets.Widget] = ()  # the page's body, while it is put aside
        self._view: BlindView | None = None
        self._jobs: Jobs | None = None
        # For each mark of some data, what was shown of them: results, or a fit with its α.
        self._shown: dict[Hashable, set[Hashable]] = {}

    @property
    def is_on(self) -> bool:
        return bool(self._usual)

    def note_results(self, data: Data) -> None:
        """The browser has been sent results of these data."""
        self._note(data, _RESULTS)

    def enter(self, pipeline: Pipeline, settings: Settings, *, looked: bool = False) -> None:
        """Ask for what must be fixed first. The settings' own rules become the first trial."""
        from mtdash.explorer.blind_start import BlindStart

        data = pipeline.data
        if reason := why_not_blind(data):
            raise InputError(f"A filter cannot be chosen blind here: {reason}.")
        settings = settings.unblinded()
        if settings.method not in PROVED_BLIND:
            settings = replace(settings, method="bh")
        if looked:
            self.note_results(data)
        seen = any(_RESULTS in self._shown.get(mark, ()) for mark in _marks(data))

        model = Model(data)
        model.adopt(CheckedAnalysis(pipeline, settings, chosen=Chosen.BY_HAND))

        def start() -> None:
            fixed = analysis_of(model.result)
            self._start(fixed.pipeline, fixed.settings)

        def automatic() -> None:
            picks = sound_filters(model.data, model.test, model.min_fold)
            model.update(theta=AUTO, **{"filter": AUTO} if picks else {})
            self._end(analysis_of(model.result))

        form = BlindStart(self._page, model, start, self.leave, automatic if seen else None)
        self._jobs = Jobs(self._page)
        self._take_over([box("mt-main", [form, form.design, self._jobs])])
        self._link(pipeline, settings, seen)
        self._page.move_focus(".mt-blind-form")

    def restore(self, record: Record, pipeline: Pipeline) -> None:
        """From a link that was made while blind."""
        settings = settings_for(pipeline.data, **record.settings)
        self.enter(pipeline, settings, looked=record.chosen != Chosen.BLIND)
        if settings.blind is not None:
            self._start(pipeline, settings)

    def leave(self) -> None:
        self._end(None)

    def _start(self, pipeline: Pipeline, settings: Settings) -> None:
        resumed = settings.blind is not None
        fixed = settings if resumed else replace(settings, keep=None)
        fit = replace(fixed, blind=None).seen_by(Stage.FIT), fixed.alpha
        # Under another fit or α, some p-values that are hidden now were visible.
        looked = any(self._shown.get(mark, set()) - {fit} for mark in _marks(pipeline.data))
        session = BlindSession(pipeline, fixed, looked=looked)

        def work(job: Job) -> Settings:
            pipeline.ranking(session.settings, options_for(session.settings, progress=job))
            return session.choice(settings.blind) if resumed else session.nearest_to(settings)

        def show(choice: Settings) -> None:
            from mtdash.explorer.blind_view import BlindView

            self._note(pipeline.data, fit)
            link = partial(self._link, pipeline, looked=looked)
            self._view = BlindView(self._page, session, choice, link, self._reveal, self.leave)
            self._take_over([self._view.sidebar, self._view.main])
            self._page.move_focus(".mt-blind-sidebar")

        assert self._jobs is not None
        self._link(pipeline, settings, looked)
        self._jobs.start("Running the test", work, show)

    def _reveal(self) -> None:
        if self._view is not None:
            self._end(self._view.session.reveal(self._view.choice))

    def _link(self, pipeline: Pipeline, settings: Settings, looked: bool) -> None:
        if self.is_on:
            chosen = Chosen.AFTER_LOOKING if looked else Chosen.BLIND
            analysis = CheckedAnalysis(pipeline, settings, chosen=chosen)
            self._on_link(Record.before_result(analysis, BLIND_TAB), pipeline.data)

    def _take_over(self, body: list[ipywidgets.Widget]) -> None:
        self._usual = self._usual or self._page.body.children
        self._page.body.children = body
        for button in self._toolbar:
            set_visible(button, False)
            button.disabled = True

    def _end(self, analysis: CheckedAnalysis | None) -> None:
        if not self.is_on:
            return
        for jobs in filter(None, [self._jobs, self._view.jobs if self._view else None]):
            jobs.cancel()
        self._page.body.children, self._usual = self._usual, ()
        self._view = self._jobs = None
        for button in self._toolbar:
            set_visible(button, True)
            button.disabled = False
        self._on_end(analysis)

    def _note(self, data: Data, what: Hashable) -> None:
        for mark in _marks(data):
            self._shown.setdefault(mark, set()).add(what)


def _marks(data: Data) -> list[Hashable]:
    """What the same data are known by when opened again. Another design leaves a matrix's file."""
    origin = data.origin
    if origin.bundled:
        return [origin.bundled]
    file = origin.checksums.get(origin.name) if isinstance(data, Measurements) else None
    return [fingerprint(data), *filter(None, [file])]
