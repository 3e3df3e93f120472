"""The Compare tab: candidate filters side by side, against the one on the page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import ipywidgets

from mtdash.analysis import comparison
from mtdash.analysis.automatic import sound_filters, why_not_blind
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.comparison import Candidate, Compared
from mtdash.analysis.settings import stated
from mtdash.errors import InputError
from mtdash.model import Model
from mtdash.stats.arrays import Ints
from mtdash.widgets.assets import asset
from mtdash.widgets.controls import Control, button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.scheduler import SLOW_WORK_DELAY, Job
from mtdash.widgets.summary import SummaryView, action

MOST_CANDIDATES = comparison.ALL_CHECKED
_MARKS = {"valid": "✓", "unproven": "?", "invalid": "✗"}
_HEADINGS = ("Filter", "Tested", "Discoveries", "Gained", "Lost", "Verdict")


class CompareTab(ipywidgets.Box):
    """`on_select` gets the discoveries that all the candidates share."""

    def __init__(self, page: Page, model: Model, on_select: Callable[[Ints], object]) -> None:
        self._model, self._on_select = model, on_select
        self._jobs = Jobs(page)
        self._table = SummaryView(page.guard(self._act), "mt-candidates")
        self._candidates: list[Candidate] = []
        self._own: list[Candidate] = []  # those that the user added
        self._rows: dict[int, Compared | None] = {}  # by the candidate's id; None if it cannot run
        self._data: Any = None
        self._basis: object = None
        self._started = False
        field = ipywidgets.Text(
            description="or a rule", placeholder="type it, then Enter", continuous_update=False
        )
        self._typed = Control(page, field, "mt-candidate-rule", self._add_typed)
        why = "Set a filter with θ or on the Rules tab, then add it here"
        add = button(page, "Add the filter on the page", "mt-add-candidate", self._add_present, why)
        why = "Choose θ by rule, with the small p-values hidden"
        self._choose = button(page, "Choose for me", "mt-choose-auto", self._automatic, why)
        caution = html_box(
            "mt-compare-caution",
            f"<style>{asset('compare.css')}</style>{comparison.LOOKING} Keep a filter that you had "
            "planned, or let mtdash choose with the small p-values hidden.",
        )
        super().__init__(
            [
                self._table,
                box("mt-compare-add", [add, self._typed.add_class("mt-choice"), self._jobs]),
                box("mt-compare-next", [caution, self._choose.add_class("mt-primary")]),
            ]
        )
        self.add_class("mt-compare-tab")

    def prepare(self, result: CheckedAnalysis) -> None:
        """Its work waits until the controls are still."""

    def show(self, result: CheckedAnalysis, **emphasis: Any) -> None:
        self._result, data, settings = result, result.data, result.settings.unblinded()
        basis = data, replace(settings, filter="", **comparison.NO_FILTER_AT_ALL)  # type: ignore[arg-type]
        if basis != self._basis:
            if self._data is None or not data.origin.same_source(self._data.origin):
                self._own = []
            self._data, self._basis, self._rows, self._started = data, basis, {}, False
            self._candidates = [*comparison.usual_filters(result), *self._own]
            can = sound_filters(data, settings.test, settings.min_fold) and not why_not_blind(data)
            set_visible(self._choose, bool(can))
        self._draw()
        if not self._started:
            self._start(SLOW_WORK_DELAY)

    def pause(self) -> None:
        self._jobs.cancel()
        self._started = False

    def _start(self, delay: float = 0.0) -> None:
        result, rows, candidates = self._result, self._rows, list(self._candidates)

        def work(job: Job) -> None:
            def advance(step: int, share: float) -> None:
                job((step + share) / (2 * len(candidates)), True)

            # All the counts come first, since the checks take far longer.
            for step, candidate in enumerate(candidates):
                advance(step, 0)
                if id(candidate) not in rows:
                    try:
                        found = comparison.compared(result, candidate, partial(advance, step))
                        rows[id(candidate)] = found
                    except InputError:
                        rows[id(candidate)] = None
            for step, candidate in enumerate(candidates, len(candidates)):
                advance(step, 0)
                if row := rows.get(id(candidate)):
                    comparison.check(result, row, partial(advance, step))

        def draw(_: object) -> None:
            self._draw()

        self._started = True
        self._jobs.start("Comparing", work, draw, on_partial=draw, delay=delay)

    def _known(self) -> list[tuple[int, Compared]]:
        rows = (self._rows.get(id(candidate)) for candidate in self._candidates)
        return [(place, row) for place, row in enumerate(rows) if row]

    def _draw(self) -> None:
        result, known = self._result, self._known()
        rows = [row for _, row in known]
        most = max([1, *(len(row.rejected) for row in rows)])
        changes = comparison.gained_and_lost(result, rows)
        lines = [
            _line(place, row, most, *change, present=_same_filter(result, row))
            for (place, row), change in zip(known, changes, strict=True)
        ]
        head = "".join(f'<th scope="col">{name}</th>' for name in _HEADINGS)
        shared = ""
        if len(rows) > 1 and len(self._rows) >= len(self._candidates):
            count = len(comparison.in_all(rows))
            shared = f"<b>{count:,}</b> discoveries hold under all {len(rows)} filters. "
            shared += action("in-all", "Select them") * bool(count)
        self._table.value = (
            f"<table><thead><tr>{head}<td></td></tr></thead><tbody>{''.join(lines)}</tbody></table>"
            f"<p>{shared}<span>Gained and lost are against the {result.n_rejected:,} on the "
            "page.</span></p>"
        )

    def _act(self, name: str) -> None:
        verb, _, place = name.partition("-")
        if name == "in-all":
            self._on_select(comparison.in_all(row for _, row in self._known()))
        elif place.isdecimal() and int(place) < len(self._candidates):
            candidate = self._candidates[int(place)]
            if verb == "use":
                self._model.update(**comparison.changes_for(candidate))
            else:
                self._own = [each for each in self._own if each is not candidate]
                self._rows.pop(id(self._candidates.pop(int(place))), None)
                self._draw()

    def _add(self, candidate: Candidate) -> None:
        if len(self._candidates) >= MOST_CANDIDATES:
            raise InputError(f"There is room for {MOST_CANDIDATES} filters. Remove one first.")
        row = comparison.compared(self._result, candidate)
        if any(row.label == other.label for _, other in self._known()):
            raise InputError("That filter is in the list already.")
        self._own.append(candidate)
        self._candidates.append(candidate)
        self._rows[id(candidate)] = row
        self._draw()
        self._start()

    def _add_present(self) -> None:
        given = stated(self._result.asked.unblinded())
        names = ("keep", "filter", "theta", "cutoff")
        self._add({name: given[name] for name in names if name in given})

    def _add_typed(self, text: str) -> None:
        if text.strip():
            try:
                self._add({"keep": text})
                self._typed.show("")
            except InputError as error:
                self._typed.refuse(str(error))

    def _automatic(self) -> None:
        changes = comparison.changes_for(comparison.automatic_filter(self._result))
        self._model.update(**changes)


def _same_filter(result: CheckedAnalysis, row: Compared) -> bool:
    now, its = result.asked, row.settings
    same_cut = (now.theta, now.cutoff, now.rules) == (its.theta, its.cutoff, its.rules)
    return same_cut and (now.theta == 0 or now.filter == its.filter)


def _line(place: int, row: Compared, most: int, gained: int, lost: int, *, present: bool) -> str:
    found, label = len(row.rejected), escape(row.label.replace(">=", "≥"))
    verdict = f"{_MARKS[row.verdict]} {row.verdict}"
    if not row.checked and row.verdict != "invalid":
        verdict = "checking…"
    use = (
        "<i>in use</i>" if present else action(f"use-{place}", "Use", tooltip="Put it on the page")
    )
    return (
        f'<tr class="{"mt-present" * present}"><th scope="row" title="{label}">{label}</th>'
        f'<td>{row.n_tested:,}</td><td><div class="mt-count"><b>{found:,}</b>'
        f'<span><i style="width:{100 * found / most:.1f}%"></i></span></div></td>'
        f"<td>{f'+{gained:,}' if gained else 0}</td><td>{f'−{lost:,}' if lost else 0}</td>"
        f'<td class="mt-is-{row.verdict * row.checked}" title="{escape(row.reason)}">{verdict}</td>'
        f"<td>{use}{action(f'remove-{place}', 'Remove')}</td></tr>"
    )
