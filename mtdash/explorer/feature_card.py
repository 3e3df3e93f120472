"""The feature that was clicked: its numbers, and its values by group."""

from collections.abc import Callable
from html import escape

import ipywidgets
import numpy as np

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import Measurements
from mtdash.plots.feature import FeatureValues
from mtdash.plots.words import names_of
from mtdash.widgets.controls import button
from mtdash.widgets.page import Page, html_box, set_visible
from mtdash.widgets.surface import Surface
from mtdash.widgets.table_columns import cell_text, state_word


class FeatureCard(ipywidgets.Box):
    def __init__(self, page: Page, on_close: Callable[[], object]) -> None:
        self._surface = Surface(page, [FeatureValues()])
        self._facts = html_box("mt-feature-facts")
        self._close = button(page, "×", "mt-unmark", on_close, "Unmark this feature")
        super().__init__()
        self.add_class("mt-card").add_class("mt-feature")
        set_visible(self, False)

    def show(self, result: CheckedAnalysis, row: int | None) -> None:
        set_visible(self, row is not None)
        if row is None:
            self.children = []
            return
        has_values = isinstance(result.data, Measurements)
        if has_values:
            self._surface.show(result, marked=row)
        self.children = [*[self._surface] * has_values, self._facts, self._close]
        name, label = str(result.data.features[row]), names_of(result, np.array([row]))[0]
        numbers = {
            "p": result.column("p_value")[row],
            "adjusted p": result.column("adjusted_p")[row],
        }
        listed = ", ".join(
            f"{what} {text}" for what, n in numbers.items() if (text := cell_text(n))
        )
        title = f"<b>{escape(label)}</b>" + f" ({escape(name)})" * (label != name)
        self._facts.value = f"{title}: {state_word(result.column('status')[row])}<br>{listed}"
