import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

import mtdash
from mtdash import InputError, Measurements, PValues, analyze
from mtdash.analysis import curves, fold_change
from mtdash.analysis.headline import headline
from tests.inside import findings
from tests.reference import STATSMODELS


@pytest.fixture(scope="module")
def leukaemia():
    return mtdash.load("all")


def test_the_headline_tells_theta_from_the_share_removed():
    p = np.r_[np.full(20, np.nan), np.random.default_rng(0).random(80)]
    result = findings(PValues(p, {"u": np.arange(100)}), theta=0.5)
    assert headline(result).startswith(
        "Testing the 50 features with u ≥ 49.5 (of 80 with a p-value)"
    )


def mixture(m, seed=0):
    rng = np.random.default_rng(seed)
    u = rng.random(m)
    real = rng.random(m) < 0.3 * u
    return 2 * stats.norm.sf(np.abs(rng.normal(3 * real))), u


@pytest.mark.parametrize(
    ("name", "from_r"),
    [
        ("variance", [251, 272, 294, 308, 343, 355, 380, 344, 320]),
        ("mean", [251, 270, 260, 242, 217, 195, 167, 138, 100]),
    ],
)
def test_filtering_all_gives_genefilters_counts(leukaemia, name, from_r):
    results = [findings(leukaemia, filter=name, theta=tenths / 10) for tenths in range(9)]
    assert [result.n_rejected for result in results] == from_r
    surface = curves.rejection_surface(results[0], name)
    assert surface[:41:5, 99].tolist() == from_r


@pytest.mark.parametrize(
    ("method", "from_r"),
    [
        ("bonferroni", (30, 35)),
        ("holm", (30, 35)),
        ("hochberg", (30, 35)),
        ("by", (56, 104)),
        ("qvalue", (265, 520)),
    ],
)
def test_methods_on_all_give_rs_counts(leukaemia, method, from_r):
    result = findings(leukaemia, method=method, theta=0.5)
    assert (result.unfiltered.n_rejected, result.n_rejected) == from_r
    assert (result.unfiltered.pi0, result.pi0) == pytest.approx((0.9297, 0.6818), abs=1e-4)


@pytest.mark.parametrize(
    ("lambda_", "pi0", "counts"),
    [
        ("smoother", 0.669926, [80, 162, 232]),
        ("bootstrap", 0.676341, [80, 159, 229]),
        (0.5, 0.676341, [80, 159, 229]),
    ],
)
def test_hedenfalk_gives_qvalues_numbers(lambda_, pi0, counts):
    data = mtdash.load("hedenfalk")
    results = [analyze(data, method="qvalue", alpha=a, lambda_=lambda_) for a in (0.03, 0.05, 0.07)]
    assert [result.n_rejected for result in results] == counts
    assert results[0].pi0 == pytest.approx(pi0, abs=1e-4)
    assert results[0].warnings == []


def test_the_fold_change_bound_is_the_papers_and_holds():
    result = findings(mtdash.load("all-3v3"), theta=0.5)
    assert fold_change.sd_cutoff(result) == pytest.approx(0.257946, abs=2e-6)
    assert round(float(fold_change.bound(result, np.array(0.01))), 3) == 0.432
    tested = result.table.query("status != 'filtered'")
    assert np.all(
        tested.effect.abs() >= fold_change.bound(result, tested.p_value.to_numpy()) - 1e-6
    )


def test_the_headline_names_both_counts(leukaemia):
    assert headline(findings(leukaemia, theta=0.5)) == (
        "Testing the 6,313 genes with variance ≥ 0.09446 (50% filtered out) gives 355 discoveries "
        "at FDR 10%, against 251 unfiltered."
    )


@pytest.mark.parametrize("method", STATSMODELS)
@pytest.mark.parametrize("theta", [0, 0.35])
def test_the_quick_count_and_the_table_agree_with_statsmodels(method, theta):
    p, u = mixture(60_000)
    result = findings(PValues(p, {"u": u}), theta=theta, method=method, alpha=0.2)
    passing = u >= np.quantile(u, theta)
    reject, adjusted, *_ = multipletests(p[passing], 0.2, STATSMODELS[method])
    table = result.table
    assert result.n_rejected == reject.sum() > 0
    assert np.array_equal(table.status[passing] == "rejected", reject)
    np.testing.assert_allclose(table.adjusted_p[passing], adjusted, rtol=1e-7, equal_nan=False)
    assert set(table.status[~passing]) <= {"filtered"}
    levels = curves.levels_for(result)
    assert curves.rejections_by_level(result, "u")[levels == 0.2] == [reject.sum()]


