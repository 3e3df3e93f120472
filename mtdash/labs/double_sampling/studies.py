"""Simulated double-sampling studies: few samples with features, many with a covariate."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mtdash.errors import InputError
from mtdash.simulate.design import check_between, check_count
from mtdash.simulate.sampling import steady_normals
from mtdash.stats.arrays import Floats, Mask
from mtdash.stats.two_phase.double_sampling import Sums

COVARIATE_SHIFT = 2.0  # between the groups, as in the paper; no test depends on it
_NOISE, _COVARIATE, _SUMS = (6, 7), (8, 9), 10  # random streams


@dataclass(frozen=True)
class Sizes:
    """n₁ and n₂ samples are measured, among N₁ and N₂ whose covariate is known."""

    n1: int
    n2: int
    N1: int
    N2: int

    def __post_init__(self) -> None:
        for name, size in vars(self).items():
            check_count(name, size, 2)
        if self.n1 > self.N1 or self.n2 > self.N2:
            raise InputError(
                f"N counts the measured samples too, so it cannot be less than n: {self}."
            )

    def __str__(self) -> str:
        return f"n = {self.n1} + {self.n2}, N = {self.N1} + {self.N2}"

    @property
    def has_extra(self) -> bool:
        return self.n1 + self.n2 < self.N1 + self.N2


@dataclass(frozen=True)
class CovariateDesign:
    """The defaults are the simulation of Kloareg and Causeur."""

    sizes: Sizes = Sizes(10, 10, 75, 75)
    rho: float = 0.6  # of every feature with the covariate, within groups
    effect: float = 1.25
    n_features: int = 100

    def __post_init__(self) -> None:
        check_between("rho", self.rho, 0, 0.99)
        check_between("effect", self.effect, 0, 100)
        check_count("n_features", self.n_features, 2)

    @property
    def truth(self) -> Mask:
        """The second half of the features have the effect."""
        return (np.arange(self.n_features) >= self.n_features // 2) & (self.effect > 0)


def draw_study(design: CovariateDesign, seed: int) -> tuple[Floats, Floats, Floats, Floats]:
    """y1, y2, z1 and z2. Nearby designs give nearby data."""
    check_count("seed", seed, 0)
    sizes, rho = design.sizes, design.rho
    z1 = steady_normals(seed, _COVARIATE[0], sizes.N1, 1)[:, 0]
    z2 = steady_normals(seed, _COVARIATE[1], sizes.N2, 1)[:, 0]
    y1, y2 = (
        rho * z[:n] + np.sqrt(1 - rho**2) * steady_normals(seed, stream, design.n_features, n)
        for z, n, stream in ((z1, sizes.n1, _NOISE[0]), (z2, sizes.n2, _NOISE[1]))
    )
    return y1, y2 + design.effect * design.truth[:, None], z1, z2 + COVARIATE_SHIFT


def draw_null_sums(
    sizes: Sizes, rho: float, shape: tuple[int, int], seed: int, batch: int = 0
) -> Sums:
    """The sums of runs × features true nulls, drawn from their exact distribution.

    That takes three random numbers for a feature, however many samples it has. Every ρ gets the
    same ones, so curves against ρ are smooth. An effect only adds to the `gap`.
    """
    z_gap, imbalance, zz, wide_zz, noise_gap, along, across = _parts(sizes, shape, seed, batch)
    rest = np.sqrt(1 - rho**2)
    yz = rho * zz + rest * np.sqrt(zz) * along
    gap, yy = rho * z_gap + rest * noise_gap, yz**2 / zz + rest**2 * across
    return Sums(sizes.n1, sizes.n2, sizes.N1, sizes.N2, gap, imbalance, yy, yz, zz, wide_zz)


@lru_cache(maxsize=3)
def _parts(sizes: Sizes, shape: tuple[int, int], seed: int, batch: int) -> tuple[Floats, ...]:
    rng = np.random.default_rng([seed, _SUMS, batch])
    per_run, n = (shape[0], 1), sizes.n1 + sizes.n2
    noise_gap = rng.normal(0, np.sqrt(1 / sizes.n1 + 1 / sizes.n2), shape)
    along = rng.standard_normal(shape)
    z_gap, imbalance, between = np.zeros((3, *per_run))
    extra_df = 0
    for sign, measured, total in ((1, sizes.n1, sizes.N1), (-1, sizes.n2, sizes.N2)):
        mean, other = rng.standard_normal((2, *per_run))
        mean /= np.sqrt(measured)
        z_gap += sign * mean
        if extra := total - measured:
            lead = other / np.sqrt(extra) - mean  # of the unmeasured samples' mean
            imbalance += sign * extra / total * lead
            between += measured * extra / total * lead**2
            extra_df += extra - 1
    zz = rng.chisquare(n - 2, per_run)
    wide_zz = zz + between + 2 * rng.standard_gamma(extra_df / 2, per_run)
    return z_gap, imbalance, zz, wide_zz, noise_gap, along, rng.chisquare(n - 3, shape)
