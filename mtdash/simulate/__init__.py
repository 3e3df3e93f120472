"""Simulated experiments in which the truth is known."""

from mtdash.simulate.design import Design
from mtdash.simulate.sampling import draw

__all__ = ["Design", "draw"]
