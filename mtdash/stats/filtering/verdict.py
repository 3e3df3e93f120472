"""Whether a filter leaves a test's null distribution as it was (Bourgon et al. 2010)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mtdash.stats.arrays import Study
from mtdash.stats.catalog import FilterKind, TestEntry
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS


@dataclass(frozen=True)
class Verdict:
    level: Literal["valid", "unproven", "invalid"]
    reason: str


def judge_column(kind: str, label: str) -> Verdict:
    """The verdict on a filter whose values were made elsewhere, or that no test can matter to."""
    filtering = f"Filtering on {label}"
    if kind == "random":
        return Verdict(
            "valid",
            "A random filter is independent of every test, so it keeps error control, but it "
            "throws away true effects as often as nulls.",
        )
    if kind == "labels":
        return Verdict(
            "invalid",
            f"{filtering} favours features whose groups differ by chance, so the null p-values "
            "that pass can be too small and error control is lost.",
        )
    if kind == "property":
        return Verdict(
            "valid",
            f"{filtering} reads a property of the feature and not the groups, so it keeps error "
            "control.",
        )
    if kind == "abundance":
        return Verdict(
            "valid",
            f"{filtering} keeps error control, assuming that it was taken over all samples "
            "without the groups, and so is independent of the null p-values.",
        )
    return Verdict(
        "unproven",
        f"{filtering} is sound if it ignores the groups and is independent of the null "
        "p-values, which its values alone cannot prove.",
    )


def judge(
    test: TestEntry,
    filter_kind: FilterKind,
    filter_label: str,
    method: str,
    study: Study | None = None,
) -> Verdict:
    """The verdict when a statistic of the matrix is the filter."""
    if filter_kind in ("random", "labels"):
        return judge_column(filter_kind, filter_label)
    filtering = f"Filtering on {filter_label}"
    if study is not None and not study.intercept and filter_kind != "residual":
        return Verdict(
            "invalid" if filter_kind in ("mean", "location") else "unproven",
            f"{filtering} is tied to the test: without an intercept, the level of the values is "
            "itself evidence for the slope.",
        )
    permuted = ADJUSTMENTS[method].needs == "matrix"
    if permuted or test.kind == "exchangeable":
        user = ADJUSTMENTS[method].label if permuted else f"the {test.label} test"
        return Verdict(
            "valid",
            f"{filtering} ignores the order of the samples, so {user} keeps its null "
            "distribution when the samples are exchangeable.",
        )
    subjects = None if study is None else study.subjects
    uneven = subjects is not None and filter_kind == "mean" and np.ptp(np.bincount(subjects))
    if uneven or (subjects is not None and (filter_kind, test.kind) == ("variance", "normal")):
        return Verdict(
            "unproven",
            f"{filtering} weighs all samples alike and the test does not, as those of a subject "
            "are correlated, so the two are not independent.",
        )
    if test.kind == "normal" and filter_kind in ("mean", "variance", "residual"):
        return Verdict(
            "valid",
            f"The overall {filter_label} is independent of {_named(test)} for normal nulls with "
            "equal variances, so filtering on it keeps error control.",
        )
    if test.kind == "moderated" and filter_kind == "mean":
        return Verdict(
            "valid",
            "Filtering on the overall mean keeps error control under the moderated t's model, "
            "as long as a high mean does not point to a high variance.",
        )
    if test.kind == "moderated" and filter_kind in ("variance", "residual", "spread"):
        return Verdict(
            "invalid",
            f"{filtering} keeps the features whose variance the moderated t shrinks down, so "
            "the null p-values that pass are too small and error control is lost.",
        )
    if test.kind == "pooled":
        return Verdict(
            "unproven",
            f"{filtering} ignores the labels, but the pooled test takes its null distribution "
            f"from all features, and those that pass may have another.",
        )
    if filter_kind == "spread":
        return Verdict(
            "unproven",
            f"{filtering} ignores the labels, but is not independent of {_named(test)}, and with "
            f"few samples it lets through too many small null p-values.",
        )
    return Verdict(
        "unproven",
        f"{filtering} ignores the labels, but is not known to be independent of {_named(test)} "
        f"for true nulls.",
    )


def _named(test: TestEntry) -> str:
    return test.label if "'s " in test.label else f"the {test.label} test"
