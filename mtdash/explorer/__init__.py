"""The explorer: its page, its panels, and `mtdash analyze`, which gives the same numbers."""

from typing import TYPE_CHECKING

from mtdash.lazy_imports import on_first_use

if TYPE_CHECKING:
    from mtdash.explorer.opening import explore, served_explorer

__all__ = [
    "explore",
    "served_explorer",
]

__getattr__ = on_first_use(
    __name__,
    {
        "explore": "opening",
        "served_explorer": "opening",
    },
)
