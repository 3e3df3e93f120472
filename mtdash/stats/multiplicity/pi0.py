"""π0, the share of true nulls, from the right tail of the p-values (Storey and Tibshirani 2003)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from numbers import Real

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints

LAMBDAS = np.arange(1, 20) / 20
LAMBDAS.flags.writeable = False
SPLINE_DF = 3

FEWEST_IN_TAIL = 10  # below this, one count's relative error passes a third
FEWEST_AT_END = 3  # at or above the last λ, where the smoother is read
FEWEST_NULLS = 20
_NEAR_ONE = 0.99


@dataclass(frozen=True, eq=False)
class Pi0Estimate:
    pi0: float
    lambda_: float  # the λ used; for the smoother, the one at which it is read
    lambdas: Floats
    raw: Floats  # π0(λ) at `lambdas`
    smoothed: Floats  # the spline through `raw`
    fallback: str | None = None  # why π0 = 1 was used instead of the estimate


def tail_counts(sorted_p: Floats, lambdas: Floats) -> Ints:
    """#{p ≥ λ} for each λ."""
    return len(sorted_p) - np.searchsorted(sorted_p, lambdas, side="left")


def estimate_pi0(
    count_at_least: Callable[[Floats], Ints], m: int, lambda_: float | str
) -> Pi0Estimate:
    """Estimate π0 at a fixed λ, by "smoother" or by "bootstrap". It lies in (0, 1].

    `count_at_least` is called once, with an ascending array.
    """
    fixed = _fixed_lambda(lambda_)
    # Truncation is judged against the density from here up, where few alternatives should lie.
    base = min(fixed, 0.5) if fixed else 0.5
    extra = np.array([base, fixed or base, _NEAR_ONE])
    points, places = np.unique(np.concatenate([LAMBDAS, extra]), return_inverse=True)
    counts = np.asarray(count_at_least(points))[places]
    tails, (at_base, at_fixed, near_one) = counts[:-3], counts[-3:].tolist()
    raw = tails / (max(m, 1) * (1 - LAMBDAS))
    smoothed = _smoother() @ raw

    if m == 0 or fixed == 0:
        return Pi0Estimate(
            1.0, LAMBDAS[-1].item() if fixed is None else fixed, LAMBDAS, raw, smoothed
        )
    if fixed is not None:
        used, tail, pi0 = fixed, at_fixed, at_fixed / (m * (1 - fixed))
        sparse = tail < FEWEST_IN_TAIL
    else:
        best = -1 if lambda_ == "smoother" else _least_error(tails, raw, m)
        pi0 = float(smoothed[-1] if lambda_ == "smoother" else raw[best])
        used, tail = float(LAMBDAS[best]), int(tails[best])
        # A handful of values may not overrule the whole upper half of the histogram.
        plunges = tail < FEWEST_IN_TAIL and pi0 < at_base / m
        thin = tail < FEWEST_AT_END or at_base < FEWEST_IN_TAIL
        sparse = thin or plunges or pi0 * m < FEWEST_NULLS

    fallback = None
    if pi0 < 1:
        ends = {float(LAMBDAS[-1]): int(tails[-1]), _NEAR_ONE: near_one}
        fallback = _truncation(ends, at_base / (1 - base), m)
        if fallback is None and sparse:
            fallback = _too_few(tail, m, used)
    return Pi0Estimate(1.0 if fallback else min(pi0, 1.0), used, LAMBDAS, raw, smoothed, fallback)


def _fixed_lambda(lambda_: float | str) -> float | None:
    if isinstance(lambda_, str):
        if lambda_ in ("smoother", "bootstrap"):
            return None
    elif isinstance(lambda_, Real) and not isinstance(lambda_, bool) and 0 <= float(lambda_) < 1:
        return float(lambda_)
    raise InputError(f'λ must be "smoother", "bootstrap" or a number in [0, 1), not {lambda_!r}.')


def _least_error(tails: Ints, raw: Floats, m: int) -> int:
    """The λ with the least bootstrap mean squared error, in closed form."""
    lowest = np.sort(raw)
    target = lowest[1] + 0.8 * (lowest[2] - lowest[1])  # the 10% quantile of 19 values
    variance = tails * (1 - tails / m) / (m * (1 - LAMBDAS)) ** 2
    return int(np.argmin(variance + (raw - target) ** 2))


def _truncation(ends: dict[float, int], density: float, m: int) -> str | None:
    """Notice an empty end of the range where `density` per unit of p leads one to expect values."""
    for end, count in ends.items():
        if count == 0 and (density or m) * (1 - end) >= FEWEST_IN_TAIL:
            return (
                f"No p-value reaches {end:g}, so the list looks truncated and π0 cannot be "
                "estimated from it; π0 = 1 is used."
            )
    return None


def _too_few(tail: int, m: int, lambda_: float) -> str:
    if tail == 0:
        found = f"No p-value reaches λ = {lambda_:g}"
    else:
        verb = "reaches" if tail == 1 else "reach"
        found = f"Only {tail:,} of {m:,} p-values {verb} λ = {lambda_:g}"
    return f"{found}, which leaves too few in the right tail to estimate π0; π0 = 1 is used."


@cache
def _smoother() -> Floats:
    """The matrix of the cubic smoothing spline on `LAMBDAS` whose trace is `SPLINE_DF`."""
    n = len(LAMBDAS)
    second_differences = np.diff(np.eye(n), 2, axis=0)
    overlap = (4 * np.eye(n - 2) + np.eye(n - 2, k=1) + np.eye(n - 2, k=-1)) / 6
    roughness = second_differences.T @ np.linalg.solve(overlap, second_differences)
    eigenvalues, vectors = np.linalg.eigh(roughness)
    low, high = 1e-3, 1e6
    for _ in range(60):
        penalty = (low * high) ** 0.5
        shrinkage = 1 / (1 + penalty * eigenvalues)
        low, high = (penalty, high) if shrinkage.sum() > SPLINE_DF else (low, penalty)
    return (vectors * shrinkage) @ vectors.T
