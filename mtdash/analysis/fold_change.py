"""The least fold change that a feature can have once it has passed a variance filter."""

import numpy as np

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import Measurements
from mtdash.stats.arrays import Floats
from mtdash.stats.filtering.fold_change import kappa


def why_no_bound(result: CheckedAnalysis) -> str | None:
    data, settings = result.data, result.settings
    if not isinstance(data, Measurements):
        return "The bound follows from a variance filter on a matrix; these data are p-values."
    if (settings.filter, settings.test) != ("variance", "t"):
        return "The bound holds for the variance filter with Student's t. Choose those to see it."
    if data.study.adjusted:
        return "The bound holds for two groups alone: in a design, other terms add to the variance."
    if result.selection.weights is not None:
        return "Each fold has its own θ, and so its own bound. Set θ yourself to see one."
    if result.kept.has_missing_cells:
        return "The bound needs the same samples for every feature, and some cells are missing."
    if result.kept.n_removed and data.study.counts is not None:
        return "The rules change the library sizes, so the test sees other values than the filter."
    return None


def group_sizes(result: CheckedAnalysis) -> tuple[int, int]:
    assert isinstance(result.data, Measurements)
    first, second = np.bincount(result.data.study.codes).tolist()
    return first, second


def sd_cutoff(result: CheckedAnalysis) -> float:
    """The cut-off as a standard deviation, interpolated on that scale as in the paper."""
    if not result.theta:
        return 0.0
    variances = result.covariate.ascending
    place = result.theta * (len(variances) - 1)
    neighbours = np.sqrt(variances[int(place) : int(place) + 2])
    return float(np.interp(place % 1, range(len(neighbours)), neighbours))


def bound(result: CheckedAnalysis, p: Floats) -> Floats:
    return kappa(p, *group_sizes(result)) * sd_cutoff(result)
