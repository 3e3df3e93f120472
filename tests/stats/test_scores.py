"""Tests and filters on awkward rows, against scipy, and under changes that must not matter."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mtdash import InputError
from mtdash.stats.arrays import Options, Study
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.filtering import filters
from mtdash.stats.models.counts import log_cpm

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CODES = np.repeat([0, 1], 5)
PAIRS = np.tile(np.arange(5), 2)
OPTIONS = Options(permutations=300)
ON_ANY_VALUES = [name for name in TESTS if name != "voom"]
SCIPY = {
    "t": stats.ttest_ind,
    "welch": lambda x, y: stats.ttest_ind(x, y, equal_var=False),
    "anova": stats.f_oneway,
    "kruskal": stats.kruskal,
    "wilcoxon": lambda x, y: stats.mannwhitneyu(
        x, y, method="exact" if len({*x, *y}) == len(x) + len(y) else "asymptotic"
    ),
}


def study_for(test, values):
    return Study(np.array(values, dtype=float), CODES, PAIRS if test == "paired" else None)


def noise(rows=60, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, 10)) * rng.lognormal(size=(rows, 1))


@pytest.mark.parametrize("test", SCIPY)
def test_ties_and_missing_cells_as_scipy(test):
    values = noise().round(2)
    values[np.random.default_rng(1).random(values.shape) < 0.1] = np.nan
    with np.errstate(divide="ignore", invalid="ignore"):  # scipy 1.13 warns of a group of one
        expected = [
            SCIPY[test](*(x[~np.isnan(x)] for x in (row[:5], row[5:]))).pvalue for row in values
        ]
    assert_allclose(TESTS[test].run(Study(values, CODES), OPTIONS).p_value, expected, atol=1e-9)


@pytest.mark.parametrize(("n1", "method"), [(49, "exact"), (50, "asymptotic")])
def test_wilcoxon_is_exact_below_fifty(n1, method):
    codes = np.repeat([0, 1], [n1, 49])
    values = np.random.default_rng(0).normal(size=(4, len(codes))) + np.outer([0, 1, 3, 20], codes)
    expected = stats.mannwhitneyu(values[:, :n1], values[:, n1:], axis=1, method=method).pvalue
    assert_allclose(TESTS["wilcoxon"].run(Study(values, codes), OPTIONS).p_value, expected)


@pytest.mark.parametrize("test", ON_ANY_VALUES)
def test_rows_without_information_have_no_p_value(test):
    nan = np.nan
    awkward = [[0] * 10, [0.1] * 10, [1e9 / 3] * 9 + [nan], [nan] * 10, [1, 2, 3, 4, 5] + [nan] * 5]
    p = TESTS[test].run(study_for(test, [*awkward, *noise()]), OPTIONS).p_value
    assert np.isnan(p[:5]).all()
    assert_allclose(p[5:], TESTS[test].run(study_for(test, noise()), OPTIONS).p_value, rtol=0.2)
    assert np.isnan(TESTS[test].run(study_for(test, awkward[:4]), OPTIONS).p_value).all()


@pytest.mark.parametrize("test", ["t", "welch", "anova", "paired", "permutation"])
def test_rounding_is_not_variance(test):
    row = [0.3, 0.1 + 0.2, 0.3, 0.3, 0.3] + [0.7] * 5
    assert np.isnan(TESTS[test].run(study_for(test, [row]), OPTIONS).p_value).all()


def test_a_constant_difference_has_no_paired_p_value():
    before = np.array([1000.1, 2000.7, 3000.3, 10.9, 55.5])
    study = study_for("paired", [[*before, *(before + 0.1)]])
    assert np.isnan(TESTS["paired"].run(study, OPTIONS).p_value).all()


@pytest.mark.parametrize("test", ON_ANY_VALUES)
def test_order_offset_and_units_do_not_matter(test):
    study = study_for(test, noise())
    expected = TESTS[test].run(study, OPTIONS)
    rng = np.random.default_rng(2)
    rows, columns = rng.permutation(60), rng.permutation(10)
    pairs = None if study.pairs is None else PAIRS[columns]
    moved = Study((study.values[rows][:, columns] + 1e4) * 1e-30, CODES[columns], pairs)
    assert_allclose(TESTS[test].run(moved, OPTIONS).p_value, expected.p_value[rows], atol=1e-4)
    assert_allclose(expected.effect, study.values[:, :5].mean(1) - study.values[:, 5:].mean(1))


def test_an_infinite_prior_is_the_common_variance():
    values = noise()
    values -= np.repeat([values[:, :5].mean(1), values[:, 5:].mean(1)], 5, axis=0).T
    values *= np.sqrt(8 / (values**2).sum(axis=1, keepdims=True))
    scores = TESTS["moderated"].run(Study(values + CODES, CODES), OPTIONS)
    assert (scores.prior_df, scores.prior_variance) == (np.inf, pytest.approx(1))
    assert_allclose(scores.p_value, 2 * stats.t.sf(np.sqrt(2.5), 60 * 8))


def test_one_feature_has_nothing_to_borrow_from():
    values = noise(1)
    expected = stats.ttest_ind(values[0, :5], values[0, 5:]).pvalue
    assert_allclose(TESTS["moderated"].run(Study(values, CODES), OPTIONS).p_value, expected)


@pytest.mark.parametrize("test", [name for name in TESTS if not TESTS[name].many_groups])
def test_two_group_tests_refuse_three(test):
    with pytest.raises(InputError, match="two groups, and the data have 3"):
        TESTS[test].run(Study(noise(), np.arange(10) % 3), OPTIONS)


@pytest.mark.parametrize("pairs", [None, np.arange(10), np.zeros(10, dtype=int)])
def test_paired_test_refuses_broken_pairs(pairs):
    with pytest.raises(InputError, match="pair"):
        TESTS["paired"].run(Study(noise(), CODES, pairs), OPTIONS)


@pytest.mark.parametrize("name", ["variance", "mean", "iqr", "mad", "median", "present"])
def test_rows_with_the_same_values_tie_exactly(name):
    shuffled = np.random.default_rng(0).permuted(np.tile(noise(1), (200, 1)), axis=1)
    for layout in (shuffled, np.asfortranarray(shuffled)):
        assert np.ptp(FILTERS[name].run(Study(layout, CODES), OPTIONS)) == 0


@pytest.mark.parametrize("name", ["variance", "iqr", "mad", "fold-change", "cluster-t"])
def test_constant_rows_score_zero_and_empty_rows_nothing(name):
    values = np.vstack([np.repeat(noise(50)[:, :1], 10, axis=1), np.full(10, np.nan), noise()])
    result = FILTERS[name].run(Study(values, CODES), OPTIONS)
    assert_array_equal(result[:51], [0] * 50 + [np.nan])
    assert (result[51:] > 0).all()


def test_filters_that_read_the_groups_or_a_level():
    study = Study(
        np.array([[1.0, 3, 5, 9, 0, 2], [4, np.nan, 1, 1, 1, 1]]), np.repeat([0, 1, 2], 2)
    )
    assert_allclose(filters.max_group_mean(study, OPTIONS), [7, 4])
    assert_allclose(filters.fold_change(study, OPTIONS), [6, 3])
    assert_allclose(filters.present(study, replace(OPTIONS, detection=3)), [2 / 6, 1 / 6])
    assert_allclose(filters.present(study, OPTIONS), [4 / 6, 1 / 6])


def test_the_random_filter_does_not_repeat_a_simulations_draws():
    values = filters.random_values(5000, 3)
    assert_array_equal(values, filters.random_values(5000, 3))
    for rng in (np.random.default_rng(3), *np.random.default_rng(3).spawn(3)):
        assert abs(np.corrcoef(values, rng.random(5000))[0, 1]) < 0.05


@pytest.mark.parametrize(
    ("values", "theta", "passing"),
    [
        ([-np.inf, 1, 2, np.inf], 0.0, 4),
        ([-np.inf, 1, 2, np.inf], 0.1, 3),
        ([-np.inf, 1, 2, np.inf], 0.9, 1),
        ([-np.inf, np.inf], 0.5, 1),
        ([0, 0, 0, 1], 0.5, 4),
        ([5], 0.9, 1),
        ([], 0.5, 0),
    ],
)
def test_cutoff_with_infinities_and_ties(values, theta, passing):
    values = np.array(values, dtype=float)
    assert (values >= filters.cutoff(values, theta)).sum() == passing


@pytest.mark.parametrize(
    ("counts", "cause"),
    [([[1, -2]], "holds -2"), ([[1, 0], [2, 0]], "Sample 2"), ([[1, np.nan]], "missing cell")],
)
def test_bad_counts_are_named(counts, cause):
    with pytest.raises(InputError, match=cause):
        log_cpm(np.array(counts))


@pytest.mark.parametrize("counts", [[[5, 7]], [[5, 0], [0, 7]], [[3, 3], [8, 8]]])
def test_tiny_count_tables_stay_finite(counts):
    assert np.isfinite(log_cpm(np.array(counts))).all()
