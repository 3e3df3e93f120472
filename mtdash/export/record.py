"""The one record of an analysis: all that gives its result again, but no path and no data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from inspect import signature
from typing import Any

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.contrast_set import ContrastSet
from mtdash.analysis.headline import discoveries
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import settings_for, stated
from mtdash.data import Data, Measurements, PValues
from mtdash.data.fingerprint import fingerprint
from mtdash.data.own_columns import with_own_columns_of
from mtdash.data.quoting import listed
from mtdash.datasets import load_bundled
from mtdash.errors import InputError
from mtdash.io.options import LOAD_OPTIONS, OTHER_FILES, TYPED
from mtdash.simulate import Design, draw

OWN_DATA = "own"
OPENED = "opened"  # in a link: a file that the visitor opened, not the one the server started on
SIMULATION = "simulation"
BLIND_TAB = "blind"  # as the tab: nothing has been revealed yet
MAX_SIMULATED_CELLS = 5_000_000  # a link must not be able to fill a shared server's memory

DESIGN_NAMES = tuple(signature(Measurements.with_design).parameters)[1:]
READING_NAMES = (
    *(each.name for each in LOAD_OPTIONS if each.name not in (*DESIGN_NAMES, *OTHER_FILES)),
    TYPED,
)


@dataclass(frozen=True)
class Seen:
    """What was on show when a record was made. Older formats lack some of it."""

    fingerprint: str | None = None
    n_tested: int | None = None
    n_rejected: int | None = None
    data: str | None = field(default=None, compare=False)  # its name, only to ask for it by


@dataclass(frozen=True)
class Record:
    data: str  # a bundled name, SIMULATION, OWN_DATA or OPENED
    settings: Mapping[str, Any] = field(default_factory=dict)
    simulation: Mapping[str, Any] = field(default_factory=dict)  # Design's fields, and "seed"
    # The keywords of `load`, samples left out included, and those of `with_design` that are set.
    # None, as in older formats, leaves the data as they were opened.
    reading: Mapping[str, Any] | None = None
    design: Mapping[str, Any] | None = None
    chosen: Chosen = Chosen.GIVEN
    tab: str | None = None
    seen: Seen = Seen()
    own_columns: Sequence[str] = ()  # those in use that came from a second file
    side_by_side: ContrastSet = field(default_factory=ContrastSet)

    @classmethod
    def of(cls, analysis: CheckedAnalysis, tab: str | None = None) -> "Record":
        data = analysis.data
        # A simulation is drawn again from its seed.
        known_by = fingerprint(data) if data.origin.design is None else None
        seen = Seen(known_by, analysis.n_tested, analysis.n_rejected)
        return replace(cls.before_result(analysis, tab), seen=seen)

    @classmethod
    def before_result(cls, analysis: CheckedAnalysis, tab: str | None = None) -> "Record":
        """With nothing that depends on a p-value."""
        data, origin = analysis.data, analysis.data.origin
        simulation = {} if origin.design is None else {**vars(origin.design), "seed": origin.seed}
        settings = stated(analysis.asked)
        if not analysis.has_filter:
            settings["filter"] = None
        in_use = {analysis.settings.filter, *(rule.name for rule in analysis.kept.rules)}
        return cls(
            origin.bundled or OWN_DATA,
            {name: value for name, value in settings.items() if value is not None},
            simulation,
            reading_of(data),
            design_of(data),
            analysis.chosen,
            tab,
            own_columns=tuple(name for name in origin.own_columns if name in in_use),
            side_by_side=analysis.beside,
        )

    @property
    def load_options(self) -> dict[str, Any]:
        return {**(self.reading or {}), **(self.design or {})}

    def built_in_data(self) -> Data | None:
        """None for the user's own data, which are never stored."""
        if self.data in (OWN_DATA, OPENED):
            return None
        if self.data != SIMULATION:
            return load_bundled(self.data)
        values = dict(self.simulation)
        seed = values.pop("seed", 0)
        refuse_unknown("simulation setting", values, [each.name for each in fields(Design)])
        design = Design(**values)
        if design.n_features * design.n_samples > MAX_SIMULATED_CELLS:
            raise InputError(
                f"A stored simulation may have at most {MAX_SIMULATED_CELLS:,} values; "
                "make larger ones in Python."
            )
        return draw(design, seed=seed)

    def applied_to(self, data: Data) -> Data:
        """`data` as the record reads them, under its design."""
        if self.reading is not None and self.reading != reading_of(data):
            if data.origin.read_again is not None:
                return with_own_columns_of(data, data.origin.read_again(self.load_options))
            if isinstance(data, PValues) and "n_tests" in self.reading:
                data = data.with_n_tests(self.reading["n_tests"])
        if self.design is None or self.design == design_of(data):
            return data
        if not isinstance(data, Measurements):
            raise InputError("These settings hold a design, which needs a matrix and not p-values.")
        cleared = {name: None for name in DESIGN_NAMES if name != "transform"}
        return data.with_design(**{**cleared, **self.design})

    def analysis(self, pipeline: Pipeline) -> CheckedAnalysis:
        """The record's settings, on data that are read already."""
        if lacking := set(self.own_columns) - set(pipeline.data.origin.own_columns):
            raise InputError(
                f"They use {listed(sorted(lacking))} from a second file: add it as a column of "
                "your own (--annotations)."
            )
        settings = settings_for(pipeline.data, **self.settings)
        analysis = CheckedAnalysis(pipeline, settings, chosen=self.chosen, beside=self.side_by_side)
        return analysis.refuse_idle_cutoff()

    def with_other_result(self) -> "Record":
        """After a change that is meant to give another count."""
        return replace(self, seen=Seen(self.seen.fingerprint))

    def difference(self, analysis: CheckedAnalysis) -> str | None:
        """In plain words, if the analysis is not the one that was recorded."""
        seen, now = self.seen, (analysis.n_rejected, analysis.n_tested)
        then = (seen.n_rejected, now[1] if seen.n_tested is None else seen.n_tested)
        counts = None
        if seen.n_rejected is not None and then != now:
            among = "" if seen.n_tested is None else f" of {seen.n_tested:,} tested"
            counts = (
                f"They gave {discoveries(seen.n_rejected)}{among} when they were saved, and give "
                f"{now[0]:,} of {now[1]:,} here."
            )
        if other := self.other_data(analysis.data):
            return " ".join(filter(None, [other, counts]))
        return counts and f"These settings do not give the result that was saved. {counts}"

    def other_data(self, data: Data) -> str | None:
        if self.seen.fingerprint is None or self.seen.fingerprint == fingerprint(data):
            return None
        own = reading_of(data)
        unmet = [name for name, value in (self.reading or {}).items() if own.get(name) != value]
        why = f"was not read as they say ({listed(unmet)})" if unmet else "differs from them"
        return f"These settings were saved on other data: {data.origin.name} {why}."


def reading_of(data: Data) -> dict[str, Any]:
    options = data.origin.options
    return {name: options[name] for name in READING_NAMES if name in options}


def design_of(data: Data) -> dict[str, Any]:
    if not isinstance(data, Measurements):
        return {}
    # A remedy can change the transform after the file is open.
    as_bundled = data.origin.bundled and data.transform == "none"
    return data.design_choices | ({} if as_bundled else {"transform": data.transform})


def refuse_unknown(what: str, names: Any, known: Any) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"There is no {what} {name!r}. Choose from: {', '.join(known)}.")
