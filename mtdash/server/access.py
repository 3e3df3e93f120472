"""Who may come in: the token, the cookies, and the hosts and origins that are believed."""

import hmac
import secrets
from urllib.parse import urlsplit

from mtdash.server.connections import ClosingHandler
from mtdash.server.options import ServeOptions, is_loopback
from mtdash.server.visitors import Visitors, same

_ADMITTED_DAYS = 30


class AuthenticatedHandler(ClosingHandler):
    @property
    def serving(self) -> ServeOptions:
        return self.settings["options"]

    @property
    def visitors(self) -> Visitors:
        return self.settings["visitors"]

    @property
    def host_is_ours(self) -> bool:
        """With no token, a foreign Host header means a web site is posing as this machine."""
        options = self.serving
        if options.token or options.socket or not is_loopback(options.host):
            return True
        return is_loopback(self.request.host_name.strip("[]"))

    @property
    def origin_is_ours(self) -> bool:
        origin = self.request.headers.get("Origin")
        return origin is None or urlsplit(origin).netloc.lower() == self.request.host.lower()

    @property
    def admitted(self) -> bool:
        if not (token := self.serving.token):
            return True
        header = self.request.headers.get("Authorization", "").partition(" ")[2]
        given = self.request.query_arguments.get("token", [b""])[-1].decode(errors="replace")
        return same(given, token) or same(header, token) or same(self._cookie("pass"), self._pass)

    @property
    def browser(self) -> str | None:
        return self._cookie("browser")

    def remember_admission(self) -> None:
        self._set_cookie("pass", self._pass, expires_days=_ADMITTED_DAYS)

    def name_browser(self) -> str:
        if not (name := self.browser):
            self._set_cookie("browser", name := secrets.token_hex(16))
        return name

    @property
    def _pass(self) -> str:
        """Restarted with the same token, the server still knows its visitors."""
        return hmac.new(self.serving.token.encode(), b"admitted", "sha256").hexdigest()

    def _cookie(self, kind: str) -> str | None:
        name = f"{self.settings['cookie_prefix']}-{kind}"
        return self.get_cookie(name) or self.get_cookie(f"{name}-framed")

    def _set_cookie(self, kind: str, value: str, expires_days: int | None = None) -> None:
        name, path = f"{self.settings['cookie_prefix']}-{kind}", self.serving.base_url
        self.set_cookie(
            name, value, path=path, expires_days=expires_days, httponly=True, samesite="Lax"
        )
        if self.serving.embed_in:  # the only kind that a frame on another site may keep
            flags = "HttpOnly; Secure; SameSite=None; Partitioned"
            self.add_header("Set-Cookie", f"{name}-framed={value}; Path={path}; {flags}")
