"""Keeps a page in step with a model, without ever blocking its controls."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.model import Model
from mtdash.result import analysis_of
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page
from mtdash.widgets.scheduler import SLOW_WORK_DELAY, Job, Scheduler, running_loop


class BackgroundTask(NamedTuple):
    """Slow work that adds to a result which is on show already."""

    known: Callable[[CheckedAnalysis], bool]
    run: Callable[[CheckedAnalysis, Job | None], object]


def _run_checks(result: CheckedAnalysis, job: Job | None) -> object:
    result.run_checks(job)
    return result.assessment


CHECKS = BackgroundTask(lambda result: not result.assessment_so_far.pending, _run_checks)


class ResultUpdater:
    """Computes each new result on a worker thread, then calls `show(result)`.

    `prepare(result)` adds the page's own slow work. Put `jobs`, the progress bar, on the page.
    If the user cancels or the work fails, the model returns to the result on show.
    Once the controls are still, each of `background` runs, and the result is shown again.
    """

    def __init__(
        self,
        page: Page,
        model: Model,
        show: Callable[[CheckedAnalysis], object],
        prepare: Callable[[CheckedAnalysis], object] = lambda result: None,
        background: Sequence[BackgroundTask] = (CHECKS,),
    ) -> None:
        self.jobs = Jobs(page)
        self.shown = analysis_of(model.result)
        self._page, self._model, self._show, self._prepare = page, model, show, prepare
        self._tasks = background
        self._background = Scheduler(partial(page.guard, keep_banner=True))
        self._tried: list[BackgroundTask] = []  # on the result on show
        self._held = False
        model.observe(page.guard(lambda _: self.refresh(), keep_banner=True), "result")
        page.observe(page.guard(self._resume, keep_banner=True), ["dragging", "views"])

    @property
    def up_to_date(self) -> bool:
        return analysis_of(self._model.result) is self.shown

    def failed(self, task: BackgroundTask) -> bool:
        return task in self._tried and not task.known(self.shown)

    def start(self) -> None:
        """Show the first result, waiting for it."""
        self._done(self._work(analysis_of(self._model.result), None))

    def settle(self) -> None:
        """Wait for all that would run in the background, and show it."""
        for task in self._tasks:
            task.run(self.shown, None)
        self.start()

    def refresh(self) -> None:
        result = analysis_of(self._model.result)
        if result is not self.shown:
            self._background.cancel()
        self.jobs.start(
            "Computing", lambda job: self._work(result, job), self._done, on_stop=self._revert
        )
        if self.jobs.busy:
            self._page.add_class("mt-stale")

    def _work(self, result: CheckedAnalysis, job: Job | None) -> CheckedAnalysis:
        result.compute(progress=job)
        result.unfiltered.compute(progress=job)
        self._prepare(result)
        return result

    def _done(self, result: CheckedAnalysis) -> None:
        if result is not self.shown:
            self.shown, self._tried = result, []
        self._page.remove_class("mt-stale")
        self._held = self._page.dragging
        self._show(result)
        self._start_background()

    def _resume(self, _change: Any) -> None:
        if self._page.dragging or self.jobs.busy:
            return
        if self._held:  # a page may leave things out during a drag
            self.refresh()
        else:
            self._start_background()

    def _start_background(self) -> None:
        if self._page.dragging or self._background.busy or not self.up_to_date:
            return
        if running_loop() is None:  # a script would have to wait for it
            return
        for task in self._tasks:
            if task not in self._tried and not task.known(self.shown):
                work, on_end = partial(task.run, self.shown), partial(self._ran, task)
                self._background.on_worker(work, on_end, delay=SLOW_WORK_DELAY)
                return

    def _ran(self, task: BackgroundTask, future: Future) -> None:
        self._tried.append(task)
        if (error := future.exception()) is not None:
            self._page.show_error(error)
        self.refresh()

    def _revert(self) -> None:
        if self.up_to_date:
            self._done(self.shown)
        else:
            self._model.adopt(self.shown)
