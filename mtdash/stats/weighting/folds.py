"""The random split that lets each feature's weight be learnt without its own p-value."""

import numpy as np

from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.random_streams import stream

N_FOLDS = 5


def split(p: Floats, covariate: Floats, seed: int, n_folds: int = N_FOLDS) -> tuple[Ints, Ints]:
    """The rows with a p-value, by ascending covariate (NaN last), and the fold of each.

    Ties are ordered by p, so the split does not depend on the order of the rows.
    """
    rows = np.flatnonzero(~np.isnan(p))
    rows = rows[np.argsort(covariate[rows])]
    ascending = covariate[rows]
    same = (ascending[1:] == ascending[:-1]) | np.isnan(ascending[:-1])
    tied = np.zeros(len(rows), dtype=bool)
    tied[1:] = same
    tied[:-1] |= same
    by_p = rows[tied][np.argsort(p[rows[tied]])]
    rows[tied] = by_p[np.argsort(covariate[by_p], kind="stable")]
    return rows, stream(seed, "folds").permutation(np.arange(len(rows)) % n_folds)
