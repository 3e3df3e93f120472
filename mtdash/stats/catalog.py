"""The tables of tests and filters. An entry here appears in Python, the CLI and the page."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from mtdash.stats import filters, moderated, parametric, permutation, ranks
from mtdash.stats.arrays import Floats, Options, Scores, Study

# What a test's null distribution rests on, and what a filter looks at. Together they decide
# whether the pair keeps that distribution.
TestKind = Literal["normal", "approximate", "moderated", "exchangeable", "pooled"]
FilterKind = Literal["mean", "variance", "location", "spread", "random", "labels"]


@dataclass(frozen=True)
class TestEntry:
    name: str
    label: str
    run: Callable[[Study, Options], Scores]
    kind: TestKind
    assumes: str
    many_groups: bool = False
    resamples: bool = False


@dataclass(frozen=True)
class FilterEntry:
    name: str
    label: str
    run: Callable[[Study, Options], Floats]
    kind: FilterKind


TESTS = {
    entry.name: entry
    for entry in (
        TestEntry(
            "t",
            "Student's t",
            lambda study, _: parametric.student_t(study),
            "normal",
            "normal values with the same variance in both groups",
        ),
        TestEntry(
            "welch",
            "Welch's t",
            lambda study, _: parametric.welch_t(study),
            "approximate",
            "normal values; the groups' variances may differ",
        ),
        TestEntry(
            "paired",
            "paired t",
            lambda study, _: parametric.paired_t(study),
            "normal",
            "normal differences within pairs",
        ),
        TestEntry(
            "moderated",
            "moderated t",
            lambda study, _: moderated.moderated_test(study),
            "moderated",
            "normal values whose variances share one scaled inverse χ² prior",
            many_groups=True,
        ),
        TestEntry(
            "wilcoxon",
            "Wilcoxon rank sum",
            lambda study, _: ranks.wilcoxon(study),
            "exchangeable",
            "exchangeable samples under the null",
        ),
        TestEntry(
            "anova",
            "one-way ANOVA",
            lambda study, _: parametric.anova(study),
            "normal",
            "normal values with the same variance in all groups",
            many_groups=True,
        ),
        TestEntry(
            "kruskal",
            "Kruskal–Wallis",
            lambda study, _: ranks.kruskal(study),
            "exchangeable",
            "exchangeable samples under the null",
            many_groups=True,
        ),
        TestEntry(
            "permutation",
            "pooled permutation",
            permutation.pooled_test,
            "pooled",
            "exchangeable samples, and one null distribution of |Welch t| for all features",
            resamples=True,
        ),
    )
}

FILTERS = {
    entry.name: entry
    for entry in (
        FilterEntry("variance", "variance", filters.variance, "variance"),
        FilterEntry("mean", "mean", filters.mean, "mean"),
        FilterEntry("iqr", "interquartile range", filters.iqr, "spread"),
        FilterEntry("mad", "median absolute deviation", filters.mad, "spread"),
        FilterEntry("median", "median", filters.median, "location"),
        FilterEntry("present", "share of samples detected", filters.present, "location"),
        FilterEntry("random", "random", filters.random, "random"),
        FilterEntry("max-group-mean", "largest group mean", filters.max_group_mean, "labels"),
        FilterEntry("fold-change", "fold change", filters.fold_change, "labels"),
        FilterEntry("cluster-t", "t between clusters", filters.cluster_t, "labels"),
    )
}
