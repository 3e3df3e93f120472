"""Each setting, declared once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

from mtdash.analysis.applicable import (
    NO_FILTER,
    default_filter,
    default_test,
    filters_for,
    has_filter,
    picks_filter,
    why_no_filter,
    why_not_method,
    why_not_test,
)
from mtdash.analysis.automatic import AUTO, sound_filters, why_not_blind
from mtdash.analysis.declaration import (
    Declaration,
    Stage,
    always,
    finite,
    is_number,
    one_of,
    setting,
    share,
    whole,
)
from mtdash.analysis.least_effect import checked_fold
from mtdash.analysis.rules import checked_keep, own_rules
from mtdash.data import Data, Measurements, PValues
from mtdash.errors import InputError
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS

THETA_RULES = {AUTO: "automatic", "cv": "cross-validation", "deseq2": "DESeq2's rule"}
BY_CUTOFF = "cutoff"  # `theta`, while the threshold is given in the filter's own units
LAMBDA_RULES = ("smoother", "bootstrap")
MAX_PERMUTATIONS = 1_000_000


def _test(value: Any, data: Data, _: Mapping[str, Any]) -> str | None:
    if value is None:
        return default_test(data)
    if reason := why_not_test(data, one_of("test", value, TESTS)):
        raise InputError(f"The test {value!r} does not apply: {reason}.")
    return value


def _filter(value: Any, data: Data, others: Mapping[str, Any]) -> str:
    if picks_filter(data, value):
        if others["theta"] in ("cv", "deseq2") or others["cutoff"] is not None:
            raise InputError("The filter 'auto' takes no cutoff, and as theta a number or 'auto'.")
        if reason := why_not_blind(data):
            raise InputError(f"The filter cannot be chosen automatically: {reason}.")
        if not sound_filters(data, others["test"]) and default_filter(data, None) == NO_FILTER:
            raise InputError(f"There is no filter to choose automatically: {why_no_filter(data)}.")
        return AUTO
    # The variance grows with the effect, so it does not suit a test of the effect's size.
    test = "moderated" if others["min_fold"] not in (None, 1) else others["test"]
    name = default_filter(data, test) if value is None else value
    return one_of("filter", name, filters_for(data))


def _theta(value: Any, data: Data, others: Mapping[str, Any]) -> float | str:
    if (cutoff := finite("cutoff", others["cutoff"])) is None:
        theta = share("theta", value, THETA_RULES)
        if theta == 0 and picks_filter(data, others["filter"]):
            theta = AUTO
        if theta == AUTO and (reason := why_not_blind(data)):
            raise InputError(f"θ cannot be chosen automatically: {reason}.")
        return theta
    if value not in (0, BY_CUTOFF):
        raise InputError(f"Give theta or cutoff, not both; got {value!r} and {cutoff:g}.")
    return BY_CUTOFF


def _alpha(value: Any, *_: object) -> float:
    if is_number(value) and 0 < value < 1:
        return float(value)
    raise InputError(f"alpha must be a number strictly between 0 and 1; got {value!r}.")


def _method(value: Any, data: Data, _: Mapping[str, Any]) -> str:
    if reason := why_not_method(data, one_of("method", value, ADJUSTMENTS)):
        raise InputError(f"The method {value!r} does not apply: {reason}.")
    return value


def _cutoff(value: Any, data: Data, others: Mapping[str, Any]) -> float | None:
    if value is not None and not has_filter(data, others["filter"]):
        raise InputError(f"A cutoff needs a filter, and {why_no_filter(data)}.")
    return finite("cutoff", value)


def _blind(value: Any, data: Data, _: Mapping[str, Any]) -> tuple[str, ...] | None:
    if value is not None and (reason := why_not_blind(data)):
        raise InputError(f"A filter cannot be chosen blind here: {reason}.")
    return checked_keep(data, value)


def _test_resamples(settings: "Settings") -> bool:
    return settings.test is not None and TESTS[settings.test].resamples


def _a_rule_names(statistic: str) -> Callable[["Settings"], bool]:
    return lambda settings: any(statistic in text for text in settings.rules)


def _reads_p_values(settings: "Settings") -> bool:
    return settings.theta in THETA_RULES or settings.blind is not None


@dataclass(frozen=True)
class Settings:
    """The model's traits, the flags, links, saved files and cache keys all follow from these."""

    test: str | None = setting(
        None,
        f"{', '.join(TESTS)}; the default suits the data",
        _test,
        feeds={Stage.KEEP: lambda settings: settings.keep is None, Stage.FIT: always},
        form="word",
    )
    filter: str = setting(
        None,
        f"{', '.join(FILTERS)}; a column of the input; or auto",
        _filter,
        feeds={Stage.STATISTIC: always},
        form="word",
        is_threshold=lambda settings: (
            settings.theta != 0 or ADJUSTMENTS[settings.method].learns_blind
        ),
    )
    theta: float | str = setting(
        0.0,
        f"share of features to remove, in [0, 1); or {', '.join(THETA_RULES)}",
        _theta,
        symbol="θ",
        feeds={Stage.SELECT: always},
        is_threshold=always,
    )
    alpha: float = setting(
        0.1,
        "the error level, in (0, 1)",
        _alpha,
        symbol="α",
        feeds={Stage.SELECT: _reads_p_values, Stage.CORRECT: always},
    )
    method: str = setting(
        "bh",
        ", ".join(ADJUSTMENTS),
        _method,
        feeds={Stage.SELECT: _reads_p_values, Stage.CORRECT: always},
        form="word",
    )
    lambda_: float | str = setting(
        "smoother",
        "how to estimate π0: smoother, bootstrap, or λ",
        lambda value, *_: share("lambda", value, LAMBDA_RULES),
        symbol="λ",
        feeds={Stage.CORRECT: lambda settings: ADJUSTMENTS[settings.method].adapts == "pi0"},
    )
    seed: int = setting(
        0,
        "seeds permutations, folds and the random filter",
        lambda value, *_: whole("seed", value, 0, 2**63 - 1),
        feeds={
            Stage.KEEP: _a_rule_names("random"),
            Stage.FIT: _test_resamples,
            Stage.STATISTIC: lambda settings: settings.filter == "random",
            Stage.RELABEL: always,
            Stage.SELECT: _reads_p_values,
            Stage.CORRECT: lambda settings: ADJUSTMENTS[settings.method].needs,
        },
    )
    permutations: int = setting(
        1000,
        "how many permutations to draw",
        lambda value, *_: whole("permutations", value, 1, MAX_PERMUTATIONS),
        feeds={
            Stage.FIT: _test_resamples,
            Stage.RELABEL: always,
            Stage.CORRECT: lambda settings: ADJUSTMENTS[settings.method].needs == "matrix",
        },
    )
    detection: float | None = setting(
        None,
        "level for the present filter (the overall median)",
        lambda value, *_: finite("detection", value),
        feeds={
            Stage.KEEP: _a_rule_names("present"),
            Stage.STATISTIC: lambda settings: settings.filter == "present",
        },
        in_data_units=True,
        is_threshold=lambda settings: settings.filter == "present" and settings.theta != 0,
    )
    cutoff: float | None = setting(
        None,
        "the least filter value that passes, in place of theta",
        _cutoff,
        feeds={Stage.SELECT: always},
        in_data_units=True,
        is_threshold=always,
    )
    keep: tuple[str, ...] | None = setting(
        None,
        "a rule that rows must pass before the fit, such as 'cpm >= 1 in 3 samples'; repeat it "
        "for more; none removes voom's own rule, edgeR",
        lambda value, data, _: checked_keep(data, value),
        feeds={Stage.KEEP: always},
        form="words",
        is_threshold=always,
    )
    blind: tuple[str, ...] | None = setting(
        None,
        "set if the filter was chosen from masked p-values: its rules, which act after the fit",
        _blind,
        feeds={Stage.KEEP: always},
        form="words",
        offered=False,
    )
    min_fold: float | None = setting(
        None,
        "test that a change is more than this many fold, such as 1.5",
        checked_fold,
        feeds={Stage.FIT: always},
    )

    @property
    def rules(self) -> tuple[str, ...]:
        """Those in force: `keep`, or else the test's own; and then those chosen blind."""
        first = own_rules(self.test) if self.keep is None else self.keep
        return tuple(dict.fromkeys((*first, *self.blind))) if self.blind else first

    def as_dict(self) -> dict[str, Any]:
        return {
            name: x for name, x in vars(self).items() if DECLARED[name].offered or x is not None
        }

    def unblinded(self) -> "Settings":
        """With the rules that were chosen blind as ordinary ones, which act before the fit."""
        return replace(self, keep=self.rules if self.blind else self.keep, blind=None)

    def seen_by(self, stage: Stage) -> "Settings":
        """With the defaults for all that does not feed the stage.

        A stage is computed from this and cached on it, so it cannot be stale.
        """
        return _seen_by(self, stage)


