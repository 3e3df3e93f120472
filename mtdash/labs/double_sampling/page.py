"""The double-sampling lab: what a covariate known for more samples does for each test."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import ipywidgets

from mtdash.errors import InputError
from mtdash.labs.double_sampling import sentences as summary
from mtdash.labs.double_sampling import study_plots as study
from mtdash.labs.double_sampling import theory_plots as theory
from mtdash.labs.double_sampling.comparison import Cohort, Comparison, simulated_cohort
from mtdash.labs.double_sampling.csv_export import to_csv
from mtdash.labs.double_sampling.own_data import HELP, OwnData, Reading
from mtdash.labs.double_sampling.prediction_plots import Example, ImputedValues
from mtdash.labs.double_sampling.rates import FEW_RHOS, RHOS, miss_rates
from mtdash.labs.double_sampling.setup import MOST_KNOWN, MOST_MEASURED, TABS, Setup
from mtdash.labs.double_sampling.subsamples import MOST_KEPT, many_subsamples, subsample
from mtdash.labs.double_sampling.tasks import IDEA, TASKS
from mtdash.labs.double_sampling.theory_plots import Scenario
from mtdash.plots.base import Plot
from mtdash.stats.two_phase.double_sampling import METHODS, PAPER_THRESHOLD
from mtdash.widgets.controls import ChoiceControl, Control, SliderControl, button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.lab_frame import Repeats, heading, lab_sidebar
from mtdash.widgets.lab_tasks import Tasks
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.scheduler import Job
from mtdash.widgets.summary import SummaryView, notes_html
from mtdash.widgets.surface import Surface
from mtdash.widgets.tabs import Tabs

_SLIDERS: dict[str, tuple[str, tuple[float, float], float]] = {
    "rho": ("Correlation with the covariate ρ", (0, 0.99), 0.01),
    "n": ("Measured in each group, n", (2, MOST_MEASURED), 1),
    "N": ("With the covariate in each group, N", (2, MOST_KNOWN), 1),
    "effect": ("Effect, in standard deviations", (0, 3), 0.05),
    "kept": ("Kept from each group, n", (2, MOST_KEPT), 1),
    "alpha": ("Error level α", (0.001, 0.5), 0.001),
}
_PROBES = {"correlated": "most correlated", "different": "most different (ABL1)"}
_EVERYWHERE = "everywhere"


class View(NamedTuple):
    setup: Setup
    comparison: Comparison | None  # None until the user's files make a study
    problem: InputError | None = None
    rough: bool = False  # made in a drag, with fewer corners in its curves

    @property
    def scenario(self) -> Scenario:
        rhos = FEW_RHOS if self.rough else RHOS
        return Scenario(self.setup.design, self.setup.procedure, rhos=rhos, example=self.comparison)


def _plots(tab: str) -> list[Plot]:
    if tab == "idea":
        return [Example(), theory.PowerByRho()]
    if tab == "size":
        return [theory.Size(), theory.PowerByEffect(), theory.NullQuantiles(), theory.PowerByRho()]
    if tab == "many":
        return [
            *(theory.RateByRho(rate) for rate in ("missed", "false")),
            *(theory.MissedShare(double=double) for double in (False, True)),
        ]
    if tab == "subsamples":
        return [study.SubsamplePairs(count) for count in study.SubsamplePairs.TITLES]
    return [
        study.PValuePairs(),
        ImputedValues(),
        study.CorrelationCircle(),
        study.Agreement(),
    ]


class DoubleSamplingLab(Page):
    def __init__(self) -> None:
        super().__init__("Double sampling")
        self.setup = self._settled = Setup(tab="idea")
        self._marked: int | None = None
        self._surfaces: dict[str, Surface] = {}
        self._jobs = Jobs(self)
        self._own = OwnData(self, self._refresh)
        self._numbers, self._notes = SummaryView(), html_box("mt-notes")
        self._help = html_box("mt-lab-help", HELP)
        self._repeats = Repeats(self, self._set_runs)
        makers = {title: partial(self._make_tab, name) for name, title in TABS.items()}
        self._tabs = Tabs(self, makers, self._tab_opened)
        top = box("mt-summary", [self._numbers, self._notes])
        self.tasks = Tasks(self, IDEA, TASKS, self.restore)
        main = [self.tasks, top, self._tabs, self._repeats, self._jobs, self._own.jobs]
        self.body.children = [self._sidebar(), box("mt-main", main)]
        self.on_link(self.restore)
        self.observe(self.guard(self._finish_drag, keep_banner=True), "dragging")
        self.shown = View(self.setup, None)
        self._show_controls()
        self._show(self._work(self.setup, self.setup, None, None))

    def restore(self, query: str) -> None:
        self._take(Setup.from_query(query))

    def update(self, **changes: Any) -> None:
        """n and N push each other, since N counts the measured samples too."""
        if "N" not in changes:
            changes["N"] = max(self.setup.N, changes.get("n", 0))
        elif "n" not in changes:
            changes["n"] = min(self.setup.n, changes["N"])
        self._take(replace(self.setup, **changes))

    def _sidebar(self) -> ipywidgets.Box:
        def setter(name: str) -> Any:
            return lambda value: self.update(**{name: None if value == _EVERYWHERE else value})

        controls: dict[str, Control] = {
            name: SliderControl(self, label, f"mt-{name}", setter(name), span=span, step=step)
            for name, (label, span, step) in _SLIDERS.items()
        }
        controls["rho"].hint("Of each feature with the covariate, not between features.")
        controls["method"] = ChoiceControl(self, "Test", "mt-method", setter("method"), METHODS)
        controls["probe"] = ChoiceControl(self, "Probe", "mt-probe", setter("probe"), _PROBES)
        controls["probe"].hint("The covariate. Either was picked with all 79 samples in view.")
        self._controls = controls
        self._threshold = ChoiceControl(self, "Use it", "mt-threshold", setter("threshold"))
        simulated = [controls[name] for name in ("rho", "n", "N", "effect")]
        self._sources = {
            "simulation": box("mt-lab-group", [heading("The simulated study"), *simulated]),
            "all": box(
                "mt-lab-group", [heading("The ALL data"), controls["kept"], controls["probe"]]
            ),
            "own": box("mt-lab-group", [heading("Your data"), self._own]),
        }
        self._again = button(
            self, "Draw again", "mt-draw", lambda: self.update(seed=self.setup.seed + 1)
        )
        self._table = button(self, "Table, CSV", "mt-export-csv", self._download)
        link = button(self, "Copy link", "mt-copy-link", lambda: None)
        return lab_sidebar(
            [
                *self._sources.values(),
                heading("The analysis"),
                controls["method"],
                self._threshold,
                controls["alpha"],
                box("mt-row", [self._again, self._table, link]),
            ]
        )

    def _make_tab(self, name: str) -> ipywidgets.DOMWidget:
        surface = self._surfaces[name] = Surface(
            self, _plots(name), on_click=self.guard(self._mark)
        )
        if name != "own":
            return surface
        set_visible(surface, False)
        return box("mt-column", [self._help, surface])

    def _tab_opened(self) -> None:
        self.update(tab=next(name for name, title in TABS.items() if title == self._tabs.title))

    def _set_runs(self, runs: int) -> None:
        self.update(**{"runs" if self.setup.tab == "many" else "subsamples": runs})

    def _take(self, setup: Setup) -> None:
        self.setup = setup
        self._show_controls()
        if self._tabs.title == TABS[setup.tab]:
            self._refresh()
        else:
            self._tabs.open_tab(TABS[setup.tab])

    def _refresh(self) -> None:
        _ = self._tabs.current  # widgets are made here, never on the worker thread
        if not self.dragging:
            self._settled = self.setup
        work = partial(self._work, self.setup, self._settled, self._own.reading)
        self._jobs.start("Computing", work, self._show, on_stop=self._revert)
        if self._jobs.busy:
            self.add_class("mt-stale")

    def _finish_drag(self, _change: Any) -> None:
        if not self.dragging and self.setup != self._settled:
            self._refresh()

    def _revert(self) -> None:
        if self.setup != self.shown.setup:
            self._take(self.shown.setup)
        else:
            # The files' choices moved on, so what was drawn no longer belongs to them.
            self._show(View(self.setup, None) if self.setup.tab == "own" else self.shown)

    def _work(
        self, setup: Setup, settled: Setup, reading: Reading | None, _job: Job | None
    ) -> View:
        """`settled` is the setup before the drag. New sizes need new simulations, so those behind
        the verdict and most of the curves wait for the slider's release."""
        same_sizes = (setup.n, setup.N, setup.kept) == (settled.n, settled.N, settled.kept)
        try:
            cohort = _cohort(setup, reading)
            comparison = None if cohort is None else Comparison(cohort, setup.procedure, same_sizes)
        except InputError as problem:
            return View(setup, None, problem)
        if comparison is not None:
            _ = comparison.notes, comparison.agreement
        view = View(setup, comparison, rough=not same_sizes or setup.alpha != settled.alpha)
        if setup.tab == "size":
            self._surfaces["size"].prepare(view.scenario)
        return view

    def _show_controls(self) -> None:
        setup = self.setup
        for name, control in self._controls.items():
            control.show(getattr(setup, name))
        cuts = sorted(cut for cut in {PAPER_THRESHOLD, setup.threshold} if cut is not None)
        self._threshold.offer(
            {_EVERYWHERE: "for every feature", **{cut: f"only where ρ̂² > {cut:g}" for cut in cuts}},
            _EVERYWHERE if setup.threshold is None else setup.threshold,
        )
        for source, controls in self._sources.items():
            set_visible(controls, source == setup.source)
        set_visible(self._again, setup.tab not in ("size", "own"))

    def _show(self, view: View) -> None:
        before, self.shown = self.shown, view
        setup, comparison, surface = view.setup, view.comparison, self._surfaces[view.setup.tab]
        self.remove_class("mt-stale")
        self.set_link(setup.to_query())
        set_visible(self._help, comparison is None)
        set_visible(surface, comparison is not None)
        set_visible(self._table, comparison is not None and setup.tab in ("one", "all", "own"))
        if setup.tab not in ("many", "subsamples"):
            self._repeats.hide()
        if comparison is None:
            self._numbers.value = '<p class="mt-headline">Open a matrix and its sample sheet.</p>'
            self._notes.value = ""
            if view.problem is not None:
                self.show_error(view.problem)
            return
        features = comparison.cohort.features
        if before.comparison is None or not before.comparison.cohort.features.equals(features):
            self._marked = None
        warnings = comparison.warnings
        self._notes.value = notes_html(warnings, comparison.notes[len(warnings) :])
        scenario = view.scenario
        if setup.tab in ("idea", "size", "many"):
            both = setup.tab == "size"
            self._numbers.value = summary.scenario_html(scenario, comparison, both_tests=both)
        else:
            self._numbers.value = summary.study_html(comparison)
        if setup.tab == "many":
            self._repeat_studies(setup, scenario, surface)
        elif setup.tab == "subsamples":
            self._repeat_subsamples(setup, surface)
        elif setup.tab in ("idea", "size"):
            surface.show(scenario)
        else:
            surface.show(comparison, marked=self._marked)

    def _repeat_studies(self, setup: Setup, scenario: Scenario, surface: Surface) -> None:
        rhos, design = tuple(sorted({*RHOS, setup.rho})), replace(setup.design, rho=0)

        def steps() -> Iterator[tuple[int, Any]]:
            for done in miss_rates(design, setup.procedure, rhos, runs=setup.runs, seed=setup.seed):
                yield len(done.missed), done

        def draw(done: Any) -> str:
            surface.show(scenario._replace(rates=done))
            return summary.miss_sentence(scenario._replace(rates=done))

        key = (design, setup.procedure, rhos, setup.runs, setup.seed)
        self._repeats.show(key, setup.runs, steps, draw)

    def _repeat_subsamples(self, setup: Setup, surface: Surface) -> None:
        choices, runs = (setup.probe, setup.kept, setup.procedure), setup.subsamples

        def steps() -> Iterator[tuple[int, Any]]:
            return enumerate(many_subsamples(*choices, runs=runs, seed=setup.seed), start=1)

        def draw(done: Any) -> str:
            surface.show(done)
            return summary.subsamples_sentence(done)

        self._repeats.show((choices, runs, setup.seed), runs, steps, draw)

    def _mark(self, row: int | None) -> None:
        self._marked = row
        self._show(self.shown)

    def _download(self) -> None:
        if self.shown.comparison is not None:
            self.download("mtdash-double-sampling.csv", to_csv(self.shown.comparison))


def _cohort(setup: Setup, reading: Reading | None) -> Cohort | None:
    if setup.source == "own":
        return None if reading is None else reading.cohort
    if setup.source == "all":
        return subsample(setup.probe, setup.kept, setup.seed)
    return simulated_cohort(setup.design, setup.seed)
