"""Settings as a small file and as a link. Neither can name a path, only bundled data."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any
from urllib.parse import parse_qs, parse_qsl, urlencode

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.declaration import number_or_word
from mtdash.analysis.rules.meaning import NO_RULES
from mtdash.analysis.settings import DECLARED, SETTING_NAMES, Settings, stated
from mtdash.data import Data, Measurements
from mtdash.datasets import BUNDLED, load_bundled
from mtdash.errors import InputError
from mtdash.simulate import Design, draw

FORMAT = "mtdash-settings"
VERSION = 2  # adds the cutoff and the design
OWN_DATA = "own"
OPENED = "opened"  # in a link: a file that the visitor opened, not the one the server started on
SIMULATION = "simulation"
MAX_FILE_BYTES = 100_000
MAX_SIMULATED_CELLS = 5_000_000  # a link must not be able to fill a shared server's memory

_ALWAYS_IN_LINKS = ("test", "filter", "theta", "alpha", "method", "lambda_")
_DESIGN_PREFIX = "sim_"
_LISTS, _NAMES = ("adjust_for", "levels"), ("subject", "pair", "transform")


@dataclass(frozen=True)
class Saved:
    data: str  # a bundled name, SIMULATION, OWN_DATA or OPENED
    settings: Mapping[str, Any]
    simulation: Mapping[str, Any] = field(default_factory=dict)  # Design's fields, and "seed"
    tab: str | None = None
    theta_by_hand: bool = False
    # The keywords of `with_design` that are set. None, as in version 1, keeps the data's own.
    design: Mapping[str, Any] | None = None

    @classmethod
    def of(
        cls, result: CheckedAnalysis, tab: str | None = None, theta_by_hand: bool = False
    ) -> "Saved":
        origin = result.data.origin
        simulation = {} if origin.design is None else {**vars(origin.design), "seed": origin.seed}
        data = origin.bundled or OWN_DATA
        settings = stated(result.settings)
        if not result.has_filter:
            settings["filter"] = None
        design: dict[str, Any] | None = _design_of(result.data)
        if not design and "cutoff" not in settings:
            design = None
        return cls(data, settings, simulation, tab, theta_by_hand, design)

    @property
    def version(self) -> int:
        """The oldest that can hold these settings, so that older installations open them too."""
        return 1 if self.design is None else VERSION

    def designed(self, data: Data) -> Data:
        """`data` under the stored design."""
        if self.design is None or self.design == _design_of(data):
            return data
        if not isinstance(data, Measurements):
            raise InputError("These settings hold a design, which needs a matrix and not p-values.")
        cleared = dict.fromkeys(("adjust_for", "levels", "subject", "pair"))
        return data.with_design(**{**cleared, **self.design})

    def load_data(self) -> Data | None:
        """None for the user's own data, which are never stored."""
        if self.data in (OWN_DATA, OPENED):
            return None
        if self.data != SIMULATION:
            return load_bundled(self.data)
        values = dict(self.simulation)
        seed = values.pop("seed", 0)
        _refuse_unknown("simulation setting", values, [each.name for each in fields(Design)])
        design = Design(**values)
        if design.n_features * design.n_samples > MAX_SIMULATED_CELLS:
            raise InputError(
                f"A stored simulation may have at most {MAX_SIMULATED_CELLS:,} values; "
                "make larger ones in Python."
            )
        return draw(design, seed=seed)


def to_json(saved: Saved, result: CheckedAnalysis) -> bytes:
    content = {"format": FORMAT, "version": saved.version, **vars(saved)}
    if saved.design is None:
        del content["design"]
    content["when_saved"] = {
        "data": result.data.origin.name,
        "n_rejected": result.n_rejected,
        "verdict": result.verdict,
        "reason": result.reason,
    }
    return json.dumps(content, indent=2, ensure_ascii=False).encode()


