"""Which tests, filters and methods given data can take, and which they take by default."""

from mtdash.analysis.automatic import AUTO
from mtdash.analysis.column_filters import matrix_columns
from mtdash.data import Data, Measurements, PValues
from mtdash.stats.catalog import FILTERS, TESTS, why_not
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.stats.resampling.relabelling import why_not_permuted

NO_FILTER = "none"  # `filter`, for p-values that have no covariate to default to


def filters_for(data: Data) -> dict[str, str]:
    """Name → label of each filter that `data` can take."""
    if isinstance(data, PValues):
        nothing = {} if data.natural_covariate else {NO_FILTER: NO_FILTER}
        return nothing | {name: name for name in data.covariates} | {"random": "random"}
    designed = data.study.adjusted or data.study.pairs is not None
    computed = {
        name: each.label for name, each in FILTERS.items() if designed or not each.needs_design
    }
    if data.study.n_groups == 1:
        del computed["max-group-mean"]
    return computed | {name: name for name in matrix_columns(data)}


def picks_filter(data: Data, name: object) -> bool:
    """Whether the statistic is left to the automatic choice. A column may have that name."""
    return isinstance(name, str) and name == AUTO and AUTO not in filters_for(data)


def has_filter(data: Data, name: str) -> bool:
    return name != NO_FILTER or (isinstance(data, PValues) and name in data.covariates)


def why_not_test(data: Data, name: str) -> str | None:
    if isinstance(data, PValues):
        return "these data are p-values already, so there is no test to choose"
    return why_not(data.study, name)


def why_not_method(data: Data, name: str) -> str | None:
    needs = ADJUSTMENTS[name].needs
    if needs == "matrix" and isinstance(data, PValues):
        return "it permutes the samples, so it needs the matrix and not just p-values"
    if needs == "matrix" and isinstance(data, Measurements):
        return why_not_permuted(data.study)
    if needs == "covariate" and isinstance(data, PValues) and not data.covariates:
        return "it needs a covariate, and these p-values have none"
    return None


def default_test(data: Data) -> str | None:
    if isinstance(data, PValues):
        return None
    if data.study.trend:
        return "moderated"
    if data.study.pairs is not None:
        return "paired"
    return "anova" if data.study.n_effects > 1 else "t"


def default_filter(data: Data, test: str | None) -> str:
    if isinstance(data, PValues):
        return data.natural_covariate or NO_FILTER
    if test is not None and TESTS[test].kind == "moderated":
        return "mean"
    plain = data.study.subjects is None and data.study.intercept
    return "variance" if plain else "residual-variance"


def why_no_filter(data: Data) -> str:
    if isinstance(data, PValues) and data.covariates:
        return f"none was chosen; choose from: {', '.join(data.covariates)}"
    return "these p-values have no covariate"
