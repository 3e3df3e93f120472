"""Undo and redo, over the data and the settings together."""

from dataclasses import replace

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import Data, Measurements

MOST_STEPS = 100
MOST_VALUES = 20_000_000  # in earlier data, which a step keeps in memory


class History:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._steps: list[CheckedAnalysis] = []
        self._place = -1

    @property
    def can_undo(self) -> bool:
        return self._place > 0

    @property
    def can_redo(self) -> bool:
        return self._place < len(self._steps) - 1

    def stands_at(self, result: CheckedAnalysis) -> bool:
        if not self._steps:
            return False
        present = self._steps[self._place]
        same_choices = (present.settings, present.chosen) == (result.settings, result.chosen)
        return present.data is result.data and same_choices and present.beside == result.beside

    def record(self, result: CheckedAnalysis) -> None:
        """A new step, unless it is the present one. What could be redone is dropped."""
        if self.stands_at(result):
            return
        # A copy leaves behind the columns that the result has worked out.
        steps = [*self._steps[: self._place + 1], replace(result)][-MOST_STEPS:]
        while len(steps) > 2 and _values_held(steps) > MOST_VALUES:
            del steps[0]
        self._steps, self._place = steps, len(steps) - 1

    def move(self, by: int) -> CheckedAnalysis:
        self._place = min(max(self._place + by, 0), len(self._steps) - 1)
        return replace(self._steps[self._place])


def _values_held(steps: list[CheckedAnalysis]) -> int:
    return sum(map(_size, {step.data for step in steps} - {steps[-1].data}))


def _size(data: Data) -> int:
    # The cached stages of an analysis take about as much as 30 columns.
    return data.n_features * (30 + (len(data.samples) if isinstance(data, Measurements) else 0))
