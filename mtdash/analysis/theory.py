"""The verdict that the settings and the design allow, before any check on the data."""

from functools import partial

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.blind_verdict import blind_remedy, blind_verdict
from mtdash.analysis.checks.entry import Outcome, Remedy, objection
from mtdash.analysis.checks.shared import usable
from mtdash.analysis.column_filters import column_kind, is_column
from mtdash.analysis.doubts import doubts_about_test
from mtdash.analysis.fold_filters import least_fold_remedy
from mtdash.analysis.rules import Rule
from mtdash.analysis.rules.verdicts import LEVELS, judge_rule, sounder_rule
from mtdash.data import Measurements, PValues
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.filtering.verdict import judge, judge_column


def pair_verdict(result: Analysis, name: str | None = None) -> tuple[str, str]:
    """The verdict on a filter, by default the result's, with its test, even at θ = 0."""
    data, name = result.data, name or result.settings.filter
    if isinstance(data, Measurements) and not is_column(data, name):
        test, entry = TESTS[str(result.settings.test)], FILTERS[name]
        judged = judge(test, entry.kind, entry.label, result.method.name, data.study)
        grows = entry.kind in ("variance", "residual", "spread") and judged.level == "valid"
        if grows and result.settings.min_fold is not None:
            return "unproven", (
                f"The {entry.label} grows with the effect, so it is not independent of a test of "
                "the effect's size. The mean is."
            )
    else:
        judged = judge_column(column_kind(data, name), name)
    return judged.level, judged.reason


def rule_verdict(result: Analysis, rule: Rule) -> tuple[str, str]:
    test, method = result.settings.test, result.method.name
    return judge_rule(result.data, rule, test, method, partial(pair_verdict, result))


def theory_verdict(result: Analysis) -> tuple[str, str]:
    data = result.data
    level, reason = (
        "valid",
        "Nothing is filtered out, so the p-values keep their null distribution.",
    )
    if result.uses_filter:
        level, reason = pair_verdict(result)
    if result.kept.rules:
        filtered = [(level, reason)] * result.uses_filter
        judged = [*filtered, *(rule_verdict(result, rule) for rule in result.kept.rules)]
        level = max((each for each, _ in judged), key=LEVELS.index)
        reasons = [said for each, said in judged if each == level]
        reason = " ".join(dict.fromkeys(reasons if level == "valid" else reasons[:1]))
    if level == "invalid":
        offer = " Test for a least fold change instead (--min-fold)."
        return level, reason + offer * bool(least_fold_remedy(result))
    for doubt in doubts_about_test(result):
        return "unproven", doubt
    if isinstance(data, PValues) and not result.selection.ranking.n_absent:
        if data.origin.preselected:
            return "invalid", (
                "The table's rows were picked by their results, so a correction over these rows "
                "alone is too lenient: give the true number of tests."
            )
        if data.n_tests is None and _looks_cut_short(result):
            return "unproven", (
                "No p-value is large, so the rows may have been picked by their p-values; if so, "
                "the correction is too lenient until you give the true number of tests."
            )
    if result.uses_filter and result.selection.ranking.n_absent:
        return "unproven", (
            "The table lacks some tests, so the filter's cut-off comes from selected rows; "
            "the absent tests are all counted as passing it."
        )
    if (
        level == "valid"
        and result.selection.weights is not None
        and not result.method.takes_weights
    ):
        return "unproven", (
            f"Cross-validated θ is built for weighted BH; {result.method.label} runs unweighted on "
            "the features that pass, which has no proof."
        )
    if learnt := _learnt_from_p_values(result):
        measured = f"{learnt}, so the error rate is measured by simulation, not proved."
        return "unproven", measured if level == "valid" else f"{reason} {measured}"
    if level == "valid" and result.method.controls != "nothing" and (said := blind_verdict(result)):
        return said[0], f"{said[1]} {reason}" if said[0] == "valid" else said[1]
    if level == "valid" and result.method.controls == "nothing":
        return (
            level,
            "Each p-value holds by itself, but with no correction the list has no guarantee.",
        )
    return level, reason


def _learnt_from_p_values(result: Analysis) -> str | None:
    if not result.uses_filter:
        return None
    if result.method.learns_blind and result.settings.theta != "deseq2":
        return None
    if result.method.needs == "covariate" and not result.method.learns_blind:
        return "The weights are learnt from the p-values of other folds"
    if result.settings.theta == "cv":
        return "θ is chosen from the p-values of other folds"
    return (
        "DESeq2's rule chooses θ from the p-values" if result.settings.theta == "deseq2" else None
    )


def _looks_cut_short(result: Analysis) -> bool:
    p = result.pipeline.whole_table.p
    if len(p) < thresholds.CUT_FEWEST_ROWS:
        return (
            result.data.origin.path is not None
            and len(p) >= thresholds.CUT_SHORT_FEWEST_ROWS
            and p[-1] <= thresholds.CUT_SHORT_LARGEST_P
        )
    return bool(p[-1] < thresholds.CUT_LARGEST_P)


def theory_outcome(result: Analysis) -> Outcome:
    """The same verdict as a line in the list of checks."""
    level, reason = theory_verdict(result)
    if level == "valid":
        return Outcome("passed", reason)
    return Outcome(objection(level == "invalid"), reason, remedy=_remedy(result))


def _remedy(result: Analysis) -> Remedy | None:
    rules = result.kept.rules
    if instead := least_fold_remedy(result):
        return instead
    if doubted := [rule for rule in rules if rule_verdict(result, rule)[0] != "valid"]:
        sounder = [sounder_rule(result.data, r) if r in doubted else r for r in rules]
        label = "Use a sounder rule" if all(sounder) else "Remove the doubtful rule"
        return Remedy(label, {"keep": tuple(str(rule) for rule in sounder if rule)})
    if (not result.uses_filter or pair_verdict(result)[0] == "valid") and (
        proved := blind_remedy(result)
    ):
        return proved
    unfiltered: dict[str, object] = {"theta": 0.0}
    if result.method.needs == "covariate":
        unfiltered["method"] = "bh"
    test = usable(result.data, "voom", "moderated")
    if test and test != result.settings.test and any(doubts_about_test(result)):
        return Remedy(
            f"Use the {TESTS[test].label}", {"test": test, "filter": "mean", **unfiltered}
        )
    return Remedy("Use no filter", unfiltered) if result.uses_filter else None
