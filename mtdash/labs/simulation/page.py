"""The simulation lab: the explorer's controls on data whose truth is known, once or many times."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any
from urllib.parse import parse_qsl

import ipywidgets

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.declaration import number_or_word
from mtdash.analysis.headline import percent
from mtdash.analysis.notes import Assessment
from mtdash.analysis.settings import overridden, settings_for
from mtdash.errors import InputError
from mtdash.export.record import SIMULATION, Record
from mtdash.export.saved import from_query, to_query
from mtdash.labs.simulation import many_run_plots as many
from mtdash.labs.simulation import one_run_plots as one
from mtdash.labs.simulation.design_controls import SimulationControls
from mtdash.labs.simulation.error_rates import PEAK, Plan
from mtdash.labs.simulation.experiments import (
    NEEDS_MORE,
    PeakAnalysis,
    experiments_so_far,
    peak_theta,
    refuse_what_cannot_be_simulated,
)
from mtdash.labs.simulation.many_run_plots import Runs
from mtdash.labs.simulation.presets import COMPARED_METHODS, PRESETS, Preset
from mtdash.labs.simulation.tasks import IDEA, TASKS
from mtdash.model import Model
from mtdash.plots.base import Plot
from mtdash.simulate import Design, draw
from mtdash.stats.catalog import TESTS
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.widgets.controls import ChoiceControl, button
from mtdash.widgets.lab_frame import Repeats, checked_runs, heading, lab_sidebar
from mtdash.widgets.lab_tasks import Tasks
from mtdash.widgets.page import Page, box
from mtdash.widgets.result_updater import ResultUpdater
from mtdash.widgets.settings_controls import SettingsControls
from mtdash.widgets.summary import Summary
from mtdash.widgets.surface import Surface
from mtdash.widgets.tabs import Tabs

# A tab's name in links → its title.
TABS = {
    "one": "One experiment",
    "rates": "Many: error rates",
    "spread": "Many: spread and ρ",
    "pi0": "Many: π0 and λ",
}
FIRST_PRESET = "filter"
_COMPARED_AT_PEAK = ("bonferroni", "by", "bh")  # each method has its own peak to search for
HIGH_RHO = 0.9  # what independent features are compared with, as in the paper


def _plots(tab: str) -> list[Plot]:
    if tab == "one":
        kinds = one.TruthHistogram, one.SmallestPValues, one.FilterAgainstTruth
        return [kind() for kind in (*kinds, one.FalseShareByRank)]
    if tab == "rates":
        return [many.RateByMethod(rate) for rate in many.RateByMethod.WORDS]
    if tab == "spread":
        return [
            many.SpreadOfErrors(rate, higher=higher)
            for higher in (False, True)
            for rate in ("fdr", "ndr")
        ]
    return [many.Pi0AgainstLambda(), many.Pi0Error()]


class SimulationLab(Page):
    def __init__(self) -> None:
        super().__init__("Simulation lab")
        preset = PRESETS[FIRST_PRESET]
        self.model = Model(draw(preset.design), **preset.settings)
        self.at_peak, self.runs = False, preset.runs
        self._peaks: dict[CheckedAnalysis, float] = {}

        self._controls = SettingsControls(self, self.model, partial(self._set_peak, False))
        self._design = SimulationControls(self, self._controls.rho, self._change_design)
        self._summary = Summary()
        script = button(self, "Python", "mt-script", self._script, "These runs as a Python script")
        self._repeats = Repeats(self, self._set_runs, script)
        makers = {title: partial(self._make_tab, name) for name, title in TABS.items()}
        self._tabs = Tabs(self, makers, self._refresh)
        self._updater = ResultUpdater(self, self.model, self._show, self._prepare, background=())
        self.tasks = Tasks(self, IDEA, TASKS, self.restore)
        main = [self.tasks, self._summary, self._tabs, self._repeats, self._updater.jobs]
        self.body.children = [self._sidebar(), box("mt-main", main)]
        self.on_link(self.restore)
        self._updater.start()

    @property
    def design(self) -> Design:
        return self.model.data.origin.design

    @property
    def tab(self) -> str:
        return next(name for name, title in TABS.items() if title == self._tabs.title)

    def restore(self, query: str) -> None:
        """Open a link: the explorer's parameters, and `preset`, `runs` and `theta=peak`."""
        pairs, saved = dict(parse_qsl(query)), from_query(f"{query}&data={SIMULATION}")
        name = pairs.get("preset")
        if name is not None and name not in PRESETS:
            raise InputError(f"There is no preset {name!r}. Choose from: {', '.join(PRESETS)}.")
        base = Preset("", Design(), {}) if name is None else PRESETS[name]
        runs = checked_runs(number_or_word(pairs["runs"]) if "runs" in pairs else base.runs)
        settings = {"seed": saved.simulation.get("seed", 0), **base.settings}
        settings = overridden(settings, dict(saved.settings))
        refuse_what_cannot_be_simulated(settings)
        self._adopt({**vars(base.design), **saved.simulation}, settings, runs)
        self._tabs.open_tab(TABS.get(saved.tab or "", TABS["one"]))

    def link(self) -> str:
        tab = None if self.tab == "one" else self.tab
        saved = Record(
            SIMULATION, self._settings(), vars(self._updater.shown.data.origin.design), tab=tab
        )
        return f"{to_query(saved)}&runs={self.runs}"

    def _sidebar(self) -> ipywidgets.Box:
        controls = self._controls
        self._preset = ChoiceControl(self, "Preset", "mt-preset", self._choose_preset)
        tests = {name: test.label for name, test in TESTS.items() if name not in NEEDS_MORE}
        self._test = ChoiceControl(self, "Test", "mt-test", self._choose_test, tests)
        self._peak = button(
            self,
            "θ at peak",
            "mt-peak",
            lambda: self._set_peak(not self.at_peak),
            "Cheat: in each experiment, take the θ with the most discoveries",
        )
        actions = [
            button(self, "Draw again", "mt-draw", self._draw_again, "New random numbers"),
            self._peak,
            button(self, "Copy link", "mt-copy-link", lambda: None),
        ]
        analysis = [self._test, controls.filter, controls.detection, controls.method]
        analysis += [controls.permutations, controls.theta, controls.alpha, controls.lambda_]
        return lab_sidebar(
            [
                self._preset,
                heading("The truth"),
                self._design,
                heading("The analysis"),
                *analysis,
                box("mt-row", actions),
            ]
        )

    def _make_tab(self, name: str) -> Surface:
        return Surface(self, _plots(name), columns=3 if name == "rates" else 2)

    def _adopt(self, design: Mapping[str, Any], settings: Mapping[str, Any], runs: int) -> None:
        at_peak = settings.get("theta") == PEAK
        if at_peak:  # the slider waits where it is until the new peak is known
            settings = {**settings, "theta": self._controls.theta.value}
        checked = settings_for(self.model.data, **settings)
        data = Record(SIMULATION, {}, {**design, "seed": checked.seed}).built_in_data()
        self.at_peak, self.runs = at_peak, runs
        self.model.update(data=data, **checked.as_dict())

    def _choose_preset(self, name: str) -> None:
        if preset := PRESETS.get(name):
            settings = {**preset.settings, "seed": self.model.seed}
            self._adopt(vars(preset.design), settings, preset.runs)

    def _choose_test(self, name: str) -> None:
        try:
            self.model.update(test=name)
        finally:
            self._test.show(self.model.result.settings.test)

    def _change_design(self, **changes: Any) -> None:
        try:
            self._adopt(vars(self.design) | changes, self._settings(), self.runs)
        except InputError:
            self._design.show(self.design)
            raise

    def _draw_again(self) -> None:
        self._adopt(vars(self.design), self._settings() | {"seed": self.model.seed + 1}, self.runs)

    def _set_peak(self, at_peak: bool) -> None:
        if at_peak != self.at_peak:
            self.at_peak = at_peak
            if at_peak and isinstance(self.model.theta, str):
                self.model.theta = 0.0
            self._refresh()

    def _set_runs(self, runs: int) -> None:
        self.runs = runs
        self._refresh()

    def _settings(self) -> dict[str, Any]:
        return self.model.result.settings.as_dict() | ({"theta": PEAK} if self.at_peak else {})

    def _refresh(self) -> None:
        self._updater.refresh()

    def _prepare(self, result: CheckedAnalysis) -> None:
        _ = result.covariate.quantiles
        if self.at_peak:
            self._peaks = {result: peak_theta(result)}

    def _show(self, result: CheckedAnalysis) -> None:
        self.at_peak &= not isinstance(result.settings.theta, str)
        if self.at_peak:
            if (peak := self._peaks[result]) != result.theta:
                self.model.theta = peak
                return
            result = PeakAnalysis(result.pipeline, result.settings)
        self._summary.show(result, judged=self._judged(result))
        self._test.show(result.settings.test)
        self._controls.show(result)
        self._design.show(self.design)
        (self._peak.add_class if self.at_peak else self._peak.remove_class)("mod-active")
        self._show_preset()
        self.set_link(self.link())
        if self.tab == "one":
            self._repeats.hide()
            self._tabs.current.show(result)
        else:
            plans = self._plans()
            steps, show = (
                partial(_steps, plans),
                partial(self._show_runs, self._tabs.current, plans),
            )
            self._repeats.show(plans, self.runs, steps, show)

    def _judged(self, result: CheckedAnalysis) -> Assessment:
        """A poor estimate of π0 is worth a warning only where the method or the tab uses it."""
        judged = result.assessment if self.at_peak else result.assessment_in_theory
        note = result.selection.pi0_estimate(result.settings.lambda_).fallback
        if note not in judged.warnings or result.method.adapts == "pi0" or self.tab == "pi0":
            return judged
        others = tuple(warning for warning in judged.warnings if warning != note)
        return replace(judged, warnings=others, remarks=(*judged.remarks, str(note)))

    def _show_preset(self) -> None:
        settings, plain = self._settings(), settings_for(self.model.data, seed=self.model.seed)
        options, current = {name: preset.label for name, preset in PRESETS.items()}, ""
        for name, preset in PRESETS.items():
            if (preset.design, {**plain.as_dict(), **preset.settings}) == (self.design, settings):
                current = name
        self._preset.offer(options if current else {"": "Your own", **options}, current)

    def _plans(self) -> tuple[Plan, ...]:
        """The open tab's runs. Comparing two correlations takes two plans."""
        settings = self.model.result.settings
        settings = replace(settings, theta=0.0) if self.at_peak else settings
        compared = _COMPARED_AT_PEAK if self.at_peak else COMPARED_METHODS
        methods = tuple(dict.fromkeys([*compared, settings.method]))
        plan = Plan(self.design, settings, methods, self.at_peak, self.runs)
        if self.tab != "spread":
            return (plan,)
        plan = replace(plan, methods=(settings.method,))
        return plan, replace(
            plan, design=replace(self.design, rho=0.0 if self.design.rho else HIGH_RHO)
        )

    def _show_runs(self, surface: Surface, plans: tuple[Plan, ...], done: Any) -> str:
        first, *others = done or [None] * len(plans)
        plan = plans[0]
        surface.show(Runs(plan, first, plans[-1].design.rho, *others))
        method = ADJUSTMENTS[plan.settings.method]
        if first is None:
            return "The numbers above the tabs are from one experiment."
        rate = "fwer" if method.controls == "FWER" else "fdr"
        mean, error = (each[plan.chosen] for each in first.mean_and_error(rate))
        promise = "nothing" if method.controls == "nothing" else percent(plan.settings.alpha)
        return (
            f"{escape(method.label)} promised {promise}, and had an {rate.upper()} of "
            f'<span class="mt-measured">{mean:.1%}</span> ± {many.Z_95 * error:.1%}.'
        )

    def _script(self) -> None:
        settings = self._settings() | {"methods": list(self._plans()[0].methods), "runs": self.runs}
        arguments = "".join(f"    {name}={value!r},\n" for name, value in settings.items())
        script = (
            "import mtdash\nfrom mtdash.simulate import Design\n\n"
            f"design = {self.design!r}\n"
            f"experiments = mtdash.run_experiments(\n    design,\n{arguments})\n"
            "print(experiments)\n"
        )
        self.download("mtdash_simulation.py", script.encode())


def _steps(plans: tuple[Plan, ...]) -> Iterator[tuple[int, Any]]:
    for done in zip(*map(experiments_so_far, plans), strict=True):
        yield done[0].n_runs, done
