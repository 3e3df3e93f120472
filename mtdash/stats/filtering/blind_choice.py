"""Estimate the discoveries from masked p-values, and choose θ by that estimate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mtdash.stats.arrays import Floats
from mtdash.stats.filtering.filters import cutoff
from mtdash.stats.filtering.masked_mixture import fit_masked
from mtdash.stats.filtering.masking import MaskedPValues

THETAS = np.concatenate([np.arange(0, 80, 2), np.arange(80, 100)]) / 100
N_LEVELS = 24
FEW = 20  # discoveries; ratios between counts below this mean little
WORTH_FILTERING = 0.005  # the least gain for which more is removed

# The largest p-value that a method rejects, over α, from the rejections and the number of tests.
Line = Callable[[Floats, Floats], Floats]


def bh_line(rejections: Floats, m: Floats) -> Floats:
    return rejections / m


class DiscoveryEstimate:
    """What a correction would find at or above each cut-off on one covariate."""

    def __init__(self, masked: MaskedPValues, covariate: Floats, line: Line = bh_line) -> None:
        self._masking = masking = masked.masking
        self._line = line
        mixture = fit_masked(masked, covariate)
        lowest = np.where(np.isnan(covariate), -np.inf, covariate)
        self._known, self._hidden = np.sort(lowest[masked.known]), np.sort(lowest[masked.hidden])
        bins = mixture.bins(covariate[masked.hidden])
        self._hidden_in_bin = np.bincount(bins, minlength=len(mixture.sizes))
        least = masking.alpha / (30 * max(len(self._known), 10))
        self._levels = np.geomspace(max(least, 1e-305), masking.alpha, N_LEVELS)
        below = mixture.below(np.append(self._levels, [masking.start, masking.end]))
        window = below[..., -1:] - below[..., -2:-1]
        # A hidden p-value's chance of lying below each level, and last in the window.
        chances = np.concatenate([below[..., :-2], window], -1) / (below[..., -3:-2] + window)
        self._chances = np.ascontiguousarray(chances.swapaxes(0, 1))  # bins × draws × those

    def draws(self, cutoffs: Floats) -> Floats:
        """Cut-offs × draws of the number of discoveries."""
        removed = self._hidden.searchsorted(cutoffs)[:, None]
        hidden = np.clip(self._hidden_in_bin.cumsum() - removed, 0, self._hidden_in_bin)
        counts = np.tensordot(hidden.astype(float), self._chances, 1)
        sizes = len(self._known) - self._known.searchsorted(cutoffs)
        m = np.maximum(sizes[:, None, None], (1 + counts[..., -1:]) / self._masking.width)
        found = np.maximum(counts[..., :-1], 1e-12)
        room = self._line(found, m) * (self._masking.alpha / self._levels)
        # Where the p-values last cross the method's line, between two of the levels.
        last = np.minimum(N_LEVELS - 1 - (room >= 1)[..., ::-1].argmax(-1), N_LEVELS - 2)
        pair = last[..., None] + np.arange(2)
        (inside, outside), (fewer, more) = (
            np.log(np.moveaxis(np.take_along_axis(each, pair, -1), -1, 0)) for each in (room, found)
        )
        part = np.clip(inside / np.maximum(inside - outside, 1e-12), 0, 1)
        return np.where(inside >= 0, np.exp(fewer + part * (more - fewer)), 0.0)


def safest(draws: Floats) -> int:
    """The first cut-off that falls least short of each draw's own best."""
    shortfall = 1 - (draws + FEW) / (draws.max(axis=0) + FEW)
    risk = np.sqrt(np.mean(shortfall**2, axis=1))
    return int(np.argmax(risk <= risk.min() + WORTH_FILTERING))


@dataclass(frozen=True)
class BlindChoice:
    theta: float
    gain: float  # the typical factor on the discoveries, against no filter


def choose_blind(
    masked: MaskedPValues, covariate: Floats, line: Line = bh_line, theta: float | None = None
) -> BlindChoice:
    """With `theta` given, only its gain is left to find."""
    thetas = THETAS if theta is None else np.array([0, theta])
    cutoffs = cutoff(np.sort(covariate[~np.isnan(covariate)]), thetas)
    draws = DiscoveryEstimate(masked, covariate, line).draws(cutoffs)
    place = safest(draws) if theta is None else 1
    unfiltered, filtered = np.log(draws[[0, place]] + FEW).mean(axis=1)
    return BlindChoice(float(thetas[place]), float(np.exp(filtered - unfiltered)))
