"""The Wilcoxon rank-sum and Kruskal–Wallis tests, for every row at once."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Mask, Scores, Study
from mtdash.stats.models.moments import (
    Moments,
    group_moments,
    require_two_groups,
    row_blocks,
    why_no_groups,
)
from mtdash.stats.models.parametric import positive

EXACT_BELOW = 50  # samples in each group
# Values this close, as a share of their size, differ by rounding only. Other programs' log-CPM
# turns the zeros of one row into such values, in the order of the library sizes.
TIED = 1e-13


def run_starts(is_new: Mask) -> Ints:
    """For each place in a row, where its run began. `is_new` compares neighbouring places."""
    starts = np.zeros((len(is_new), is_new.shape[1] + 1), dtype=np.intp)
    np.multiply(is_new, np.arange(1, starts.shape[1]), out=starts[:, 1:])
    return np.maximum.accumulate(starts, axis=1, out=starts)


def midranks(values: Floats) -> Floats:
    """Ranks within each row, from 1. Ties share their mean rank and NaN stays NaN."""
    ranks = np.empty(values.shape)
    width = values.shape[1]
    for rows in row_blocks(*values.shape):
        order = np.argsort(values[rows], axis=1)
        ascending = np.take_along_axis(values[rows], order, axis=1)
        is_new = ~(np.diff(ascending, axis=1) <= TIED * np.abs(ascending[:, 1:]))
        ends = width - run_starts(is_new[:, ::-1])[:, ::-1]
        shared = np.where(np.isnan(ascending), np.nan, (run_starts(is_new) + 1 + ends) / 2)
        np.put_along_axis(ranks[rows], order, shared, axis=1)
    return ranks


def why_not_ranks(study: Study) -> str | None:
    if reason := why_no_groups(study):
        return reason
    if study.adjusted:
        return (
            "it ranks all samples together, so it cannot be adjusted for subjects or other "
            "columns: choose t, anova, moderated or permutation"
        )
    return None


def _rank_moments(study: Study) -> Moments:
    if reason := why_not_ranks(study):
        raise InputError(f"A rank test does not apply: {reason}.")
    return group_moments(replace(study, values=midranks(study.values)))


def wilcoxon(study: Study) -> Scores:
    """Exact below 50 per group without ties; else normal, corrected for ties and continuity.

    The statistic is the first group's rank sum in standard deviations from its null mean.
    """
    require_two_groups(study, "The Wilcoxon test")
    return replace(wilcoxon_of(_rank_moments(study)), effect=group_moments(study).effect)


def wilcoxon_of(ranks: Moments) -> Scores:
    from scipy.special import ndtr

    n1, n2 = positive(ranks.n)
    n = n1 + n2
    shift = np.round(2 * n1 * (ranks.mean[0] - (n + 1) / 2)) / 2
    squares = np.where(ranks.constant, np.nan, ranks.within + ranks.between)
    deviation = np.sqrt(n1 * n2 * squares / (n * (n - 1)))
    p = 2 * ndtr(-np.maximum(np.abs(shift) - 0.5, 0) / deviation)

    untied = squares > (n**3 - n) / 12 - 0.25  # the smallest tie takes away 0.5
    exact = np.flatnonzero(untied & (np.maximum(n1, n2) < EXACT_BELOW))
    layouts = (n1[exact] * EXACT_BELOW + n2[exact]).astype(int)
    for layout in np.unique(layouts):
        rows = exact[layouts == layout]
        smaller_u = np.round(n1[rows] * n2[rows] / 2 - np.abs(shift[rows])).astype(int)
        p[rows] = _exact_p_values(*sorted(divmod(int(layout), EXACT_BELOW)))[smaller_u]
    return Scores(p, shift / deviation)


@lru_cache(maxsize=256)
def _exact_p_values(n1: int, n2: int) -> Floats:
    """Two-sided p-values by Mann–Whitney U, from the Gaussian binomial's coefficients."""
    size = n1 * n2 + 1
    ways = np.zeros(size + n1, dtype=object)  # Python integers: the counts pass 2⁶⁴
    ways[0] = 1
    for i in range(1, n1 + 1):
        ways[n2 + i :] = ways[n2 + i :] - ways[: -(n2 + i)]  # times 1 − q^(n2 + i)
        for offset in range(i):  # divided by 1 − q^i
            ways[offset::i] = np.cumsum(ways[offset::i])
    at_most = np.cumsum(ways[:size])
    return np.minimum((2 * at_most / at_most[-1]).astype(float), 1.0)


def kruskal(study: Study) -> Scores:
    """H, corrected for ties, against χ²."""
    from scipy.special import chdtrc

    h, df = kruskal_statistic(_rank_moments(study))
    return Scores(chdtrc(df, h), h, group_moments(study).effect)


def kruskal_statistic(ranks: Moments) -> tuple[Floats, Floats]:
    """With its degrees of freedom."""
    df = positive(ranks.df_between)
    squares = np.where(ranks.constant | np.isnan(df), np.nan, ranks.within + ranks.between)
    return (ranks.n.sum(axis=0) - 1) * ranks.between / squares, df
