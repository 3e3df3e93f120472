"""Student's, Welch's and the paired t, and one-way ANOVA, for every row at once.

All are two-sided. A row without variance inside its groups has no p-value.
"""

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Scores, Study
from mtdash.stats.models.linear import Fit, fit_study
from mtdash.stats.models.moments import (
    Moments,
    difference_moments,
    group_moments,
    require_two_groups,
)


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


def _fitted(study: Study) -> Fit | Moments:
    return fit_study(study) if study.adjusted else group_moments(study)


def student_t(study: Study) -> Scores:
    require_two_groups(study, "Student's t")
    groups = _fitted(study)
    df = positive(groups.df_within)
    squared_error = positive(groups.within) / df * groups.unit_variance
    t = groups.effect / np.sqrt(squared_error)
    return Scores(t_tail(t, df), t, groups.effect)


def why_not_welch(study: Study) -> str | None:
    if study.blocks is not None:
        return "it cannot be adjusted to compare the groups within subjects: choose t or moderated"
    if study.adjusted:
        return (
            "it looks at each group alone, so it cannot be adjusted for other columns: choose "
            "weighted, which also lets the groups' variances differ"
        )
    return None


def welch_t(study: Study) -> Scores:
    require_two_groups(study, "Welch's t")
    if reason := why_not_welch(study):
        raise InputError(f"Welch's t does not apply: {reason}.")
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
    t = differences.mean[0] / np.sqrt(positive(differences.within) / df / differences.n[0])
    return Scores(t_tail(t, df), t, differences.mean[0])


def anova(study: Study) -> Scores:
    groups = _fitted(study)
    df_between, df_within = positive(groups.df_between), positive(groups.df_within)
    f = (groups.between / df_between) / (positive(groups.within) / df_within)
    return Scores(f_tail(f, df_between, df_within), f, groups.effect)
