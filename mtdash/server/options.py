"""What `mtdash serve` can be told."""

import ipaddress
from dataclasses import dataclass
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel keeps the notebooks inside the package, a checkout beside it.
BUILT_IN = (_PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent) / "notebooks"


@dataclass(frozen=True)
class ServeOptions:
    host: str = "127.0.0.1"
    port: int = 8866
    socket: str | None = None
    base_url: str = "/"
    token: str = ""
    pool: int = 1
    max_visitors: int = 60
    idle_minutes: float = 120.0
    keep_minutes: float = 60.0
    max_upload: float = 2000.0  # MB
    embed_in: tuple[str, ...] = ()
    notebooks: Path | None = None  # a folder, or one notebook
    open_browser: bool = True


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
