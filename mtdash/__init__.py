"""A live dashboard for multiple hypothesis testing.

The public names are those in `__all__` here and in `mtdash.stats`, `mtdash.simulate` and
`mtdash.lessons`.
"""

from typing import TYPE_CHECKING

from mtdash.errors import InputError
from mtdash.lazy_imports import on_first_use
from mtdash.version import __version__

if TYPE_CHECKING:
    from mtdash import lessons, simulate, stats
    from mtdash.blinding import blind
    from mtdash.data import Measurements, PValues
    from mtdash.explorer import explore
    from mtdash.io import load
    from mtdash.labs.simulation import run_experiments
    from mtdash.model import Model
    from mtdash.result import Result, analyze, recommend

__all__ = [
    "InputError",
    "Measurements",
    "Model",
    "PValues",
    "Result",
    "__version__",
    "analyze",
    "blind",
    "explore",
    "lessons",
    "load",
    "recommend",
    "run_experiments",
    "simulate",
    "stats",
]

# Imported on first use, so that the server and the command line load only what they need.
__getattr__ = on_first_use(
    __name__,
    {
        "Measurements": "data",
        "Model": "model",
        "PValues": "data",
        "Result": "result",
        "analyze": "result",
        "blind": "blinding",
        "explore": "explorer",
        "lessons": "",
        "load": "io",
        "recommend": "result",
        "run_experiments": "labs.simulation",
        "simulate": "",
        "stats": "",
    },
)


def __dir__() -> list[str]:
    return list(__all__)
