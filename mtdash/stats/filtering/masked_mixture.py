"""A mixture of nulls and real effects along a covariate, fitted to masked p-values.

In each bin of the covariate a share of the features is real, with z-scores about some strength.
Share and strength drift from bin to bin on a grid, as a hidden Markov chain, so the posterior is
exact and its cost does not grow with the number of features. The masked data say little about how
small the small p-values are, so the fit is a set of draws, not one best guess.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.filtering.filters import cutoff
from mtdash.stats.filtering.masking import MaskedPValues, Masking
from mtdash.stats.random_streams import stream

# The covariate's quantiles at which bins start. They narrow at the top, where a weak signal may
# gather. One more bin, below them all, holds the features without a value.
BIN_STARTS = np.concatenate([np.arange(0, 80, 4), np.arange(80, 96, 2), np.arange(96, 100)]) / 100
LOG_ODDS = np.linspace(-9, 2.4, 39)  # of the share
STRENGTHS = np.geomspace(0.6, 6, 14)
STRENGTH_PRIOR = (np.log(2.4), 0.45)  # mean and SD of its logarithm, in the middle bin


class Effects(NamedTuple):
    """A kind of distribution for the real effects' z-scores, in units of their strength."""

    prior: float
    parts: tuple[tuple[float, float, float], ...]  # each a weight, a mean and an SD
    df: float = np.inf  # of the test
    log_odds: tuple[float, float] = (-3.0, 2.2)  # the share's prior, in the middle bin
    # If set, the effects keep this strength, and what drifts in its place is the noise's width.
    strength: float | None = None


NOISE_WIDTHS = (STRENGTHS / 2.2) ** 0.25
KINDS = (
    Effects(0.24, ((1, 1, 0.1),)),
    Effects(0.23, ((1, 1, 0.1),), df=7),
    Effects(0.11, ((1, 1, 0.45),)),
    Effects(0.17, ((1, 0, 1.2),), log_odds=(-2.5, 2.2)),
    Effects(0.17, ((0.7, 0, 0.5), (0.3, 0, 1.5)), log_odds=(-1.5, 2.2)),
    # Correlated features and low counts give a null that is too wide or too narrow (Efron 2004).
    Effects(0.04, ((1, 1, 0.45),), strength=2.4),
    Effects(0.04, ((1, 0, 1.2),), strength=2.4, log_odds=(-2.5, 2.2)),
)
# How the two may drift: a prior, then the mean and SD of each one's step, in places on its grid.
DRIFTS = (
    (0.50, (0.0, 0.0), (0.0, 0.0)),
    (0.10, (0.0, 0.5), (0.0, 0.3)),
    (0.15, (0.25, 0.5), (0.0, 0.0)),
    (0.10, (0.5, 1.5), (0.0, 0.0)),
    (0.10, (0.0, 0.3), (0.25, 0.45)),
    (0.05, (0.3, 1.0), (0.2, 0.6)),
)
JUMPS = 0.01  # the chance of a step to anywhere, for a share that drifts at all
N_DRAWS = 200


@dataclass(frozen=True, eq=False)
class MaskedMixture:
    """Draws from the posterior."""

    starts: Floats  # the least covariate of each bin but the first
    sizes: Ints  # the features in each bin
    shares: Floats  # draws × bins
    effects: Ints  # draws × bins: places among the kinds × strengths

    def bins(self, covariate: Floats) -> Ints:
        return _bins(self.starts, covariate)

    def below(self, p: Floats) -> Floats:
        """Draws × bins × `p`: the chance of a p-value that is no larger."""
        null, real = (each.reshape(-1, len(p)) for each in _below(p))
        return null[self.effects] + self.shares[..., None] * (real - null)[self.effects]


def _below(p: Floats) -> tuple[Floats, Floats]:
    """Kinds × strengths × `p`: a null's and a real effect's chance of a p-value up to there."""
    z = -ndtri(p / 2)
    null, real = np.zeros((2, len(KINDS), len(STRENGTHS), len(p)))
    for nulls, reals, kind in zip(null, real, KINDS, strict=True):
        noise = NOISE_WIDTHS[:, None] if kind.strength else 1.0
        nulls += 2 * ndtr(-z / noise)
        # With few degrees of freedom, an effect counts for less far out in the tail.
        unit = (kind.strength or STRENGTHS[:, None]) * np.sqrt(2 / (1 + np.exp(z**2 / kind.df)))
        for weight, mean, sd in kind.parts:
            centre, scale = mean * unit, np.hypot(noise, sd * unit)
            reals += weight * (ndtr((centre - z) / scale) + ndtr((-centre - z) / scale))
    return null, real


def fit_masked(masked: MaskedPValues, covariate: Floats) -> MaskedMixture:
    values = covariate[masked.known]
    starts = cutoff(np.sort(values[~np.isnan(values)]), BIN_STARTS)
    counts, chances = _cells(masked, _bins(starts, covariate))
    kind, share, strength = _draw(_likelihood(counts, chances))
    shares = 1 / (1 + np.exp(-LOG_ODDS[share]))
    effects = kind[:, None] * len(STRENGTHS) + strength
    return MaskedMixture(starts, counts.sum(axis=1), shares, effects)


def _bins(starts: Floats, covariate: Floats) -> Ints:
    return np.where(np.isnan(covariate), 0, starts.searchsorted(covariate, side="right"))


