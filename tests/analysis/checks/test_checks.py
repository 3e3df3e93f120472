import gc
import weakref
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mtdash
from mtdash import Measurements, PValues
from mtdash.analysis import checks
from mtdash.analysis.checks.shared import sampled
from mtdash.analysis.checks.variances import TAILS, tail_excess
from mtdash.errors import Cancelled
from mtdash.plots.gallery import FIGURES
from mtdash.stats.arrays import Study
from mtdash.stats.models.nuisance import Residuals
from tests.analysis.checks.studies import batch, layout, measured
from tests.inside import findings


def noise(*sizes, m=600, seed=0, **options):
    values = np.random.default_rng(seed).normal(size=(m, sum(sizes)))
    return measured(values, layout(*sizes), None, **options)


def test_checks_run_only_when_the_verdict_is_read_and_only_once():
    result = findings(batch(np.random.default_rng(0)).data)
    assert result.n_rejected
    assert result.assessment_in_theory.verdict == "valid"
    assert result.assessment_so_far.pending
    assert checks.evidence(result, "mock") is None
    assert result.verdict == "invalid"
    assert not findings(result.data, alpha=0.05).assessment_so_far.pending
    moved = result.with_settings(theta=0.3)
    assert [check.name for check in checks.outstanding(moved)] == ["mock"]
    assert (moved.assessment_so_far.pending, moved.assessment_so_far.verdict) == (True, "invalid")


def test_a_cancelled_run_keeps_what_it_finished():
    result = findings(noise(5, 5))
    everything = len(checks.outstanding(result))

    def stop_halfway(share):
        if share > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        result.run_checks(stop_halfway)
    assert 0 < len(checks.outstanding(result)) < everything


def test_the_cache_does_not_keep_the_data_alive():
    data = batch(np.random.default_rng(0)).data
    assert findings(data).verdict
    gone = weakref.ref(data)
    del data
    gc.collect()
    assert gone() is None


def test_large_data_are_checked_on_a_sample_of_their_rows():
    result = findings(noise(3, 3, m=100_000))
    assert len(sampled(result.data).values) == 6000
    assert "15,000" in result.assessment.checks["mock"].sentence


def test_every_check_has_a_figure():
    assert {check.plot for check in checks.CHECKS.values()} <= set(FIGURES)


@pytest.mark.parametrize("method", ["bh", "holm", "qvalue", "ihw"])
def test_a_mock_comparison_is_the_analysis_of_relabelled_data(method):
    data = noise(3, 3, m=1000)
    runs = checks.run_check(findings(data, theta=0.4, method=method), "mock")
    splits = [(0, a, b) for a in range(1, 6) for b in range(a + 1, 6)][1:]
    smallest = [
        findings(
            Measurements(data.study.values, np.isin(range(6), split)), theta=0.4, method=method
        ).table.adjusted_p.min()
        for split in splits
    ]
    assert runs.smallest == pytest.approx(sorted(smallest), rel=2e-3)


@pytest.mark.parametrize(("sizes", "ratio"), [((10, 30), 2.25), ((4, 4), 9), ((5, 9, 12), 3)])
def test_the_predicted_excess_of_small_p_values_is_scipys_on_simulated_nulls(sizes, ratio):
    rng, variances = np.random.default_rng(0), np.append(ratio, np.ones(len(sizes) - 1))
    groups = [rng.normal(0, v**0.5, (n, 100_000)) for n, v in zip(sizes, variances, strict=True)]
    seen = (stats.f_oneway(*groups).pvalue <= TAILS[3]).mean() / TAILS[3]
    predicted = tail_excess(np.tile(variances, (2000, 1)), np.array(sizes))[3]
    assert predicted == pytest.approx(seen, rel=0.08)


def test_a_columns_inflation_is_that_of_the_null_t_statistics():
    rng, codes = np.random.default_rng(0), layout(40, 40)
    column = rng.normal(size=80) + 0.8 * codes
    values = rng.normal(size=(5000, 80)) + np.outer(rng.normal(0, 0.3, 5000), column)
    found = Residuals(Study(values, codes)).influence(column[:, None])
    t = stats.ttest_ind(values[:, :40], values[:, 40:], axis=1).statistic
    assert found.imbalance == pytest.approx(stats.f_oneway(column[:40], column[40:]).statistic)
    assert found.inflation == pytest.approx(np.mean(t**2) / stats.t(78).var(), rel=0.06)
    assert found.inflation > 1.5


