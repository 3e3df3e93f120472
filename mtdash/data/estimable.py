"""Whether the groups can be told apart from what is adjusted for."""

from collections.abc import Iterable, Mapping

import numpy as np

from mtdash.data.quoting import counted, listed
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.models.linear import basis_of, indicators

LEAST_INFORMATION = 0.1  # below this share of what a balanced design knows, the user is warned


def rank_of(parts: Iterable[Floats], n: int) -> int:
    """Of an intercept and these columns."""
    return basis_of(np.column_stack([np.ones(n), *parts])).shape[1]


def require_estimable(parts: Mapping[str, Floats], codes: Ints, groups: str) -> None:
    """`parts` holds each sheet column's columns in the model; `groups` names the groups."""
    n, members = len(codes), indicators(codes)

    def hide_groups(names: Iterable[str]) -> bool:
        columns = [parts[name] for name in names]
        return rank_of([*columns, members], n) - rank_of(columns, n) < members.shape[1] - 1

    culprits = next(([name] for name in parts if hide_groups([name])), list(parts))
    if hide_groups(culprits):
        for name in culprits[::-1]:
            if hide_groups(others := [other for other in culprits if other != name]):
                culprits = others
        raise InputError(
            _coinciding(culprits, rank_of(map(parts.__getitem__, culprits), n) == n, groups)
        )
    if rank_of([*parts.values(), members], n) >= n:
        raise InputError(
            f"This design cannot be estimated: {groups} and {listed(parts)} together fit all "
            f"{counted(n, 'sample')} exactly, which leaves nothing to measure the noise with. "
            "Adjust for fewer columns."
        )


def _coinciding(names: list[str], fit_everything: bool, groups: str) -> str:
    if len(names) > 1:
        return (
            f"This design cannot be estimated: {listed(names)} together coincide with {groups}, "
            "so their effects cannot be told from that of the groups. Leave one of them out."
        )
    if fit_everything:
        return (
            f"This design cannot be estimated: {listed(names)} has a different value for every "
            f"sample, so it coincides with {groups} and with any other difference. Leave it out."
        )
    return (
        f"This design cannot be estimated: {listed(names)} coincides with {groups}, so no "
        "analysis can tell its effect from theirs. Compare groups that share its values; or, if "
        "it names subjects that were measured several times, give it as the subject."
    )


def information_left(nuisance: Floats, codes: Ints) -> float:
    """The share of the groups' contrast that the columns do not explain, at its worst."""
    n = len(codes)
    contrasts = basis_of(np.column_stack([np.ones(n), indicators(codes)]))[:, 1:]
    overlap = basis_of(np.column_stack([np.ones(n), nuisance])).T @ contrasts
    return 1 - float(np.linalg.norm(overlap, 2)) ** 2
