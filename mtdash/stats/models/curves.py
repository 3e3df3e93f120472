"""Columns for a smooth curve in a number. Each spans what R's function of that name spans."""

import numpy as np

from mtdash.stats.arrays import Floats


def poly(x: Floats, degree: int) -> Floats:
    """Orthonormal polynomials, without the constant."""
    basis = np.full((len(x), 1), len(x) ** -0.5)
    for _ in range(degree):
        column = (x - x.mean()) * basis[:, -1]
        for _ in range(2):
            column = column - basis @ (column @ basis)
        basis = np.column_stack([basis, column / np.linalg.norm(column)])
    # Rounding must not part the samples that share a value.
    _, first, own = np.unique(x, return_index=True, return_inverse=True)
    return basis[first[own], 1:]


def inner_knots(x: Floats, count: int) -> Floats:
    return np.quantile(x, np.arange(1, count + 1) / (count + 1))


def bs(x: Floats, knots: Floats, degree: int) -> Floats:
    """B-splines over the range of `x`, without the first."""
    return _b_splines(x, knots, degree, x)[:, 1:]


def ns(x: Floats, knots: Floats) -> Floats:
    """The cubic splines among those of `bs` that do not bend at either end."""
    if not len(knots):
        return (x - x.min())[:, None]
    bends = _b_splines(x, knots, 3, np.array([x.min(), x.max()]), derivative=2)[:, 1:]
    return bs(x, knots, 3) @ np.linalg.svd(bends)[2][2:].T


def _b_splines(x: Floats, knots: Floats, degree: int, at: Floats, derivative: int = 0) -> Floats:
    from scipy.interpolate import BSpline

    ends = np.repeat([x.min(), x.max()], degree + 1)
    every = np.sort(np.concatenate([ends, knots]))
    return BSpline(every, np.eye(len(every) - degree - 1), degree)(at, nu=derivative)
