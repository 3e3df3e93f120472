"""The one record of settings, its defaults for given data, and its checks."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from functools import wraps
from inspect import signature
from numbers import Integral, Real
from typing import Any, Literal, ParamSpec, TypeVar

from mtdash.data import Data, Measurements, PValues
from mtdash.errors import InputError
from mtdash.stats.catalog import FILTERS, TESTS, why_not
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS

THETA_RULES = {"cv": "cross-validation", "deseq2": "DESeq2's rule"}
BY_CUTOFF = "cutoff"  # `theta`, while the threshold is given in the filter's own units
NO_FILTER = "none"  # `filter`, for p-values that have no covariate to default to
LAMBDA_RULES = ("smoother", "bootstrap")
MAX_PERMUTATIONS = 1_000_000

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
]
Theta = float | Literal["cv", "deseq2"]
Lambda = float | Literal["smoother", "bootstrap"]

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def _setting(default: Any, help: str) -> Any:
    return field(default=default, metadata={"help": help})


@dataclass(frozen=True)
class Settings:
    """Drives the model's traits, the CLI's flags, links, saved files and exported code."""

    test: str | None = _setting(None, f"{', '.join(TESTS)}; the default suits the data")
    filter: str = _setting("variance", f"{', '.join(FILTERS)}; for a result table, a column")
    theta: float | str = _setting(0.0, "share of features to remove, in [0, 1); or cv, deseq2")
    alpha: float = _setting(0.1, "the error level, in (0, 1)")
    method: str = _setting("bh", ", ".join(ADJUSTMENTS))
    lambda_: float | str = _setting("smoother", "how to estimate π0: smoother, bootstrap, or λ")
    seed: int = _setting(0, "seeds permutations, folds and the random filter")
    permutations: int = _setting(1000, "how many permutations to draw")
    detection: float | None = _setting(None, "level for the present filter (the overall median)")
    cutoff: float | None = _setting(None, "the least filter value that passes, in place of theta")

    def as_dict(self) -> dict[str, Any]:
        return dict(vars(self))


SETTING_NAMES = tuple(setting.name for setting in fields(Settings))


class UnknownSetting(InputError, TypeError):
    """Also the TypeError that Python gives for an unknown keyword."""


def takes_settings(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Answer a misspelt keyword with the choices."""
    known = signature(function).parameters

    @wraps(function)
    def checked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        for name in keywords.keys() - known.keys():
            raise UnknownSetting(
                f"There is no setting {name!r} here. Choose from: {', '.join(SETTING_NAMES)}."
            )
        return function(*args, **keywords)

    return checked


def settings_among(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in SETTING_NAMES if name in arguments}


def stated(settings: Settings) -> dict[str, Any]:
    """The keywords that give these settings again, with one of θ and the cutoff."""
    values = settings.as_dict()
    del values["cutoff" if settings.cutoff is None else "theta"]
    return values


def from_text(name: str, text: str) -> Any:
    """A setting's value as typed in a flag or a link. `settings_for` judges it."""
    if name in ("test", "filter", "method"):
        return text
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return text


def filters_for(data: Data) -> dict[str, str]:
    """Name → label of each filter that `data` can take."""
    if isinstance(data, PValues):
        nothing = {} if data.natural_covariate else {NO_FILTER: NO_FILTER}
        return nothing | {name: name for name in data.covariates} | {"random": "random"}
    designed = data.study.adjusted or data.study.pairs is not None
    return {name: each.label for name, each in FILTERS.items() if designed or not each.needs_design}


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
    return "anova" if data.study.n_groups > 2 else "t"


def default_filter(data: Data, test: str | None) -> str:
    if isinstance(data, PValues):
        return data.natural_covariate or NO_FILTER
    return "mean" if test is not None and TESTS[test].kind == "moderated" else "variance"


