"""`min_fold` against limma's treat. tests/reference/least_fold.R has the models."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mtdash
from mtdash import InputError
from mtdash.analysis.theory import theory_outcome
from tests.inside import findings
from tests.reference import table

LEAST = np.log2(1.5)


def adjusted(matrix):
    sheet = table("design_sheet")
    return mtdash.Measurements(matrix, sheet.group, sheet=sheet, adjust_for=["batch"])


def study(seed, effects, n=4):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 0.3, (len(effects), 2 * n)) + rng.normal(8, 1, (len(effects), 1))
    values[:, :n] += effects[:, None]
    return mtdash.Measurements(values, ["a"] * n + ["b"] * n)


def test_voom_and_the_moderated_t_equal_treat():
    found = mtdash.analyze(
        adjusted(table("design_counts")), test="voom", min_fold=1.5
    ).table.dropna()
    assert_allclose(found.p_value, table("least_fold_counts").treat_p, rtol=1e-4)
    assert_allclose(-found.statistic, table("least_fold_counts").treat_t, rtol=1e-4, atol=1e-5)
    values = table("design_values")
    data = adjusted(values[values.isna().sum(axis=1) <= 3].to_numpy())
    found = mtdash.analyze(data, test="moderated", min_fold=1.2).table
    assert_allclose(found.p_value, table("least_fold_values").treat_p, rtol=1e-5)


def test_students_t_is_the_sum_of_two_shifted_tails():
    data = study(0, np.linspace(-2, 2, 200))
    a, b = data.study.values[:, :4], data.study.values[:, 4:]
    sign = np.sign(a.mean(axis=1) - b.mean(axis=1))[:, None]
    tails = (
        stats.ttest_ind(sign * a + shift, sign * b, axis=1, alternative="greater").pvalue
        for shift in (-LEAST, LEAST)
    )
    assert_allclose(mtdash.analyze(data, min_fold=1.5).table.p_value, sum(tails), rtol=1e-9)
    assert mtdash.analyze(data, min_fold=1).table.equals(mtdash.analyze(data).table)


def test_a_limma_table_gives_treat_from_its_t_alone():
    stored = table("least_fold_counts")
    result = mtdash.analyze(mtdash.load(stored.iloc[:, :4]), min_fold=1.5)
    assert_allclose(np.log(result.table.p_value), np.log(stored.treat_p), rtol=2e-3, atol=1e-3)
    assert "computed anew" in result.methods


@pytest.mark.parametrize(
    ("effect", "error", "base", "digits"),
    [("log2FoldChange", "lfcSE", 2, 15), ("logOR", "SE", np.e, 4), ("OR", "SE", np.e, 5)],
)
def test_a_wald_table_in_any_base(effect, error, base, digits):
    rng = np.random.default_rng(0)
    logs, se = rng.normal(0, 0.8, 500), rng.uniform(0.1, 0.5, 500)
    columns = {effect: np.exp(logs) if effect == "OR" else logs, error: se}
    frame = pd.DataFrame(columns | {"pvalue": 2 * stats.norm.sf(abs(logs) / se)})
    data = mtdash.load(frame.map(lambda x: float(f"{x:.{digits}g}")).rename(index="g{}".format))
    least = np.log(1.5) / np.log(base)
    expected = stats.norm.sf((abs(logs) - least) / se) + stats.norm.sf((abs(logs) + least) / se)
    found = mtdash.analyze(data, min_fold=1.5).table.p_value
    assert_allclose(np.log(found), np.log(expected), rtol=10.0 ** (2 - min(digits, 10)), atol=1e-3)


@pytest.mark.parametrize(
    ("columns", "named"),
    [
        ({}, "no column of effects"),
        ({"logFC": 1}, "no standard error"),
        ({"log2FoldChange": 0.6, "lfcSE": None}, "do not follow"),  # as after shrinking
        ({"BETA": 1, "SE": None, "MAF": 0.01}, "genome scan"),
    ],
)
def test_a_table_that_cannot_tell_is_refused(columns, named):
    z = np.random.default_rng(0).normal(0, 3, 300)
    scaled = {name: np.ones(300) if x is None else abs(z) * x for name, x in columns.items()}
    frame = pd.DataFrame(scaled | {"pvalue": 2 * stats.norm.sf(abs(z))}).rename(index="g{}".format)
    with pytest.raises(InputError, match=named):
        mtdash.analyze(mtdash.load(frame), min_fold=1.5)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"min_fold": 0.58}, "not its logarithm"),
        ({"min_fold": 2, "test": "wilcoxon"}, "standard error"),
        ({"min_fold": 2, "method": "maxt"}, "permutes"),
    ],
)
def test_what_cannot_test_a_size_is_refused(settings, named):
    with pytest.raises(InputError, match=named):
        mtdash.analyze(study(0, np.zeros(50)), **settings)


def test_the_fdr_and_the_bound_hold_with_nulls_on_the_boundary():
    effects = np.repeat([LEAST, 0, 1.6], [700, 200, 100]) * np.tile([1, -1], 500)
    false, wrong = [], 0
    for seed in range(30):
        result = findings(study(seed, effects), test="moderated", theta=0.3, min_fold=1.5)
        rows = result.decision.rejected_rows()
        false.append(np.mean(rows < 900))
        if seed < 3:
            public = mtdash.Result(result)
            wrong += public.true_at_least(range(900)) > 5
            assert (public.verdict, "maxt" in public.compare_methods()) == ("valid", False)
    assert 0.03 < np.mean(false) < 0.1
    assert not wrong


def test_a_variance_filter_is_not_called_valid_with_it():
    data = study(0, np.zeros(500))
    assert mtdash.analyze(data, filter="variance", theta=0.5, min_fold=1.5).verdict == "unproven"
    assert mtdash.analyze(data, filter="auto", min_fold=1.5).settings.filter == "mean"


@pytest.mark.parametrize(
    "reach", [{"filter": "fold-change", "cutoff": 1}, {"keep": "fold-change >= 1"}]
)
def test_it_is_offered_in_place_of_a_fold_change_filter(reach):
    result = findings(study(0, np.repeat([0, 2.0], [400, 100])), **reach)
    remedy = theory_outcome(result).remedy
    assert (result.verdict, "least fold change" in result.reason) == ("invalid", True)
    (model := mtdash.Model(result.data, **reach)).update(**remedy.settings)
    assert (model.min_fold, model.result.verdict, model.result.n_tested) == (2, "valid", 500)


@pytest.mark.parametrize("share_with_gaps", [0.05, 0.6])
def test_a_tables_rows_keep_their_own_degrees_of_freedom(share_with_gaps):
    random = np.random.default_rng(0)
    df = 14.3 - random.integers(1, 10, 600) * (random.random(600) < share_with_gaps)
    error, effect = 0.3 * np.sqrt(random.chisquare(df) / df), random.normal(0, 1.2, 600)
    t = effect / error
    table = pd.DataFrame({"logFC": effect, "t": t, "P.Value": 2 * stats.t.sf(abs(t), df)})
    wanted = stats.t.sf(abs(t) - 1 / error, df) + stats.t.sf(abs(t) + 1 / error, df)
    result = mtdash.analyze(mtdash.load(table), min_fold=2)
    assert result.table.p_value.to_numpy() == pytest.approx(wanted, rel=0.002)


def test_a_slopes_least_fold_is_per_unit():
    frame = pd.DataFrame(np.random.default_rng(0).normal(8, 1, (30, 8))).add_prefix("s")
    sheet = pd.DataFrame({"dose": np.arange(8) / 2}, frame.columns)
    data = mtdash.load(frame, samples=sheet, design="~ dose", contrast="dose")
    assert "at most 1.2-fold per unit of dose in" in mtdash.analyze(data, min_fold=1.2).methods
