"""The double-sampling lab: its analysis, plots, page and command.

The tests themselves are public on arrays, and so lie in `mtdash.stats`.
"""

from typing import TYPE_CHECKING

from mtdash.lazy_imports import on_first_use

if TYPE_CHECKING:
    from mtdash.labs.double_sampling.comparison import simulated_cohort
    from mtdash.labs.double_sampling.page import DoubleSamplingLab
    from mtdash.labs.double_sampling.rates import MissRates, Procedure, miss_rates, student_power
    from mtdash.labs.double_sampling.studies import CovariateDesign, Sizes, draw_null_sums

__all__ = [
    "CovariateDesign",
    "DoubleSamplingLab",
    "MissRates",
    "Procedure",
    "Sizes",
    "draw_null_sums",
    "miss_rates",
    "simulated_cohort",
    "student_power",
]

__getattr__ = on_first_use(
    __name__,
    {
        "CovariateDesign": "studies",
        "DoubleSamplingLab": "page",
        "MissRates": "rates",
        "Procedure": "rates",
        "Sizes": "studies",
        "draw_null_sums": "studies",
        "miss_rates": "rates",
        "simulated_cohort": "comparison",
        "student_power": "rates",
    },
)
