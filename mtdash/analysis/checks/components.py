"""The samples' first two principal components, and the sheet columns to colour them by."""

from dataclasses import dataclass

import numpy as np

from mtdash.analysis.checks.shared import evenly, once, sampled
from mtdash.data import Measurements
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.models.moments import centre
from mtdash.stats.models.nuisance import leading_directions

MOST_SAMPLES = 1500


@dataclass(frozen=True, eq=False)
class Components:
    samples: Ints
    scores: Floats  # samples × 2
    shares: Floats  # of the variance


def components(data: Measurements) -> Components:
    """Before any adjustment, with a missing cell at its row's mean."""

    def compute() -> Components:
        samples = evenly(np.arange(len(data.samples)), MOST_SAMPLES)
        deviations = centre(sampled(data).values[:, samples])[2]
        squares, directions = leading_directions(deviations)
        scores = directions * np.sqrt(squares)
        # The sign is arbitrary; this one is the same on every machine.
        scores *= np.where(scores[np.abs(scores).argmax(axis=0), [0, 1]] < 0, -1, 1)
        return Components(samples, scores, squares / (np.sum(deviations**2) or 1))

    return once(data, "components", compute)
