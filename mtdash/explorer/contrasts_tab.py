"""The Contrasts tab: several questions of one design, side by side."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from html import escape
from string import ascii_uppercase as LETTERS
from typing import Any

import ipywidgets
import numpy as np

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.contrast_set import MOST_CONTRASTS
from mtdash.analysis.contrasts import SideBySide
from mtdash.analysis.memo import Memo
from mtdash.data import Data
from mtdash.data.asking import Words, described, difference, has_several_questions, questions_for
from mtdash.data.questions import ContrastChoice
from mtdash.errors import InputError
from mtdash.explorer.contrasts_table import rows_in, table_html
from mtdash.export.contrasts import contrasts_csv
from mtdash.model import Model
from mtdash.plots.effect_pair import EffectPair, TwoContrasts
from mtdash.result import analysis_of
from mtdash.stats.arrays import Ints
from mtdash.widgets.assets import asset
from mtdash.widgets.controls import ChoiceControl, button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.scheduler import SLOW_WORK_DELAY, Job, Scheduler, running_loop
from mtdash.widgets.summary import SummaryView
from mtdash.widgets.surface import Surface

_FAMILIES = {"each": "each question alone", "all": "all as one family"}
_WARNING = (
    "<b>“Significant here and not there” is no test of a difference.</b> Two equal effects often "
    "fall on either side of the threshold."
)


class ContrastsTab(ipywidgets.Box):
    """`on_design` gets the data under another question, and `on_list` rows to list."""

    def __init__(
        self,
        page: Page,
        model: Model,
        on_design: Callable[[Data], object],
        on_list: Callable[[Ints], object],
        on_mark: Callable[[int | None], None],
    ) -> None:
        self._page, self._model, self._on_design, self._on_list = page, model, on_design, on_list
        self._made: Memo[SideBySide] = Memo(2)
        self._axes: list[Words] = []  # the user's choice of the two that are plotted
        self._checks, self._jobs = Scheduler(partial(page.guard, keep_banner=True)), Jobs(page)
        self._checked: SideBySide | None = None
        self._difference: ContrastChoice | None = None  # of the two that are plotted
        self._table = SummaryView(page.guard(self._act))
        self._table.remove_class("mt-numbers").add_class("mt-contrast-table")
        self._surface = Surface(page, [EffectPair()], columns=1, on_click=page.guard(on_mark))
        self._add = ChoiceControl(page, "Add", "mt-add-contrast", self._add_contrast)
        self._family = ChoiceControl(
            page, "Correct", "mt-family", lambda family: self._choose(family=family), _FAMILIES
        )
        self._promise = html_box("mt-promise")
        self._lists = [
            ChoiceControl(page, label, f"mt-{label.lower()}-contrast", partial(self._plot, side))
            for side, label in enumerate(("Plot", "Against"))
        ]
        self._which = box("mt-row", self._lists).add_class("mt-contrast-axes")
        self._differ = button(page, "", "mt-test-difference", self._test_difference)
        warning = html_box("mt-advice-text", f"<style>{asset('contrasts.css')}</style>{_WARNING}")
        export = button(page, "Export all as CSV", "mt-export-contrasts", self._export)
        side = [
            self._add,
            self._family,
            self._promise,
            box("mt-no-test", [warning, self._differ]),
            box("mt-row", [self._which, export, self._jobs]),
        ]
        below = box("mt-contrasts-below", [self._surface, box("mt-contrasts-side", side)])
        super().__init__([self._table, below])
        self.add_class("mt-column").add_class("mt-contrasts")

    def prepare(self, result: CheckedAnalysis) -> None:
        if has_several_questions(result.data):  # or else the tab is about to go
            self._surface.prepare(self._pair(self._of(result)))

    def show(self, result: CheckedAnalysis, **emphasis: Any) -> None:
        if not has_several_questions(result.data):
            return
        self._together = together = self._of(result)
        self._emphasis = emphasis
        self._table.value = table_html(together)
        self._surface.show(pair := self._pair(together), **emphasis)
        self._promise.value = escape(_promise(together))
        if not self._page.dragging:
            self._show_controls(together, pair)
        if self._checked is not together:
            self.pause()
            if not self._page.dragging and running_loop() is not None:
                self._checked = together
                work = partial(_run_checks, together)
                self._checks.on_worker(work, self._show_verdicts, delay=SLOW_WORK_DELAY)

    def pause(self) -> None:
        self._checked = None
        self._checks.cancel()

    def _of(self, result: CheckedAnalysis) -> SideBySide:
        return self._made.get(result, lambda: SideBySide(result).compute())

    def _show_verdicts(self, future: Future) -> None:
        future.result()
        self._table.value = table_html(self._together)

    def _pair(self, together: SideBySide) -> TwoContrasts | None:
        results = together.results
        places = {x.choice.contrast: at for at, x in enumerate(results) if x.effect is not None}
        if len(places) < 2:
            return None
        chosen = self._axes if self._axes and set(self._axes) <= set(places) else list(places)
        first, second = (places[words] for words in chosen[:2])
        return TwoContrasts(results[first], results[second], (LETTERS[first], LETTERS[second]))

    def _show_controls(self, together: SideBySide, pair: TwoContrasts | None) -> None:
        results = together.results
        shown = {each.choice.question for each in results}
        others = {
            x.contrast: x.question for x in questions_for(together.data) if x.question not in shown
        }
        self._add.offer({(): "another question…", **others}, ())
        set_visible(self._add, bool(others) and len(results) < MOST_CONTRASTS)
        self._family.show(together.analysis.beside.family)
        letters = {
            x.choice.contrast: LETTERS[at] for at, x in enumerate(results) if x.effect is not None
        }
        set_visible(self._which, len(letters) > 2)
        self._difference = None
        if pair is not None:
            plotted = pair.across.choice.contrast, pair.up.choice.contrast
            for control, words in zip(self._lists, plotted, strict=True):
                control.offer(letters, words)
            if (between := difference(together.data, *plotted)) is not None:
                self._show_difference(together, pair, between)
        set_visible(self._differ, self._difference is not None)

    def _show_difference(self, together: SideBySide, pair: TwoContrasts, words: Words) -> None:
        self._difference = choice = described(together.data, words, either_way=True)
        same = [
            described(together.data, x.choice.contrast, either_way=True) for x in together.results
        ]
        first, second = pair.letters
        self._differ.disabled = choice in same
        self._differ.tooltip = choice.question
        if choice in same:
            said = f"{LETTERS[same.index(choice)]} tests whether {first} and {second} differ"
        else:
            what = "interaction" if ":" in words[0] else "difference"
            said = f"Test the {what}: do {first} and {second} differ?"
        self._differ.description = said

    def _choose(self, **changes: Any) -> None:
        """The contrasts on show become the user's own, so that the record holds them."""
        current = analysis_of(self._model.result)
        if current.data is self._together.data:
            self._model.adopt(replace(current, beside=replace(self._together.chosen, **changes)))

    def _add_contrast(self, words: Words) -> None:
        contrasts = self._together.chosen.contrasts
        if len(contrasts) >= MOST_CONTRASTS:
            raise InputError(f"There is room for {MOST_CONTRASTS} questions. Take one away first.")
        self._choose(contrasts=(*contrasts, words))

    def _test_difference(self) -> None:
        if self._difference is not None:
            self._add_contrast(self._difference.contrast)

    def _plot(self, side: int, words: Words) -> None:
        pair = self._pair(self._together)
        assert pair is not None
        axes = [pair.across.choice.contrast, pair.up.choice.contrast]
        if words in axes:
            axes.reverse()
        axes[side] = words
        self._axes = axes
        self.show(self._together.analysis, **self._emphasis)

    def _act(self, action: str) -> None:
        verb, *numbers = action.split("-")
        results, places = self._together.results, list(map(int, numbers))
        if max(places) >= len(results):  # a click on a table that has just changed
            return
        if verb == "ask":
            self._on_design(results[places[0]].analysis.data)
        elif verb == "remove":
            kept = [x.choice.contrast for at, x in enumerate(results) if at != places[0]]
            self._choose(contrasts=tuple(kept))
        else:
            self._on_list(np.flatnonzero(rows_in(results, *places)))

    def _export(self) -> None:
        download = partial(self._page.download, "mtdash-contrasts.csv")
        self._jobs.start("Preparing the file", partial(contrasts_csv, self._together), download)


def _run_checks(together: SideBySide, job: Job) -> None:
    for result in together.results:
        result.analysis.run_checks(job)


def _promise(together: SideBySide) -> str:
    said = together.promise()
    if together.is_family:
        return f"{said} The rest of the page still corrects its one question alone."
    if together.analysis.beside.as_family:
        return f"They cannot be one family, since {together.why_no_family}. {said}"
    return said
