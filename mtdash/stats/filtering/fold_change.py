"""The bound on fold change that a variance filter induces (Bourgon et al. 2010, Fig. 3)."""

import numpy as np

from mtdash.stats.arrays import Floats


def kappa(p: float | Floats, n1: int, n2: int) -> Floats:
    """|Difference of means| over the overall standard deviation, where Student's t gives `p`.

    Times the filter's cut-off on that deviation, it bounds the log fold change from below.
    """
    from scipy.special import betainccinv

    n = n1 + n2
    # t² / (n − 2 + t²) follows a beta distribution, and stays finite at p = 0.
    explained = betainccinv(0.5, (n - 2) / 2, np.asarray(p, dtype=float))
    return np.sqrt(n * (n - 1) / (n1 * n2) * explained)
