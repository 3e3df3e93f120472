"""Lower bounds on the number of real effects, which hold for every set of features at once.

Take rising thresholds t₁, t₂, … such that, with the chance asked for, fewer than k null features
lie under t_k for every k. Then a set with n features under t_k holds at least n − (k − 1) real
effects (Goeman and Solari 2011; Blanchard, Neuvial and Roquain 2020). What is compared with the
thresholds is p / weight, and the weights do not depend on θ.
"""

from dataclasses import dataclass

import numpy as np

from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.filtering.filters import cutoff

WEIGHT_THETAS = np.arange(10) / 10
# Any round of the search for the nulls' weight gives a valid bound, so a long search may stop.
SEARCH_CELLS = 2**27
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Bound:
    """For each feature, the first k whose threshold it lies under; `never` if there is none."""

    steps: Ints

    @property
    def never(self) -> int:
        return len(self.steps) + 1

    @classmethod
    def of(cls, steps: Floats) -> "Bound":
        """From whole numbers held as floats, with NaN or infinity for none."""
        return cls(np.fmin(np.maximum(steps, 1), len(steps) + 1).astype(np.intp))

    def true_at_least(self, rows: Ints) -> int:
        """`rows` must hold no row twice."""
        return _most_certain(self.steps[rows])

    def along(self, rows: Ints, lengths: Ints) -> Ints:
        """The bound for the first so many of `rows`, at each of the ascending `lengths`."""
        steps = self.steps[rows[: lengths.max(initial=0)]]
        under = np.cumsum(np.bincount(steps[steps <= len(steps)], minlength=2))[1:]
        allowed = np.arange(len(under))
        # No head of the list can do better at a step where the whole list shows nothing.
        reach = int(np.flatnonzero(under > allowed).max(initial=0)) + 1
        counts, bounds, start = np.zeros(reach + 1, np.intp), np.zeros(len(lengths), np.intp), 0
        for place, end in enumerate(lengths):
            added = steps[start:end]
            counts += np.bincount(added[added <= reach], minlength=reach + 1)
            bounds[place], start = (np.cumsum(counts[1:]) - allowed[:reach]).max(), end
        return bounds


def filter_weights(p: Floats, covariate: Floats | None) -> Floats:
    """What a feature gains from the filter, on average over θ = 0, 0.1, …, 0.9.

    At each θ, those that pass share the whole weight. The weights average 1 over the features with
    a p-value and are 0 for the others. Without a covariate, a feature passes only at θ = 0.
    """
    tested = ~np.isnan(p)
    if covariate is None or not tested.any():
        return tested.astype(float)
    known = ~np.isnan(covariate)
    cutoffs = cutoff(np.sort(covariate[known]), WEIGHT_THETAS[1:])
    last_passed = np.where(known, np.searchsorted(cutoffs, covariate, side="right"), 0)
    passing = np.cumsum(np.bincount(last_passed[tested])[::-1])[::-1]
    gains = np.cumsum(passing[0] / passing) / len(passing)
    weights = np.zeros(len(p))
    weights[tested] = gains[last_passed[tested]]
    return weights


def simes_bound(p: Floats, weights: Floats, alpha: float, n_absent: int = 0) -> Bound:
    """Thresholds αk / h, where h is the most weight that the nulls can hold.

    With equal weights h is Hommel's, and the bound is that of the closed test with Simes's test
    (Goeman, Meijer, Krebs and Solari 2019). The `n_absent` tests count as p = 1, with weight 1.
    """
    with np.errstate(invalid="ignore"):
        per_weight = p / weights * ((1 - ROUNDING) / alpha)
    per_weight[per_weight > 1] = np.nan  # no threshold passes α, even when h falls to 0
    candidates = np.flatnonzero(~np.isnan(per_weight))
    candidates = candidates[np.lexsort((weights[candidates], per_weight[candidates]))]
    ascending, own_weights = per_weight[candidates], weights[candidates]
    null_weight = total = float(np.count_nonzero(weights) + n_absent)
    for _ in range(SEARCH_CELLS // max(len(candidates), 1)):
        steps = np.maximum(np.ceil(ascending * null_weight), 1)
        certain = np.arange(1, len(steps) + 1) - steps + 1
        if (n_real := int(certain.max(initial=0))) == 0:
            break
        # That many of the features up to there are real: at the worst, the lightest ones.
        lightest = np.sort(own_weights[: certain.argmax() + 1])[:n_real]
        if (left := max(total - lightest.sum(), 0.0)) >= null_weight:
            break
        null_weight = left
    return Bound.of(np.ceil(per_weight * null_weight))


def _most_certain(steps: Ints) -> int:
    counts = np.bincount(steps[steps <= len(steps)], minlength=2)[1:]
    return int((np.cumsum(counts) - np.arange(len(counts))).max())
