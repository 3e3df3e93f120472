"""Spares the server's open files."""

from tornado import web

from mtdash.server import capacity


class ClosingHandler(web.RequestHandler):
    """Once half of the files are used, tells browsers not to hold six connections open each.

    Tornado's own `no_keep_alive` would spoil the handshake of a websocket.
    """

    def set_default_headers(self) -> None:
        connection = self.request.connection.stream.socket  # type: ignore[union-attr]
        # A new descriptor has the lowest free number.
        if connection and connection.fileno() > capacity.file_limit() / 2:
            self.set_header("Connection", "close")
