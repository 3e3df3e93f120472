"""What the lessons say, against R, the sources and independent computations."""

import numpy as np
import pytest
from scipy import stats

import mtdash
from mtdash.labs.simulation.presets import PRESETS
from mtdash.lessons.simulations import correlated, histograms, mean_vector, theta_on_noise
from mtdash.lessons.steps import alarms, cheating, fdr, q_values
from mtdash.stats.multiplicity.shape import diagnose
from tests.lessons.built_in import bold, lesson, says, unwritten


def z_power(effect, alpha):
    return stats.ncx2.sf(stats.chi2.isf(alpha, 1), 1, effect**2)


def holm_rejects(p):
    passes = np.sort(p) <= 0.05 / np.arange(len(p), 0, -1)
    return int(np.cumprod(passes).sum())


def test_the_words_of_lesson_1():
    assert holm_rejects([0.010, 0.030, 0.040]) == 1
    assert z_power(3, 0.05 / 100) == pytest.approx(1 / 3, abs=0.02)
    assert 1 - 0.95**100 > 0.99
    assert not unwritten(
        1,
        f"{0.05 * 5000:.0f} come out significant",
        f"0.95²⁰ = {0.95**20:.2f}",
        f"Right: {stats.binom.sf(0, 20, 0.05):.0%}",
        f"0.05/20 = {0.05 / 20}",
        f"0.002 becomes {0.002 * 20}",
        f"found {z_power(3, 0.05):.0%} of the time",
        f"from {stats.norm.isf(0.025):.2f} to {stats.norm.isf(0.025 / 100):.2f}",
        f"Right: {holm_rejects(alarms.HOLM_LIST)}.",
        f"2 × {alarms.HOLM_LIST[6]} = {2 * alarms.HOLM_LIST[6]}",
        f"rank 6's {3 * alarms.HOLM_LIST[5]:.4f}",
        f"Right: {0.05 * 8000:.0f} genes",
        f"Right: {50 * 0.004}.",
    )


def test_lesson_1():
    for alpha in (0.05, 0.01):
        power = z_power(2.5, alpha)
        assert bold(1, 1, alpha=alpha) == pytest.approx(
            [100 * alpha, 100 - 100 * power, 100 * power], abs=0.5
        )
    assert bold(1, 2, effect=0.0)[1] == pytest.approx(5, abs=0.7)
    # The MATH 189 tables.
    assert [bold(1, 3, m=m)[0] for m in (5, 50, 100)] == [22.6, 92.3, 99.4]
    assert bold(1, "3b", m=100) == [4.9, round(100 * z_power(3, 0.05 / 100))]
    assert bold(1, 4, checked=8) == [5, np.sum(alarms.HOLM_LIST <= 0.05 / 8)] == [5, 3]
    assert "is under its limit" in says(1, 4, checked=7)
    assert "is under its limit" in says(1, 4, checked=8)
    naive, bonferroni, t_squared, *_ = bold(1, 5, rho=0.0)
    assert (naive, bonferroni, t_squared) == pytest.approx((40.1, 4.9, 5), abs=1.5)
    _, bonferroni, t_squared, *one_moves = bold(1, 5, rho=0.9)
    assert bonferroni < 2.5 < 4 < t_squared < 6
    all_move = bold(1, 5, rho=0.9, shift="all")[3:]
    assert one_moves[0] < one_moves[1]
    assert all_move[0] > all_move[1]


def test_the_quick_mean_vector_tests_equal_the_full_ones():
    values = mean_vector.mixing(0.6) @ mean_vector.noise() + mean_vector.SHIFTS["one"][:, None]
    full = [mtdash.stats.hotelling_t2(run).statistic for run in values[:20]]
    assert mean_vector.t_squared(0.6, "one")[:20] == pytest.approx(full)
    smallest = stats.ttest_1samp(values, 0, axis=-1).pvalue.min(axis=1)
    expected = np.mean(smallest <= 0.05), np.mean(smallest <= 0.005)
    assert mean_vector.rejection_rates(0.6, "one")[:2] == pytest.approx(expected)


