"""Gaps that were filled with their own group's mean, which makes groups look tight and distinct."""

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.depth import BySample, blanks, without_counts
from mtdash.analysis.checks.entry import Check, Outcome, objection
from mtdash.analysis.checks.shared import matrix_of, sampled
from mtdash.stats.batches import Progress
from mtdash.stats.models.moments import group_moments


def _measure(result: Analysis, progress: Progress) -> BySample:
    study = sampled(matrix_of(result))
    groups, codes = group_moments(study), study.codes
    spread = np.sqrt(groups.squares / np.maximum(groups.n - 1, 1))[codes].T
    usable = (spread > 0) & ~blanks(study.values)

    def at_mean_of(which: np.ndarray) -> np.ndarray:
        near = np.abs(study.values - groups.mean[which].T) < thresholds.FILLED_ROUNDING * spread
        return (near & usable).mean(axis=0)

    # Values in coarse steps meet the other group's mean about as often as their own.
    own, other = at_mean_of(codes), at_mean_of((codes + 1) % study.n_groups)
    by_chance = thresholds.FILLED_SHARE + thresholds.FILLED_TIMES_OTHER * other.mean()
    clear = own.mean() > by_chance and own.mean() * study.values.size >= thresholds.FILLED_CELLS
    return BySample(own, float(own.mean()) * clear)


def _judge(result: Analysis, found: BySample) -> Outcome | None:
    if not found.gap:
        return None
    return Outcome(
        objection(found.gap > thresholds.FILLED_SEVERE_SHARE),
        f"{found.gap:.0%} of the values equal their own group's mean, as if gaps had been filled "
        "with it, which hides the noise.",
        "Load the data with the gaps left empty.",
    )


FILLED = Check("filled", "Filled-in values", "spread-by-sample", without_counts, _measure, _judge)
