"""A live dashboard for multiple hypothesis testing.

The public names are those in `__all__` here and in `mtdash.stats`, `mtdash.simulate` and
`mtdash.lessons`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mtdash.errors import InputError
from mtdash.version import __version__

if TYPE_CHECKING:
    from mtdash import lessons, simulate, stats
    from mtdash.analysis import analyze
    from mtdash.analysis.experiments import run_experiments
    from mtdash.apps.explorer import explore
    from mtdash.data import Measurements, PValues
    from mtdash.io import load
    from mtdash.model import Model

__all__ = [
    "InputError",
    "Measurements",
    "Model",
    "PValues",
    "__version__",
    "analyze",
    "explore",
    "lessons",
    "load",
    "run_experiments",
    "simulate",
    "stats",
]

# Imported on first use, so that the server and the command line load only what they need.
_HOMES = {
    "Measurements": "data",
    "Model": "model",
    "PValues": "data",
    "analyze": "analysis",
    "explore": "apps.explorer",
    "load": "io",
    "run_experiments": "analysis.experiments",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"mtdash.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"mtdash.{name}")
    raise AttributeError(f"module 'mtdash' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
