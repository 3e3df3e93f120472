"""For each threshold, a case that lies just on its objecting side.

A case returns whether the objection stands, so it turns false when its threshold is loosened. Its
numbers are literal: never derive one from the threshold. benchmarks/thresholds.py loosens each
threshold in turn, and lists the cases that lie too far from it to notice.
"""

from mtdash.analysis import thresholds
from mtdash.stats.multiplicity import shape
from tests.analysis.checks.threshold_cases import columns, matrices, rules, tables, tests_and_mocks
from tests.analysis.checks.threshold_cases.common import CASES

# Each threshold's module. Those of the histogram's shape lie in stats, below the analysis.
THRESHOLDS = {
    name: module for module in (thresholds, shape) for name in vars(module) if name.isupper()
}

__all__ = ["CASES", "THRESHOLDS", "columns", "matrices", "rules", "tables", "tests_and_mocks"]
