"""Several contrasts of one design, from one fit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from mtdash.analysis.analysis import Analysis
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import settings_for, stated, why_not_test
from mtdash.data import Measurements
from mtdash.data.questions import with_formula
from mtdash.errors import InputError

Each = TypeVar("Each", bound=Analysis)


def for_contrasts(analysis: Each, contrasts: Iterable[str | Sequence[str]]) -> list[Each]:
    """The same analysis of each contrast. Its `scores` are found when they are first read."""
    if not isinstance(analysis.data, Measurements):
        raise InputError("Contrasts need a matrix, and these data are p-values.")
    data, found = with_formula(analysis.data), []
    for contrast in contrasts:
        own, given = data.with_design(contrast=contrast), stated(analysis.settings)
        # The t and the F are one test, which takes its name from the contrast.
        if given["test"] in ("t", "paired", "anova"):
            given["test"] = "anova" if why_not_test(own, "t") else "t"
        found.append(replace(analysis, pipeline=Pipeline(own), settings=settings_for(own, **given)))
    return found