def from_json(content: bytes) -> Saved:
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not an mtdash settings file: {error}.") from None
    match stored:
        case {"format": str(name), "version": version} if name == FORMAT:
            _check_version(version)
        case _:
            raise InputError("This is not an mtdash settings file: it lacks the format's name.")
    match {"simulation": {}, "tab": None, "theta_by_hand": False} | stored:
        case {
            "data": str(data),
            "settings": dict(settings),
            "simulation": dict(simulation),
            "tab": str() | None as tab,
            "theta_by_hand": bool(by_hand),
        }:
            design = None if version == 1 else stored.get("design", {})
            return _checked(Saved(data, settings, simulation, tab, by_hand, design))
    raise InputError("This settings file is damaged: its data or settings are missing.")


def to_query(saved: Saved) -> str:
    pairs: dict[str, Any] = {"v": saved.version, "data": saved.data}
    for name, value in saved.settings.items():
        if value is not None and (name in _ALWAYS_IN_LINKS or value != getattr(Settings, name)):
            pairs[name.rstrip("_")] = NO_RULES if value == [] else value
    for name, value in saved.simulation.items():
        if value != getattr(Design, name, 0):
            pairs[name if name == "rho" else _DESIGN_PREFIX + name] = json.dumps(value)
    pairs |= saved.design or {}
    if saved.tab:
        pairs["tab"] = saved.tab
    if saved.theta_by_hand:
        pairs["by_hand"] = 1
    return urlencode(pairs, doseq=True)


def from_query(query: str) -> Saved:
    """Parameters that are not ours are passed over: mail and chat programs add their own."""
    pairs = dict(parse_qsl(query))
    _check_version(version := number_or_word(pairs.get("v", "")))
    design: dict[str, Any] = {name: pairs[name] for name in _NAMES if name in pairs}
    design |= {name: values for name, values in parse_qs(query).items() if name in _LISTS}
    settings = {
        name: DECLARED[name].from_text(pairs[name.rstrip("_")])
        for name in SETTING_NAMES
        if name.rstrip("_") in pairs
    }
    if "keep" in settings:
        settings["keep"] = parse_qs(query)["keep"]
    simulation = {
        name.removeprefix(_DESIGN_PREFIX): _design_value(text)
        for name, text in pairs.items()
        if name == "rho" or name.startswith(_DESIGN_PREFIX)
    }
    data = pairs.get("data", "all")
    view = pairs.get("tab"), "by_hand" in pairs
    stated_design = design if design or version != 1 else None
    return _checked(Saved(data, settings, simulation, *view, stated_design))


def _design_of(data: Data) -> dict[str, Any]:
    if not isinstance(data, Measurements):
        return {}
    # A remedy can change the transform after the file is open.
    as_bundled = data.origin.bundled and data.transform == "none"
    return data.design_choices | ({} if as_bundled else {"transform": data.transform})


def _design_value(text: str) -> Any:
    words = {"true": True, "false": False, "null": None}
    return words[text] if text in words else number_or_word(text)


def _check_version(version: Any) -> None:
    if version not in range(1, VERSION + 1):
        raise InputError(
            f"These settings have format version {version!r}, and this mtdash reads up to "
            f"{VERSION}. If they come from a newer mtdash, upgrade to open them."
        )


def _checked(saved: Saved) -> Saved:
    _refuse_unknown("data set", [saved.data], [*BUNDLED, SIMULATION, OWN_DATA, OPENED])
    _refuse_unknown("setting", saved.settings, SETTING_NAMES)
    if saved.design is not None:
        _check_design(saved.design)
    if saved.simulation and saved.data != SIMULATION:
        raise InputError(f"{', '.join(saved.simulation)} can be set only for the simulation.")
    return saved


def _check_design(design: Any) -> None:
    if not isinstance(design, dict):
        raise InputError("This settings file is damaged: its design is not a record.")
    _refuse_unknown("part of a design", design, (*_LISTS, *_NAMES))
    for name, value in design.items():
        words = value if name in _LISTS else [value]
        if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
            raise InputError(f"This settings file is damaged: {name} must hold names.")


def _refuse_unknown(what: str, names: Any, known: Any) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"There is no {what} {name!r}. Choose from: {', '.join(known)}.")
