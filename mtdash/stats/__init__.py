"""Statistics on arrays, with numpy and scipy only."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mtdash.stats.corrections import adjust, qvalue, weighted_bh, weighted_fdr
from mtdash.stats.hotelling import hotelling_t2

if TYPE_CHECKING:
    from mtdash.stats.double_sampling import double_sampling_power, double_sampling_test

__all__ = [
    "adjust",
    "double_sampling_power",
    "double_sampling_test",
    "hotelling_t2",
    "qvalue",
    "weighted_bh",
    "weighted_fdr",
]

# Imported on first use, to keep scipy out of start-up.
_HOMES = {
    "double_sampling_power": "double_sampling",
    "double_sampling_test": "double_sampling",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
