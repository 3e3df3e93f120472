"""Choosing θ, or weights, from the data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mtdash.datasets import load_bundled
from mtdash.stats import weighted_bh
from mtdash.stats.arrays import Options
from mtdash.stats.catalog import FILTERS
from mtdash.stats.filtering import filters
from mtdash.stats.filtering.choose_theta import bh_rejections, cross_validated, deseq2_theta, lowess
from mtdash.stats.models.parametric import student_t
from mtdash.stats.weighting.folds import split
from mtdash.stats.weighting.ihw import ihw_weights
from tests.reference import facts, table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

both = pytest.mark.parametrize("learn", [cross_validated, ihw_weights])


@pytest.fixture(scope="module")
def leukaemia():
    study = load_bundled("all").study
    return student_t(study).p_value, filters.variance(study, Options())


@pytest.mark.parametrize("name", ["variance", "mean"])
def test_sweep_as_genefilter(leukaemia, name):
    values = FILTERS[name].run(load_bundled("all").study, Options())
    cutoffs = filters.cutoff(np.sort(values), np.array(facts()["all_thetas"]))
    counts = bh_rejections(leukaemia[0], values, cutoffs, 0.1)
    assert counts.tolist() == facts()["all_rejections"][name]


@pytest.mark.parametrize("expected", facts()["deseq2"], ids=lambda case: case["alpha"])
def test_theta_as_deseq2(expected):
    mean, p = table("deseq2").to_numpy().T
    assert deseq2_theta(p, mean, expected["alpha"]) == pytest.approx(expected["theta"])
    curve = lowess(np.array(expected["counts"], dtype=float), neighbours=10)
    assert_allclose(curve, expected["curve"], atol=1e-3)


@pytest.mark.parametrize(("learn", "at_least"), [(cross_validated, 365), (ihw_weights, 390)])
def test_power_on_all(leukaemia, learn, at_least):
    p, variance = leukaemia
    adjusted = [weighted_bh(p, learn(p, variance, 0.1, seed).weights) for seed in range(10)]
    assert np.mean(np.sum(np.array(adjusted) <= 0.1, axis=1)) >= at_least


@both
def test_a_folds_weights_ignore_its_own_p_values(leukaemia, learn):
    p, variance = leukaemia
    rows, folds = split(p, variance, 0)
    own = rows[folds == 2]
    changed = p.copy()
    changed[own] = np.argsort(np.argsort(variance[own])) / len(own) / 50
    before, after = (learn(each, variance, 0.1, 0).weights for each in (p, changed))
    assert_array_equal(after[own], before[own])
    assert (after != before).any()


@both
def test_row_order_does_not_matter_even_with_ties_and_holes(leukaemia, learn):
    p, covariate = leukaemia[0].copy(), leukaemia[1].round(1)
    p[::17], covariate[::13], covariate[1::501] = np.nan, np.nan, np.inf
    weights = learn(p, covariate, 0.1, 0).weights
    order = np.random.default_rng(0).permutation(len(p))
    assert_array_equal(learn(p[order], covariate[order], 0.1, 0).weights, weights[order])
    assert weights[~np.isnan(p)].mean() == pytest.approx(1)
    assert weights.max() > 1.5
    assert not weights[np.isnan(p)].any()
    unknown = weights[np.isnan(covariate) & ~np.isnan(p)]
    assert (unknown == (1 if learn is ihw_weights else 0)).all()


@both
@pytest.mark.parametrize("m", [0, 1, 3, 7, 450, 3000])
@pytest.mark.parametrize("kind", ["constant", "missing", "one apart", "two values", "distinct"])
def test_degenerate_input_keeps_the_weight_budget(learn, m, kind):
    place = np.arange(m, dtype=float)
    covariate = {
        "constant": 0 * place,
        "missing": np.nan * place,
        "one apart": np.minimum(place, 1),
        "two values": place % 2,
        "distinct": place,
    }[kind]
    for p in (np.zeros(m), np.ones(m), np.linspace(1, 0, m) ** 8):
        weights = learn(p, covariate, 0.1, 0).weights
        assert weights.sum() == pytest.approx(m)
        assert (weights >= 0).all()
        if kind in ("constant", "missing"):
            assert_allclose(weights, 1)
        assert 0 <= deseq2_theta(p, covariate, 0.1) <= 1


def test_ihw_finds_signal_in_the_middle_of_the_covariate():
    rng = np.random.default_rng(0)
    covariate = rng.random(8000)
    real = (abs(covariate - 0.5) < 0.15) & (rng.random(8000) < 0.3)
    weighting = ihw_weights(rng.random(8000) ** np.where(real, 8, 1), covariate, 0.1, 0)
    assert (abs(weighting.bin_positions[weighting.bin_weights.argmax(axis=1)] - 0.5) < 0.15).all()
    assert weighting.weights[abs(covariate - 0.5) > 0.25].mean() < 0.25
