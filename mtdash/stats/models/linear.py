"""Least squares for every row at once: the groups, after blocks and nuisance columns."""

from dataclasses import dataclass, replace

import numpy as np

from mtdash.stats.arrays import Floats, Ints, Mask, Study
from mtdash.stats.models.moments import ROUNDING, centre, row_blocks

# A column with less than this share of its squares left after the earlier ones repeats them.
ALIASED = 1e-10
# Sums of squares are found by subtraction, so below this share of the total they are rounding.
CANCELLED = 1e-13
GRAM_CELLS = 2**18


def indicators(codes: Ints) -> Floats:
    """Samples × categories, of 0 and 1."""
    return (codes[:, None] == np.arange(codes.max() + 1)).astype(float)


def basis_of(columns: Floats) -> Floats:
    """Orthonormal columns, found from left to right. One that adds nothing is passed over."""
    basis = np.empty((len(columns), 0))
    for column in columns.T:
        left = column - basis @ (column @ basis)
        left -= basis @ (left @ basis)
        if left @ left > ALIASED * (column @ column):
            basis = np.column_stack([basis, left / np.sqrt(left @ left)])
    return basis


@dataclass(frozen=True, eq=False)
class Fit:
    """What the t and F tests need, for each row. It reads like `Moments`."""

    within: Floats  # the residual sum of squares; exactly 0 where it is only rounding
    between: Floats  # what the groups take away from it
    df_within: Floats
    df_between: Floats
    effect: Floats | None  # the first group minus the second, when there are two
    unit_variance: Floats  # the effect's variance, for residuals of variance 1

    @property
    def constant(self) -> Mask:
        return (self.within == 0) & (self.between == 0)


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Blocks are fitted by their means and never become columns, so their number costs little."""

    blocks: Floats  # samples × blocks; the intercept is a single block
    columns: Floats  # samples × (the nuisance columns, then the groups but the last)
    n_effects: int

    @classmethod
    def of(cls, study: Study) -> "LinearModel":
        n = len(study.codes)
        labels = study.pairs if study.blocks is None else study.blocks
        blocks = np.ones((n, 1)) if labels is None else indicators(labels)
        blocks = blocks[:, blocks.any(axis=0)]
        nuisance = np.empty((n, 0))
        if study.nuisance is not None:
            known = np.column_stack([blocks, study.nuisance - study.nuisance[0]])
            nuisance = basis_of(known)[:, blocks.shape[1] :]
        groups = indicators(study.codes)[:, :-1]
        return cls(blocks, np.column_stack([nuisance, groups]), groups.shape[1])

    @property
    def n_nuisance(self) -> int:
        return self.columns.shape[1] - self.n_effects

    def without_groups(self) -> "LinearModel":
        return LinearModel(self.blocks, self.columns[:, : self.n_nuisance], 0)

    def scaled(self, scale: Floats) -> "LinearModel":
        """The model of values that were multiplied by `scale`, sample by sample."""
        columns = np.column_stack([self.blocks, self.columns]) * scale[:, None]
        return LinearModel(self.blocks[:, :0], columns, self.n_effects)

    def bases(self) -> tuple[Floats, Floats]:
        """Orthonormal columns for the nuisance after the blocks, and for the groups after both."""
        start = self.blocks.shape[1]
        before = basis_of(np.column_stack([self.blocks, self.columns[:, : self.n_nuisance]]))
        everything = basis_of(np.column_stack([before, self.columns[:, self.n_nuisance :]]))
        return before[:, start:], everything[:, before.shape[1] :]

    def within_blocks(self, values: Floats, weights: Floats | None = None) -> Floats:
        """Rows without missing cells, less the mean of each block."""
        if weights is None:
            means = values @ self.blocks / self.blocks.sum(axis=0)
        else:
            means = (values * weights) @ self.blocks / _nonzero(weights @ self.blocks)
        return values - (means if means.shape[1] == 1 else means @ self.blocks.T)


def fit(values: Floats, model: LinearModel, weights: Floats | None = None) -> Fit:
    """Each row on the samples that it has, with a weight for each cell if there are any."""
    parts = np.full((6, len(values)), np.nan)
    bases = model.bases()
    for rows in row_blocks(*values.shape):
        block, out = values[rows], parts[:, rows]
        if weights is None:
            out[:] = _fit_complete(block, model, *bases)
        own = np.flatnonzero(np.isnan(out[0]))
        if len(own):
            cells = None if weights is None else weights[rows][own]
            out[:, own] = fit_each(block[own], model, model.columns[None], cells)[..., 0]
    result = Fit(*parts)
    return result if model.n_effects == 1 else replace(result, effect=None)


def _fit_complete(block: Floats, model: LinearModel, nuisance: Floats, groups: Floats) -> Floats:
    centred = model.within_blocks(block)
    total = np.einsum("ij,ij->i", centred, centred)
    along, others = centred @ groups, centred @ nuisance
    between = np.einsum("ij,ij->i", along, along)
    within = total - between - np.einsum("ij,ij->i", others, others)
    rounding = CANCELLED * total + ROUNDING**2 * np.einsum("ij,ij->i", block, block)
    parts = np.full((6, len(block)), np.nan)
    parts[:2] = [np.where(squares <= rounding, 0.0, squares) for squares in (within, between)]
    parts[2] = block.shape[1] - model.blocks.shape[1] - nuisance.shape[1] - groups.shape[1]
    parts[3] = groups.shape[1]
    if model.n_effects == groups.shape[1] == 1:
        length = float(groups[:, 0] @ model.columns[:, -1])
        parts[4], parts[5] = along[:, 0] / length, length**-2
    return parts


def fit_each(values: Floats, model: LinearModel, designs: Floats, weights: Floats | None) -> Floats:
    """The fields of `Fit` × rows × designs, where every row has its own weights or missing cells.

    `designs` is designs × samples × columns, each in place of the model's columns.
    """
    k, _, p = designs.shape
    columns = designs.transpose(1, 2, 0)
    per_row = k * max(p, 1) * max(p, model.blocks.shape[1])
    parts = np.empty((6, len(values), k))
    for rows in row_blocks(len(values), per_row, GRAM_CELLS):
        known = ~np.isnan(values[rows])
        cells = known * (1.0 if weights is None else weights[rows])
        parts[:, rows] = _eliminate(np.where(known, values[rows], 0.0), cells, model, columns)
    return parts


def _eliminate(values: Floats, weights: Floats, model: LinearModel, columns: Floats) -> Floats:
    """Gaussian elimination on each row's normal equations, skipping the columns it cannot fit."""
    (n, p, k), m = columns.shape, len(values)
    centred = model.within_blocks(values, weights)
    weighted = weights * centred
    total = np.einsum("ij,ij->i", weighted, centred)
    rounding = CANCELLED * total + ROUNDING**2 * np.einsum("ij,ij->i", weights * values, values)

    # Rows come last in every array, so that each step runs over long stretches of memory.
    across = np.ascontiguousarray(weights.T)
    products = (columns[:, :, None] * columns[:, None]).reshape(n, -1)
    gram = (products.T @ across).reshape(p, p, k, m)
    sizes = model.blocks.T @ across
    for members, size in zip(model.blocks.T > 0, sizes, strict=True):
        sums = (columns[members].reshape(members.sum(), -1).T @ across[members]).reshape(p, k, m)
        gram -= sums[:, None] * (sums / _nonzero(size))
    right = (columns.reshape(n, -1).T @ weighted.T).reshape(p, k, m)
    least = ALIASED * (columns**2).sum(axis=0)[..., None] * across.mean(axis=0)

    parts = np.zeros((6, k, m))
    within, between, df_within, df_between, effect, unit_variance = parts
    within += total
    df_within += (across > 0).sum(axis=0) - (sizes > 0).sum(axis=0)
    parts[4:] = np.nan
    for j in range(p):
        fitted = gram[j, j] > least[j]
        inverse = fitted / np.where(fitted, gram[j, j], 1.0)
        slope = right[j] * inverse
        within -= slope * right[j]
        df_within -= fitted
        if j >= p - model.n_effects:
            between += slope * right[j]
            df_between += fitted
            effect[:], unit_variance[:] = (np.where(fitted, x, np.nan) for x in (slope, inverse))
        right[j + 1 :] -= gram[j, j + 1 :] * slope
        gram[j + 1 :, j + 1 :] -= gram[j, j + 1 :, None] * (gram[j, j + 1 :] * inverse)
    within[(within <= rounding) | (df_within <= 0)] = 0.0
    between[between <= rounding] = 0.0
    return parts.swapaxes(1, 2)


