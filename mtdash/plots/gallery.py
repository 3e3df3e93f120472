"""The explorer's figures: every kind, and those that suit the data on each tab."""

from mtdash.analysis import curves
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import Measurements
from mtdash.plots import (
    bounds,
    feature,
    filter_cost,
    filtering,
    fold_change,
    manhattan,
    methods,
    pi0,
    q_values,
    qq,
    rules,
    validity,
    validity_checks,
    validity_samples,
)
from mtdash.plots.base import Plot

Kinds = tuple[type[Plot[CheckedAnalysis]], ...]

# Each kind once, on the tab where it belongs.
GALLERY: dict[str, Kinds] = {
    "Filtering": (
        filtering.RejectionsByLevel,
        filtering.RivalRejectionsByLevel,
        filtering.RejectionsByTheta,
        filter_cost.FilterAgainstEvidence,
        filter_cost.FilterDistribution,
    ),
    "Rules": rules.RULE_PLOTS,
    "Fold change": (fold_change.Volcano, fold_change.MA, fold_change.BoundByP),
    "Genome": (manhattan.Manhattan,),
    "π0 and q": (
        pi0.PValueHistogram,
        pi0.Pi0ByLambda,
        qq.QQ,
        q_values.QByStatistic,
        q_values.QByP,
        q_values.DiscoveriesByQ,
        q_values.FalseByDiscoveries,
    ),
    "Methods": (methods.MethodBars, methods.Weights, bounds.TrueAtLeast),
    "Validity": (
        validity_checks.MockComparisons,
        validity_samples.Pca,
        validity.Strata,
        validity.KeptAndRemoved,
        validity.PermutedNulls,
        validity_checks.SheetColumns,
        validity_checks.SpreadByMean,
        validity_samples.Depths,
        validity_samples.MissingBySample,
        validity_samples.Levels,
        validity_samples.SpreadBySample,
        validity_samples.Nearest,
    ),
}

# By the names that `Result.plot` takes and that exported files get.
FIGURES = {kind.name: kind for kinds in GALLERY.values() for kind in kinds}
FIGURES[feature.FeatureValues.name] = feature.FeatureValues


def plots_for(tab: str, result: CheckedAnalysis) -> Kinds:
    """What a tab shows of this result. With nothing, the tab should be hidden."""
    kinds = _CHOOSERS[tab](result) if tab in _CHOOSERS else GALLERY[tab]
    return tuple(kind for kind in kinds if kind().obstacle(result) is None)


def figures_for(
    result: CheckedAnalysis, marked: int | None = None
) -> dict[str, type[Plot[CheckedAnalysis]]]:
    """Every kind that applies, by name, with those that papers most often show first."""
    first = ("manhattan", "volcano", "ma", "qq", "histogram")
    plots = [FIGURES[name]() for name in dict.fromkeys([*first, *FIGURES])]
    for plot in plots:
        plot.marked = marked
    return {plot.name: type(plot) for plot in plots if plot.obstacle(result) is None}


def _follows_bourgon(result: CheckedAnalysis) -> bool:
    """The bundled matrices are there to show that paper's Figure 1."""
    return result.data.origin.bundled is not None and isinstance(result.data, Measurements)


def _filtering(result: CheckedAnalysis) -> Kinds:
    if _follows_bourgon(result):
        return GALLERY["Filtering"][:4]
    slot = curves.compared_filters(result).index(result.settings.filter)
    return (
        filtering.RejectionsByTheta,
        filter_cost.FilterDistribution,
        (filtering.RejectionsByLevel, filtering.RivalRejectionsByLevel)[slot],
        filter_cost.FilterAgainstEvidence,
    )


def _fold_change(result: CheckedAnalysis) -> Kinds:
    # Figure 1 leaves it no room on its own tab, and the bound follows from the cut that it shows.
    displaced = _follows_bourgon(result) and result.scores.effect is not None
    return GALLERY["Fold change"] + (filter_cost.FilterDistribution,) * displaced


def _genome(result: CheckedAnalysis) -> Kinds:
    if manhattan.genome_of(result) is None:
        return ()
    whole = not (result.selection.ranking.n_absent or result.data.origin.preselected)
    return manhattan.Manhattan, qq.QQ, *[pi0.PValueHistogram] * whole


def _q_values(result: CheckedAnalysis) -> Kinds:
    """Six at most: Storey and Tibshirani's on their own data, and elsewhere one gives way to QQ."""
    kinds = GALLERY["π0 and q"]
    if result.selection.ranking.n_absent or result.n_features < qq.SHORT_LIST:
        # No histogram, and no estimate of π0, can be read from a part of the p-values or a few.
        return qq.QQ, q_values.QByP, q_values.DiscoveriesByQ, q_values.FalseByDiscoveries
    if result.scores.statistic is None:
        return kinds
    spare = qq.QQ if result.data.origin.bundled == "hedenfalk" else q_values.QByP
    return tuple(kind for kind in kinds if kind is not spare)


_CHOOSERS = {
    "Filtering": _filtering,
    "Fold change": _fold_change,
    "Genome": _genome,
    "π0 and q": _q_values,
}
