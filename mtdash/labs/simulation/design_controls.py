"""The controls that set what is true in a simulation."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets

from mtdash.simulate import Design
from mtdash.widgets.controls import ChoiceControl, SliderControl
from mtdash.widgets.page import Page, box

_SLIDERS: dict[str, tuple[str, tuple[float, float], float]] = {
    "n_features": ("Features", (100, 20_000), 25),
    "pi0": ("True π0", (0, 1), 0.01),
    "n1": ("Size of A", (2, 100), 1),
    "n2": ("Size of B", (2, 100), 1),
    "effect": ("Effect, in SD", (0, 4), 0.05),
    "informative": ("Filter signal", (0, 1), 0.05),
}
_BLOCK_SIZES = (10, 50, 200, 1000)
_ALL_FEATURES = 0  # a drop-down list takes None for no choice


class SimulationControls(ipywidgets.Box):
    """`rho` is the model's own slider. `on_change` gets the other fields as keywords."""

    def __init__(self, page: Page, rho: SliderControl, on_change: Callable[..., object]) -> None:
        def change(name: str, value: Any) -> None:
            on_change(**{name: value})

        self._sliders = {
            name: SliderControl(
                page, label, f"mt-sim-{name}", partial(change, name), span=span, step=step
            )
            for name, (label, span, step) in _SLIDERS.items()
        }
        self._sliders[
            "informative"
        ].field.tooltip = (
            "How informative the filter is: how far real effects stand out in mean and variance"
        )
        self._blocks = ChoiceControl(
            page, "Among", "mt-sim-block_size", lambda size: change("block_size", size or None)
        )
        super().__init__([box("mt-lab-grid", list(self._sliders.values())), rho, self._blocks])
        self.add_class("mt-lab-group")

    def show(self, design: Design) -> None:
        for name, slider in self._sliders.items():
            slider.show(getattr(design, name))
        idle = design.pi0 == 1
        self._sliders["effect"].hint("Off: all are null." * idle, disabled=idle)
        sizes = sorted({*_BLOCK_SIZES, design.block_size or _BLOCK_SIZES[0]})
        options = {size: f"blocks of {size:,} features" for size in sizes}
        self._blocks.offer(
            options | {_ALL_FEATURES: "all features"}, design.block_size or _ALL_FEATURES
        )
