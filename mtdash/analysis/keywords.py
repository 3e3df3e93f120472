"""The settings as keywords of the public calls."""

from collections.abc import Callable, Sequence
from functools import wraps
from inspect import signature
from typing import Any, Literal, ParamSpec, TypeVar

from mtdash.analysis.settings import DECLARED, SETTING_NAMES
from mtdash.data import Data, Measurements, PValues
from mtdash.data.own_columns import with_statistic
from mtdash.errors import InputError

# For the public signatures. A test holds them equal to the tables in `mtdash.stats`.
Test = Literal[
    "t",
    "welch",
    "paired",
    "moderated",
    "wilcoxon",
    "anova",
    "kruskal",
    "permutation",
    "voom",
    "weighted",
]
Filter = Literal[
    "variance",
    "mean",
    "iqr",
    "mad",
    "median",
    "present",
    "random",
    "max-group-mean",
    "fold-change",
    "cluster-t",
    "residual-variance",
]
Method = Literal[
    "none",
    "bonferroni",
    "sidak",
    "holm",
    "hochberg",
    "bh",
    "by",
    "bky",
    "qvalue",
    "maxt",
    "minp",
    "ihw",
    "ihw-adaptive",
    "ihw-blind",
]
Keep = str | Sequence[str]
Theta = float | Literal["auto", "cv", "deseq2"]
Lambda = float | Literal["smoother", "bootstrap"]
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class UnknownSetting(InputError, TypeError):
    """Also the TypeError that Python gives for an unknown keyword."""


def takes_settings(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Answer a misspelt keyword with the choices."""
    known = signature(function).parameters

    @wraps(function)
    def checked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        for name in keywords.keys() - known.keys():
            if name in DECLARED and not DECLARED[name].offered and keywords[name] is None:
                del keywords[name]  # so that a result's settings can be passed on whole
                continue
            raise UnknownSetting(
                f"There is no setting {name!r} here. Choose from: {', '.join(SETTING_NAMES)}."
            )
        return function(*args, **keywords)

    return checked


def settings_among(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in SETTING_NAMES if name in arguments}


def with_own_filter(data: Data, given: dict[str, Any]) -> tuple[Data, dict[str, Any]]:
    """A filter that is given as values becomes a column of the data, and is then named."""
    if isinstance(given.get("filter"), str | None) or not isinstance(data, Measurements | PValues):
        return data, given
    data, name = with_statistic(data, given["filter"])
    return data, given | {"filter": name}
