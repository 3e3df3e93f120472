"""`min_fold`: where a least fold change can be tested, and a table's standard errors for it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import log, log2
from typing import Any

import numpy as np

from mtdash.analysis.declaration import is_number
from mtdash.analysis.memo import memo_of
from mtdash.data import Data, Measurements, PValues
from mtdash.data.quoting import quoted
from mtdash.data.vocabulary import ColumnRoles, Role, key, spaced
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Scores
from mtdash.stats.models.least_effect import (
    degrees_of_freedom,
    least_effect_test,
    own_degrees_of_freedom,
)
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS

WITH_STANDARD_ERRORS = ("t", "paired", "moderated", "voom", "weighted")
_STANDARD_ERROR = re.compile(r"\b(se|lfc ?se|se ?beta|std ?err(or)?|standard ?error|diff ?se)\b")
_BASES = {r"log10": 10.0, r"log2|^(avg)?logfc|lfc|logfoldchange|logratio": 2.0}
_BASES |= {r"^(ln|loge|logor|logodds|loghr)": np.e}
_FEWEST_ROWS, _ROWS_COMPARED = 10, 300
_TOLERANCE, _SHARE_AGREEING = 0.05, 0.9  # of t, which allows for rounding; of the rows


@dataclass(frozen=True, eq=False)
class _Errors:
    values: Floats  # in the effect's units
    df: Floats  # one for all rows, or each row's own
    source: str


def checked_fold(value: Any, data: Data, others: Mapping[str, Any]) -> float | None:
    if value is None:
        return None
    if not is_number(value) or not 1 <= value < 1e6:
        raise InputError(
            f"min_fold is a ratio of at least 1, such as 1.5, and not its logarithm; got {value!r}."
        )
    if value == 1:
        return None
    if reason := why_no_fold(data, others["test"], others["method"]):
        raise InputError(f"A least fold change cannot be tested: {reason}.")
    return float(value)


def why_no_fold(data: Data, test: str | None, method: str) -> str | None:
    if isinstance(data, PValues):
        found = _errors_in(data)
        return found if isinstance(found, str) else None
    if data.study.n_effects != 1:
        return "this test is of several differences at once, so pick two groups or one contrast"
    if test not in WITH_STANDARD_ERRORS:
        return f"it needs a standard error, which {test} lacks: choose t, moderated or voom"
    if ADJUSTMENTS[method].needs == "matrix":
        return f"{ADJUSTMENTS[method].label} permutes the samples, which tests only for no effect"
    if data.unit is None and any("look unlogged" in text for text in data.origin.warnings):
        return "the values look unlogged, so a difference is no fold change: use the transform log2"
    return None


def with_least_fold(data: Data, scores: Scores, fold: float) -> Scores:
    if isinstance(data, Measurements):
        return least_effect_test(scores, log2(fold))
    found = _errors_in(data)
    assert isinstance(found, _Errors)
    scores = replace(scores, standard_error=found.values, df=found.df)
    return least_effect_test(scores, least_effect(data, fold))


def least_effect(data: Data, fold: float) -> float:
    """The fold change in the effect's units."""
    return log(fold) / log(_base(data) or 2)


def fold_of(data: Data, effect: float) -> float:
    return float((_base(data) or 2) ** min(abs(effect), 10))


def fold_warnings(data: Data, fold: float) -> Iterator[str]:
    if isinstance(data, PValues) and _base(data) is None:
        yield (
            f"The effect {quoted(data.effect_label)} is taken for a log2 fold change, so "
            f"{fold:g}-fold is an effect of {log2(fold):.3g}. Its name does not say so."
        )


def fold_remarks(data: Data, fold: float) -> Iterator[str]:
    yield (
        f"Each p-value tests that the change is more than {fold:g}-fold, so a discovery needs an "
        "observed change well beyond that. Most p-values are then near 1, and π0 is too high. "
        "The checks use the p-values for any change."
    )
    if isinstance(data, Measurements):
        if data.unit is None:
            yield f"The values are taken to be on the log2 scale, where that is {log2(fold):.3g}."
    elif isinstance(found := _errors_in(data), _Errors):
        shape = "t with each row's own degrees of freedom"
        if not found.df.ndim:
            shape = (
                f"t with {found.df:.3g} degrees of freedom" if found.df < np.inf else "the normal"
            )
        yield f"They are computed anew from the effect and {found.source}, with {shape}."


def _base(data: Data) -> float | None:
    """Of the effect's logarithm, where its name tells."""
    label = key(data.effect_label) if isinstance(data, PValues) else "log2"
    return next((base for name, base in _BASES.items() if re.search(name, label)), None)


def _errors_in(data: PValues) -> _Errors | str:
    """Or the reason why there are none."""
    return memo_of(data, "standard errors").get(None, lambda: _find_errors(data))


def _find_errors(data: PValues) -> _Errors | str:
    effect, label = data.scores.effect, quoted(data.effect_label)
    if effect is None:
        return "the table has no column of effects"
    roles = ColumnRoles(data.origin.roles)
    if _base(data) is None and roles.named(Role.FREQUENCY, data.covariates):
        return f"in a genome scan {label} is not known to be the logarithm of a ratio"
    columns = {n: x for n, x in data.covariates.items() if _STANDARD_ERROR.search(spaced(n))}
    # A ratio is shown as log2, but its standard error is that of the natural logarithm.
    ways = [(x * scale, quoted(n)) for n, x in columns.items() for scale in (1, 1 / log(2))]
    if data.scores.statistic is not None:
        with np.errstate(divide="ignore", invalid="ignore"):
            ways.append((np.abs(effect / data.scores.statistic), "its test statistic"))
    if not ways:
        return f"the table has no standard error or t statistic for {label}"
    for values, source in ways:
        errors = np.where(values > 0, values, np.nan)
        if (df := _df_if_wald(np.abs(effect) / errors, data.scores.p_value)) is not None:
            return _Errors(errors, df, source)
    return (
        f"the p-values do not follow from {label} and {ways[0][1]}, as when effects were shrunk "
        "or come from another test"
    )


def _df_if_wald(t: Floats, p: Floats) -> Floats | None:
    """The degrees of freedom, if each p-value is the two-sided tail of its t."""
    telling = np.flatnonzero((t > 0) & np.isfinite(t) & (p > 1e-200) & (p < 0.5))
    if not len(telling):
        return None
    telling = telling[np.argsort(p[telling])]
    # The small p-values tell the degrees of freedom, and the rest that nothing else is amiss.
    places = np.geomspace(1, len(telling), _ROWS_COMPARED).astype(int) - 1
    rows = telling[np.unique(places)]
    df, implied = degrees_of_freedom(t[rows], p[rows])
    agree = np.abs(np.log(implied / t[rows])) <= _TOLERANCE
    if agree.mean() >= _SHARE_AGREEING:
        return own_degrees_of_freedom(t, p, df) if df < np.inf else np.array(df)
    # Each missing value takes a whole degree of freedom, which no other test would mimic.
    own = own_degrees_of_freedom(t[rows], p[rows])
    in_steps = np.isfinite(own).all() and abs(np.exp(2j * np.pi * own).mean()) >= _SHARE_AGREEING
    return own_degrees_of_freedom(t, p, df) if in_steps and len(rows) >= _FEWEST_ROWS else None
