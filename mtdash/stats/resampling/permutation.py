"""The pooled permutation test of Storey and Tibshirani (2003)."""

from dataclasses import replace
from functools import partial

import numpy as np

from mtdash.stats.arrays import Floats, Ints, Options, Scores, Study
from mtdash.stats.models.moments import require_one_effect
from mtdash.stats.models.parametric import student_t, welch_t
from mtdash.stats.resampling.permuted_statistics import TIE, Evidence, evidence_for
from mtdash.stats.resampling.relabelling import Relabellings


def pooled_test(study: Study, options: Options) -> Scores:
    """The share of all features' permuted |Welch t| that reach each observed one.

    The observed labels count as one of the permutations, so no p-value is 0. In an adjusted design
    the statistic is the linear model's t.
    """
    require_one_effect(study, "The pooled permutation test")
    scores = pooled_statistic(study)
    rows = np.flatnonzero(~np.isnan(scores.p_value))
    p = np.full(len(study.values), np.nan)
    if len(rows):
        evidence = evidence_for(study, "permutation", rows)
        relabellings = Relabellings.of(study, options.permutations, options.seed)
        observed = evidence.observed(relabellings.codes)
        order = np.argsort(observed)
        thresholds = np.concatenate([[-np.inf], observed[order] - TIE])
        work = partial(_count_reaching, evidence, relabellings, thresholds)
        counts = np.zeros(len(thresholds), dtype=np.intp)
        for part in relabellings.map(work, options):
            counts += part
        p[rows[order]] = counts[1:] / counts[0]
    return replace(scores, p_value=p)


def pooled_statistic(study: Study) -> Scores:
    return student_t(study) if study.adjusted else welch_t(study)


def _count_reaching(
    evidence: Evidence, relabellings: Relabellings, thresholds: Floats, chunks: range
) -> Ints:
    counts = np.zeros(len(thresholds), dtype=np.intp)
    for chunk in chunks:
        design = evidence.design(relabellings.labels(chunk))
        tiles = evidence.tiles(design.shape[-1])
        # Searching costs one step per feature, so it is done for many tiles at a time.
        for start in range(0, len(tiles), 16):
            parts = [evidence[rows].under(design).ravel() for rows in tiles[start : start + 16]]
            null = np.concatenate(parts)
            null.sort()
            counts += np.searchsorted(null, np.inf) - np.searchsorted(null, thresholds)
    return counts
