"""A column of the input as a filter: which there are, their values, and what they look at."""

from typing import Literal

from mtdash.analysis.memo import memo_of
from mtdash.analysis.rules.columns import names_a_group
from mtdash.analysis.rules.verdicts import is_made_from_test, is_property
from mtdash.data import Data, Measurements, PValues
from mtdash.data.own_columns import numbers_of
from mtdash.data.vocabulary import PLACES, ColumnRoles, Role, key
from mtdash.stats.arrays import Floats
from mtdash.stats.catalog import FILTERS

ColumnKind = Literal["random", "labels", "property", "abundance", "covariate"]


def matrix_columns(data: Measurements) -> tuple[str, ...]:
    """The annotations that can rank the features, the user's own first."""

    def find() -> tuple[str, ...]:
        roles, own = ColumnRoles(data.origin.roles), data.origin.own_columns
        names = [
            name
            for name, column in data.annotations.items()
            if isinstance(name, str) and name not in FILTERS and column.dtype.kind in "fiu"
            if name in own or (key(name) not in PLACES and roles.of(name) is not Role.ID)
        ]
        return tuple(sorted(names, key=lambda name: name not in own))

    return memo_of(data, "filter columns").get(None, find) if data.annotations.shape[1] else ()


def listed_filters(data: Data, filters: dict[str, str], in_use: object) -> dict[str, str]:
    """Without the columns about one sample, such as "Peptides C1". An export may have hundreds."""
    if not isinstance(data, Measurements):
        return filters

    def find() -> frozenset[str]:
        names = set(matrix_columns(data)) - set(data.origin.own_columns)
        return frozenset(name for name in names if names_a_group(data, name))

    hidden = memo_of(data, "sample columns").get(None, find)
    return {name: x for name, x in filters.items() if name == in_use or name not in hidden}


def is_column(data: Data, name: str) -> bool:
    """False for a statistic that is computed from the matrix, and for the random filter."""
    return name != "random" if isinstance(data, PValues) else name not in FILTERS


def column_values(data: Data, name: str) -> Floats:
    return (
        data.covariates[name] if isinstance(data, PValues) else numbers_of(data.annotations[name])
    )


def column_kind(data: Data, name: str) -> ColumnKind:
    if name == "random":
        return "random"
    if is_made_from_test(data, name):
        return "labels"
    if is_property(data, name):
        return "property"
    # Only the program that made the p-values is known to have averaged over all the samples.
    its_own = isinstance(data, PValues) and name not in data.origin.own_columns
    usual = ColumnRoles(data.origin.roles).of(name) in (Role.ABUNDANCE, Role.FREQUENCY, Role.SIZE)
    return "abundance" if its_own and usual else "covariate"
