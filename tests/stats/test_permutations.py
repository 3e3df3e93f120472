"""maxT, minP and the pooled test: against multtest, and against their definitions."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

from mtdash import InputError
from mtdash.stats.arrays import Options, Study
from mtdash.stats.catalog import TESTS
from mtdash.stats.models.moderated import fit_prior
from mtdash.stats.resampling import permuted_statistics, westfall_young
from mtdash.stats.resampling.permutation import pooled_test
from mtdash.stats.resampling.relabelling import Relabellings
from mtdash.stats.resampling.westfall_young import max_t, min_p, resolution_note
from tests.reference import golub, table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

METHODS = {"maxt": max_t, "minp": min_p}
UNEQUAL = (np.r_[0:7, 27:32], np.repeat([0, 1], [7, 5]), None)
LAYOUTS = {
    "t": UNEQUAL,
    "welch": UNEQUAL,
    "wilcoxon": UNEQUAL,
    "paired": (np.r_[0:9, 27:36], np.repeat([0, 1], 9), np.tile(np.arange(9), 2)),
    "anova": (np.r_[0:5, 27:30], np.repeat([0, 1, 2], [3, 2, 3]), None),
}


@pytest.fixture
def small_blocks(monkeypatch):
    """So that a few rows cross the borders between blocks."""
    monkeypatch.setattr(permuted_statistics, "TILE_CELLS", 300)
    monkeypatch.setattr(westfall_young, "MIN_P_CELLS", 300)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("test", LAYOUTS)
def test_enumeration_equals_multtest(test, method):
    expected = table("golub_enumerated")
    columns, codes, pairs = LAYOUTS[test]
    study = Study(golub().values[expected.row][:, columns], codes, pairs)
    assert_allclose(METHODS[method](study, test, Options()), expected[f"{test}.{method}"])


@pytest.mark.parametrize("method", METHODS)
def test_sampling_agrees_with_multtest(method):
    expected = table("golub_sampled")
    study = replace(golub(), values=golub().values[expected.row])
    adjusted = METHODS[method](study, "welch", Options(permutations=30_000))
    middle = (adjusted + expected[method]) / 2
    # minP multiplies the sampling error of a raw p-value by about the number of features.
    variance = middle * (1 - middle) * (len(middle) if method == "minp" else 1)
    error = np.sqrt(variance * (1 / 30_000 + 1 / 50_000))
    assert (abs(adjusted - expected[method]) <= 4 * error + 1e-4).all()


def test_pooled_test_agrees_with_qvalue():
    expected = table("golub_sampled")
    study = replace(golub(), values=golub().values[expected.row])
    p = pooled_test(study, Options(permutations=20_000)).p_value
    assert_allclose(p, expected.pooled, rtol=0.03, atol=3e-5)
    assert p.min() > 0


def messy_study(test):
    """Ties, missing cells, and rows that cannot be tested."""
    rng = np.random.default_rng(4)
    codes = np.repeat([0, 1, 2], 2) if test in ("anova", "kruskal") else np.repeat([0, 1], 4)
    values = rng.normal(size=(24, len(codes))) + np.outer(np.linspace(0, 4, 24), codes)
    values = (values * rng.lognormal(size=(24, 1))).round(1)
    values[np.arange(0, 24, 4), np.arange(6)] = np.nan
    values[1], values[2] = 0.3, np.nan
    return Study(values, codes, np.tile(np.arange(4), 2) if test == "paired" else None)


def statistics_by_rerunning(study, test):
    """Observed, and relabellings × features, by rerunning the plain test."""
    if study.pairs is None:
        labellings = sorted(set(permutations(study.codes)))
    else:
        labellings = [(*flips, *(1 - np.array(flips))) for flips in product([0, 1], repeat=4)]

    def statistic(codes):
        shuffled = replace(study, codes=np.array(codes))
        if test != "moderated":
            return np.abs(TESTS[test].run(shuffled, Options()).statistic).round(8)
        prior = fit_prior(study)
        groups = [np.ma.masked_invalid(study.values[:, shuffled.codes == g]) for g in (0, 1)]
        squares = sum(x.var(axis=1) * x.count(axis=1) for x in groups)
        df = sum(x.count(axis=1) for x in groups) - 2
        variance = (prior.df * prior.variance + squares) / (prior.df + df)
        error = (variance * sum(1 / np.maximum(x.count(axis=1), 1) for x in groups)) ** 0.5
        return abs((groups[0].mean(axis=1) - groups[1].mean(axis=1)) / error).filled(0).round(8)

    tested = ~np.isnan(TESTS[test].run(study, Options()).p_value)
    return tested, statistic(study.codes), np.array([statistic(codes) for codes in labellings])


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("test", sorted(set(TESTS) - {"permutation", "voom", "weighted"}))
def test_step_down_follows_its_definition(test):
    study = messy_study(test)
    tested, observed, null = statistics_by_rerunning(study, test)
    keep = np.arange(24) % 5 != 0
    observed, null = observed[tested & keep], null[:, tested & keep]
    reaching = rankdata(-null, method="max", axis=0)
    scales = {max_t: (observed, null), min_p: (-(null >= observed).sum(axis=0), -reaching)}
    for method, (seen, permuted) in scales.items():
        single = np.array([(permuted[:, seen <= s].max(axis=1) >= s).mean() for s in seen])
        adjusted = method(study, test, Options(), keep=keep)
        assert_allclose(adjusted[tested & keep], [single[seen >= s].max() for s in seen])
        assert np.isnan(adjusted[~(tested & keep)]).all()


@pytest.mark.usefixtures("small_blocks")
def test_pooled_test_follows_its_definition():
    study = messy_study("welch")
    tested, observed, null = statistics_by_rerunning(study, "welch")
    expected = [(null[:, tested] >= t).mean() for t in observed[tested]]
    assert_allclose(pooled_test(study, Options()).p_value[tested], expected)


def test_enumeration_lists_each_relabelling_once():
    codes = np.array([2, 0, 1, 0, 1, 2, 0])
    relabellings = Relabellings.of(Study(np.zeros((1, 7)), codes), 1000, 0)
    labels = np.vstack([relabellings.labels(chunk) for chunk in relabellings.chunks])
    assert list(map(tuple, labels)) == sorted(set(permutations(codes)))


def test_draws_start_with_the_observed_labels_and_keep_pairs():
    codes, pairs = np.tile([0, 1], 70), np.repeat(np.arange(70), 2)
    labels = Relabellings.of(Study(np.zeros((1, 140)), codes, pairs), 100, 0).labels(0)
    assert_array_equal(labels[0], codes)
    assert (labels[:, ::2] != labels[:, 1::2]).all()
    assert len(np.unique(labels, axis=0)) == 100


@pytest.mark.parametrize("method", METHODS.values())
def test_nothing_to_test_and_bad_requests(method):
    study = messy_study("t")
    assert np.isnan(method(study, "t", Options(), keep=np.zeros(24, dtype=bool))).all()
    with pytest.raises(InputError, match="at least 1"):
        method(study, "t", Options(permutations=0))
    with pytest.raises(InputError, match="no test 'z'"):
        method(study, "z", Options())


def test_too_few_permutations_are_explained():
    def note(study, method, alpha):
        adjusted = METHODS[method](study, "t", Options())
        return resolution_note(study, method, adjusted, alpha, Options())

    assert "About 61,020 permutations" in note(golub(), "minp", 0.05)
    assert note(golub(), "maxt", 0.05) is None
    tiny = Study(golub().values[:, 24:30], golub().codes[24:30])
    assert "only 20 permutations, so no adjusted p-value can fall below 0.1" in note(
        tiny, "maxt", 0.05
    )
