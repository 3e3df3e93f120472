"""Least squares for every row at once, solved once and tested for any contrast."""

from dataclasses import dataclass, replace

import numpy as np

from mtdash.stats.arrays import Floats, Ints, Mask
from mtdash.stats.models.linear import ALIASED, LinearModel
from mtdash.stats.models.moments import ROUNDING, row_blocks

# Sums of squares are found by subtraction, so below this share of the total they are rounding.
CANCELLED = 1e-13
GRAM_CELLS = 2**18
FEWEST_ROWS = 32
KEPT_CELLS = 2**24  # of the rows' own covariances; beyond it each contrast solves them again


@dataclass(frozen=True, eq=False)
class Fit:
    """What the t and F tests need, for each row. It reads like `Moments`."""

    within: Floats  # the residual sum of squares; exactly 0 where it is only rounding
    between: Floats  # what the tested columns take away from it
    df_within: Floats
    df_between: Floats
    effect: Floats | None  # the tested column's coefficient, when there is one
    unit_variance: Floats  # the effect's variance, for residuals of variance 1

    @property
    def constant(self) -> Mask:
        return (self.within == 0) & (self.between == 0)


def fit(values: Floats, model: LinearModel, weights: Floats | None = None) -> Fit:
    """Each row on the samples that it has, with a weight for each cell if there are any."""
    return Solution(values, model, weights).test(model)


def compared(null: Fit, whole: Fit) -> Fit:
    """The test of what one model adds to another."""
    between = null.within - whole.within
    between[between <= CANCELLED * null.within] = 0.0
    return replace(whole, between=between, df_between=null.df_within - whole.df_within)


