"""A mixture of uniform and Beta(a, 1) p-values whose share and shape follow a covariate.

It is fitted to counts of p-values by bin of the covariate and range of p, so its cost does not grow
with the number of features. Leading axes hold separate fits.
"""

from dataclasses import dataclass

import numpy as np

from mtdash.stats.arrays import Floats

LARGEST_SHAPE = 0.8  # nearer 1, real effects could not be told from nulls
# The priors, on the logit scale, of the share and the shape: their levels, and how much they vary.
LEVELS = np.array([-2.0, 0.0])
LEVEL_SDS = np.array([2.0, 1.0])
VARIATION_SDS = np.array([1.0, 0.35])
AMPLITUDES = np.array([0.05, 0.7, 2.5])  # of that variation; the likeliest is used
LENGTH = 0.3  # over which they vary, where the covariate spans 0 to 1
N_CURVES = 8
ROUNDS = 8
LONGEST_STEP = 1.5


@dataclass(frozen=True, eq=False)
class Mixture:
    share: Floats  # of real effects, fits × bins
    shape: Floats  # their p-values fall below t with chance t^shape

    def thresholds(self, sizes: Floats, alpha: float, fewest: float) -> Floats:
        """For each bin, the p-value at one local FDR: the highest that keeps the FDR at α.

        Where the mixture expects next to nothing at α, it is that of its `fewest` best features.
        """
        share, shape = self.share[:, None], self.shape[:, None]
        nulls = 1 - share + share * shape  # the density at p = 1, which no data can tell from null
        odds = np.linspace(-4, 12, 65)[:, None]
        t = np.exp(np.minimum((np.log(share * shape / nulls) - odds) / (1 - shape), np.log(0.5)))
        false = (sizes * nulls * t).sum(axis=-1)
        found = (sizes * ((1 - share) * t + share * t**shape)).sum(axis=-1)
        enough = (false <= alpha * found) | (found <= fewest)
        enough[:, -1] = True
        return t[np.arange(len(t)), enough.argmax(axis=1)]


def fit_mixture(counts: Floats, edges: Floats, positions: Floats) -> Mixture:
    """Fit `counts` (fits × bins × ranges of p between `edges`) by penalised Fisher scoring."""
    # Amplitudes × (share, shape) × bins × coefficients, which are standard normal beforehand.
    curves = AMPLITUDES[:, None, None, None] * VARIATION_SDS[:, None, None] * _curves(positions)
    levels = np.broadcast_to(LEVEL_SDS[:, None, None], (*curves.shape[:-1], 1))
    basis = np.concatenate([levels, curves], axis=-1)
    n_bins, width = basis.shape[-2:]
    design = np.zeros((len(AMPLITUDES), 2 * n_bins, 2 * width))
    design[:, :n_bins, :width], design[:, n_bins:, width:] = basis[:, 0], basis[:, 1]
    first, second, across = design[:, :n_bins], design[:, n_bins:], design.swapaxes(1, 2)

    counts = counts[:, None]
    sizes, widths, logs = counts.sum(axis=-1), np.diff(edges), np.log(edges[1:])
    coefficients = np.zeros((len(counts), len(AMPLITUDES), 2 * width, 1))
    for _ in range(ROUNDS):
        logits = (design @ coefficients).reshape(*coefficients.shape[:2], 2, n_bins, 1)
        fractions = 1 / (1 + np.exp(-np.clip(logits + LEVELS[:, None, None], -25, 25)))
        share, flatness = fractions[:, :, 0], fractions[:, :, 1]
        shape = LARGEST_SHAPE * flatness
        below = np.exp(shape * logs)
        excess = np.diff(below, prepend=0) - widths
        chances = widths + share * excess
        by_share = share * (1 - share) * excess
        by_shape = np.diff(below * logs, prepend=0) * (share * shape * (1 - flatness))
        slopes = by_share / chances, by_shape / chances
        score = np.concatenate([_dot(counts, slope) for slope in slopes], axis=2)
        shares, mixed, shapes = (
            sizes[..., None] * _dot(one, other)
            for one, other in ((by_share, slopes[0]), (by_share, slopes[1]), (by_shape, slopes[1]))
        )
        weighted = [shares * first + mixed * second, mixed * first + shapes * second]
        information = across @ np.concatenate(weighted, axis=2) + np.eye(2 * width)
        step = np.linalg.solve(information, across @ score - coefficients)
        longest = np.abs(design @ step).max(axis=2, keepdims=True)
        fitted = coefficients
        coefficients = fitted + step / np.maximum(longest / LONGEST_STEP, 1)

    # Laplace's approximation to each amplitude's likelihood.
    evidence = (counts * np.log(chances)).sum(axis=(2, 3))
    evidence -= ((fitted**2).sum(axis=(2, 3)) + np.linalg.slogdet(information)[1]) / 2
    best = np.arange(len(counts)), evidence.argmax(axis=1)
    return Mixture(share[best][..., 0], shape[best][..., 0])


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("...i,...i->...", one, other)[..., None]


def _curves(positions: Floats) -> Floats:
    """The leading modes of a Matérn process at `positions`, as bins × curves."""
    distances = np.abs(positions - positions[:, None]) * (np.sqrt(3) / LENGTH)
    variances, modes = np.linalg.eigh((1 + distances) * np.exp(-distances))
    return (modes * np.sqrt(np.maximum(variances, 0)))[:, -N_CURVES:]
