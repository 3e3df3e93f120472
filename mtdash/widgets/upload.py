"""Bring files from the browser in chunks, into temporary files that have no name on disk."""

import io
import os
import re
import tempfile
import time
from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from mtdash.io.parsing.limits import MAX_BYTES
from mtdash.widgets.assets import asset

# Chunks are sized to take about half a second, so that progress shows on any line.
CHUNK_SECONDS = 0.5
FIRST_CHUNK_BYTES = 2**15
CHUNK_BYTES = 2 * 2**20  # at most; Jupyter drops a message above 10 MiB without a word
MAX_FILES = 3  # data, their sample sheet and saved settings


def upload_limit() -> int:
    """In bytes. `mtdash serve` hands its --max-upload to the kernels."""
    return min(int(os.environ.get("MTDASH_MAX_UPLOAD", MAX_BYTES)), MAX_BYTES)


def _keeping() -> str:
    if not (setting := os.environ.get("MTDASH_KEEP_MINUTES")):
        return ""
    minutes = f"{float(setting):g}"
    removal = f"{minutes} minute{'s' * (minutes != '1')} after" if float(setting) else "when"
    return f"Up to {describe_size(upload_limit())}. The server removes it {removal} you leave."


class UploadedFile(io.BufferedRandom):
    """An open binary file, gone once it is closed or the kernel ends. Its name is only a label."""

    def __init__(self, name: str, size: int) -> None:
        super().__init__(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        self._label = re.sub(r"[\x00-\x1f]", "", re.split(r"[/\\]", name)[-1])[-200:] or "upload"
        self.size = size
        self.max_unpacked = upload_limit()

    @property
    def name(self) -> str:
        return self._label


class Upload(anywidget.AnyWidget):
    """A place to drop or choose files.

    `on_files` gets the files of one drop once all have arrived, rewound, and then owns them. The
    browser sends a chunk only when asked for it, so neither side holds more than one in memory.
    """

    _esm = asset("upload.js")
    _css = asset("upload.css")

    label = traitlets.Unicode().tag(sync=True)
    multiple = traitlets.Bool().tag(sync=True)
    terms = traitlets.Unicode().tag(sync=True)
    busy = traitlets.Bool()  # whether a file is on its way

    def __init__(
        self,
        on_files: Callable[[list[UploadedFile]], None],
        *,
        label: str = "Drop a file here",
        multiple: bool = False,
        max_bytes: int = MAX_BYTES,
    ) -> None:
        # A widget with a limit of its own takes small files, which it reads and lets go.
        terms = _keeping() if max_bytes == MAX_BYTES else ""
        super().__init__(label=label, multiple=multiple, terms=terms)
        self._on_files = on_files
        # Not traits: the browser can set those.
        self._max_bytes = min(max_bytes, upload_limit())
        self._max_files = MAX_FILES if multiple else 1
        self._chunk, self._asked_at = FIRST_CHUNK_BYTES, 0.0
        self._transfer: Any = None
        self._files: list[UploadedFile] = []
        self.on_msg(self._receive)

    def close(self) -> None:
        self._discard()
        super().close()

    def _receive(self, _: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        kind, transfer = message.get("kind"), message.get("transfer")
        try:
            if kind == "offer":
                self._discard()
                self._transfer, self._chunk = transfer, FIRST_CHUNK_BYTES
                self._accept(message.get("files"))
            elif transfer != self._transfer or not self._files:
                return
            elif kind == "chunk":
                self._store(buffers)
            else:
                self._discard()
                return
        except (ValueError, OSError) as error:
            self._discard()
            full = isinstance(error, OSError)
            reason = f"The server could not store the file: {error}" if full else str(error)
            self.send({"kind": "refused", "transfer": transfer, "reason": reason})
        else:
            self._ask_for_more()
        finally:
            self.busy = bool(self._files)

    def _accept(self, offered: Any) -> None:
        if not isinstance(offered, list) or not 1 <= len(offered) <= self._max_files:
            most = "one file" if self._max_files == 1 else f"at most {self._max_files} files"
            raise ValueError(f"Choose {most} at a time.")
        for entry in offered:
            match entry:
                case {"name": str(name), "size": int(size)} if size > self._max_bytes:
                    raise ValueError(
                        f"{name} is {describe_size(size)}. "
                        f"The limit is {describe_size(self._max_bytes)}."
                    )
                case {"name": str(name), "size": int(size)} if size > 0:
                    self._files.append(UploadedFile(name, size))
                case {"name": str(name)}:
                    raise ValueError(f"{name} is empty, or is a folder.")
                case _:
                    raise ValueError("The browser did not describe the file.")

    def _unfinished(self) -> UploadedFile | None:
        return next((file for file in self._files if file.tell() < file.size), None)

    def _store(self, buffers: list[memoryview]) -> None:
        file = self._unfinished()
        if file is None or [len(chunk) for chunk in buffers] != [self._due(file)]:
            raise ValueError("The file changed while it was being sent. Choose it again.")
        file.write(buffers[0])
        file.flush()
        suited = len(buffers[0]) * CHUNK_SECONDS / max(time.monotonic() - self._asked_at, 1e-3)
        self._chunk = int(max(min(suited, 4 * self._chunk, CHUNK_BYTES), FIRST_CHUNK_BYTES))

    def _due(self, file: UploadedFile) -> int:
        return min(self._chunk, CHUNK_BYTES, file.size - file.tell())

    def _ask_for_more(self) -> None:
        reply = {"transfer": self._transfer}
        if (file := self._unfinished()) is not None:
            start, index = file.tell(), self._files.index(file)
            self._asked_at = time.monotonic()
            self.send(
                reply
                | {"kind": "next", "file": index, "start": start, "end": start + self._due(file)}
            )
            return
        files, self._files = self._files, []
        for file in files:
            file.seek(0)
        self.send(reply | {"kind": "done"})
        self._on_files(files)

    def _discard(self) -> None:
        files, self._files = getattr(self, "_files", []), []
        for file in files:
            file.raw.close()  # not `close`, whose flush fails again on a full disk


def describe_size(size: int) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return (
                f"{size / scale:.3g} {unit}"
                if size < 999 * scale
                else f"{size / scale:,.0f} {unit}"
            )
    return f"{size} bytes"
