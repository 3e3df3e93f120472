"""Where a choice from masked p-values has a proof, and which statistics it may pick among."""

import numpy as np

from mtdash.analysis.column_filters import column_kind
from mtdash.data import Data, PValues
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.filtering.blind_choice import Line, bh_line
from mtdash.stats.filtering.verdict import judge

AUTO = "auto"  # as `theta` or `filter`

# The methods that the proof covers, each with the line up to which it rejects.
PROVED_BLIND: dict[str, Line] = {
    "bh": bh_line,
    "by": lambda rejections, m: rejections / (m * (np.log(m) + np.euler_gamma)),
    "bonferroni": lambda rejections, m: np.ones_like(rejections) / m,
}


def why_not_blind(data: Data) -> str | None:
    if isinstance(data, PValues):
        n_listed = np.count_nonzero(~np.isnan(data.scores.p_value))
        if (data.n_tests or 0) > n_listed or (data.origin.preselected and not data.n_tests):
            return (
                "the table lacks some of the tests, so being listed already tells that a p-value "
                "is small. Load the whole table"
            )
    return None


def sound_filters(data: Data, test: str | None, min_fold: float | None = None) -> list[str]:
    """The statistics that are taken to be independent of the null p-values."""
    if isinstance(data, PValues):
        names = data.candidate_covariates
        usual = [name for name in names if column_kind(data, name) == "abundance"]
        # A file's other columns were not picked as covariates, and could be anything.
        return usual or [name for name in names if data.origin.path is None]
    designed = data.study.adjusted or data.study.pairs is not None
    return [
        name
        for name, entry in FILTERS.items()
        if entry.kind != "random"
        and (min_fold is None or entry.kind == "mean")
        and (designed or not entry.needs_design)
        and judge(TESTS[str(test)], entry.kind, entry.label, "bh", data.study).level == "valid"
    ]
