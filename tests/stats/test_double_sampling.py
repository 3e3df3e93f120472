"""The double-sampling tests against regressions, their definitions and published tables."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from mtdash import InputError
from mtdash.stats import double_sampling_power, double_sampling_test
from mtdash.stats.two_phase.double_sampling import score, sums_of
from mtdash.stats.two_phase.published_null import PaperNull

METHODS = ("calibrated", "paper")


def study(n1=5, n2=7, N1=30, N2=22, features=8, seed=0):
    rng = np.random.default_rng(seed)
    z1, z2 = rng.normal(0, 2, N1), rng.normal(3, 2, N2)
    slopes = np.linspace(-1, 1, features)[:, None]
    y1, y2 = (slopes * z[:n] + rng.normal(size=(features, n)) for z, n in ((z1, n1), (z2, n2)))
    return y1, y2, z1, z2


def null_sums(n1, n2, N1, N2, rho, runs):
    """From raw normal samples, with a covariate of its own for every run."""
    rng = np.random.default_rng([n1, N1, round(100 * rho)])
    z1, z2 = rng.normal(size=(runs, N1)), rng.normal(size=(runs, N2))
    y1, y2 = (
        rho * z[:, :n] + np.sqrt(1 - rho**2) * rng.normal(size=(runs, n))
        for z, n in ((z1, n1), (z2, n2))
    )
    return sums_of(y1[:, None], y2[:, None], z1, z2 + 2)


def test_calibrated_is_a_contrast_of_the_analysis_of_covariance():
    y1, y2, z1, z2 = study()
    result = double_sampling_test(y1, y2, z1, z2)
    design = np.column_stack([np.repeat(np.eye(2), [5, 7], axis=0), np.r_[z1[:5], z2[:7]]])
    wide_gap = stats.ttest_ind(z1, z2)
    wide_error = (z1.mean() - z2.mean()) / wide_gap.statistic
    for row, y in enumerate(np.hstack([y1, y2])):
        fit = sm.OLS(y, design).fit()
        contrast = fit.t_test([1, -1, z1.mean() - z2.mean()])
        a, b = contrast.sd.item() ** 2, (fit.params[2] * wide_error) ** 2
        t = contrast.effect.item() / np.sqrt(a + b)
        df = min(10, (a + b) ** 2 / (a**2 / fit.df_resid + b**2 / wide_gap.df))
        assert result.effect[row] == pytest.approx(contrast.effect.item())
        assert result.statistic[row] == pytest.approx(t)
        assert result.p_value[row] == pytest.approx(2 * stats.t.sf(abs(t), df))


def test_paper_statistic_is_formula_3_2_with_maximum_likelihood_variances():
    y1, y2, z1, z2 = study()
    result = double_sampling_test(y1, y2, z1, z2, method="paper")
    wide = (30 * z1.var() + 22 * z2.var()) / 52
    for row, (one, two) in enumerate(zip(y1, y2, strict=True)):
        small = (5 * np.cov(one, z1[:5], bias=True) + 7 * np.cov(two, z2[:7], bias=True)) / 12
        slope = small[0, 1] / small[1, 1]
        variance = small[0, 0] + slope**2 * (wide - small[1, 1])
        rho = slope * np.sqrt(wide / variance)
        gaps = (z1.mean() - z2.mean()) - (z1[:5].mean() - z2[:7].mean())
        top = one.mean() - two.mean() + rho * np.sqrt(variance / wide) * gaps
        fractions = (5 / 30) * (7 / 22) / (12 / 52)
        bottom = np.sqrt(variance * (1 / 5 + 1 / 7) * (1 + rho**2 * (fractions - 1)))
        assert (result.statistic[row], result.rho[row]) == pytest.approx((top / bottom, rho))


@pytest.mark.parametrize(
    ("sizes", "rho"), [((3, 3, 5, 5), 0.3), ((4, 9, 60, 20), 0.9), ((2, 2, 2, 3), 0.6)]
)
def test_quadrature_agrees_with_sampling_formula_3_3(sizes, rho):
    n1, n2, N1, N2 = sizes
    n, N, draws, rng = n1 + n2, N1 + N2, 200_000, np.random.default_rng(1)
    odds, fractions = rho**2 / (1 - rho**2), (n1 / N1) * (n2 / N2) / (n / N)
    beta, s = rng.beta((n - 2) / 2, (N - n) / 2, draws), rng.chisquare(N - 2, draws)
    t3 = rng.noncentral_chisquare(1, odds * beta * s) / beta
    bottom = rng.chisquare(n - 3, draws) + (n - 2) / (N - 2) * fractions * t3
    # The normal numerator is integrated exactly, which reaches further into the tail.
    scale = np.sqrt((n - 2) * (1 + odds * fractions) / bottom)
    for statistic in (0.01, 1.0, 2.5, 5.0):
        tails = 2 * stats.norm.sf(statistic / scale)
        expected = pytest.approx(tails.mean(), abs=4 * tails.std() / np.sqrt(draws))
        assert PaperNull(*sizes).tail(statistic, rho) == expected


@pytest.mark.parametrize("statistic", [0, 1e-6, 0.3, 2, 10, 100, 1e4])
def test_quadrature_keeps_its_relative_accuracy_where_3_3_is_students_t(statistic):
    without_extra = PaperNull(6, 5, 6, 5).tail(statistic, 0.0)
    assert without_extra == pytest.approx(2 * stats.t.sf(statistic, 9), rel=1e-5, abs=0)
    if statistic <= 10:  # ρ = 1 is capped just short of it, which shows beyond this
        perfect = PaperNull(6, 5, 20, 22).tail(statistic, 1.0)
        assert perfect == pytest.approx(2 * stats.t.sf(statistic, 40), rel=1e-4, abs=0)


def test_critical_values_invert_the_tail():
    null, levels, rhos = PaperNull(3, 4, 50, 40), np.array([[0.9], [0.05], [1e-4]]), [0, 0.7, 1]
    found = null.tail(null.critical(levels, rhos), rhos)
    np.testing.assert_allclose(found, np.repeat(levels, 3, axis=1), rtol=1e-4)


@pytest.mark.parametrize(
    ("sizes", "rho", "paper", "calibrated"),
    [
        ((3, 3, 20, 20), 0.0, 0.141, 0.047),
        ((3, 3, 20, 20), 0.9, 0.113, 0.026),
        ((7, 7, 87, 76), 0.0, 0.077, 0.049),
        ((7, 7, 87, 76), 0.9, 0.074, 0.041),
        ((10, 10, 75, 75), 0.0, 0.069, 0.050),
        ((10, 10, 75, 75), 0.9, 0.062, 0.043),
    ],
)
def test_reference_sizes(sizes, rho, paper, calibrated):
    for method, expected, runs in (("paper", paper, 5000), ("calibrated", calibrated, 20_000)):
        size = np.mean(score(null_sums(*sizes, rho, runs), method).p_value <= 0.05)
        assert size == pytest.approx(expected, abs=3.5 * np.sqrt(expected * (1 - expected) / runs))


@pytest.mark.parametrize("sizes", [(3, 10, 50, 12), (12, 2, 100, 100), (4, 4, 4, 60)])
@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_unbalanced_designs_hold_their_size(sizes, rho):
    size = np.mean(score(null_sums(*sizes, rho, 20_000), "calibrated").p_value <= 0.05)
    assert 0.02 < size < 0.055


@pytest.mark.parametrize("method", METHODS)
def test_threshold_leaves_students_t_elsewhere(method):
    y1, y2, z1, z2 = study(features=41)
    plain = double_sampling_test(y1, y2, z1, z2, method)
    result = double_sampling_test(y1, y2, z1, z2, method, threshold=0.25)
    used = plain.rho**2 > 0.25
    assert 0 < used.sum() < len(used)
    np.testing.assert_array_equal(result.used_covariate, used)
    expected = np.where(used, plain.p_value, stats.ttest_ind(y1, y2, axis=1).pvalue)
    np.testing.assert_allclose(result.p_value, expected, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_cell_is_an_unmeasured_sample(method):
    y1, y2, z1, z2 = study()
    whole = double_sampling_test(y1, y2, z1, z2, method)
    moved = double_sampling_test(y1[3, 1:], y2[3], np.roll(z1, -1), z2, method)
    y1[3, 0] = np.nan
    y1[4, 1:] = np.nan
    y2[5] = np.nan
    y1[6], y2[6] = 0.1, 0.7
    expected = whole.p_value.copy()
    expected[3:7] = moved.p_value, np.nan, np.nan, np.nan
    with np.errstate(all="raise", under="ignore"):
        found = double_sampling_test(y1, y2, z1, z2, method).p_value
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_units_and_the_order_of_groups_do_not_matter(method):
    y1, y2, z1, z2 = study()
    result = double_sampling_test(y1, y2, z1, z2, method)
    other = double_sampling_test(1e-9 * y2, 1e-9 * y1, 1e6 - 5 * z2, 1e3 - 5 * z1, method)
    np.testing.assert_allclose(other.p_value, result.p_value, rtol=1e-6)
    np.testing.assert_allclose([other.statistic, other.rho], [-result.statistic, -result.rho])


@pytest.mark.parametrize("method", METHODS)
def test_the_covariate_itself_is_tested_on_all_samples(method):
    _, _, z1, z2 = study()
    result = double_sampling_test(z1[:5], z2[:7], z1, z2, method)
    factor = np.sqrt(52 / 50) if method == "paper" else 1
    assert result.statistic == pytest.approx(stats.ttest_ind(z1, z2).statistic * factor)
    assert result.rho == pytest.approx(1)
    assert 0 < result.p_value < 0.01


def test_no_features():
    _, _, z1, z2 = study()
    for method in METHODS:
        result = double_sampling_test(np.empty((0, 5)), np.empty((0, 7)), z1, z2, method)
        assert result.p_value.shape == (0,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"z1": np.full(30, 0.1), "z2": np.full(22, 7.0)}, "constant"),
        ({"z1": np.r_[np.arange(29.0), np.nan]}, r"missing.*z1\[29\]"),
        ({"z2": np.arange(3.0)}, "fewer than its 7"),
        ({"z2": np.ones((22, 2))}, "one value per sample"),
        ({"y1": np.ones((8, 1))}, "at least 2"),
        ({"y1": np.ones((3, 5))}, "same features"),
        ({"y1": np.full((8, 5), np.inf)}, "infinite"),
        ({"y1": [["a", "b"]]}, "numbers"),
        ({"method": "best"}, "best"),
        ({"threshold": 2}, "threshold"),
    ],
)
def test_bad_input(change, message):
    arguments = dict(zip(("y1", "y2", "z1", "z2"), study(), strict=True))
    with pytest.raises(InputError, match=message):
        double_sampling_test(**arguments | change)


def test_power_runs_from_the_small_sample_to_the_large():
    from statsmodels.stats.power import NormalIndPower

    power = double_sampling_power(0.6, [0, 0.6, 1], n1=4, n2=8, N1=40, N2=20, alpha=0.1)
    ends = [NormalIndPower().power(0.6, n, 0.1, ratio) for n, ratio in ((4, 2), (40, 0.5))]
    assert power[[0, 2]] == pytest.approx(ends)
    sums = null_sums(4, 8, 40, 20, 0.6, 20_000)
    known = sums.gap + 0.6 * sums.imbalance
    cut = np.quantile(np.abs(known), 0.9)
    assert power[1] == pytest.approx(np.mean(np.abs(known + 0.6) > cut), abs=0.015)
    for bad in ({"rho": 1.5}, {"N1": 3}, {"alpha": 0}):
        with pytest.raises(InputError, match=next(iter(bad))[0]):
            double_sampling_power(1, **{"rho": 0, "n1": 4, "n2": 4, "N1": 9, "N2": 9} | bad)
