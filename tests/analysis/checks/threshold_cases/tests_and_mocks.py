"""Tests that do not suit the data: by their variances, by mock comparisons, or by design."""

import numpy as np

from mtdash.analysis import checks
from mtdash.analysis.checks.mock import TAILS, MockRuns
from mtdash.analysis.checks.variances import Spreads
from tests.analysis.checks.studies import layout
from tests.analysis.checks.threshold_cases.common import (
    judged,
    just_past,
    matrix,
    noise,
    objects,
    with_discoveries,
)
from tests.inside import findings


def excess(times):
    return judged("variances", Spreads(np.array([2.0, 1.0]), np.full(5, times)))


@just_past("TOO_OFTEN")
def small_p_values_too_often():
    return excess(1.21) == "unproven"


@just_past("FAR_TOO_OFTEN")
def small_p_values_far_too_often():
    return excess(2.1) == "invalid"


@just_past("VARIANCE_CAUTIOUS")
def small_p_values_too_seldom():
    return excess(0.48) == "advice"


@just_past("VARIANCE_ERRORS")
def wider_small_group_in_a_panel(ratio=1.32):
    return objects("variances", matrix(noise(12, 48) * np.repeat([ratio, 1], [8, 40]), 8, 40))


def scattered(scatter, *sizes):
    """Each group's spread differs from feature to feature, and is the same on average."""
    spreads = np.exp(scatter * np.outer(np.tile([-1, 1], 100), layout(*sizes) - 0.5))
    result = findings(matrix(noise(200, sum(sizes)) * spreads, *sizes))
    outcome = checks.outcome_of(result, "variances")
    return outcome.failed and "In many" in outcome.seen


@just_past("SCATTER_SIZE_RATIO", "ENOUGH_FEATURES")
def scatter_in_nearly_equal_groups():
    return scattered(1.5, 10, 15)


@just_past("SCATTER_SMALLEST_GROUP")
def scatter_in_a_group_of_three():
    return scattered(1.5, 3, 10)


@just_past("SCATTER_ERRORS")
def faint_scatter(scatter=0.244):
    return scattered(scatter, 8, 32)


def mocks(hits, rounds, alpha=0.1, discoveries=0, at_the_end=1.0):
    runs = MockRuns(np.repeat([0.0, 1.0], [hits, rounds - hits]), at_the_end * TAILS, 2000)
    return judged("mock", runs, with_discoveries(discoveries), alpha=alpha)


@just_past("MOCK_CHANCE")
def slightly_too_many_mocks_with_discoveries(alpha=0.099):
    return mocks(29, 200, alpha) == "unproven"


@just_past("MOCK_SEVERE_CHANCE", "FAR_TOO_OFTEN")
def far_too_many_mocks_with_discoveries(alpha=0.09946):
    return mocks(54, 200, alpha) == "invalid"


@just_past("MOCK_LENIENT_CHANCE")
def three_of_nine_mocks():
    return mocks(3, 9) == "unproven"


@just_past("MOCK_MANY_ROUNDS")
def sixteen_of_a_hundred_mocks():
    return mocks(16, 100) == "unproven"


@just_past("MOCK_FEWEST_ROUNDS")
def four_mocks():
    return mocks(0, 4) == "unchecked"


@just_past("MOCK_LONG_LIST")
def list_too_short_to_bear_wild_features():
    return mocks(40, 200, discoveries=49) == "unproven"


@just_past("MOCK_LONG_LIST_EXCESS")
def long_list_with_an_excess_at_its_end():
    return mocks(40, 200, discoveries=50, at_the_end=1.077) == "unproven"


def in_theory(data, **settings):
    return " ".join(findings(data, **settings).assessment_in_theory.warnings)


@just_past("WELCH_SMALL_GROUP", "WELCH_SIZE_RATIO")
def welch_with_ten_against_twenty():
    return "Welch's approximation" in in_theory(matrix(noise(50, 30), 10, 20), test="welch")


def mean_filter_doubted(slope, m=400, n=6):
    """The spread rises with the mean, by this slope on the log scale."""
    level = np.linspace(-1, 1, m)[:, None]
    data = matrix(5 * level + np.exp(slope * level) * noise(m, n))
    return "vary more" in in_theory(data, test="moderated", filter="mean", theta=0.5)


@just_past("FAVOURED_VARIANCE")
def spread_that_rises_slightly_with_the_mean(slope=0.0952):
    return mean_filter_doubted(slope)


@just_past("PRIOR_MATTERS")
def weak_prior(slope=0.579):
    return mean_filter_doubted(slope, n=22)


@just_past("FEWEST_FEATURES")
def mean_filter_that_leaves_twenty():
    return mean_filter_doubted(0.8, m=40)


@just_past("FEWEST_FEATURES")
def filter_that_leaves_nineteen():
    return "leaves only 19" in in_theory(matrix(noise(38, 8)), theta=0.5)
