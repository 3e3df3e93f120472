"""What filters do to true nulls: the simulations of Bourgon, Gentleman and Huber's Figure 2."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from mtdash.stats.arrays import Floats, Mask, Options, Study
from mtdash.stats.filtering.filters import cutoff, variance
from mtdash.stats.models.moderated import moderated_test
from mtdash.stats.models.moments import group_moments
from mtdash.stats.models.parametric import student_t

PRIOR_DF, PRIOR_VARIANCE, N_GENES, RUNS = 3, 1.0, 5000, 5


def passing(values: Floats, theta: float) -> Mask:
    return values >= cutoff(np.sort(values), theta)


class Genes(NamedTuple):
    sd: Floats  # overall
    t: Floats
    p: Floats
    real: Mask


@lru_cache(maxsize=2)
def equal_noise(effect: float, m: int = 10_000, n: int = 6) -> Genes:
    """Genes that all have noise of variance 1. A tenth have an effect, from 0 up to `effect`."""
    rng = np.random.default_rng(0)
    real, codes = np.arange(m) % 10 == 0, np.repeat([0, 1], n)
    values = rng.standard_normal((m, 2 * n)) + (effect * real * rng.random(m))[:, None] * codes
    study = Study(values, codes)
    scores = student_t(study)
    assert scores.statistic is not None
    return Genes(np.sqrt(variance(study, Options())), scores.statistic, scores.p_value, real)


@cache
def group_means(m: int = 40_000) -> Floats:
    """Two group means for each null gene, in standard errors from their common true mean."""
    return np.random.default_rng(0).standard_normal((2, m))


class Moderated(NamedTuple):
    """The genes that passed, pooled over the runs, and the prior of a middling run."""

    sd: Floats  # within groups
    p: Floats
    prior_df: float | None
    prior_variance: float | None


@cache
def _two_against_two(run: int) -> tuple[Study, Floats]:
    rng = np.random.default_rng(run)
    spreads = np.sqrt(PRIOR_DF * PRIOR_VARIANCE / rng.chisquare(PRIOR_DF, (N_GENES, 1)))
    study = Study(spreads * rng.standard_normal((N_GENES, 4)), np.array([0, 0, 1, 1]))
    return study, variance(study, Options())


@lru_cache(maxsize=8)
def after_variance_filter(theta: float, test: str) -> Moderated:
    """`test` is "t", or the moderated t with its prior fitted "after" or "before" filtering."""
    sd, p, priors = [], [], []
    for run in range(RUNS):
        study, overall = _two_against_two(run)
        keep = passing(overall, theta)
        kept = Study(study.values[keep], study.codes)
        scores = (student_t if test == "t" else moderated_test)(study if test == "before" else kept)
        groups = group_moments(kept)
        sd.append(np.sqrt(groups.within / groups.df_within))
        p.append(scores.p_value[keep] if test == "before" else scores.p_value)
        priors.append((scores.prior_df, scores.prior_variance))
    middling = sorted(priors, key=lambda prior: prior[0] or 0)[RUNS // 2]
    return Moderated(np.concatenate(sd), np.concatenate(p), *middling)
