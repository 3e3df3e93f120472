"""Kloareg and Causeur's simulation, with features that share a part of their noise."""

from functools import cache, lru_cache

import numpy as np

from mtdash.labs.double_sampling import CovariateDesign, draw_null_sums
from mtdash.lessons.simulations.z_tests import Errors, Studies
from mtdash.simulate import Design, draw
from mtdash.stats.arrays import Floats
from mtdash.stats.models.parametric import t_tail
from mtdash.stats.two_phase.double_sampling import Sums

PAPER = CovariateDesign()
N = PAPER.sizes.n1
DF = 2 * N - 2
RUNS, ALPHA, SHUFFLES = 1000, 0.05, 4000
# A covariate that has correlation ρ with every gene needs genes whose own is at least ρ².
# Holding theirs this high lets ρ vary while the genes, and so the t-tests, stay as they are.
BETWEEN_GENES, LARGEST_COHORT = 0.9, 150
_T_GRID = np.arange(0, 12, 0.002)


@cache
def _tails() -> Floats:
    return t_tail(_T_GRID, np.array(DF))


@lru_cache(maxsize=2)
def _studies(rho: float) -> Studies:
    # Features that each have correlation √ρ with one hidden variable have ρ with each other.
    sums = draw_null_sums(PAPER.sizes, rho**0.5, (RUNS, PAPER.n_features), seed=0)
    t = (sums.gap + PAPER.effect * PAPER.truth) / sums.student_error()
    # Looking the tail up is ten times as quick as computing it, and good to five digits.
    return Studies(np.interp(np.abs(t), _T_GRID, _tails()), PAPER.truth)


@cache
def errors_at(rho: float, method: str) -> Errors:
    return _studies(rho).errors(method, ALPHA)


@cache
def _shuffled_groups() -> Floats:
    """Samples × shuffles of ±1, scaled to length 1."""
    labels = np.tile(np.repeat([-1.0, 1.0], N), (SHUFFLES, 1))
    return np.random.default_rng(0).permuted(labels, axis=1).T / np.sqrt(2 * N)


def noise_design(rho: float) -> Design:
    m = PAPER.n_features
    return Design(n_features=m, pi0=1, n1=N, n2=N, rho=rho, block_size=None, informative=0)


@cache
def largest_t(rho: float) -> Floats:
    """The largest |t| of one study's features, for each shuffle of its labels."""
    values = draw(noise_design(rho)).study.values
    values = values - values.mean(axis=1, keepdims=True)
    r = np.abs(values / np.linalg.norm(values, axis=1, keepdims=True) @ _shuffled_groups())
    largest = r.max(axis=0)
    return largest * np.sqrt(DF / (1 - largest**2))


def estimation_errors(rho: float, draws: int = 10_000) -> tuple[Floats, Floats]:
    """How far a gene's estimated effect is off, without and with the covariate."""
    sums = draw_null_sums(PAPER.sizes, rho, (draws, 1), seed=0)
    return sums.gap.ravel(), sums.effect.ravel()


def _centred(values: Floats) -> Floats:
    return values - values.mean(axis=-1, keepdims=True)


def _gap(values: Floats) -> Floats:
    return values[..., 1, :].mean(axis=-1) - values[..., 0, :].mean(axis=-1)


@cache
def _animals() -> tuple[Floats, Floats, Floats]:
    """The noise that all genes share, the covariate's own, and the measured animals' genes.

    Each is runs × genes × groups × animals. The first two are the same for every gene.
    """
    rng = np.random.default_rng(0)
    shared, own = rng.standard_normal((2, RUNS, 1, 2, LARGEST_COHORT))
    noise = rng.standard_normal((RUNS, PAPER.n_features, 2, N))
    genes = BETWEEN_GENES**0.5 * shared[..., :N] + (1 - BETWEEN_GENES) ** 0.5 * noise
    genes[:, PAPER.truth, 1] += PAPER.effect
    return shared, own, genes


def covariate_study(rho: float, cohort: int) -> tuple[Floats, Floats]:
    """The genes, and one covariate that has correlation `rho` with each of them."""
    shared, own, genes = _animals()
    weight = min(rho / BETWEEN_GENES**0.5, 1)
    return genes, (weight * shared + (1 - weight**2) ** 0.5 * own)[..., :cohort]


@cache
def _gene_sums() -> tuple[Floats, Floats]:
    genes = _animals()[2]
    return _gap(genes), np.sum(_centred(genes) ** 2, axis=(-2, -1))


def covariate_sums(rho: float, cohort: int) -> Sums:
    (genes, wide), (gap, yy) = covariate_study(rho, cohort), _gene_sums()
    z = wide[..., :N]
    yz = np.einsum("rgka,rka->rg", genes, _centred(z)[:, 0])
    zz, wide_zz = (np.sum(_centred(each) ** 2, axis=(-2, -1)) for each in (z, wide))
    return Sums(
        N, N, wide.shape[-1], wide.shape[-1], gap, _gap(wide) - _gap(z), yy, yz, zz, wide_zz
    )


@cache
def errors_without_covariate() -> Errors:
    sums = covariate_sums(0.0, N)
    t = sums.gap / sums.student_error()
    return Studies(t_tail(t, np.array(DF)), PAPER.truth).errors("bh", ALPHA)


@lru_cache(maxsize=64)
def double_sampling_errors(rho: float, cohort: int) -> Errors:
    sums = covariate_sums(rho, cohort)
    error, df = sums.calibrated_error()
    return Studies(t_tail(sums.effect / error, df), PAPER.truth).errors("bh", ALPHA)
