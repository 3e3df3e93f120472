"""Analyses that keep their work between two moves of a slider."""

from functools import cache
from typing import Any

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import settings_for
from mtdash.datasets import load_bundled
from mtdash.simulate import Design, draw


@cache
def _pipeline(source: str | Design) -> Pipeline:
    return Pipeline(load_bundled(source) if isinstance(source, str) else draw(source))


def analysed(source: str | Design, **settings: Any) -> CheckedAnalysis:
    """As `analyze`, for bundled data or for one fixed simulation."""
    pipeline = _pipeline(source)
    return CheckedAnalysis(pipeline, settings_for(pipeline.data, **settings)).compute()


@cache
def discoveries_in_all(filter_name: str, theta: float) -> int:
    return analysed("all", filter=filter_name, theta=theta).n_rejected
