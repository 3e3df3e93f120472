"""Which covariates of a table of p-values make sound filters."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from mtdash.data.vocabulary import FROM_LABELS, PLACES, ColumnRoles, Role, key
from mtdash.stats.arrays import Floats, Scores
from mtdash.stats.models.ranks import midranks

_NATURAL = (Role.ABUNDANCE, Role.FREQUENCY, Role.SIZE)
_FEWEST_ROWS = 30  # with fewer, a strong correlation can be chance
_ENOUGH_ROWS = 1000
_FEW_VALUES = 5


def label_dependent(
    covariates: Mapping[str, Floats], scores: Scores, roles: ColumnRoles
) -> frozenset[str]:
    """The covariates whose name, or else whose numbers, show them to come from the comparison."""
    step = max(1, len(scores.p_value) // _ENOUGH_ROWS)
    p = scores.p_value[::step]
    results = [result[::step] for result in (scores.effect, scores.statistic) if result is not None]
    with_p, with_results = _Spearman([p]), _Spearman(results + list(np.abs(results)))

    def depends(name: str, x: Floats) -> bool:
        role = roles.of(name)
        if role in FROM_LABELS:
            return True
        if np.abs(with_p([x, np.abs(x)] if (x < 0).any() else [x])).max() > 0.95:
            return True
        if role in _NATURAL and key(name) != "mean":  # which may be a mean difference
            return False
        return bool(results and np.abs(with_results([x])).max() > 0.9) or _is_effect(x, p)

    return frozenset(name for name, values in covariates.items() if depends(name, values[::step]))


def _is_effect(x: Floats, p: Floats) -> bool:
    """An effect under another name has both signs, and shrinks to 0 as p nears 1.

    Large p-values are mostly true nulls, among which a sound covariate is unrelated to p.
    """
    nulls = (p > 0.5) & (p < 1) & ~np.isnan(x)
    signed = min((x > 0).sum(), (x < 0).sum()) > 0.2 * (~np.isnan(x)).sum()
    if not signed or nulls.sum() < 100:
        return False
    return bool(_Spearman([p[nulls]])([np.abs(x[nulls])]).item() < -0.4)


def candidates(
    covariates: Mapping[str, Floats], unsound: Collection[str], roles: ColumnRoles
) -> tuple[str, ...]:
    """The covariates worth suggesting, with the usual ones first."""
    names = [
        name
        for name, values in covariates.items()
        if name not in unsound and key(name) not in PLACES and not hardly_varies(values)
    ]
    usual = [name for role in _NATURAL for name in roles.named(role, names)]
    return tuple(dict.fromkeys(usual + names))


def hardly_varies(values: Floats) -> bool:
    """Whether nearly all rows share one value, so that a filter could not tell them apart."""
    some = values[:: max(1, len(values) // _ENOUGH_ROWS)]
    some = np.sort(some[~np.isnan(some)])
    if not some.size:
        return bool(np.isnan(values).all())
    return some.size >= _FEW_VALUES and bool((some == some[some.size // 2]).mean() > 0.95)


def natural_covariate(sound: Sequence[str], roles: ColumnRoles, *, any_name: bool) -> str | None:
    """The covariate that filters by default. With `any_name`, an unknown one will do."""
    names = [name for role in _NATURAL for name in roles.named(role, sound)]
    if any_name:
        names += [name for name in sound if roles.of(name) is not Role.ANNOTATION]
    return next(iter(names), None)


def is_major_frequency(role: Role | None, values: Floats) -> bool:
    """Whether this is an allele frequency that goes above one half."""
    if role is not Role.FREQUENCY or ((values < 0) | (values > 1)).any():
        return False
    return bool((values > 0.5).any())


class _Spearman:
    """Correlations with fixed columns, on the rows that all have: 0 where they cannot be told."""

    def __init__(self, fixed: list[Floats]) -> None:
        self._fixed = np.array(fixed)
        self._ranks: dict[bytes, Floats] = {}  # by the rows used, which most covariates share

    def __call__(self, others: list[Floats]) -> Floats:
        columns = np.array(others)
        rows = ~np.isnan(columns).any(axis=0) & ~np.isnan(self._fixed).any(axis=0)
        if rows.sum() < _FEWEST_ROWS:
            return np.zeros(1)
        if (used := rows.tobytes()) not in self._ranks:
            self._ranks[used] = _unit_ranks(self._fixed[:, rows])
        return _unit_ranks(columns[:, rows]) @ self._ranks[used].T


def _unit_ranks(columns: Floats) -> Floats:
    ranks = midranks(columns) - (columns.shape[1] + 1) / 2
    return ranks / np.linalg.norm(ranks, axis=1, keepdims=True).clip(min=1)