awkward_p = st.sampled_from([0.0, 1.0, np.nan, 0.01, 0.05, 0.1]) | st.floats(0, 1)
awkward_u = st.sampled_from([0.0, 1.0, 2.0, np.nan]) | st.floats(-5, 5)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(awkward_p, awkward_u), max_size=30),
    st.sampled_from([0, 0.3, 0.99, "cv", "deseq2"]),
    st.sampled_from([*STATSMODELS, "none", "qvalue", "ihw"]),
    st.randoms(use_true_random=False),
)
def test_any_small_table_is_consistent_and_ignores_row_order(rows, theta, method, random):
    frame = pd.DataFrame([(0.5, 1.0), *rows], columns=["p", "u"])
    shuffled = frame.loc[random.sample(list(frame.index), len(frame))]
    result, other = (
        analyze(PValues(each.p, {"u": each.u}), filter="u", theta=theta, method=method)
        for each in (frame, shuffled)
    )
    table, counts = result.table, result.table.status.value_counts()
    assert table.index.tolist() == frame.index.tolist()
    assert (table.status == "missing").tolist() == frame.p.isna().tolist()
    assert result.n_rejected == counts.get("rejected", 0) == (table.adjusted_p <= 0.1).sum()
    assert result.n_tested == result.n_rejected + counts.get("not rejected", 0)
    assert 0 < result.pi0 <= 1
    assert all(isinstance(note, str) for note in result.notes)
    assert (other.n_rejected, other.n_tested) == (result.n_rejected, result.n_tested)


def test_constant_rows_are_never_discoveries():
    values = np.random.default_rng(0).normal(size=(40, 6))
    values[:3] = [[0.1] * 6, [0.0] * 6, [1e9 + 0.1] * 6]
    result = analyze(Measurements(values, list("aaabbb")), method="none", alpha=0.99)
    assert result.table.status[:3].tolist() == ["missing"] * 3
    assert any("3 of the 40" in note for note in result.notes)


def test_ties_stay_together_and_the_real_share_is_told():
    p, _ = mixture(1000)
    result = findings(PValues(p, {"u": np.repeat([0.0, 1.0, 2.0], [200, 700, 100])}), theta=0.5)
    assert result.n_tested == 800
    assert any("removes 20.0%" in note for note in result.notes)
    assert "20%" in headline(result)


def test_a_shortened_table_is_doubted_until_the_number_of_tests_is_given():
    p, _ = mixture(5000)
    best = np.sort(p)[:600]
    doubted, told = analyze(PValues(best)), analyze(PValues(best, n_tests=5000))
    assert (doubted.verdict, doubted.pi0) == ("unproven", 1)
    assert "number of tests" in doubted.reason
    assert told.verdict == "valid"
    assert told.n_rejected == (stats.false_discovery_control(p) <= 0.1).sum() < 600


@pytest.mark.parametrize(
    ("choices", "verdict"),
    [
        ({"filter": "variance"}, "valid"),
        ({"filter": "iqr"}, "unproven"),
        ({"filter": "iqr", "test": "wilcoxon"}, "valid"),
        ({"test": "welch"}, "unproven"),
        ({"test": "moderated"}, "valid"),
        ({"test": "moderated", "filter": "variance"}, "invalid"),
        ({"filter": "fold-change"}, "invalid"),
        ({"filter": "fold-change", "theta": 0}, "valid"),
        ({"filter": "fold-change", "theta": 0, "method": "ihw"}, "invalid"),
        ({"theta": "cv", "method": "holm"}, "unproven"),
    ],
)
def test_verdicts(choices, verdict):
    result = analyze(mtdash.load("simulation"), **{"theta": 0.5} | choices)
    assert result.verdict == verdict
    assert (result.reason in result.warnings) == (verdict == "invalid")
    assert result.reason in result.notes


def test_no_correction_and_a_missing_covariate_are_warned_of():
    assert "Without a correction" in analyze(PValues([0.01, 0.2]), method="none").warnings[0]
    assert "no covariate" in analyze(mtdash.load("hedenfalk"), theta=0.5).warnings[0]


@pytest.mark.parametrize("link", [0, 0.5])
def test_a_mean_filter_that_breaks_the_moderated_t_is_warned_of(link):
    rng = np.random.default_rng(0)
    level, spread = rng.normal(size=(2, 20_000, 1))
    values = 5 * level + np.exp(0.3 * spread + link * level) * rng.normal(size=(20_000, 6))
    result = analyze(Measurements(values, list("aaabbb")), test="moderated", theta=0.8)
    size = (result.table.query("status != 'filtered'").p_value <= 0.01).mean()
    assert (size > 0.015) == bool(link)
    assert any("vary more" in warning for warning in result.warnings) == bool(link)


