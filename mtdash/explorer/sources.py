"""The Data list: the bundled data, a simulation, and the user's own."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

from mtdash.data import Data
from mtdash.datasets import BUNDLED
from mtdash.export.saved import OWN_DATA, SIMULATION, Saved
from mtdash.widgets.controls import ChoiceControl
from mtdash.widgets.page import Page


def same_source(one: Data, other: Data) -> bool:
    """True after a change of design, or of a simulation's ρ."""
    alike = [
        (data.origin.bundled or data.origin.name, data.origin.checksums) for data in (one, other)
    ]
    return alike[0] == alike[1] and one.features.equals(other.features)


class Sources:
    """Lay out `choice`, and call `show` whenever the data change."""

    def __init__(self, page: Page, first: Data, on_choose: Callable[[Data], object]) -> None:
        self.choice = ChoiceControl(page, "Data", "mt-data", self.choose)
        self.own: Data | None = None
        self._on_choose = on_choose
        self._opened: WeakKeyDictionary[Data, bool] = WeakKeyDictionary({first: False})

    def choose(self, name: str) -> None:
        if data := Saved(name, {}).load_data() or self.own:
            self._on_choose(data)

    def note_opened(self, data: Data) -> None:
        self._opened[data] = True

    def was_opened(self, data: Data) -> bool:
        """By the visitor, so that no link can lead back to it."""
        return data.origin.bundled is None and self._opened.get(data, True)

    def show(self, data: Data) -> None:
        if data.origin.bundled is None:
            if self.own is not None and same_source(data, self.own):
                self._opened.setdefault(data, self.was_opened(self.own))
            self.own = data
        own = {} if self.own is None else {OWN_DATA: self.own.origin.name}
        options = {**own, **BUNDLED, SIMULATION: "Simulation"}
        self.choice.offer(options, data.origin.bundled or OWN_DATA)
        self.choice.field.tooltip = data.origin.name
