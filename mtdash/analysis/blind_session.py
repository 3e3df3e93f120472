"""One fit whose small p-values stay hidden until a filter has been chosen."""

from collections.abc import Hashable, Iterator
from copy import copy
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from mtdash.analysis import checks, thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.applicable import default_filter, filters_for, has_filter
from mtdash.analysis.automatic import AUTO, PROVED_BLIND, why_not_blind
from mtdash.analysis.blind_trial import BlindTrial, EstimateCurve
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.declaration import Stage
from mtdash.analysis.doubts import doubts_about_test
from mtdash.analysis.memo import Memo
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.rules import Rule, rules_for
from mtdash.analysis.rules.columns import covariate_behind
from mtdash.analysis.rules.evaluation import reads_groups
from mtdash.analysis.rules.verdicts import is_property
from mtdash.analysis.settings import Settings, overridden, settings_for
from mtdash.analysis.theory import pair_verdict, rule_verdict
from mtdash.data import Data, Measurements
from mtdash.data.quoting import quoted
from mtdash.errors import InputError
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS

_TELLS = "so it would tell of the hidden p-values"


class BlindSession:
    """`settings` fix the fit, α and the method. `looked` says that results were seen before."""

    def __init__(self, pipeline: Pipeline, settings: Settings, *, looked: bool = False) -> None:
        if reason := why_not_blind(pipeline.data):
            raise InputError(f"A filter cannot be chosen blind here: {reason}.")
        if settings.method not in PROVED_BLIND:
            raise InputError(
                f"A blind choice has no proof with {ADJUSTMENTS[settings.method].label}. Choose "
                f"from: {', '.join(PROVED_BLIND)}."
            )
        self.pipeline, self.looked = pipeline, looked
        self.settings = replace(settings, blind=None)
        usual = default_filter(self.data, settings.test)
        self._plain = replace(self.settings, filter=usual, theta=0.0, cutoff=None)
        self._refuse_rules(self.settings.rules)
        self._curves: Memo[EstimateCurve] = Memo(8)
        self._revealed: list[Hashable] = []

    @property
    def data(self) -> Data:
        return self.pipeline.data

    def with_columns(self, data: Data) -> "BlindSession":
        """On the same data with more columns. The fit is shared, and so is the first reveal."""
        session = copy(self)
        session.pipeline, session._curves = self.pipeline.with_fit(data, self.settings), Memo(8)
        return session

    def filters(self) -> dict[str, str]:
        """Name → label of each statistic that can be tried."""
        usable = filters_for(self.data).items()
        return {name: label for name, label in usable if not self._why_not_filter(name)}

    def why_not_rule(self, rule: Rule) -> str | None:
        data, analysis = self.data, Analysis(self.pipeline, self._plain)
        level = rule_verdict(analysis, rule)[0]
        if isinstance(data, Measurements):
            # Which cells are missing is no part of the values that are tested.
            harmless = rule.kind == "detected" and data.study.counts is None
            if reads_groups(rule) and not harmless:
                return f"it reads the groups, {_TELLS}"
            unknown = rule.kind == "column" and level != "valid"
        else:
            unknown = not (is_property(data, rule.name) or covariate_behind(data, rule.name))
        if level == "invalid":
            return f"it goes with the test's result, {_TELLS}"
        return f"{quoted(rule.name)} could hold a result of the test" if unknown else None

    def choice(self, keep: Any = None, **changes: Any) -> Settings:
        """The settings with a statistic, a threshold and rules that act after the fit."""
        given = overridden(self.settings.as_dict(), changes) | {
            "blind": () if keep is None else keep
        }
        if given["theta"] in ("cv", "deseq2"):
            raise InputError(
                f"The rule {given['theta']!r} reads the hidden p-values. Give a number, or 'auto'."
            )
        settings = settings_for(self.data, **given)
        self._refuse_rules(settings.blind or ())
        if settings.filter in filters_for(self.data) and (
            reason := self._why_not_filter(settings.filter)
        ):
            raise InputError(f"The filter {settings.filter!r} cannot be tried blind: {reason}.")
        return Analysis(self.pipeline, settings, chosen=Chosen.BLIND).refuse_idle_cutoff().settings

    def changed(self, choice: Settings, **changes: Any) -> Settings:
        before = {"filter": choice.filter, "theta": choice.theta, "cutoff": choice.cutoff}
        return self.choice(**overridden(before | {"keep": choice.blind}, changes))

    def nearest_to(self, settings: Settings) -> Settings:
        """As much of an ordinary analysis's filter as can be tried blind."""
        rules = [
            rule
            for rule in rules_for(self.data, settings.keep or ())
            if not self.why_not_rule(rule)
        ]
        keep = [str(rule) for rule in rules if str(rule) not in self.settings.rules]
        if self._why_not_filter(settings.filter) or settings.theta in ("cv", "deseq2"):
            return self.choice(keep, filter=self._plain.filter, theta=0.0)
        return self.choice(keep)

    def doubt(self, choice: Settings) -> str | None:
        """Why this filter will not be called valid, whatever the hidden p-values are."""
        analysis = Analysis(self.pipeline, choice)
        judged = [pair_verdict(analysis)] if analysis.uses_filter else []
        judged += [rule_verdict(analysis, rule) for rule in analysis.kept.rules]
        reasons = [reason for level, reason in judged if level != "valid"]
        return next(chain(reasons, doubts_about_test(analysis), _foreseen(analysis)), None)

    def trial(self, choice: Settings) -> BlindTrial:
        curve = self._curve(choice)
        covariate = curve.covariate
        if not has_filter(self.data, choice.filter):
            return BlindTrial(curve, None, 0.0, -np.inf)
        label = filters_for(self.data)[choice.filter]
        if choice.cutoff is not None:
            return BlindTrial(curve, label, covariate.share_below(choice.cutoff), choice.cutoff)
        theta = curve.automatic_theta if choice.theta == AUTO else float(choice.theta)
        return BlindTrial(curve, label, theta, covariate.cutoff(theta))

    def reveal(self, choice: Settings) -> CheckedAnalysis:
        """Only the first choice to be revealed was made blind."""
        made = choice, hash(self.pipeline.covariate(choice).values.tobytes())
        self._revealed.append(made)
        blind = made == self._revealed[0] and not self.looked
        chosen = Chosen.BLIND if blind else Chosen.AFTER_LOOKING
        return CheckedAnalysis(self.pipeline, choice, chosen=chosen)

    def _curve(self, choice: Settings) -> EstimateCurve:
        def fit() -> EstimateCurve:
            is_usual = choice.filter == self._plain.filter
            usual = None if is_usual else self._curve(replace(choice, filter=self._plain.filter))
            masked, covariate = self.pipeline.masked(choice), self.pipeline.covariate(choice)
            return EstimateCurve(masked, covariate, PROVED_BLIND[choice.method], usual)

        return self._curves.get((choice.seen_by(Stage.STATISTIC), choice.blind), fit)

    def _why_not_filter(self, name: str) -> str | None:
        analysis = Analysis(self.pipeline, self._plain)
        if has_filter(self.data, name) and pair_verdict(analysis, name)[0] == "invalid":
            return f"it goes with the test's result, {_TELLS}"
        return None

    def _refuse_rules(self, texts: tuple[str, ...]) -> None:
        for rule in rules_for(self.data, texts):
            if reason := self.why_not_rule(rule):
                raise InputError(f"The rule {quoted(rule)} cannot be tried blind: {reason}.")


def _foreseen(analysis: Analysis) -> Iterator[str]:
    """The objections that a stricter filter would answer, so they must come before the reveal."""
    for name in ("missing", "depth"):
        if not checks.CHECKS[name].applies(analysis):
            continue
        suspects = checks.run_check(analysis, name).suspects
        # Below this share the check goes on to read the discoveries.
        if suspects and suspects.share_tested(analysis) > thresholds.NEGLIGIBLE_SHARE:
            outcome = checks.outcome_of(analysis, name)
            if outcome and outcome.failed:
                yield f"{outcome.seen} {f'{outcome.remedy.label}.' if outcome.remedy else ''}"
