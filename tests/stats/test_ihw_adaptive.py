"""Mixture weights. Their error rates are in test_error_rates.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr

import mtdash
from mtdash.stats.multiplicity.adjustments import benjamini_hochberg, wary_of_short_lists
from mtdash.stats.weighting.folds import split
from mtdash.stats.weighting.ihw_adaptive import N_FOLDS, adaptive_weights
from mtdash.stats.weighting.ihw_mixture import fit_mixture

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ADAPTIVE = "ihw-adaptive"


def draw(share_at, effect=2.7, m=6000, seed=0):
    rng = np.random.default_rng(seed)
    covariate = rng.random(m)
    real = rng.random(m) < share_at(covariate)
    return 2 * ndtr(-np.abs(rng.normal(size=m) + effect * real)), covariate


def count(p, covariate, method=ADAPTIVE, **more):
    data = mtdash.PValues(p, {"x": covariate}, **more)
    return mtdash.analyze(data, filter="x", method=method).n_rejected


def test_power_on_all():
    assert mtdash.analyze(mtdash.load("all"), method=ADAPTIVE).n_rejected >= 500


@pytest.mark.parametrize("centre", [0, 0.4, 1])
def test_it_finds_signal_where_bh_finds_next_to_none(centre):
    runs = [draw(lambda x: 0.7 * (abs(x - centre) < 0.03), 1.8, 12000, seed) for seed in range(5)]
    plain, adaptive = (np.mean([count(*run, name) for run in runs]) for name in ("bh", ADAPTIVE))
    assert adaptive > 50
    assert plain < adaptive / 5


def test_the_fit_recovers_a_known_mixture():
    x, edges = np.linspace(0, 1, 30), np.array([0, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 1])
    share, shape = 0.05 + 0.4 * x**2, 0.5 - 0.25 * x
    below = (1 - share[:, None]) * edges + share[:, None] * edges ** shape[:, None]
    mixture = fit_mixture(1e5 * np.diff(below)[None], edges, x)
    assert_allclose(mixture.share[0], share, atol=0.01)
    assert_allclose(mixture.shape[0], shape, atol=0.02)


def test_a_useless_covariate_gets_nearly_equal_weights():
    weights = adaptive_weights(*draw(lambda x: 0.2), 0.1, 0).bin_weights
    assert np.abs(weights - 1 / 0.8).max() < 0.2


def test_a_folds_weights_ignore_its_own_small_p_values():
    p, covariate = draw(lambda x: 0.4 * x)
    rows, folds = split(p, covariate, 0, N_FOLDS)
    own = rows[(folds == 2) & (p[rows] < 0.5)]
    changed = p.copy()
    changed[own] = covariate[own] / 50
    before, after = (adaptive_weights(each, covariate, 0.1, 0).weights for each in (p, changed))
    ratios = after[own] / before[own]  # the null share is common to all folds
    assert_allclose(ratios, ratios[0])
    assert ratios[0] == pytest.approx(1, abs=0.05)
    assert not np.allclose(after, before * ratios[0], rtol=0.05)


def test_row_order_does_not_matter_even_with_ties_and_holes():
    p, covariate = draw(lambda x: 0.4 * x**2)
    covariate = covariate.round(1)
    p[::17], covariate[::13], covariate[1::501] = np.nan, np.nan, np.inf
    weights = adaptive_weights(p, covariate, 0.1, 0).weights
    order = np.random.default_rng(0).permutation(len(p))
    assert_array_equal(adaptive_weights(p[order], covariate[order], 0.1, 0).weights, weights[order])
    assert_array_equal(weights > 0, p <= 0.5)
    assert weights.max() > 1.5


@pytest.mark.parametrize("m", [0, 1, 7, 45, 3000])
@pytest.mark.parametrize("kind", ["constant", "missing", "one apart", "two values", "distinct"])
def test_without_a_right_tail_the_weights_average_one(m, kind):
    place = np.arange(m, dtype=float)
    covariate = {
        "constant": 0 * place,
        "missing": np.nan * place,
        "one apart": np.minimum(place, 1),
        "two values": place % 2,
        "distinct": place,
    }[kind]
    for p in (np.zeros(m), np.full(m, 0.5), np.linspace(0.9, 0, m) ** 8):
        assert adaptive_weights(p, covariate, 0.1, 0).weights.sum() == pytest.approx(m)
    assert not adaptive_weights(np.ones(m), covariate, 0.1, 0).weights.any()


def test_a_shortened_table_gains_nothing():
    p, covariate = draw(lambda x: 0.4 * x)
    kept = p < 0.7
    assert 0 < count(p[kept], covariate[kept], n_tests=len(p)) <= count(p, covariate, "bh")


def test_the_line_starts_at_half_of_bhs_and_rejoins_it():
    p = np.linspace(0.001, 1, 1000) ** 3
    ratios = wary_of_short_lists(p, 1000) / benjamini_hochberg(p, 1000)
    assert 1.9 < ratios[0] < 2
    assert (ratios >= 1).all()
    assert ratios[150:].max() < 1.01
