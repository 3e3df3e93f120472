"""Rules that read the groups, and rules that leave voom low counts."""

import numpy as np

from mtdash.analysis.checks.rules import Favour
from tests.analysis.checks.threshold_cases.common import judged, just_past, matrix, noise, objects
from tests.inside import findings


@just_past("RULE_SLIGHT_EXCESS")
def rule_that_slightly_favours_small_p_values():
    return judged("group-rules", Favour(200, 1.11, 0.01)) == "unproven"


@just_past("RULE_BELOW_FLOOR")
def voom_on_a_few_too_many_low_counts():
    means = np.outer(np.repeat([3, 200], [21, 179]), np.repeat([1, 3], 4))
    data = matrix((means * np.exp(0.1 * noise(200, 8))).round())
    return objects("depth", data, test="voom", keep=[])


@just_past("RULE_FEW_SAMPLES", "RULE_ACROSS_LEVEL")
def level_that_cuts_through_many_rows():
    values = 9 + 0.1 * noise(100, 8)
    values[:31, 0] = 6
    result = findings(matrix(values), keep="value > 7 in 4 samples")
    return result.assessment_in_theory.verdict == "unproven"
