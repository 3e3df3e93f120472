"""Starting and ending kernels. Each costs the server one socket."""

import asyncio
import errno
import json
import multiprocessing
import os
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

from mtdash.errors import InputError
from mtdash.server import wire
from mtdash.server.capacity import NoCapacity
from mtdash.server.kernel import process

FORKS = sys.platform == "linux"  # elsewhere, system libraries are not safe in a forked process
_OUT_OF = {
    errno.EMFILE: "open files",
    errno.ENFILE: "open files",
    errno.EAGAIN: "processes",
    errno.ENOMEM: "memory",
}


class Died(Exception):
    """The kernel ended before it answered."""


class Kernel:
    """The server's end of one process."""

    def __init__(self, connection: socket.socket) -> None:
        self.on_message: Callable[[bytes], None] = lambda packed: None
        self.on_end: Callable[[], None] = lambda: None
        self.alive = True
        self._connection = connection
        self._process: psutil.Process | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._notes: asyncio.Queue[dict[str, Any] | None] = asyncio.Queue()
        self._reading: asyncio.Task[None] | None = None

    @classmethod
    def spawn(cls, private_folder: str) -> "Kernel":
        """A new interpreter. It starts its imports at once, and is of use after `started`."""

        def start(theirs: socket.socket) -> int | None:
            child = multiprocessing.get_context("spawn").Process(
                target=process.main, args=(theirs, private_folder)
            )
            previous = signal.signal(signal.SIGINT, signal.SIG_IGN)  # the child inherits this
            try:
                child.start()
            finally:
                signal.signal(signal.SIGINT, previous)
            return child.pid

        return cls._connect(start)

    def fork(self) -> "Kernel":
        """A copy of this process, which is of use after `started`."""

        def start(theirs: socket.socket) -> None:
            try:
                self._connection.sendall(wire.note(do="fork"))
                socket.send_fds(self._connection, [b"."], [theirs.fileno()])
            except OSError:
                self.end()
                raise Died from None

        return self._connect(start)

    @classmethod
    def _connect(cls, start: Callable[[socket.socket], int | None]) -> "Kernel":
        kernel = None
        try:
            ours, theirs = socket.socketpair()
            kernel = cls(ours)
            with theirs:
                if pid := start(theirs):
                    kernel._process = psutil.Process(pid)
            return kernel
        except (OSError, Died) as error:
            if kernel:
                kernel.end()
            if isinstance(error, OSError) and error.errno in _OUT_OF:
                raise NoCapacity(_OUT_OF[error.errno]) from None
            raise

    async def started(self) -> "Kernel":
        try:
            reader, self._writer = await asyncio.open_connection(sock=self._connection)
            self._reading = asyncio.create_task(self._read(reader))
            self._process = psutil.Process((await self._answer())["pid"])
        except BaseException:
            self.end()
            raise
        return self

    async def ask(self, **note: Any) -> dict[str, Any]:
        """Ends the kernel if it fails, or if the asker is cancelled."""
        self.tell(**note)
        try:
            return await self._answer()
        except BaseException:
            self.end()
            raise

    def tell(self, **note: Any) -> None:
        self._write(wire.note(**note))

    def send(self, packed: bytes) -> None:
        self._write(wire.frame(wire.MESSAGE, packed))

    def end(self) -> None:
        """End the process and any workers that it started."""
        if not self.alive:
            return
        self.alive = False
        if self._process:
            with suppress(psutil.Error):
                self._process.kill()
            if sys.platform != "win32":
                with suppress(OSError):  # only a page's kernel leads a group
                    os.killpg(self._process.pid, signal.SIGKILL)
        if self._writer:
            self._writer.transport.abort()
        else:
            self._connection.close()
        self._notes.put_nowait(None)
        self.on_end()

    def _write(self, frame: bytes) -> None:
        if self.alive and self._writer:
            self._writer.write(frame)

    async def _answer(self) -> dict[str, Any]:
        match await self._notes.get():
            case None:
                raise Died
            case {"short": what}:
                raise NoCapacity(what)
            case {"error": reason}:
                raise InputError(reason)
            case answer:
                return answer

    async def _read(self, reader: asyncio.StreamReader) -> None:
        try:
            while True:
                kind, length = wire.HEAD.unpack(await reader.readexactly(wire.HEAD.size))
                payload = await reader.readexactly(length)
                if kind == wire.NOTE:
                    self._notes.put_nowait(json.loads(payload))
                else:
                    self.on_message(payload)
        except (EOFError, OSError):
            pass
        finally:
            self.end()


def reap() -> None:
    """Free what the system keeps for spawned kernels that have ended."""
    multiprocessing.active_children()
