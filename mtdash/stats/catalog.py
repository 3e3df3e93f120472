"""The tables of tests and filters. An entry here appears in Python, the CLI and the page."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from mtdash.stats.arrays import Floats, Options, Scores, Study
from mtdash.stats.filtering import filters
from mtdash.stats.models import moderated, parametric, ranks, voom, weighted
from mtdash.stats.resampling import permutation
from mtdash.stats.resampling.relabelling import why_not_permuted

# What a test's null distribution rests on, and what a filter looks at. Together they decide
# whether the pair keeps that distribution.
TestKind = Literal["normal", "approximate", "moderated", "exchangeable", "pooled"]
FilterKind = Literal["mean", "variance", "residual", "location", "spread", "random", "labels"]


@dataclass(frozen=True)
class TestEntry:
    name: str
    label: str
    run: Callable[[Study, Options], Scores]
    kind: TestKind
    assumes: str
    many_groups: bool = False
    resamples: bool = False
    why_not: Callable[[Study], str | None] = lambda study: None  # besides the number of groups


@dataclass(frozen=True)
class FilterEntry:
    name: str
    label: str
    run: Callable[[Study, Options], Floats]
    kind: FilterKind
    needs_design: bool = False  # without one it is another filter over again


def why_not(study: Study, test: str) -> str | None:
    """The reason that a test cannot run on this study."""
    entry = TESTS[test]
    if study.n_effects == 1 or entry.many_groups:
        return entry.why_not(study)
    if study.tested is None:
        return f"it compares two groups, and there are {study.n_groups}: pick two as levels"
    return f"it tests one difference, and this contrast holds {study.n_effects}: choose anova"


def reads_labels(filter: str) -> bool:
    """The t between clusters is no safe filter, but it never reads the labels."""
    return filter in FILTERS and FILTERS[filter].kind == "labels" and filter != "cluster-t"


def _needs_pairs(study: Study) -> str | None:
    if study.subjects is not None:
        return "it would leave out the samples that have no partner: choose t or moderated"
    if study.pairs is None and study.blocks is None:
        return "it needs to know which samples are pairs: name the pair column"
    return None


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
            why_not=parametric.why_not_welch,
        ),
        TestEntry(
            "paired",
            "paired t",
            lambda study, _: parametric.paired_t(study),
            "normal",
            "normal differences within pairs",
            why_not=_needs_pairs,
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
            "voom",
            "voom moderated t",
            lambda study, _: voom.voom_test(study),
            "moderated",
            "counts whose logarithms are normal, with a variance that follows the count",
            many_groups=True,
            why_not=voom.why_not_voom,
        ),
        TestEntry(
            "weighted",
            "weighted moderated t",
            lambda study, _: weighted.weighted_test(study),
            "moderated",
            "normal values whose variances share one prior, and one ratio between the groups",
            many_groups=True,
            why_not=weighted.why_not_weighted,
        ),
        TestEntry(
            "wilcoxon",
            "Wilcoxon rank sum",
            lambda study, _: ranks.wilcoxon(study),
            "exchangeable",
            "exchangeable samples under the null",
            why_not=ranks.why_not_ranks,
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
            why_not=ranks.why_not_ranks,
        ),
        TestEntry(
            "permutation",
            "pooled permutation",
            permutation.pooled_test,
            "pooled",
            "exchangeable samples, and one null distribution of |Welch t| for all features",
            resamples=True,
            why_not=why_not_permuted,
        ),
    )
}

FILTERS = {
    entry.name: entry
    for entry in (
        FilterEntry("variance", "variance", filters.variance, "variance"),
        FilterEntry(
            "residual-variance",
            "variance left after adjustment",
            filters.residual_variance,
            "residual",
            needs_design=True,
        ),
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
