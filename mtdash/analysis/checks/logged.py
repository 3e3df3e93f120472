"""Counts that were logged or scaled beforehand, and so are not treated as counts."""

from dataclasses import dataclass

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.entry import Check, Outcome, Remedy
from mtdash.analysis.checks.shared import (
    Suspects,
    evenly,
    has_many_features,
    matrix_of,
    sampled,
)
from mtdash.stats.arrays import Floats
from mtdash.stats.batches import Progress
from mtdash.stats.catalog import TESTS

LOG_RANGE = 30  # no values on a log scale span more
IN_STEPS = "The lowest values come in steps, like counts that were logged or scaled beforehand"


@dataclass(frozen=True, eq=False)
class Steps:
    suspects: Suspects | None  # the rows of low counts, if the values are counts at all
    remedy: Remedy | None = None


def _applies(result: Analysis) -> bool:
    return has_many_features(result) and matrix_of(result).study.counts is None


def _in_steps(column: Floats) -> bool:
    """Whether the lowest values are each repeated, and far more than those in the middle."""
    distinct, repeats = np.unique(column[~np.isnan(column)].round(9), return_counts=True)
    if len(distinct) < thresholds.LOGGED_DISTINCT:
        return False
    middle = np.median(repeats[len(repeats) // 3 : 2 * len(repeats) // 3])
    often = max(
        thresholds.LOGGED_TIMES_MIDDLE * middle, thresholds.LOGGED_STEP_SHARE * repeats.sum()
    )
    return bool(repeats[: thresholds.LOGGED_STEPS].min() >= often)


def _measure(result: Analysis, progress: Progress) -> Steps:
    values = sampled(matrix_of(result)).values
    columns = values.T[evenly(np.arange(values.shape[1]), 20)]
    stepped = [column for column in columns if _in_steps(column)]
    if len(stepped) < thresholds.LOGGED_SAMPLES * len(columns):
        return Steps(None)
    logged = matrix_of(result).transform != "log2" and bool(np.nanmax(values) < LOG_RANGE)
    test, transform = ("moderated", "logged-counts") if logged else ("voom", "logcpm")
    settings = {"test": test, "filter": "mean", "theta": 0.0}
    remedy = Remedy("Take them for counts", settings, {"transform": transform})
    top_step = np.median(
        [np.unique(column.round(9))[thresholds.LOGGED_STEPS - 1] for column in stepped]
    )
    return Steps(Suspects.among(result, np.nanmedian(values, axis=1) <= top_step + 1e-9), remedy)


def _judge(result: Analysis, found: Steps) -> Outcome | None:
    if found.suspects is None:
        return None
    data = matrix_of(result)
    seen = IN_STEPS
    better = "The raw counts would allow voom."
    if data.study.trend and TESTS[str(result.settings.test)].kind == "moderated":
        return Outcome("passed", f"{seen}, and the prior variance follows the mean.", better)
    share = found.suspects.share_tested(result)
    if found.suspects.harmless(result):
        return Outcome("passed", f"{seen}, but hardly any low counts are tested.", better)
    by_permutation = TESTS[str(result.settings.test)].kind in ("exchangeable", "pooled")
    if by_permutation or np.bincount(data.study.codes).min() >= thresholds.LOGGED_LARGE_GROUP:
        return Outcome("passed", f"{seen}, which this test can bear at these sizes.", better)
    return Outcome(
        "unproven",
        f"{seen}, and {share:.0%} of the tested rows are so low that nulls can get tiny p-values.",
        "Take them for counts, or load the raw ones.",
        found.remedy,
    )


LOGGED = Check("logged", "Logged counts", "spread-by-mean", _applies, _measure, _judge)
