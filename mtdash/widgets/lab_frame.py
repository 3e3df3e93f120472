"""What the two labs share: their sidebar, and the strip that runs many repeats."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import ipywidgets

from mtdash.errors import InputError
from mtdash.widgets.assets import asset
from mtdash.widgets.controls import ChoiceControl, button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.lab_tasks import live_html
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.scheduler import SLOW_WORK_DELAY, Job

RUN_COUNTS = (200, 500, 1000, 4000, 20_000)
REMEMBERED = 3  # finished sets of runs, so that going back to a tab is instant

# Yields the number of runs that have finished, and what they add up to.
Steps = Callable[[], Iterator[tuple[int, Any]]]


def lab_sidebar(children: Sequence[ipywidgets.Widget]) -> ipywidgets.Box:
    css = asset("lab_frame.css")
    style = html_box("mt-lab-style", f"<style>{css}</style>")
    return box("mt-sidebar", [style, *children]).add_class("mt-lab-sidebar")


def heading(text: str) -> ipywidgets.HTML:
    return html_box("mt-lab-heading", text)


def checked_runs(runs: Any) -> int:
    if not isinstance(runs, int) or not 2 <= runs <= RUN_COUNTS[-1]:
        raise InputError(f"runs must be a whole number from 2 to {RUN_COUNTS[-1]:,}, not {runs!r}.")
    return runs


class Repeats(ipywidgets.Box):
    """Runs repeats in the background and draws them as they finish. Cancelling keeps them."""

    def __init__(
        self, page: Page, on_count: Callable[[int], object], *extras: ipywidgets.Widget
    ) -> None:
        self._jobs = Jobs(page)
        self._status = live_html("mt-runs-status")
        self._count = ChoiceControl(page, "Runs", "mt-run-count", on_count)
        self._again = button(page, "Run again", "mt-run-again", self._start)
        super().__init__([self._status, self._jobs, self._again, self._count, *extras])
        self.add_class("mt-runs")
        self._key: Hashable = None
        self._latest: tuple[int, Any] = (0, None)
        self._finished: dict[Hashable, tuple[int, Any]] = {}
        self.hide()

    def show(self, key: Hashable, runs: int, steps: Steps, draw: Callable[[Any], str]) -> None:
        """`draw` gets the runs so far, or None, and returns a sentence on them as HTML.

        Runs with the same `key` go on where they are.
        """
        self._runs, self._steps, self._draw = runs, steps, draw
        self._count.offer({count: f"{count:,}" for count in sorted({*RUN_COUNTS, runs})}, runs)
        set_visible(self, True)
        if key == self._key:
            self._advance(self._latest)
        elif key in self._finished:
            self._drop()
            self._key = key
            self._advance(self._finished[key])
        else:
            self._key = key
            self._start()

    def hide(self) -> None:
        self._drop()
        set_visible(self, False)

    def _drop(self) -> None:
        self._key, self._stopped = None, False
        self._jobs.cancel()
        set_visible(self._again, False)

    def _start(self) -> None:
        key, runs, steps = self._key, self._runs, self._steps

        def work(job: Job) -> tuple[int, Any]:
            for latest in steps():
                job(latest[0] / runs, latest)
            return latest

        def finish(latest: tuple[int, Any]) -> None:
            self._finished = dict([*self._finished.items(), (key, latest)][-REMEMBERED:])
            self._advance(latest)

        self._stopped = False
        self._advance((0, None))
        self._jobs.start(
            "Running",
            work,
            finish,
            on_partial=self._advance,
            on_stop=self._stop,
            delay=SLOW_WORK_DELAY,
        )

    def _stop(self) -> None:
        if self._key is not None:
            self._stopped = True
            self._advance(self._latest)

    def _advance(self, latest: tuple[int, Any]) -> None:
        done, outcome = self._latest = latest
        count = f"{done:,} runs" if done == self._runs else f"{done:,} of {self._runs:,} runs"
        # One run has no spread to draw.
        sentence = self._draw(outcome if done > 1 else None)
        text = f"<b>{'Stopped at ' * self._stopped}{count}.</b> {sentence}"
        # Only the last sentence is announced, not each one on the way.
        passing, final = ("", text) if self._stopped or done == self._runs else (text, "")
        self._status.value = f'<span>{passing}</span><span role="status">{final}</span>'
        set_visible(self._again, self._stopped)
