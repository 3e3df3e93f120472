"""Slower evidence about a result: how the other methods fare, and the permutation check."""

from collections.abc import Hashable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from mtdash.analysis.analysis import Analysis
from mtdash.analysis.applicable import why_not_method
from mtdash.analysis.column_filters import is_column
from mtdash.analysis.declaration import Stage
from mtdash.analysis.pipeline import options_for
from mtdash.data import Measurements
from mtdash.errors import InputError
from mtdash.stats.batches import Progress
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.stats.resampling.relabelling import why_not_permuted

if TYPE_CHECKING:
    from mtdash.stats.resampling.null_check import NullCheck

NEEDS_MATRIX = "The permutation check needs the matrix; these data are only p-values."


def applicable_methods(result: Analysis) -> list[str]:
    # Permutations test only for no effect at all.
    barred = "matrix" if result.settings.min_fold else "nothing"
    return [
        name
        for name, method in ADJUSTMENTS.items()
        if method.needs != barred and not why_not_method(result.data, name)
    ]


def method_counts(result: Analysis) -> dict[str, int | None]:
    """Rejections by method; None for a slow one that `run_slow_methods` has not reached."""
    counts = result.pipeline.method_counts

    def count(name: str) -> int | None:
        key = _count_key(result, name)
        if name == result.method.name:
            return result.n_rejected
        if ADJUSTMENTS[name].needs:
            return counts.peek(key)
        return counts.get(key, lambda: result.with_settings(method=name).n_rejected)

    return {name: count(name) for name in applicable_methods(result)}


def compare_methods(
    result: Analysis, *, executor: Executor | None = None, progress: Progress | None = None
) -> dict[str, int]:
    run_slow_methods(result, executor=executor, progress=progress)
    return {name: count for name, count in method_counts(result).items() if count is not None}


def slow_methods_known(result: Analysis) -> bool:
    counts = result.pipeline.method_counts
    return all(counts.peek(_count_key(result, name)) is not None for name in _slow(result))


def run_slow_methods(
    result: Analysis, *, executor: Executor | None = None, progress: Progress | None = None
) -> None:
    slow = _slow(result)

    def count(step: int, name: str) -> int:
        def report(share: float) -> None:
            if progress is not None:
                progress((step + share) / len(slow))

        report(0)
        other = result.with_settings(method=name)
        return other.compute(executor=executor, progress=report).n_rejected

    for step, name in enumerate(slow):
        result.pipeline.method_counts.get(_count_key(result, name), partial(count, step, name))


def why_no_null_check(result: Analysis) -> str | None:
    if not isinstance(result.data, Measurements):
        return NEEDS_MATRIX
    reason = why_not_permuted(result.data.study)
    return reason and f"There is no permutation check: {reason}."


def known_null_check(result: Analysis) -> "NullCheck | None":
    return result.pipeline.null_checks.peek(_check_key(result))


def run_null_check(
    result: Analysis, *, executor: Executor | None = None, progress: Progress | None = None
) -> "NullCheck":
    from mtdash.stats.resampling.null_check import null_check

    data, settings = result.data, result.settings.seen_by(Stage.RELABEL)
    if reason := why_no_null_check(result):
        raise InputError(reason)
    assert isinstance(data, Measurements)
    options = options_for(settings, executor, progress)
    test, theta = str(settings.test), checked_theta(result)

    def check() -> "NullCheck":
        tested, rules = result.kept.relabelled(test)
        by = result.covariate.values if is_column(data, settings.filter) else settings.filter
        return null_check(data.study, test, by, theta, options, tested, rules)

    return result.pipeline.null_checks.get(_check_key(result), check)


def checked_theta(result: Analysis) -> float:
    """IHW uses the covariate without removing anything, so its upper half is checked."""
    return result.theta or (0.5 if result.method.needs == "covariate" else 0.0)


def _slow(result: Analysis) -> list[str]:
    return [name for name in applicable_methods(result) if ADJUSTMENTS[name].needs]


def _count_key(result: Analysis, method: str) -> Hashable:
    return replace(result.settings, method=method).seen_by(Stage.CORRECT)


def _check_key(result: Analysis) -> Hashable:
    return result.settings.seen_by(Stage.RELABEL), checked_theta(result)
