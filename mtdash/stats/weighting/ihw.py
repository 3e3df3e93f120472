"""Independent hypothesis weighting, by cross-weighting (Ignatiadis and Huber 2021).

Each fold's weights are learnt from the other folds. A bin of the covariate earns weight by its
density of p-values near BH's threshold, since that is where a little more weight buys discoveries.
"""

from dataclasses import dataclass

import numpy as np

from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.weighting.folds import N_FOLDS, split

MAX_BINS = 40
BIN_SIZE = 200
# The p-values that count lie in this window, in multiples of BH's threshold. Smaller ones are
# rejected at any weight, and larger ones at none.
WINDOW = (0.01, 6.0)
WINDOW_CAP = 0.08
FEWEST_REJECTIONS = 20  # the threshold is never taken to be stricter than this implies
# If the alternatives' density is c · p^(a − 1), the best weight is c^(1 / (1 − a)); here a = 0.2.
POWER = 1.25
EVEN_SHARE = 0.02  # of the weight is spread evenly, so that no bin is shut out
LENGTH = 0.5  # over which the density varies, on the scale of the covariate's quantiles
# Amplitudes to try for that variation, over the noise's.
AMPLITUDES = np.append(0, np.geomspace(0.3, 1e6, 40))


@dataclass(frozen=True, eq=False)
class Weighting:
    weights: Floats  # average 1 over the features with a p-value; 0 for the others
    bin_positions: Floats  # the covariate's quantile at each bin's centre
    bin_weights: Floats  # folds × bins


def ihw_weights(
    p: Floats, covariate: Floats, alpha: float, seed: int, n_absent: int = 0
) -> Weighting:
    """Weights for BH on p / weight. A feature without a covariate keeps weight 1.

    So do the `n_absent` tests that the table lacks, which changes nothing for the others.
    """
    weights = np.where(np.isnan(p), 0.0, 1.0)
    rows, folds = split(p, covariate, seed)
    m = np.count_nonzero(~np.isnan(covariate[rows]))
    if m == 0:
        return Weighting(weights, np.array([0.5]), np.ones((N_FOLDS, 1)))
    rows, folds = rows[:m], folds[:m]
    edges = _bin_edges(covariate[rows])
    n_bins = len(edges) - 1
    bins = np.repeat(np.arange(n_bins), np.diff(edges))
    positions = (edges[:-1] + edges[1:]) / (2 * m)
    sizes = np.bincount(folds * n_bins + bins, minlength=N_FOLDS * n_bins).reshape(N_FOLDS, -1)

    ordered_p = p[rows]
    small = np.flatnonzero(ordered_p <= max(alpha, WINDOW_CAP))
    small = small[np.argsort(ordered_p[small])]
    small_p, small_bins, small_folds = ordered_p[small], bins[small], folds[small]
    bin_weights = np.ones((N_FOLDS, n_bins))
    for fold, own in enumerate(sizes):
        others, training = sizes.sum(axis=0) - own, small_folds != fold
        if n_bins > 1 and own.any():
            merit = _merit(small_p[training], small_bins[training], others, positions, alpha)
            bin_weights[fold] = merit / np.average(merit, weights=own)
    weights[rows] = bin_weights[folds, bins]
    return Weighting(weights, positions, bin_weights)


def _bin_edges(ascending: Floats) -> Ints:
    """Where bins of about equal size start and end. Ties stay together."""
    m = len(ascending)
    n_bins = min(max(m // BIN_SIZE, 1), MAX_BINS)
    starts = np.searchsorted(ascending, ascending[np.arange(n_bins) * m // n_bins])
    return np.append(np.unique(starts), m)


def _merit(p: Floats, bins: Ints, sizes: Ints, positions: Floats, alpha: float) -> Floats:
    """Each bin's weight, up to a factor, from ascending p-values and their bins."""
    m = sizes.sum()
    under_line = np.flatnonzero(p <= alpha / m * np.arange(1, len(p) + 1))
    threshold = alpha / m * max(under_line.max(initial=0) + 1, FEWEST_REJECTIONS)
    high = min(WINDOW[1] * threshold, WINDOW_CAP)
    low = high * WINDOW[0] / WINDOW[1]
    first, last = np.searchsorted(p, [low, high])
    counts = np.bincount(bins[first:last], minlength=len(sizes))
    exposure = np.maximum(sizes, 1)
    # On the square-root scale a count's variance is 1/4, whatever its mean.
    root, variance = _smooth(np.sqrt((counts + 0.25) / exposure), 0.25 / exposure, positions)
    excess, error = root**2 - (high - low), 2 * np.abs(root) * np.sqrt(variance)
    # A soft positive part: a bin whose excess is merely uncertain keeps some weight.
    merit = ((excess + np.hypot(excess, error)) / 2) ** POWER
    return (1 - EVEN_SHARE) * merit / np.average(merit, weights=exposure) + EVEN_SHARE


def _smooth(y: Floats, noise: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """The posterior mean and variance of a Gaussian process through `y`.

    Its amplitude is the likeliest one, and is 0 unless the bins clearly differ.
    """
    level = np.average(y, weights=1 / noise)
    scale = np.sqrt(noise)
    distances = np.abs(positions - positions[:, None]) / LENGTH
    kernel = (1 + distances) * np.exp(-distances)
    centring = np.eye(len(y)) - (1 / noise) / (1 / noise).sum()
    spectrum, vectors = np.linalg.eigh(centring @ kernel @ centring.T / np.outer(scale, scale))
    scores = vectors.T @ ((y - level) / scale)
    signal = AMPLITUDES[:, None] * np.maximum(spectrum, 0) / spectrum[-1]
    deviance = (np.log1p(signal) + scores**2 / (1 + signal)).sum(axis=1)
    deviance[0] -= 2  # Akaike's price for one more parameter
    best = signal[np.argmin(deviance)]
    kept = best / (1 + best)
    variance = noise * (vectors**2 @ kept) + 1 / (1 / noise).sum()
    return level + scale * (vectors @ (kept * scores)), variance
