"""A path or an open file, read through whatever compression it has."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from mtdash.data.quoting import listed, quoted
from mtdash.errors import InputError
from mtdash.io.parsing.limits import check_size
from mtdash.stats.batches import Progress

CHUNK_BYTES = 2**20
PASTED = "pasted list"  # the name of text that was pasted on a page


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")


class Source:
    """An open file's name is only a label: nothing is ever opened by it."""

    def __init__(self, file: Any, progress: Progress | None = None) -> None:
        self.path: Path | None = None
        self.report = progress or (lambda share: None)
        self.share_read = 0.0
        self.label = self.label_of(file)
        self.allowed: int | None = getattr(file, "max_unpacked", None)
        if isinstance(file, str | os.PathLike):
            self.path = _existing(self.label)
            if self.path.is_fifo():
                with self.path.open("rb") as pipe:
                    self._file, self.path = spooled(pipe), None
        else:
            if isinstance(file, io.TextIOBase):
                file = getattr(file, "buffer", None) or io.BytesIO(file.read().encode())
            self._file = file if file.seekable() else spooled(file)
        self.name = re.split(r"[/\\]", self.label)[-1]
        self.is_typed = self.path is None and self.label in (_Piped.name, PASTED)
        if self.label == _Piped.name:
            self.name = "standard input"

    @staticmethod
    def label_of(file: Any) -> str:
        """The file as the user named it."""
        name = (
            os.fspath(file) if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
        )
        return name if isinstance(name, str) else "the file"

    def checksum(self) -> str:
        digest = hashlib.sha256()
        with self._stored() as file:
            while chunk := file.read(CHUNK_BYTES):
                digest.update(chunk)
        return digest.hexdigest()

    def is_packed(self) -> bool:
        with self._unpacked() as (content, stored):
            return content is not stored

    def start(self) -> bytes:
        """The first bytes of the content."""
        with self._unpacked() as (content, _):
            return content.read(4096)

    def chunks(self) -> Iterator[bytes]:
        """The content, a piece at a time, up to the limit on its size."""
        with self._unpacked() as (content, stored):
            size = 0
            while chunk := content.read(CHUNK_BYTES):
                check_size(size := size + len(chunk), self.allowed)
                self.share_read = stored.tell() / self._size
                yield chunk

    @contextmanager
    def seekable(self) -> Iterator[BinaryIO]:
        """The content as a file that can be read in any order."""
        with self._unpacked() as (content, stored):
            if content is stored:
                yield stored
            else:
                with spooled(content, self.allowed) as copy:
                    yield copy

    @contextmanager
    def _stored(self) -> Iterator[BinaryIO]:
        with ExitStack() as stack:
            try:
                file = stack.enter_context(self.path.open("rb")) if self.path else self._file
            except OSError as error:
                raise InputError(f"The file cannot be opened: {error.strerror}.") from None
            self._size = file.seek(0, os.SEEK_END)
            check_size(self._size)
            file.seek(0)
            yield file

    @contextmanager
    def _unpacked(self) -> Iterator[tuple[Any, BinaryIO]]:
        with self._stored() as file:
            try:
                yield _decompressor(file), file
            except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
                raise InputError(f"The file is damaged or cut short ({error}).") from None


def standard_input() -> Any:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("'-' reads standard input, but nothing is piped to it.")
    stream = getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode())
    return _Piped(stream)


class _Piped:
    """Standard input, read once from where it stands."""

    name = "-"

    def __init__(self, stream: BinaryIO) -> None:
        self.read = stream.read

    def seekable(self) -> bool:
        return False


def spooled(stream: Any, allowed: int | None = None) -> BinaryIO:
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    while chunk := stream.read(CHUNK_BYTES):
        check_size(copy.tell() + len(chunk), allowed)
        copy.write(chunk)
    copy.seek(0)
    return copy


def _existing(name: str) -> Path:
    if re.match(r"\w{2,}://", name):
        raise InputError(f"{quoted(name)} is a web address. Download the file, and give its path.")
    path = Path(os.path.expanduser(name))
    if os.path.isdir(path):
        raise InputError(f"{quoted(name)} is a folder. Name a file in it.")
    if not os.path.exists(path):
        raise InputError(f"There is no file {name[-300:]!r}.")
    if not (path.is_file() or path.is_fifo()):
        raise InputError(f"{quoted(name)} is not an ordinary file.")
    return path


def _decompressor(file: BinaryIO) -> Any:
    magic = file.read(10)
    file.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file, mode="rb")
    if re.match(rb"BZh\d1AY&SY", magic):
        return bz2.BZ2File(file)
    if magic.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(file)
    if magic.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow as pa

        return pa.CompressedInputStream(_KeptOpen(file), "zstd")
    if magic.startswith(b"PK\x03\x04"):
        return _only_member(file)
    return file


class _KeptOpen:
    """A file for Arrow to read, which would otherwise close it."""

    closed = False

    def __init__(self, file: BinaryIO) -> None:
        self.read = file.read

    def close(self) -> None:
        pass


def _only_member(file: BinaryIO) -> Any:
    archive = zipfile.ZipFile(file)
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        file.seek(0)
        return file  # a workbook
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"(^|/)(__MACOSX|\.)", member.filename)
    ]
    if len(members) != 1:
        names = listed(member.filename for member in members) or "no files"
        raise InputError(f"The archive holds {names}. Unpack it, and choose one file.")
    check_size(members[0].file_size)
    try:
        return archive.open(members[0])
    except RuntimeError as error:
        raise InputError(f"The archive cannot be unpacked ({error}).") from None