DECLARED: dict[str, Declaration] = {f.name: f.metadata["declared"] for f in fields(Settings)}
SETTING_NAMES = tuple(name for name, declared in DECLARED.items() if declared.offered)
_FEEDING = {
    stage: [
        (name, when)
        for name, declared in DECLARED.items()
        for fed, when in declared.feeds.items()
        if fed in stage.inputs
    ]
    for stage in Stage
}


@lru_cache(maxsize=256)
def _seen_by(settings: Settings, stage: Stage) -> Settings:
    return Settings(
        **{name: getattr(settings, name) for name, when in _FEEDING[stage] if when(settings)}
    )


def stated(settings: Settings) -> dict[str, Any]:
    """The keywords that give these settings again, with one of θ and the cutoff."""
    values = settings.as_dict()
    del values["cutoff" if settings.cutoff is None else "theta"]
    keep = values.pop("keep")
    if keep is not None:
        values["keep"] = list(keep)
    return values


def flag_of(name: str) -> str:
    return "--" + name.rstrip("_").replace("_", "-")


def settings_for(data: Data, **given: Any) -> Settings:
    """Fill in the defaults that suit `data`, and refuse what cannot work on it."""
    if not isinstance(data, Measurements | PValues):
        raise InputError(
            f"The data must be Measurements or PValues, not {type(data).__name__}. "
            "mtdash.load makes them from a file, a DataFrame or a bundled name."
        )
    for name in given.keys() - DECLARED.keys():
        one_of("setting", name, SETTING_NAMES)
    values = vars(Settings()) | given
    for name, declared in DECLARED.items():
        values[name] = declared.check(values[name], data, values)
    return Settings(**values)


def overridden(kept: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The settings after some changes. θ and the cutoff each take the other's place."""
    if "cutoff" in changes and "theta" not in changes:
        if changes["cutoff"] is not None or kept.get("theta") == BY_CUTOFF:
            return kept | changes | {"theta": 0.0}
    elif "cutoff" not in changes and changes.get("theta", BY_CUTOFF) != BY_CUTOFF:
        return kept | changes | {"cutoff": None}
    return kept | changes
