"""Verdicts, the shape of the histogram, and the check by shuffling labels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from mtdash import Measurements
from mtdash.datasets import load_bundled
from mtdash.stats.arrays import Options, Study
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.filtering.verdict import judge, judge_column
from mtdash.stats.multiplicity.shape import diagnose
from mtdash.stats.resampling.null_check import null_check

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BLIND = "variance mean iqr mad median present"
RANKED = "wilcoxon kruskal"


@pytest.mark.parametrize(
    ("filters", "tests", "methods", "level"),
    [
        ("mean variance", "t paired anova", "bh ihw holm", "valid"),
        (BLIND, RANKED, "bh", "valid"),
        (BLIND, " ".join(TESTS), "maxt minp", "valid"),
        ("mean", "moderated", "bh", "valid"),
        ("random", " ".join(TESTS), "bh maxt", "valid"),
        ("iqr mad median present", "t paired anova", "bh", "unproven"),
        (BLIND, "welch permutation", "bh", "unproven"),
        ("median present", "moderated", "bh", "unproven"),
        ("variance iqr mad", "moderated", "bh ihw", "invalid"),
        ("max-group-mean fold-change cluster-t", " ".join(TESTS), "bh maxt", "invalid"),
    ],
)
def test_verdicts(filters, tests, methods, level):
    verdicts = [
        judge(TESTS[test], FILTERS[name].kind, FILTERS[name].label, method)
        for name in filters.split()
        for test in tests.split()
        for method in methods.split()
    ]
    assert {verdict.level for verdict in verdicts} == {level}


def test_verdicts_on_a_table():
    levels = [judge_column(kind, "x").level for kind in ("random", "covariate", "labels")]
    assert levels == ["valid", "unproven", "invalid"]


def kinds(p):
    return [finding.kind for finding in diagnose(np.sort(p))]


def test_odd_histograms_are_named():
    rng = np.random.default_rng(0)
    z, uniform = rng.normal(size=5000), rng.random(5000)
    assert kinds(norm.sf(z + rng.choice([-3, 0, 0, 0, 0, 3], 5000))) == ["u-shaped"]
    assert kinds(np.append(uniform**2, rng.beta(12, 8, 2000))) == ["humped"]
    assert kinds(2 * norm.sf(0.7 * abs(z))) == ["humped"]
    assert kinds(uniform[uniform < 0.05]) == kinds(uniform[uniform < 0.9]) == ["truncated"]
    assert kinds(np.ceil(uniform * 10) / 10) == kinds(np.minimum(uniform * 1.2, 1)) == ["discrete"]
    assert kinds(np.zeros(50)) == ["truncated"]


def test_healthy_histograms_are_quiet():
    rng = np.random.default_rng(0)
    samples = [rng.random(m) ** power for m in (0, 3, 25, 300, 9000) for power in (1, 2) * 40]
    samples.append(load_bundled("hedenfalk").scores.p_value)
    samples.append(np.append(np.zeros(500), rng.random(2000).round(3)))
    study = load_bundled("all").study
    p = TESTS["t"].run(study, Options()).p_value
    for name in ("variance", "mean"):
        by_filter = p[np.argsort(FILTERS[name].run(study, Options()))]
        samples += [by_filter[start:] for start in range(0, len(p), 126)]
    assert [found for found in map(kinds, samples) if found] == []


def nulls(seed, n=6, m=2000, rho=0.0):
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(20, 2 * n))[np.arange(m) % 20]
    values = np.sqrt(1 - rho) * rng.normal(size=(m, 2 * n)) + np.sqrt(rho) * shared
    return Study(values, np.repeat([0, 1], n))


@pytest.mark.parametrize("rho", [0, 0.5])
@pytest.mark.parametrize(
    ("name", "harmful"), [("variance", False), ("max-group-mean", True), ("fold-change", True)]
)
def test_shuffling_flags_harmful_filters_only(name, harmful, rho):
    checks = [null_check(nulls(seed, rho=rho), "t", name, 0.5, Options()) for seed in range(4)]
    assert [check.flagged for check in checks] == [harmful] * 4


@pytest.mark.parametrize("test", TESTS)
def test_shuffling_works_with_every_test(test):
    study = nulls(0, n=7, m=600)
    if test == "paired":
        study = Study(study.values, study.codes, np.tile(np.arange(7), 2))
    if test == "voom":
        counts = np.random.default_rng(0).poisson(200 * np.exp(0.3 * study.values))
        study = Measurements(counts, study.codes).study
    sound, harmful = (null_check(study, test, f, 0.5, Options()) for f in ("mean", "fold-change"))
    assert (sound.flagged, harmful.flagged, sound.rounds) == (False, True, 40)
    assert "clusters" in sound.sentence
    assert_allclose(harmful.kept_density @ np.diff(harmful.edges), 1)
    assert harmful.kept_density[0] == pytest.approx(2 * harmful.all_density[0], rel=0.1)


def test_shuffling_two_against_two_sees_the_moderated_pitfall():
    rng = np.random.default_rng(0)
    study = nulls(1, n=2, m=20_000)
    study = Study(study.values * np.sqrt(3 / rng.chisquare(3, (20_000, 1))), study.codes)
    check = null_check(study, "moderated", "variance", 0.5, Options())
    assert (check.rounds, check.flagged) == (2, True)
    assert not null_check(study, "t", "variance", 0.5, Options()).flagged


def test_real_effects_do_not_raise_the_flag():
    study = nulls(0, n=3)
    study.values[:600] += 5 * study.codes
    assert not null_check(study, "t", "variance", 0.5, Options()).flagged


@pytest.mark.parametrize("values", [np.ones((5, 6)), np.full((5, 6), np.nan), np.eye(6) + 1e-3])
def test_shuffling_admits_when_it_cannot_tell(values):
    check = null_check(Study(values, np.repeat([0, 1], 3)), "t", "variance", 0.5, Options())
    assert not check.flagged
    assert "too few" in check.sentence.lower()
