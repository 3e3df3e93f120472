"""Deferred work: after a delay, on the event loop or on a worker thread, and only the newest."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from mtdash.errors import Cancelled

Value = TypeVar("Value")

UPDATE_DELAY = 0.2  # seconds, so that a lesser update does not hold up a moving slider's frame
SLOW_WORK_DELAY = 0.35  # so that slow work never competes with a drag
REPORT_EVERY = 0.1


class Job:
    """Handed to the work. Call it with the share done; it raises `Cancelled` once it is dropped."""

    def __init__(self, report: Callable[["Job", float, Any], None] | None = None) -> None:
        self.cancelled = False
        self._report = report
        self._reported_at = time.monotonic()

    def __call__(self, share: float, partial_result: Any = None) -> None:
        if self.cancelled:
            raise Cancelled
        if self._report is not None and time.monotonic() - self._reported_at >= REPORT_EVERY:
            self._reported_at = time.monotonic()
            self._report(self, share, partial_result)


class Scheduler:
    """Holds one job. A new one cancels it, and nothing of a cancelled job is delivered.

    Callbacks run on the event loop, wrapped in `guard`. With no loop, as in a script, everything
    runs at once. It has no widget, so scheduling on each step of a drag sends nothing.
    """

    def __init__(
        self, guard: Callable[[Callable[[], None]], Callable[[], None]] = lambda call: call
    ) -> None:
        self._guard = guard
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="mtdash")  # no thread until used
        self._job: Job | None = None
        self._timer: asyncio.TimerHandle | None = None

    @property
    def busy(self) -> bool:
        return self._job is not None

    def cancel(self) -> bool:
        """Whether there was a job to cancel."""
        if self._timer is not None:
            self._timer.cancel()
        job, self._job, self._timer = self._job, None, None
        if job is not None:
            job.cancelled = True
        return job is not None

    def on_loop(self, update: Callable[[], object], delay: float = UPDATE_DELAY) -> None:
        """Call `update`, unless another job comes within the delay."""
        job = self._replace(Job())
        self._after(delay, job, partial(self._end, job, update))

    def on_worker(
        self,
        work: Callable[[Job], Value],
        on_end: Callable[[Future[Value]], object],
        *,
        delay: float = 0.0,
        on_progress: Callable[[float, Any], object] | None = None,
        block: float = 0.0,
        answer_first: bool = False,
    ) -> bool:
        """Run `work(job)`, which must touch no widget or artist, then `on_end` with its outcome.

        Returns whether it ended within `block` seconds. `on_end` has then been called, or with
        `answer_first` is called as soon as the present message has been answered.
        """
        loop = running_loop()
        future: Future[Value] = Future()

        def post(job: Job, callback: Callable[..., object], *arguments: Any) -> None:
            if loop is not None and not loop.is_closed():
                loop.call_soon_threadsafe(self._if_current(job, partial(callback, *arguments)))

        def report(job: Job, share: float, partial_result: Any) -> None:
            if on_progress is not None:
                post(job, on_progress, share, partial_result)

        def run() -> None:
            try:
                if job.cancelled:
                    raise Cancelled
                future.set_result(work(job))
            except BaseException as error:
                future.set_exception(error)
                if not isinstance(error, Exception):  # an interrupt must still stop a script
                    raise

        job = self._replace(Job(report))
        self._after(delay, job, partial(self._submit, run))
        end = partial(self._end, job, partial(on_end, future))
        ended = bool(wait([future], block).done)
        if loop is None or (ended and not answer_first):
            end()
        else:
            future.add_done_callback(lambda _: post(job, end))
        return ended

    def _replace(self, job: Job) -> Job:
        self.cancel()
        self._job = job
        return job

    def _end(self, job: Job, callback: Callable[[], object]) -> None:
        if job is self._job:
            self._job = None
            callback()

    def _if_current(self, job: Job, callback: Callable[[], object]) -> Callable[[], None]:
        def call() -> None:
            if job is self._job:
                callback()

        return self._guard(call)

    def _after(self, delay: float, job: Job, callback: Callable[[], object]) -> None:
        if delay and (loop := running_loop()) is not None:
            self._timer = loop.call_later(delay, self._if_current(job, callback))
        else:
            callback()

    def _submit(self, run: Callable[[], None]) -> None:
        """Without a loop nothing else could run meanwhile, and a thread would rule out forking."""
        if running_loop() is not None:
            with suppress(RuntimeError):  # the system has no thread to spare
                self._worker.submit(bool)  # if this fails, `run` is not left in the queue
                self._worker.submit(run)
                return
        run()


def running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
