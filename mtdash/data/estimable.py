"""Whether what is tested can be told apart from what is adjusted for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from mtdash.data.quoting import counted, listed
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.models.blocks import Blocks, CorrelatedBlocks
from mtdash.stats.models.linear import basis_of, indicators

LEAST_INFORMATION = 0.1  # below this share of what a balanced design knows, the user is warned

Part = Floats | Ints  # samples × columns, or each sample's category


def as_columns(part: Part) -> Floats:
    return np.asarray(part, dtype=float) if part.ndim == 2 else indicators(part.astype(np.intp))


@dataclass(frozen=True)
class Space:
    """The columns over `n` samples that some parts span, with an intercept or without."""

    n: int
    intercept: bool = True

    def rank(self, parts: Iterable[Part]) -> int:
        blocks, basis = self._spanned(parts)
        return blocks.rank + basis.shape[1]

    def left_of(self, columns: Floats, parts: Iterable[Part]) -> Floats:
        blocks, basis = self._spanned(parts)
        centred = blocks.centre(np.ascontiguousarray(columns.T)).T
        return centred - basis @ (basis.T @ centred)

    def _spanned(self, parts: Iterable[Part]) -> tuple[Blocks, Floats]:
        """The largest category is fitted by its means, so its size costs little."""
        given = [np.zeros(self.n, dtype=np.intp)] * self.intercept + list(parts)
        largest = max((x for x in given if x.ndim == 1), key=np.max, default=None)
        blocks = CorrelatedBlocks.none(self.n) if largest is None else Blocks(largest.astype(int))
        others = [as_columns(part) for part in given if part is not largest]
        return blocks, basis_of(np.hstack([np.empty((self.n, 0)), *others]), blocks)


@dataclass(frozen=True, eq=False)
class Target:
    """What is tested."""

    name: str  # as in "the groups ('condition')"
    part: Part
    own: tuple[Part, ...]  # the rest of its own terms
    space: Space

    def is_hidden_by(self, parts: Iterable[Part]) -> bool:
        before = [*self.own, *parts]
        needed = self.part.shape[1] if self.part.ndim == 2 else self.part.max()
        return bool(self.space.rank([*before, self.part]) - self.space.rank(before) < needed)

    def information_left(self, parts: Iterable[Part]) -> float:
        """The share of the contrast that these parts do not explain, at its worst."""
        columns = as_columns(self.part) if self.part.ndim == 2 else as_columns(self.part)[:, 1:]
        contrasts = basis_of(self.space.left_of(columns, self.own))
        return float(np.linalg.norm(self.space.left_of(contrasts, [*self.own, *parts]), -2)) ** 2


def require_estimable(parts: Mapping[str, Part], target: Target, blocked: str | None) -> None:
    """`parts` holds each sheet column's part of the model; `blocked` names that of the subjects."""
    n, rank = target.space.n, target.space.rank

    def hide(names: Iterable[str]) -> bool:
        return target.is_hidden_by(parts[name] for name in names)

    if parts and hide(parts):
        culprits = next(([name] for name in parts if hide([name])), list(parts))
        for name in culprits[::-1]:
            if hide(others := [other for other in culprits if other != name]):
                culprits = others
        everything = rank(parts[name] for name in culprits) == n
        reason = _coinciding(culprits, everything, target, blocked)
        raise InputError(f"This design cannot be estimated: {reason}")
    if rank([*parts.values(), *target.own, target.part]) >= n:
        who = f"{target.name} and {listed(parts)} together fit" if parts else "its terms fit"
        raise InputError(
            f"This design cannot be estimated: {who} all {counted(n, 'sample')} exactly, which "
            "leaves nothing to measure the noise with. "
            + ("Adjust for fewer columns." if parts else "Use fewer terms.")
        )


def _coinciding(names: list[str], fit_everything: bool, target: Target, blocked: str | None) -> str:
    if len(names) > 1:
        return (
            f"{listed(names)} together coincide with {target.name}, so their effects cannot be "
            "told from what is tested. Leave one of them out."
        )
    if fit_everything:
        return (
            f"{listed(names)} has a different value for every sample, so it coincides with "
            f"{target.name} and with any other difference. Leave it out."
        )
    if names == [blocked]:
        return (
            f"{listed(names)} coincides with {target.name}, at least in part: the comparison runs "
            'between subjects as well as within them. Set repeats to "correlated" (--repeats).'
        )
    return (
        f"{listed(names)} coincides with {target.name}, so no analysis can tell their effects "
        "apart. Compare samples that share its values; or, if it names subjects that were measured "
        "several times, give it as the subject."
    )
