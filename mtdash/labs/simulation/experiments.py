"""Repeat a simulated experiment, and count each method's errors against the truth."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.curves import curve_method
from mtdash.analysis.memo import lazy
from mtdash.analysis.notes import Assessment, assess
from mtdash.analysis.pipeline import Pipeline, options_for
from mtdash.analysis.selection import Covariate, Ranking, Selection
from mtdash.analysis.settings import Settings, settings_for
from mtdash.data import Measurements
from mtdash.errors import InputError
from mtdash.labs.simulation.error_rates import PEAK, PEAK_REASON, Experiments, Plan
from mtdash.simulate import Design, draw
from mtdash.simulate.design import check_count
from mtdash.simulate.sampling import as_measurements, draw_runs
from mtdash.stats.arrays import Floats, Options, Scores, Study
from mtdash.stats.batches import map_batches
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.filtering.choose_theta import bh_rejections
from mtdash.stats.filtering.filters import cutoff
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.stats.multiplicity.pi0 import LAMBDAS

PEAK_THETAS = np.arange(96) / 100
CELLS_PER_BATCH = 200_000
MOST_RUNS_PER_BATCH = 50
NEEDS_MORE = {"paired": "pairs", "voom": "counts", "residual-variance": "batches or pairs"}

# These look at one feature at a time, so a batch of runs can be stacked into one matrix.
_ROW_BY_ROW_TESTS = frozenset({"t", "welch", "anova", "wilcoxon", "kruskal"})
_ROW_BY_ROW_FILTERS = frozenset(
    {"variance", "mean", "iqr", "mad", "median", "max-group-mean", "fold-change"}
)


def run_experiments(
    design: Design,
    *,
    runs: int = 1000,
    methods: Sequence[str] | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Experiments:
    """Draw `runs` experiments, analyse each as `analyze` would, and count the errors.

    The settings are those of `analyze`. `theta` may also be "peak": the θ at which the method
    rejects most in each experiment, which breaks the guarantee. `methods` compares several methods
    on the same experiments. The result depends on `seed`, and never on `executor`.
    """
    *_, finished = experiments_so_far(plan_for(design, runs, methods, **settings), executor)
    return finished


def plan_for(design: Design, runs: int, methods: Sequence[str] | None, **settings: Any) -> Plan:
    if not isinstance(design, Design):
        raise InputError(f"Expected a mtdash.simulate.Design, not {type(design).__name__}.")
    check_count("runs", runs, 2)
    at_peak = _is_peak(settings)
    refuse_what_cannot_be_simulated(settings)
    if at_peak:
        del settings["theta"]
    example = draw(replace(design, n_features=1))
    checked = settings_for(example, **settings)
    names = [methods] if isinstance(methods, str) else list(() if methods is None else methods)
    if "method" in settings or not names:
        names.append(checked.method)
    names = [settings_for(example, method=name).method for name in names]
    return Plan(design, checked, tuple(dict.fromkeys(names)), at_peak, runs)


def refuse_what_cannot_be_simulated(settings: Mapping[str, Any]) -> None:
    """`settings_for` would advise on the user's files, and here there are none."""
    for kind in ("test", "filter"):
        name = settings.get(kind)
        if isinstance(name, str) and name in NEEDS_MORE:
            raise InputError(
                f"The {kind} {name!r} needs {NEEDS_MORE[name]}. A simulated experiment has only "
                "normal values in two independent groups."
            )
    if settings.get("min_fold") not in (None, 1):
        raise InputError("A simulated experiment counts any effect as real, so it has no min_fold.")
    if _is_peak(settings) and settings.get("cutoff") is not None:
        raise InputError("Give θ at the peak or a cutoff, not both.")


def _is_peak(settings: Mapping[str, Any]) -> bool:
    return isinstance(settings.get("theta"), str) and settings["theta"] == PEAK


def experiments_so_far(plan: Plan, executor: Executor | None = None) -> Iterator[Experiments]:
    """Yield the finished runs after every batch."""
    size = _batch_size(plan)
    batches = [range(start, min(start + size, plan.runs)) for start in range(0, plan.runs, size)]
    counts = np.empty((plan.runs, len(plan.methods), 2), dtype=np.intp)
    shares = np.empty((plan.runs, len(LAMBDAS) + 2))
    outcomes = map_batches(partial(_run_batch, plan), batches, executor=executor)
    for batch, outcome in zip(batches, outcomes, strict=True):
        counts[batch.start : batch.stop], shares[batch.start : batch.stop] = outcome
        yield Experiments(plan, counts[: batch.stop], shares[: batch.stop])


