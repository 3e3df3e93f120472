"""Relabellings that respect a design: against their definitions, and on simulated nulls."""

import pickle
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mtdash import Measurements
from mtdash.stats import adjust
from mtdash.stats.arrays import Options, Study
from mtdash.stats.catalog import FILTERS, TESTS, why_not
from mtdash.stats.models.linear import residuals
from mtdash.stats.models.tails import quick_tail
from mtdash.stats.models.weighted import group_variances
from mtdash.stats.resampling.mocks import Mocks
from mtdash.stats.resampling.westfall_young import max_t, min_p

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TWO = np.repeat([0, 1], 6)
BATCH = {"adjust_for": {"batch": list("xxxxyyxxyyyy")}}
LAYOUTS = {
    "plain": (TWO, {}),
    "three": (np.arange(12) % 3, {}),
    "pairs": (TWO, {"pairs": np.arange(12) % 6}),
    "batch": (TWO, BATCH),
    "three in batches": (np.arange(12) % 3, BATCH),
    "partly paired": (TWO, {"subjects": list("ABCDEFABCDGH")}),
}


def noise(rows, columns=12, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, columns)) * np.sqrt(5 / rng.chisquare(5, (rows, 1)))


def with_holes(values):
    values[np.arange(0, len(values), 9), np.arange(0, len(values), 9) % values.shape[1]] = np.nan
    values[1], values[2] = 0.3, np.nan
    return values


def study_of(values, groups, design):
    return Measurements(values, groups, **design).study


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_mock_is_the_test_on_those_labels(layout):
    study = study_of(with_holes(noise(400) + 7), *LAYOUTS[layout])
    for test in ("t", "welch", "paired", "moderated", "wilcoxon", "anova", "kruskal"):
        if why_not(study, test):
            continue
        mocks = pickle.loads(pickle.dumps(Mocks.of(study, test, 4)))
        expected = np.column_stack(
            [TESTS[test].run(mocks.study(i), Options()).p_value for i in range(4)]
        )
        assert_allclose(mocks.p_values(), expected, rtol=1e-4, atol=1e-6)
        low = mocks.p_values(slice(1, 3), ceiling=0.0501)
        assert_allclose(low, np.where(expected > 0.0501, 1, expected)[:, 1:3], rtol=1e-4)


@pytest.mark.parametrize(
    ("groups", "design", "possible"),
    [
        (list("aaabbb"), {}, 9),
        (list("aaabbbb"), {}, 34),
        (list("aabbcc"), {}, 14),
        (list("aaabbb"), {"adjust_for": {"age": [3.1, 4, 1, 5, 9, 2.6]}}, 9),
        (list("aaabbb"), {"subjects": list("xyzxyz")}, 3),
        (list("aaaabbbb"), {"subjects": list("xyzuxyzv")}, 3),
        (list("aaaaaabbbbbb"), {"subjects": list("ddeeffgghhii")}, 9),
        (*LAYOUTS["batch"], 15 * 15 - 1),
    ],
)
def test_every_other_split_is_listed_once(groups, design, possible):
    study = study_of(noise(5, len(groups)), groups, design)
    mocks = Mocks.of(study, "anova", 1000)
    assert (mocks.possible, len(mocks)) == (possible, possible)
    labels = np.vstack([study.codes, mocks.codes])
    assert len({(row[:, None] == row).tobytes() for row in labels}) == possible + 1
    for strata in (study.blocks, study.strata):
        if strata is not None:
            assert all(
                np.array_equal(np.bincount(strata, row), np.bincount(strata, study.codes))
                for row in labels
            )


@pytest.mark.parametrize("test", TESTS)
def test_row_order_does_not_matter(test):
    rng = np.random.default_rng(3)
    counts = rng.negative_binomial(10, 10 / (10 + rng.lognormal(4, 1.5, (300, 1))), (300, 12))
    study = study_of(counts, *LAYOUTS["pairs" if test == "paired" else "plain"])
    order = rng.permutation(300)
    p = Mocks.of(study, test, 30, seed=5).p_values()
    assert_allclose(Mocks.of(study.rows(order), test, 30, seed=5).p_values(), p[order], rtol=1e-6)
    assert 0.035 < np.mean(p[~np.isnan(p)] <= 0.05) < 0.06


