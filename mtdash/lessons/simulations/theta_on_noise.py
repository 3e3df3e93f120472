"""Ways of choosing θ, tried on studies in which every discovery is false."""

from functools import cache

import numpy as np
from scipy import special

from mtdash.labs.simulation import PEAK_THETAS
from mtdash.stats import weighted_bh
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.filtering.choose_theta import bh_rejections, cross_validated
from mtdash.stats.filtering.filters import cutoff

M, ALPHA, FIXED_THETA = 1000, 0.1, 0.5
SEED = 1679  # chosen so that the first rounds have peaks to find


def _study(number: int) -> Floats:
    """P-values and a valid filter's statistic: on true nulls, two independent uniform ranks."""
    return np.random.default_rng([SEED, number]).random((2, M))


def discoveries(number: int, thetas: Floats = PEAK_THETAS) -> Ints:
    p, covariate = _study(number)
    return bh_rejections(p, covariate, cutoff(np.sort(covariate), thetas), ALPHA)


@cache
def fooled(number: int, strategy: str) -> bool:
    """Whether "fixed", "peak" or "cv" makes any discovery, so that the study's FDP is 1."""
    if strategy == "cv":
        p, covariate = _study(number)
        weights = cross_validated(p, covariate, ALPHA, seed=0).weights
        return bool(np.any(weighted_bh(p, weights) <= ALPHA))
    thetas = PEAK_THETAS if strategy == "peak" else np.array([FIXED_THETA])
    return bool(discoveries(number, thetas).any())


def rate_interval(count: Ints, studies: Ints) -> tuple[Floats, Floats]:
    """The exact (Clopper–Pearson) 95% interval. The normal one fails when the count is small."""
    low = np.where(count > 0, special.betaincinv(count, studies - count + 1, 0.025), 0)
    high = np.where(count < studies, special.betaincinv(count + 1, studies - count, 0.975), 1)
    return low, high