def peak_theta(result: CheckedAnalysis) -> float:
    """The first θ at which the result's method, or its quick stand-in, rejects most."""
    settings, method = result.settings, curve_method(result)
    ranking, covariate = result.pipeline.ranking(settings), result.covariate
    values, cutoffs = covariate.values[ranking.rows], cutoff(covariate.ascending, PEAK_THETAS)
    if method.name == "bh":
        counts = bh_rejections(ranking.p, values, cutoffs, settings.alpha)
    else:
        level = np.array([settings.alpha])
        selections = (Selection(ranking, values >= cut) for cut in cutoffs)
        counts = np.array([s.count_rejections(method, level, settings.lambda_) for s in selections])
    return float(PEAK_THETAS[np.argmax(counts)])


class PeakAnalysis(CheckedAnalysis):
    """One experiment whose θ was set by `peak_theta`."""

    @lazy
    def assessment(self) -> Assessment:
        fixed = assess(self)
        remarks = tuple(remark for remark in fixed.remarks if remark != fixed.reason)
        return Assessment("invalid", PEAK_REASON, (PEAK_REASON, *fixed.warnings), remarks)


def _batch_size(plan: Plan) -> int:
    """Small enough that progress shows, and cancelling takes effect, within a moment."""
    needs = {ADJUSTMENTS[name].needs for name in plan.methods}
    if "matrix" in needs or TESTS[str(plan.settings.test)].resamples:
        return 1
    cells = plan.design.n_features * plan.design.n_samples
    return max(1, min(CELLS_PER_BATCH // cells, MOST_RUNS_PER_BATCH))


@dataclass(frozen=True)
class _Stacked:
    """One run's share of what was computed for its whole batch."""

    p: Floats | None
    filter_values: Floats | None


class _Run(Pipeline):
    """The pipeline of `analyze`, spared the stages that were done for the whole batch."""

    def __init__(self, data: Measurements, stacked: _Stacked) -> None:
        super().__init__(data)
        self._ranking = None if stacked.p is None else Ranking(Scores(stacked.p))
        values = stacked.filter_values
        self._covariate = None if values is None else Covariate(values)

    def ranking(self, settings: Settings, options: Options | None = None) -> Ranking:
        return self._ranking or super().ranking(settings, options)

    def covariate(self, settings: Settings, name: str | None = None) -> Covariate:
        return self._covariate or super().covariate(settings, name)


def _run_batch(plan: Plan, runs: range) -> tuple[np.ndarray, Floats]:
    values, truth, seeds = draw_runs(plan.design, plan.settings.seed, runs)
    first = as_measurements(plan.design, values[0], truth[0], plan.settings.seed)
    counts, shares = [], []
    for row, stacked in enumerate(_stack(plan, values, first.study)):
        data = copy(first)
        data.study, data.truth = Study(values[row], first.study.codes), truth[row]
        pipeline, settings = _Run(data, stacked), replace(plan.settings, seed=seeds[row])
        results = [
            CheckedAnalysis(pipeline, replace(settings, method=name)) for name in plan.methods
        ]
        if plan.at_peak:
            results = [result.with_settings(theta=peak_theta(result)) for result in results]
        rejected = [truth[row][result.decision.rejected_rows()] for result in results]
        counts.append([(len(real), np.count_nonzero(real)) for real in rejected])
        shares.append(_null_shares(results[plan.chosen], truth[row]))
    return np.array(counts), np.array(shares)


def _stack(plan: Plan, values: Floats, one: Study) -> list[_Stacked]:
    settings, options = plan.settings, options_for(plan.settings)
    study = Study(values.reshape(-1, values.shape[-1]), one.codes)
    p: Any = [None] * len(values)
    filter_values = p
    if settings.test in _ROW_BY_ROW_TESTS and not settings.rules:
        p = TESTS[str(settings.test)].run(study, options).p_value.reshape(len(values), -1)
    if plan.uses_filter and settings.filter in _ROW_BY_ROW_FILTERS:
        filter_values = FILTERS[settings.filter].run(study, options).reshape(len(values), -1)
    return [_Stacked(*parts) for parts in zip(p, filter_values, strict=True)]


def _null_shares(result: CheckedAnalysis, truth: np.ndarray) -> Floats:
    """Among the tested features: the true π0, its estimate, and π0(λ) at `LAMBDAS`."""
    selection = result.selection
    n_tested = max(selection.n_tested, 1)
    true_share = 1 - np.count_nonzero(truth[selection.rows]) / n_tested
    by_lambda = selection.pi0_estimate(result.settings.lambda_).raw
    return np.concatenate([[true_share, result.pi0], by_lambda])
