"""The masking's guarantee, against choosers who use all that it shows; and the estimate."""

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from mtdash.stats.filtering.blind_choice import DiscoveryEstimate, choose_blind
from mtdash.stats.filtering.masking import MaskedPValues, Masking
from mtdash.stats.weighting.ihw_blind import blind_weights


def found(p, alpha=0.1):
    return int((false_discovery_control(p) <= alpha).sum())


def scan(seed, strength, share_at, m=10_000):
    random = np.random.default_rng(seed)
    x = random.random(m)
    real = random.random(m) < share_at(x)
    return 2 * ndtr(-np.abs(random.normal(size=m) + strength * real)), x


def any_false(p, masking, counted=True):
    m = masking.n_tests(len(p), masking.in_window(p).sum()) if counted else len(p)
    return bool((np.sort(p) <= masking.alpha * np.arange(1, len(p) + 1) / m).any())


# A rank test's p-values with four samples in each group. None lies between 0.5 and 0.6.
STEPS = np.array([2, 4, 8, 14, 24, 34, 48, 62, 70]) / 70


@pytest.mark.parametrize("alpha", [0.01, 0.1, 0.55, 0.95])
@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("most", [3, 200])
def test_keeping_only_hidden_features_gains_nothing(alpha, discrete, most):
    if discrete and alpha > 0.5:
        alpha = 0.3  # above one half, no p-value is left to show the steps
    random, rounds, errors, uncounted = np.random.default_rng(1), 1500, 0, 0
    for p in random.random((rounds, 200)):
        p = STEPS[STEPS.searchsorted(p)] if discrete else p
        masked = MaskedPValues.of(p, alpha)
        kept = p[masked.hidden][:most]
        errors += any_false(kept, masked.masking)
        uncounted += any_false(kept, masked.masking, counted=False)
    assert errors / rounds <= alpha + 3 * np.sqrt(alpha * (1 - alpha) / rounds)
    if alpha == 0.1 and not discrete:
        assert uncounted / rounds > 0.4


@pytest.mark.parametrize("alpha", [1e-300, 5e-8, 0.1, 0.5, 0.55, 0.999])
def test_hidden_p_values_move_neither_the_choice_nor_the_estimate(alpha):
    p, x = scan(2, 3, lambda x: 0.3 * x, 3000)
    hidden = (p <= alpha) | ((p > 0.5) & (p <= 0.6))
    moved = np.where(hidden, np.random.default_rng(3).choice([0, alpha, 0.6], len(p)), p)
    views = [MaskedPValues.of(each, alpha) for each in (p, moved)]
    assert views[0].hidden[hidden].all()
    assert np.array_equal(views[0].visible, views[1].visible, equal_nan=True)
    assert choose_blind(views[0], x) == choose_blind(views[1], x)
    draws = DiscoveryEstimate(views[0], x).draws(np.array([-np.inf, 0.5, 2.0]))
    assert np.isfinite(draws).all()
    assert draws.min() >= 0
    assert draws[2].max() < 1e-6


def test_the_count_is_the_sets_size_or_what_its_window_implies():
    masking = Masking(0.1, 0.5, 0.6)
    assert [masking.n_tests(100, window) for window in (0, 9, 10, 50)] == [100, 100, 110, 510]


@pytest.mark.parametrize(
    ("strength", "share_at"),
    [
        (2.0, lambda x: np.where(x > 0.95, 0.6, 0.0)),
        (2.0, lambda x: 0.5 * x**4),
        (2.3, lambda x: 0.12 + 0 * x),
        (3.5, lambda x: 0.2 * x),
        (3.5, lambda x: 0.05 + 0 * x),
    ],
    ids=["weak-at-the-top", "weak-helpful", "weak-useless", "strong-helpful", "strong-useless"],
)
def test_the_choice_comes_near_the_best_theta_and_the_estimate_near_the_count(strength, share_at):
    shares, ratios = [], []
    for seed in range(100, 103):
        p, x = scan(seed, strength, share_at)
        masked = MaskedPValues.of(p, 0.1)
        cutoff = np.quantile(x, choose_blind(masked, x).theta)
        count = found(p[x >= cutoff])
        shares.append(count / max(found(p[x >= theta]) for theta in np.arange(20) / 20))
        ratios.append(np.median(DiscoveryEstimate(masked, x).draws(np.array([cutoff]))) / count)
    assert min(shares) >= 0.7
    assert np.median(shares) >= 0.9
    assert 0.5 < np.median(ratios) < 2


def test_blind_weights_favour_the_signal_and_keep_the_proofs_conditions():
    p, x = scan(4, 2.2, lambda x: 0.5 * x**4)
    weights = blind_weights(p, x, 0.1, 0).weights
    with np.errstate(divide="ignore"):
        assert found(np.minimum(p / weights, 1)) > 1.4 * found(p)
    assert not weights[p > 0.1].any()
    # With every hidden p-value but a few in the window, the weights keep their pattern and shrink.
    moved = np.where((p <= 0.1) & (p > 1e-4), 0.55, p)
    ratio = blind_weights(moved, x, 0.1, 0).weights[p <= 1e-4] / weights[p <= 1e-4]
    assert ratio == pytest.approx(ratio[0])
    assert ratio[0] < 0.5
