"""The moderated t and F of Smyth (2004): each variance is shrunk toward a prior fitted to all."""

from dataclasses import dataclass

import numpy as np

from mtdash.stats.arrays import Floats, Mask, Scores, Study
from mtdash.stats.moments import Moments, difference_moments, group_moments
from mtdash.stats.parametric import f_tail, positive, t_tail

VARIANCE_FLOOR = 1e-5  # times the median: keeps the logarithm of a zero variance finite


@dataclass(frozen=True, eq=False)
class Prior:
    df: float  # d₀
    variance: Floats  # s₀², for each feature

    def shrink(self, squares: Floats, df: Floats) -> Floats:
        """The posterior variance, given a residual sum of squares on `df` degrees of freedom."""
        if np.isinf(self.df):
            return self.variance + 0 * squares
        return (self.df * self.variance + squares) / positive(self.df + df)


def moderated_test(study: Study) -> Scores:
    """Moderated t for two groups or for pairs, moderated F for more groups.

    Constant rows have no p-value and no say in the prior. A row that is constant only within
    its groups borrows its variance from the prior.
    """
    groups, varies = _residuals(study)
    prior = _fit(study, groups, varies)
    variance = np.where(varies, positive(prior.shrink(groups.within, groups.df_within)), np.nan)
    df = groups.df_within + prior.df
    effect = groups.mean[0] if study.pairs is not None else groups.effect
    if effect is None:
        df_between = positive(groups.df_between)
        statistic = groups.between / df_between / variance
        p = f_tail(statistic, df_between, df)
    else:
        statistic = effect / np.sqrt(variance * (1 / positive(groups.n)).sum(axis=0))
        # The prior cannot know more than all the features together.
        p = t_tail(statistic, np.minimum(df, groups.df_within[varies].sum()))
    single = float(prior.variance[0]) if varies.any() and not study.trend else None
    return Scores(p, statistic, effect, prior.df, single)


def fit_prior(study: Study) -> Prior:
    return _fit(study, *_residuals(study))


def _residuals(study: Study) -> tuple[Moments, Mask]:
    """The moments that the test uses, and which rows are not constant."""
    if study.pairs is None:
        groups = group_moments(study)
        return groups, ~groups.constant
    differences = difference_moments(study)
    return differences, (differences.within > 0) | (np.abs(differences.mean[0]) > 0)


def _fit(study: Study, groups: Moments, varies: Mask) -> Prior:
    """Match the mean and variance of log s² to those of a scaled F distribution."""
    from scipy.special import digamma, polygamma

    used = varies & (groups.df_within > 0)
    half_df = groups.df_within[used] / 2
    variances = groups.within[used] / (2 * half_df)
    if len(variances) < 2 or not variances.any():
        return Prior(0.0, groups.within / np.maximum(groups.df_within, 1))
    typical = np.median(variances) or np.median(variances[variances > 0])
    variances = np.maximum(variances, VARIANCE_FLOOR * typical)
    logs = np.log(variances) - digamma(half_df) + np.log(half_df)

    if study.trend:
        level = (groups if study.pairs is None else group_moments(study)).grand_mean
        basis = _trend_basis(level, used)
    else:
        basis = np.ones((len(used), 1))
    coefficients, _, rank, _ = np.linalg.lstsq(basis[used], logs)
    fitted = basis @ coefficients
    distinct, repeats = np.unique(half_df, return_counts=True)
    sampling = np.average(polygamma(1, distinct), weights=repeats)
    excess = np.sum((logs - fitted[used]) ** 2) / (len(logs) - rank) - sampling
    if excess <= 0:
        return Prior(np.inf, np.exp(fitted) if rank > 1 else np.full(len(used), variances.mean()))
    half_prior = _inverse_trigamma(excess)
    return Prior(2 * half_prior, np.exp(fitted + digamma(half_prior) - np.log(half_prior)))


def _trend_basis(level: Floats, used: Mask) -> Floats:
    """A natural cubic spline in the mean, with up to four knots at its quantiles."""
    known = level[used]
    n_knots = 1 + sum(len(known) >= needed for needed in (3, 6, 30))
    knots = np.unique(np.quantile(known, np.linspace(0, 1, n_knots)))
    if len(knots) < 2:
        return np.ones((len(level), 1))
    x, knots = ((values - knots[0]) / np.ptp(knots) for values in (level, knots))
    cubes = np.maximum(x[:, None] - knots, 0) ** 3
    slopes = (cubes[:, :-1] - cubes[:, -1:]) / (1 - knots[:-1])
    return np.column_stack([np.ones_like(x), x, slopes[:, :-1] - slopes[:, -1:]])


def _inverse_trigamma(value: float) -> float:
    from scipy.special import polygamma

    # 1/x < ψ′(x) < 1/x + 1/x² brackets the root, and bisection spares importing an optimiser.
    low, high = 1 / value, (1 + np.sqrt(1 + 4 * value)) / (2 * value)
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if polygamma(1, middle) > value else (low, middle)
    return float(low)
