"""Hide the p-values that decide the result, so that a filter can be chosen from the rest.

The masking is Lei and Fithian's (2018), and the count of tests is Storey, Taylor and Siegmund's
(2004). docs/blind.md has the proof.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from mtdash.stats.arrays import Floats, Mask

WINDOW_START, WINDOW_WIDTH = 0.5, 0.1
FINEST_STEP = 0.001  # p-values on a coarser grid count as discrete


@dataclass(frozen=True)
class Masking:
    """A p-value is hidden if it is at most `alpha`, or lies in the window (`start`, `end`]."""

    alpha: float
    start: float
    end: float

    @classmethod
    def of(cls, p: Floats, alpha: float) -> "Masking":
        """Discrete p-values could step over a narrow window, so theirs reaches 1.

        Only the p-values that neither window hides may decide that.
        """
        start = max(alpha, WINDOW_START)
        shown = p[(p > alpha) & (p <= start)]
        distinct = len(np.unique(shown))
        discrete = 2 * distinct <= len(shown) and distinct * FINEST_STEP < start - alpha
        return cls(alpha, start, 1.0 if discrete else min(start + WINDOW_WIDTH, 1.0))

    @property
    def width(self) -> float:
        return self.end - self.start

    def in_window(self, p: Floats) -> Mask:
        return (p > self.start) & (p <= self.end)

    def n_tests(self, size: int, in_window: int) -> int:
        """What the correction counts for a chosen set, with so many p-values in the window."""
        return max(size, ceil((1 + in_window) / self.width * (1 - 1e-12))) if size else 0


@dataclass(frozen=True, eq=False)
class MaskedPValues:
    """All that a chooser may know of the p-values."""

    masking: Masking
    visible: Floats  # NaN where hidden, or missing
    hidden: Mask

    @classmethod
    def of(cls, p: Floats, alpha: float) -> "MaskedPValues":
        masking = Masking.of(p, alpha)
        hidden = (p <= alpha) | masking.in_window(p)
        return cls(masking, np.where(hidden, np.nan, p), hidden)

    @property
    def known(self) -> Mask:
        """The features that have a p-value."""
        return self.hidden | ~np.isnan(self.visible)

    def among(self, kept: Mask) -> "MaskedPValues":
        """As if the other features had no p-value."""
        return MaskedPValues(self.masking, np.where(kept, self.visible, np.nan), self.hidden & kept)
