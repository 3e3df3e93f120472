"""A control for each setting, bound to a model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mtdash.analysis.applicable import filters_for, has_filter
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.column_filters import listed_filters
from mtdash.analysis.fold_filters import reaches_for_fold
from mtdash.analysis.headline import short_cutoff
from mtdash.analysis.least_effect import why_no_fold
from mtdash.analysis.settings import BY_CUTOFF, MAX_PERMUTATIONS, THETA_RULES
from mtdash.data import Data, Measurements, PValues
from mtdash.model import Model
from mtdash.result import analysis_of
from mtdash.stats.catalog import TESTS
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.widgets.controls import ChoiceControl, Number, SliderControl
from mtdash.widgets.page import Page, set_visible
from mtdash.widgets.scheduler import Scheduler
from mtdash.widgets.typed import Range, number_text

_BY_HAND = "hand"
_OWN = "\0own"  # no column has this name
_SHARE = Range(0, 1, without_high=True)
_LEVEL = Range(0, 1, without_low=True, without_high=True)
_METHOD_LABELS = {
    name: entry.label + ("" if entry.controls == "nothing" else f" ({entry.controls})")
    for name, entry in ADJUSTMENTS.items()
}
_TEST_LABELS = {name: entry.label for name, entry in TESTS.items()}
_LAMBDA_LABELS = {"smoother": "smoother", "bootstrap": "bootstrap", _BY_HAND: "fixed λ"}


class SettingsControls:
    """Lay out whichever of the attributes a page needs, and call `show` with each result.

    A page that lays out `cutoff` calls `show_cutoff` too.
    """

    def __init__(
        self,
        page: Page,
        model: Model,
        on_theta_by_hand: Callable[[], object] = lambda: None,
        on_own_filter: Callable[[], object] | None = None,
        on_blind: Callable[[], object] | None = None,
    ) -> None:
        self._model, self._on_blind = model, on_blind
        self._on_theta_by_hand, self._on_own_filter = on_theta_by_hand, on_own_filter

        def setter(name: str) -> Callable[[Any], None]:
            return partial(self._change, name)

        self.test = ChoiceControl(page, "Test", "mt-test", setter("test"))
        self.filter = ChoiceControl(page, "Filter", "mt-filter", self._choose_filter)
        self.method = ChoiceControl(page, "Method", "mt-method", setter("method"), _METHOD_LABELS)
        self.theta = SliderControl(
            page,
            "Share removed θ",
            "mt-theta",
            self._move_theta,
            span=(0, 0.99),
            step=0.01,
            allowed=_SHARE,
        )
        self.alpha = SliderControl(
            page,
            "Error level α",
            "mt-alpha",
            setter("alpha"),
            span=(0.001, 0.5),
            step=0.001,
            allowed=_LEVEL,
        )
        self.lambda_ = SliderControl(
            page,
            "Tail for π0, λ",
            "mt-lambda",
            setter("lambda_"),
            span=(0, 0.99),
            step=0.01,
            allowed=_SHARE,
        )
        self.rho = SliderControl(
            page, "Feature correlation ρ", "mt-rho", setter("rho"), span=(0, 0.95), step=0.01
        )
        self.seed = Number(page, "Seed", "mt-seed", setter("seed"), allowed=Range(0, whole=True))
        self.permutations = Number(
            page,
            "Shuffles",
            "mt-permutations",
            setter("permutations"),
            allowed=Range(1, MAX_PERMUTATIONS, whole=True),
        )
        self.detection = Number(page, "Above", "mt-detection", setter("detection"))
        self.min_fold = Number(
            page,
            "Least fold change",
            "mt-min-fold",
            setter("min_fold"),
            allowed=Range(1, 1000),
            on_empty=partial(self._change, "min_fold", None),
        )
        self.min_fold.field.placeholder = "any"
        self.cutoff = Number(
            page, "", "mt-cutoff", self._type_cutoff, on_empty=partial(self._move_theta, 0.0)
        )
        self._cutoff_update = Scheduler()
        self._theta_rule = ChoiceControl(
            page, "How θ is chosen", "mt-theta-rule", self._choose_theta
        )
        self._lambda_rule = ChoiceControl(
            page, "How π0 is estimated", "mt-lambda-rule", self._choose_lambda, _LAMBDA_LABELS
        )
        self.theta.beside(self._theta_rule)
        self.lambda_.beside(self._lambda_rule)
        self._median_of: tuple[object, float] = (None, 0.0)
        model.observe(page.guard(lambda _: self._show_settings(), keep_banner=True), "result")
        self._show_settings()

    def show(self, result: CheckedAnalysis) -> None:
        """Move the automatic settings' sliders to the values that the result chose."""
        settings = result.settings
        if not result.has_filter:
            self.theta.show(0.0)
        elif settings.theta == BY_CUTOFF:
            self.theta.show(result.theta)
        elif settings.theta in ("auto", "cv") and result.method.learn:
            self.theta.show(0.0)
            self.theta.hint("The weights take the place of θ.")
        elif isinstance(settings.theta, str):
            self.theta.show(result.theta)
            self.theta.hint("The mean of five folds' choices." * (settings.theta == "cv"))
        if isinstance(settings.lambda_, str):
            self.lambda_.show(result.selection.pi0_estimate(settings.lambda_).lambda_)

    def show_min_fold(self, result: CheckedAnalysis, *, wanted: bool) -> None:
        """It appears once it is set, or someone looks at fold changes or filters on them."""
        settings, reaching = result.settings, reaches_for_fold(result)
        offered = (wanted or reaching) and not why_no_fold(result.data, settings.test, "bh")
        set_visible(self.min_fold, offered or settings.min_fold is not None)
        self.min_fold.show(settings.min_fold)
        self.min_fold.hint("Use this in place of a fold-change filter." * reaching)

    def show_cutoff(self, result: CheckedAnalysis) -> str:
        """Returns HTML for the page's `Numbers`, which fills the box with no message of its own."""
        cutoff = short_cutoff(result)
        set_visible(self.cutoff, result.has_filter and result.settings.filter != "random")
        self.cutoff.field.description = f"Keep {result.filter_label} ≥"
        self.cutoff.field.placeholder = "by fold" if result.selection.fold_thetas else "any"
        values = result.covariate.ascending
        is_share = len(values) and values[0] >= 0 and values[-1] <= 1  # so "5%" has a meaning
        self.cutoff.allowed = Range(0, 1) if is_share else Range()
        self._cutoff_update.on_loop(partial(self.cutoff.show, cutoff))
        text = "" if cutoff is None else number_text(cutoff)
        return f'<span hidden data-fills=".mt-cutoff input" data-text="{text}"></span>'

    def _change(self, name: str, value: Any) -> None:
        try:
            self._model.update(**{name: value})
        except Exception:
            self._show_settings()
            raise

    def _choose_filter(self, name: str) -> None:
        if name == _OWN and self._on_own_filter is not None:
            self._show_settings()
            self._on_own_filter()
        else:
            self._change("filter", name)

    def _move_theta(self, theta: float) -> None:
        self._on_theta_by_hand()
        self._change("theta", theta)

    def _type_cutoff(self, cutoff: float) -> None:
        self._model.update(cutoff=cutoff)
        self._on_theta_by_hand()

    def _choose_theta(self, rule: str) -> None:
        analysis = analysis_of(self._model.result)
        if rule == Chosen.BLIND and self._on_blind is not None:
            self._offer_theta_rules()
            self._on_blind()
        elif rule == Chosen.IN_ADVANCE:
            self._model.adopt(replace(analysis, chosen=Chosen.IN_ADVANCE))
        elif rule == _BY_HAND and analysis.chosen == Chosen.IN_ADVANCE:
            self._model.adopt(replace(analysis, chosen=Chosen.BY_HAND))
        elif rule == _BY_HAND:
            self._move_theta(self.theta.value)
        else:
            self._change("theta", rule)

    def _choose_lambda(self, rule: str) -> None:
        self._change("lambda_", self.lambda_.value if rule == _BY_HAND else rule)

    def _show_settings(self) -> None:
        data, settings = self._model.data, self._model.result.settings
        set_visible(self.test, settings.test is not None)
        if settings.test is not None:
            self.test.offer(_TEST_LABELS, settings.test)
        real = data.origin.design is None and not data.origin.is_list
        own = {_OWN: "a column of your own…"} if real and self._on_own_filter else {}
        filters = listed_filters(data, filters_for(data), settings.filter)
        self.filter.offer(filters | own, settings.filter)
        self.method.show(settings.method)
        for slider, value in (
            (self.theta, settings.theta),
            (self.alpha, settings.alpha),
            (self.lambda_, settings.lambda_),
        ):
            if not isinstance(value, str):
                slider.show(value)
        automatic, off = settings.theta in THETA_RULES, not has_filter(data, settings.filter)
        if off or not automatic or self.theta.field.disabled:
            self.theta.hint(_why_theta_is_off(data) * off, disabled=off)
        set_visible(self._theta_rule, not off)
        self._offer_theta_rules()
        self._lambda_rule.show(settings.lambda_ if isinstance(settings.lambda_, str) else _BY_HAND)
        self.rho.show(self._model.rho or 0.0)
        real = self._model.rho is None
        self.rho.hint("Off: real data have their own correlation." * real, disabled=real)
        self._show_extras()

    def _offer_theta_rules(self) -> None:
        analysis = analysis_of(self._model.result)
        theta, way = analysis.settings.theta, _BY_HAND
        if analysis.chosen == Chosen.BLIND:
            way = Chosen.BLIND
        elif theta in THETA_RULES:
            way = str(theta)
        elif analysis.chosen == Chosen.IN_ADVANCE:
            way = Chosen.IN_ADVANCE
        ways = {_BY_HAND: "choose for me?" if way == _BY_HAND else "by hand", **THETA_RULES}
        if way == Chosen.BLIND or self._on_blind is not None:
            ways[Chosen.BLIND] = "chosen blind" if way == Chosen.BLIND else "blind, by eye…"
        # Simulated data have no analyst, and a blind choice was not made in advance.
        could_be = analysis.chosen in (Chosen.BY_HAND, Chosen.IN_ADVANCE)
        if could_be and theta not in THETA_RULES and analysis.data.origin.design is None:
            ways[Chosen.IN_ADVANCE] = "fixed in advance"
        self._theta_rule.offer(ways, way)

    def _show_extras(self) -> None:
        """The settings that only some choices use appear with those choices."""
        result = analysis_of(self._model.result)
        data, settings = result.data, result.settings
        permutes = result.method.needs == "matrix" or settings.test == "permutation"
        seeded = settings.filter in ("random", "cluster-t") or settings.theta == "cv"
        self.seed.show(settings.seed)
        self.permutations.show(settings.permutations)
        set_visible(self.seed, permutes or seeded or result.method.needs is not None)
        set_visible(self.permutations, permutes)
        detects = isinstance(data, Measurements) and settings.filter == "present"
        set_visible(self.detection, detects)
        if detects and isinstance(data, Measurements):
            if self._median_of[0] is not data:
                self._median_of = (data, float(np.nanmedian(data.study.values)))
            by_default = settings.detection is None
            self.detection.show(round(self._median_of[1], 4) if by_default else settings.detection)
            self.detection.hint("The detection level" + ": the overall median." * by_default)


def _why_theta_is_off(data: Data) -> str:
    if isinstance(data, PValues) and data.covariates:
        return "Off until you choose a filter."
    return "Off: there is no column to filter on."
