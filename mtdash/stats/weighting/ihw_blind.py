"""Graded weights learnt from masked p-values. Their FDR is proved: see docs/blind.md."""

import numpy as np

from mtdash.stats.arrays import Floats
from mtdash.stats.filtering.masked_mixture import BIN_STARTS, MaskedMixture, fit_masked
from mtdash.stats.filtering.masking import MaskedPValues
from mtdash.stats.weighting.ihw import Weighting

FEWEST_REJECTIONS = 10  # the thresholds are never taken to be stricter than this implies
EVEN_SHARE = 0.02  # of the weight is spread evenly, so that no feature is shut out
N_LEVELS = 120


def blind_weights(
    p: Floats, covariate: Floats, alpha: float, seed: int, n_absent: int = 0
) -> Weighting:
    """Weights for BH on p / weight, with the proof's two conditions built into them.

    A p-value above α gets weight 0, and all weights shrink if the window holds more than its share
    of them. In a table that lacks tests, being listed betrays a p-value, so the weights are all 1.
    """
    masked = MaskedPValues.of(p, alpha)
    known = masked.known
    if n_absent or not known.any():
        return Weighting(known.astype(float), np.array([0.5]), np.ones((1, 1)))
    mixture = fit_masked(masked, covariate)
    by_bin = _bin_weights(mixture, alpha)
    weights = np.where(known, by_bin[mixture.bins(covariate)], 0.0)
    in_window = weights[masked.masking.in_window(p)].sum()
    by_window = (weights.max() + in_window) / masked.masking.width
    shrink = min(np.count_nonzero(known) / by_window, 1.0)
    filled = mixture.sizes[1:] > 0
    positions = (BIN_STARTS + np.append(BIN_STARTS[1:], 1)) / 2
    if not filled.any():
        filled[len(filled) // 2] = True
    return Weighting(
        np.where(p > alpha, 0.0, weights * shrink), positions[filled], by_bin[None, 1:][:, filled]
    )


def _bin_weights(mixture: MaskedMixture, alpha: float) -> Floats:
    """In proportion to the thresholds that share one local FDR and are expected to give α."""
    sizes = mixture.sizes
    levels = np.geomspace(max(alpha / (1000 * sizes.sum()), 1e-305), alpha, N_LEVELS)
    below = mixture.below(levels).mean(axis=0)
    densities = np.diff(below, prepend=0) / np.diff(levels, prepend=0)
    bars = np.geomspace(1, max(densities.max(), 2), 400)
    places = np.maximum((densities >= bars[:, None, None]).sum(axis=2) - 1, 0)
    thresholds, found = levels[places], below[np.arange(len(sizes)), places] @ sizes
    enough = (thresholds @ sizes <= alpha * found) | (found <= FEWEST_REJECTIONS)
    enough[-1] = True
    best = thresholds[enough.argmax()]
    return (1 - EVEN_SHARE) * best / np.average(best, weights=sizes) + EVEN_SHARE
