"""Tests that an effect exceeds a least size (McCarthy and Smyth 2009), as limma's `treat`."""

from dataclasses import replace

import numpy as np

from mtdash.stats.arrays import Floats, Scores

_DEGREES = np.append(np.geomspace(1, 1e4, 161), np.inf)
_MISFIT = 0.001  # of a p-value


def least_effect_test(scores: Scores, least: float) -> Scores:
    """Of the null that |effect| ≤ `least`, at its least favourable value."""
    from scipy.special import stdtr

    effect, error, df = scores.effect, scores.standard_error, scores.df
    assert effect is not None
    assert error is not None
    with np.errstate(divide="ignore", invalid="ignore"):
        beyond, mirrored = (np.abs(effect) - least) / error, (np.abs(effect) + least) / error
    p = np.where(effect == 0, 1.0, stdtr(df, -beyond) + stdtr(df, -mirrored))
    # It cannot be below the p-value for any effect, whatever a table's rounding says.
    p = np.maximum(np.minimum(p, 1.0), scores.p_value)
    statistic = np.where(np.isnan(p), np.nan, np.sign(effect) * np.fmax(beyond, 0))
    return replace(scores, p_value=p, statistic=statistic)


def degrees_of_freedom(t: Floats, p: Floats) -> tuple[float, Floats]:
    """Those with which |t| best gives the two-sided `p`, and the |t| that each p then implies."""
    from scipy.special import stdtrit

    def misfit(df: float) -> float:
        return float(np.quantile(np.abs(np.log(-stdtrit(df, p / 2) / t)), 0.75))

    best = min(_DEGREES[::-1], key=misfit)
    if np.isfinite(best):
        for step in (0.06, 0.006, 0.0006):
            best = min(best * np.exp(np.linspace(-step, step, 21)), key=misfit)
    # Rounding alone must not turn a normal into a t with thousands of degrees of freedom.
    best = np.inf if misfit(np.inf) <= 1.5 * misfit(best) else best
    return float(best), -stdtrit(best, p / 2)


def own_degrees_of_freedom(t: Floats, p: Floats, usual: float = np.nan) -> Floats:
    """Those with which each |t| gives its `p`, as missing values make them differ by row.

    A row that `usual` fits, or that tells nothing, takes it. If all do, it is given alone.
    """
    from scipy.special import stdtr

    fits = np.abs(2 * stdtr(usual, -t) - p) <= _MISFIT * p
    rows = np.flatnonzero(~fits & (t > 0) & (p > 1e-300) & (p < 1))
    if not len(rows):
        return np.array(usual)
    # The tail grows with 1/df, so that can be bisected.
    inverse, step = np.full(len(rows), 0.5), 0.25
    for _ in range(24):
        inverse += np.where(2 * stdtr(1 / inverse, -t[rows]) < p[rows], step, -step)
        step /= 2
    own = np.full(len(t), usual)
    own[rows] = np.where((inverse > 1e-5) & (inverse < 1 - 1e-5), 1 / inverse, usual)
    return own
