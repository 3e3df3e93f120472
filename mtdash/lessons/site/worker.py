"""Runs one notebook and records its steps, in a process that has run nothing else.

It answers in lines of JSON: {"done": a share} many times, then {"blocks": …} or {"error": …}.
"""

import asyncio
import json
import logging
import os
import random
import re
import site
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from html import unescape
from io import StringIO
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import matplotlib
import numpy as np

from mtdash.documents.prose import Document, read_document
from mtdash.errors import InputError
from mtdash.lessons.site.blocks import Block, blocks_of
from mtdash.lessons.site.steps import StepRecording, question_of, words_of
from mtdash.widgets.bug_reports import cell_name, place_of
from mtdash.widgets.shell import start_shell

_TAG = re.compile(r"<[^>]*>")


def main() -> None:
    # Whatever a notebook writes below Python's sys.stdout goes to the terminal.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)

    def answer(**message: object) -> None:
        print(json.dumps(message), file=answers, flush=True)

    try:
        blocks = _run(read_document(Path(sys.argv[1])))
        with redirect_stdout(StringIO()):
            _record(blocks, lambda share: answer(done=share))
        answer(blocks=blocks)
    except InputError as error:
        answer(error=str(error))
    except (BrokenPipeError, KeyboardInterrupt):
        os._exit(1)  # the build has stopped


def _run(document: Document) -> list[Block]:
    folder = str(document.path.parent)
    os.chdir(folder)
    packages = [sys.path.index(each) for each in site.getsitepackages() if each in sys.path]
    sys.path.insert(min(packages, default=len(sys.path)), folder)
    sys.dont_write_bytecode = True
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    matplotlib.rcParams["svg.hashsalt"] = "mtdash"

    shell = start_shell()
    logging.getLogger("mtdash").disabled = True  # a failure is reported once, by the build
    # An Output widget captures only while a kernel is answering a request.
    shell.kernel = SimpleNamespace(get_parent=lambda: {"header": {"msg_id": "site"}})  # type: ignore[attr-defined]
    made: list[Any] = []
    shell.outputs.made = made
    outputs: dict[int, list] = {}
    loop = asyncio.new_event_loop()
    for number, source in document.code:
        name = cell_name(document.path.name, number)
        shell.outputs.cell = outputs[number] = []
        with _blaming(name):
            if error := loop.run_until_complete(shell.run(name, source)):
                raise error
    shell.outputs.cell = shell.outputs.made = None

    widgets = {widget.model_id: widget for widget in made if widget.comm}
    blocks: list[Block] = []
    for cell in document.cells:
        found = [{"prose": cell.html}] if cell.html else []
        found += [each for out in outputs.get(cell.number, []) for each in blocks_of(out, widgets)]
        blocks += [each | {"cell": cell_name(document.path.name, cell.number)} for each in found]
    return blocks


def _record(blocks: list[Block], progress: Callable[[float], object]) -> None:
    """Puts plain data in place of each step and question."""
    everything = "\n".join(map(_words, blocks))
    recordings = []
    for place, block in enumerate(blocks):
        if "step" in block:
            with _blaming(block["cell"]):
                near = "\n".join(map(_words, _section(blocks, place)))
                recordings.append((block, StepRecording(block["step"], near, everything)))
    total, done = sum(recording.n_states for _, recording in recordings), count(1)
    for block, recording in recordings:
        with _blaming(block["cell"]):
            block["step"] = recording.run(lambda: progress(next(done) / total))
    for block in blocks:
        if "question" in block:
            block["question"] = question_of(block["question"])


def _section(blocks: list[Block], place: int) -> list[Block]:
    """The blocks between the headings on either side of one."""
    starts = [n for n, block in enumerate(blocks) if re.search("<h[12]", block.get("prose", ""))]
    first = max((n for n in starts if n < place), default=0)
    last = min((n for n in starts if n > place), default=len(blocks))
    if last == len(blocks):
        return blocks[first:]
    before_heading = re.split("<h[12]", blocks[last]["prose"])[0]
    return [*blocks[first:last], {"prose": before_heading}]


def _words(block: Block) -> str:
    if "step" in block:
        return words_of(block["step"].predict)
    if "question" in block:
        return words_of(block["question"])
    return unescape(_TAG.sub(" ", block.get("prose", "")))


@contextmanager
def _blaming(cell: str) -> Iterator[None]:
    try:
        yield
    except (BrokenPipeError, KeyboardInterrupt):
        raise
    except BaseException as error:
        place = place_of(error) or cell
        place = place if ".ipynb" in place else f"{cell}, at {place}"
        said = "".join(traceback.format_exception_only(error)).strip()
        reason = error if isinstance(error, InputError) else said
        raise InputError(f"There is an error in {place}:\n{reason}") from None


if __name__ == "__main__":
    main()
