"""One correlation within subjects for all features (Smyth, Michaud and Scott 2005).

Each row's own correlation maximises its restricted likelihood, and the common one is their trimmed
mean on Fisher's scale. The likelihood is smooth, so it is computed for all rows at a few
correlations and interpolated between them.
"""

import numpy as np
from numpy.polynomial import chebyshev

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.models.blocks import CorrelatedBlocks, outer_sum, weighted_equations
from mtdash.stats.models.least_squares import CANCELLED, GRAM_CELLS
from mtdash.stats.models.linear import ALIASED, LinearModel
from mtdash.stats.models.moments import row_blocks

MARGIN = 0.01  # from the correlations at which a subject's covariance is singular
TRIM = 0.15
NODES, STEPS = 14, 160
FLAT = 1e-7  # a log likelihood that moves by less says nothing


def common_correlation(
    values: Floats, model: LinearModel, subjects: Ints, weights: Floats | None = None
) -> float:
    own = correlations(values, model, subjects, weights)
    ascending = np.sort(np.arctanh(own[~np.isnan(own)]))
    if not len(ascending):
        raise InputError(
            "The correlation within subjects cannot be estimated: no feature has enough values "
            "left after the design. Merge the repeats instead (--repeats)."
        )
    dropped = int(TRIM * len(ascending))
    return float(np.tanh(ascending[dropped : len(ascending) - dropped].mean()))


def correlations(
    values: Floats, model: LinearModel, subjects: Ints, weights: Floats | None = None
) -> Floats:
    """Each row's own, or NaN where it has too few values to tell."""
    model = model.correlated(subjects, 0.0)
    blocks, columns = CorrelatedBlocks(subjects, 0.0), model.basis[..., None]
    largest = int(blocks.sizes.max())
    places, steps = chebyshev.chebpts2(NODES), np.linspace(-1, 1, STEPS)
    to_steps = chebyshev.chebvander(steps, NODES - 1) @ np.linalg.inv(
        chebyshev.chebvander(places, NODES - 1)
    )
    nodes, candidates = _correlation_at(places, largest), _correlation_at(steps, largest)
    found = np.full(len(values), np.nan)
    (n, p), gaps = columns.shape[:2], np.isnan(values).sum(axis=1)
    for alike, shared in ((gaps == 0, weights is None), ((gaps > 0) & (gaps < n), False)):
        chosen = np.flatnonzero(alike)
        per_row = max(n, STEPS, 1 if shared else p * max(p, len(blocks)))
        for part in row_blocks(len(chosen), per_row, GRAM_CELLS):
            rows = chosen[part]
            known = ~np.isnan(values[rows])
            cells = known * (1.0 if weights is None else weights[rows])
            filled = np.where(known, values[rows], 0.0)
            heights = _log_likelihoods(filled, cells, columns, blocks, nodes, shared)
            best = candidates[_nearest_peak(heights.T @ to_steps.T, np.abs(candidates).argmin())]
            found[rows] = np.where(np.ptp(heights, axis=0) > FLAT, best, np.nan)
    return found


def _nearest_peak(heights: Floats, start: np.intp) -> Ints:
    """Uphill from `start`. With few repeats, a second peak at either end is mostly chance."""
    rises = np.diff(heights, axis=1) > 0
    ahead = np.logical_and.accumulate(rises[:, start:], axis=1).sum(axis=1)
    behind = np.logical_and.accumulate(~rises[:, :start][:, ::-1], axis=1).sum(axis=1)
    return start + np.where(ahead > 0, ahead, -behind)


def _correlation_at(places: Floats, size: int) -> Floats:
    """−1 to 1 runs evenly over the log ratio of the variances between and within subjects."""
    ends = np.array([MARGIN - 1 / (size - 1), 1 - MARGIN])
    low, high = np.log((1 + (size - 1) * ends) / (1 - ends))
    ratios = np.exp(low + (places + 1) / 2 * (high - low))
    return (ratios - 1) / (ratios + size - 1)


def _log_likelihoods(
    values: Floats,
    weights: Floats,
    columns: Floats,
    blocks: CorrelatedBlocks,
    rhos: Floats,
    shared: bool,
) -> Floats:
    """Correlations × rows: twice the restricted log likelihood, with the variance profiled out.

    With `shared`, all rows have the same weights, and what rests on them alone is computed once.
    """
    first = slice(1 if shared else None)
    plain = weighted_equations(values, weights, columns)
    counts, of_columns, _ = blocks.standardised_sums(values[first], weights[first], columns)
    of_values = blocks.sums(values if shared else np.sqrt(weights) * values).T
    # Subjects with as many values enter alike, so each correlation needs only a few sums.
    sizes = np.unique(counts[counts > 0])
    masks = [1.0 * (counts == size) for size in sizes]
    shares = rhos[:, None] / (1 + (sizes - 1) * rhos[:, None])

    def less(whole: Floats, parts: list[Floats]) -> Floats:
        return whole - np.tensordot(shares, parts, 1)

    gram = less(plain.gram[..., first], [outer_sum(of_columns, mask) for mask in masks])[:, :, :, 0]
    parts = [np.einsum("bpkm,bm->pkm", of_columns, mask * of_values) for mask in masks]
    right = less(plain.right, parts)[:, :, 0]
    left = less(plain.total, [np.einsum("bm,bm->m", of_values, m * of_values) for m in masks])
    n_blocks = np.array([mask.sum(axis=0) for mask in masks]).reshape(len(sizes), counts.shape[1])
    n, n_subjects = plain.df[first], n_blocks.sum(axis=0)
    logs = np.log1p(-shares * sizes) @ n_blocks  # the covariance's determinant, inverted
    df, least = n.copy(), ALIASED * weights[first].mean(axis=1)
    for j in range(gram.shape[1]):
        fitted = gram[:, j, j].min(axis=0) > least
        pivot = np.where(fitted, gram[:, j, j], 1.0)
        logs -= np.log(pivot)
        df -= fitted
        row = gram[:, j, j + 1 :] * (fitted / pivot)[:, None]
        left -= right[:, j] ** 2 * (fitted / pivot)
        right[:, j + 1 :] -= row * right[:, j, None]
        gram[:, j + 1 :, j + 1 :] -= row[:, :, None] * gram[:, j, None, j + 1 :]
    enough = (n > gram.shape[1] + 2) & (n_subjects > 1) & (n_subjects < n - 1)
    usable = enough & (left.min(axis=0) > 100 * CANCELLED * plain.total)
    return np.where(usable, logs - df * np.log(np.where(usable, left, 1.0)), 0.0)
