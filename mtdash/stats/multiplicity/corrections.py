"""Adjusted p-values and q-values for p-values in any order, with missing values in place."""

from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from mtdash.errors import InputError
from mtdash.stats.array_inputs import as_p_values, as_weights, number_of_tests
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS, Adjustment, benjamini_hochberg
from mtdash.stats.multiplicity.local_fdr import local_fdr
from mtdash.stats.multiplicity.pi0 import Pi0Estimate, estimate_pi0, tail_counts


def adjust(
    p: ArrayLike,
    method: str = "bh",
    *,
    alpha: float = 0.1,
    n_tests: int | None = None,
    weights: ArrayLike | None = None,
) -> Floats:
    """Adjust p-values for multiple testing. Reject where the result is at most your level.

    `bonferroni` and `holm` control the family-wise error rate under any dependence, `sidak` and
    `hochberg` for independent or positively dependent tests. `by` controls the false discovery
    rate under any dependence, `bh` under independence or positive dependence, `bky` under
    independence, and `qvalue` for many weakly dependent tests. `none` changes nothing.

    NaN stays in place and is not counted. `alpha` matters to `bky` alone, whose values hold only
    at that level. `n_tests` is the number of tests when `p` lists only the smallest p-values.
    `weights` (for `bh`, `by` and `bonferroni`) must be chosen without looking at `p`.
    """
    entry = _entry(method)
    values = as_p_values(p)
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise InputError(f"α must be a number between 0 and 1, not {alpha!r}.")
    if weights is not None:
        if not entry.takes_weights:
            able = ", ".join(name for name, other in ADJUSTMENTS.items() if other.takes_weights)
            raise InputError(f"The method {method!r} takes no weights. These do: {able}.")
        values = divide_by_weights(values, as_weights(weights, values))
    order = _ascending(values)
    m = len(order) if n_tests is None else number_of_tests(n_tests, len(order))
    ascending = values[order]
    pi0 = 1.0
    if entry.adapts == "pi0" and m == len(order):  # a partial list has no right tail
        pi0 = estimate_pi0(partial(tail_counts, ascending), m, "smoother").pi0
    return _put_back(entry.adjust_sorted(ascending, m, alpha, pi0), order, len(values))


def weighted_bh(p: ArrayLike, weights: ArrayLike) -> Floats:
    """BH on p / weight, with the weights scaled to average 1 (Genovese et al. 2006).

    It controls the ordinary false discovery rate when the weights are independent of the null
    p-values. Weight 0 gives 1, and weights of 0 and 1 equal filtering.
    """
    return adjust(p, "bh", weights=weights)


def weighted_fdr(p: ArrayLike, weights: ArrayLike) -> Floats:
    """Adjusted p-values that control the weighted FDR (Benjamini and Hochberg 1997).

    That is the expected share of the discoveries' total weight that falls on false ones. Here a
    weight says how much a hypothesis counts, not how likely it is to be false. Weight 0 gives 1,
    and weights of 0 and 1 equal filtering.
    """
    values = as_p_values(p)
    scaled = as_weights(weights, values)
    order = _ascending(np.where(scaled > 0, values, np.nan))
    running = np.cumsum(scaled[order])
    ratios = running[-1:] / running * values[order]
    adjusted = np.where(np.isnan(values), np.nan, 1.0)
    adjusted[order] = np.minimum.accumulate(ratios[::-1])[::-1]
    return adjusted


@dataclass(frozen=True, eq=False, kw_only=True)
class QValues(Pi0Estimate):
    """q-values and local FDRs in the order of the input, with the estimate of π0 behind them."""

    q_values: Floats
    local_fdr: Floats


def qvalue(p: ArrayLike, *, lambda_: float | str = "smoother") -> QValues:
    """Storey's q-values: π0 times the BH values, so a q-value can be below its p-value.

    Calling q ≤ α significant keeps the false discovery rate near α for many weakly dependent
    tests. `lambda_` is "smoother", "bootstrap" or a number in [0, 1). Where the right tail
    cannot support an estimate, π0 is 1 and `fallback` says why. NaN stays in place.
    """
    values = as_p_values(p)
    order = _ascending(values)
    ascending = values[order]
    estimate = estimate_pi0(partial(tail_counts, ascending), len(order), lambda_)
    q = estimate.pi0 * benjamini_hochberg(ascending, len(order))
    return QValues(
        **vars(estimate),
        q_values=_put_back(q, order, len(values)),
        local_fdr=local_fdr(values, estimate.pi0),
    )


def divide_by_weights(p: Floats, weights: Floats) -> Floats:
    """p / weight, infinite at weight 0 even where p is 0."""
    excluded = np.where(np.isnan(p), np.nan, np.inf)
    return np.divide(p, weights, out=excluded, where=weights > 0)


def _entry(method: str) -> Adjustment:
    if not isinstance(method, str) or method not in ADJUSTMENTS:
        plain = ", ".join(name for name, entry in ADJUSTMENTS.items() if entry.needs is None)
        raise InputError(f"There is no method {method!r}. Choose from {plain}.")
    entry = ADJUSTMENTS[method]
    if entry.needs is not None:
        raise InputError(
            f"{entry.label} needs a {entry.needs} as well as p-values: "
            f"use mtdash.analyze(data, method={method!r})."
        )
    return entry


def _ascending(values: Floats) -> Ints:
    """The places of the values that are not NaN, smallest first."""
    known = np.flatnonzero(~np.isnan(values))
    return known[np.argsort(values[known])]


def _put_back(values: Floats, order: Ints, size: int) -> Floats:
    placed = np.full(size, np.nan)
    placed[order] = values
    return placed
