"""The simulation lab: repeated experiments with known truth, their plots, page and command."""

from typing import TYPE_CHECKING

from mtdash.lazy_imports import on_first_use

if TYPE_CHECKING:
    from mtdash.labs.simulation.experiments import PEAK_THETAS, peak_theta, run_experiments
    from mtdash.labs.simulation.page import SimulationLab

__all__ = [
    "PEAK_THETAS",
    "SimulationLab",
    "peak_theta",
    "run_experiments",
]

__getattr__ = on_first_use(
    __name__,
    {
        "PEAK_THETAS": "experiments",
        "SimulationLab": "page",
        "peak_theta": "experiments",
        "run_experiments": "experiments",
    },
)
