"""Thresholds for `bounds`, calibrated on relabelled samples (Blanchard, Neuvial and Roquain 2020).

The thresholds are λ · k² / (k + BEND). Each relabelling has a largest λ at which it crosses none of
them, and the λ in use is the α quantile of those. This learns how the features are correlated.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mtdash.stats.arrays import Floats, Ints, Options, Study
from mtdash.stats.batches import map_batches
from mtdash.stats.catalog import TESTS
from mtdash.stats.post_hoc.bounds import Bound, filter_weights
from mtdash.stats.resampling.mocks import Mocks
from mtdash.stats.resampling.relabelling import why_not_permuted

# Simes's straight line spends most of α on its first few steps. Bending it there costs a single
# feature a little, and gives long lists far more.
BEND = 10
FEWEST_SPLITS = 100  # with fewer, the quantile is too coarse
# Unless told, and between these, as many relabellings are drawn as make up so many p-values.
DRAWS = (200, 2000)
CELLS = 2**25
MAX_TASKS = 16
# A relabelling's p-values are close, not exact, and a tie must not count as a crossing.
MARGIN = 1e-3


@dataclass(frozen=True, eq=False)
class Calibration:
    weighted_p: Floats  # NaN if no labelling gives a p-value; infinite if only others do
    slopes: Floats  # each relabelling's largest λ, the observed labels' among them; ascending

    @property
    def finest_alpha(self) -> float:
        return 2 / len(self.slopes)

    def bound(self, alpha: float) -> Bound:
        slope = self.slopes[min(int(alpha * len(self.slopes) + 1e-9), len(self.slopes) - 1)]
        m = int(np.count_nonzero(~np.isnan(self.weighted_p)))
        thresholds = slope * (1 - MARGIN) * _template(m)
        passed = np.searchsorted(thresholds, self.weighted_p, side="right")
        return Bound.of(np.where(passed < len(thresholds), passed + 1, np.inf))


def calibrate(
    study: Study, test: str, p: Floats, covariate: Floats | None, options: Options
) -> Calibration | None:
    """None if the design has too few distinct relabellings, or nothing was tested."""
    if why_not_permuted(study):
        return None
    if TESTS[test].kind == "pooled":
        # Its p-values come from a pool that no relabelling shares; those of its statistic do not.
        test = "t" if study.adjusted else "welch"
        p = TESTS[test].run(study, options).p_value
    draws = int(np.clip(CELLS // len(p), *DRAWS))
    if options.permutations != Options.permutations:
        draws = max(options.permutations, DRAWS[0])
    mocks = Mocks.of(study, test, count=draws - 1, seed=options.seed, as_test=True)
    if len(mocks.distinct()) + 1 < FEWEST_SPLITS or np.isnan(p).all():
        return None
    # With missing cells, the labels decide which rows have a p-value. Keeping only those would give
    # the real labels more tests than any relabelling, so all that some labelling can test count.
    p = p.copy()
    p[mocks.rows] = np.nan_to_num(p[mocks.rows], nan=np.inf)
    weights = filter_weights(p, covariate)
    rows = np.flatnonzero(weights)
    batches = mocks.batches()
    # An executor is sent the matrix with each task, so it gets few and long ones.
    step = 1 if options.executor is None else -(-len(batches) // MAX_TASKS)
    tasks = [batches[start : start + step] for start in range(0, len(batches), step)]
    work = partial(_relabelled_slopes, mocks, rows, weights[rows])
    p[np.isfinite(p) & (p > _ceiling(len(rows)))] = 1.0
    slopes = [_slopes(p[None, rows] / weights[rows])]
    slopes += map_batches(work, tasks, executor=options.executor, progress=options.progress)
    return Calibration(p / np.where(weights, weights, np.nan), np.sort(np.concatenate(slopes)))


def _template(m: int) -> Floats:
    """Steps beyond an eighth of the features would use up α, and serve hardly any set."""
    steps = np.arange(1.0, max(m // 8, min(m, 50)) + 1)
    return steps**2 / (steps + BEND)


def _ceiling(m: int) -> float:
    """Larger p-values count as 1, for all labels alike, which saves computing them."""
    return min(max(0.1, 50 / m), 1.0)


def _relabelled_slopes(mocks: Mocks, rows: Ints, weights: Floats, batches: list[slice]) -> Floats:
    relabelled = (mocks.p_values(batch, _ceiling(len(rows))).T for batch in batches)
    return np.concatenate([_slopes(p.take(rows, axis=1) / weights) for p in relabelled])


def _slopes(weighted_p: Floats) -> Floats:
    """From relabellings × features."""
    template = _template(weighted_p.shape[1])
    smallest = np.sort(weighted_p, axis=1)[:, : len(template)]
    return np.fmin.reduce(smallest / template, axis=1, initial=np.inf)