def test_random_columns_seldom_seem_to_move_correlated_data():
    rng = np.random.default_rng(0)
    left = Residuals(sampled(mtdash.load("all")))
    chances = np.array([left.influence(rng.normal(size=(79, 1))).chance for _ in range(300)])
    assert 0.01 < (chances <= 0.05).mean() <= 0.11


@pytest.mark.parametrize(
    ("name", "values", "verdict"),
    [
        ("dose", [0, 10], "valid"),
        ("z", ["untreated", "drug"], "valid"),
        ("sequencing run", ["r1", "r2"], "unproven"),
        ("z", ["k1", "k2"], "unproven"),
    ],
)
def test_a_column_that_coincides_with_the_groups_is_asked_about(name, values, verdict):
    result = findings(noise(6, 6, seed=1, sheet={name: np.repeat(values, 6)}))
    assert result.verdict == verdict
    assert any(f"'{name}'" in note for note in result.notes)


@pytest.mark.parametrize(("jitter", "verdict"), [(0, "invalid"), (0.05, "unproven")])
def test_copied_samples_are_named(jitter, verdict):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 12))
    values[:, 9] = values[:, 7] + jitter * rng.normal(size=300)
    result = findings(measured(values, layout(6, 6), None))
    assert result.verdict == verdict
    assert "'s7' = 's9'" in result.reason
    assert (checks.p_values_in_doubt(result) is None) == (verdict == "unproven")


def test_a_table_says_what_cannot_be_checked_and_low_counts_do_not_spoil_it():
    rng = np.random.default_rng(0)
    mean = rng.lognormal(3, 2, 10_000)
    p = np.where(mean < 4, rng.beta(8, 4, len(mean)), rng.random(len(mean)) ** 1.3)
    explained = findings(PValues(p, {"baseMean": mean}))
    assert (explained.verdict, explained.warnings) == ("valid", [])
    assert "cannot be checked" in explained.reason
    assert findings(PValues(p)).verdict == "unproven"
    filtered = explained.with_settings(theta="deseq2")
    assert filtered.assessment.checks["covariate"].status == "passed"
    assert "flat" not in filtered.reason


def test_weights_get_the_warning_about_the_mean_filter_too():
    rng = np.random.default_rng(0)
    level = rng.normal(size=(3000, 1))
    data = measured(5 * level + np.exp(level / 2) * rng.normal(size=(3000, 6)), layout(3, 3), None)
    warnings = findings(data, test="moderated", method="ihw").assessment_in_theory.warnings
    assert any("vary more" in warning for warning in warnings)


def awkward(rng):
    sizes = rng.integers(2, 6, rng.integers(2, 4))
    n, m = sizes.sum(), rng.choice([1, 3, 25, 260])
    values = [
        rng.normal(size=(m, n)),
        rng.poisson(rng.lognormal(2, 2, (m, 1)), (m, n)) + np.eye(m, 1),
        rng.integers(0, 2, (m, n)) * 1.5,
        np.ones((m, n)) / 3,
        np.tile(layout(*sizes), (m, 1)) * 0.5,
    ][rng.integers(5)].astype(float)
    values[1:][rng.random((m - 1, n)) < rng.choice([0, 0, 0.1, 0.7])] = np.nan
    sheet = {
        "blank": [None] * n,
        "batch": rng.choice(["x", "y", "z", ""], n),
        "mixed": [*rng.normal(size=n - 1).round(2), "lost"],
        "donor": rng.integers(n // 2, size=n),
        "when": pd.to_datetime(rng.integers(3, size=n), unit="D"),
        "<b>$x": np.where(rng.random(n) < 0.3, np.nan, rng.normal(size=n)),
    }
    data = measured(values, layout(*sizes), None, sheet)
    with suppress(mtdash.InputError):
        return data.with_design(
            **[{}, {"adjust_for": ["batch"]}, {"subject": "donor"}][rng.integers(3)]
        )
    return data


@pytest.mark.filterwarnings("error")
def test_awkward_data_get_a_verdict_and_a_recommendation():
    for seed in range(40):
        data = awkward(np.random.default_rng(seed))
        for result in (mtdash.analyze(data, theta=0.3), mtdash.recommend(data)):
            assert result.reason in result.notes
            assert "nan" not in " ".join(result.notes).split()


def test_adjusting_for_a_batch_does_not_make_samples_look_clustered():
    codes, batches = np.repeat([0, 1], 6), np.repeat(["x", "y", "x", "y"], [4, 2, 2, 4])
    values = np.random.default_rng(0).normal(size=(2000, 12))
    data = mtdash.Measurements(
        pd.DataFrame(values), codes, adjust_for=pd.DataFrame({"batch": batches})
    )
    assert mtdash.analyze(data).verdict == "valid"
