"""What theory and simulation say of a rule, before any check on the data."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.rules.columns import P_VALUE, QUALITIES, covariate_behind, names_a_group
from mtdash.analysis.rules.evaluation import mask_of, without_groups
from mtdash.analysis.rules.meaning import TOTAL
from mtdash.analysis.rules.rule import Quorum, Rule
from mtdash.analysis.rules.words import shown
from mtdash.data import Data, Measurements, PValues
from mtdash.data.quoting import quoted
from mtdash.data.vocabulary import FROM_LABELS, PLACES, ColumnRoles, Role, key
from mtdash.stats.catalog import TESTS
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS

LEVELS = ("valid", "unproven", "invalid")
# Beyond the reader's vocabulary: kinds of gene and variant, and how well a protein was identified.
_PROPERTIES = re.compile(
    r"\w*(biotype|genetype|peptides|sequencecoverage|sequencelength|contaminant)|organism|species"
    r"|kingdom|phylum|genus|consequence|imputed|genotyped|callrate|setsize|reverse|decoy"
    r"|onlyidentifiedbysite|qvalue|molweightkda"
)

Judged = tuple[str, str]


def judge_rule(
    data: Data, rule: Rule, test: str | None, method: str, as_filter: Callable[[str], Judged]
) -> Judged:
    """The level and the reason. `as_filter` judges a statistic or a covariate as θ's filter."""
    named = f"The rule {quoted(shown(rule))}"
    if rule.kind == "column":
        return _column(data, rule, named, as_filter)
    assert isinstance(data, Measurements)
    if rule.kind == "statistic" and rule.name != TOTAL:
        return as_filter(rule.name)
    if (
        rule.kind == "statistic"
        and data.study.counts is None
        and not np.isnan(data.study.values).any()
    ):
        return as_filter("mean")
    if rule.kind == "detected" and data.study.counts is None:
        return "valid", (
            f"{named} reads only which cells are missing, so the values that are there keep "
            "their null distribution, if cells go missing alike in all groups."
        )
    if not data.study.intercept:
        return as_filter("mean")
    if rule.quorum is not None and rule.quorum.scope == "any":
        return "unproven", (
            f"{named} reads the groups: near its cut it keeps the rows whose groups differ by "
            "chance, so too many small null p-values can pass."
        )
    if rule.by_group and _is_measured(rule):
        return "valid", (
            f"{named} reads the groups, but favours rows whose groups are alike. Its error rate "
            "is measured by simulation, not proved."
        )
    if rule.by_group:
        return "unproven", f"{named} reads the groups, and its error rate is not known."
    kind = TESTS[str(test)].kind
    if kind == "exchangeable" or ADJUSTMENTS[method].needs == "matrix":
        return "valid", (
            f"{named} ignores which sample is in which group, so it keeps error control when "
            "the samples are exchangeable."
        )
    if kind in ("approximate", "pooled") or not _is_measured(rule):
        return "unproven", (
            f"{named} ignores the groups, but is not known to be independent of this test "
            f"({TESTS[str(test)].label}) for true nulls."
        )
    if _cuts_through_rows(data, rule):
        return "unproven", (
            f"{named} ignores the groups, but many rows have values on both sides of its level. "
            "With so few samples that favours rows that split in two, and so small p-values."
        )
    return "valid", (
        f"{named} ignores which sample is in which group. Its error rate is measured by "
        "simulation, not proved."
    )


def _is_measured(rule: Rule) -> bool:
    """benchmarks/rules.py simulates the rules that keep the abundant rows, and no others."""
    return rule.operator in (">", ">=")


def _cuts_through_rows(data: Measurements, rule: Rule) -> bool:
    """On counts this did no measurable harm."""
    few = len(data.samples) <= thresholds.RULE_FEW_SAMPLES
    if rule.kind != "level" or data.study.counts is not None or not few:
        return False
    n_kept = np.count_nonzero(mask_of(data, rule))
    n_clear = np.count_nonzero(mask_of(data, replace(rule, quorum=Quorum(100, percent=True))))
    return bool(n_kept - n_clear > thresholds.RULE_ACROSS_LEVEL * n_kept)


def sounder_rule(data: Data, rule: Rule) -> Rule | None:
    """What to write in place of a doubtful rule, if anything will do."""
    if not isinstance(data, Measurements):
        return None
    blind = without_groups(data, rule) if rule.by_group else None
    if _is_measured(rule) and _cuts_through_rows(data, blind or rule):
        return Rule("statistic", "mean", rule.operator, rule.cut)
    return blind


def is_made_from_test(data: Data, name: str) -> bool:
    role = ColumnRoles(data.origin.roles).of(name)
    if isinstance(data, PValues):
        return name == P_VALUE or name in data.label_dependent or role in FROM_LABELS
    # Beside a matrix, a bare q-value is a search engine's: how sure it is of the protein.
    return role in FROM_LABELS and key(name) != "qvalue"


def is_property(data: Data, name: str) -> bool:
    """Whether the column is known to describe the feature, whatever the samples' groups."""
    if is_made_from_test(data, name):
        return False
    if isinstance(data, Measurements) and names_a_group(data, name):
        return False
    if key(name) in PLACES or key(name) in QUALITIES or name == data.features.name:
        return True
    # Only the reader knows a "cluster" or a "group" to name a comparison, and not an outcome.
    if data.origin.roles.get(name) is Role.COMPARISON:
        return True
    role = ColumnRoles(data.origin.roles).of(name)
    return role in (Role.ANNOTATION, Role.ID) or bool(_PROPERTIES.fullmatch(key(name)))


def _column(data: Data, rule: Rule, named: str, as_filter: Callable[[str], Judged]) -> Judged:
    name = rule.name
    if is_made_from_test(data, name):
        return "invalid", (
            f"{named} reads a result of comparing the groups, so it keeps the rows that differ "
            "by chance and error control is lost."
        )
    if is_property(data, name):
        return "valid", (
            f"{named} reads a property of the feature and not the groups, so it keeps error "
            "control."
        )
    if isinstance(data, PValues):
        if covariate := covariate_behind(data, name):
            return as_filter(covariate)
        return "unproven", (
            f"{named} is sound if {quoted(name)} was set without comparing the groups, which a "
            "table of results cannot prove."
        )
    if part := names_a_group(data, name):
        return "unproven", (
            f"{named} seems to describe {quoted(part)} alone, so it can favour rows whose groups "
            "differ by chance."
        )
    if not rule.values:
        return "unproven", (
            f"{named} is sound if {quoted(name)} was computed without the groups, which its "
            "values alone cannot prove."
        )
    return "valid", (
        f"{named} keeps error control, as long as {quoted(name)} was set without comparing "
        "these groups."
    )
