"""The fit of a whole study, which the studies that differ only in their contrast share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mtdash.stats.arrays import Floats, Study
from mtdash.stats.models.correlation import common_correlation
from mtdash.stats.models.least_squares import Fit, Solution
from mtdash.stats.models.linear import LinearModel


@dataclass(frozen=True, eq=False)
class StudyFit:
    solution: Solution
    correlation: float | None = None  # within subjects
    posteriors: dict[bytes, Any] = field(default_factory=dict)  # by the rows that they rest on

    @classmethod
    def of(cls, study: Study, values: Floats, weights: Floats | None = None) -> "StudyFit":
        model, correlation = LinearModel.of(study), None
        if study.subjects is not None:
            correlation = common_correlation(values, model, study.subjects, weights)
        return cls(Solution(values, model_of(study, correlation), weights), correlation)

    def test(self, study: Study) -> Fit:
        return self.solution.test(model_of(study, self.correlation))


def model_of(study: Study, correlation: float | None) -> LinearModel:
    model = LinearModel.of(study)
    if study.subjects is None or correlation is None:
        return model
    return model.correlated(study.subjects, correlation)


def fitted_model(study: Study) -> LinearModel:
    """With the correlation that the study's own values give."""
    return model_of(study, None if study.subjects is None else fit_study(study).correlation)


def fit_study(study: Study) -> StudyFit:
    return shared(study, "plain", study.values, lambda: StudyFit.of(study, study.values))


def shared(study: Study, name: str, source: Floats, solve: Callable[[], StudyFit]) -> StudyFit:
    """`solve()`, unless the same numbers were already fitted in that way with the same model.

    Both are compared in full, so no change to a study can bring back a stale fit.
    """
    if study.fits is None:
        return solve()
    model, subjects = LinearModel.of(study), np.asarray(study.subjects)
    for (their_name, their_source, their_model, their_subjects), found in tuple(study.fits):
        if (
            name == their_name
            and np.array_equal(subjects, their_subjects)
            and model.fits_alike(their_model)
            and (source is their_source or _same_bits(source, their_source))
        ):
            return found
    found = solve()
    study.fits.append(((name, source, model, subjects), found))
    return found


def _same_bits(ours: Floats, theirs: Floats) -> bool:
    return np.array_equal(ours.view(np.int64), theirs.view(np.int64))
