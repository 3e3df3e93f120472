"""Who has a kernel: the cap on visitors, pages that are taken up again, and their ending."""

import asyncio
import logging
import secrets
import time
import uuid
from dataclasses import dataclass, field

from mtdash.documents.prose import Document
from mtdash.server import capacity
from mtdash.server.capacity import NoCapacity
from mtdash.server.kernel_pool import ExecutedNotebook, KernelPool
from mtdash.server.link import Link
from mtdash.server.options import ServeOptions

log = logging.getLogger("mtdash")

CONNECT_SECONDS = 120  # a place is held for a browser that is loading its page
RETURN_SECONDS = 30  # and for one whose connection has dropped
REFILL_SECONDS = 3  # the visitor who has just come needs the cores first
PATROL_SECONDS = 0.5
_REMEMBERED_ENDINGS = 1000


@dataclass(eq=False)
class Visit:
    """One tab's page. Taking it up needs both its key, which the tab keeps, and the cookie."""

    document: Document
    run: ExecutedNotebook
    browser: str | None  # the cookie; None where a framing site's browser blocks cookies
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    key: str = field(default_factory=lambda: secrets.token_urlsafe(24))
    view: int = 0  # counts the loads of the page
    link: Link = field(default_factory=Link)
    has_file: bool = False
    last_active: float = field(default_factory=time.monotonic)
    last_seen: float = field(default_factory=time.monotonic)
    place_until: float = 0.0

    @property
    def present(self) -> bool:
        return self.link.socket is not None or time.monotonic() < self.place_until

    def belongs_to(self, key: str, browser: str | None) -> bool:
        return same(key, self.key) and (self.browser is None or same(browser, self.browser))

    def new_view(self) -> None:
        self.link.hang_up("moved")
        self.link, self.view = Link(), self.view + 1
        self.run.kernel.on_message = self.link.send
        self.run.kernel.tell(do="lose view")
        self.last_active = self.last_seen = time.monotonic()
        self.place_until = self.last_seen + CONNECT_SECONDS

    def disconnected(self, on_purpose: bool) -> None:
        self.link.socket, self.last_seen = None, time.monotonic()
        self.place_until = 0.0 if on_purpose else self.last_seen + RETURN_SECONDS


def same(given: str | None, secret: str) -> bool:
    return secrets.compare_digest((given or "").encode(errors="replace"), secret.encode())


class Visitors:
    def __init__(self, kernel_pool: KernelPool, options: ServeOptions) -> None:
        self.options = options
        self.visits: dict[str, Visit] = {}
        self.endings: dict[str, str] = {}  # why a page ended, for a browser that comes back to it
        self._kernel_pool = kernel_pool
        self._arriving = 0
        self._refill_at = 0.0
        self._reported: str | None = None

    async def admit(self, document: Document, browser: str) -> Visit:
        """Give a visitor a kernel in which the notebook has run. Cancel if the visitor leaves."""
        if (
            sum(v.present for v in self.visits.values()) + self._arriving
            >= self.options.max_visitors
        ):
            raise NoCapacity("places")
        self._arriving += 1
        try:
            run = await self._take(document)
        finally:
            self._arriving -= 1
        visit = Visit(document, run, browser)
        self.visits[visit.id] = visit
        run.kernel.on_end = lambda: self.release(visit, "died")
        visit.new_view()
        self._refill_at = time.monotonic() + REFILL_SECONDS
        return visit

    def pages_of(self, browser: str | None, name: str) -> list[Visit]:
        """The newest first."""
        return [
            visit
            for visit in reversed(self.visits.values())
            if visit.document.path.name == name and visit.browser == browser
        ]

    def release(self, visit: Visit, reason: str) -> None:
        if self.visits.pop(visit.id, None):
            self.endings[visit.id] = reason
            if len(self.endings) > _REMEMBERED_ENDINGS:
                del self.endings[next(iter(self.endings))]
            visit.link.hang_up(reason)
            visit.run.kernel.end()

    def close(self) -> None:
        for visit in list(self.visits.values()):
            self.release(visit, "stopped")

    async def patrol(self) -> None:
        while True:
            now = time.monotonic()
            for visit in list(self.visits.values()):
                if now - visit.last_active > self.options.idle_minutes * 60 and visit.link.used:
                    self.release(visit, "idle")
                elif now - visit.last_seen > self.options.keep_minutes * 60:
                    loading = visit.present and not visit.link.used
                    if visit.link.socket is None and not loading:
                        self.release(visit, "expired")
            for visit in self._dispensable()[: -self.options.max_visitors]:
                self.release(visit, "crowded")
            if now >= self._refill_at and not self._arriving:
                try:
                    self._kernel_pool.prepare_next()
                except OSError as error:  # as when the folder's disk is unplugged
                    self._report(f"Pages cannot be prepared: {error}")
            await asyncio.sleep(PATROL_SECONDS)

    def _dispensable(self) -> list[Visit]:
        """Pages that were left and hold no file, oldest first. Their address has their settings."""
        left = [each for each in self.visits.values() if not (each.present or each.has_file)]
        return sorted(left, key=lambda visit: visit.last_seen)

    async def _take(self, document: Document) -> ExecutedNotebook:
        while True:
            try:
                if short := capacity.shortage():
                    raise NoCapacity(short)
                return await self._kernel_pool.take(document)
            except NoCapacity as shortage:
                if left := self._dispensable():
                    self.release(left[0], "crowded")
                elif not self._kernel_pool.shed():
                    self._report(f"This computer is short of {shortage}, so new visitors wait.")
                    raise
                await asyncio.sleep(0.05)  # for the system to take back what was freed

    def _report(self, trouble: str) -> None:
        if trouble != self._reported:
            log.warning(trouble)
        self._reported = trouble
