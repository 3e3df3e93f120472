"""The two kinds of data that can be analysed."""

from mtdash.data.measurements import Measurements
from mtdash.data.origin import Origin
from mtdash.data.p_values import PValues

Data = Measurements | PValues

__all__ = ["Data", "Measurements", "Origin", "PValues"]
