"""How the double-sampling tests behave over many simulated studies: size, power and NDR."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy import special

from mtdash.analysis.memo import lazy
from mtdash.errors import InputError
from mtdash.labs.double_sampling.studies import CovariateDesign, Sizes, draw_null_sums
from mtdash.stats.arrays import Floats, Mask
from mtdash.stats.batches import map_batches
from mtdash.stats.multiplicity.adjustments import benjamini_hochberg
from mtdash.stats.two_phase.double_sampling import check_options, score, student
from mtdash.stats.two_phase.published_null import PaperNull

RHOS = (*(tenth / 10 for tenth in range(10)), 0.95)
FEW_RHOS = (0.0, 0.5, 0.7, 0.9, 0.95)  # a curve's corners while a drag remakes it at every step
DRAWS = 20_000
RUNS_PER_BATCH = 10
_COARSE, _FINE = np.linspace(0, 1, 40), np.linspace(0, 1, 2048)


@dataclass(frozen=True)
class Procedure:
    """A double-sampling test and its level."""

    method: str = "calibrated"
    threshold: float | None = None
    alpha: float = 0.05

    def __post_init__(self) -> None:
        check_options(self.method, self.threshold)
        if not (isinstance(self.alpha, float) and 0 < self.alpha < 1):
            raise InputError(f"alpha must lie strictly between 0 and 1, not {self.alpha!r}.")

    def threshold_for(self, sizes: Sizes) -> float | None:
        """No ρ² exceeds 1, so without extra samples every feature keeps Student's t."""
        return self.threshold if sizes.has_extra else 1.0


def rejection_rate(
    sizes: Sizes, rho: float, procedure: Procedure, effects: Floats, draws: int = DRAWS
) -> Floats:
    """How often one test rejects at each effect. At effect 0 that is its size."""
    estimate, margin = _nulls(sizes, rho, draws).estimate_and_margin(procedure)
    # An effect moves the estimate and leaves the margin, so one interval answers for all effects.
    starts, ends = np.sort(estimate - margin), np.sort(estimate + margin)
    return 1 - (np.searchsorted(starts, effects) - np.searchsorted(ends, effects)) / draws


@lru_cache(maxsize=4096)
def power(sizes: Sizes, rho: float, procedure: Procedure, effect: float, draws: int) -> float:
    """`rejection_rate` at one effect, which needs no sorting."""
    estimate, margin = _nulls(sizes, rho, draws).estimate_and_margin(procedure)
    return float(np.count_nonzero(np.abs(estimate - effect) >= margin) / draws)


def size(sizes: Sizes, rho: float, procedure: Procedure, draws: int = DRAWS) -> float:
    return power(sizes, rho, procedure, 0.0, draws)


def size_error(level: float, draws: int = DRAWS) -> float:
    return float(np.sqrt(level * (1 - level) / draws))


def student_power(n1: int, n2: int, alpha: float, effects: Floats) -> Floats:
    df, shift = n1 + n2 - 2, effects / np.sqrt(1 / n1 + 1 / n2)
    # Through F, because the noncentral t gives NaN far in its other tail.
    critical = special.stdtrit(df, alpha / 2) ** 2
    return np.where(shift == 0, alpha, 1 - special.ncfdtr(1, df, shift**2, critical))


@lru_cache(maxsize=512)
def quantile_pairs(sizes: Sizes, rho: float, draws: int = 5000) -> tuple[Floats, Floats]:
    """Quantiles of formula 3.3 at the true ρ, and the same ones of simulated statistics 3.2."""
    sums = draw_null_sums(sizes, rho, (draws, 1), seed=0)
    lower = special.ndtr(np.linspace(-3, -0.1, 25))
    cuts = PaperNull(**vars(sizes)).critical(2 * lower, rho)
    shares = np.concatenate([lower, 1 - lower[::-1]])
    simulated = np.quantile(sums.effect / sums.paper_error(), shares)
    return np.concatenate([-cuts, cuts[::-1]]), simulated