def residuals_of(values: Floats, model: LinearModel, weights: Floats | None = None) -> Floats:
    """What the model leaves of each row. A missing cell stays missing."""
    basis = np.column_stack(model.bases())
    left = np.empty(values.shape)
    n, p = basis.shape
    products = (basis[:, :, None] * basis[:, None]).reshape(n, -1)
    for rows in row_blocks(len(values), max(n, p * max(p, model.blocks.shape[1]))):
        known = ~np.isnan(values[rows])
        if weights is None and known.all():
            centred = model.within_blocks(values[rows])
            left[rows] = centred - centred @ basis @ basis.T
            continue
        cells = known * (1.0 if weights is None else weights[rows])
        centred = model.within_blocks(np.where(known, values[rows], 0.0), cells)
        if p:
            sums = np.stack([(cells * column) @ model.blocks for column in basis.T], axis=1)
            means = sums / _nonzero(cells @ model.blocks)[:, None]
            gram = (cells @ products).reshape(-1, p, p) - sums @ means.swapaxes(1, 2)
            # The ridge gives a column that a row cannot fit the coefficient 0.
            gram += ALIASED * _nonzero(cells.mean(axis=1))[:, None, None] * np.eye(p)
            slopes = np.linalg.solve(gram, ((cells * centred) @ basis)[..., None])[..., 0]
            centred = model.within_blocks(centred - slopes @ basis.T, cells)
        left[rows] = np.where(known, centred, np.nan)
    return left


def residuals(study: Study, *, groups: bool = False) -> Floats:
    """Features × samples, after the blocks and nuisance columns, and if asked the groups too."""
    model = LinearModel.of(study)
    return residuals_of(study.values, model if groups else model.without_groups())


def fit_study(study: Study) -> Fit:
    return fit(study.values, LinearModel.of(study))


def row_means(values: Floats) -> Floats:
    return np.concatenate([centre(values[rows])[1] for rows in row_blocks(*values.shape)])


def _nonzero(values: Floats) -> Floats:
    return np.where(values > 0, values, 1.0)
