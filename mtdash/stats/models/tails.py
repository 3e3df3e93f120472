"""Tail areas of F for millions of statistics, on which the exact function is too slow."""

from functools import lru_cache

import numpy as np

from mtdash.stats.arrays import Floats
from mtdash.stats.models.parametric import f_tail, t_tail

STEPS = 512
REACH = 8.0  # on a scale close to the normal deviate's; rarer values are computed exactly


def quick_tail(f: Floats, df_between: Floats, df_within: Floats, ceiling: float = 1.0) -> Floats:
    """P(F ≥ f) to 1e-4 of itself, or 1 where that is above `ceiling`. The arrays are flat."""
    from scipy.special import ndtri

    p = np.where(np.isnan(f), np.nan, 1.0)
    # No t has a lighter tail than the normal.
    least = ndtri(ceiling / 2) ** 2
    wanted = np.flatnonzero((f >= least) | ((df_between > 1) & (f > 0)))
    f, df_between, df_within = f[wanted], df_between[wanted], df_within[wanted]
    found = np.full(len(wanted), np.nan)
    if len(wanted):
        usual = float(df_between.max()), float(df_within.max())
        alike = (df_between == usual[0]) & (df_within == usual[1])
        if np.count_nonzero(alike) > STEPS // 2:
            found = np.where(alike, _from_table(f, *usual), np.nan)
        rest = np.flatnonzero(np.isnan(found))
        found[rest] = _exact(f[rest], df_between[rest], df_within[rest])
    p[wanted] = np.where(found > ceiling, 1.0, found)
    return p


def _exact(f: Floats, df_between: Floats, df_within: Floats) -> Floats:
    if (df_between == 1).all():
        return t_tail(np.sqrt(f), df_within)
    return f_tail(f, df_between, df_within)


def _from_table(f: Floats, df_between: float, df_within: float) -> Floats:
    """NaN beyond the table. With s² = d₂ log(1 + d₁F/d₂), log p + s²/2 is nearly straight in s."""
    squares = f * df_between
    if np.isfinite(df_within):
        squares = df_within * np.log1p(squares / df_within)
    place = np.minimum(np.sqrt(squares) * (STEPS / REACH), STEPS)
    step = place.astype(np.intp)
    heights, slopes = _table(df_between, df_within)
    return np.exp(heights.take(step) + (place - step) * slopes.take(step) - squares / 2)


@lru_cache(maxsize=16)
def _table(df_between: float, df_within: float) -> tuple[Floats, Floats]:
    squares = np.linspace(0, REACH, STEPS + 1) ** 2
    scaled = df_within * np.expm1(squares / df_within) if np.isfinite(df_within) else squares
    p = _exact(scaled / df_between, np.array(df_between), np.array(df_within))
    heights = np.log(p) + squares / 2
    return heights, np.diff(heights, append=np.nan)
