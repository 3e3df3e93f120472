"""A result's verdict, what looks wrong in it, and what it assumes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.blind_verdict import blind_remarks
from mtdash.analysis.checks import Outcome
from mtdash.analysis.doubts import doubts_about_test, name_of_test
from mtdash.analysis.least_effect import fold_remarks, fold_warnings
from mtdash.analysis.pipeline import options_for
from mtdash.analysis.rules.notes import rule_remarks, rule_warnings
from mtdash.analysis.theory import pair_verdict, theory_verdict
from mtdash.data import Measurements, PValues
from mtdash.data.quoting import quoted
from mtdash.stats.catalog import TESTS
from mtdash.stats.multiplicity.shape import diagnose

__all__ = ["Assessment", "assess", "pair_verdict"]

FEW_FOR_Q_VALUES = 500
_EARNED = " The checks on the data found no fault."
_ON_TRUST = " The test that made them cannot be checked from a table."


@dataclass(frozen=True)
class Assessment:
    verdict: str
    reason: str
    warnings: tuple[str, ...]
    remarks: tuple[str, ...]
    checks: Mapping[str, Outcome] = field(default_factory=dict)  # by their names in `CHECKS`

    @property
    def pending(self) -> bool:
        return any(outcome.status == "pending" for outcome in self.checks.values())


def assess(result: Analysis, checks: Mapping[str, Outcome] | None = None) -> Assessment:
    """The theory's verdict, lowered by the checks. Without them it is the theory's alone."""
    said = list((checks or {}).values())
    verdict, reason = _lowered(*theory_verdict(result), said)
    settled = checks is not None and all(outcome.status != "pending" for outcome in said)
    if verdict == "valid" and settled:
        reason += _EARNED if isinstance(result.data, Measurements) else _ON_TRUST
    objections = [outcome.sentence for outcome in said if outcome.failed]
    origin = result.data.origin
    warnings = [*objections, *origin.warnings, *doubts_about_test(result), *_warnings(result)]
    warnings += [outcome.sentence for outcome in said if outcome.status == "advice"]
    if checks is None and not result.selection.ranking.n_absent:
        warnings += [finding.sentence for finding in diagnose(result.any_effect.selection.p)]
    remarks = [*origin.notes, *_counts(result), *_theta_remarks(result), *_assumptions(result)]
    remarks += [outcome.sentence for outcome in said if outcome.status == "unchecked"]
    (warnings if verdict == "invalid" or reason in warnings else remarks).insert(0, reason)
    return Assessment(verdict, reason, tuple(dict.fromkeys(warnings)), tuple(remarks), checks or {})


def _lowered(verdict: str, reason: str, said: list[Outcome]) -> tuple[str, str]:
    if verdict == "invalid":
        return verdict, reason
    for level in ("invalid", "unproven"):
        if any(outcome.status == level for outcome in said):
            # The table lists causes before symptoms, and a cause makes the better reason.
            return level, next(outcome.sentence for outcome in said if outcome.failed)
    return verdict, reason


def _warnings(result: Analysis) -> Iterator[str]:
    selection, method, noun = result.selection, result.method, result.data.origin.noun
    if method.controls == "nothing" and selection.m > 1:
        yield (
            f"Without a correction neither the FDR nor the FWER is controlled: if all were null, "
            f"{selection.m * result.settings.alpha:,.4g} of these {selection.m:,} tests would be "
            "rejected by chance."
        )
    if not selection.ranking.p.size:
        yield f"None of the {noun} has a p-value, so nothing was tested."
    elif result.n_tested < min(thresholds.FEWEST_FEATURES, result.n_tested + result.n_filtered):
        yield f"The filter leaves only {result.n_tested:,} of the {noun} to test."
    yield from rule_warnings(result.data, result.kept)
    if fold := result.settings.min_fold:
        yield from fold_warnings(result.data, fold)
    if result.unmet_filter:
        yield result.unmet_filter
    if method.needs == "matrix":
        yield from _resolution(result)
    if method.adapts == "pi0" and result.n_tested <= FEW_FOR_Q_VALUES and result.pi0 < 1:
        yield (
            f"With only {result.n_tested:,} tests the estimate of π0 is noisy, and q-values can "
            "run a little above their level. BH does not."
        )
    if not selection.ranking.n_absent and (
        fallback := selection.pi0_estimate(result.settings.lambda_).fallback
    ):
        yield fallback


def _resolution(result: Analysis) -> Iterator[str]:
    from mtdash.stats.resampling.westfall_young import resolution_note

    data, settings = result.data, result.settings
    assert isinstance(data, Measurements)
    adjusted, options = result.decision.adjusted(), options_for(settings)
    if note := resolution_note(data.study, settings.method, adjusted, settings.alpha, options):
        yield note


def _counts(result: Analysis) -> Iterator[str]:
    ranking, noun = result.selection.ranking, result.data.origin.noun
    yield from rule_remarks(result.data, result.kept, result.settings.test)
    if n_missing := result.n_missing:
        cause = "" if isinstance(result.data, PValues) else " (no variation, or too few values)"
        yield (
            f"There is no p-value{cause} for {n_missing:,} of the {result.n_features:,} {noun}; "
            "they are not tested."
        )
    if ranking.n_absent:
        yield (
            f"The correction counts {result.selection.m:,} tests, taking the {ranking.n_absent:,} "
            "without a p-value here as not significant. π0 is set to 1."
        )
    if result.uses_filter and len(result.covariate.ascending) < result.n_features:
        blank = np.count_nonzero(np.isnan(result.covariate.values[ranking.rows]))
        if blank:
            fate = "pass only where θ is 0" if result.theta else "keep a weight of 1"
            yield f"{blank:,} {noun} have a p-value but no filter value; they {fate}."


def _theta_remarks(result: Analysis) -> Iterator[str]:
    rule, folds = result.settings.theta, result.selection.fold_thetas
    if result.settings.keep:
        yield "The error rate holds for rules fixed in advance, not picked for their discoveries."
    yield from blind_remarks(result)
    if not result.uses_filter or result.selection.masking:
        return
    if result.method.needs == "covariate" and not result.method.learns_blind:
        how = "a mixture fitted to" if result.method.weights_hold_pi0 else "the small p-values of"
        yield (
            f"Each p-value is weighted by its {result.filter_label}, with weights from {how} the "
            "other folds"
            + ", divided by the estimated share of nulls" * result.method.weights_hold_pi0
            + ". The FDR of that is measured by simulation, not proved."
            + (" It takes the place of a cross-validated θ." if rule == "cv" else "")
        )
    if folds:
        yield (
            f"θ was cross-validated: {', '.join(f'{theta:g}' for theta in folds)} in the "
            f"{len(folds)} folds, each chosen on the others. Its FDR is measured by simulation, "
            "not proved."
        )
    elif rule == "deseq2":
        yield (
            f"θ = {result.theta:.5g} was chosen by DESeq2's rule, near the peak of a smoothed "
            "rejection curve. It looks at the p-values, so its FDR is measured, not proved."
        )
    elif rule not in (0, "cv", "auto"):
        what = "θ" if result.settings.cutoff is None else "cutoff"
        yield (
            f"The error rate holds for a {what} fixed in advance, not one picked for its "
            "discoveries."
        )
    by_share = result.settings.cutoff is None and not folds
    if result.theta and by_share and abs(result.share_removed - result.theta) > 0.005:
        yield (
            f"θ = {result.theta:.3g} removes {result.share_removed:.1%} of those with a p-value: "
            "ties stay together, and the cut-off is a quantile of all the filter values."
        )


def _assumptions(result: Analysis) -> Iterator[str]:
    settings, method = result.settings, result.method
    if settings.test is not None:
        test = TESTS[settings.test]
        yield f"The test ({name_of_test(result)}) assumes {test.assumes}."
    if settings.min_fold:
        yield from fold_remarks(result.data, settings.min_fold)
    if result.scores.prior_df is not None:
        on = (
            "the rows that the rules keep"
            if result.fitted.kept.rules
            else "all features before filtering"
        )
        yield f"The variance prior was fitted once, on {on}: d₀ = {result.scores.prior_df:.4g}."
    if (correlation := result.scores.correlation) is not None:
        yield (
            f"The correlation within subjects is estimated at {correlation:.3f}. A feature whose "
            "own is far from that gets a p-value that is too small or too large."
        )
    if variances := result.scores.group_variances:
        each = zip(getattr(result.data, "levels", ()), variances, strict=True)
        shown = ", ".join(f"{quoted(level)} {variance:.3g}" for level, variance in each)
        yield f"The groups were weighted by their relative variances: {shown}."
    if settings.filter == "present" and result.uses_filter and settings.test is not None:
        level = "the overall median" if settings.detection is None else f"{settings.detection:g}"
        yield f"A value counts as detected when it is above {level}."
    if method.controls != "nothing":
        yield f"{method.label} controls the {method.controls} and assumes {method.assumes}."
    if result.pi0 < 1:
        yield (
            "A q-value is π0 times the BH value, so it can be below its p-value: it describes a "
            "whole list of discoveries, not one test."
        )
