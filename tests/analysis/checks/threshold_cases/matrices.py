"""Samples that are copies, or were not measured alike."""

import numpy as np

from mtdash.analysis.checks.depth import BySample
from mtdash.analysis.checks.shared import Suspects
from tests.analysis.checks.threshold_cases.common import (
    judged,
    just_past,
    matrix,
    noise,
    objects,
    with_discoveries,
)


@just_past("FEWEST_FEATURES")
def copy_in_a_small_panel():
    return objects("copies", matrix(noise(20, 8)[:, [0, 0, 2, 3, 4, 5, 6, 7]]))


@just_past("NEAR_COPY")
def copy_with_a_little_noise(jitter=0.243):
    values = noise(300, 12)
    values[:, 1] = values[:, 0] + jitter * values[:, 1]
    return objects("copies", matrix(values))


def repeats(subjects, spread):
    units = np.repeat(np.arange(subjects), 2)
    return matrix(noise(200, len(units)) + spread * noise(200, subjects, seed=1)[:, units])


@just_past("CLUSTER_NEARNESS", "CLUSTER_TIMES_ACROSS")
def faint_repeats(spread=0.81):
    return objects("copies", repeats(8, spread))


@just_past("CLUSTER_SMALLEST_GROUP", "ENOUGH_FEATURES")
def two_subjects_in_each_group():
    return objects("copies", repeats(4, 2))


def depth(gap, touched=range(2000), data=None):
    suspects = Suspects(np.arange(2000), np.isin(np.arange(2000), touched), None)
    return judged("depth", BySample(np.repeat([1e6, 2e6], 4), gap, suspects), data)


@just_past("DEPTH_UNEVEN", "NEGLIGIBLE_SHARE")
def slightly_uneven_depth_with_few_low_counts():
    return depth(1.05, touched=range(21)) == "unproven"


@just_past("NEGLIGIBLE_DISCOVERIES")
def few_low_counts_that_are_all_discoveries():
    return depth(2, touched=range(10), data=with_discoveries(190)) == "unproven"


@just_past("DEPTH_VERY_UNEVEN")
def very_uneven_depth():
    return depth(2.6) == "invalid"


@just_past("DEPTH_LOW_COUNT")
def counts_just_under_ten_in_the_shallow_group():
    means = np.outer(np.repeat([9.6, 200], 100), np.repeat([1, 3], 4))
    return objects("depth", matrix((means * np.exp(0.02 * noise(200, 8))).round()))


def stepped(each, others, repeated=1, n=6, smooth=0):
    """Three lowest values that come `each` times. The first `smooth` samples have no ties."""
    column = np.repeat(np.linspace(1, 12, 3 + others), [each] * 3 + [repeated] * others)
    values = column[:, None] + 0.001 * noise(1, n)
    values[:, :smooth] += 0.001 * noise(len(column), smooth)
    return matrix(values)


@just_past("LOGGED_STEPS", "LOGGED_DISTINCT", "LOGGED_TIMES_MIDDLE")
def steps_among_rounded_values():
    return objects("logged", stepped(31, 27, repeated=10))


@just_past("LOGGED_STEP_SHARE")
def steps_in_few_rows():
    return objects("logged", stepped(21, 4937))


@just_past("LOGGED_SAMPLES", "LOGGED_LARGE_GROUP")
def steps_in_half_of_many_samples():
    return objects("logged", stepped(20, 200, n=28, smooth=14))


def with_blanks(counts, m=4000, blank=np.nan):
    """So many in each sample, in rows of its own as far as they go."""
    values, rows = noise(m, len(counts)), np.arange(sum(counts)) % m
    values[rows, np.repeat(np.arange(len(counts)), counts)] = blank
    return matrix(values)


@just_past("FLOOR_REPEATS")
def floor_in_a_small_panel():
    return objects("missing", with_blanks([0] * 4 + [3] * 4, m=100, blank=-9))


@just_past("FLOOR_SHARE", "MISSING_GAP")
def floor_in_few_rows():
    return objects("missing", with_blanks([0] * 4 + [21] * 4, blank=-9))


@just_past("MISSING_RELATIVE_GAP", "STANDARD_ERRORS")
def slightly_more_blanks_in_one_group():
    return objects("missing", with_blanks([400] * 4 + [444] * 4))


@just_past("MISSING_CHANCE")
def blanks_that_vary_by_sample(more=130):
    return objects("missing", with_blanks([100, 200] * 2 + [100 + int(more), 200 + int(more)] * 2))


@just_past("MISSING_WIDE_GAP")
def wide_gap_between_erratic_samples():
    return objects("missing", with_blanks([0, 0, 0, 1600, 420, 420, 420, 2020]))


@just_past("MISSING_IN_ROW")
def two_blanks_in_a_row_of_nineteen():
    values = noise(500, 19)
    for pair in range(5):
        values[20 * pair : 20 * pair + 20, 9 + 2 * pair : 11 + 2 * pair] = np.nan
    return objects("missing", matrix(values, 9, 10))


def filled(cells, m=2000, offset=0.0):
    """A cell in so many rows is its group's mean, but for an offset in standard deviations."""
    values = noise(m, 12)
    others = values[:cells, 1:6]
    values[:cells, 0] = others.mean(axis=1) + offset * others.std(axis=1)
    return matrix(values)


@just_past("FILLED_ROUNDING")
def filled_in_and_rounded(offset=0.0023):
    return objects("filled", filled(1000, offset=offset))


@just_past("FILLED_SHARE", "FILLED_TIMES_OTHER")
def few_cells_filled_in(cells=432):
    return objects("filled", filled(int(cells)))


@just_past("FILLED_CELLS")
def small_table_filled_in(cells=20):
    return objects("filled", filled(int(cells), m=40))


@just_past("FILLED_SEVERE_SHARE")
def many_cells_filled_in():
    return judged("filled", BySample(np.zeros(8), 0.052)) == "invalid"


@just_past("LEVEL_SHIFT", "STANDARD_ERRORS")
def slightly_more_material_in_one_group(shift=0.325):
    return objects("levels", matrix(noise(500, 12) + shift * np.repeat([0, 1], 6)))


@just_past("LEVEL_CHANCE")
def levels_that_vary_by_sample(shift=0.921):
    levels = np.tile([-0.5, 0.5], 6) + shift * np.repeat([0, 1], 6)
    return objects("levels", matrix(noise(500, 12) + levels))


def rising(m, mean, fold, share=0.4):
    """Counts of which a share rise in the second group."""
    means = mean * fold ** np.outer(np.arange(m) < share * m, np.repeat([0, 1], 8))
    return matrix((means * np.exp(0.2 * noise(m, 16))).round())


@just_past("COMPOSITION_SHIFT", "STANDARD_ERRORS")
def counts_that_rise_a_little(fold=1.307):
    return objects("composition", rising(500, 500, fold))


@just_past("COMPOSITION_FEWEST_ROWS")
def hundred_counts_that_rise():
    return objects("composition", rising(100, 500, 3))


@just_past("COMPOSITION_AMPLE_COUNT")
def low_counts_that_rise(mean=29):
    return objects("composition", rising(120, mean, 3))