class _Nulls:
    """Simulated true nulls. What a test needs of them, whatever its level, is worked out once."""

    def __init__(self, sizes: Sizes, rho: float, draws: int) -> None:
        self._sizes, self._sums = sizes, draw_null_sums(sizes, rho, (draws, 1), seed=0)
        self._effect = _compact(self._sums.effect)

    def estimate_and_margin(self, procedure: Procedure) -> tuple[Floats, Floats]:
        """The test rejects when the estimate is at least the margin away from 0."""
        sizes, method = self._sizes, procedure.method
        error, place = self._paper if method == "paper" else self._calibrated
        margin = _critical_values(sizes, method, procedure.alpha).take(place) * error
        if (threshold := procedure.threshold_for(sizes)) is None:
            return self._effect, margin
        used, (gap, error) = self._rho2.astype(np.float32) > threshold, self._student
        single = -special.stdtrit(sizes.n1 + sizes.n2 - 2, procedure.alpha / 2) * error
        return np.where(used, self._effect, gap), np.where(used, margin, single)

    # Each test's standard errors, and where to look up their critical values.

    @lazy
    def _calibrated(self) -> tuple[np.ndarray, np.ndarray]:
        error, df = self._sums.calibrated_error()
        return _compact(error), _place(df - (self._sums.n - 3))  # df lies from n − 3 to n − 2

    @lazy
    def _paper(self) -> tuple[np.ndarray, np.ndarray]:
        return _compact(self._sums.paper_error()), _place(np.sqrt(1 - self._rho2))

    @lazy
    def _student(self) -> tuple[np.ndarray, np.ndarray]:
        return _compact(self._sums.gap), _compact(self._sums.student_error())

    @lazy
    def _rho2(self) -> Floats:
        unexplained, explained = self._sums.likeliest_variances()
        return (explained / (explained + unexplained)).ravel()


_cached_nulls = lru_cache(maxsize=len(RHOS) + 2)(_Nulls)


def _nulls(sizes: Sizes, rho: float, draws: int) -> _Nulls:
    return (_cached_nulls if draws <= DRAWS else _Nulls)(sizes, rho, draws)


def _compact(values: Floats) -> np.ndarray:
    return values.ravel().astype(np.float32)


def _place(share: Floats) -> np.ndarray:
    return np.rint(share.ravel().clip(0, 1) * (len(_FINE) - 1)).astype(np.int16)


@lru_cache(maxsize=64)
def _critical_values(sizes: Sizes, method: str, alpha: float) -> Floats:
    if method == "paper":
        # Apart, because ρ = 1 takes many more nodes and would force them on the others.
        parts = np.split(np.sqrt(1 - _COARSE**2), [1])
        exact = np.concatenate([PaperNull(**vars(sizes)).critical(alpha, rhos) for rhos in parts])
    else:
        exact = -special.stdtrit(sizes.n1 + sizes.n2 - 3 + _COARSE, alpha / 2)
    return np.exp(np.interp(_FINE, _COARSE, np.log(exact)))


@dataclass(frozen=True, eq=False)
class MissRates:
    """Proportions per run, as runs × ρ × (Student's t, double sampling), after BH."""

    rhos: tuple[float, ...]
    missed: Floats  # of the real effects; its mean is the NDR
    false: Floats  # of the discoveries; its mean is the FDR


def miss_rates(
    design: CovariateDesign,
    procedure: Procedure,
    rhos: tuple[float, ...] = RHOS,
    *,
    runs: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
) -> Iterator[MissRates]:
    """Yield the runs so far, until there are `runs` of them."""
    missed, false = np.empty((2, runs, len(rhos), 2))
    starts = range(0, runs, RUNS_PER_BATCH)
    work = partial(_miss_batch, design, procedure, rhos, seed)
    for start, batch in zip(starts, map_batches(work, starts, executor=executor), strict=True):
        done = min(start + RUNS_PER_BATCH, runs)
        missed[start:done], false[start:done] = batch[:, : done - start]
        yield MissRates(rhos, missed[:done], false[:done])


def _miss_batch(
    design: CovariateDesign, procedure: Procedure, rhos: tuple[float, ...], seed: int, start: int
) -> Floats:
    truth, shape = design.truth, (RUNS_PER_BATCH, design.n_features)
    threshold = procedure.threshold_for(design.sizes)
    p = np.empty((RUNS_PER_BATCH, len(rhos), 2, design.n_features))
    for column, rho in enumerate(rhos):
        sums = draw_null_sums(design.sizes, rho, shape, seed, start)
        sums = replace(sums, gap=sums.gap - design.effect * truth)
        p[:, column, 0] = student(sums)[1]
        p[:, column, 1] = score(sums, procedure.method, threshold).p_value
    rejected = _rejected_by_bh(p, procedure.alpha)
    missed = (truth & ~rejected).sum(axis=-1) / max(truth.sum(), 1)
    false = (~truth & rejected).sum(axis=-1) / np.maximum(rejected.sum(axis=-1), 1)
    return np.stack([missed, false])


def _rejected_by_bh(p: Floats, alpha: float) -> Mask:
    ascending = np.sort(p)
    passing = benjamini_hochberg(ascending, p.shape[-1]) <= alpha
    return p <= np.max(ascending, axis=-1, where=passing, initial=-1, keepdims=True)
