"""Bounds on the number of real effects, against the closed test and against known truth."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr

import mtdash
from mtdash.stats.arrays import Options, Study
from mtdash.stats.catalog import TESTS
from mtdash.stats.models.parametric import student_t
from mtdash.stats.post_hoc.bounds import Bound, filter_weights, simes_bound
from mtdash.stats.post_hoc.calibration import calibrate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def subsets(items):
    return [frozenset(s) for size in range(len(items) + 1) for s in combinations(items, size)]


def closed_test(p, weights, alpha):
    """For every set, its size less the most nulls that an unrejected Simes test leaves in it."""

    def rejected(rows):
        rows = list(rows)
        ordered = np.sort(p[rows] / weights[rows]) * weights[rows].sum()
        return (ordered <= alpha * np.arange(1, len(rows) + 1) + 1e-12).any()

    sets = subsets(range(len(p)))
    standing = [rows for rows in sets if not rejected(rows)]
    return {rows: len(rows) - max(len(rows & nulls) for nulls in standing) for rows in sets}


def of(bound, rows):
    return bound.true_at_least(np.array(sorted(rows), dtype=np.intp))


def small_cases():
    rng = np.random.default_rng(0)
    for case in range(120):
        p = rng.random(rng.integers(1, 8)) ** rng.choice([1, 3, 6]) * rng.choice([1, 0.15])
        yield rng, p.round(2) if case % 2 else p, rng.choice([0.05, 0.1, 0.3])


def test_unweighted_it_is_the_closed_test_even_with_ties_and_zeros():
    for _, p, alpha in small_cases():
        bound = simes_bound(p, np.ones(len(p)), 1 - (1 - alpha))
        expected = closed_test(p, np.ones(len(p)), alpha)
        assert {rows: of(bound, rows) for rows in expected} == expected


def test_weighted_it_never_passes_the_closed_test_and_mostly_meets_it():
    equal = []
    for rng, p, alpha in small_cases():
        weights = filter_weights(p, rng.random(len(p)))
        bound = simes_bound(p, weights, alpha)
        for rows, expected in closed_test(p, weights, alpha).items():
            assert of(bound, rows) <= expected
            equal.append(of(bound, rows) == expected)
    assert np.mean(equal) > 0.8


def test_absent_tests_count_as_ones_and_missing_ones_not_at_all():
    p, rows = np.random.default_rng(0).random(60) ** 6 / 20, np.arange(60)
    padded, holed = np.append(p, np.ones(500)), np.append(p, np.full(500, np.nan))
    short = simes_bound(p, np.ones(60), 0.1, n_absent=500).true_at_least(rows)
    assert short == simes_bound(padded, np.ones(560), 0.1).true_at_least(rows)
    whole = simes_bound(holed, filter_weights(holed, None), 0.1).true_at_least(np.arange(560))
    assert 0 < short < whole == 60


def test_weights_are_the_mean_gain_over_ten_thetas():
    rng = np.random.default_rng(0)
    p, covariate = rng.random(500), rng.poisson(2, 500).astype(float)
    p[::7], covariate[::11] = np.nan, np.nan
    passing = [covariate >= np.nanquantile(covariate, theta / 10) for theta in range(1, 10)]
    passing = np.array([np.ones(500, bool), *passing]) & ~np.isnan(p)
    gains = passing * passing[0].sum() / passing.sum(axis=1, keepdims=True)
    assert_allclose(filter_weights(p, covariate), gains.mean(axis=0))


def test_the_curve_is_the_bound_of_each_head():
    rng = np.random.default_rng(0)
    bound, rows = Bound.of(np.ceil(rng.random(400) ** 4 * 900)), rng.permutation(400)
    lengths = np.arange(0, 401, 8)
    expected = [bound.true_at_least(rows[:length]) for length in lengths]
    assert_array_equal(bound.along(rows, lengths), expected)
    assert expected[-1] > 50


@pytest.mark.parametrize("n_real", [0, 40])
def test_simes_is_wrong_about_some_set_in_a_tenth_of_runs(n_real):
    rng, nulls, wrong = np.random.default_rng(0), np.arange(n_real, 200), 0
    for _ in range(3000):
        real = np.arange(200) < n_real
        p = ndtr(rng.normal(size=200) - 4 * real)
        weights = filter_weights(p, rng.random(200) + 0.3 * real)
        # The bound is too high for some set just when it is above 0 for the nulls.
        wrong += simes_bound(p, weights, 0.1).true_at_least(nulls) > 0
    assert 0.06 < wrong / 3000 < 0.112


@pytest.mark.parametrize(("digits", "fewest"), [(9, 12), (0, 6)], ids=["distinct", "tied"])
def test_relabelling_is_wrong_for_a_tenth_of_all_labels_on_skewed_correlated_noise(digits, fewest):
    rng, wrong = np.random.default_rng(0), 0
    values = np.exp(rng.normal(size=(40, 10)) + rng.normal(size=10) * rng.random((40, 1)))
    values = values.round(digits)
    for partners in combinations(range(1, 10), 4):  # the 126 ways to halve ten samples
        study = Study(values, np.isin(np.arange(10), [0, *partners]).astype(np.intp))
        p = student_t(study).p_value
        calibration = calibrate(study, "t", p, values.var(axis=1), Options())
        wrong += calibration.bound(0.1).true_at_least(np.arange(40)) > 0
    assert fewest <= wrong <= 12


def test_relabelling_holds_when_the_labels_decide_which_rows_have_a_p_value():
    rng, wrong = np.random.default_rng(0), 0
    values = np.where(rng.random((200, 16)) < 0.25, rng.normal(size=(200, 16)), np.nan)
    for few in combinations(range(16), 2):  # all 120
        study = Study(values, np.isin(np.arange(16), few).astype(np.intp))
        bound = calibrate(study, "t", student_t(study).p_value, None, Options()).bound(0.1)
        wrong += bound.true_at_least(np.arange(200)) > 0
    assert 6 <= wrong <= 12  # ties keep it under a tenth


def test_a_batch_effect_is_no_evidence_when_labels_move_within_batches():
    rng, codes = np.random.default_rng(0), np.array([0] * 9 + [1] * 3 + [0] * 3 + [1] * 9)
    batches = np.repeat(["early", "late"], 12)
    values = rng.normal(size=(300, 24)) + 5 * (batches == "late")
    values[:30] += 4 * codes
    data = mtdash.Measurements(
        pd.DataFrame(values), codes, adjust_for=pd.DataFrame({"batch": batches})
    )
    p = TESTS["t"].run(data.study, Options()).p_value
    bound = calibrate(data.study, "t", p, None, Options()).bound(0.1)
    assert 25 <= bound.true_at_least(np.arange(300)) <= 30