def freedman_lane(values, nuisance, codes, order):
    """Each row's t, after its residuals trade places and the model is fitted again."""
    null = np.column_stack([np.ones(len(codes)), nuisance])
    full, found = np.column_stack([null, codes])[order], []
    for row in values:
        seen = ~np.isnan(row)
        left = row[seen] - null[seen] @ np.linalg.lstsq(null[seen], row[seen])[0]
        slopes, squares, _, _ = np.linalg.lstsq(full[seen], left)
        df = seen.sum() - full.shape[1]
        error = squares[0] / df * np.linalg.inv(full[seen].T @ full[seen])[-1, -1]
        found.append((abs(slopes[-1]) / np.sqrt(error), df))
    return np.array(found).T


def test_numbers_stay_in_the_model_while_what_they_leave_of_the_groups_moves():
    age = np.random.default_rng(1).normal(TWO, 1)
    values = with_holes(noise(30) + 5 * age)[3:]
    mocks = Mocks.of(study_of(values, TWO, {"adjust_for": {"age": age}}), "t", 5)
    left = TWO - np.polyval(np.polyfit(age, TWO, 1), age)
    for order, p in zip(mocks.sources, mocks.p_values().T, strict=True):
        t_and_df = freedman_lane(values, age, left[order], np.arange(len(age)))
        assert_allclose(p, 2 * stats.t.sf(*t_and_df), rtol=1e-6)


def pairs_mostly_split_between_plates(values):
    codes, pairs = np.repeat([0, 1], 10), np.tile(np.arange(10), 2)
    plate = np.repeat([1.0, 0, 1, 0], [8, 2, 2, 8])
    return study_of(values, codes, {"subjects": pairs, "adjust_for": {"plate": plate}})


def test_adjusted_mocks_are_uniform_far_into_the_tail():
    study = pairs_mostly_split_between_plates(np.random.default_rng(0).normal(size=(20_000, 20)))
    assert 0.8 < np.mean(Mocks.of(study, "moderated", 40).p_values() <= 1e-3) / 1e-3 < 1.25


def test_relabellings_that_repeat_the_real_comparison_can_be_left_out():
    values = np.random.default_rng(0).normal(size=(50, 20)) + 50 * np.repeat([0, 1], 10)
    mocks = Mocks.of(pairs_mostly_split_between_plates(values), "t")
    assert mocks.p_values().min() < 1e-8
    # Four pairs carry the comparison, and their signs can be set in eight ways.
    assert len(mocks.distinct()) == 8
    assert len(mocks.distinct().unlike_real()) == 7
    assert mocks.unlike_real().p_values().min() > 0.01


def test_max_t_and_the_pooled_test_enumerate_within_batches():
    codes, batch = np.array([0, 0, 1, 0, 0, 1, 1]), np.array([0, 0, 0, 1, 1, 1, 1])
    values = noise(8, 7) + 4 * batch + np.outer(np.arange(8), codes)
    study = study_of(values, codes, {"adjust_for": {"batch": batch}})
    orders = [[*a, *b] for a, b in product(permutations(range(3)), permutations(range(3, 7)))]
    null = np.array([freedman_lane(values, batch, codes, order)[0] for order in orders]).round(8)
    seen = null[0]
    single = np.array([(null[:, seen <= t].max(axis=1) >= t).mean() for t in seen])
    assert_allclose(max_t(study, "t", Options()), [single[seen >= t].max() for t in seen])
    pooled = TESTS["permutation"].run(study, Options()).p_value
    assert_allclose(pooled, [(null >= t).mean() for t in seen])


