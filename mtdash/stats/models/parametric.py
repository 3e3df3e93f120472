"""Student's, Welch's and the paired t, and one-way ANOVA, for every row at once.

All are two-sided. A row without variance inside its groups has no p-value.
"""

from dataclasses import replace

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Scores, Study
from mtdash.stats.models.least_squares import Fit
from mtdash.stats.models.moments import (
    Moments,
    difference_moments,
    group_moments,
    require_one_effect,
    require_two_groups,
    why_no_groups,
)
from mtdash.stats.models.study_fit import fit_study
from mtdash.stats.models.t_table import STEPS, tabled_tail


def t_tail(t: Floats, df: Floats) -> Floats:
    from scipy.special import stdtr

    return 2 * stdtr(df, -np.abs(t))


def f_tail(f: Floats, df_between: Floats, df_within: Floats) -> Floats:
    from scipy.special import chdtrc, fdtrc

    if np.isinf(df_within).all():
        return chdtrc(df_between, f * df_between)
    return fdtrc(df_between, df_within, f)


def positive(values: Floats) -> Floats:
    """NaN in place of what cannot be divided by."""
    return np.where(values > 0, values, np.nan)


def t_scores(effect: Floats | None, error: Floats, df: Floats, *, many: bool = False) -> Scores:
    """`many` says that other contrasts will have the same degrees of freedom, so a table pays."""
    assert effect is not None
    t = effect / error
    usual = np.fmax.reduce(df, initial=0)
    if many and len(t) > 2 * STEPS and 1 <= usual < np.inf:
        p = tabled_tail(t, float(usual))
        if len(rest := np.flatnonzero((df != usual) | np.isnan(p))):
            p[rest] = t_tail(t[rest], df[rest])
    else:
        p = t_tail(t, df)
    return Scores(p, t, effect, standard_error=error, df=df)


def _fitted(study: Study) -> tuple[Fit | Moments, float | None]:
    """With the correlation within subjects."""
    if not study.adjusted:
        return group_moments(study), None
    fitted = fit_study(study)
    return fitted.test(study), fitted.correlation


def student_t(study: Study) -> Scores:
    require_one_effect(study, "Student's t")
    fit, correlation = _fitted(study)
    df = positive(fit.df_within)
    error = np.sqrt(positive(fit.within) / df * fit.unit_variance)
    return replace(
        t_scores(fit.effect, error, df, many=study.fits is not None), correlation=correlation
    )


def why_not_welch(study: Study) -> str | None:
    if reason := why_no_groups(study):
        return reason
    if study.blocks is not None:
        return "it cannot be adjusted to compare the groups within subjects: choose t or moderated"
    if study.adjusted:
        return (
            "it looks at each group alone, so it cannot be adjusted for other columns: choose "
            "weighted, which also lets the groups' variances differ"
        )
    return None


def welch_t(study: Study) -> Scores:
    if reason := why_not_welch(study):
        raise InputError(f"Welch's t does not apply: {reason}.")
    require_two_groups(study, "Welch's t")
    groups = group_moments(study)
    t, df = welch_statistic(groups)
    return Scores(t_tail(t, df), t, groups.effect)


def welch_statistic(groups: Moments) -> tuple[Floats, Floats]:
    """With its degrees of freedom."""
    df_each = positive(groups.n - 1)
    parts = groups.squares / df_each / groups.n
    squared_error = positive(parts.sum(axis=0))
    df = 1 / ((parts / squared_error) ** 2 / df_each).sum(axis=0)
    return groups.effect / np.sqrt(squared_error), df


def paired_t(study: Study) -> Scores:
    if study.blocks is not None:
        return student_t(study)
    differences = difference_moments(study)
    df = positive(differences.df_within)
    error = np.sqrt(positive(differences.within) / df / differences.n[0])
    return t_scores(differences.mean[0], error, df)


def anova(study: Study) -> Scores:
    fit, correlation = _fitted(study)
    df_between, df_within = positive(fit.df_between), positive(fit.df_within)
    f = (fit.between / df_between) / (positive(fit.within) / df_within)
    p = f_tail(f, df_between, df_within)
    return Scores(p, f, fit.effect, df=df_within, correlation=correlation)
