"""Hotelling's T²: one test for a whole vector of means."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats

SINGULAR = 1e-7  # a singular value below this share of the largest is mostly rounding error


@dataclass(frozen=True)
class HotellingResult:
    statistic: float  # T²
    p_value: float
    df: tuple[int, int]  # of the F distribution that the scaled T² follows


def hotelling_t2(values: ArrayLike, mean: ArrayLike = 0.0) -> HotellingResult:
    """Test whether the features' means all equal `mean`, a number or one for each feature.

    `values` is features × samples, with more samples than features and no missing cell. The test
    is exact when the samples are independent draws from one multivariate normal distribution,
    whatever its covariance. It does not say which of the means differ.
    """
    try:
        matrix, centre = np.atleast_2d(np.asarray(values, float)), np.asarray(mean, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Hotelling's test needs numbers: {error}.") from None
    if matrix.ndim != 2 or not 0 < len(matrix) < matrix.shape[1]:
        raise InputError(
            "Hotelling's test needs features × samples, with more samples than features, "
            f"not {' × '.join(map(str, matrix.shape))}."
        )
    m, n = matrix.shape
    if centre.shape not in ((), (m,)):
        raise InputError(f"mean must be one number or {m}, one for each feature.")
    if not (np.isfinite(matrix).all() and np.isfinite(centre).all()):
        raise InputError("Hotelling's test needs finite values, with no missing cell.")
    if not np.ptp(matrix, axis=1).all():
        raise InputError("A feature is constant, so Hotelling's T² is not defined.")

    # T² does not depend on the features' units, so neither should the check for collinearity.
    means, spreads = matrix.mean(axis=1), matrix.std(axis=1, ddof=1)
    standardised = (matrix - means[:, None]) / spreads[:, None]
    directions, lengths, _ = np.linalg.svd(standardised, full_matrices=False)
    if lengths[-1] < SINGULAR * lengths[0]:
        raise InputError("A feature is a combination of the others, so T² is not defined.")
    whitened = directions.T @ ((means - centre) / spreads) / lengths
    statistic = float(n * (n - 1) * whitened @ whitened)
    return HotellingResult(statistic, float(t_squared_tail(statistic, m, n)), (m, n - m))


def t_squared_tail(statistic: float | Floats, m: int, n: int) -> Floats:
    """The p-value of T² for m features and n samples."""
    from scipy.special import fdtrc

    return fdtrc(m, n - m, statistic * (n - m) / (m * (n - 1)))
