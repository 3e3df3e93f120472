"""A page's websocket, which reaches its own kernel and no other."""

import json
import time
from contextlib import suppress
from typing import Any

from jupyter_server.services.kernels.connection.base import (
    deserialize_binary_message,
    serialize_binary_message,
)
from tornado import ioloop, web, websocket

from mtdash.server import wire
from mtdash.server.access import AuthenticatedHandler
from mtdash.server.link import Link
from mtdash.server.visitors import Visit, same

BEAT_SECONDS = 2
SILENCE_SECONDS = 120  # long enough for one piece of an upload on a very slow line


class _Socket(AuthenticatedHandler, websocket.WebSocketHandler):
    FAREWELLS: tuple[int, ...] = (
        1001,
    )  # the close codes by which a page says that it has been left
    visit: Visit | None = None
    link: Link | None = None

    def prepare(self) -> None:
        if not (self.host_is_ours and self.admitted):
            raise web.HTTPError(403)

    def check_origin(self, origin: str) -> bool:
        return self.origin_is_ours

    def join(self, visit: Visit) -> None:
        self.set_nodelay(True)
        self.visit, self.link = visit, visit.link
        visit.link.attach(self)

    @property
    def joined(self) -> bool:
        return self.link is not None and self.link.socket is self

    def pass_on(self, packed: bytes) -> None:
        if self.visit and self.link and self.joined:
            self.link.received += 1
            self.visit.last_active = time.monotonic()
            self.visit.has_file |= wire.has_buffers(packed)
            self.visit.run.kernel.send(packed)

    def deliver(self, packed: bytes) -> None:
        self.say(packed)

    def say(self, message: bytes | str) -> None:
        with suppress(websocket.WebSocketClosedError):
            writing = self.write_message(message, binary=isinstance(message, bytes))
            writing.add_done_callback(lambda done: done.cancelled() or done.exception())

    def hang_up(self, reason: str) -> None:
        self.close(1000, reason)

    def on_close(self) -> None:
        if self.visit and self.joined:
            self.visit.disconnected(on_purpose=self.close_code in self.FAREWELLS)

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        self.finish()


class LinkSocket(_Socket):
    """One connection of a link. Text frames carry the counts, and binary ones the messages."""

    _beat: ioloop.PeriodicCallback | None = None

    def open(self, kernel_id: str) -> None:
        self._kernel_id, self._heard = kernel_id, time.monotonic()
        self._beat = ioloop.PeriodicCallback(self._on_beat, BEAT_SECONDS * 1000)
        self._beat.start()

    def on_message(self, message: str | bytes) -> None:
        self._heard = time.monotonic()
        if isinstance(message, bytes):
            return self.pass_on(message)
        with suppress(ValueError, RecursionError):
            match json.loads(message):
                case {"key": str(key), "view": int(view), "received": int(count)} if not self.link:
                    return self._resume(key, view, count)
                case {"received": int(count)} if self.link:
                    return self.link.confirm(count)
                case {"left": True} if self.visit and self.joined:
                    self.visit.disconnected(on_purpose=True)
        self.hang_up("gone")

    def hang_up(self, reason: str) -> None:
        self.say(json.dumps({"ended": reason}))
        super().hang_up(reason)

    def on_close(self) -> None:
        if self._beat:
            self._beat.stop()
        super().on_close()

    def _resume(self, key: str, view: int, count: int) -> None:
        visit = self.visitors.visits.get(self._kernel_id)
        if visit is None:
            return self.hang_up(self.visitors.endings.get(self._kernel_id, "gone"))
        if visit.view == 1 and not visit.link.used and same(key, visit.key):
            visit.browser = self.browser  # which shows whether it keeps cookies, and which one
        if not visit.belongs_to(key, self.browser):
            return self.hang_up("gone")
        if view != visit.view:
            return self.hang_up("moved")
        if (missed := visit.link.missed(count)) is None:
            return self.hang_up("behind")
        self.join(visit)
        self._on_beat()
        for packed in missed:
            self.deliver(packed)

    def _on_beat(self) -> None:
        if time.monotonic() - self._heard > SILENCE_SECONDS:
            self.close(4000, "silent")
        elif self.link and self.joined:
            self.say(json.dumps({"received": self.link.received, "sent": self.link.sent}))


class JupyterSocket(_Socket):
    """Jupyter's own route, for a front end that does without the link. It connects only once."""

    FAREWELLS = (1000, 1001)

    def prepare(self) -> None:
        super().prepare()
        if not self.origin_is_ours:
            raise web.HTTPError(403)
        if self._unclaimed() is None:
            raise web.HTTPError(404)

    def _unclaimed(self) -> Visit | None:
        visit = self.visitors.visits.get(self.path_kwargs["kernel_id"])
        own = visit and visit.browser and same(self.browser, visit.browser)
        return visit if visit and own and not visit.link.used else None

    def select_subprotocol(self, subprotocols: list[str]) -> str | None:
        return wire.PROTOCOL if wire.PROTOCOL in subprotocols else None

    def open(self, kernel_id: str) -> None:
        if visit := self._unclaimed():
            self.join(visit)
        else:
            self.hang_up("gone")

    def on_message(self, message: str | bytes) -> None:
        if isinstance(message, bytes) and self.selected_subprotocol:
            return self.pass_on(message)
        with suppress(Exception):  # what is not a message is dropped
            decode = json.loads if isinstance(message, str) else deserialize_binary_message
            older = {"channel": "shell", "parent_header": {}, "metadata": {}} | decode(message)
            self.pass_on(wire.pack(older, older.get("buffers") or ()))

    def deliver(self, packed: bytes) -> None:
        if self.link:
            self.link.confirm(self.link.sent)
        if self.selected_subprotocol:
            return self.say(packed)
        older = wire.unpack(packed)
        older |= {name: older["header"][name] for name in ("msg_id", "msg_type")}
        self.say(serialize_binary_message(older) if older["buffers"] else json.dumps(older))
