"""Rules that could favour true nulls whose groups differ by chance."""

from dataclasses import dataclass, replace

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.entry import Check, Outcome, Remedy, objection
from mtdash.analysis.checks.mock import draws_of
from mtdash.analysis.checks.p_values import LARGE_P, lean_of_large
from mtdash.analysis.checks.shared import MOST_ROWS, evenly, is_matrix, matrix_of
from mtdash.analysis.column_filters import column_kind
from mtdash.analysis.declaration import Stage
from mtdash.analysis.rules import Rule
from mtdash.analysis.rules.evaluation import reads_groups
from mtdash.analysis.rules.verdicts import is_made_from_test, is_property, sounder_rule
from mtdash.analysis.rules.words import shown
from mtdash.data.quoting import quoted
from mtdash.stats.batches import Progress
from mtdash.stats.resampling.relabelling import why_not_permuted

SMALL_SHARE = 0.01  # of the mock p-values; a share, since a rank test may give none below 0.01


@dataclass(frozen=True)
class Favour:
    """Small p-values among the rows that a mock comparison's own labels keep.

    `excess` compares them with rows kept as often, but by other labels. That cancels the faults
    of the test itself, which the plain mock comparisons judge.
    """

    rounds: int
    excess: float = 1.0
    error: float = 0.0


def _favour(result: Analysis, progress: Progress) -> Favour:
    if why_not_permuted(matrix_of(result).study):
        return Favour(0)
    draws = draws_of(result, progress)
    if draws.kept is None or len(draws.p) < thresholds.MOCK_FEWEST_ROUNDS:
        return Favour(0)
    rounds, tested, kept = len(draws.p), ~np.isnan(draws.p), draws.kept
    if not (kept & tested).any():
        return Favour(0)
    small = draws.p <= np.quantile(draws.p[tested][::7], SMALL_SHARE)
    by_others = (kept.sum(axis=0, dtype=np.float32) - kept) / (rounds - 1)
    scale = (kept & tested).sum() / max(float((by_others * tested).sum()), 1e-9)
    found, due = (small & kept).sum(axis=1), scale * (small * by_others).sum(axis=1)
    if not due.sum():
        return Favour(0)
    error = np.sqrt(rounds) * np.std(found - due, ddof=1) / due.sum()
    return Favour(rounds, float(found.sum() / due.sum()), float(error))


def _judge_favour(result: Analysis, found: Favour) -> Outcome:
    data, rules = matrix_of(result), result.kept.rules
    if not found.rounds:
        return Outcome("unchecked", "There are too few samples to try the rules on mock groups.")
    seen = (
        f"Applied again in each of {found.rounds} mock comparisons, the rules kept "
        f"{found.excess:.2f} times as many small p-values as rules that ignore the groups would"
    )
    least = found.excess - thresholds.STANDARD_ERRORS * found.error
    if least <= 1 or found.excess <= thresholds.RULE_SLIGHT_EXCESS:
        return Outcome("passed", f"{seen}.")
    sounder = [sounder_rule(data, rule) if reads_groups(rule) else rule for rule in rules]
    return Outcome(
        objection(least > thresholds.TOO_OFTEN),
        f"{seen}.",
        "Count the samples without regard to their groups.",
        Remedy("Ignore the groups", {"keep": tuple(str(rule) for rule in sounder if rule)}),
    )


GROUP_RULES = Check(
    "group-rules",
    "Rules that read the groups",
    "mock-comparisons",
    lambda result: is_matrix(result) and result.kept.reads_groups,
    _favour,
    _judge_favour,
    of_p_values=False,
    narrower_key=lambda result: (result.settings.seen_by(Stage.FIT), result.settings.seed),
)


def _unknown_columns(result: Analysis) -> list[Rule]:
    data = result.data
    return [
        rule
        for rule in result.kept.rules
        if rule.kind == "column"
        and not (is_property(data, rule.name) or is_made_from_test(data, rule.name))
    ]


@dataclass(frozen=True)
class RuleLeak:
    lean: float  # of the large p-values, in standard errors
    only_small: bool  # the rule keeps no row with a large p-value, though there are such rows


def _leaks(result: Analysis, progress: Progress) -> dict[Rule, RuleLeak]:
    """Against the p-values that the rows have without these rules."""
    doubted = _unknown_columns(result)
    others = [str(r) for r in result.kept.rules if r not in doubted and not reads_groups(r)]
    ranking = result.pipeline.ranking(replace(result.settings, keep=tuple(others), blind=None))
    rows = evenly(ranking.rows, 30 * MOST_ROWS)
    p, large = ranking.scores.p_value[rows], ranking.rows[ranking.p > LARGE_P]
    masks = {rule: result.kept.mask_of(rule) for rule in doubted}
    return {
        rule: RuleLeak(lean_of_large(p, mask[rows]), bool(large.size and not mask[large].any()))
        for rule, mask in masks.items()
    }


def _judge_leaks(result: Analysis, leaks: dict[Rule, RuleLeak]) -> Outcome:
    worst = max(leaks, key=lambda rule: leaks[rule].lean)
    if leaks[worst].lean <= thresholds.COVARIATE_LEAN:
        if picking := next((rule for rule, leak in leaks.items() if leak.only_small), None):
            return Outcome(
                "unproven",
                f"The rule {quoted(shown(picking))} keeps no row with a large p-value, as if its "
                "column marked the hits of this comparison.",
                "If it does, error control is lost.",
            )
        return Outcome(
            "passed",
            "Among the large p-values, nothing shows that a rule's column comes from the test.",
            "That is no proof: a weak link would go unseen.",
        )
    rest = tuple(str(rule) for rule in result.kept.rules if rule != worst)
    return Outcome(
        # Strong effects among the abundant rows can look like a leak.
        objection(column_kind(result.data, worst.name) != "abundance"),
        f"The rule {quoted(shown(worst))} seems to read a result of comparing the groups: it "
        "favours small p-values even among true nulls.",
        "Keep rows by something that ignores the groups.",
        Remedy("Remove that rule", {"keep": rest}),
    )


RULE_COLUMNS = Check(
    "rule-columns",
    "The rules' columns",
    "histogram",
    lambda result: bool(_unknown_columns(result)),
    _leaks,
    _judge_leaks,
    Stage.FIT,
    of_p_values=False,
)
