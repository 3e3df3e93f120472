"""Voila with our own routes, from listening to a clean stop."""

import asyncio
import errno
import hashlib
import logging
import re
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from typing import Any
from urllib.parse import urlencode

from tornado import httpserver, netutil, web
from traitlets.config import Config
from voila.app import Voila

from mtdash.errors import InputError
from mtdash.server import handlers
from mtdash.server.front_end import Asset, Bundle, FrontEnd
from mtdash.server.kernels import Kernels
from mtdash.server.options import Options, is_loopback, notebook_folder
from mtdash.server.room import Room

PORT_ATTEMPTS = 20


def serve(options: Options) -> None:
    """Serve until Ctrl-C or SIGTERM."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(message)s")
    logging.getLogger("tornado.access").setLevel(logging.CRITICAL)  # it would log tokens
    # Tornado misreads Jupyter's own ping settings and warns; Jupyter's pings work regardless.
    logging.getLogger("tornado.general").addFilter(lambda r: "ping_timeout" not in r.getMessage())
    sockets = _listen(options)
    with tempfile.TemporaryDirectory(prefix="mtdash-", ignore_cleanup_errors=True) as private:
        voila = _configure_voila(options, private, sockets[0])
        asyncio.run(_run(voila, options, sockets))


async def _run(voila: Voila, options: Options, sockets: list[socket.socket]) -> None:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    settings = voila.init_settings()
    kernels = Kernels(parent=voila, connection_dir=voila.connection_dir)
    room, front_end = Room(kernels, notebook_folder(), options), FrontEnd(voila)
    settings.update(
        kernel_manager=kernels,
        room=room,
        front_end=front_end,
        # With no token, a foreign Host header means a web site is posing as this machine.
        allow_remote_access=bool(options.token or options.socket) or not is_loopback(options.host),
        allow_unauthenticated_access=True,  # each handler asks for the token in its own way
        default_handler_class=handlers.Missing,
        config=voila.config,
    )
    server = httpserver.HTTPServer(
        web.Application(_routes(options.base_url, front_end), **settings), max_body_size=2**16
    )
    server.add_sockets(sockets)
    room.open()
    _announce(options, sockets[0])
    try:
        await stop.wait()
    finally:
        server.stop()
        await room.close()


def _configure_voila(options: Options, private: str, listening: socket.socket) -> Voila:
    config = Config()
    # Jupyter drops messages above a rate, which would leave a stale plot after a fast drag.
    config.ZMQChannelsWebsocketConnection.limit_rate = False
    # Behind a proxy, the usual name would clash with the login cookie of the Jupyter in front.
    config.IdentityProvider.cookie_name = (
        "mtdash" if options.socket else f"mtdash-{listening.getsockname()[1]}"
    )
    voila = Voila(
        config=config,
        # Restarted with the same token, the server still knows its visitors.
        cookie_secret=hashlib.sha256(options.token.encode()).digest(),
        config_file_paths=[private],  # a stray voila.py must not reconfigure the server
        connection_dir=private,
        root_dir=str(notebook_folder()),
        base_url=options.base_url,
        token=options.token,
        log_level=logging.WARNING,
    )
    voila.initialize([])
    return voila


def _routes(base_url: str, front_end: FrontEnd) -> list[Any]:
    """Voila's routes to files, folder listings and other kernels are left out."""
    kernel = r"api/kernels/(?P<kernel_id>[\w-]+)"
    routes: list[Any] = [
        ("?", handlers.Home),
        (r"voila/render/([^/]+)", handlers.Notebook),
        (kernel, handlers.KernelModel),
        (kernel + "/channels", handlers.KernelSocket),
        (r"voila/api/shutdown/[\w-]+", handlers.Farewell),
        (r"voila/bundle/\w+\.js", Bundle),
        (r"voila/static/(.+)", Asset, {"folders": front_end.static_folders}),
        (r"voila/labextensions/(.+)", Asset, {"folders": front_end.extension_folders}),
    ]
    return [(re.escape(base_url) + pattern, *rest) for pattern, *rest in routes]


def _listen(options: Options) -> list[socket.socket]:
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


def _announce(options: Options, listening: socket.socket) -> None:
    if options.socket:
        print(f"mtdash is listening on {options.socket}", flush=True)
        return
    everywhere = options.host in ("", "0.0.0.0", "::")
    query = "?" + urlencode({"token": options.token}) if options.token else ""

    def address(host: str) -> str:
        host = f"[{host}]" if ":" in host else host
        return f"http://{host}:{listening.getsockname()[1]}{options.base_url}{query}"

    here = address("localhost" if everywhere else options.host)
    print(f"mtdash is running at {here}")
    if everywhere:
        print(f"Others can open {address(socket.gethostname())}")
    print("Press Ctrl-C to stop.", flush=True)
    if options.open_browser:
        threading.Thread(target=webbrowser.open, args=(here,), daemon=True).start()
