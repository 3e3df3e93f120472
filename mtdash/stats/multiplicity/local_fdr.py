"""The local false discovery rate: the chance that a feature with this very p-value is null."""

import numpy as np

from mtdash.stats.arrays import Floats
from mtdash.stats.multiplicity.adjustments import benjamini_hochberg

EDGE = 1e-8  # p is held this far from 0 and 1, where its normal score is infinite
GRID = 4096
WIDENING = 1.5  # of Silverman's bandwidth
FEW = 100


def local_fdr(p: Floats, pi0: float) -> Floats:
    """π0 times the null density over a kernel estimate of the density, on the probit scale.

    It never falls as p rises, and NaN stays in place. The estimate is made on a fixed grid, so
    the time is linear in the number of p-values.
    """
    from scipy.special import ndtri

    known = ~np.isnan(p)
    result = np.full(len(p), np.nan)
    if not known.any():
        return result
    values = p[known]
    grid, step = np.linspace(ndtri(EDGE), -ndtri(EDGE), GRID, retstep=True)
    scores = ndtri(np.clip(values, EDGE, 1 - EDGE))
    cells = np.rint((scores - grid[0]) / step).astype(np.intp)
    counts = np.bincount(cells, minlength=GRID)

    width = max(_bandwidth(scores), step)
    reach = min(int(6 * width / step), GRID)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / width) ** 2) / width
    density = np.convolve(counts / len(values), kernel)[reach : reach + GRID]
    # Between isolated p-values the estimate dips, and must not raise the running maximum.
    ratio = np.divide(np.exp(-0.5 * grid**2), density, out=np.zeros(GRID), where=counts > 0)
    rates = np.minimum(np.maximum.accumulate(pi0 * ratio), 1.0)[cells]

    # A kernel takes a pile of ties, or any of a few values, for a peak of signal. But the local
    # rate is at least the tail's rate, which in turn is at least π0 · p.
    if len(values) < FEW:
        order = np.argsort(values)
        values[order] = benjamini_hochberg(values[order], len(values))
    result[known] = np.maximum(rates, pi0 * values)
    return result


def _bandwidth(scores: Floats) -> float:
    lower, upper = np.quantile(scores, [0.25, 0.75])
    deviation = scores.std(ddof=1) if np.ptp(scores) > 0 else 1.0
    spread = min(deviation, (upper - lower) / 1.34) or deviation
    return float(WIDENING * 0.9 * spread * len(scores) ** -0.2)
