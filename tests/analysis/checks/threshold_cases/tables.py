"""What p-values alone can show."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri

from mtdash import PValues
from mtdash.analysis import checks
from mtdash.analysis.checks.p_values import Inflation
from mtdash.data.origin import Origin
from mtdash.stats.multiplicity.shape import diagnose
from tests.analysis.checks.threshold_cases.common import grid, judged, just_past, objects
from tests.inside import findings


def evidence(check, *p):
    return checks.run_check(findings(PValues(np.concatenate(p))), check)


@just_past("PICKED_SHORTFALL")
def too_few_p_values_near_one():
    return evidence("picked", grid(300, 0.4, 0.85), grid(29, 0.85))


@just_past("PICKED_EXPECTED")
def one_p_value_near_one_where_eight_are_due():
    return evidence("picked", grid(100, 0, 0.4), grid(24, 0.4, 0.85), [0.9])


@just_past("PICKED_FEWEST", "PICKED_MEDIAN_P")
def hundred_small_p_values():
    return evidence("picked", grid(100, 0, 2.1e-4))


@just_past("COARSE_FINEST_STEP")
def very_fine_steps():
    return evidence("coarse", 1.05e-7 * np.arange(20)) > 0


@just_past("COARSE_FEWEST_STEPS", "COARSE_OFF_GRID")
def four_rounded_steps():
    return objects("coarse", PValues(np.repeat([0, 0.2, 0.4038, 0.6038, 0.8038], 20)))


def zeros(step):
    """100 of 1,000 p-values are 0, so that α = 0.1 allows 10 false ones."""
    return judged("coarse", step, PValues(np.append(np.zeros(100), grid(900, 0.5))))


@just_past("TOO_OFTEN")
def too_many_nulls_at_zero(step=0.0121):
    return zeros(step) == "unproven"


@just_past("FAR_TOO_OFTEN")
def far_too_many_nulls_at_zero(step=0.021):
    return zeros(step) == "invalid"


def leaning(below, above):
    """Large p-values that lean up below the covariate's median, and down above it."""
    p = 0.4 + 0.6 * np.append(grid(500) ** (1 / below), grid(500) ** above)
    return objects("covariate", PValues(p, {"x": np.arange(1000)}), filter="x", theta=0.5)


@just_past("COVARIATE_LEAN")
def covariate_that_leans_slightly(above=1.2):
    return leaning(2, above)


@just_past("COVARIATE_LOW_WEIGHT")
def covariate_whose_lower_half_barely_confirms(below=1.1):
    return leaning(below, 2)


def inflated(m, factor, tail=1.0):
    chi2 = chdtri(1, grid(m))
    return chdtrc(1, factor * chi2 * np.where(chi2 > 3, tail, 1))


def scan(*p):
    p = np.concatenate(p)
    return PValues(p, {"MAF": grid(len(p), 0, 0.5)})


@just_past("SCAN_ROWS")
def scan_known_by_its_size():
    return objects("inflation", PValues(inflated(100_000, 1.6)))


@just_past("SCAN_NAMES")
def scan_known_by_half_its_names():
    names = [f"{'rs' if row < 520 else 'other'}{row}" for row in range(1000)]
    return objects("inflation", PValues(pd.Series(inflated(1000, 1.6), names)))


@just_past("SCAN_INFLATION")
def slight_inflation():
    return judged("inflation", Inflation(True, 1.042, 0.005, False)) == "unproven"


@just_past("STANDARD_ERRORS")
def inflation_in_a_small_scan():
    return judged("inflation", Inflation(True, 1.095, 0.03, False)) == "unproven"


@just_past("SCAN_CLEAR_FDR")
def inflation_from_doubtful_discoveries():
    return objects("inflation", scan(grid(5000), np.full(400, 0.00079)))


@just_past("SCAN_CLEAR_SHARE")
def more_clear_discoveries_than_a_scan_has(count=2700):
    return objects("inflation", scan(grid(20_000), np.full(int(count), 1e-9)))


@just_past("EVEN_FEWEST_ROWS", "EVEN_MOST_INFLATION")
def evenly_inflated_table():
    return objects("inflation", PValues(inflated(5000, 1.48)))


@just_past("EVEN_TAIL")
def inflated_table_with_a_longer_tail(tail=1.095):
    return objects("inflation", PValues(inflated(5000, 1.2, tail)))


@just_past("SHAPE_FEWEST_TO_SPLIT")
def hump_in_too_few_rows_to_excuse():
    p = np.append(grid(39, 0.45, 0.55), grid(40))
    return objects("shape", PValues(p, {"baseMean": np.arange(1, 80)}))


def shape(*p):
    return [finding.kind for finding in diagnose(np.sort(np.concatenate(p)))]


@just_past("FEWEST")
def twenty_small_p_values():
    return shape(grid(20, 0, 0.05)) == ["truncated"]


@just_past("MISSING_AT_END")
def p_values_that_stop_near_one():
    return shape(grid(136, 0, 0.9)) == ["truncated"]


@just_past("RISE")
def low_hump():
    return shape(grid(5000), grid(420, 0.4, 0.6)) == ["humped"]


@just_past("Z")
def hump_in_few_p_values():
    return shape(grid(100), grid(37, 0.4, 0.6)) == ["humped"]


@just_past("PILE_SHARE")
def small_pile_in_many_p_values():
    return shape(grid(958), np.full(42, 0.5)) == ["discrete"]


@just_past("PILE_SIZE")
def pile_in_few_p_values():
    return shape(grid(50), np.full(8, 0.5)) == ["discrete"]


def seems_cut(p):
    data = PValues(p, origin=Origin(path="hits.csv"))
    return "No p-value is large" in findings(data).assessment_in_theory.reason


@just_past("CUT_LARGEST_P", "CUT_FEWEST_ROWS")
def twenty_rows_below_a_half():
    return seems_cut(np.linspace(0.01, 0.48, 20))


@just_past("CUT_SHORT_LARGEST_P", "CUT_SHORT_FEWEST_ROWS")
def five_significant_rows():
    return seems_cut(np.linspace(0.01, 0.048, 5))
