"""Smooth weights from a fitted mixture, cross-fitted, with the share of nulls estimated.

After the Beta-uniform weights and the weighted null share of Ignatiadis and Huber (2021). Their
proof hides the small p-values from the fit, and this does not: its FDR is measured, not proved.
"""

from functools import partial

import numpy as np

from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.multiplicity.pi0 import estimate_pi0, tail_counts
from mtdash.stats.weighting.folds import split
from mtdash.stats.weighting.ihw import Weighting
from mtdash.stats.weighting.ihw_mixture import fit_mixture

N_FOLDS = 10
MAX_BINS = 40
SMALLEST_BIN = 20
N_RANGES = 10
FEWEST_REJECTIONS = 10
EVEN_SHARE = 0.02  # of the weight is spread evenly, so that no feature is shut out
TAIL = 0.5  # p-values above it count the nulls, and are never rejected


def adaptive_weights(
    p: Floats, covariate: Floats, alpha: float, seed: int, n_absent: int = 0
) -> Weighting:
    """Weights for a step-up rule on p / weight, already divided by the share of nulls.

    A feature without a covariate gets the average weight. A table that lacks `n_absent` tests
    shows neither the mixture nor the share, so its weights are all 1.
    """
    rows, folds = split(p, covariate, seed, N_FOLDS)
    weights, ordered_p = np.ones(len(rows)), p[rows]
    m = 0 if n_absent else np.count_nonzero(~np.isnan(covariate[rows]))
    positions, bin_weights = np.array([0.5]), np.ones((N_FOLDS, 1))
    if m and len(edges := _bin_edges(covariate[rows[:m]])) > 2:
        positions = (edges[:-1] + edges[1:]) / (2 * m)
        bins = np.repeat(np.arange(len(positions)), np.diff(edges))
        bin_weights = _cross_fit(ordered_p[:m], folds[:m], bins, positions, alpha)
        weights[:m] = bin_weights[folds[:m], bins]
    share = 1.0 if n_absent else _null_share(ordered_p, weights)
    per_row = np.zeros(len(p))
    per_row[rows] = np.where(ordered_p > TAIL, 0.0, weights / share)
    return Weighting(per_row, positions, bin_weights / share)


def _cross_fit(p: Floats, folds: Ints, bins: Ints, positions: Floats, alpha: float) -> Floats:
    """Folds × bins of weights, each fold's from the other folds. They average 1 within it."""
    # Below the first edge, a p-value is rejected at nearly any weight: how far below is no news.
    inner = np.geomspace(min(alpha / len(p), 1e-3), TAIL, N_RANGES - 1)
    shape = (N_FOLDS, len(positions), N_RANGES)
    cells = np.ravel_multi_index((folds, bins, np.searchsorted(inner, p)), shape)
    own = np.bincount(cells, minlength=np.prod(shape)).reshape(shape).astype(float)
    stretched = np.arccos(1 - 2 * positions) / np.pi  # so that the narrow bins lie as far apart
    mixture = fit_mixture(own.sum(axis=0) - own, np.concatenate([[0], inner, [1]]), stretched)
    sizes = own.sum(axis=2)
    thresholds = mixture.thresholds(sizes.sum(axis=0), alpha, FEWEST_REJECTIONS)
    sizes[sizes.sum(axis=1) == 0] = 1  # an empty fold's weights are only ever drawn
    means = np.average(thresholds, weights=sizes, axis=1, keepdims=True)
    return (1 - EVEN_SHARE) * thresholds / means + EVEN_SHARE


def _null_share(p: Floats, weights: Floats) -> float:
    """Storey's estimate of the share of the weight that lies on nulls; 1 without a sound tail."""
    tail = p > TAIL
    if estimate_pi0(partial(tail_counts, np.sort(p[tail])), len(p), TAIL).fallback or not len(p):
        return 1.0
    return min(float(weights.max() + weights[tail].sum()) / ((1 - TAIL) * len(p)), 1.0)


def _bin_edges(ascending: Floats) -> Ints:
    """Where bins start and end. They narrow towards the ends, where signal often gathers."""
    m = len(ascending)
    n_bins = min(max(m // SMALLEST_BIN, 1), MAX_BINS)
    places = (m * np.sin(np.arange(n_bins) * (np.pi / 2 / n_bins)) ** 2).astype(np.intp)
    values = ascending[places]
    sides = [np.searchsorted(ascending, values, side) for side in ("left", "right")]
    # Ties stay together, and a large tie gets a bin to itself.
    tied = sides[1] - sides[0] >= SMALLEST_BIN
    return np.unique(np.concatenate([sides[0], sides[1][tied], [m]]))
