"""The sheet's columns, and factors that no column records."""

import numpy as np

from mtdash.analysis import checks
from mtdash.analysis.checks.hidden import Factor
from mtdash.analysis.checks.sheet import column_outcome
from mtdash.analysis.checks.survey import Column, _telling
from mtdash.stats.models.nuisance import Influence
from tests.analysis.checks.threshold_cases.common import (
    judged,
    just_past,
    matrix,
    noise,
    objects,
    status,
)
from tests.inside import findings


def column(share, imbalance, chance=0.005, *, df_left=20, overlap=0.2, hint=None, lone=0):
    influence = Influence(1, df_left, overlap, imbalance, share, chance)
    layout, categories = ("crossed", 5) if lone else ("number", 0)
    return Column("x", "x", layout, influence, categories, lone, categories, True, hint, False)


def said(found):
    outcome = column_outcome(matrix(noise(5, 8)), found)
    return outcome and outcome.status


@just_past("COLUMN_CHANCE")
def column_that_barely_moves_the_data():
    return said(column(0.05, 3, chance=0.0095)) == "unproven"


@just_past("COLUMN_LENIENT_CHANCE")
def batch_that_barely_moves_the_data():
    return said(column(0.05, 3, chance=0.048, hint="technical")) == "unproven"


@just_past("COLUMN_LARGE_SHARE")
def large_column_with_little_proof():
    return said(column(0.105, 3, chance=0.04)) == "unproven"


@just_past("COLUMN_INFLATION")
def column_with_a_slight_bias():
    return said(column(0.0315, 2)) == "unproven"


@just_past("SERIOUS_INFLATION")
def column_with_a_serious_bias():
    return said(column(0.26, 3)) == "invalid"


@just_past("COLUMN_OVERLAP")
def number_too_far_from_the_groups_to_be_their_result():
    return said(column(0.3, 50, overlap=0.72)) == "invalid"


@just_past("COLUMN_LOPSIDED", "COLUMN_LEAST_DF")
def lopsided_age_in_a_small_study():
    return said(column(0, 8.4, chance=1, hint="baseline", df_left=2)) == "advice"


@just_past("COLUMN_WORTH_ADJUSTING", "COLUMN_SPARE_DF", "CATEGORIES_PER_LONE")
def column_barely_worth_adjusting_for():
    return said(column(0.021, 1, df_left=3, lone=1)) == "advice"


@just_past("CATEGORY_GAIN")
def categories_that_explain_more_than_their_numbers():
    return _telling([column(0.4, 3), better := column(0.51, 3)]) == [better]


@just_past("CATEGORY_MARGIN")
def categories_whose_numbers_explain_nothing():
    return _telling([column(0, 9), better := column(0.0052, 9)]) == [better]


@just_past("COLUMN_KNOWN")
def batch_recorded_for_half_the_samples():
    batches = np.repeat([0, 1, 0, 1], [16, 4, 4, 16])
    values = noise(200, 40) + noise(200, 2, seed=1)[:, batches]
    cells = np.where(np.arange(40) % 2, np.array(["x", "y"])[batches], None)
    return objects("columns", matrix(values, sheet={"batch": cells}))


@just_past("CATEGORY_REPEATS")
def numbered_pairs():
    pairs = np.tile(np.arange(6), 2)
    values = noise(200, 12) + 2 * noise(200, 6, seed=1)[:, pairs]
    data = matrix(values, sheet={"x": pairs + 0.5})
    outcome = checks.outcome_of(findings(data), "columns")
    return "pairs the samples" in outcome.seen


@just_past("FEWEST_SUBJECTS", "SUBJECT_REPEATS")
def three_subjects_with_uneven_repeats():
    units = np.repeat(np.arange(6), [1, 7, 7, 7, 4, 4])
    values = noise(200, 30) + noise(200, 6, seed=1)[:, units]
    return objects("subjects", matrix(values, sheet={"x": np.array(list("uvw"))[units % 3]}))


@just_past("HIDDEN_FEWEST_DF", "ENOUGH_FEATURES")
def unrecorded_batch_in_a_small_study():
    factor = np.array([0, 1, 2, 3, 4, 5, 6, 7])
    return status("hidden", matrix(noise(200, 8) + noise(200, 1, seed=1) * factor)) == "unproven"


@just_past("HIDDEN_CHANCE", "HIDDEN_LEAD", "SERIOUS_INFLATION")
def factor_that_barely_stands_out():
    return judged("hidden", Factor(0.13, lead=3.1, imbalance=5, chance=0.038)) == "unproven"


@just_past("HIDDEN_SURE_CHANCE", "SERIOUS_INFLATION")
def factor_among_others_of_its_size():
    return judged("hidden", Factor(0.052, lead=1, imbalance=11, chance=0.0029)) == "unproven"
