"""Student's two-sided tail from a table, for the many statistics of one fit's contrasts."""

from functools import lru_cache

import numpy as np

from mtdash.stats.arrays import Floats

STEPS = 1024
REACH = 12.0  # on a scale close to the normal deviate's


def tabled_tail(t: Floats, df: float) -> Floats:
    """To 1e-9 of itself, or NaN beyond the table.

    With s² = df · log(1 + t²/df), log p + s²/2 is so smooth in s that cubic pieces follow it.
    """
    squares = np.log1p(t * t / df) * df
    place = np.fmin(np.sqrt(squares) * (STEPS / REACH), STEPS)
    step = place.astype(np.intp)
    place -= step
    logs, *lower = (row.take(step) for row in _pieces(df))
    for coefficient in lower:
        logs *= place
        logs += coefficient
    return np.exp(logs - squares / 2)


@lru_cache(maxsize=8)
def _pieces(df: float) -> Floats:
    """Each step's cubic, highest power first, through the four nearest exact values."""
    from scipy.special import stdtr

    s = np.arange(-1, STEPS + 2) * (REACH / STEPS)
    t = np.sign(s) * np.sqrt(df * np.expm1(s * s / df))
    heights = np.log(2 * stdtr(df, -t)) + s * s / 2
    nearest = np.lib.stride_tricks.sliding_window_view(heights, 4)
    pieces = np.linalg.inv(np.vander(np.arange(-1.0, 3))) @ nearest.T
    pieces[-1] = heights[1:-2]
    return np.column_stack([pieces, np.full(4, np.nan)])
