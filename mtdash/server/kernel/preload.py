"""What a kernel does before it knows its notebook. Where kernels are forked, all share this."""

import gc
import pkgutil
from contextlib import suppress
from importlib import import_module

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import mtdash


def warm_up() -> None:
    with suppress(Exception):
        _import_pages()
        _analyse_once()
    _draw_once()
    freeze()


def freeze() -> None:
    """A collection in a copy would otherwise write to, and so duplicate, the shared memory."""
    gc.collect()
    gc.freeze()


def _import_pages() -> None:
    for name in ("mtdash.explorer", "mtdash.labs", "mtdash.lessons"):
        folder = import_module(name).__path__
        for module in pkgutil.walk_packages(folder, f"{name}.", onerror=lambda _: None):
            # A page that cannot be imported fails again when it is opened, which reports why.
            with suppress(Exception):
                import_module(module.name)


def _analyse_once() -> None:
    """Bundled data stay cached, and the analysis imports the rest of what it needs."""
    mtdash.analyze(mtdash.load("all"), theta=0.5).pi0  # noqa: B018


def _draw_once() -> None:
    """Matplotlib finds its fonts and builds its formula parser on first use."""
    figure = Figure()
    figure.add_subplot(title=r"$\pi_0$", yscale="log").plot([1, 10])
    FigureCanvasAgg(figure).draw()