def settings_for(data: Data, **given: Any) -> Settings:
    """Fill in the defaults that suit `data`, and refuse what cannot work on it."""
    if not isinstance(data, Measurements | PValues):
        raise InputError(
            f"The data must be Measurements or PValues, not {type(data).__name__}. "
            "mtdash.load makes them from a file, a DataFrame or a bundled name."
        )
    for name in given:
        _choice("setting", name, SETTING_NAMES)
    values = {name: given.get(name, getattr(Settings, name)) for name in SETTING_NAMES}
    test = default_test(data) if values["test"] is None else _checked_test(data, values["test"])
    chosen_filter = given.get("filter")
    if chosen_filter is None:
        chosen_filter = default_filter(data, test)
    chosen_filter = _choice("filter", chosen_filter, filters_for(data))
    cutoff = _finite("cutoff", values["cutoff"])
    if cutoff is not None and not has_filter(data, chosen_filter):
        raise InputError(f"A cutoff needs a filter, and {why_no_filter(data)}.")
    return Settings(
        test=test,
        filter=chosen_filter,
        theta=_theta(values["theta"], cutoff),
        alpha=_alpha(values["alpha"]),
        method=_checked_method(data, values["method"]),
        lambda_=_share("lambda", values["lambda_"], LAMBDA_RULES),
        seed=_whole("seed", values["seed"], 0, 2**63 - 1),
        permutations=_whole("permutations", values["permutations"], 1, MAX_PERMUTATIONS),
        detection=_finite("detection", values["detection"]),
        cutoff=cutoff,
    )


def why_no_filter(data: Data) -> str:
    if isinstance(data, PValues) and data.covariates:
        return f"none was chosen; choose from: {', '.join(data.covariates)}"
    return "these p-values have no covariate"


def overridden(kept: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The settings after some changes. θ and the cutoff each take the other's place."""
    if "cutoff" in changes and "theta" not in changes:
        if changes["cutoff"] is not None or kept.get("theta") == BY_CUTOFF:
            return kept | changes | {"theta": 0.0}
    elif "cutoff" not in changes and changes.get("theta", BY_CUTOFF) != BY_CUTOFF:
        return kept | changes | {"cutoff": None}
    return kept | changes


def carried_over(settings: Settings, old: Data, new: Data) -> dict[str, Any]:
    """The settings that keep their meaning when the data change."""
    kept = settings.as_dict()
    if default_test(old) != default_test(new) or (
        settings.test is not None and why_not_test(new, settings.test)
    ):
        kept |= {"test": None, "filter": None}
    if settings.filter not in filters_for(new) or default_filter(old, None) == NO_FILTER:
        kept["filter"] = None
    if why_not_method(new, settings.method):
        del kept["method"]
    # A cutoff is in the old data's units.
    same_units = kept["filter"] is not None and old.features.equals(new.features)
    if default_filter(new, None) == NO_FILTER or (settings.cutoff is not None and not same_units):
        del kept["theta"], kept["cutoff"]
    return kept


def _choice(what: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {what} {value!r} here. Choose from: {', '.join(choices)}.")
    return value


def _checked_test(data: Data, value: Any) -> str:
    name = _choice("test", value, TESTS)
    if reason := why_not_test(data, name):
        raise InputError(f"The test {name!r} does not apply: {reason}.")
    return name


def _checked_method(data: Data, value: Any) -> str:
    name = _choice("method", value, ADJUSTMENTS)
    if reason := why_not_method(data, name):
        raise InputError(f"The method {name!r} does not apply: {reason}.")
    return name


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _share(name: str, value: Any, rules: Collection[str]) -> float | str:
    if isinstance(value, str) and value in rules:
        return value
    if _is_number(value) and 0 <= value < 1:
        return float(value)
    raise InputError(
        f"{name} must be a number from 0 up to, but not including, 1, "
        f"or one of {', '.join(rules)}; got {value!r}."
    )


def _theta(value: Any, cutoff: float | None) -> float | str:
    if cutoff is None:
        return _share("theta", value, THETA_RULES)
    if value not in (0, BY_CUTOFF):
        raise InputError(f"Give theta or cutoff, not both; got {value!r} and {cutoff:g}.")
    return BY_CUTOFF


def _alpha(value: Any) -> float:
    if _is_number(value) and 0 < value < 1:
        return float(value)
    raise InputError(f"alpha must be a number strictly between 0 and 1; got {value!r}.")


def _whole(name: str, value: Any, least: int, most: int) -> int:
    if _is_number(value) and isinstance(value, Integral) and least <= int(value) <= most:
        return int(value)
    raise InputError(f"{name} must be a whole number from {least:,} to {most:,}; got {value!r}.")


def _finite(name: str, value: Any) -> float | None:
    if value is None:
        return None
    if _is_number(value) and abs(value) < 1e300:
        return float(value)
    raise InputError(f"{name} must be a finite number; got {value!r}.")
