"""Seeded simulations with known truth. benchmarks/error_rates.py runs more of them."""

import numpy as np
import pytest
from scipy.special import ndtr

from mtdash.stats import adjust, weighted_bh, weighted_fdr
from mtdash.stats.arrays import Options, Study
from mtdash.stats.catalog import TESTS
from mtdash.stats.filtering.choose_theta import bh_rejections, cross_validated
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS, benjamini_hochberg
from mtdash.stats.multiplicity.corrections import divide_by_weights
from mtdash.stats.resampling.westfall_young import max_t, min_p

ALPHA = 0.1
LEANINGS = [0.5, 0.3, -0.3, -0.5]  # how each hidden factor's reach follows the covariate


def draws(runs, m, share):
    """P-values, a covariate that hints at the effects, and which features are null."""
    rng = np.random.default_rng(0)
    for _ in range(runs):
        covariate = rng.random(m)
        null = rng.random(m) >= 2 * share * covariate
        yield ndtr(rng.normal(size=m) - 3 * ~null), covariate, null


def false_share(adjusted, null, weights=1):
    rejected = (adjusted <= ALPHA) * weights
    return rejected[null].sum() / (rejected.sum() or 1)


def controlled(errors):
    return np.mean(errors) <= ALPHA + 2.5 * np.std(errors) / np.sqrt(len(errors))


@pytest.mark.parametrize("share", [0, 0.2])
@pytest.mark.parametrize("method", [name for name in ADJUSTMENTS if not ADJUSTMENTS[name].needs])
def test_adjustments(method, share):
    errors = np.array(
        [false_share(adjust(p, method), null) for p, _, null in draws(600, 1000, share)]
    )
    if ADJUSTMENTS[method].controls == "FWER":
        errors = errors > 0
    assert controlled(errors) == (method != "none")


def test_fixed_weights():
    runs = list(draws(400, 500, 0.2))
    assert controlled([false_share(weighted_bh(p, u), null) for p, u, null in runs])
    assert controlled([false_share(weighted_fdr(p, u), null, u) for p, u, null in runs])


def false_shares(name, runs):
    """Of a method with learnt weights, and of BH on the same runs."""
    for seed, (p, covariate, null) in enumerate(runs):
        if name == "cv":
            rule, weights = benjamini_hochberg, cross_validated(p, covariate, ALPHA, seed).weights
        else:
            method = ADJUSTMENTS[name]
            rule, weights = method.rule, method.learn(p, covariate, ALPHA, seed, 0).weights
        ratios = divide_by_weights(p, weights)
        order = np.argsort(ratios)
        yield false_share(rule(ratios[order], len(p)), null[order]), false_share(adjust(p), null)


@pytest.mark.parametrize(("runs", "share"), [(500, 0), (120, 0.1)])
@pytest.mark.parametrize("name", ["cv", "ihw", "ihw-adaptive"])
def test_learnt_weights(name, runs, share):
    learnt, plain = np.array(list(false_shares(name, draws(runs, 2000, share)))).T
    # BH's FDR is known exactly, so its luck on these runs can be taken out of the estimate.
    assert np.mean(learnt - plain) + ALPHA * (1 - share) <= 0.11


def test_adaptive_weights_on_correlated_noise():
    def runs():
        rng = np.random.default_rng(0)
        for _ in range(500):
            covariate = rng.normal(size=2000)
            loadings = 0.2 * rng.normal(size=(2000, 4)) * np.exp(np.outer(covariate, LEANINGS))
            z = loadings @ rng.normal(size=4) + rng.normal(size=2000)
            z /= np.sqrt(1 + (loadings**2).sum(axis=1))
            yield 2 * ndtr(-np.abs(z)), covariate, np.ones(2000, bool)

    assert np.mean(list(false_shares("ihw-adaptive", runs())), axis=0)[0] <= ALPHA


def test_picking_the_peak_loses_control():
    cutoffs = np.arange(96) / 100
    assert (
        np.mean([bh_rejections(p, u, cutoffs, ALPHA).any() for p, u, _ in draws(300, 2000, 0)])
        > 0.25
    )


@pytest.mark.parametrize("method", [max_t, min_p])
@pytest.mark.parametrize("test", ["t", "moderated"])
def test_westfall_young_after_a_filter_on_skewed_correlated_data(method, test):
    rng, codes = np.random.default_rng(0), np.repeat([0, 1], [5, 9])
    errors = []
    for seed in range(200):
        values = np.exp(rng.normal(size=(12, 14)) + rng.normal(size=14))
        values[:2] += 10 * codes
        keep = values.var(axis=1) >= np.median(values.var(axis=1))
        adjusted = method(Study(values, codes), test, Options(seed, 250), keep=keep)
        errors.append((adjusted[2:] <= ALPHA).any())
    assert controlled(errors)
    assert np.mean(errors) > 0.03


@pytest.mark.parametrize("test", [name for name in TESTS if name != "voom"])
def test_null_p_values_are_not_too_small(test):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(10_000, 20)) * np.sqrt(4 / rng.chisquare(4, (10_000, 1)))
    pairs = np.tile(np.arange(10), 2) if test == "paired" else None
    p = TESTS[test].run(Study(values, np.repeat([0, 1], 10), pairs), Options(permutations=100))
    assert 0.038 < np.mean(p.p_value <= 0.05) < 0.057
