"""Many small studies at once, and what a correction rejects in each."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from mtdash.stats.arrays import Floats, Ints, Mask
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS


def two_sided(z: float | Floats) -> Floats:
    return 2 * special.ndtr(-np.abs(z))


def critical_z(alpha: float) -> float:
    return float(-special.ndtri(alpha / 2))


def normal_density(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def power(mean_z: float, alpha: float) -> float:
    cut = critical_z(alpha)
    return float(special.ndtr(mean_z - cut) + special.ndtr(-mean_z - cut))


def any_alarm(level: float | Floats, m: int | Ints) -> Floats:
    """The chance that at least one of m independent true nulls has p ≤ level."""
    return 1 - (1 - np.asarray(level)) ** m


def z_scores(runs: int, m: int, n_real: int, mean_z: float, seed: int = 0) -> Floats:
    """Runs × tests. The first `n_real` tests are the real effects."""
    noise = np.random.default_rng(seed).standard_normal((runs, m))
    return noise + mean_z * (np.arange(m) < n_real)


class Studies:
    """Runs × tests of p-values, sorted once. `real` says which tests are real effects."""

    def __init__(self, p: Floats, real: Mask) -> None:
        order = np.argsort(p)
        self.p: Floats = np.take_along_axis(p, order, axis=-1)
        self.real: Mask = real[order]
        self.n_real = int(real.sum())

    def errors(self, method: str, alpha: float) -> "Errors":
        rejected = ADJUSTMENTS[method].rule(self.p, self.p.shape[-1]) <= alpha
        found = np.sum(rejected & self.real, axis=-1)
        return Errors(rejected.sum(axis=-1) - found, found, self.n_real - found)


class Errors(NamedTuple):
    """Counts for each run."""

    false: Ints
    found: Ints
    missed: Ints

    @property
    def false_share(self) -> Floats:
        return self.false / np.maximum(self.false + self.found, 1)

    @property
    def missed_share(self) -> Floats:
        return self.missed / (self.found + self.missed)


@lru_cache(maxsize=4)
def z_studies(runs: int, m: int, n_real: int, mean_z: float) -> Studies:
    return Studies(two_sided(z_scores(runs, m, n_real, mean_z)), np.arange(m) < n_real)
