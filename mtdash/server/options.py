"""What `mtdash serve` can be told."""

import ipaddress
import os
from dataclasses import dataclass
from pathlib import Path

HOME_NOTEBOOK = "explorer.ipynb"


@dataclass(frozen=True)
class Options:
    host: str = "127.0.0.1"
    port: int = 8866
    socket: str | None = None
    base_url: str = "/"
    token: str = ""
    pool: int = 1
    max_visitors: int = 60
    idle_minutes: float = 120.0
    open_browser: bool = True


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def notebook_folder() -> Path:
    """The wheel keeps the notebooks inside the package, a checkout beside it."""
    if folder := os.environ.get("MTDASH_NOTEBOOKS"):
        return Path(folder).resolve()
    package = Path(__file__).resolve().parent.parent
    inside = package / "notebooks"
    return inside if inside.is_dir() else package.parent / "notebooks"