def test_lesson_2():
    assert 40 < bold(2, 1, n_real=20)[1] < 60
    own, *lectures = lesson(2).steps["2"].controls["typed"].presets.values()
    assert [bold(2, 2, typed=text, alpha=0.05) for text in lectures] == [[3], [2]]
    p = np.array(own.split(), float)
    assert np.flatnonzero(p <= 0.2 * np.arange(1, 9) / 8).tolist() == [0, 1, 3, 4]
    assert bold(2, 2, alpha=0.2) == [np.sum(stats.false_discovery_control(p) <= 0.2), 1] == [5, 1]
    assert not unwritten(
        2,
        f"about {0.05 * 380:.0f} of the 380",
        f"about {20 * z_power(3, 0.05):.0f} of the real effects",
        f"after the 5th, which is {p[4]}",
        f"8 × {p[2]}/3 = {8 * p[2] / 3:.0%}",
        f"down to {8 * p[4] / 5:.0%}",
        f"settles at {0.8 * 0.2:.0%}",
        f"Holm by {12625 - 100 + 1:,}",
        f"BH multiplies by {12625 / 100:.0f}",
        f"Right: {np.sum(stats.false_discovery_control([0.01, 0.03, 0.035, 0.3]) <= 0.05)}.",
    )
    assert sorted(np.bincount(mtdash.load("all").study.codes)) == [37, 42]
    _, mean, above = bold(2, 3, studies=1000)
    assert mean == pytest.approx(80 * 0.2, abs=0.8)
    assert above > 20
    assert [bold(2, 4, method=name, alpha=0.1)[1] for name in fdr.METHODS] == [30, 30, 251]  # R
    assert "**Holm (FWER)**" in says(2, 5, cost=50)
    assert all("**BH (FDR)**" in says(2, 5, scenario="genome", cost=cost) for cost in (1, 2))


def test_p_values_exactly_on_the_line_are_rejected():
    for k in range(1, 11):
        typed = " ".join(f"{0.005 * j:.3f}" if j <= k else "1" for j in range(1, 11))
        assert bold(2, 2, typed=typed, alpha=0.05) == [k]


@pytest.mark.parametrize("text", ["", "0.1 x", "0.1 1.5", "nan", "-0.1", "0,05 0,1", "0.1 " * 101])
def test_a_bad_list_of_p_values_is_refused(text):
    with pytest.raises(mtdash.InputError):
        fdr.read_p_values(text)


def test_a_pasted_list_of_p_values_is_read():
    assert fdr.read_p_values("0.5,0,0.25;\n1e-3\t1").tolist() == [0, 0.001, 0.25, 0.5, 1]


def test_lesson_3():
    assert "That fits" in says(3, 1, share_null=0.67)
    p = mtdash.analyze(mtdash.load("hedenfalk")).table.p_value
    assert round(1 / (np.mean(p <= 0.05) - 0.05)) == 7  # the excess in the first bar
    low, half, high = (bold(3, 2, lambda_=value) for value in (0.1, 0.5, 0.95))
    assert half[0] == 0.676  # R
    assert low[1] > half[1] > high[1] > 0
    assert low[2] < half[2] < high[2]
    assert bold(3, 3, rank=162)[1:] == pytest.approx([0.05, 8], abs=0.11)
    assert "below p" in says(3, 3, rank=3170)
    assert "below p" not in says(3, 3)
    assert "below p" in says(3, 3, rank=int(0.669926 * 3170) + 1)  # R's π0 × m
    assert bold(3, 3, rank=1)[2] == bold(3, 3, rank=1)[1] > 0
    assert bold(3, 4, alpha=0.05) == [162, 94]  # R
    assert bold(3, 4, local=True)[2] > 15
    right_half, last, nulls = np.sum(p >= 0.5), np.sort(p)[161], 0.669926 * len(p)
    assert not unwritten(
        3,
        f"BH at 5% names {np.sum(stats.false_discovery_control(p) <= 0.05)} genes",
        f"about {right_half / 10:.0f} genes each",
        f"{right_half:,} p-values reach it",
        f"{2 * right_half:,}/3,170 = {2 * right_half / len(p):.2f}",
        f"162nd, which has p = {last:.4f}",
        f"about {round(nulls, -1):,.0f} true nulls",
        f"That is {nulls * last:.0f} genes, or {nulls * last / 162:.0%}",
        f"Right: One in {1 / (1 - 0.669926):.0f}",
        f"Right: {4000 / 5000}",
        f"Right: About {0.05 * 200:.0f} of the first 200",
        f"Right: {0.6 * 0.1:.2f}",
    )


