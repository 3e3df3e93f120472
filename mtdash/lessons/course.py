"""A folder of notebooks as a course: its lessons in order, and its glossary. Nothing is run."""

import json
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from textwrap import shorten
from typing import NamedTuple
from urllib.parse import unquote

from latex2mathml.symbols_parser import convert_symbol

_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel keeps the notebooks inside the package, a checkout beside it.
BUILT_IN = (_PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent) / "notebooks"
CONTENTS = "lessons.ipynb"
# As in widgets/page.py, whose import would cost the server most of a second.
PAGES = {
    "Explore": "explorer.ipynb",
    "Lessons": CONTENTS,
    "Simulation lab": "simulation_lab.ipynb",
    "Double sampling": "double_sampling.ipynb",
}
APPS = tuple(name for name in PAGES.values() if name != CONTENTS)

_LISTED = re.compile(r"^ *\d+\. [^\n\[]*\[[^\]]*\]\(<?(?:\./)?([^)?#>]+\.ipynb)", re.MULTILINE)
_GLOSSARY = re.compile(r"^\|\s*Term\s*\|.*\n\|.*\n((?:\|.*\n?)+)", re.MULTILINE | re.IGNORECASE)


class Entry(NamedTuple):
    name: str  # of the file
    title: str
    summary: str


class GlossaryTerm(NamedTuple):
    names: list[str]
    meaning: str


class Course(NamedTuple):
    lessons: list[Entry]
    glossary: list[GlossaryTerm]
    absent: list[str]  # listed on the contents page, but not in the folder


class _Notebook(NamedTuple):
    entry: Entry
    prose: str
    listed: bool


def read_course(paths: Iterable[Path]) -> Course:
    """The lessons come as the contents page lists them, then by name. A course that has no
    contents page of its own gets the built-in one."""
    found = {path.name: path for path in paths if path.name not in APPS}
    contents = _read(found.pop(CONTENTS, BUILT_IN / CONTENTS)).prose
    order = list(dict.fromkeys(map(unquote, _LISTED.findall(contents))))
    notebooks = {name: _read(found[name]) for name in sorted(found, key=_natural)}
    names = [name for name in order if name in found]
    names += [name for name, each in notebooks.items() if each.listed and name not in order]
    texts = [contents, *(notebooks[name].prose for name in names)]
    return Course(
        [notebooks[name].entry for name in names],
        [term for text in texts for term in _terms(text)],
        [name for name in order if name not in found and name not in APPS],
    )


def built_in_course() -> Course:
    return read_course(BUILT_IN.glob("*.ipynb"))


def _natural(name: str) -> list[str | int]:
    """Puts week2 before week10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name.lower())]


def _read(path: Path) -> _Notebook:
    try:
        return _parse(path, path.stat().st_mtime_ns)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        # Still listed: opening it says what is wrong with it.
        return _Notebook(Entry(path.name, path.stem, ""), "", not path.name.startswith(("_", ".")))


@lru_cache(maxsize=256)
def _parse(path: Path, _changed_at: int) -> _Notebook:
    notebook = json.loads(path.read_bytes())
    cells = ("".join(c["source"]) for c in notebook["cells"] if c["cell_type"] == "markdown")
    prose = re.sub(r"^```.*?^```", "", "\n\n".join(cells), flags=re.MULTILINE | re.DOTALL)
    metadata = notebook.get("metadata", {})
    heading = re.search(r"^# +(.+)", prose, re.MULTILINE)
    title = _plain(heading[1]) if heading else str(metadata.get("title", path.stem))
    opening = re.search(r"^[^\W\d].*(?:\n\S.*)*", prose, re.MULTILINE)
    summary = shorten(_plain(opening[0]), 150, placeholder="…") if opening else ""
    listed = not path.name.startswith(("_", ".")) and metadata.get("mtdash", {}).get("listed", True)
    return _Notebook(Entry(path.name, title, summary), prose, bool(listed))


def _terms(prose: str) -> Iterable[GlossaryTerm]:
    """The rows of any table whose first column is headed Term. Commas part a term's names."""
    for table in _GLOSSARY.findall(prose):
        for row in table.splitlines():
            names, meaning, *_ = (*re.split(r"(?<!\\)\|", row)[1:], "")
            spellings = [name for name in map(str.strip, _plain(names).split(",")) if name]
            if spellings and meaning.strip():
                yield GlossaryTerm(spellings, _plain(meaning))


def _plain(markdown: str) -> str:
    linkless = re.sub(r"!?\[([^\]]*)\]\([^)]*\)", r"\1", markdown)
    spelt = re.sub(r"\$([^$]*[\\{][^$]*)\$", lambda found: _in_signs(found[1]), linkless)
    return " ".join(re.sub(r"[*`$]|</?[a-z][^>]*>", "", spelt).replace("\\|", "|").split())


def _in_signs(tex: str) -> str:
    """A simple formula as plain text, for a card or a tip: \\le \\frac{\\alpha}{m} is ≤ α/m."""

    def sign(command: re.Match[str]) -> str:
        code = convert_symbol(command[0].strip())
        if not code or unicodedata.combining(symbol := chr(int(code, 16))):
            return "" if command[0] in ("\\left", "\\right") else f"{command[0][1:].strip()} "
        return unicodedata.normalize("NFKC", symbol) + command[1]

    def grouped(part: str) -> str:
        return part if re.fullmatch(r"[\w.]+|\([^()]*\)", part) else f"({part})"

    text = re.sub(r"\\(?:text|math[a-z]+|operatorname)\{([^{}]*)\}", r"\1", tex)
    text = re.sub(r"\\(?!frac)[A-Za-z]+( ?)", sign, text).replace("\\%", "%").replace("\\,", " ")
    text = re.sub(r"([_^])\{([^{}]*)\}", lambda found: found[1] + grouped(found[2]), text)
    fraction = r"\\frac\{([^{}]*)\}\{([^{}]*)\}"
    return re.sub(fraction, lambda found: "/".join(map(grouped, found.groups())), text)