class Solution:
    """Each row's coefficients, in an orthonormal basis of the whole model.

    A row with weights or missing cells also keeps their covariance, which makes every contrast
    exact. One that lacks the samples for some coefficient is solved for each contrast by itself.
    """

    def __init__(self, values: Floats, model: LinearModel, weights: Floats | None = None) -> None:
        model = model.whole
        self.model, self._values, self._weights, self._basis = model, values, weights, model.basis
        m, p = len(values), self._basis.shape[1]
        self._coefficients = np.full((p, m), np.nan)
        self._within, self._rounding = np.full((2, m), np.nan)
        self._df = np.full(m, float(model.df))
        if weights is None:
            self._solve_complete()
        self._own = self._unsolved = np.flatnonzero(np.isnan(self._within))
        if len(self._own) * p * p > KEPT_CELLS:
            self._own = self._own[:0]
        self._covariance = np.empty((p, p, len(self._own)))
        if len(self._own):
            self._unsolved = self._solve_own()
        self._within[(self._within <= self._rounding) | (self._df <= 0)] = 0.0

    def _solve_complete(self) -> None:
        blocks = self.model.blocks
        for rows in row_blocks(*self._values.shape):
            block = self._values[rows]
            centred = blocks.decorrelate(blocks.centre(block))
            total = np.einsum("ij,ij->i", centred, centred)
            along = self._coefficients[:, rows] = self._basis.T @ centred.T
            self._within[rows] = total - np.einsum("ij,ij->j", along, along)
            self._rounding[rows] = _rounding(total, block, block)

    def _solve_own(self) -> Ints:
        """Returns the rows that cannot fit every column."""
        blocks, (n, p) = self.model.blocks, self._basis.shape
        columns = blocks.decorrelate(self._basis.T, undo=True).T[..., None]
        lacking = []
        for part in row_blocks(len(self._own), max(n, p * max(p, len(blocks))), GRAM_CELLS // 4):
            rows = self._own[part]
            values, cells = _filled(self._values, self._weights, rows)
            equations = blocks.equations(values, cells, columns)
            inverse, whole = _inverted(equations.gram[:, :, 0], _least(columns, cells)[:, 0])
            right = equations.right[:, 0]
            self._covariance[..., part] = inverse
            slopes = self._coefficients[:, rows] = np.einsum("pqm,qm->pm", inverse, right)
            self._within[rows] = equations.total - np.einsum("pm,pm->m", slopes, right)
            self._rounding[rows] = _rounding(equations.total, cells * values, values)
            self._df[rows] = equations.df - p
            lacking.append(rows[~whole])
        return np.concatenate(lacking)

    def test(self, model: LinearModel) -> Fit:
        """Of the tested columns of any model that `fits_alike`."""
        if model.groups is not None:
            return compared(
                fit(self._values, model.without_groups(), self._weights), self.test(model.whole)
            )
        tested, own = model.bases()[1], self._own
        turn, q = self._basis.T @ tested, tested.shape[1]
        along = turn.T @ self._coefficients
        parts = np.full((6, along.shape[1]), np.nan)
        within, between, df_within, df_between, effect, unit_variance = parts
        within[:], df_within[:], df_between[:] = self._within, self._df, q
        between[:] = np.einsum("ij,ij->j", along, along)
        variance = np.ones(len(between))
        if len(own) and q:
            spread = np.einsum("qb,aqm->abm", turn, np.tensordot(turn.T, self._covariance, 1))
            precision = _inverted(spread, np.zeros((q, 1)))[0]
            between[own] = np.einsum("am,abm,bm->m", along[:, own], precision, along[:, own])
            variance[own] = spread[0, 0]
        between[between <= self._rounding] = 0.0
        if model.n_effects == q == 1:
            length = model.blocks.decorrelate(model.columns.T[-1:])[0] @ tested[:, 0]
            effect[:], unit_variance[:] = along[0] / length, variance / length**2
        if len(rows := self._unsolved):
            cells = None if self._weights is None else self._weights[rows]
            parts[:, rows] = fit_each(self._values[rows], model, model.columns[None], cells)[..., 0]
        result = Fit(*parts)
        return result if model.n_effects == 1 else replace(result, effect=None)


def fit_each(values: Floats, model: LinearModel, designs: Floats, weights: Floats | None) -> Floats:
    """The fields of `Fit` × rows × designs, where every row has its own weights or missing cells.

    `designs` is designs × samples × columns, each in place of the model's columns.
    """
    k, _, p = designs.shape
    per_fit = max(p, 1) * max(p, len(model.blocks))
    parts = np.empty((6, len(values), k))
    # Enough rows go together to repay the work on the designs, however many blocks there are.
    for some in row_blocks(k, per_fit * FEWEST_ROWS, 4 * GRAM_CELLS):
        columns = np.ascontiguousarray(designs[some].transpose(1, 2, 0))
        per_row = columns.shape[2] * per_fit
        cells = min(max(GRAM_CELLS, FEWEST_ROWS * per_row), 4 * GRAM_CELLS)
        for rows in row_blocks(len(values), per_row, cells):
            parts[:, rows, some] = _eliminate(*_filled(values, weights, rows), model, columns)
    return parts


def _eliminate(values: Floats, weights: Floats, model: LinearModel, columns: Floats) -> Floats:
    """Gaussian elimination on each row's normal equations, skipping the columns it cannot fit."""
    (_, p, k), equations = columns.shape, model.blocks.equations(values, weights, columns)
    gram, right, least = equations.gram, equations.right, _least(columns, weights)
    parts = np.zeros((6, k, len(values)))
    within, between, df_within, df_between, effect, unit_variance = parts
    within += equations.total
    df_within += equations.df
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
    rounding = _rounding(equations.total, weights * values, values)
    within[(within <= rounding) | (df_within <= 0)] = 0.0
    between[between <= rounding] = 0.0
    return parts.swapaxes(1, 2)


def _inverted(gram: Floats, least: Floats) -> tuple[Floats, Mask]:
    """Columns × columns × rows by Gauss–Jordan, and the rows whose pivots all pass `least`."""
    swept, whole = gram.copy(), np.ones(gram.shape[-1], dtype=bool)
    for j in range(len(swept)):
        whole &= swept[j, j] > least[j]
        inverse = whole / np.where(whole, swept[j, j], 1.0)
        column = swept[j] * inverse
        swept -= swept[j, :, None] * column
        swept[j] = swept[:, j] = column
        swept[j, j] = -inverse
    return np.negative(swept, out=swept), whole


def _filled(values: Floats, weights: Floats | None, rows: Ints | slice) -> tuple[Floats, Floats]:
    """The rows and their weights, both with 0 for a missing cell."""
    values = values[rows]
    known = ~np.isnan(values)
    return np.where(known, values, 0.0), known * (1.0 if weights is None else weights[rows])


def _least(columns: Floats, weights: Floats) -> Floats:
    return ALIASED * (columns**2).sum(axis=0)[..., None] * weights.mean(axis=1)


def _rounding(total: Floats, weighted: Floats, values: Floats) -> Floats:
    return CANCELLED * total + ROUNDING**2 * np.einsum("ij,ij->i", weighted, values)
