"""The one reader behind `mtdash.load`, the command line and the page."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mtdash.io.options import LOAD_OPTIONS

if TYPE_CHECKING:
    from mtdash.io.frames import read_frame, read_matrix_and_sheet
    from mtdash.io.loading import load

__all__ = ["LOAD_OPTIONS", "load", "read_frame", "read_matrix_and_sheet"]

# Imported on first use, so that the command line can build its flags without pandas.
_HOMES = {"load": "loading", "read_frame": "frames", "read_matrix_and_sheet": "frames"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
