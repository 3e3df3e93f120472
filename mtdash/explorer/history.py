"""Undo and redo, over the data and the settings together."""

from dataclasses import replace
from typing import NamedTuple

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import Data, Measurements

MOST_STEPS = 100
MOST_VALUES = 20_000_000  # in earlier data, which a step keeps in memory


class UndoStep(NamedTuple):
    findings: CheckedAnalysis
    theta_by_hand: bool


class History:
    def __init__(self) -> None:
        self._steps: list[UndoStep] = []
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
        present = self._steps[self._place].findings
        return present.data is result.data and present.settings == result.settings

    def record(self, result: CheckedAnalysis, theta_by_hand: bool) -> None:
        """A new step, unless it is the present one. What could be redone is dropped."""
        # A copy leaves behind the columns that the result has worked out.
        step = UndoStep(replace(result), theta_by_hand)
        if self.stands_at(result):
            self._steps[self._place] = step
            return
        steps = [*self._steps[: self._place + 1], step][-MOST_STEPS:]
        while len(steps) > 2 and _values_held(steps) > MOST_VALUES:
            del steps[0]
        self._steps, self._place = steps, len(steps) - 1

    def move(self, by: int) -> UndoStep:
        self._place = min(max(self._place + by, 0), len(self._steps) - 1)
        findings, by_hand = self._steps[self._place]
        return UndoStep(replace(findings), by_hand)


def _values_held(steps: list[UndoStep]) -> int:
    earlier = {step.findings.data for step in steps} - {steps[-1].findings.data}
    return sum(map(_size, earlier))


def _size(data: Data) -> int:
    # The cached stages of an analysis take about as much as 30 columns.
    return data.n_features * (30 + (len(data.samples) if isinstance(data, Measurements) else 0))
