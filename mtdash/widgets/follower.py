"""Keeps a page in step with a model, without ever blocking its controls."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.model import Model
from mtdash.result import analysis_of
from mtdash.widgets.behind import Behind
from mtdash.widgets.jobs import Jobs, Ticket
from mtdash.widgets.page import Page


class Afterwards(NamedTuple):
    """Slow work that adds to a result which is on show already."""

    known: Callable[[CheckedAnalysis], bool]
    run: Callable[[CheckedAnalysis, Ticket | None], object]


def _run_checks(result: CheckedAnalysis, ticket: Ticket | None) -> object:
    result.run_checks(ticket)
    return result.assessment


CHECKS = Afterwards(lambda result: not result.assessment_so_far.pending, _run_checks)


class Follower:
    """Computes each new result in the background, then calls `show(result)`.

    `prepare(result)` adds the page's own slow work. Put `jobs`, the progress bar, on the page.
    If the user cancels or the work fails, the model returns to the result on show.
    Once the controls are still, each of `afterwards` runs, and the result is shown again.
    """

    def __init__(
        self,
        page: Page,
        model: Model,
        show: Callable[[CheckedAnalysis], object],
        prepare: Callable[[CheckedAnalysis], object] = lambda result: None,
        afterwards: Sequence[Afterwards] = (CHECKS,),
    ) -> None:
        self.jobs = Jobs(page)
        self.shown = analysis_of(model.result)
        self._page, self._model, self._show, self._prepare = page, model, show, prepare
        self._afterwards, self._behind = afterwards, Behind(page)
        self._tried: list[Afterwards] = []  # on the result on show
        self._held = False
        model.observe(page.guard(lambda _: self.refresh(), keep_banner=True), "result")
        page.observe(page.guard(self._resume, keep_banner=True), ["dragging", "views"])

    @property
    def up_to_date(self) -> bool:
        return analysis_of(self._model.result) is self.shown

    def failed(self, task: Afterwards) -> bool:
        return task in self._tried and not task.known(self.shown)

    def start(self) -> None:
        """Show the first result, waiting for it."""
        self._done(self._work(analysis_of(self._model.result), None))

    def settle(self) -> None:
        """Wait for all that would come afterwards, and show it."""
        for task in self._afterwards:
            task.run(self.shown, None)
        self.start()

    def refresh(self) -> None:
        result = analysis_of(self._model.result)
        if result is not self.shown:
            self._behind.stop()
        self.jobs.start(
            "Computing", lambda ticket: self._work(result, ticket), self._done, on_stop=self._revert
        )
        if self.jobs.busy:
            self._page.add_class("mt-stale")

    def _work(self, result: CheckedAnalysis, ticket: Ticket | None) -> CheckedAnalysis:
        result.compute(progress=ticket)
        result.unfiltered.compute(progress=ticket)
        self._prepare(result)
        return result

    def _done(self, result: CheckedAnalysis) -> None:
        if result is not self.shown:
            self.shown, self._tried = result, []
        self._page.remove_class("mt-stale")
        self._held = self._page.dragging
        self._show(result)
        self._go_on()

    def _resume(self, _change: Any) -> None:
        if self._page.dragging or self.jobs.busy:
            return
        if self._held:  # a page may leave things out during a drag
            self.refresh()
        else:
            self._go_on()

    def _go_on(self) -> None:
        if self._page.dragging or self._behind.busy or not self.up_to_date:
            return
        for task in self._afterwards:
            if task not in self._tried and not task.known(self.shown):
                self._behind.start(partial(task.run, self.shown), partial(self._ran, task))
                return

    def _ran(self, task: Afterwards, error: BaseException | None) -> None:
        self._tried.append(task)
        if error is not None:
            self._page.show_error(error)
        self.refresh()

    def _revert(self) -> None:
        if self.up_to_date:
            self._done(self.shown)
        else:
            self._model.adopt(self.shown)
