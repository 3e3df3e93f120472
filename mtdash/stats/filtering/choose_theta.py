"""Two ways to choose θ from the data without simply picking the peak."""

from dataclasses import dataclass

import numpy as np

from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.filtering.filters import cutoff
from mtdash.stats.models.moments import row_blocks
from mtdash.stats.weighting.folds import N_FOLDS, split

CV_THETAS = np.arange(19) / 20


@dataclass(frozen=True, eq=False)
class CrossValidated:
    weights: Floats  # average 1 over the features with a p-value; 0 for the others
    thetas: Floats  # one for each fold


def cross_validated(p: Floats, covariate: Floats, alpha: float, seed: int) -> CrossValidated:
    """Give each fold the θ at which BH rejects most in the other folds.

    Its passing features share the fold's weight; BH on p / weight follows. A feature without a
    covariate passes only at θ = 0.
    """
    cutoffs = cutoff(np.sort(covariate[~np.isnan(covariate)]), CV_THETAS)
    rows, folds = split(p, covariate, seed)
    ordered_p, levels = p[rows], _lowest_if_missing(covariate[rows])
    weights, thetas = np.zeros(len(p)), np.zeros(N_FOLDS)
    for fold in range(N_FOLDS):
        held_out = folds == fold
        counts = bh_rejections(ordered_p[~held_out], levels[~held_out], cutoffs, alpha)
        # A θ that would empty this fold is no choice.
        usable = cutoffs <= levels[held_out].max(initial=-np.inf)
        best = np.argmax(np.where(usable, counts, -1))
        passing = rows[held_out & (levels >= cutoffs[best])]
        weights[passing] = held_out.sum() / max(len(passing), 1)
        thetas[fold] = CV_THETAS[best]
    return CrossValidated(weights, thetas)


def deseq2_theta(p: Floats, covariate: Floats, alpha: float) -> float:
    """DESeq2's rule: the first θ whose count comes within noise of the smoothed curve's top."""
    ascending = np.sort(covariate[~np.isnan(covariate)])
    if not len(ascending):
        return 0.0
    zeros = float(np.mean(ascending == 0))
    thetas = np.linspace(zeros, 0.95 if zeros < 0.95 else 1.0, 50)
    known = ~np.isnan(p)
    below_alpha = float(np.nextafter(alpha, 0))
    levels = _lowest_if_missing(covariate[known])
    counts = bh_rejections(p[known], levels, cutoff(ascending, thetas), below_alpha)
    if counts.max() > 10:
        curve = lowess(counts.astype(float), neighbours=10)
        top, noise = curve.max(), np.sqrt(np.mean((counts - curve)[counts > 0] ** 2))
        for bar in (top - noise, 0.9 * top, 0.8 * top):
            if (counts > bar).any():
                return float(thetas[np.argmax(counts > bar)])
    return zeros


def bh_rejections(p: Floats, covariate: Floats, cutoffs: Floats, alpha: float) -> Ints:
    """BH's count among the features at or above each cut-off. Neither array may hold NaN."""
    sizes = len(p) - np.searchsorted(np.sort(covariate), cutoffs)
    small = np.flatnonzero(p <= alpha)
    small = small[np.argsort(p[small])]
    p, covariate, ranks = p[small], covariate[small], np.arange(1.0, len(small) + 1)
    # Filtering only lowers a p-value's rank, so this bounds how far each search need go.
    slopes = np.minimum.accumulate((p / ranks)[::-1])[::-1]
    reaches = np.searchsorted(slopes, 1.000001 * alpha / np.maximum(sizes, 1), side="right")
    counts = np.zeros(len(cutoffs), dtype=np.intp)
    for group in row_blocks(len(cutoffs), max(reaches.max(initial=0), 1)):
        head = np.flatnonzero(covariate[: reaches[group].max()] >= cutoffs[group].min())
        passing = covariate[head] >= cutoffs[group, None]
        places = passing.cumsum(axis=1, dtype=np.int32)
        # A feature that does not pass is under the line only if the last one that did is too.
        with np.errstate(divide="ignore", invalid="ignore"):
            places *= sizes[group, None] / places * p[head] <= alpha
        counts[group] = places.max(axis=1, initial=0)
    return counts


def lowess(y: Floats, neighbours: int, robust_passes: int = 3) -> Floats:
    """Cleveland's (1979) robust local lines through equally spaced points."""
    x = np.arange(len(y), dtype=float)
    offsets = x - x[:, None]
    radii = np.sort(np.abs(offsets), axis=1)[:, [neighbours - 1]]
    nearness = np.maximum(1 - np.abs(offsets / radii) ** 3, 0) ** 3
    trust = np.ones(len(y))
    for _ in range(robust_passes + 1):
        weights = nearness * trust
        weights += np.diag(weights.sum(axis=1) == 0)  # with no one to trust, a point fits itself
        weights /= weights.sum(axis=1, keepdims=True)
        centres = (weights * offsets).sum(axis=1, keepdims=True)
        spreads = (weights * (offsets - centres) ** 2).sum(axis=1, keepdims=True)
        spreads[spreads <= (1e-3 * x[-1]) ** 2] = np.inf  # too narrow for a slope
        fitted = (weights * (1 - centres * (offsets - centres) / spreads)) @ y
        residuals = np.abs(y - fitted)
        scale = 6 * np.median(residuals)
        if scale <= 1e-7 * residuals.mean():
            break
        trust = np.maximum(1 - (residuals / scale) ** 2, 0) ** 2
    return fitted


def _lowest_if_missing(covariate: Floats) -> Floats:
    return np.where(np.isnan(covariate), -np.inf, covariate)
