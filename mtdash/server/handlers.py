"""What a visitor can ask for over HTTP: a page, and the files that it links to."""

import asyncio
import logging
from typing import Any
from urllib.parse import quote, urlencode

from tornado import web

from mtdash.documents.prose import Document, read_document
from mtdash.errors import InputError
from mtdash.server import addresses, pages
from mtdash.server.access import AuthenticatedHandler
from mtdash.server.capacity import NoCapacity
from mtdash.server.options import BUILT_IN
from mtdash.server.processes import Died
from mtdash.server.served_files import ServedFiles
from mtdash.server.visitors import Visit

log = logging.getLogger("mtdash")

RETRY_SECONDS = 10
PROMPT_SECONDS = 0.25  # a page that takes longer is sent in two parts, so that it shows a spinner
# Widgets run their code from blob: addresses. Our own pages need no other host.
_ONLY_OUR_HOST = "default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:; "


class PageHandler(AuthenticatedHandler):
    """Answers in our own HTML, and only to visitors who have the token."""

    @property
    def served_files(self) -> ServedFiles:
        return self.settings["served_files"]

    def set_default_headers(self) -> None:
        super().set_default_headers()
        self.set_policy(_ONLY_OUR_HOST)
        self.set_header("Cache-Control", "no-store")
        self.set_header("X-Content-Type-Options", "nosniff")

    def set_policy(self, sources: str = "") -> None:
        framers = " ".join(["'self'", *self.serving.embed_in])
        self.set_header("Content-Security-Policy", f"{sources}frame-ancestors {framers}")

    def prepare(self) -> None:
        if not self.host_is_ours:
            self.notice(403, "error")
        elif not self.admitted:
            self.notice(403, "token", kept=self.kept_arguments, wrong="token" in self.request.query)
        elif "token" in self.request.query_arguments:
            self.remember_admission()  # so links that people copy need not carry the token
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
        base_url = self.serving.base_url
        self.finish(pages.render("notice", kind=kind, status=status, base_url=base_url, **values))

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        self.notice(status_code, "error")


class NotFoundHandler(PageHandler):
    def get(self) -> None:
        self.notice(404, "error")


class Home(PageHandler):
    def get(self) -> None:
        self.forward(f"{self.serving.base_url}voila/render/{quote(self.served_files.home)}")


class Join(PageHandler):
    """The room's address, large and as a QR code, for the projector."""

    def get(self) -> None:
        invitation = addresses.invitation(self.serving, self.request, self.settings["port"])
        self.finish(pages.render("join", **invitation))


class LinkedFile(PageHandler, web.StaticFileHandler):
    def initialize(self) -> None:  # type: ignore[override]
        super().initialize("")

    async def get(self, path: str, include_body: bool = True) -> None:
        if (file := self.served_files.file(path)) is None:
            raise web.HTTPError(404)
        self.root = str(file.parent)
        self.set_policy()
        await super().get(file.name, include_body)

    def compute_etag(self) -> None:
        return None  # Tornado's would outlast an edit


class Notebook(PageHandler):
    admission: asyncio.Future[Visit] | None = None

    async def get(self, name: str) -> None:
        if (path := self.served_files.notebooks.get(name)) is None:
            return self.notice(404, "error")
        try:
            document = read_document(path)
        except InputError as error:
            log.error("%s", error)
            return self.notice(500, "failure", cause=error)
        if path.parent != BUILT_IN:
            self.set_policy()  # a lecturer may show a video, or a library that loads from a CDN
        if "X-Mtdash-Page" not in self.request.headers and self._may_have_page(name):
            self.finish(pages.render("returning"))
        elif visit := self._page_to_take_up(document):
            visit.new_view()
            self.finish(self._opening(document) + self._rest(document, visit))
        else:
            await self._admit(document)

    def _may_have_page(self, name: str) -> bool:
        """Only the tab knows which page was its own, and only a browser can be asked."""
        navigates = "text/html" in self.request.headers.get("Accept", "")
        return navigates and bool(self.visitors.pages_of(self.browser, name))

    def _page_to_take_up(self, document: Document) -> Visit | None:
        key, _, state = self.request.headers.get("X-Mtdash-Page", "").partition(" ")
        framed = key == "unstored" and self.serving.embed_in and self.browser
        for visit in self.visitors.pages_of(self.browser, document.path.name):
            # A duplicated tab has the key too, but has not left the page.
            known = visit.belongs_to(key, self.browser) and (
                state == "left" or not visit.link.socket
            )
            if known or (framed and visit.link.used and not visit.link.socket):
                if visit.document.code == document.code:
                    return visit
                self.visitors.release(visit, "moved")  # the lecturer has changed the code since
        return None

    async def _admit(self, document: Document) -> None:
        self.admission = asyncio.create_task(self.visitors.admit(document, self.name_browser()))
        prompt = (await asyncio.wait([self.admission], timeout=PROMPT_SECONDS))[0]
        if self.admission.cancelled():
            return
        if prompt and isinstance(self.admission.exception(), NoCapacity):
            self.set_header("Retry-After", RETRY_SECONDS)
            return self.notice(503, "full", retry=RETRY_SECONDS)
        self.write(self._opening(document))
        self.flush()
        try:
            self.finish(self._rest(document, await self.admission))
        except asyncio.CancelledError:
            pass
        except NoCapacity:
            self.finish(pages.render("failure", cause=None, retry=RETRY_SECONDS))
        except InputError as error:
            self.finish(pages.render("failure", cause=str(error)))
        except Died:
            log.error("The process that ran %s ended.", document.path.name)
            self.finish(pages.render("failure", cause="Its Python process ended."))

    def _opening(self, document: Document) -> str:
        assets = self.settings["front_end"].assets(self.served_files.is_built_in(document))
        return pages.render("opening", **assets)

    def _rest(self, document: Document, visit: Visit) -> str:
        return pages.render_notebook(document, visit, self.served_files, self.settings["front_end"])

    def on_connection_close(self) -> None:
        if self.admission:
            self.admission.cancel()


class KernelModel(AuthenticatedHandler):
    """The front end asks for this before it opens the socket, which tells it of any ending."""

    def get(self, kernel_id: str) -> None:
        if not (self.host_is_ours and self.admitted):
            raise web.HTTPError(403)
        if kernel_id not in self.visitors.visits and kernel_id not in self.visitors.endings:
            raise web.HTTPError(404)
        self.finish({"id": kernel_id, "name": "python3"})

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        self.finish({"message": self._reason})
