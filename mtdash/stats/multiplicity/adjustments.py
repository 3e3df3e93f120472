"""The table of adjustments, and those that need nothing but the p-values.

Each rule takes ascending p-values along the last axis and the number of hypotheses `m`. It may be
given only the head of the list: all p ≤ c give exactly those adjusted values that are ≤ c.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.weighting.ihw import Weighting, ihw_weights
from mtdash.stats.weighting.ihw_adaptive import adaptive_weights
from mtdash.stats.weighting.ihw_blind import blind_weights

Rule = Callable[[Floats, int], Floats]
# From p-values, the covariate, α, the seed and the number of tests that the table lacks.
Learner = Callable[[Floats, Floats, float, int, int], Weighting]

SHORT_LIST = 30


def _ranks(p: Floats) -> Floats:
    return np.arange(1.0, p.shape[-1] + 1)


def _step_up(scaled: Floats) -> Floats:
    backwards = scaled[..., ::-1]
    np.minimum.accumulate(backwards, axis=-1, out=backwards)
    return np.minimum(scaled, 1.0, out=scaled)


def unadjusted(p: Floats, m: int) -> Floats:
    return p


def bonferroni(p: Floats, m: int) -> Floats:
    return np.minimum(p * m, 1.0)


def sidak(p: Floats, m: int) -> Floats:
    with np.errstate(divide="ignore"):
        return np.maximum(-np.expm1(m * np.log1p(-p)), p)


def holm(p: Floats, m: int) -> Floats:
    return np.minimum(np.maximum.accumulate(p * (m + 1 - _ranks(p)), axis=-1), 1.0)


def hochberg(p: Floats, m: int) -> Floats:
    return _step_up(p * (m + 1 - _ranks(p)))


def benjamini_hochberg(p: Floats, m: int) -> Floats:
    # (m / rank) · p, in R's order, so that a p-value exactly on the line falls on R's side of it.
    return _step_up(m / _ranks(p) * p)


def wary_of_short_lists(p: Floats, m: int) -> Floats:
    """BH, with a line that starts at half its slope and has rejoined it by a few hundred.

    Correlated nulls fall low together in all folds, and so earn each other high weights. The false
    lists that come of this are mostly short.
    """
    ranks = _ranks(p)
    return _step_up(m / (ranks * (1 - np.exp(-ranks / SHORT_LIST) / 2)) * p)


def benjamini_yekutieli(p: Floats, m: int) -> Floats:
    return _step_up(harmonic_sum(m) * m / _ranks(p) * p)


def harmonic_sum(m: int) -> float:
    if m < 1000:
        return float(np.sum(1.0 / np.arange(1, m + 1)))
    # The series is exact to double precision from here on, and needs no array of m terms.
    return float(np.log(m) + np.euler_gamma + 1 / (2 * m) - 1 / (12 * m**2) + 1 / (120 * m**4))


def two_stage_factor(bh_values: Floats, m: int, alpha: float | Floats) -> Floats:
    """What BKY multiplies ascending BH values by: (1 + α) times its first stage's null share."""
    first_stage = np.searchsorted(bh_values, alpha / (1 + alpha), side="right")
    null_share = np.where(first_stage < m, 1 - first_stage / max(m, 1), 1.0)
    return (1 + alpha) * null_share


@dataclass(frozen=True)
class Adjustment:
    name: str
    label: str
    controls: Literal["FDR", "FWER", "nothing"]
    assumes: str
    # For a method that needs more than p-values, the closest rule that does not.
    rule: Rule
    # Adaptive methods scale the rule by an estimate of the share of nulls.
    adapts: Literal["pi0", "two-stage"] | None = None
    needs: Literal["matrix", "covariate"] | None = None
    takes_weights: bool = False
    learn: Learner | None = None  # the weights of a method that needs a covariate
    weights_hold_pi0: bool = False  # they are divided by an estimate of the share of nulls
    learns_blind: bool = False  # from masked p-values, which gives the weights a proof

    def adjust_sorted(self, p: Floats, m: int, alpha: float, pi0: float = 1.0) -> Floats:
        values = self.rule(p, m)
        if self.adapts is None:
            return values
        factor = pi0 if self.adapts == "pi0" else two_stage_factor(values, m, alpha)
        return np.minimum(values * factor, 1.0)

    def count_sorted(self, p: Floats, m: int, levels: Floats, pi0: float = 1.0) -> Ints:
        """The number of rejections at each level."""
        values = self.rule(p, m)
        if self.adapts == "pi0":
            values = values * pi0
        elif self.adapts == "two-stage":
            levels = levels / two_stage_factor(values, m, levels)
        return np.searchsorted(values, levels, side="right")


_POSITIVE = "independent or positively dependent tests"
_ANY = "nothing about dependence"
_EXCHANGEABLE = "exchangeable samples under the null"

ADJUSTMENTS = {
    entry.name: entry
    for entry in (
        Adjustment(
            "bh", "Benjamini–Hochberg", "FDR", _POSITIVE, benjamini_hochberg, takes_weights=True
        ),
        Adjustment("none", "no correction", "nothing", "that each test stands alone", unadjusted),
        Adjustment("bonferroni", "Bonferroni", "FWER", _ANY, bonferroni, takes_weights=True),
        Adjustment("sidak", "Šidák", "FWER", _POSITIVE, sidak),
        Adjustment("holm", "Holm", "FWER", _ANY, holm),
        Adjustment("hochberg", "Hochberg", "FWER", _POSITIVE, hochberg),
        Adjustment(
            "by", "Benjamini–Yekutieli", "FDR", _ANY, benjamini_yekutieli, takes_weights=True
        ),
        Adjustment(
            "bky", "two-stage BKY", "FDR", "independent tests", benjamini_hochberg, "two-stage"
        ),
        Adjustment(
            "qvalue",
            "Storey's q-value",
            "FDR",
            "many tests, at most weakly dependent",
            benjamini_hochberg,
            "pi0",
        ),
        Adjustment("maxt", "Westfall–Young maxT", "FWER", _EXCHANGEABLE, holm, needs="matrix"),
        Adjustment("minp", "Westfall–Young minP", "FWER", _EXCHANGEABLE, holm, needs="matrix"),
        Adjustment(
            "ihw",
            "IHW weighting",
            "FDR",
            "independent tests, and a covariate independent of the null p-values",
            benjamini_hochberg,
            needs="covariate",
            learn=ihw_weights,
        ),
        Adjustment(
            "ihw-adaptive",
            "adaptive IHW",
            "FDR",
            "a covariate independent of the null p-values, and at most weakly dependent tests: "
            "strong correlation took the FDR up to a fifth above α in simulations",
            wary_of_short_lists,
            needs="covariate",
            learn=adaptive_weights,
            weights_hold_pi0=True,
        ),
        Adjustment(
            "ihw-blind",
            "blind weighting",
            "FDR",
            "independent tests, and a covariate independent of the null p-values",
            benjamini_hochberg,
            needs="covariate",
            learn=blind_weights,
            learns_blind=True,
        ),
    )
}
