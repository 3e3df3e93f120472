"""A progress bar on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from mtdash.stats.batches import Progress

BAR_AFTER = 0.5
WIDTH = 30


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Shows only on a terminal, and leaves no trace."""
    due = time.monotonic() + BAR_AFTER
    shown = ""

    def report(share: float) -> None:
        nonlocal shown
        line = f"{label} [{'#' * round(WIDTH * share):-<{WIDTH}}] {share:4.0%}"
        if line != shown and time.monotonic() >= due and sys.stderr.isatty():
            shown = line
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
