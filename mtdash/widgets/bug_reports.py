"""Whose bug an error is: that of a served notebook, or ours."""

import os
import re
import traceback
from pathlib import Path

_CELL = re.compile(r".+\.ipynb, cell \d+")


def cell_name(notebook: str, number: int) -> str:
    """The file name under which the server compiles a cell."""
    return f"{notebook}, cell {number}"


def in_notebook(file_name: str) -> bool:
    return bool(_CELL.fullmatch(file_name))


def place_of(error: BaseException) -> str | None:
    """The notebook's line nearest to the error, as in "mine.ipynb, cell 3, line 2".

    A module beside the notebook counts as the notebook's.
    """
    lines = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        lines.append((error.filename, error.lineno))
    for name, line in reversed(lines):
        if in_notebook(name):
            return f"{name}, line {line}"
        if os.path.dirname(name) == os.getcwd():
            return f"{Path(name).name}, line {line}"
    return None


def describe_bug(error: BaseException) -> str:
    """A sentence for the page. What a notebook's own error says stays in the terminal."""
    if place := place_of(error):
        return f"There is an error in {place}. The terminal that runs mtdash serve shows it."
    return f"Something went wrong in mtdash ({type(error).__name__}: {error})."
