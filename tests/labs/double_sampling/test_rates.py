"""The lab's quick simulations against raw samples, textbook values and the reference tables."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import scipy
from scipy import stats
from statsmodels.stats.power import TTestIndPower

import mtdash
from mtdash.labs.double_sampling import rates
from mtdash.labs.double_sampling.comparison import Comparison, simulated_cohort
from mtdash.labs.double_sampling.rates import Procedure
from mtdash.labs.double_sampling.studies import CovariateDesign, Sizes, draw_null_sums
from mtdash.labs.double_sampling.subsamples import many_subsamples, subsample
from mtdash.stats.two_phase.double_sampling import score, sums_of


@pytest.mark.parametrize("sizes", [Sizes(3, 5, 4, 30), Sizes(2, 3, 2, 4)], ids=str)
def test_drawn_sums_have_the_distribution_of_real_sums(sizes):
    rng, runs = np.random.default_rng(0), 10_000
    z1, z2 = rng.normal(size=(runs, sizes.N1)), rng.normal(size=(runs, sizes.N2))
    y1, y2 = (
        0.8 * z[:, None, :n] + 0.6 * rng.normal(size=(runs, 1, n))
        for z, n in ((z1, sizes.n1), (z2, sizes.n2))
    )
    real, drawn = sums_of(y1, y2, z1, z2), draw_null_sums(sizes, 0.8, (runs, 1), seed=1)
    for name in ("gap", "imbalance", "yy", "yz", "zz", "wide_zz", "effect", "rho"):
        samples = (getattr(sums, name).ravel() for sums in (real, drawn))
        assert stats.ks_2samp(*samples, method="asymp").pvalue > 0.001, name


@pytest.mark.parametrize("method", ["calibrated", "paper"])
@pytest.mark.parametrize("threshold", [None, 0.25])
def test_critical_values_reject_as_the_p_values_do(method, threshold):
    sizes, procedure = Sizes(3, 4, 30, 20), Procedure(method, threshold, alpha=0.1)
    sums = draw_null_sums(sizes, 0.6, (1500, 1), seed=0)
    expected = [
        np.mean(score(replace(sums, gap=sums.gap - effect), method, threshold).p_value <= 0.1)
        for effect in (0, 1)
    ]
    found = rates.rejection_rate(sizes, 0.6, procedure, np.array([0, 1]), draws=1500)
    assert found == pytest.approx(expected, abs=0.0015)
    assert rates.size(sizes, 0.6, procedure, 1500) == pytest.approx(found[0])


def test_the_threshold_costs_the_calibrated_test_its_size():
    plain, chosen = (
        rates.size(Sizes(3, 3, 20, 20), 0.0, Procedure(threshold=cut)) for cut in (None, 0.25)
    )
    assert plain < 0.052 < 0.057 < chosen


def test_student_power_is_statsmodels():
    expected = [0.02, TTestIndPower().power(1.2, 4, 0.02, ratio=2), 1]
    power = rates.student_power(4, 8, 0.02, np.array([0, 1.2, 40]))
    coarse_noncentral_f = np.lib.NumpyVersion(scipy.__version__) < "1.15.0"
    assert power == pytest.approx(expected, rel=1e-4 if coarse_noncentral_f else 1e-6)


def test_the_published_statistic_is_too_wide_by_its_variances_bias():
    supposed, simulated = rates.quantile_pairs(Sizes(5, 5, 5, 5), 0.0, draws=50_000)
    assert np.median(simulated / supposed) == pytest.approx(np.sqrt(10 / 8), abs=0.01)


def test_reference_non_discovery_rates():
    *_, done = rates.miss_rates(CovariateDesign(), Procedure(), (0, 0.3, 0.6, 0.9), runs=600)
    expected = np.transpose([[0.46, 0.47, 0.48, 0.50], [0.51, 0.45, 0.25, 0.01]])
    margin = 0.005 + 3.5 * stats.sem(done.missed)
    assert np.all(np.abs(done.missed.mean(axis=0) - expected) < margin)
    assert np.all(done.false.mean(axis=0) < 0.025 + 3.5 * stats.sem(done.false))


def test_workers_change_nothing():
    *_, alone = rates.miss_rates(CovariateDesign(), Procedure(), (0.5,), runs=35)
    with ThreadPoolExecutor(3) as pool:
        *_, shared = rates.miss_rates(
            CovariateDesign(), Procedure(), (0.5,), runs=35, executor=pool
        )
    assert alone.missed.shape == (35, 1, 2)
    np.testing.assert_array_equal(shared.missed, alone.missed)


def test_imputed_values_average_to_the_estimated_effect():
    comparison = Comparison(simulated_cohort(CovariateDesign()), Procedure())
    (_, first, seen), (_, second, _) = comparison.cohort.imputed(60)
    assert (seen.sum(), len(seen)) == (10, 75)
    assert first.mean() - second.mean() == pytest.approx(comparison.test.effect[60])


def test_the_circle_holds_correlations_with_the_principal_components():
    comparison = Comparison(simulated_cohort(CovariateDesign()), Procedure())
    cohort, rows = comparison.cohort, comparison.correlated
    values = stats.zscore(np.hstack([cohort.y1, cohort.y2])[rows], axis=1)
    _, lengths, components = np.linalg.svd(values)
    places, _, shares = comparison.correlation_circle()
    np.testing.assert_allclose(
        np.abs(places), np.abs(np.corrcoef(values, components[:2])[:-2, -2:])
    )
    np.testing.assert_allclose(shares, lengths[:2] ** 2 / np.sum(lengths**2))


@pytest.mark.parametrize(
    ("sizes", "procedure", "verdict"),
    [
        (Sizes(7, 7, 40, 40), Procedure(), "unproven"),
        (Sizes(7, 7, 40, 40), Procedure("paper"), "invalid"),
        (Sizes(2, 2, 40, 40), Procedure(), "invalid"),
        (Sizes(7, 7, 7, 7), Procedure("paper"), "valid"),
    ],
)
def test_a_test_that_rejects_too_often_is_called_invalid(sizes, procedure, verdict):
    comparison = Comparison(simulated_cohort(CovariateDesign(sizes)), procedure)
    assert comparison.verdict == verdict
    assert bool(comparison.warnings) == (verdict != "unproven")


def test_a_subsample_of_all_pairs_each_sample_with_its_own_covariate():
    data, cohort = mtdash.load("all"), subsample("different", 7, seed=2)
    assert (cohort.covariate, str(cohort.sizes)) == ("1636_g_at", "n = 7 + 7, N = 37 + 42")
    assert cohort.covariate not in cohort.features
    probe = data.study.values[data.features.get_loc("1636_g_at")]
    for code, (y, z) in enumerate([(cohort.y1, cohort.z1), (cohort.y2, cohort.z2)]):
        samples = [int(np.flatnonzero(probe == value)[0]) for value in z]
        assert sorted(samples) == np.flatnonzero(data.study.codes == code).tolist()
        np.testing.assert_array_equal(y[:50], data.study.values[:50, samples[:7]])


def test_a_large_subsample_recovers_most_of_the_full_analysis():
    *_, done = many_subsamples("different", 37, Procedure(alpha=0.1), runs=2)
    assert done.n_full in (249, 250)  # R finds 251, with the covariate among them
    assert np.all(done.confirmed > 0.6 * done.n_full)
    assert np.all(done.confirmed <= np.minimum(done.found, done.n_full))
