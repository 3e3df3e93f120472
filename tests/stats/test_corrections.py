"""Adjusted p-values, q-values and local FDRs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import false_discovery_control, norm
from statsmodels.stats.multitest import multipletests

from mtdash import InputError
from mtdash.datasets import load_bundled
from mtdash.stats import adjust, qvalue, weighted_bh, weighted_fdr
from mtdash.stats.arrays import Options
from mtdash.stats.filtering import filters
from mtdash.stats.models.parametric import student_t
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS, harmonic_sum
from tests.reference import STATSMODELS, facts, table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:mtdash")

PLAIN = [name for name, entry in ADJUSTMENTS.items() if entry.needs is None]
p_lists = st.lists(st.floats(0, 1) | st.sampled_from([0.0, 0.01, 0.5, 1.0]), max_size=40)
quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def hedenfalk():
    return load_bundled("hedenfalk").scores.p_value


@pytest.mark.parametrize("method", ["bh", "by", "holm", "hochberg", "bonferroni"])
def test_as_r(hedenfalk, method):
    assert_allclose(adjust(hedenfalk, method), table("hedenfalk")[method], rtol=1e-7)


@pytest.mark.parametrize("method", STATSMODELS)
@pytest.mark.parametrize("alpha", [1e-4, 0.05, 0.2])
def test_as_statsmodels(hedenfalk, method, alpha):
    for p in (hedenfalk, hedenfalk.round(2), np.full(5, 1e-6)):
        with np.errstate(divide="ignore"):
            expected = multipletests(p, alpha, STATSMODELS[method])[1]
        assert_allclose(adjust(p, method, alpha=alpha), expected, rtol=1e-9)


@pytest.mark.parametrize("method", PLAIN)
@quick
@given(p_lists, st.randoms())
def test_order_ties_missing_values_and_monotonicity(method, p, random):
    p = np.array(p)
    adjusted = adjust(p, method)
    assert ((adjusted >= (0 if ADJUSTMENTS[method].adapts else p)) & (adjusted <= 1)).all()
    assert (adjusted[:, None] <= adjusted)[p[:, None] <= p].all()
    order = random.sample(range(len(p) + 2), len(p) + 2)
    padded = np.append(p, [np.nan] * 2)[order]
    before = padded.copy()
    assert_array_equal(adjust(padded, method), np.append(adjusted, [np.nan] * 2)[order])
    assert_array_equal(padded, before)


@pytest.mark.parametrize("method", PLAIN)
def test_counting_agrees_with_adjusting(hedenfalk, method):
    p, levels = np.sort(hedenfalk), np.array([0.01, 0.05, 0.3])
    counts = ADJUSTMENTS[method].count_sorted(p, len(p), levels, qvalue(p).pi0)
    assert counts.tolist() == [(adjust(p, method, alpha=level) <= level).sum() for level in levels]


@pytest.mark.parametrize("method", ["bh", "by", "holm", "bonferroni", "sidak"])
def test_unlisted_tests_count_as_ones(hedenfalk, method):
    head = np.sort(hedenfalk)[:100]
    expected = adjust(np.append(head, np.ones(900)), method)[:100]
    assert_allclose(adjust(head, method, n_tests=1000), expected)


def test_harmonic_series():
    assert harmonic_sum(1000) == pytest.approx(sum(1 / k for k in range(1, 1001)), rel=1e-14)


@pytest.mark.parametrize("procedure", [weighted_bh, weighted_fdr])
def test_zero_one_weights_equal_filtering(hedenfalk, procedure):
    p = np.append(hedenfalk, [0.0, np.nan])
    keep = np.append(np.random.default_rng(0).random(len(hedenfalk)) < 0.4, [False, True])
    adjusted = procedure(p, keep)
    assert_allclose(adjusted[keep][:-1], false_discovery_control(p[keep][:-1]))
    assert (adjusted[~keep] == 1).all()
    assert np.isnan(adjusted[-1])


def test_graded_weights_follow_the_definitions():
    p, weights = [0.01, 0.02, 0.3, 0.04], [1, 4, 1, 2]
    # p / w with w = 0.5, 2, 0.5, 1 is 0.02, 0.01, 0.6, 0.04.
    assert_allclose(weighted_bh(p, weights), [0.04, 0.04, 0.6, 0.16 / 3])
    # In order of p, the running weights are 1, 5, 7 and 8.
    assert_allclose(weighted_fdr(p, weights), [0.032, 0.032, 0.3, 0.32 / 7])


@pytest.mark.parametrize(
    ("p", "options", "cause"),
    [
        ([0.1, 1.5], {}, "number 2 is 1.5"),
        ([-1e-9], {}, "-1e-09"),
        ([np.inf], {}, "inf"),
        (["0.1", "n.s."], {}, "n.s."),
        ([[0.1, 0.2]], {}, "shape"),
        ([0.1], {"method": "fdr"}, "no method 'fdr'"),
        ([0.1], {"method": "maxt"}, "needs a matrix"),
        ([0.1], {"method": "ihw"}, "needs a covariate"),
        ([0.1], {"alpha": 5}, "not 5"),
        ([0.1, 0.2], {"n_tests": 1}, "1, is below the 2"),
        ([0.1, 0.2], {"weights": [1]}, "1 weights for 2"),
        ([0.1, 0.2], {"weights": [1, -1]}, "-1"),
        ([0.1, 0.2], {"weights": [0, 0]}, "All weights are 0"),
        ([0.1], {"method": "holm", "weights": [1]}, "takes no weights"),
    ],
)
def test_bad_input_is_named(p, options, cause):
    with pytest.raises(InputError, match=cause):
        adjust(p, **options)


@pytest.mark.parametrize(
    "p",
    [
        [0.01, None, 0.04],
        pd.Series([0.01, None, 0.04], dtype="Float64"),
        pd.Series([0.01, pd.NA, 0.04]),
        np.ma.array([0.01, 7.0, 0.04], mask=[0, 1, 0]),
    ],
)
def test_every_spelling_of_missing(p):
    assert_allclose(adjust(p), [0.02, np.nan, 0.04])


def test_q_values_of_hedenfalk(hedenfalk):
    result, expected = qvalue(hedenfalk), facts()["hedenfalk"]
    assert result.pi0 == pytest.approx(expected["smoother"], abs=1e-4)
    assert_allclose(result.raw, expected["raw"])
    assert_allclose(result.smoothed, expected["smoothed"], atol=1e-4)
    assert_allclose(result.q_values, table("hedenfalk")["qvalue"], rtol=1e-4)
    assert_allclose(result.local_fdr, table("hedenfalk").local_fdr, atol=0.005)
    assert [(result.q_values <= q).sum() for q in (0.03, 0.05, 0.07)] == [80, 162, 232]
    assert qvalue(hedenfalk, lambda_=0.5).pi0 == pytest.approx(expected["half"])
    assert qvalue(hedenfalk, lambda_="bootstrap").pi0 == pytest.approx(expected["bootstrap"])


def test_pi0_and_local_fdr_of_all():
    study = load_bundled("all").study
    p, variance = student_t(study).p_value, filters.variance(study, Options())
    assert_allclose(qvalue(p).local_fdr, table("all_local_fdr").local_fdr, atol=0.005)
    for rule, expected in facts()["all_pi0"].items():
        kept = (p[variance >= np.quantile(variance, tenths / 10)] for tenths in range(10))
        assert_allclose([qvalue(each, lambda_=rule).pi0 for each in kept], expected, atol=1e-4)


@pytest.mark.parametrize("lambda_", ["smoother", "bootstrap", 0.5])
@pytest.mark.parametrize("largest", [0.05, 0.6, 0.94])
def test_truncated_lists_fall_back(hedenfalk, largest, lambda_):
    p = hedenfalk[hedenfalk < largest]
    result = qvalue(p, lambda_=lambda_)
    assert result.pi0 == 1
    assert "truncated" in result.fallback
    assert_allclose(result.q_values, false_discovery_control(p))


@pytest.mark.parametrize("lambda_", ["smoother", "bootstrap", 0.5])
def test_a_handful_of_tail_values_gives_no_tiny_pi0(lambda_):
    p = np.append(np.linspace(0, 0.04, 500), [0.6, 0.96, 0.97, 0.999])
    result = qvalue(p, lambda_=lambda_)
    assert result.pi0 == 1
    assert "too few" in result.fallback


def test_a_small_pi0_with_support_is_kept():
    rng = np.random.default_rng(0)
    result = qvalue(np.append(rng.random(1000), rng.random(19_000) * 1e-3))
    assert (result.pi0, result.fallback) == (pytest.approx(0.05, abs=0.01), None)


@pytest.mark.parametrize("lambda_", ["smoother", "bootstrap", 0, 0.99])
@quick
@given(p_lists)
def test_q_values_of_any_short_list(lambda_, p):
    result = qvalue([*p, np.nan], lambda_=lambda_)
    assert 0 < result.pi0 <= 1
    assert np.isnan([result.q_values[-1], result.local_fdr[-1]]).all()
    assert (result.q_values[:-1] <= result.local_fdr[:-1]).all()
    assert (np.diff(result.local_fdr[np.argsort(p)], append=1) >= 0).all()


@pytest.mark.parametrize("lambda_", [1, -0.1, "auto", None, np.nan])
def test_bad_lambda(lambda_):
    with pytest.raises(InputError, match="λ must be"):
        qvalue([0.5], lambda_=lambda_)


def test_local_fdr_recovers_a_known_mixture():
    rng = np.random.default_rng(0)
    z = rng.normal(size=200_000) + 3 * (rng.random(200_000) < 0.2)
    truth = 0.8 * norm.pdf(z) / (0.8 * norm.pdf(z) + 0.2 * norm.pdf(z - 3))
    assert np.abs(qvalue(norm.sf(z), lambda_=0.5).local_fdr - truth).mean() < 0.02


@pytest.mark.parametrize("share", [0.5, 0.9, 1.0])
def test_a_pile_of_ones_is_not_signal(share):
    p = np.minimum(np.random.default_rng(0).random(1000) / max(1 - share, 1e-9), 1)
    assert qvalue(p).local_fdr[p == 1].min() == 1
