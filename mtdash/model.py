"""The settings as observable traits, with a result that follows them."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd
import traitlets

from mtdash.analysis.automatic import AUTO
from mtdash.analysis.carry_over import carried_over
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.keywords import (
    Filter,
    Keep,
    Lambda,
    Method,
    Test,
    Theta,
    settings_among,
    takes_settings,
    with_own_filter,
)
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import SETTING_NAMES, overridden, settings_for
from mtdash.data import Data
from mtdash.errors import InputError
from mtdash.result import Result, analysis_of

_INPUTS = ("data", "rho", *SETTING_NAMES)


if TYPE_CHECKING:

    class _Inputs(traitlets.HasTraits):
        def __getattr__(self, name: str) -> Any: ...

else:
    _Inputs = type("_Inputs", (traitlets.HasTraits,), {name: traitlets.Any() for name in _INPUTS})


class RefusedValue(InputError, traitlets.TraitError):
    """Also a TraitError, so that `hold_trait_notifications` undoes the whole batch."""


class Model(_Inputs):
    """Data and settings as traits. `result` is always theirs, and observable too.

    A change recomputes only what depends on it. A bad value raises `InputError` and changes
    nothing. `update` or `hold_trait_notifications` makes several changes into one new result.
    `theta` and `cutoff` each take the other's place.
    `rho` is the correlation between simulated features, and None on other data.
    The other keywords are those of `mtdash.analyze`.

    Examples
    --------
    >>> import mtdash
    >>> model = mtdash.Model(mtdash.load("all"))
    >>> model.observe(lambda change: print(change.new.n_rejected), "result")
    >>> model.theta = 0.5
    355
    """

    result: Result = traitlets.Any(read_only=True)  # type: ignore[assignment]

    @takes_settings
    def __init__(
        self,
        data: Data,
        *,
        test: Test | None = None,
        filter: Filter | str | pd.Series | None = None,
        theta: Theta = 0.0,
        alpha: float = 0.1,
        method: Method = "bh",
        lambda_: Lambda = "smoother",
        seed: int = 0,
        permutations: int = 1000,
        detection: float | None = None,
        cutoff: float | None = None,
        keep: Keep | None = None,
        min_fold: float | None = None,
        rho: float | None = None,
    ) -> None:
        given = settings_among(locals())
        super().__init__()
        self._adopting = False
        if rho is not None:
            data = _with_rho(data, rho)
        data, given = with_own_filter(data, given)
        settings = settings_for(data, **given)
        self.adopt(CheckedAnalysis(Pipeline(data), settings).refuse_idle_cutoff())

    def update(self, **changes: Any) -> None:
        """Apply all the changes or none. On new data, what no longer applies is reset."""
        analysis = self._resolve(changes)
        current = analysis_of(self.result)
        if analysis.data is not current.data or analysis.asked != current.asked:
            self.adopt(analysis)

    def adopt(self, analysis: CheckedAnalysis) -> None:
        """Take on this analysis whole, and keep what has been computed for them."""
        result = Result(analysis)
        values = _inputs_of(result) | {"result": result}
        before = {name: self._trait_values.get(name) for name in values}
        # Every trait is in place before the first observer runs.
        self._trait_values.update(values)
        self._adopting = True
        try:
            for name, value in values.items():
                if self.result is result and _differ(before[name], value):
                    self._notify_trait(name, before[name], value)
        finally:
            self._adopting = False

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _INPUTS and not self._cross_validation_lock:
            self.update(**{name: value})
        else:
            super().__setattr__(name, value)

    # The next two serve `hold_trait_notifications` and `set_trait`, which store values first.
    @traitlets.validate(*_INPUTS)
    def _check_held(self, proposal: Any) -> Any:
        self._resolve(self._pending() | {proposal.trait.name: proposal.value})
        return proposal.value

    @traitlets.observe(*_INPUTS)
    def _apply_held(self, _change: Any) -> None:
        if not self._adopting and (pending := self._pending()):
            self.update(**pending)

    def _pending(self) -> dict[str, Any]:
        return {
            name: getattr(self, name)
            for name, value in _inputs_of(self.result).items()
            if _differ(value, getattr(self, name))
        }

    def _resolve(self, changes: dict[str, Any]) -> CheckedAnalysis:
        changes = dict(changes)
        current = analysis_of(self.result)
        data = changes.pop("data", current.data)
        try:
            settings_for(data)
            if data is current.data and _leaves_choice(current, changes):
                given = current.settings.as_dict() | changes
                return replace(current, settings=settings_for(data, **given))
            before = current.settings.unblinded()
            kept = before.as_dict()
            if data is not current.data:
                kept = carried_over(before, current.data, data)
            carries = kept.get("theta") == AUTO or data is current.data
            if carries and not changes.keys() & {"theta", "cutoff"}:
                kept["filter"] = AUTO if current.asked.filter == AUTO else kept.get("filter")
            if (rho := changes.pop("rho", None)) is not None:
                data = _with_rho(data, rho)
            data, changes = with_own_filter(data, changes)
            settings = settings_for(data, **overridden(kept, changes))
            kept_cutoff = settings.cutoff is not None and "cutoff" not in changes
            if kept_cutoff and settings.filter != current.settings.filter:
                # It was in the old filter's units. The share removed keeps its meaning.
                settings = replace(settings, theta=current.theta, cutoff=None)
            pipeline = current.pipeline if data is current.data else Pipeline(data)
            # Whoever changes a model has seen its result, and the methods paragraph says so.
            chosen = current.chosen.after(current.settings, settings)
            related = data.origin.same_source(current.data.origin)
            if not (related or data.features.equals(current.data.features)):
                chosen = Chosen.GIVEN
            beside = current.beside.carried_over(current.data, data)
            analysis = CheckedAnalysis(pipeline, settings, chosen=chosen, beside=beside)
            return analysis.refuse_idle_cutoff()
        except InputError as error:
            raise RefusedValue(str(error)) from None


def _leaves_choice(current: CheckedAnalysis, changes: dict[str, Any]) -> bool:
    """Whether a blind choice stands. Its methods do not use π0, so λ is free to change."""
    return current.settings.blind is not None and all(
        name == "lambda_"
        or (name in SETTING_NAMES and _is_same(getattr(current.settings, name), x))
        for name, x in changes.items()
    )


def _is_same(old: Any, new: Any) -> bool:
    return isinstance(new, str | int | float | tuple | None) and old == new


def _inputs_of(result: Result) -> dict[str, Any]:
    design = result.data.origin.design
    rho = None if design is None else design.rho
    return {"data": result.data, "rho": rho, **settings_among(vars(result.settings))}


def _differ(old: Any, new: Any) -> bool:
    return old is not new and (type(old) is not type(new) or old != new)


def _with_rho(data: Data, rho: Any) -> Data:
    from mtdash.simulate import draw

    design = data.origin.design
    if design is None:
        raise InputError("rho sets the correlation of simulated features; these data are real.")
    return data if rho == design.rho else draw(replace(design, rho=rho), seed=data.origin.seed)