def test_each_histogram_in_the_gallery_has_its_fault():
    kinds = {"one-sided": "u-shaped", "batch": "humped", "healthy": None, "null": None}
    controls = lesson(3).steps["5"].controls
    assert controls["case"].options == q_values.CASES  # the plot takes its title from there
    assert set(controls["diagnosis"].options) == set(q_values.DIAGNOSES)
    for case in q_values.CASES:
        found = [finding.kind for finding in diagnose(np.sort(histograms.patient(case)))]
        assert (found or [None]) == [kinds.get(case, case)]
        right = [d for d in q_values.DIAGNOSES if "Right" in says(3, 5, case=case, diagnosis=d)]
        assert right == [case]


def test_lesson_4():
    assert [bold(4, 1, theta=theta)[0] for theta in (0.0, 0.5, 0.8)] == [251, 355, 320]  # R
    assert [bold(4, 2, filter="mean", theta=theta)[1] for theta in (0.1, 0.5)] == [270, 195]  # R
    assert 0.4 < bold(4, 2, filter="random", theta=0.5)[1] / 251 < 0.6
    small_nulls, real_kept = bold(4, 3, theta=0.8)
    assert small_nulls == pytest.approx(5, abs=1.2)
    assert real_kept > 40
    bound, smallest = bold(4, 4, theta=0.5)
    assert bound == 1.35 <= smallest  # Bourgon's Fig. 3
    assert [bold(4, 5, weight=weight) for weight in (1.0, 0.0)] == [[251, 355], [355, 355]]
    assert bold(4, 4)[0] == pytest.approx(0.01 * 12625, rel=0.1)  # at the level of chance
    assert not unwritten(4, f"Right: {0.1 * 50 / 2500}", f"counts as {0.003 / 1.5}")


def test_the_removed_genes_lean_toward_1_because_they_share_noise():
    study = mtdash.load("all").study
    quiet = study.values[study.values.var(axis=1) < np.median(study.values.var(axis=1))]
    quiet = quiet - quiet.mean(axis=1, keepdims=True)
    shared = np.linalg.eigh(quiet.T @ quiet)[1][:, -1]

    def lean(values):
        groups = (values[:, study.codes == code] for code in (0, 1))
        counts = np.histogram(stats.ttest_ind(*groups, axis=1).pvalue, 5, (0, 1))[0]
        return counts[-1] / counts[0]

    assert abs(np.corrcoef(shared, study.codes)[0, 1]) < 0.1
    assert lean(quiet) > 1.4
    assert lean(quiet - np.outer(quiet @ shared, shared)) == pytest.approx(1, abs=0.05)


def test_lesson_5():
    assert bold(5, 1, theta=0.9)[0] > 20
    assert bold(5, 1, theta=0.9, filter="overall") == pytest.approx([5], rel=0.1)
    assert bold(5, 2, theta=0.8)[1] > 30 > 13 > bold(5, 2, theta=0.8, filter="variance")[1]
    small = [bold(5, 3, theta=0.5, test=test)[0] for test in ("after", "before", "t")]
    assert small == pytest.approx([1.9, 2.0, 1.0], abs=0.3)  # limma
    assert bold(5, 3, theta=0.5)[1] == 100  # limma's d₀ is infinite
    assert bold(5, 3)[1] == pytest.approx(100 * 3 / (3 + 2), abs=3)  # the simulation's d₀ is 3
    earned = [bold(5, 5, strategy=name, studies=500) for name in ("fixed", "peak", "cv")]
    assert [rate for rate, _ in earned] == pytest.approx([10, 33, 10], abs=4)
    assert 355 == earned[0][1] < earned[2][1] <= earned[1][1] + 5


def test_the_interval_of_an_earned_fdr():
    counts, studies = np.array([0, 1, 2, 130]), np.array([1, 1, 50, 400])
    expected = [stats.binomtest(k, n).proportion_ci() for k, n in zip(counts, studies, strict=True)]
    found = np.transpose(theta_on_noise.rate_interval(counts, studies))
    assert found == pytest.approx(np.array(expected))


def test_the_game_scores_what_was_published():
    peaks = tuple(cheating.peaks(20))
    expected = np.mean([theta_on_noise.fooled(n, "peak") for n in range(20)])
    assert bold(5, 4, published=peaks)[-1] == round(100 * expected) > 20


