"""Which covariates of a table of p-values make sound filters."""

from collections.abc import Mapping

import numpy as np

from mtdash.data.vocabulary import FROM_LABELS, Role, key, named_for, role_of
from mtdash.stats.arrays import Floats, Scores
from mtdash.stats.ranks import midranks

_NATURAL = (Role.ABUNDANCE, Role.FREQUENCY, Role.SIZE)
_FEWEST_ROWS = 30  # with fewer, a strong correlation can be chance
_ENOUGH_ROWS = 1000


def depends_on_labels(name: str, values: Floats, scores: Scores) -> bool:
    """Whether the name, or else the numbers, show a covariate to come from the comparison."""
    role = role_of(name)
    if role in FROM_LABELS:
        return True
    step = max(1, len(values) // _ENOUGH_ROWS)
    x, p = values[::step], scores.p_value[::step]
    if np.abs(_rank_correlations([x, np.abs(x)], [p])).max() > 0.95:
        return True
    if role in _NATURAL and key(name) != "mean":  # which may be a mean difference
        return False
    results = [result[::step] for result in (scores.effect, scores.statistic) if result is not None]
    if results and np.abs(_rank_correlations([x], results + list(np.abs(results)))).max() > 0.9:
        return True
    # An effect under another name has both signs, and shrinks to 0 as p nears 1. Large p-values
    # are mostly true nulls, among which a sound covariate is unrelated to p.
    nulls = (p > 0.5) & (p < 1) & ~np.isnan(x)
    signed = min((x > 0).sum(), (x < 0).sum()) > 0.2 * (~np.isnan(x)).sum()
    if not signed or nulls.sum() < 100:
        return False
    return bool(_rank_correlations([np.abs(x[nulls])], [p[nulls]]).item() < -0.4)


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


def _rank_correlations(these: list[Floats], those: list[Floats]) -> Floats:
    """Spearman's, on the rows that all have. It is 0 where it cannot be told."""
    columns = np.array(these + those)
    columns = columns[:, ~np.isnan(columns).any(axis=0)]
    if columns.shape[1] < _FEWEST_ROWS:
        return np.zeros(1)
    ranks = midranks(columns) - (columns.shape[1] + 1) / 2
    ranks /= np.linalg.norm(ranks, axis=1, keepdims=True).clip(min=1)
    return ranks[: len(these)] @ ranks[len(these) :].T
