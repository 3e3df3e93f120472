"""The one reader behind `mtdash.load`, the command line and the page."""

from typing import TYPE_CHECKING

from mtdash.io.options import LOAD_OPTIONS
from mtdash.lazy_imports import on_first_use

if TYPE_CHECKING:
    from mtdash.io.frames import read_frame, read_matrix_and_sheet
    from mtdash.io.loading import load

__all__ = ["LOAD_OPTIONS", "load", "read_frame", "read_matrix_and_sheet"]

# Imported on first use, so that the command line can build its flags without pandas.
__getattr__ = on_first_use(
    __name__, {"load": "loading", "read_frame": "frames", "read_matrix_and_sheet": "frames"}
)
