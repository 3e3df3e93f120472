"""Filter statistics, one value per feature, and the cut-off that θ puts on them."""

from collections.abc import Callable
from typing import overload

import numpy as np

from mtdash.stats.arrays import Floats, Ints, Mask, Options, Study
from mtdash.stats.models.least_squares import fit
from mtdash.stats.models.moments import centre, group_moments, row_blocks, summarise
from mtdash.stats.models.parametric import positive
from mtdash.stats.models.study_fit import fitted_model
from mtdash.stats.random_streams import stream

MAD_TO_SD = 1.4826
CLUSTER_STARTS = 5


@overload
def cutoff(ascending: Floats, theta: float) -> float: ...
@overload
def cutoff(ascending: Floats, theta: Floats) -> Floats: ...
def cutoff(ascending: Floats, theta: float | Floats) -> float | Floats:
    """The θ quantile of sorted values without NaN, as R's type 7. Values at or above it pass.

    At θ = 0, and without values, it is −∞.
    """
    thetas = np.asarray(theta, dtype=float)
    if len(ascending) == 0:
        values = np.full(thetas.shape, -np.inf)
    else:
        # Counted from 1, as in R: the rounding of this sum can decide who passes.
        place = 1 + (len(ascending) - 1) * thetas
        share = place - np.floor(place)
        below = ascending[np.floor(place).astype(np.intp) - 1]
        above = ascending[np.ceil(place).astype(np.intp) - 1]
        with np.errstate(invalid="ignore"):
            between = (1 - share) * below + share * above
        # Interpolating from −∞ would let the values at −∞ pass.
        values = np.where((below == above) | np.isneginf(below), above, between)
        values = np.where(thetas > 0, values, -np.inf)
    return values if thetas.ndim else float(values)


def random_values(m: int, seed: int) -> Floats:
    return stream(seed, "random filter").random(m)


def _of_sorted_rows(study: Study, statistic: Callable[[Floats], Floats]) -> Floats:
    """Sorting first gives rows with the same values the same result, to the last bit."""
    values = np.empty(len(study.values))
    for rows in row_blocks(*study.values.shape):
        values[rows] = statistic(np.sort(np.ascontiguousarray(study.values[rows]), axis=1))
    return values


def _quantile(ascending: Floats, share: float) -> Floats:
    place = np.maximum((~np.isnan(ascending)).sum(axis=1) - 1, 0) * share
    rows = np.arange(len(ascending))
    below = ascending[rows, np.floor(place).astype(np.intp)]
    above = ascending[rows, np.ceil(place).astype(np.intp)]
    return below + (place % 1) * (above - below)


def variance(study: Study, options: Options) -> Floats:
    def of(block: Floats) -> Floats:
        n, _, squares = summarise(block)
        return squares / positive(n - 1)

    return _of_sorted_rows(study, of)


def residual_variance(study: Study, options: Options) -> Floats:
    """About the fit on the blocks and nuisance columns alone, which never sees the groups."""
    left = fit(study.values, fitted_model(study).without_groups())
    return left.within / positive(left.df_within)


def mean(study: Study, options: Options) -> Floats:
    return _of_sorted_rows(study, lambda block: centre(block)[1])


def median(study: Study, options: Options) -> Floats:
    return _of_sorted_rows(study, lambda block: _quantile(block, 0.5))


def iqr(study: Study, options: Options) -> Floats:
    return _of_sorted_rows(study, lambda block: _quantile(block, 0.75) - _quantile(block, 0.25))


def mad(study: Study, options: Options) -> Floats:
    def of(block: Floats) -> Floats:
        distances = np.abs(block - _quantile(block, 0.5)[:, None])
        return MAD_TO_SD * _quantile(np.sort(distances, axis=1), 0.5)

    return _of_sorted_rows(study, of)


def detection_level(study: Study, options: Options) -> float:
    if options.detection is not None:
        return options.detection
    known = study.values[~np.isnan(study.values)]
    return float(np.median(known, overwrite_input=True)) if known.size else 0.0


def present(study: Study, options: Options) -> Floats:
    """The share of all samples above the detection level. A missing cell is not detected."""
    share = (study.values > detection_level(study, options)).mean(axis=1)
    return np.where(np.isnan(study.values).all(axis=1), np.nan, share)


def random(study: Study, options: Options) -> Floats:
    return random_values(len(study.values), options.seed)


def max_group_mean(study: Study, options: Options) -> Floats:
    return np.fmax.reduce(group_moments(study).mean)


def fold_change(study: Study, options: Options) -> Floats:
    """The largest difference between two group means, or the size of a contrast."""
    if study.tested is not None:
        found = fit(study.values, fitted_model(study))
        return np.sqrt(found.between) if found.effect is None else np.abs(found.effect)
    groups = group_moments(study)
    spread = np.fmax.reduce(groups.mean) - np.fmin.reduce(groups.mean)
    return np.where(groups.df_between > 0, np.where(groups.constant, 0.0, spread), np.nan)


def cluster_t(study: Study, options: Options) -> Floats:
    """|t| between the two clusters that k-means finds among the samples."""
    groups = group_moments(Study(study.values, _two_means(study.values)))
    with np.errstate(divide="ignore", invalid="ignore"):
        t = np.sqrt(groups.between * groups.df_within / groups.within)
    return np.where(groups.n.any(axis=0), np.where(groups.constant | np.isnan(t), 0.0, t), np.nan)


def _two_means(values: Floats) -> Ints:
    """Hartigan's k-means on the samples' inner products, from each leading principal component."""
    n = values.shape[1]
    inner = np.zeros((n, n))
    for rows in row_blocks(*values.shape):
        deviations = centre(values[rows])[2]
        inner += deviations.T @ deviations
    starts = np.linalg.eigh(inner)[1].T[-CLUSTER_STARTS:] > 0
    return max((_improve(inner, start) for start in starts), key=lambda found: found[0])[1]


def _improve(inner: Floats, start: Mask) -> tuple[float, Ints]:
    """Move one sample at a time while that raises the sum of squares between the clusters."""
    n, member, between = len(start), start.astype(np.intp), 0.0
    while True:
        pull, step = inner @ member, 1 - 2 * member
        sizes = member.sum() + step
        squares = member @ pull + 2 * step * pull + np.diag(inner)
        moved = np.nan_to_num(squares * n / positive(sizes * (n - sizes)))
        size = int(member.sum())
        between = max(between, float(member @ pull) * n / max(size * (n - size), 1))
        if moved.max() <= between * (1 + 1e-12):
            return between, member
        between = moved.max()
        member[moved.argmax()] ^= 1