@pytest.mark.parametrize(
    ("method", "test"), [(max_t, "t"), (min_p, "t"), (max_t, "moderated"), (max_t, "weighted")]
)
def test_westfall_young_holds_its_level_under_a_confounding_number(method, test):
    age = np.random.default_rng(0).normal(np.repeat([0, 1.5], 8), 1)
    study = study_of(noise(8, 16), np.repeat([0, 1], 8), {"adjust_for": {"age": age}})
    runs = (replace(study, values=noise(8, 16, seed) + 3 * age) for seed in range(250))
    errors = [method(run, test, Options(seed, 128)).min() <= 0.2 for seed, run in enumerate(runs)]
    assert 0.12 < np.mean(errors) < 0.27


def test_max_t_with_voom_finds_the_planted_rows_only():
    rng = np.random.default_rng(0)
    means = rng.lognormal(4, 1.5, (200, 1)) * np.linspace(1, 3, 12)
    means[:5] = 300 * np.linspace(1, 3, 12) * 8.0**TWO
    study = study_of(rng.negative_binomial(20, 20 / (20 + means)), TWO, BATCH)
    assert_array_equal(np.flatnonzero(max_t(study, "voom", Options()) <= 0.02), range(5))


@pytest.mark.parametrize(("sizes", "ratio"), [((10, 30), 1.5), ((5, 15), 2), ((4, 4), 3)])
def test_weights_mend_unequal_variances(sizes, ratio):
    codes = np.repeat([0, 1], sizes)
    batch = np.arange(len(codes)) % 2
    values = noise(20_000, len(codes)) * np.where(codes, 1, ratio) + 3 * batch
    study = study_of(values, codes, {"adjust_for": {"batch": batch}})
    first, second = group_variances(study)
    assert first / second == pytest.approx(ratio**2, rel=0.05)
    weighted, plain = (
        TESTS[test].run(study, Options()).p_value for test in ("weighted", "moderated")
    )
    assert 0.0075 < np.mean(weighted <= 0.01) < 0.0125 < np.mean(plain <= 0.01)


def test_the_variance_left_is_a_sound_filter_and_gains_power():
    rng, codes = np.random.default_rng(0), np.repeat([0, 1], 5)
    batch = np.array([0, 0, 0, 0, 1, 0, 1, 1, 1, 1])
    real = np.arange(40_000) < 2000
    values = rng.normal(size=(40_000, 10)) + np.outer(rng.normal(0, 8, 40_000), batch)
    study = study_of(values + 4 * np.outer(real, codes), codes, {"adjust_for": {"batch": batch}})
    p, found = TESTS["t"].run(study, Options()).p_value, {}
    for name in ("variance", "residual-variance"):
        statistic = FILTERS[name].run(study, Options())
        kept = statistic > np.quantile(statistic, 0.7)
        assert stats.kstest(p[kept & ~real], "uniform").pvalue > 0.01
        found[name] = np.sum(adjust(p[kept], "bh") <= 0.1)
    assert found["residual-variance"] > 2 * found["variance"]


def test_residuals_are_those_of_least_squares():
    age, blocks = np.linspace(0, 1, 12) ** 2, np.arange(12) % 3
    values = with_holes(noise(30))[3:]
    design = np.column_stack([blocks[:, None] == np.arange(3), age, TWO])
    left = residuals(Study(values, TWO, nuisance=age[:, None], blocks=blocks), groups=True)
    for row, found in zip(values, left, strict=True):
        seen = ~np.isnan(row)
        assert_allclose(
            found, row - design @ np.linalg.lstsq(design[seen], row[seen])[0], atol=1e-7
        )


@pytest.mark.parametrize(("first", "second"), [(1, 1), (1, 4.7), (1, np.inf), (2, 9), (12, 300)])
def test_the_quick_tail_is_the_f_distribution(first, second):
    f = np.geomspace(1e-6, 100, 3000)
    expected = stats.chi2.sf(f * first, first) if np.isinf(second) else stats.f.sf(f, first, second)
    assert_allclose(quick_tail(f, np.full(3000, first), np.full(3000, second)), expected, rtol=1e-4)
