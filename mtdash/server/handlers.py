"""Everything a visitor can ask for: a page, its own kernel's socket, and static assets."""

import asyncio
import time
from typing import Any
from urllib.parse import urlencode

from jupyter_server.base.handlers import JupyterHandler
from nbclient.exceptions import CellExecutionError
from tornado import web
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from mtdash.server import pages
from mtdash.server.options import HOME_NOTEBOOK
from mtdash.server.room import Room, Visit

RETRY_SECONDS = 10


class Page(JupyterHandler):
    """Answers in our own HTML, and only to visitors who have the token."""

    @property
    def room(self) -> Room:
        return self.settings["room"]

    @property
    def content_security_policy(self) -> str:
        # Widgets run their code from blob: addresses. No other host is ever needed.
        local = "'self' 'unsafe-inline' 'unsafe-eval' blob: data:"
        return f"default-src {local}; frame-ancestors 'self'"

    async def prepare(self) -> None:  # type: ignore[override]
        await super().prepare()
        self.set_header("Cache-Control", "no-store")
        if not self.current_user:
            self.notice(403, "token", kept=self.kept_arguments, wrong="token" in self.request.query)
        elif "token" in self.request.query_arguments:
            # The cookie is set now, so links that people copy need not carry the token.
            self.forward(self.request.path)

    @property
    def kept_arguments(self) -> list[tuple[str, str]]:
        return [
            (name, value.decode(errors="replace"))
            for name, values in self.request.query_arguments.items()
            for value in values
            if name != "token"
        ]

    def forward(self, path: str) -> None:
        query = urlencode(self.kept_arguments)
        self.redirect("/" + path.lstrip("/\\") + (f"?{query}" if query else ""))

    def notice(self, status: int, kind: str, **values: Any) -> None:
        self.set_status(status)
        self.finish(
            pages.render("notice", kind=kind, status=status, base_url=self.base_url, **values)
        )

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        self.notice(status_code, "error")


class Missing(Page):
    def get(self) -> None:
        self.notice(404, "error")


class Home(Page):
    def get(self) -> None:
        self.forward(f"{self.base_url}voila/render/{HOME_NOTEBOOK}")


class Notebook(Page):
    admission: asyncio.Future[Visit] | None = None

    async def get(self, name: str) -> None:
        if name not in {path.name for path in self.room.folder.glob("*.ipynb")}:
            return self.notice(404, "error")
        if self.room.full:
            self.set_header("Retry-After", RETRY_SECONDS)
            return self.notice(503, "full", retry=RETRY_SECONDS)
        front_end = self.settings["front_end"]
        self.write(pages.render("opening", base_url=self.base_url, **front_end.assets))
        self.flush()
        self.admission = asyncio.current_task()
        try:
            visit = await self.room.admit(name)
        except asyncio.CancelledError:
            return
        except Exception as error:
            self.finish(pages.render("failure", cause=_cause(error)))
            return
        finally:
            self.admission = None
        config = front_end.config(visit)
        self.finish(pages.render_notebook(visit.notebook, config, **front_end.assets))

    def on_connection_close(self) -> None:
        if self.admission:
            self.admission.cancel()


def _cause(error: Exception) -> str:
    """Only the messages written for users reach the page. The rest stay in the server's log."""
    if isinstance(error, CellExecutionError) and error.ename == "InputError":
        return error.evalue
    return "The terminal that runs mtdash serve shows the cause."


class KernelModel(JupyterHandler):
    """The front end asks for this before it opens the socket."""

    @web.authenticated
    def get(self, kernel_id: str) -> None:
        if kernel_id not in self.settings["room"].visits:
            raise web.HTTPError(404)
        self.finish({"id": kernel_id, "name": "python3"})

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        self.finish({"message": self._reason})


class Farewell(web.RequestHandler):
    """The front end's beacon on leaving. The closing socket is what frees the kernel."""

    def post(self) -> None:
        self.set_status(204)


class KernelSocket(VoilaKernelWebsocketHandler):
    """A kernel takes one socket, once, and ends with it.

    So nobody can join another's kernel, and no page carries on after losing messages.
    """

    visit: Visit

    async def pre_get(self) -> None:
        visit = self.settings["room"].visits.get(self.kernel_id)
        if visit is None or visit.hang_up:
            raise web.HTTPError(404)
        if not self.check_origin(self.request.headers.get("Origin")):
            raise web.HTTPError(403)
        self.visit = visit
        visit.hang_up, visit.last_active = self.hang_up, time.monotonic()
        await super().pre_get()

    async def open(self, kernel_id: str) -> None:
        self.set_nodelay(True)
        await super().open(kernel_id)

    def hang_up(self, reason: str) -> None:
        if self.ws_connection:
            self.close(1000, reason)
        elif self.request.connection:  # the handshake is still waiting for the kernel
            self.request.connection.close()

    def on_message(self, message: str | bytes) -> None:
        self.visit.last_active = time.monotonic()
        super().on_message(message)

    def on_close(self) -> None:
        if hasattr(self, "visit"):
            self.settings["room"].release(self.kernel_id)
            super().on_close()

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        self.finish()