def low_counts(rng):
    means = rng.lognormal(2, 2.5, (3000, 1))
    return Measurements(rng.negative_binomial(10, 10 / (10 + means), (3000, 6)), list("aaabbb"))


def lopsided(rng):
    return Measurements(rng.normal(size=(3000, 23)), ["a"] * 3 + ["b"] * 20)


@pytest.mark.parametrize(
    ("noise", "unsound", "sound"), [(low_counts, "t", "moderated"), (lopsided, "welch", "t")]
)
def test_a_test_that_rejects_pure_noise_is_not_called_valid(noise, unsound, sound):
    runs = [noise(np.random.default_rng(seed)) for seed in range(6)]
    bad, good = ([analyze(data, test=test) for data in runs] for test in (unsound, sound))
    assert sum(result.n_rejected > 0 for result in bad) >= 4
    assert sum(result.n_rejected > 0 for result in good) <= 2
    assert (bad[0].verdict, good[0].verdict) == ("invalid", "valid")
    assert bad[0].reason in bad[0].warnings


def test_pairs_are_used_or_the_result_says_that_they_are_not():
    values = np.random.default_rng(0).normal(size=(50, 8))
    data = Measurements(values, list("aaaabbbb"), pairs=list("wxyzwxyz"))
    assert "ignores the pairs" in analyze(data, test="wilcoxon").warnings[0]
    assert any("paired moderated t" in note for note in analyze(data, test="moderated").notes)


def test_the_number_of_tests_is_the_m_of_the_correction_despite_missing_rows():
    result = analyze(PValues([0.01, 0.02, np.nan, np.nan], n_tests=10), method="bonferroni")
    assert result.table.adjusted_p[:2].tolist() == pytest.approx([0.1, 0.2])
    assert analyze(PValues([0.01, 0.02, np.nan], n_tests=2)).n_rejected == 2


def test_q_values_on_few_tests_are_warned_of():
    p = np.concatenate([np.linspace(0.001, 1, 200), np.full(100, 1e-4)])
    assert "noisy" in analyze(PValues(p), method="qvalue").warnings[-1]


def test_cv_is_weighted_bh_over_all_features():
    p, u = mixture(4000)
    result = findings(PValues(p, {"u": u}), theta="cv")
    weights = result.selection.weights
    weighted = np.minimum(np.divide(p, weights, out=np.ones(4000), where=weights > 0), 1)
    expected = stats.false_discovery_control(weighted) <= 0.1
    assert weights.mean() == pytest.approx(1)
    assert np.array_equal(result.table.status == "rejected", expected)


def test_the_outcome_table_counts_the_truth():
    data = mtdash.load("simulation")
    result = findings(data, theta=0.4)
    table = pd.crosstab(result.table.status.to_numpy() == "rejected", data.truth).to_numpy()
    assert result.outcomes == (table[0, 0], table[1, 0], table[1, 1], table[0, 1])


def test_methods_can_be_compared_and_the_null_checked():
    data = mtdash.simulate.draw(mtdash.simulate.Design(n_features=400))
    choices = {"theta": 0.5, "permutations": 200}
    result = analyze(data, **choices)
    counts = result.compare_methods()
    assert len(counts) == 14
    assert counts == {name: analyze(data, method=name, **choices).n_rejected for name in counts}
    assert not result.check_null().flagged
    assert analyze(data, filter="fold-change", theta=0.5).check_null().flagged


@pytest.mark.parametrize(
    ("bad", "named"),
    [
        ({"theta": 1}, "got 1"),
        ({"theta": float("nan")}, "nan"),
        ({"theta": True}, "True"),
        ({"alpha": 0}, "got 0"),
        ({"alpha": "0.1"}, "'0.1'"),
        ({"lambda_": "auto"}, "smoother"),
        ({"method": "fdr"}, "bonferroni"),
        ({"filter": "varience"}, "variance"),
        ({"test": "paired"}, "pair"),
        ({"seed": -1}, "-1"),
        ({"thetta": 0.5}, "thetta"),
    ],
)
def test_bad_settings_are_named(leukaemia, bad, named):
    with pytest.raises(InputError, match=named):
        analyze(leukaemia, **bad)


def test_a_result_cannot_be_changed(leukaemia):
    result = analyze(leukaemia)
    with pytest.raises(AttributeError):
        result.n_rejected = 0
    table = result.table
    table.iloc[0, 2] = -1
    assert result.table.iloc[0, 2] > 0
