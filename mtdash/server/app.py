"""The web server, from listening to a clean stop."""

import asyncio
import errno
import logging
import re
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from typing import Any

from tornado import httpserver, iostream, netutil, web
from voila.app import Voila

from mtdash.errors import InputError
from mtdash.server import addresses, capacity, handlers, pages, sockets
from mtdash.server.front_end import Asset, Bundle, FrontEnd
from mtdash.server.kernel_pool import KernelPool
from mtdash.server.options import BUILT_IN, ServeOptions
from mtdash.server.processes import Kernel
from mtdash.server.served_files import ServedFiles
from mtdash.server.visitors import Visitors

PORT_ATTEMPTS = 20
LAST_FILES = 8  # never given to connections


class Server(httpserver.HTTPServer):
    def handle_stream(self, stream: iostream.IOStream, address: Any) -> None:
        """A new descriptor has the lowest free number, which tells how many are left."""
        if capacity.file_limit() - stream.socket.fileno() > LAST_FILES:
            return super().handle_stream(stream, address)
        page = pages.render("notice", kind="full", retry=handlers.RETRY_SECONDS)
        with suppress(OSError):
            stream.socket.recv(2**16)  # closing with a request unread would discard the answer
        with suppress(OSError):
            stream.socket.send(
                f"HTTP/1.0 503 Full\r\nContent-Type: text/html\r\n\r\n{page}".encode()
            )
        stream.close()


def serve(
    options: ServeOptions, source: dict[str, Any] | None, first: Kernel, private: str
) -> None:
    """Serve until Ctrl-C or SIGTERM. `first` is a kernel that is busy with its imports."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(message)s")
    logging.getLogger("tornado.access").setLevel(logging.CRITICAL)  # it would log tokens
    with suppress(asyncio.CancelledError):
        asyncio.run(_run(options, source, first, private))


async def _run(
    options: ServeOptions, source: dict[str, Any] | None, first: Kernel, private: str
) -> None:
    front_end = FrontEnd(_voila(options, private))
    _cancel_on_signals()
    served_files = ServedFiles(options.notebooks)
    kernel_pool = KernelPool(served_files, first, private, options.pool)
    visitors = Visitors(kernel_pool, options)
    try:
        if source:
            await kernel_pool.check_source(source)
        listening = _listen(options)
        port = 0 if options.socket else listening[0].getsockname()[1]
        application = web.Application(
            _routes(options.base_url, front_end),
            default_handler_class=handlers.NotFoundHandler,
            options=options,
            visitors=visitors,
            served_files=served_files,
            front_end=front_end,
            port=port,
            cookie_prefix=f"mtdash-{port}",  # a browser shares cookies among a host's ports
        )
        server = Server(application, max_body_size=2**16, idle_connection_timeout=15)
        server.add_sockets(listening)
        _announce(options, port)
        try:
            await visitors.patrol()
        finally:
            server.stop()
    finally:
        visitors.close()
        kernel_pool.close()
        await asyncio.sleep(0.05)  # for the pages to hear why


def _cancel_on_signals() -> None:
    task, loop = asyncio.current_task(), asyncio.get_running_loop()
    assert task is not None
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(task.cancel))


def _voila(options: ServeOptions, private: str) -> Voila:
    """It knows where its front end and the widget libraries are installed."""
    voila = Voila(
        config_file_paths=[private],  # a stray voila.py must not reconfigure the server
        root_dir=str(BUILT_IN),
        base_url=options.base_url,
        log_level=logging.WARNING,
    )
    on_terminate = signal.getsignal(signal.SIGTERM)
    voila.initialize([])
    signal.signal(signal.SIGTERM, on_terminate)  # Voila's own would stop a loop that it never ran
    return voila


def _routes(base_url: str, front_end: FrontEnd) -> list[Any]:
    """There is no route to a folder's listing, to unlinked files or to other kernels."""
    kernel = r"api/kernels/(?P<kernel_id>[\w-]+)"
    routes: list[Any] = [
        ("?", handlers.Home),
        ("join", handlers.Join),
        (r"voila/render/([^/]+\.ipynb)", handlers.Notebook),
        (r"voila/(?:render|files)/(.+)", handlers.LinkedFile),
        (kernel, handlers.KernelModel),
        (kernel + "/link", sockets.LinkSocket),
        (kernel + "/channels", sockets.JupyterSocket),
        (r"voila/bundle/\w+\.js", Bundle),
        (r"voila/static/(.+)", Asset, {"folders": front_end.static_folders}),
        (r"voila/labextensions/(.+)", Asset, {"folders": front_end.extension_folders}),
    ]
    return [(re.escape(base_url) + pattern, *rest) for pattern, *rest in routes]


def _listen(options: ServeOptions) -> list[socket.socket]:
    try:
        if options.socket and sys.platform != "win32":
            return [netutil.bind_unix_socket(options.socket)]
        for port in range(options.port, min(options.port + PORT_ATTEMPTS, 2**16)):
            try:
                return netutil.bind_sockets(port, options.host)
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    raise
                print(f"Port {port} is busy; trying another.", file=sys.stderr)
        return netutil.bind_sockets(0, options.host)
    except (OSError, ValueError) as error:
        address = options.socket or f"{options.host}, port {options.port}"
        raise InputError(f"Cannot listen on {address}: {error}") from None


def _announce(options: ServeOptions, port: int) -> None:
    if options.socket:
        print(f"mtdash is listening on {options.socket}", flush=True)
        return
    everywhere = addresses.listens_everywhere(options)
    host = "localhost" if everywhere else options.host
    here = addresses.address(options, host, port)
    print(f"mtdash is running at {here}")
    if others := addresses.room_hosts(options):
        for other in others if everywhere else []:
            print(f"Others can open {addresses.address(options, other, port)}")
        print(
            f"For the projector, with a QR code: {addresses.address(options, host, port, 'join')}"
        )
    elif everywhere:
        print("This computer is on no network, so nobody else can reach it yet.")
    print("Press Ctrl-C to stop.", flush=True)
    if options.open_browser:
        threading.Thread(target=webbrowser.open, args=(here,), daemon=True).start()
