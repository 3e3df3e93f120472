"""Numbers for the plots: rejections over whole ranges of θ and α, and the rows to single out."""

from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from mtdash.analysis.applicable import default_filter, has_filter
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.selection import Ranking
from mtdash.data import Measurements
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS, Adjustment

_FINE_THETAS = np.append(np.arange(50) / 50, 0.99)
_COARSE_THETAS = np.append(np.arange(20) / 20, 0.99)
_FINEST_STEP = 0.001
_LEVELS = {top: np.arange(1, round(top * 1000) + 1) / 1000 for top in (0.3, 0.5, 1.0)}


def curve_method(result: CheckedAnalysis) -> Adjustment:
    """The result's method, or its stand-in when each point would need permutations or folds."""
    stand_ins = {"matrix": "holm", "covariate": "bh"}
    return ADJUSTMENTS[stand_ins.get(result.method.needs or "", result.method.name)]


def compared_filters(result: CheckedAnalysis) -> tuple[str, str]:
    """The natural filter and a rival. The current filter is always one of the two."""
    data, current = result.data, result.settings.filter
    first = default_filter(data, result.settings.test)
    if not has_filter(data, first):
        first = current
    if isinstance(data, Measurements):
        # Variance is no rival for the moderated t: its gains there are false.
        rival = "mean" if first == "variance" else "random"
    else:
        rival = next((name for name in data.candidate_covariates if name != first), "random")
    return first, rival if current == first else current


def thetas_for(result: CheckedAnalysis) -> Floats:
    """Fewer where a sweep is dear, or is redone on every step of ρ."""
    dear = result.n_features > 100_000 or result.data.origin.design is not None
    return _COARSE_THETAS if dear else _FINE_THETAS


def top_level(result: CheckedAnalysis) -> float:
    """Where an axis of α or q ends."""
    alpha = result.settings.alpha
    if alpha < _FINEST_STEP:  # only a typed α, such as 5e-8
        return float(10 ** np.ceil(np.log10(1.2 * alpha)))
    return next(top for top in _LEVELS if alpha <= top)


def levels_for(result: CheckedAnalysis) -> Floats:
    """The α slider's own steps, so that dragging α is a look-up."""
    return _levels(result.settings.alpha, top_level(result))


@lru_cache(maxsize=8)
def _levels(alpha: float, top: float) -> Floats:
    levels = _LEVELS[top] if top in _LEVELS else top * np.arange(1, 301) / 300
    return levels if alpha in levels else np.sort(np.append(levels, alpha))


def rejections_by_level(result: CheckedAnalysis, filter_name: str) -> Ints:
    """Rejections at each of `levels_for`, at the result's θ under the given filter."""
    settings, selection = result.settings, result.selection
    if filter_name != settings.filter or selection.weights is not None:
        covariate = result.pipeline.covariate(settings, filter_name)
        selection = covariate.select(selection.ranking, result.theta)
    return selection.count_rejections(curve_method(result), levels_for(result), settings.lambda_)


def rejection_surface(result: CheckedAnalysis, filter_name: str) -> Ints:
    """Rejections for `thetas_for` × `levels_for`. The same array while its inputs stay."""
    method, levels, lambda_ = curve_method(result), levels_for(result), result.settings.lambda_
    ranking = result.selection.ranking
    covariate = result.pipeline.covariate(result.settings, filter_name)

    def sweep() -> Ints:
        selections = covariate.sweep(ranking, thetas_for(result))
        return np.array([each.count_rejections(method, levels, lambda_) for each in selections])

    key = (ranking, covariate, method.name, levels.tobytes(), method.adapts == "pi0" and (lambda_,))
    return result.pipeline.curves.get(key, sweep)


_places: WeakKeyDictionary[Ranking, Ints] = WeakKeyDictionary()


def _places_in(ranking: Ranking) -> Ints:
    """Each row's place in the ranking, or −1 if it has no p-value."""
    if (places := _places.get(ranking)) is None:
        places = np.full(len(ranking.scores.p_value), -1)
        places[ranking.rows] = np.arange(len(ranking.rows))
        _places[ranking] = places
    return places


def tested_ranks(result: CheckedAnalysis, rows: Ints) -> Ints:
    """The rows' places among the tested features, from 0; −1 for those not tested."""
    if not len(rows):
        return rows
    places, keep = _places_in(result.selection.ranking)[rows], result.selection.keep
    if keep is None or not len(keep):
        return places
    head = keep[: max(places.max(), 0) + 1]
    return np.where((places >= 0) & head[places.clip(0)], np.cumsum(head)[places.clip(0)] - 1, -1)


def lost_rows(result: CheckedAnalysis) -> Ints:
    """The discoveries of the unfiltered analysis that the filter removes, strongest first."""
    ranking, keep = result.selection.ranking, result.selection.keep
    if keep is None:
        return ranking.rows[:0]
    places = _places_in(ranking)[result.unfiltered.decision.rejected_rows()]
    return ranking.rows[np.sort(places.compress(~keep[places]), kind="stable")]


def top_rows(result: CheckedAnalysis, count: int) -> Ints:
    """The discoveries with the smallest p-values, and then the other tested features."""
    selection = result.selection
    if not count:
        return selection.ranking.rows[:0]
    strongest = result.strongest_rows(count)
    if len(strongest) == count:
        return strongest
    following = selection.rows[: 2 * count]
    return np.append(strongest, following[~np.isin(following, strongest)])[:count]