def _edges(masking: Masking) -> Floats:
    """Of ranges of p. The first range and the window are the hidden ones."""
    n_ranges = int(np.clip(np.log(masking.start / masking.alpha) / 0.4, 1, 12))
    lower = np.geomspace(masking.alpha, masking.start, n_ranges + 1)
    return np.unique([0, *lower, masking.end, (masking.end + 1) / 2, 1])


def _cells(masked: MaskedPValues, bins: Ints) -> tuple[Ints, Floats]:
    """Counts by bin and cell, and each state's chance of each cell. Cell 0 is "hidden"."""
    edges = _edges(masked.masking)
    window, n_cells = int(edges.searchsorted(masked.masking.start)), len(edges) - 1
    known = masked.known
    cells = np.where(masked.hidden, 0, edges.searchsorted(masked.visible) - 1)[known]
    counts = np.bincount(bins[known] * n_cells + cells, minlength=(len(BIN_STARTS) + 1) * n_cells)
    null, real = (np.diff(each, prepend=0) for each in _below(edges[1:]))
    chances = null + (real - null) / (1 + np.exp(-LOG_ODDS))[:, None, None, None]
    chances[..., 0] += chances[..., window]
    return np.delete(counts.reshape(-1, n_cells), window, 1), np.delete(chances, window, -1)


def _likelihood(counts: Ints, chances: Floats) -> Floats:
    """Bins × shares × kinds × strengths, up to a factor for each bin."""
    logs = counts @ np.log(np.maximum(chances, 1e-300)).reshape(-1, counts.shape[1]).T
    best = logs.max(axis=1, keepdims=True)
    observed = np.maximum(counts, 1) / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    deviance = 2 * ((counts * np.log(observed)).sum(axis=1, keepdims=True) - best)
    # A bin that no state fits, as with the lumpy p-values of low counts, has less of a say.
    dispersion = np.maximum(deviance / (1.5 * counts.shape[1]), 1)
    return (np.exp((logs - best) / dispersion) + 1e-30).reshape(-1, *chances.shape[:-1])


def _steps(size: int, mean: float, sd: float, jumps: float = 0.0) -> Floats:
    """The chances of moving from each place on a grid to each other."""
    if not sd:
        return np.eye(size)
    moves = np.arange(size) - np.arange(size)[:, None]
    steps = ndtr((moves + 0.5 - mean) / sd) - ndtr((moves - 0.5 - mean) / sd)
    return (1 - jumps) * steps / steps.sum(axis=1, keepdims=True) + jumps / size


def _start(grid: Floats, mean: float, sd: float, step: float) -> Floats:
    """The prior in the first bin that drifts to this mean by the middle one."""
    mean -= BIN_STARTS.searchsorted(0.5) * step * (grid[1] - grid[0])
    density = np.exp(-(((grid - mean) / sd) ** 2) / 2)
    return density / density.sum()


@cache
def _chain() -> tuple[Floats, Floats, Floats]:
    """For each drift: the prior in the first bin, and the steps of the share and the strength."""
    priors = [
        [
            prior
            * kind.prior
            * np.outer(
                _start(LOG_ODDS, *kind.log_odds, share_step),
                _start(np.log(STRENGTHS), *STRENGTH_PRIOR, strength_step),
            )
            for kind in KINDS
        ]
        for prior, (share_step, _), (strength_step, _) in DRIFTS
    ]
    shares = [_steps(len(LOG_ODDS), *step, JUMPS) for _, step, _ in DRIFTS]
    strengths = [_steps(len(STRENGTHS), *step) for _, _, step in DRIFTS]
    return np.array(priors).swapaxes(1, 2).copy(), np.array(shares), np.array(strengths)


def _draw(likelihood: Floats) -> tuple[Ints, Ints, Ints]:
    """Each draw's kind, and its share and strength in each bin: filter up, then sample down."""
    state, share_steps, strength_steps = _chain()
    shape, filtered = state.shape, []
    for in_bin in likelihood:
        state = state * in_bin
        state /= state.sum()
        # The strength steps first, and then the share.
        halfway = (state.reshape(len(DRIFTS), -1, len(STRENGTHS)) @ strength_steps).reshape(shape)
        filtered.append((state, halfway))
        state = (share_steps.swapaxes(1, 2) @ halfway.reshape(*shape[:2], -1)).reshape(shape)
    # Always the same numbers, so that the fit is a function of the masked data alone.
    random = stream(0, "masked mixture")
    last = filtered[-1][0].cumsum().searchsorted((np.arange(N_DRAWS) + 0.5) / N_DRAWS)
    drift, share, kind, strength = np.unravel_index(last, shape)
    path = [(share, strength)]
    for state, halfway in filtered[-2::-1]:
        by_share = halfway[drift, :, kind, strength] * share_steps[drift, :, share]
        share = _pick(by_share, random.random(N_DRAWS))
        by_strength = state[drift, share, kind] * strength_steps[drift, :, strength]
        strength = _pick(by_strength, random.random(N_DRAWS))
        path.append((share, strength))
    shares, strengths = np.array(path[::-1]).transpose(1, 2, 0)
    return kind, shares, strengths


def _pick(weights: Floats, uniform: Floats) -> Ints:
    running = weights.cumsum(axis=1)
    return (running < uniform[:, None] * running[:, -1:]).sum(axis=1)
