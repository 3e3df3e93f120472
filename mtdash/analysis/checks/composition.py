"""Counts in which so many features move one way that the library sizes follow them.

TMM trims the rows that change, but too few of them when a fifth or more change in one direction.
Every null feature then seems to move the other way, and the mode of the t statistics leaves 0.
"""

from dataclasses import replace

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.depth import BySample, bulk_of
from mtdash.analysis.checks.entry import Check, Outcome
from mtdash.analysis.checks.shared import has_many_features, matrix_of, sample_of
from mtdash.analysis.checks.sides import at_one_level, shifted, sides_of
from mtdash.analysis.declaration import Stage
from mtdash.stats.batches import Progress
from mtdash.stats.models.nuisance import Residuals
from mtdash.stats.models.voom import Voom


def _measure(result: Analysis, progress: Progress) -> BySample:
    test = str(result.settings.test)
    study = result.kept.study(test)
    nothing = BySample(np.zeros(len(study.codes)))
    if test == "voom":  # it has its own log counts
        voom = Voom.of(study)
        study = replace(study.rows(voom.rows), values=voom.values)
    study = replace(study.rows(sample_of(study.values)), fits=None)
    assert study.counts is not None
    shallowest = sides_of(matrix_of(result), np.nanmean(study.counts, axis=0)).low
    means = np.nanmean(study.counts, axis=1) * shallowest / np.nanmean(study.counts)
    ample = np.flatnonzero(means >= thresholds.COMPOSITION_AMPLE_COUNT)
    if len(ample) < thresholds.COMPOSITION_FEWEST_ROWS:
        return nothing
    study = study.rows(ample)
    left = Residuals(study)
    if len(left.rows) < thresholds.COMPOSITION_FEWEST_ROWS or left.df < 2:
        return nothing
    levels, shift, width = bulk_of(left.standardised, left)
    margin = thresholds.STANDARD_ERRORS / np.sqrt(len(left.rows))
    clear = shift / np.sqrt(width) > thresholds.COMPOSITION_SHIFT + margin
    return BySample(levels, shift * clear)


def _judge(result: Analysis, found: BySample) -> Outcome | None:
    noun = result.data.origin.noun
    if not found.gap:
        seen = f"After TMM, the bulk of the {noun} {at_one_level(matrix_of(result))}."
        return Outcome("passed", seen) if found.values.any() else None
    return Outcome(
        "unproven",
        f"Even after TMM, the bulk of the {noun} {shifted(matrix_of(result))}, by "
        f"{found.gap:.1f} standard errors, as when many rise and so take reads from the rest.",
        "Small effects on the side of that shift may be false: normalise on control features.",
    )


def _applies(result: Analysis) -> bool:
    return has_many_features(result) and matrix_of(result).study.counts is not None


COMPOSITION = Check(
    "composition",
    "Composition",
    "histogram",
    _applies,
    _measure,
    _judge,
    Stage.FIT,
)
