"""Choose the test, the adjustment, the filter and the method from the design and the checks.

No step compares real numbers of discoveries: picking the longest list would itself raise the FDR.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mtdash.analysis import checks
from mtdash.analysis.automatic import AUTO, sound_filters, why_not_blind
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.checks import Outcome
from mtdash.analysis.checks.logged import IN_STEPS, LOG_RANGE, LOGGED
from mtdash.analysis.checks.mock import sturdier_test
from mtdash.analysis.checks.p_values import is_scan
from mtdash.analysis.checks.shared import residuals, sampled, usable
from mtdash.analysis.memo import lazy
from mtdash.analysis.notes import Assessment
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.recommend_design import chosen_design
from mtdash.analysis.recommend_question import OfferedQuestion, interaction_offer
from mtdash.analysis.rules.verdicts import LEVELS
from mtdash.analysis.settings import settings_for
from mtdash.data import Data, Measurements, PValues
from mtdash.errors import InputError
from mtdash.stats.batches import Progress
from mtdash.stats.catalog import TESTS
from mtdash.stats.models.moments import summarise
from mtdash.stats.models.ranks import midranks

UNLOGGED = "The values look unlogged"  # as the data's own warning begins
MANY_FEATURES = 1000  # to filter
WORTH_FILTERING = 1.03  # the estimated discoveries with a filter, over those without
FEW_FOR_A_PRIOR = 10
AMPLE_DF = 30  # from here on, moderation adds little to a feature's own variance
WORTH_WEIGHTING = 2  # the ratio of the groups' variances
RARE_EFFECTS = 0.85  # π0
BACKGROUND = 0.2  # the rank correlation of means and variances where dim probes vary least


@dataclass(frozen=True, eq=False, repr=False)
class Recommended(CheckedAnalysis):
    """An analysis whose notes begin with the reasons for their settings."""

    reasons: tuple[str, ...] = ()
    questions: tuple[str, ...] = ()  # what only the user can know
    offer: OfferedQuestion | None = None

    @lazy
    def assessment(self) -> Assessment:
        plain = CheckedAnalysis(self.pipeline, self.settings, chosen=self.chosen).assessment
        asked = [question for question in self.questions if question not in plain.warnings]
        remarks = [remark for remark in plain.remarks if remark not in asked]
        return replace(plain, warnings=(*plain.warnings, *asked), remarks=(*self.reasons, *remarks))


@dataclass
class _Plan:
    pipeline: Pipeline
    progress: Progress
    settings: dict[str, Any]
    reasons: dict[str, str] = field(default_factory=dict)  # by what they explain

    def analysis(self, **changes: Any) -> CheckedAnalysis:
        settings = settings_for(self.pipeline.data, **self.settings | changes)
        return CheckedAnalysis(self.pipeline, settings).compute(progress=self.progress)

    def objection(self, name: str, **changes: Any) -> Outcome | None:
        result = self.analysis(**changes)
        if checks.CHECKS[name].applies(result):
            checks.run_check(result, name, self.progress)
        outcome = checks.outcome_of(result, name)
        return outcome if outcome and outcome.failed else None

    def choose(self, about: str, reason: str, **changes: Any) -> None:
        self.settings |= changes
        self.reasons[about] = reason


def recommended(data: Data, alpha: float = 0.1, progress: Progress | None = None) -> Recommended:
    """The analysis to run. Its data may be new, with another design; its notes give the reasons."""
    settings_for(data, alpha=alpha)
    calls = 0

    def advance(share: float) -> None:
        # How many steps will be needed is not known beforehand.
        nonlocal calls
        calls += 1
        if progress is not None:
            progress(calls / (calls + 200))

    reasons: list[str] = []
    questions: list[str] = []
    if isinstance(data, Measurements):
        data, reasons = _rescaled(data)
        data, for_design, questions = chosen_design(data, advance)
        reasons += for_design
    elif data.n_tests is None and (implied := data.origin.implied_tests):
        data = data.with_n_tests(implied)
        reasons = [f"The table's adjusted p-values imply {implied:,} tests, so all are counted."]
    plan = _Plan(Pipeline(data), advance, {"alpha": alpha})
    if isinstance(data, Measurements):
        _choose_test(plan, data)
        _choose_filter(plan, data)
        _answer_mocks(plan)
        if plan.settings.get("test") != "voom" and not plan.analysis().uses_filter:
            _try_automatic(plan)
        plan.choose("method", "Benjamini–Hochberg controls the FDR, also for correlated features.")
    else:
        _choose_for_table(plan, data)
    final = plan.analysis()
    final.run_checks(advance)
    reasons += plan.reasons.values()
    if offer := interaction_offer(data) if isinstance(data, Measurements) else None:
        reasons.append(offer.sentence)
    return Recommended(
        final.pipeline, final.settings, tuple(reasons), tuple(questions), offer, chosen=final.chosen
    )


def _rescaled(data: Measurements) -> tuple[Measurements, list[str]]:
    plain = CheckedAnalysis(Pipeline(data), settings_for(data))
    steps = checks.run_check(plain, "logged").remedy if LOGGED.applies(plain) else None
    unlogged = any(warning.startswith(UNLOGGED) for warning in data.origin.warnings)
    if steps is not None and not data.study.trend:
        change, reason = steps.design, f"{IN_STEPS}, so they are taken for counts."
    elif unlogged and np.nanmin(data.study.values) >= 0:
        change, reason = {"transform": "log2"}, f"{UNLOGGED}, so they are put on the log2 scale."
    else:
        return data, []
    try:
        return data.with_design(**change), [reason]
    except InputError:  # such as a sample with no count at all
        return data, []


def _choose_test(plan: _Plan, data: Measurements) -> None:
    if data.n_features < FEW_FOR_A_PRIOR and data.study.counts is None:
        plan.choose(
            "test", "There are too few features to share a variance, so each keeps its own."
        )
        return
    if usable(data, "voom"):
        reason = (
            "These are counts, so voom sets the lowest aside and weights the rest by precision."
        )
        plan.choose("test", reason, test="voom")
    else:
        reason = (
            f"The moderated test steadies each variance with those of the other {data.origin.noun}."
        )
        plan.choose("test", reason, test="moderated")
    unequal = checks.outcome_of(plan.analysis(), "variances")
    counts = data.study.counts is not None
    # With counts, unequal depth passes for unequal variance, and voom is the cure for that.
    if unequal is None:
        return
    variances = checks.evidence(plan.analysis(), "variances").variances
    test = unequal.remedy.settings["test"] if unequal.remedy else None
    if (
        test is None
        and variances is not None
        and variances.max() > WORTH_WEIGHTING * variances.min()
    ):
        test = usable(data, "weighted")
    if counts and (test != "weighted" or not unequal.failed or plan.objection("depth", test=test)):
        return
    if test is not None:
        plan.choose(
            "test", f"{unequal.seen} The test is {TESTS[test].label}, to allow for it.", test=test
        )


def _choose_filter(plan: _Plan, data: Measurements) -> None:
    if plan.settings.get("test") == "voom":
        plan.choose("filter", "voom's own rule, edgeR, is the filter, so nothing more is removed.")
        return
    if (found := plan.objection("missing")) and found.remedy:
        reason = f"{found.seen} So the filter is to {found.remedy.label.lower()}."
        plan.choose("filter", reason, **found.remedy.settings)
        return
    test = "t" if data.study.n_effects == 1 else "anova"
    spread = "residual-variance" if data.study.adjusted else "variance"
    paper = {"test": test, "filter": spread, "theta": 0.5}
    suits = plan.settings.get("test") == "moderated" and _has_background(data)
    # Where most features differ, the half that is removed holds real effects too.
    suits = suits and plan.analysis(lambda_=0.5).pi0 >= RARE_EFFECTS
    if suits and not (plan.objection("variances", **paper) or plan.objection("mock", **paper)):
        reason = f"With so many samples {TESTS[test].label} will do, and allows a variance filter."
        plan.choose("test", reason)
        reason = (
            f"Dim {data.origin.noun} vary least, as an array's background does, and effects are "
            "rare, so the half with the lowest variance is filtered out: a share fixed in advance."
        )
        plan.choose("filter", reason, **paper)
    else:
        plan.choose(
            "filter", "Nothing marks a part of the data as mere background, so there is no filter."
        )


def _try_automatic(plan: _Plan) -> None:
    """Take the automatic filter if the masked p-values promise a gain, and it costs no verdict."""
    plain = plan.analysis()
    if plain.n_tested < MANY_FEATURES or not sound_filters(plain.data, plain.settings.test):
        return
    filtered = plan.analysis(filter=AUTO)
    if plan.pipeline.blind_choice(filtered.settings).gain < WORTH_FILTERING:
        return
    if filtered.assessment_in_theory.verdict != "valid":
        return
    for each in (plain, filtered):
        each.run_checks(plan.progress)
    if LEVELS.index(filtered.verdict) <= LEVELS.index(plain.verdict):
        reason = (
            f"With the small p-values hidden, a filter on {filtered.filter_label} promises more "
            "discoveries. Its threshold is chosen from what stays visible, which keeps the FDR."
        )
        plan.choose("filter", reason, filter=AUTO)


def _has_background(data: Measurements) -> bool:
    study = sampled(data)
    ample = residuals(data).df >= AMPLE_DF and data.n_features >= MANY_FEATURES
    if not ample or study.trend or study.pairs is not None or study.blocks is not None:
        return False
    n, means, squares = summarise(study.values)
    ranks = midranks(np.array([means, squares / np.maximum(n - 1, 1)]))
    logged = np.ptp(means) < LOG_RANGE
    return bool(logged and np.ptp(ranks, axis=1).all() and np.corrcoef(ranks).min() > BACKGROUND)


def _answer_mocks(plan: _Plan) -> None:
    found = plan.objection("mock")
    test = sturdier_test(plan.analysis()) if found else None
    if found is None or test is None:
        return
    # A test by relabelling needs groups that are alike, which mock comparisons cannot tell.
    if test != "permutation" and plan.objection("variances", test=test):
        test = usable(plan.pipeline.data, "permutation")
    if test and not any(plan.objection(name, test=test) for name in ("depth", "mock")):
        tried = TESTS[str(plan.analysis().settings.test)].label
        reason = f"The {tried} failed a check. {found.seen} So the test is {TESTS[test].label}."
        plan.choose("test", reason, test=test)
        if not plan.analysis().uses_filter:
            plan.choose("filter", "There is no filter.")


def _choose_for_table(plan: _Plan, data: PValues) -> None:
    plan.choose("test", "The p-values are taken as they are: another test would need the matrix.")
    if inflated := plan.objection("inflation"):
        reason = (
            f"{inflated.seen} Until that is settled, Benjamini–Yekutieli's stricter threshold "
            "gives a margin against it."
        )
        plan.choose("method", reason, method="by")
        return
    if not sound_filters(data, None):
        why = "no column is known to ignore the groups"
    elif why_not_blind(data):
        why = "the table lacks some of the tests"
    elif is_scan(data):
        why = "neighbouring variants are too correlated to choose one from the data"
    else:
        why = "none is both sound and likely to help"
    plan.choose("filter", f"There is no filter: {why}.")
    if not (why_not_blind(data) or is_scan(data)):
        _try_automatic(plan)
    plan.choose("method", "Benjamini–Hochberg controls the FDR, also for correlated features.")
