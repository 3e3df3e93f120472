"""What is shown of a filter while blind. It is made from masked p-values alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mtdash.analysis.memo import lazy
from mtdash.analysis.selection import Covariate
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.filtering import filters
from mtdash.stats.filtering.blind_choice import THETAS, DiscoveryEstimate, Line, safest
from mtdash.stats.filtering.masking import MaskedPValues

LIKELY = (0.1, 0.5, 0.9)  # the quantiles that give an estimate and its range
MISFIT = (
    0.25  # widens it on the log scale, for real effects that are of none of the mixture's kinds
)
_NO_CUT = np.array([-np.inf])


class Estimated(NamedTuple):
    low: float
    typical: float
    high: float


class EstimateCurve:
    """The estimate at any cut-off on one statistic.

    Each statistic has its own fit, yet with no cut-off all keep the same features. So each curve is
    moved to start where that of the `usual` statistic does.
    """

    def __init__(
        self,
        masked: MaskedPValues,
        covariate: Covariate,
        line: Line,
        usual: "EstimateCurve | None" = None,
    ) -> None:
        self.masked, self.covariate = masked, covariate
        self._estimate = DiscoveryEstimate(masked, covariate.values, line)
        self._own_start = _summary(self._estimate.draws(_NO_CUT))
        self._start: Floats = self._own_start if usual is None else usual._start

    def at(self, cutoffs: Floats) -> Floats:
        """Cut-offs × the three numbers of `Estimated`."""
        own = _summary(self._estimate.draws(cutoffs))
        share = np.minimum((own + 1e-9) / (self._own_start + 1e-9), 1)
        low, middle, high = np.maximum(own + share * (self._start - self._own_start), 0).T
        return np.column_stack([np.minimum(low, middle), middle, np.maximum(high, middle)])

    @lazy
    def over_theta(self) -> Floats:
        """At each of `THETAS`."""
        return self.at(self._cutoffs)

    @lazy
    def automatic_theta(self) -> float:
        return float(THETAS[safest(self._estimate.draws(self._cutoffs))])

    @property
    def _cutoffs(self) -> Floats:
        return filters.cutoff(self.covariate.ascending, THETAS)


def _summary(draws: Floats) -> Floats:
    low, middle, high = np.quantile(draws, LIKELY, axis=1)
    below, above = (np.hypot(np.log((end + 1) / (middle + 1)), MISFIT) for end in (low, high))
    return np.column_stack([middle * np.exp(-below), middle, (middle + 1) * np.exp(above) - 1])


@dataclass(frozen=True, eq=False)
class BlindTrial:
    """One threshold on one statistic, among the rows that the rules keep."""

    curve: EstimateCurve
    label: str | None  # of the statistic, if there is one
    theta: float
    cutoff: float  # −∞ for none

    @lazy
    def passing(self) -> MaskedPValues:
        masked = self.curve.masked
        if self.cutoff == -np.inf:
            return masked
        return masked.among(self.curve.covariate.values >= self.cutoff)

    @lazy
    def n_tested(self) -> int:
        return int(np.count_nonzero(self.passing.known))

    @property
    def n_hidden(self) -> int:
        return int(np.count_nonzero(self.passing.hidden))

    @lazy
    def estimated(self) -> Estimated:
        return Estimated(*self.curve.at(np.array([self.cutoff]))[0].tolist())

    def histogram(self, edges: Floats) -> Ints:
        """Of the passing p-values that are not hidden. A bin holds its upper edge."""
        visible = self.passing.visible
        places = edges.searchsorted(visible[~np.isnan(visible)]) - 1
        return np.bincount(places, minlength=len(edges) - 1)
