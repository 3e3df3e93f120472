"""A study as a linear model: blocks, then nuisance columns, then the tested columns."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from mtdash.stats.arrays import Floats, Ints, Study
from mtdash.stats.models.blocks import Blocks, CorrelatedBlocks, nonzero
from mtdash.stats.models.moments import centre, row_blocks

# A column with less than this share of its squares left after the earlier ones repeats them.
ALIASED = 1e-10
MANY_LEVELS = 25  # a category with more is fitted by its means, and gets no columns


def indicators(codes: Ints) -> Floats:
    """Samples × categories, of 0 and 1."""
    return (codes[:, None] == np.arange(codes.max() + 1)).astype(float)


def basis_of(columns: Floats, blocks: Blocks | None = None, after: Floats | None = None) -> Floats:
    """Orthonormal columns for what the blocks and the basis `after` leave, from left to right.

    One that adds nothing is passed over.
    """
    rows = np.ascontiguousarray(columns.T, dtype=float)
    least = ALIASED * np.einsum("ij,ij->i", rows, rows)
    if blocks is not None:
        rows = blocks.decorrelate(blocks.centre(blocks.centre(rows)))
    for _ in range(0 if after is None else 2):
        rows = rows - rows @ after @ after.T  # type: ignore[union-attr]
    basis, found = np.empty(rows.shape), 0
    for row, needed in zip(rows, least, strict=True):
        left = row - basis[:found] @ row @ basis[:found]
        left -= basis[:found] @ left @ basis[:found]
        if left @ left > needed:
            basis[found] = left / np.sqrt(left @ left)
            found += 1
    return np.ascontiguousarray(basis[:found].T)


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Blocks are fitted by their means and never become columns, so their number costs little."""

    blocks: Blocks
    columns: Floats  # samples × (the nuisance columns, then the tested ones)
    n_effects: int
    groups: Ints | None = None  # where so many are tested that the whole model absorbs them

    @classmethod
    def of(cls, study: Study) -> "LinearModel":
        """With independent samples. `correlated` adds what a study's subjects share."""
        if (model := _MODELS.get(study)) is None:
            model = _MODELS[study] = cls._built(study)
        return model

    @classmethod
    def _built(cls, study: Study) -> "LinearModel":
        n = len(study.codes)
        given = (study.blocks, study.pairs, study.absorbed, np.zeros(n, dtype=np.intp))
        labels = next(each for each in given if each is not None)
        blocks = Blocks(labels) if study.intercept or labels.any() else CorrelatedBlocks.none(n)
        nuisance = np.empty((n, 0))
        if study.nuisance is not None:
            nuisance = basis_of(study.nuisance - study.nuisance[0] * study.intercept, blocks)
        tested = indicators(study.codes)[:, :-1] if study.tested is None else study.tested
        many = study.tested is None and study.n_groups > MANY_LEVELS and blocks.rank == 1
        groups = study.codes if many else None
        return cls(blocks, np.column_stack([nuisance, tested]), tested.shape[1], groups)

    @property
    def whole(self) -> "LinearModel":
        """The same fitted values, at the least cost."""
        return self if self.groups is None else self._absorbing

    @cached_property
    def _absorbing(self) -> "LinearModel":
        assert self.groups is not None
        return LinearModel(Blocks(self.groups), self.columns[:, : self.n_nuisance], 0)

    @property
    def n_nuisance(self) -> int:
        return self.columns.shape[1] - self.n_effects

    def without_groups(self) -> "LinearModel":
        """The null model: without the tested columns."""
        return LinearModel(self.blocks, self.columns[:, : self.n_nuisance], 0)

    def scaled(self, scale: Floats) -> "LinearModel":
        """The model of values that were multiplied by `scale`, sample by sample."""
        columns = self._with_blocks_as_columns() * scale[:, None]
        return LinearModel(CorrelatedBlocks.none(len(scale)), columns, self.n_effects)

    def correlated(self, subjects: Ints, correlation: float) -> "LinearModel":
        blocks = CorrelatedBlocks(subjects, correlation)
        return LinearModel(blocks, self._with_blocks_as_columns(), self.n_effects)

    def _with_blocks_as_columns(self) -> Floats:
        blocks = indicators(self.blocks.labels)[:, : self.blocks.rank]
        return np.column_stack([blocks, self.columns])

    def bases(self) -> tuple[Floats, Floats]:
        """Orthonormal columns for the nuisance after the blocks, and for the tested after both."""
        return self._bases

    @cached_property
    def _bases(self) -> tuple[Floats, Floats]:
        nuisance = basis_of(self.columns[:, : self.n_nuisance], self.blocks)
        return nuisance, basis_of(self.columns[:, self.n_nuisance :], self.blocks, nuisance)

    @cached_property
    def basis(self) -> Floats:
        return np.column_stack(self.bases())

    @property
    def df(self) -> int:
        """What it leaves of a row without missing cells."""
        return len(self.columns) - self.whole.blocks.rank - self.whole.basis.shape[1]

    @property
    def leverage(self) -> Floats:
        return self.whole.blocks.leverage + np.sum(self.whole.basis**2, axis=1)

    def fits_alike(self, other: "LinearModel") -> bool:
        """Whether the two give the same fitted values, and so differ only in what they test."""
        ours, theirs = self.whole.basis, other.whole.basis
        return (
            ours.shape == theirs.shape
            and self.whole.blocks.rank == other.whole.blocks.rank
            and np.array_equal(self.whole.blocks.labels, other.whole.blocks.labels)
            and np.allclose(ours @ (ours.T @ theirs), theirs, rtol=0, atol=1e-9)
        )


_MODELS: WeakKeyDictionary[Study, LinearModel] = WeakKeyDictionary()


def residuals_of(values: Floats, model: LinearModel, weights: Floats | None = None) -> Floats:
    """What the model leaves of each row. A missing cell stays missing."""
    blocks, basis = model.whole.blocks, model.whole.basis
    columns = blocks.decorrelate(basis.T, undo=True)
    n, p = basis.shape
    left = np.empty(values.shape)
    own = np.arange(len(values))
    if weights is None:
        for rows in row_blocks(*values.shape):
            centred = blocks.centre(values[rows])
            left[rows] = centred - blocks.decorrelate(centred) @ basis @ columns
        own = np.flatnonzero(np.isnan(left).any(axis=1))
    for part in row_blocks(len(own), max(n, p * max(p, len(blocks)))):
        known = ~np.isnan(values[own[part]])
        cells = known * (1.0 if weights is None else weights[own[part]])
        filled = np.where(known, values[own[part]], 0.0)
        if p:
            equations = blocks.equations(filled, cells, columns.T[..., None])
            gram, right = equations.gram[:, :, 0].T, equations.right.transpose(2, 0, 1)
            # The ridge gives a column that a row cannot fit the coefficient 0.
            gram = gram + ALIASED * nonzero(cells.mean(axis=1))[:, None, None] * np.eye(p)
            filled = blocks.centre(filled, cells) - np.linalg.solve(gram, right)[..., 0] @ columns
        left[own[part]] = np.where(known, blocks.centre(filled, cells), np.nan)
    return left


def residuals(study: Study, *, groups: bool = False) -> Floats:
    """Features × samples, after the blocks and nuisance columns, and if asked the tested too."""
    model = LinearModel.of(study)
    return residuals_of(study.values, model if groups else model.without_groups())


def row_means(values: Floats) -> Floats:
    return np.concatenate([centre(values[rows])[1] for rows in row_blocks(*values.shape)])
