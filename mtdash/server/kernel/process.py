"""A kernel's life. It obeys the server's notes, one at a time, until it is given to a page."""

import asyncio
import json
import multiprocessing
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from mtdash.errors import InputError
from mtdash.server import wire

if TYPE_CHECKING:
    from mtdash.server.kernel.session import Session

_ENVIRONMENT = {
    # Every visitor has a kernel, so BLAS threads would only compete for the same cores.
    "MKL_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "JUPYTER_WIDGETS_ECHO": "0",  # echoes serve a second viewer, and there is none
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}


class ServerConnection:
    """The kernel's end of its socket. The kernel ends when the server's end closes."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(True)
        connection.set_inheritable(False)
        self.connection = connection
        self._sending = threading.Lock()

    def send(self, frame: bytes) -> None:
        try:
            with self._sending:
                self.connection.sendall(frame)
        except OSError:
            _end()

    def receive(self) -> tuple[int, bytes]:
        kind, length = wire.HEAD.unpack(self._read(wire.HEAD.size))
        return kind, self._read(length)

    def receive_connection(self) -> "ServerConnection | None":
        """None if this process has no descriptor to spare, which closes the socket."""
        descriptors = socket.recv_fds(self.connection, 1, 1)[1]
        return ServerConnection(socket.socket(fileno=descriptors[0])) if descriptors else None

    def listen(self, deliver: Callable[[int, bytes], object]) -> None:
        """On a thread, so that even a busy kernel ends with a server that is killed outright."""

        def pass_on() -> None:
            while True:
                deliver(*self.receive())

        try:
            threading.Thread(target=pass_on, daemon=True).start()
        except RuntimeError:
            self.send(wire.note(short="processes"))
            _end()

    def _read(self, count: int) -> bytes:
        pieces = []
        while count:
            try:
                pieces.append(self.connection.recv(min(count, 1 << 20)))
            except OSError:
                _end()
            if not pieces[-1]:
                _end()
            count -= len(pieces[-1])
        return b"".join(pieces)


def main(connection: socket.socket, private_folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # only the server should act on Ctrl-C
    multiprocessing.set_start_method(None, force=True)  # a notebook's pools get the usual default
    os.environ.update(_ENVIRONMENT, IPYTHONDIR=private_folder)
    home = os.getcwd()
    os.chdir(Path(__file__).parent)
    from mtdash.server.kernel.preload import freeze, warm_up
    from mtdash.server.kernel.session import Session

    session = Session()
    warm_up()
    os.chdir(home)
    server = ServerConnection(connection)
    server.send(wire.note(pid=os.getpid()))
    while True:
        match json.loads(server.receive()[1]):
            case {"do": "fork"}:
                server = _fork(server)
            case {"do": "rehearse", "notebook": notebook}:
                outcome = session.rehearse(notebook)
                freeze()
                server.send(wire.note(**outcome, threads=threading.active_count()))
            case {"do": "check", "source": source, "options": options}:
                _check(server, source, options)
            case {"do": "serve", "notebook": notebook}:
                if sys.platform != "win32":
                    os.setsid()  # its workers end with it, as one process group
                asyncio.run(_serve(server, session, notebook))


def _fork(server: ServerConnection) -> ServerConnection:
    """Returns twice: with the old connection in this process, and with the new one in its copy."""
    import numpy as np

    if (new := server.receive_connection()) is None:
        return server
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # copies leave no zombies
    try:
        if os.fork() == 0:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            np.random.seed()  # noqa: NPY002 (or every visitor would draw the same numbers)
            server.connection.close()
            new.send(wire.note(pid=os.getpid()))
            return new
    except OSError:
        with suppress(OSError):
            new.connection.sendall(wire.note(short="processes"))
    new.connection.close()
    return server


def _check(server: ServerConnection, source: str, options: dict[str, Any]) -> None:
    from mtdash.io import load

    server.listen(lambda *_: None)
    try:
        load(source, **options)
    except InputError as error:
        server.send(wire.note(error=str(error)))
    else:
        server.send(wire.note())
    _end()


async def _serve(
    server: ServerConnection, session: "Session", notebook: dict[str, Any] | None
) -> None:
    loop = asyncio.get_running_loop()

    def deliver(kind: int, payload: bytes) -> None:
        if kind == wire.MESSAGE:
            session.receive(payload)
        else:
            session.lose_view()

    server.listen(lambda *frame: loop.call_soon_threadsafe(deliver, *frame))
    session.send = lambda packed: server.send(wire.frame(wire.MESSAGE, packed))
    server.send(wire.note(**(await session.run(notebook) if notebook else {})))
    await loop.create_future()


def _end() -> NoReturn:
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)
