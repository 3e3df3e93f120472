"""Read counts to log2 counts per million, with TMM library sizes (Robinson and Oshlack 2010)."""

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Mask
from mtdash.stats.models.moments import row_blocks

PRIOR_COUNT = 2
RATIO_TRIM = 0.3
ABUNDANCE_TRIM = 0.05


def log_cpm(counts: Floats) -> Floats:
    """Features × samples in and out. A row without any reads becomes NaN.

    Library sizes come from the rows that have no missing cell.
    """
    counts = np.asarray(counts, dtype=float)
    for row, column in np.argwhere((counts < 0) | np.isinf(counts))[:1]:
        raise InputError(
            f"Counts must be finite and not negative, but row {row + 1:,} of sample "
            f"{column + 1:,} holds {counts[row, column]:g}."
        )
    expressed = (counts > 0).any(axis=1)
    complete = np.flatnonzero(expressed & ~np.isnan(counts).any(axis=1))
    if expressed.any() and not len(complete):
        raise InputError("Every row of counts has a missing cell, so library sizes are unknown.")
    sizes = _library_sizes(counts, complete)
    # The prior count is in proportion to the library. Adding it after the division gives every
    # zero the very same value, so that rounding cannot order them.
    prior = PRIOR_COUNT / sizes.mean()
    values = counts / sizes
    values += prior
    values *= 1e6 / (1 + 2 * prior)
    values[~expressed] = np.nan
    return np.log2(values, out=values)


def _library_sizes(counts: Floats, rows: Ints) -> Floats:
    # Transposed a block at a time, so that only one copy of a large matrix is ever made.
    libraries = np.empty((counts.shape[1], len(rows)))
    for block in row_blocks(len(rows), counts.shape[1]):
        libraries[:, block] = counts[rows[block]].T
    totals = libraries.sum(axis=1)
    if not totals.all():
        raise InputError(f"Sample {np.argmin(totals) + 1:,} has no reads: all its counts are 0.")
    return totals * tmm_factors(libraries.T)


def tmm_factors(counts: Floats) -> Floats:
    """Each library's trimmed mean ratio to a typical one. Their product is 1."""
    libraries = np.ascontiguousarray(counts.T)
    totals = libraries.sum(axis=1)
    quartiles = [np.quantile(libraries[b], 0.75, axis=1) for b in row_blocks(*libraries.shape)]
    upper_quartiles = np.concatenate(quartiles) / totals
    if np.median(upper_quartiles) > 0:
        typical = np.argmin(np.abs(upper_quartiles - upper_quartiles.mean()))
    else:
        typical = np.argmax(np.sqrt(libraries).sum(axis=1))
    logs = np.array([_trimmed_log_ratio(sample, libraries[typical]) for sample in libraries])
    return 2 ** (logs - logs.mean())


def _trimmed_log_ratio(sample: Floats, reference: Floats) -> float:
    total, reference_total = sample.sum(), reference.sum()
    both = np.flatnonzero((sample > 0) & (reference > 0))
    sample, reference = sample.take(both), reference.take(both)
    shares, reference_shares = sample / total, reference / reference_total
    ratios = np.log2(shares / reference_shares)
    if not ratios.any():
        return 0.0
    abundances = np.log2(shares) + np.log2(reference_shares)
    kept = np.flatnonzero(_central(ratios, RATIO_TRIM) & _central(abundances, ABUNDANCE_TRIM))
    if not kept.size:
        return 0.0
    variances = 1 / sample.take(kept) - 1 / total + 1 / reference.take(kept) - 1 / reference_total
    return float(np.average(ratios.take(kept), weights=1 / variances))


def _central(values: Floats, trim: float) -> Mask:
    """The values whose midranks lie inside the trimmed ends."""
    ascending, dropped = np.sort(values), int(len(values) * trim)
    cuts = ascending[[dropped, -dropped - 1]]
    low, high = (ascending.searchsorted(cuts) + 1 + ascending.searchsorted(cuts, "right")) / 2
    above = values >= cuts[0] if low >= dropped + 1 else values > cuts[0]
    return above & (values <= cuts[1] if high <= len(values) - dropped else values < cuts[1])
