"""One p-value per feature, with covariates to filter on."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mtdash.data.annotations import as_annotations, coordinates_in
from mtdash.data.card import card
from mtdash.data.conversion import aligned, as_floats, as_series, as_truth, frozen, row_name
from mtdash.data.covariates import (
    candidates,
    is_major_frequency,
    label_dependent,
    natural_covariate,
)
from mtdash.data.origin import Origin
from mtdash.data.quoting import listed, quoted
from mtdash.data.vocabulary import ColumnRoles
from mtdash.errors import InputError
from mtdash.stats.array_inputs import number_of_tests
from mtdash.stats.arrays import Floats, Mask, Scores


class PValues:
    """P-values computed elsewhere.

    Parameters
    ----------
    p
        Raw p-values in [0, 1], which are copied. NaN is a feature that was not tested. A Series
        gives the features their names.
    covariates, effect, statistic
        Values for each feature; `covariates` maps a name to such values, or is a DataFrame. A
        Series with names, or a mapping, is matched to `p` by name; any other sequence is taken in
        order. An allele frequency becomes the minor allele's.
    annotations
        A DataFrame of anything else about the features, such as their symbols. It is matched like
        the covariates, and shown beside the results.
    n_tests
        The number of tests that were run, when `p` holds only the smallest of them.
    truth
        For simulated data, whether each feature really differs.
    """

    def __init__(
        self,
        p: Any,
        covariates: Mapping[str, Any] | None = None,
        *,
        effect: Any = None,
        statistic: Any = None,
        annotations: Any = None,
        n_tests: int | None = None,
        truth: Mask | None = None,
        origin: Origin | None = None,
    ) -> None:
        labelled = isinstance(p, pd.Series | pd.DataFrame | Mapping)
        series = as_series(p, "the p-values")
        # A reader's index, annotations and read-only columns are nobody else's: no copy is needed.
        private = origin is not None and getattr(annotations, "index", None) is series.index
        self.features: pd.Index = series.index if private else series.index.copy(deep=True)
        self.annotations = as_annotations(annotations, self.features, labelled=labelled)
        origin = origin or Origin()

        def per_feature(values: Any, what: str) -> Floats:
            if private and _is_final(values) and len(values) == len(self.features):
                return values
            column = aligned(values, self.features, what, "feature", labelled=labelled)
            return frozen(as_floats(column, what, self.features))

        self.scores = Scores(
            frozen(_probabilities(series)),
            None if statistic is None else per_feature(statistic, "the statistic"),
            None if effect is None else per_feature(effect, "the effect"),
        )
        self.origin = origin
        self.covariates: dict[str, Floats] = {}
        self._add_covariates(
            {n: per_feature(x, f"covariate {quoted(n)}") for n, x in _named(covariates).items()}
        )
        self.natural_covariate: str | None = natural_covariate(
            self.candidate_covariates,
            ColumnRoles(origin.roles),
            any_name=origin.path is None,  # a file's columns were not picked as covariates
        )
        given = int((~np.isnan(self.scores.p_value)).sum())
        self.n_tests = None if n_tests is None else number_of_tests(n_tests, given)
        self.truth = as_truth(truth, self.features, labelled=labelled)

    def _add_covariates(self, columns: Mapping[str, Floats]) -> None:
        roles, self.covariates = ColumnRoles(self.origin.roles), dict(self.covariates)
        for name, values in columns.items():
            if is_major_frequency(roles.of(name), values):
                # Rounded so that f and 1 − f tie, as they do in decimal.
                values = frozen(np.minimum(values, 1 - values).round(15))
                self.origin = self.origin.noting(
                    f"As a filter, {quoted(name)} is the minor allele frequency: a value f above "
                    "0.5 counts as 1 − f."
                )
            self.covariates[name] = values
        self.label_dependent: frozenset[str] = label_dependent(self.covariates, self.scores, roles)
        # Those worth suggesting as a filter: sound as far as can be told, varying, and no position.
        self.candidate_covariates = candidates(self.covariates, self.label_dependent, roles)

    @property
    def n_features(self) -> int:
        return len(self.features)

    @property
    def effect_label(self) -> str | None:
        """The effect in the data's own words, such as "log2FoldChange" or "log2(OR)"."""
        return None if self.scores.effect is None else self.origin.effect_label or "effect"

    @cached_property
    def coordinates(self) -> pd.DataFrame | None:
        """Each feature's `chromosome` and `position`, as in a genome scan; or None."""
        return coordinates_in(self.covariates | dict(self.annotations.items()), self.features)

    def with_covariates(self, columns: Mapping[str, Floats]) -> "PValues":
        """The same rows, with more to filter on. The default filter stays as it is."""
        more = copy(self)
        more._add_covariates(columns)
        return more

    def with_n_tests(self, n_tests: int) -> "PValues":
        """The same rows, as the best of this many tests."""
        counted, origin = copy(self), self.origin
        counted.n_tests = number_of_tests(n_tests, int((~np.isnan(self.scores.p_value)).sum()))
        answered = [text for text in origin.warnings if "(--n-tests)" in text]
        counted.origin = replace(
            origin,
            options={**origin.options, "n_tests": counted.n_tests},
            notes=(*origin.notes, *(text.partition(" Adjusting")[0] for text in answered)),
            warnings=tuple(text for text in origin.warnings if text not in answered),
        )
        return counted

    def __repr__(self) -> str:
        covariates = f", covariates {listed(self.covariates, 4)}" if self.covariates else ""
        return f"<PValues: {self.n_features:,} features{covariates}>"

    def _repr_html_(self) -> str:
        origin = self.origin
        facts = [
            ("With a p-value", f"{np.count_nonzero(~np.isnan(self.scores.p_value)):,}"),
            ("Covariates", listed(self.covariates, 10) or "none"),
            *(("Note", note) for note in origin.notes),
        ]
        return card(f"{origin.name}: {self.n_features:,} {origin.noun}", facts, origin.warnings)


def _is_final(values: Any) -> bool:
    read_only = isinstance(values, np.ndarray) and not values.flags.writeable
    return read_only and values.dtype == np.float64 and not np.isinf(values).any()


def _probabilities(series: pd.Series) -> Floats:
    if series.empty:
        raise InputError("There are no p-values.")
    what = f"column {quoted(series.name)}" if isinstance(series.name, str) else "the p-values"
    p = as_floats(series, what, series.index)
    outside = np.flatnonzero((p < 0) | (p > 1))
    if outside.size:
        others = f" So are {outside.size - 1:,} more." if outside.size > 2 else ""
        raise InputError(
            f"The p-value {float(p[outside[0]])!r} in {what}, at "
            f"{row_name(series.index, outside[0])}, is outside [0, 1].{others}"
        )
    if np.isnan(p).all():
        raise InputError(f"Every value in {what} is missing.")
    return p


def _named(covariates: Any) -> dict[str, Any]:
    if covariates is None:
        return {}
    if not isinstance(covariates, Mapping | pd.DataFrame):
        raise InputError('covariates must map names to values, as in {"baseMean": values}.')
    named = {str(name): values for name, values in covariates.items()}
    if len(named) < len(covariates.keys()):
        raise InputError(f"Two covariates have the same name, among {listed(named)}.")
    if "random" in named:
        raise InputError("'random' is the name of the random filter. Rename that covariate.")
    return named
