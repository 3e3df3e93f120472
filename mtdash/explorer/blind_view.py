"""Blind mode's controls, estimate and plots. All that it shows comes from a `BlindTrial`."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import numpy as np

from mtdash.analysis.automatic import AUTO, sound_filters
from mtdash.analysis.blind_session import BlindSession
from mtdash.analysis.blind_trial import BlindTrial
from mtdash.analysis.blind_verdict import hidden_words
from mtdash.analysis.column_filters import listed_filters
from mtdash.analysis.pipeline import options_for
from mtdash.analysis.rules import Rule
from mtdash.analysis.rules.subjects import subjects_for
from mtdash.analysis.settings import Settings
from mtdash.data import Data
from mtdash.data.quoting import without_flags
from mtdash.explorer.blind_start import LOOKED
from mtdash.plots.blind import EstimateByTheta, VisibleHistogram
from mtdash.stats.catalog import TESTS
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.widgets.controls import ChoiceControl, Number, SliderControl, button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.rule_builder import RuleBuilder
from mtdash.widgets.summary import SummaryView, tile
from mtdash.widgets.surface import Surface
from mtdash.widgets.typed import Range

_ONCE = "The proof covers one reveal. A change after it is recorded, and is not called proved."


class BlindView:
    """Lay out `sidebar` and `main`. `on_choice` hears of each choice that has been shown."""

    def __init__(
        self,
        page: Page,
        session: BlindSession,
        choice: Settings,
        on_choice: Callable[[Settings], object],
        on_reveal: Callable[[], object],
        on_leave: Callable[[], object],
    ) -> None:
        self._page, self.session, self.choice = page, session, choice
        self._on_choice = on_choice
        self._filter = ChoiceControl(page, "Filter", "mt-filter", self._choose_filter)
        self._theta = SliderControl(
            page,
            "Share removed θ",
            "mt-theta",
            lambda theta: self._change(theta=theta),
            span=(0, 0.99),
            step=0.01,
            allowed=Range(0, 1, without_high=True),
        )
        self._cutoff = Number(
            page,
            "",
            "mt-cutoff",
            lambda cutoff: self._change(cutoff=cutoff),
            on_empty=partial(self._change, theta=0.0),
        )
        self._cutoff.field.placeholder = "any"
        self._automatic = button(page, "Choose for me", "mt-blind-automatic", self._choose_for_me)
        reveal = button(page, "Reveal the result", "mt-blind-reveal", on_reveal)
        self.sidebar = box(
            "mt-sidebar",
            [
                html_box("mt-blind-text", _fixed(session)),
                *(self._filter, self._theta, self._cutoff, self._automatic),
                reveal.add_class("mt-primary"),
                html_box("mt-blind-hint", "" if session.looked else _ONCE),
                button(page, "Leave without revealing", "mt-blind-leave", on_leave),
            ],
        ).add_class("mt-blind-sidebar")
        self._numbers, self.jobs = SummaryView(), Jobs(page)
        self._surface = Surface(page, [EstimateByTheta(), VisibleHistogram()])
        self._rules = RuleBuilder(page, self._keep, self._offers)
        if session.settings.rules:
            self._rules.without_rules = "<b>No further rule is in force.</b>"
        parts = [box("mt-summary", [self._numbers]), box("mt-blind-plots", [self._surface])]
        parts += [box("mt-blind-rules", [self._rules])] * bool(subjects_for(session.data))
        self.main = box("mt-main", [*parts, self.jobs]).add_class("mt-blind")
        self._trial: BlindTrial | None = None
        self._drawn_rules: object = None
        self._filter.offer(
            listed_filters(session.data, session.filters(), choice.filter), choice.filter
        )
        self._compute()

    def _offers(self, rule: Rule) -> bool:
        return str(rule) not in self.session.settings.rules and not self.session.why_not_rule(rule)

    def _change(self, **changes: Any) -> None:
        self.choice = self.session.changed(self.choice, **changes)
        self._compute()

    def _choose_filter(self, name: str) -> None:
        # A cutoff was in the old statistic's units. The share removed keeps its meaning.
        by_share = self.choice.cutoff is not None and self._trial is not None
        self._change(filter=name, **{"theta": self._theta.value} if by_share else {})

    def _choose_for_me(self) -> None:
        picks = sound_filters(self.session.data, self.choice.test, self.choice.min_fold)
        self._change(theta=AUTO, **{"filter": AUTO} if picks else {})

    def _keep(self, rules: tuple[str, ...]) -> None:
        self._change(keep=rules)

    def _compute(self) -> None:
        choice = self.choice

        def work(_job: object) -> tuple[BlindTrial, str | None]:
            trial = self.session.trial(choice)
            _ = trial.estimated, trial.n_tested
            self._surface.prepare(trial)
            return trial, LOOKED if self.session.looked else self.session.doubt(choice)

        self.jobs.start("Estimating", work, lambda found: self._show(choice, *found))

    def _show(self, choice: Settings, trial: BlindTrial, doubt: str | None) -> None:
        self._trial = trial
        self._numbers.value = _summary(self.session.data, trial, doubt)
        self._surface.show(trial)
        self._filter.show(choice.filter)
        if isinstance(choice.theta, str):
            self._theta.show(trial.theta)
        elif self._theta.value != choice.theta and not self._page.dragging:
            self._theta.show(choice.theta)
        has_units = trial.label is not None and choice.filter != "random"
        self._cutoff.field.description = f"Keep {trial.label} ≥"
        self._cutoff.show(choice.cutoff if choice.cutoff is not None else _rounded(trial.cutoff))
        set_visible(self._cutoff, has_units)
        for control in (self._theta, self._automatic):
            set_visible(control, trial.label is not None)
        if self.choice.blind != self._drawn_rules:
            self._drawn_rules = rules = self.choice.blind
            self._rules.show_rules(self.session.data, rules or (), options_for(choice))
        self._on_choice(choice)


def _rounded(cutoff: float) -> float | None:
    return float(f"{cutoff:.4g}") if np.isfinite(cutoff) else None


def _fixed(session: BlindSession) -> str:
    settings, method = session.settings, ADJUSTMENTS[session.settings.method]
    facts = [("Data", session.data.origin.name)]
    if settings.test is not None:
        facts.append(("Test", TESTS[settings.test].label))
    if settings.rules:
        facts.append(("Fitted on", f"the rows that pass {' and '.join(settings.rules)}"))
    facts.append(("Method", f"{method.label} at {method.controls} {settings.alpha:g}"))
    rows = "".join(f"<dt>{name}</dt><dd>{escape(value)}</dd>" for name, value in facts)
    return f"<h2>Blind mode</h2><dl>{rows}</dl>"


def _about(count: float) -> str:
    """Two digits are more than the estimate can claim."""
    return f"{float(f'{round(count):.2g}'):,.0f}"


def _summary(data: Data, trial: BlindTrial, doubt: str | None) -> str:
    low, typical, high = map(_about, trial.estimated)
    look, badge = "checking", "Results hidden"
    text = (
        f"P-values {hidden_words(trial.curve.masked.masking)} are hidden. The estimate comes from "
        "the rest: trust it more for comparing filters than for the count."
    )
    if doubt:
        look, badge, text = (
            "unproven",
            "Results hidden; this would not be valid",
            without_flags(doubt),
        )
    tiles = [
        tile(f"≈ {typical}", "discoveries, estimated", "mt-estimate"),
        tile(f"{low} to {high}", "likely range"),
        tile(f"{trial.n_tested:,}", "tested", "mt-blind-tested"),
        tile(f"{data.n_features - trial.n_tested:,}", "not tested"),
    ]
    return (
        f'<p class="mt-headline" role="status">Testing {trial.n_tested:,} of the '
        f"{data.n_features:,} {escape(data.origin.noun)} would give about {typical} "
        f"discover{'y' if typical == '1' else 'ies'}.</p>"
        f'<div class="mt-verdict mt-{look}"><b>{badge}</b><p tabindex="0">{escape(text)}</p></div>'
        f'<div class="mt-tiles">{"".join(tiles)}</div>'
    )
