"""The keywords of `load`, from which the command line builds its flags."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from mtdash.errors import InputError


@dataclass(frozen=True)
class LoadOption:
    name: str
    help: str
    applies_to: Literal["file", "matrix", "results", "table"]
    argparse: Mapping[str, Any] = field(default_factory=dict)  # further `add_argument` keywords

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def value_type(self) -> type:
        if "nargs" in self.argparse:
            return list
        return bool if "const" in self.argparse else self.argparse.get("type", str)


_COLUMN = {"metavar": "COLUMN"}
_COLUMNS = {"nargs": "+", "metavar": "COLUMN"}
_NAME = {"metavar": "NAME"}

LOAD_OPTIONS = (
    LoadOption("samples", "a matrix's sample sheet or CLS file", "matrix", {"metavar": "FILE"}),
    LoadOption("group", "the sheet's column, or the annotation, with groups", "matrix", _COLUMN),
    LoadOption(
        "levels",
        "the groups to compare; the effect is the first minus the second",
        "matrix",
        {"nargs": "+", "metavar": "LEVEL"},
    ),
    LoadOption("pair", "the sheet's column that pairs the samples", "matrix", _COLUMN),
    LoadOption("adjust_for", "the sheet's columns to adjust the test for", "matrix", _COLUMNS),
    LoadOption("subject", "the sheet's column of subjects measured repeatedly", "matrix", _COLUMN),
    LoadOption(
        "design",
        "a formula over the sheet's columns, such as '~ batch + sex * time'",
        "matrix",
        {"metavar": "FORMULA"},
    ),
    LoadOption(
        "contrast",
        "a term; a column and two of its levels; or a column and a sum over its levels",
        "matrix",
        {"nargs": "+", "metavar": "WORD"},
    ),
    LoadOption(
        "repeats",
        "whether a subject's samples are merged (the default) or fitted as correlated",
        "matrix",
        {"choices": ("merged", "correlated")},
    ),
    LoadOption("block", "the set of sample columns to use, such as iBAQ", "matrix", _NAME),
    LoadOption(
        "samples_in",
        "whether each sample is a column or a row (default: by the table's labels)",
        "matrix",
        {"choices": ("columns", "rows")},
    ),
    LoadOption(
        "zeros",
        "whether a 0 is a value or is missing (default: missing among intensities)",
        "matrix",
        {"choices": ("values", "missing")},
    ),
    LoadOption(
        "transform",
        "the scale to test a matrix on (default: logcpm for counts, log2 for intensities)",
        "matrix",
        {"choices": ("none", "log2", "logcpm", "logged-counts")},
    ),
    LoadOption("p_column", "a result table's column of raw p-values", "results", _NAME),
    LoadOption(
        "p_scale",
        "whether that column holds p itself or ±log10 p (default: by its name)",
        "results",
        {"choices": ("linear", "log10")},
    ),
    LoadOption("effect_column", "a result table's column of effects", "results", _NAME),
    LoadOption("comparison", "the one to read, in a table that stacks several", "results", _NAME),
    LoadOption(
        "n_tests",
        "the true number of tests, when a table holds only the best rows",
        "results",
        {"type": int, "metavar": "M"},
    ),
    LoadOption(
        "annotations",
        "a table about the features, joined by ID, whose columns can serve in filters and rules",
        "table",
        {"metavar": "FILE"},
    ),
    LoadOption("id_column", "the column that names the features", "table", _NAME),
    LoadOption("leave_out", "columns, or samples, to ignore", "table", _COLUMNS),
    LoadOption(
        "keep_flagged",
        "keep the rows that the file's program flags, such as contaminants",
        "table",
        {"action": "store_const", "const": True},
    ),
    LoadOption(
        "kind",
        "a table of results or a matrix (default: by its columns)",
        "table",
        {"choices": ("results", "matrix")},
    ),
    LoadOption("sheet", "a workbook's worksheet", "file", _NAME),
    LoadOption("encoding", "a text file's encoding, such as cp1252", "file", _NAME),
    LoadOption(
        "decimal",
        "the decimal mark, where 1,234 could be read in two ways",
        "file",
        {"choices": ("point", "comma")},
    ),
)

# These name other files of the user's, so no record holds them.
OTHER_FILES = ("samples", "annotations")
# Only from the page: each sample's name → its typed group and pair, where the files say otherwise.
TYPED = "typed"
_OF_THE_QUESTION = ("levels", "design", "contrast")
OF_THE_GROUPS = (
    *("samples", "group", "pair", "adjust_for", "subject", "repeats", TYPED),
    *_OF_THE_QUESTION,
)
# Choosing the first makes the others meaningless.
_UNDOES = {
    "p_column": ("p_scale", "effect_column"),
    "comparison": ("n_tests",),
    "group": (*_OF_THE_QUESTION, TYPED),
    "pair": ("subject",),
    "subject": ("pair",),
    "block": ("transform", "zeros"),
    "samples_in": (*OF_THE_GROUPS, "id_column", "leave_out", "block"),
}


def with_changes(options: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The options after some changes, without those that no longer mean anything."""
    changed = [name for name, value in changes.items() if options.get(name) != value]
    undone = {other for name in changed for other in _UNDOES.get(name, ())}
    kept = {name: value for name, value in options.items() if name not in undone}
    if changes.get("group") in kept.get("adjust_for", ()):
        kept["adjust_for"] = [name for name in kept["adjust_for"] if name != changes["group"]]
    if changes.get("group") and changes["group"] in (kept.get("subject"), kept.get("pair")):
        kept = {name: x for name, x in kept.items() if name not in ("subject", "pair", "repeats")}
    return kept | dict(changes)


def refuse_options(what: str, **options: object) -> None:
    given = [name for name, value in options.items() if value is not None]
    if given:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        verb = "option {} ({}) does" if len(given) == 1 else "options {} ({}) do"
        raise InputError(f"The {verb.format(', '.join(given), flags)} not apply to {what}.")