def test_lesson_6():
    # 4,000 runs of the paper's simulation gave 0.46 ± 0.10, and 0.49 ± 0.48.
    assert bold(6, 1, rho=0.0)[:2] == pytest.approx([46, 10], abs=1.5)
    assert bold(6, 1, rho=0.9)[:2] == pytest.approx([49, 48], abs=4)
    for rho in (0.0, 0.5, 0.9):
        bh_fdr, bh_power, by_fdr, by_power = bold(6, 2, rho=rho, with_by=True)
        assert by_fdr < bh_fdr < 3.5
        assert by_power < bh_power
    independent, related = bold(6, 3, rho=0.0), bold(6, 3, rho=0.9)
    assert independent[:2] == pytest.approx([stats.t.isf(0.05 / 200, 18)] * 2, abs=0.1)
    assert related[0] < 3.5
    assert bold(6, 4, rho=0.0)[2] < 10  # fitting a useless slope costs precision
    ideal = 1 / ((1 - 0.9**2) / 10 + 0.9**2 / 75)  # formula 3.4
    assert 0.85 * ideal < bold(6, 4, rho=0.9)[2] <= ideal
    rates = np.array([bold(6, 5, rho=rho) for rho in (0.0, 0.6, 0.9)])
    (plain,) = set(rates[:, 0])  # the t-test never uses the covariate
    assert plain == pytest.approx(49, abs=4)
    assert plain + 5 > rates[0, 1] > plain > rates[1, 1] + 10 > rates[2, 1] + 30
    assert 0.85 * rates[1, 1] < bold(6, 5, cohort=150)[1] < rates[1, 1]
    _, bh_power, _, by_power = bold(6, 2, with_by=True)
    assert by_power < bh_power / 2
    harmonic = np.cumsum(1 / np.arange(1, 10_001))
    assert not unwritten(
        6,
        f"BH finds {bh_power:.0f}% of",
        f"{harmonic[99]:.2f} for 100 tests, and {harmonic[-1]:.2f} for 10,000",
        f"Right: {round(ideal, -1):.0f} animals",
        f"{0.9**2:.0%} at ρ = 0.9",
        f"explains {0.6**2:.0%} of",
    )


@pytest.mark.parametrize(("rho", "cohort"), [(0.0, 15), (0.6, 75), (0.95, 150)])
def test_one_covariate_has_the_stated_correlation_with_every_gene(rho, cohort):
    genes, covariate = correlated.covariate_study(rho, cohort)
    animals = np.concatenate([covariate[:, :, 0, :10], genes[:, :, 0]], axis=1)
    found = np.corrcoef(animals.transpose(1, 0, 2).reshape(101, -1))
    assert found[0, 1:] == pytest.approx(rho, abs=0.03)
    assert found[1, 2:] == pytest.approx(0.9, abs=0.01)

    sums = correlated.covariate_sums(rho, cohort)
    plain = stats.ttest_ind(genes[0, :, 1], genes[0, :, 0], axis=1).statistic
    assert (sums.gap / sums.student_error())[0] == pytest.approx(plain)
    group = np.repeat([0, 1], 10)
    columns = np.column_stack([np.ones(20), group, covariate[0, 0, :, :10].ravel()])
    _, step, slope = np.linalg.lstsq(columns, genes[0].reshape(100, 20).T)[0]
    assert sums.effect[0] == pytest.approx(step + slope * np.diff(covariate[0, 0].mean(axis=1)))
    assert correlated.double_sampling_errors(rho, cohort).false_share.mean() < 0.05


def test_a_short_lists_first_p_values_are_on_its_plot():
    step = lesson(2).steps["2"]
    for alpha in (0.1, 0.2):
        (chart,), _ = step.compute(step.values | {"alpha": alpha})
        (hidden,) = (mark.xy for mark in chart.marks if mark.label == "off the top")
        assert np.all(hidden[:, 0] > 5)


def test_the_quick_correlated_studies_agree_with_the_simulation_lab():
    design = mtdash.simulate.Design(**vars(PRESETS["paper"].design) | {"rho": 0.4})
    full = mtdash.run_experiments(design, runs=400, alpha=0.05).per_run("ndr")[:, 0]
    assert stats.ks_2samp(full, correlated.errors_at(0.4, "bh").missed_share).pvalue > 0.01


def test_the_shuffled_maxima_agree_with_max_t():
    data = mtdash.simulate.draw(correlated.noise_design(0.8))
    table = mtdash.analyze(data, method="maxt", permutations=4000).table
    beyond = np.mean(correlated.largest_t(0.8) >= table.statistic.abs().max())
    assert beyond == pytest.approx(table.adjusted_p.min(), abs=0.04)
