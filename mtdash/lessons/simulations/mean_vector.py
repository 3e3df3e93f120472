"""One T² against many t-tests, on features that are all equally correlated."""

from functools import cache

import numpy as np
from scipy import special

from mtdash.stats.arrays import Floats
from mtdash.stats.models.hotelling import t_squared_tail

M, N, RUNS, ALPHA = 10, 30, 4000, 0.05
# The true means, in standard deviations.
SHIFTS = {"none": np.zeros(M), "one": 0.5 * np.eye(M)[0], "all": np.full(M, 0.25)}


def noise() -> Floats:
    """Runs × features × samples, uncorrelated."""
    return np.random.default_rng(0).standard_normal((RUNS, M, N))


def mixing(rho: float) -> Floats:
    """The matrix that gives uncorrelated features the correlation ρ."""
    return np.linalg.cholesky((1 - rho) * np.eye(M) + rho).astype(float)


@cache
def _moments() -> tuple[Floats, Floats, Floats]:
    values = noise()
    means = values.mean(axis=-1)
    values -= means[..., None]
    covariances = values @ values.swapaxes(1, 2) / (N - 1)
    return means, covariances, np.linalg.inv(covariances).astype(float)


def t_squared(rho: float, shift: str) -> Floats:
    """Of each run. T² is the same after any mixing, so the shift is unmixed instead."""
    means, _, precisions = _moments()
    gaps = means + np.linalg.solve(mixing(rho), SHIFTS[shift])
    return N * np.einsum("ri,rij,rj->r", gaps, precisions, gaps)


@cache
def _errors(rho: float) -> Floats:
    mix = mixing(rho)
    weights = (mix[:, :, None] * mix[:, None, :]).reshape(M, -1)
    return np.sqrt(_moments()[1].reshape(RUNS, -1) @ weights.T / N)


@cache
def rejection_rates(rho: float, shift: str) -> tuple[float, float, float]:
    """How often "all means are 0" is rejected: by any t-test, after Bonferroni, and by T²."""
    t = (_moments()[0] @ mixing(rho).T + SHIFTS[shift]) / _errors(rho)
    largest = np.abs(t).max(axis=1)
    naive, bonferroni = (
        float(np.mean(largest >= -special.stdtrit(N - 1, level / 2)))
        for level in (ALPHA, ALPHA / M)
    )
    return naive, bonferroni, float(np.mean(t_squared_tail(t_squared(rho, shift), M, N) <= ALPHA))
