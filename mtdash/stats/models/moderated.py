"""The moderated t and F of Smyth (2004): each variance is shrunk toward a prior fitted to all."""

from dataclasses import dataclass, replace

import numpy as np

from mtdash.stats.arrays import Floats, Mask, Scores, Study
from mtdash.stats.models.least_squares import Fit
from mtdash.stats.models.linear import row_means
from mtdash.stats.models.moments import Moments, difference_moments, group_moments
from mtdash.stats.models.parametric import f_tail, positive, t_scores
from mtdash.stats.models.study_fit import StudyFit, fit_study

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


@dataclass(frozen=True, eq=False)
class Posterior:
    """Each row's moderated variance, which all the contrasts of one fit share."""

    variance: Floats
    df: Floats
    df_of_t: Floats
    prior_df: float
    prior_variance: float | None  # where it is one number

    @classmethod
    def of(cls, fit: Fit | Moments, level: Floats | None) -> "Posterior":
        """Constant rows have no p-value and no say in the prior.

        A row that is constant only within its groups borrows its variance from the prior.
        """
        varies, prior = ~fit.constant, prior_of(fit, level)
        variance = np.where(varies, positive(prior.shrink(fit.within, fit.df_within)), np.nan)
        df = fit.df_within + prior.df
        # The prior cannot know more than all the features together.
        df_of_t = np.minimum(df, fit.df_within[varies].sum())
        single = float(prior.variance[0]) if varies.any() and level is None else None
        return cls(variance, df, df_of_t, prior.df, single)

    def test(self, fit: Fit | Moments, *, many: bool = False) -> Scores:
        if fit.effect is None:
            df_between = positive(fit.df_between)
            statistic = fit.between / df_between / self.variance
            scores = Scores(f_tail(statistic, df_between, self.df), statistic, df=self.df)
        else:
            error = np.sqrt(self.variance * fit.unit_variance)
            scores = t_scores(fit.effect, error, self.df_of_t, many=many)
        return replace(scores, prior_df=self.prior_df, prior_variance=self.prior_variance)


def moderated_test(study: Study) -> Scores:
    """Moderated t for one effect, such as two groups' or a slope; moderated F for several."""
    if study.adjusted:
        return moderate_study(study, fit_study(study), trend_level(study))
    return moderate(_of_groups(study), trend_level(study))


def moderate_study(study: Study, fitted: StudyFit, level: Floats | None = None) -> Scores:
    """The study's contrast, with the prior that the fit's other contrasts use."""
    fit = fitted.test(study)
    key = np.packbits(np.append(fit.constant, level is None)).tobytes()
    if key not in fitted.posteriors:
        fitted.posteriors[key] = Posterior.of(fit, level)
    scores = fitted.posteriors[key].test(fit, many=study.fits is not None)
    return replace(scores, correlation=fitted.correlation)


def moderate(fit: Fit | Moments, level: Floats | None = None) -> Scores:
    """`level` is each row's mean, if the prior variance is to follow it."""
    return Posterior.of(fit, level).test(fit)


def fit_prior(study: Study) -> Prior:
    """Of groups or pairs alone."""
    return prior_of(_of_groups(study), trend_level(study))


def trend_level(study: Study) -> Floats | None:
    return row_means(study.values) if study.trend else None


def _of_groups(study: Study) -> Fit | Moments:
    if study.pairs is None:
        return group_moments(study)
    pairs = difference_moments(study)
    between = np.nan_to_num(pairs.n[0] * pairs.mean[0] ** 2)
    df_between = np.minimum(pairs.n[0], 1)
    return Fit(
        pairs.within, between, pairs.df_within, df_between, pairs.mean[0], pairs.unit_variance
    )


def prior_of(fit: Fit | Moments, level: Floats | None) -> Prior:
    used = ~fit.constant & (fit.df_within > 0)
    return PriorFitter(used, level).fit(fit.within, fit.df_within)


class PriorFitter:
    """Matches the mean and variance of log s², over the rows used, to those of a scaled F."""

    def __init__(self, used: Mask, level: Floats | None) -> None:
        self._used = slice(None) if used.all() else np.flatnonzero(used)
        self._basis: Floats | None = None
        if level is not None and used.sum() >= 2:
            basis = _trend_basis(level, used)
            _, lengths, turn = np.linalg.svd(basis[used], full_matrices=False)
            real = lengths > lengths[0] * used.sum() * np.finfo(float).eps
            self._basis = basis @ (turn[real].T / lengths[real])  # orthonormal on the rows used

    def fit(self, squares: Floats, df: Floats) -> Prior:
        from scipy.special import digamma, zeta

        own_df = df[self._used]
        variances = squares[self._used] / own_df
        if len(variances) < 2 or not variances.any():
            return Prior(0.0, squares / np.maximum(df, 1))
        if variances.min() < VARIANCE_FLOOR * variances.max():
            typical = np.median(variances) or np.median(variances[variances > 0])
            variances = np.maximum(variances, VARIANCE_FLOOR * typical)
        whole = own_df.astype(np.intp)
        repeats = np.bincount(whole)
        halves = np.maximum(np.arange(len(repeats)), 1) / 2
        logs = np.log(variances) + (np.log(halves) - digamma(halves)).take(whole)

        if self._basis is None:
            fitted, rank = np.full(len(df), logs.mean()), 1
        else:
            fitted, rank = self._basis @ (logs @ self._basis[self._used]), self._basis.shape[1]
        logs -= fitted[self._used]
        excess = logs @ logs / (len(logs) - rank) - repeats @ zeta(2, halves) / len(logs)
        if excess <= 0:
            return Prior(np.inf, np.exp(fitted) if rank > 1 else np.full(len(df), variances.mean()))
        half_prior = _inverse_trigamma(excess)
        return Prior(2 * half_prior, np.exp(fitted + (digamma(half_prior) - np.log(half_prior))))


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
    from scipy.special import zeta

    # ψ′(x) = ζ(2, x) is convex and falls, and here it is above the value, so Newton's steps rise
    # to the root without passing it.
    x = max(1 / value, value**-0.5)
    for _ in range(50):
        step = (zeta(2, x) - value) / (2 * zeta(3, x))
        x += step
        if step < 1e-14 * x:
            break
    return float(x)
