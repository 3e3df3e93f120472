"""The addresses at which this computer, and a class, can reach the server."""

import ipaddress
import re
import socket
from typing import Any
from urllib.parse import urlencode

import psutil
from markupsafe import Markup
from tornado.httputil import HTTPServerRequest

from mtdash.server.options import ServeOptions, is_loopback

# Containers, virtual machines and VPNs have addresses that a room cannot reach.
_VIRTUAL = re.compile(r"docker|br-|bridge|veth|virbr|vbox|virtual|vmnet|u?tun|tap|wg|tailscale|zt")


def listens_everywhere(options: ServeOptions) -> bool:
    return options.host in ("", "0.0.0.0", "::")


def address(options: ServeOptions, host: str, port: int, path: str = "") -> str:
    host = f"[{host}]" if ":" in host else host
    return _with_token(options, f"http://{host}:{port}{options.base_url}{path}")


def room_hosts(options: ServeOptions) -> list[str]:
    """The likeliest first. They are numbers, since a class may not resolve this computer's name."""
    if not listens_everywhere(options):
        return [] if is_loopback(options.host) else [options.host]
    family = socket.AF_INET6 if options.host == "::" else socket.AF_INET
    states, real, virtual = psutil.net_if_stats(), [], []  # type: ignore[var-annotated]
    for name, entries in psutil.net_if_addrs().items():
        for entry in entries:
            if entry.family == family and (name not in states or states[name].isup):
                number = ipaddress.ip_address(entry.address.partition("%")[0])
                if not (number.is_loopback or number.is_link_local):
                    (virtual if _VIRTUAL.match(name.lower()) else real).append(str(number))
    return real or virtual


def invitation(options: ServeOptions, request: HTTPServerRequest, port: int) -> dict[str, Any]:
    """What the projector's page shows. An address that is not loopback has proved itself."""
    import segno

    if is_loopback(request.host_name.strip("[]")):
        links = [address(options, host, port) for host in room_hosts(options)]
    else:
        scheme = "https" if "https" in request.headers.get("X-Forwarded-Proto", "") else "http"
        links = [_with_token(options, f"{scheme}://{request.host}{options.base_url}")]
    codes = [segno.make_qr(link, error="m").svg_inline(omitsize=True) for link in links]
    typed = [link.partition("?")[0] for link in links]
    return {"ways": list(zip(typed, map(Markup, codes), strict=True)), "token": options.token}


def _with_token(options: ServeOptions, link: str) -> str:
    return f"{link}?{urlencode({'token': options.token})}" if options.token else link
