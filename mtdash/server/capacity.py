"""Whether this computer can take another visitor without harm to those it has."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

SPARE_FILES = 40  # for the pages' scripts and pictures, and for connections that come back
SPARE_MEMORY = 300_000_000
_WANTED_FILES = (65536, 10240, 4096, 1024)  # macOS refuses more than 10,240
# A container's limit, its use, its statistics, and their name for cache that can be freed.
_CONTROL_GROUPS = (
    ("memory.max", "memory.current", "memory.stat", "inactive_file"),
    (
        "memory/memory.limit_in_bytes",
        "memory/memory.usage_in_bytes",
        "memory/memory.stat",
        "total_inactive_file",
    ),
)


class NoCapacity(Exception):
    """The next visitor must wait. The message names what is short."""


def raise_file_limit() -> None:
    if sys.platform != "win32":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        for wanted in _WANTED_FILES:
            wanted = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (max(wanted, file_limit()), hard))
                return


def file_limit() -> int:
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return sys.maxsize if soft == resource.RLIM_INFINITY else soft


def shortage() -> str | None:
    try:
        if sys.platform != "win32" and psutil.Process().num_fds() + SPARE_FILES > file_limit():
            return "open files"
        return "memory" if free_memory() < SPARE_MEMORY else None
    except OSError:  # even counting takes a file
        return "open files"


def free_memory(groups: Path = Path("/sys/fs/cgroup")) -> int:
    """In bytes. On Binder and most hubs the container's limit is far below the machine's."""
    free = psutil.virtual_memory().available
    for *names, cache in _CONTROL_GROUPS:
        with suppress(OSError, ValueError, KeyError):
            limit, used, statistics = ((groups / name).read_text() for name in names)
            freeable = dict(line.split() for line in statistics.splitlines())[cache]
            free = min(free, int(limit) - int(used) + int(freeable))
    return int(free)
