"""Which covariates of a table of p-values make sound filters."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mtdash.data.vocabulary import FROM_LABELS, Role, key, named_for, role_of
from mtdash.stats.arrays import Floats, Scores

_NATURAL = (Role.ABUNDANCE, Role.FREQUENCY, Role.SIZE)
_FEWEST_ROWS = 30  # with fewer, a strong correlation can be chance
_ENOUGH_ROWS = 5000


def depends_on_labels(name: str, values: Floats, scores: Scores) -> bool:
    """Whether the name, or else the numbers, show a covariate to come from the comparison."""
    role = role_of(name)
    if role in FROM_LABELS:
        return True
    spread = np.arange(0, len(values), max(1, len(values) // _ENOUGH_ROWS))
    rows = spread[~np.isnan(values[spread] + scores.p_value[spread])]
    x, p = values[rows], scores.p_value[rows]
    if max(abs(_rank_correlation(x, p)), abs(_rank_correlation(np.abs(x), p))) > 0.95:
        return True
    if role in _NATURAL and key(name) != "mean":  # which may be a mean difference
        return False
    for result in (scores.effect, scores.statistic):
        if result is not None and any(
            abs(_rank_correlation(x, form)) > 0.9 for form in (result[rows], np.abs(result[rows]))
        ):
            return True
    # An effect under another name has both signs, and shrinks to 0 as p nears 1. Large p-values
    # are mostly true nulls, among which a sound covariate is unrelated to p.
    nulls = (p > 0.5) & (p < 1)
    signed = min((x > 0).sum(), (x < 0).sum()) > 0.2 * len(x)
    return bool(
        signed and nulls.sum() >= 100 and _rank_correlation(np.abs(x[nulls]), p[nulls]) < -0.4
    )


def natural_covariate(sound: Mapping[str, Floats], *, any_name: bool) -> str | None:
    """The covariate that filters by default. With `any_name`, an unknown one will do."""
    names = [name for role in _NATURAL for name in named_for(role, sound)]
    if any_name:
        names += [name for name in sound if role_of(name) is not Role.ANNOTATION]
    return next((name for name in names if not np.isnan(sound[name]).all()), None)


def is_major_frequency(name: str, values: Floats) -> bool:
    """Whether this is an allele frequency that goes above one half."""
    within = not ((values < 0) | (values > 1)).any()
    return role_of(name) is Role.FREQUENCY and within and bool((values > 0.5).any())


def _rank_correlation(x: Floats, y: Floats) -> float:
    ranks = pd.DataFrame({"x": x, "y": y}).dropna().rank().to_numpy()
    if len(ranks) < _FEWEST_ROWS or not np.ptp(ranks, axis=0).all():
        return 0.0
    return float(np.corrcoef(ranks.T)[0, 1])
