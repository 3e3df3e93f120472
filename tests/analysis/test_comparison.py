"""Candidate filters side by side."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import mtdash
from mtdash import InputError
from mtdash.analysis import comparison
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.result import analysis_of
from tests.explorer.using import field
from tests.reference import table


@pytest.fixture(scope="module")
def results():
    rng = np.random.default_rng(5)
    p, mean = rng.random(2000), rng.lognormal(2, 1.5, 2000)
    p[:300], mean[:300] = p[:300] ** 3 / 15, mean[:300] * 6
    columns = {"baseMean": mean, "log2FoldChange": rng.normal(size=2000), "pvalue": p}
    return pd.DataFrame(columns).rename(index="g{}".format)


def bh(frame):
    return set(frame.index[false_discovery_control(frame.pvalue) <= 0.1])


def test_each_row_is_that_filter_alone_against_the_result(results):
    result = mtdash.analyze(mtdash.load(results), keep="baseMean >= 20")
    candidates = ["baseMean >= 5", {"theta": 0.5}, ["baseMean >= 1", "log2FoldChange > 0"], {}]
    kept = [
        results.query("baseMean >= 5"),
        results[results.baseMean >= results.baseMean.median()],
        results.query("baseMean >= 1 and log2FoldChange > 0"),
        results,
    ]
    found, own = result.compare_filters(candidates), bh(results.query("baseMean >= 20"))
    assert found.iloc[:, :4].to_numpy().tolist() == [
        [len(rows), len(bh(rows)), len(bh(rows) - own), len(own - bh(rows))] for rows in kept
    ]
    assert found.verdict.tolist() == ["valid", "valid", "invalid", "valid"]
    assert set(found.attrs["in_all"]) == set.intersection(*map(bh, kept))
    assert found.index[-1] == "no filter"


def test_rules_on_counts_refit_as_in_r():
    sheet, stored = table("design_sheet"), table("rule_scores")
    data = mtdash.Measurements(
        table("design_counts"), sheet.group, sheet=sheet, adjust_for=["batch"]
    )
    rules = ["edgeR", "total >= 200", "cpm >= 100 in 3 samples"]
    found = mtdash.analyze(data, test="voom").compare_filters(rules)
    p = [stored[f"voom: {rule}"].dropna() for rule in rules]
    assert found.n_tested.tolist() == [len(each) for each in p]
    assert found.n_rejected.tolist() == [(false_discovery_control(x) <= 0.1).sum() for x in p]


def test_a_long_list_shares_checks_only_between_cuts_that_agree(results, monkeypatch):
    objected = property(lambda self: "unproven" if self.n_tested < 900 else "valid")
    monkeypatch.setattr(CheckedAnalysis, "verdict", objected)
    found = mtdash.analyze(mtdash.load(results)).compare_filters(
        [f"baseMean >= {n}" for n in range(40)]
    )
    assert found.verdict.tolist() == ["unproven" if n < 900 else "valid" for n in found.n_tested]
    assert 3 < found.checked.sum() < comparison.ALL_CHECKED


@pytest.mark.parametrize(
    ("bad", "named"), [("baseMaen >= 1", "Candidate 2.*baseMean"), (3, "A candidate is")]
)
def test_a_bad_candidate_is_named(results, bad, named):
    with pytest.raises(InputError, match=named):
        mtdash.analyze(mtdash.load(results)).compare_filters([{}, bad])


def test_the_page_starts_with_the_usual_ones_and_takes_more(results):
    app = mtdash.explore(mtdash.load(results))
    app._views.turn_to("Compare")
    app.model.theta = 0.33
    tab = app._views._view
    field(tab, "mt-add-candidate").click()
    field(tab, "mt-candidate-rule").value = "baseMean >= 7.5"
    labels = [row.label for _, row in tab._known()]
    assert {"no filter", "baseMean >= 10"} < set(labels)
    assert labels[-2:] == ["θ = 0.33 on baseMean", "baseMean >= 7.5"]
    assert "checking" not in tab._table.value
    tab._act(f"use-{len(labels) - 1}")
    assert app.shown.n_rejected == len(bh(results.query("baseMean >= 7.5")))
    assert "by hand" in app.model.result.methods
    field(tab, "mt-choose-auto").click()
    assert (app.model.theta, app.model.keep, app.model.result.verdict) == ("auto", None, "valid")


def test_of_many_candidates_different_statistics_share_no_verdict():
    random = np.random.default_rng(0)
    result = mtdash.analyze(mtdash.Measurements(random.normal(size=(500, 8)), list("aaaabbbb")))
    statistics = random.random((13, 500))
    statistics[6] = result.table.effect.abs()
    candidates = [{"filter": each, "theta": 0.5} for each in statistics]
    assert result.compare_filters(candidates).verdict.iloc[6] == "invalid"


def test_the_automatic_candidate_leaves_low_counts_out_of_the_fit():
    sheet = table("design_sheet")
    result = mtdash.analyze(mtdash.Measurements(table("design_counts"), sheet.group))
    automatic = comparison.usual_filters(analysis_of(result))[-1]
    assert result.compare_filters([automatic]).index[0].startswith("edgeR, then θ")
