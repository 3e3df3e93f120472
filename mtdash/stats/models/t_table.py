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
    # In place, since making an array costs as much here as most steps do.
    squares = np.square(t)
    squares *= 1 / df
    np.log1p(squares, out=squares)
    place = np.sqrt(squares)
    place *= np.sqrt(df) * STEPS / REACH
    np.fmin(place, STEPS, out=place)
    step = place.astype(np.intp)
    place -= step
    highest, *lower = _pieces(df)
    logs, coefficient = highest.take(step, mode="clip"), np.empty_like(place)
    for row in lower:
        logs *= place
        logs += row.take(step, out=coefficient, mode="clip")
    squares *= df / 2
    logs -= squares
    return np.exp(logs, out=logs)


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
