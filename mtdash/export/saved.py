"""A record as a small file and as a link. Neither can name a path, only bundled data."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import IO, Any
from urllib.parse import parse_qs, urlencode

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.contrast_set import FAMILIES, MOST_CONTRASTS, ContrastSet
from mtdash.analysis.declaration import number_or_word
from mtdash.analysis.settings import DECLARED, Settings
from mtdash.datasets import BUNDLED
from mtdash.errors import InputError
from mtdash.export.record import (
    DESIGN_NAMES,
    OPENED,
    OWN_DATA,
    READING_NAMES,
    SIMULATION,
    Record,
    Seen,
    refuse_unknown,
)
from mtdash.io.options import LOAD_OPTIONS, TYPED
from mtdash.simulate import Design

FORMAT = "mtdash-settings"
# 2 added the cutoff and the design; 3 the reading, how the threshold came about, and what was seen.
VERSION = 3
MAX_FILE_BYTES = 1_000_000
MAX_LINK_CHARACTERS = 30_000  # the server refuses a request of 64 kB, and the referrer counts too

_ALWAYS_IN_LINKS = ("theta", "alpha", "method", "lambda_")
_SIMULATION_PREFIX = "sim_"
_SEEN_IN_LINKS = {"fingerprint": "on", "n_tested": "tested", "n_rejected": "found"}
_TYPES = {option.name: option.value_type for option in LOAD_OPTIONS} | {TYPED: dict}


def to_json(record: Record, analysis: CheckedAnalysis) -> bytes:
    """The name of the data and the verdict are there for a person who opens the file."""
    content = {"format": FORMAT, "version": VERSION, **asdict(record)}
    content["when_saved"] = {
        **content.pop("seen"),
        "data": analysis.data.origin.name,
        "verdict": analysis.verdict,
    }
    return json.dumps(content, indent=2, ensure_ascii=False).encode()


def holds_settings(file: IO[bytes]) -> bool:
    """Whether it is meant as a settings file. The file is left at its start."""
    content = file.read(MAX_FILE_BYTES + 1).strip()
    file.seek(0)
    is_small_object = len(content) <= MAX_FILE_BYTES and content.startswith(b"{")
    return is_small_object and f'"{FORMAT}"'.encode() in content


def from_json(content: bytes) -> Record:
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not an mtdash settings file: {error}.") from None
    match stored:
        case {"format": str(name), "version": version} if name == FORMAT:
            _check_version(version)
        case _:
            raise InputError("This is not an mtdash settings file: it lacks the format's name.")
    optional: dict[str, Any] = {
        "simulation": {},
        "tab": None,
        "design": {},
        "reading": {},
        "own_columns": [],
    }
    match optional | stored:
        case {
            "data": str(data),
            "settings": dict(settings),
            "simulation": dict(simulation),
            "tab": str() | None as tab,
            "design": design,
            "reading": reading,
            "own_columns": list(own),
        }:
            return _checked(
                Record(
                    data,
                    settings,
                    simulation,
                    reading if version >= 3 else None,
                    design if version >= 2 else None,
                    _chosen(stored.get("chosen"), stored.get("theta_by_hand") is True),
                    tab,
                    _seen(stored.get("when_saved")),
                    tuple(map(str, own)),
                    _side_by_side(stored.get("side_by_side", {})),
                )
            )
    raise InputError("This settings file is damaged: its data or settings are missing.")


def to_query(record: Record) -> str:
    pairs: dict[str, Any] = {"v": VERSION, "data": record.data}
    for name, value in record.settings.items():
        if name in _ALWAYS_IN_LINKS or value != getattr(Settings, name):
            pairs[name.rstrip("_")] = "" if value in ([], ()) else value
    for name, value in record.simulation.items():
        if value != getattr(Design, name, 0):
            pairs[name if name == "rho" else _SIMULATION_PREFIX + name] = json.dumps(value)
    for name, value in record.load_options.items():
        plain = _TYPES[name] in (str, list)
        pairs[name] = value if plain else json.dumps(value, separators=(",", ":"))
    if record.chosen != Chosen.GIVEN:
        pairs["chosen"] = record.chosen.value
    beside = record.side_by_side
    pairs["beside"] = [json.dumps(words, separators=(",", ":")) for words in beside.contrasts]
    pairs["family"] = beside.family if beside.as_family else None
    pairs["own_column"] = record.own_columns
    pairs |= {word: getattr(record.seen, name) for name, word in _SEEN_IN_LINKS.items()}
    pairs["tab"] = record.tab
    query = urlencode({name: value for name, value in pairs.items() if value is not None}, True)
    if len(query) > MAX_LINK_CHARACTERS and TYPED in pairs:  # the fingerprint then tells of it
        reading = {name: x for name, x in (record.reading or {}).items() if name != TYPED}
        return to_query(replace(record, reading=reading))
    return query


def from_query(query: str) -> Record:
    """Parameters that are not ours are passed over: mail and chat programs add their own."""
    given = parse_qs(query, keep_blank_values=True)
    last = {name: texts[-1] for name, texts in given.items() if texts[-1]}
    _check_version(version := number_or_word(last.get("v", "")))
    settings: dict[str, Any] = {}
    for name, declared in DECLARED.items():
        if declared.form == "words" and name in given:
            settings[name] = list(filter(None, given[name]))
        elif (text := last.get(name.rstrip("_"))) is not None:
            settings[name] = declared.from_text(text)
    simulation = {
        name.removeprefix(_SIMULATION_PREFIX): _from_text(text)
        for name, text in last.items()
        if name == "rho" or name.startswith(_SIMULATION_PREFIX)
    }

    def options(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: _option(name, given[name]) for name in names if name in last}

    design, seen = options(DESIGN_NAMES), {n: last.get(word) for n, word in _SEEN_IN_LINKS.items()}
    beside = list(map(_from_text, given.get("beside", ())))
    counts = {name: number_or_word(seen[name] or "") for name in ("n_tested", "n_rejected")}
    return _checked(
        Record(
            last.get("data", "all"),
            settings,
            simulation,
            options(READING_NAMES) if version >= 3 else None,
            design if design or version >= 2 else None,
            _chosen(last.get("chosen"), "by_hand" in last),
            last.get("tab"),
            _seen(seen | counts if version >= 3 else None),
            tuple(given.get("own_column", ())),
            _side_by_side({"contrasts": beside, "family": last.get("family", "each")}),
        )
    )


def _option(name: str, texts: list[str]) -> Any:
    if _TYPES[name] is list:
        return texts
    return texts[-1] if _TYPES[name] is str else _from_text(texts[-1])


def _from_text(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return number_or_word(text)


def _chosen(word: Any, by_hand: bool) -> Chosen:
    """`by_hand` is all that the formats before 3 say."""
    if word is None:
        return Chosen.BY_HAND if by_hand else Chosen.GIVEN
    refuse_unknown("way to choose a threshold", [word], list(Chosen))
    return Chosen(word)


def _side_by_side(stored: Any) -> ContrastSet:
    match {"contrasts": [], "family": "each"} | stored if isinstance(stored, dict) else None:
        case {"contrasts": list(contrasts), "family": str(family)} if all(
            type(words) is list and words and _holds_names(words) for words in contrasts
        ):
            refuse_unknown("family of contrasts", [family], FAMILIES)
            if len(contrasts) > MOST_CONTRASTS:
                raise InputError(f"At most {MOST_CONTRASTS} contrasts can stand side by side.")
            return ContrastSet(tuple(map(tuple, contrasts)), family)
    raise InputError("These settings are damaged: their contrasts are not lists of words.")


def _seen(stored: Any) -> Seen:
    stored = stored if isinstance(stored, dict) else {}
    types = {"fingerprint": str, "n_tested": int, "n_rejected": int, "data": str}
    return Seen(**{n: stored[n] for n, kind in types.items() if type(stored.get(n)) is kind})


def _check_version(version: Any) -> None:
    if version not in range(1, VERSION + 1):
        raise InputError(
            f"These settings have format version {version!r}, and this mtdash reads up to "
            f"{VERSION}. If they come from a newer mtdash, upgrade to open them."
        )


def _checked(record: Record) -> Record:
    refuse_unknown("data set", [record.data], [*BUNDLED, SIMULATION, OWN_DATA, OPENED])
    refuse_unknown("setting", record.settings, DECLARED)
    _check_options("design", record.design, DESIGN_NAMES)
    _check_options("reading", record.reading, READING_NAMES)
    if record.simulation and record.data != SIMULATION:
        raise InputError(f"{', '.join(record.simulation)} can be set only for the simulation.")
    return record


def _check_options(what: str, options: Any, known: tuple[str, ...]) -> None:
    if options is None:
        return
    if not isinstance(options, Mapping):
        raise InputError(f"These settings are damaged: their {what} is not a record.")
    refuse_unknown(f"part of a {what}", options, known)
    for name, value in options.items():
        if type(value) is not _TYPES[name] or not _holds_names(value):
            raise InputError(f"These settings are damaged: {name} cannot be {value!r:.60}.")


def _holds_names(value: Any) -> bool:
    if isinstance(value, dict):  # each sample's typed group and pair
        return all(type(x) is list and len(x) == 2 and _holds_names(x) for x in value.values())
    return not isinstance(value, list) or all(isinstance(word, str) for word in value)
