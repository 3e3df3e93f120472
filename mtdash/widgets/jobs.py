"""A progress bar with a cancel button, for slow work that the user waits for."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

import ipywidgets

from mtdash.widgets.page import Page, html_box, set_visible
from mtdash.widgets.scheduler import Job, Scheduler, Value

BAR_AFTER = 0.15  # seconds; work that is done by then is delivered at once, with no progress bar


class Jobs(ipywidgets.HBox):
    """Shows a `Scheduler`'s job, and is hidden when idle. Callbacks run under the page's guard."""

    def __init__(self, page: Page) -> None:
        self._label = html_box("mt-job-label")
        self._bar = ipywidgets.FloatProgress(min=0, max=1)
        cancel = ipywidgets.Button(description="Cancel").add_class("mt-cancel")
        cancel.on_click(page.guard(lambda _: self.cancel()))
        super().__init__([self._label, self._bar, cancel])
        self.add_class("mt-job")
        set_visible(self, False)
        self._page = page
        self._scheduler = Scheduler(partial(page.guard, keep_banner=True))
        self._on_stop: Callable[[], object] | None = None

    @property
    def busy(self) -> bool:
        """Whether a job is running with the bar on show."""
        return self._scheduler.busy and self.layout.display != "none"

    def start(
        self,
        label: str,
        work: Callable[[Job], Value],
        on_done: Callable[[Value], object],
        *,
        on_partial: Callable[[Any], object] | None = None,
        on_stop: Callable[[], object] | None = None,
        bar_after: float = BAR_AFTER,
        delay: float = 0.0,
    ) -> None:
        """Run `work(job)`, which must touch no widget or artist, then `on_done(outcome)`.

        `on_stop` runs instead if the user cancels or the work fails. The bar appears after
        `bar_after` seconds, or at once if the work is to begin only after a `delay`.
        """
        self._on_stop = on_stop
        # While the bar is up, waiting again on every step of a drag would only make it stutter.
        block = 0.0 if delay else bar_after / (10 if self.busy else 1)
        ended = self._scheduler.on_worker(
            work,
            partial(self._finish, on_done),
            delay=delay,
            on_progress=partial(self._advance, on_partial),
            block=block,
            # A slider sends its next value only once this message is answered. Answering before
            # drawing lets that value travel meanwhile.
            answer_first=self._page.dragging,
        )
        if not ended:
            self._label.value = f'<span role="status">{label}</span>'
            self._bar.value = 0
            set_visible(self, True)

    def cancel(self) -> None:
        if self._scheduler.cancel():
            self._stop()

    def _stop(self) -> None:
        on_stop, self._on_stop = self._on_stop, None
        set_visible(self, False)
        if on_stop is not None:
            on_stop()

    def _advance(
        self, on_partial: Callable[[Any], object] | None, share: float, partial_result: Any
    ) -> None:
        self._bar.value = share
        if on_partial is not None and partial_result is not None:
            on_partial(partial_result)

    def _finish(self, on_done: Callable[[Any], object], future: Future) -> None:
        if (error := future.exception()) is not None:
            self._stop()
            self._page.show_error(error)
            return
        self._on_stop = None
        set_visible(self, False)
        on_done(future.result())
