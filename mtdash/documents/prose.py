"""A notebook's cells, and its Markdown as HTML."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from mtdash.errors import InputError
from mtdash.lazy_imports import without_module

# Optional for jsonschema, unused here, and seconds to import for each kernel and each built lesson.
with without_module("rfc3987_syntax"):
    from nbconvert.filters.markdown_mistune import markdown2html_mistune

# The Markdown renderer would look for these itself, and misses those in HTML tags.
_ATTACHMENT, _SET_ASIDE = "attachment:", "mt-attachment/"
_ATTACHED = re.compile(rf"""(?<=src=["']){_SET_ASIDE}([^"']*)""")


@dataclass(frozen=True)
class Cell:
    number: int  # from 1, counting cells of every kind
    code: str | None = None
    html: str | None = None


@dataclass(frozen=True)
class Document:
    path: Path
    title: str | None
    cells: tuple[Cell, ...]

    @property
    def code(self) -> tuple[tuple[int, str], ...]:
        return tuple((cell.number, cell.code) for cell in self.cells if cell.code)


def read_document(path: Path) -> Document:
    """The notebook as it is on disk now, without any outputs that were saved in it."""
    try:
        status = path.stat()
        return _read(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from None


@lru_cache(maxsize=256)
def _read(path: Path, *_version: int) -> Document:
    try:
        notebook = json.loads(path.read_bytes())
        given = [(cell["cell_type"], "".join(cell["source"]), cell) for cell in notebook["cells"]]
        title = notebook.get("metadata", {}).get("title")
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path.name} is not a Jupyter notebook, or is damaged.") from None
    cells = []
    for number, (kind, source, cell) in enumerate(given, start=1):
        if kind == "code":
            cells.append(Cell(number, code=source))
        elif kind == "markdown":
            cells.append(Cell(number, html=prose(source, cell.get("attachments") or {})))
    return Document(path, title, tuple(cells))


def prose(markdown: str, attachments: Mapping[str, Any]) -> str:
    """HTML that holds its pasted pictures. Formulas stay as TeX."""

    def inline(found: re.Match[str]) -> str:
        name = unescape(found[1])
        bundle = attachments.get(name) or attachments.get(unquote(name)) or {}
        for kind, content in bundle.items():
            return f"data:{kind};base64,{''.join(''.join(content).split())}"
        return "data:,"

    html = markdown2html_mistune(markdown.replace(_ATTACHMENT, _SET_ASIDE))
    return _ATTACHED.sub(inline, html).replace(_SET_ASIDE, _ATTACHMENT)
