from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from scipy.stats import false_discovery_control

import mtdash
from mtdash.analysis import bounds
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.pipeline import Pipeline
from mtdash.export import saved
from mtdash.export.record import Record
from mtdash.export.script import to_script
from mtdash.result import Result, analysis_of

CHOICE = {"filter": "mean", "theta": 0.2, "keep": "value > 8 in 4 samples"}


def table(move=None):
    random = np.random.default_rng(0)
    x = random.random(3000)
    z = random.normal(size=3000) + 3 * (random.random(3000) < 0.3 * x)
    p = 2 * ndtr(-np.abs(z))
    if move is not None:
        hidden = (p <= 0.1) | ((p > 0.5) & (p <= 0.6))
        p[hidden] = np.random.default_rng(move).choice([0, 1e-9, 0.1, 0.55], hidden.sum())
    columns = {"baseMean": 100 * x, "length": random.random(3000), "padj": np.minimum(5 * p, 1)}
    notes = pd.DataFrame(
        {"biotype": ["coding", "other"] * 1500, "call": np.where(p < 0.01, "up", "")}
    )
    return mtdash.PValues(p, columns, effect=z, annotations=notes)


@pytest.fixture(scope="module")
def matrix():
    return mtdash.simulate.draw(mtdash.simulate.Design(n_features=800), seed=2)


def in_theory(result):
    return analysis_of(result).assessment_in_theory.verdict


def test_moving_the_hidden_p_values_changes_nothing_that_is_shown():
    def shown(data):
        blind = mtdash.blind(data)
        said = [repr(blind), [name for name in dir(blind) if not name.startswith("_")]]
        for choice in (
            {},
            {"theta": 0.6},
            {"filter": "auto"},
            {"filter": "length", "cutoff": 0.5, "keep": ["biotype == coding", "baseMean >= 20"]},
            {"filter": "padj", "cutoff": 7},
            {"keep": "padj > 7"},
            {"keep": "pvalue < 1e-300"},
            {"keep": "call == down"},
            {"cutoff": 1e9},
        ):
            try:
                said.append(blind.expected(**choice))
            except mtdash.InputError as error:
                said.append(str(error))
        return said

    original = shown(table())
    assert original[1] == ["expected", "reveal"]
    assert [type(each) for each in original[2:]] == [float] * 4 + [str] * 5
    assert shown(table(move=1)) == original
    assert (
        mtdash.blind(table(move=1)).reveal().n_rejected != mtdash.blind(table()).reveal().n_rejected
    )


def test_the_same_features_have_the_same_estimate_under_any_statistic():
    blind = mtdash.blind(table())
    assert blind.expected(filter="length") == pytest.approx(blind.expected(filter="baseMean"))
    assert 0.5 < blind.expected(theta=0.4) / blind.reveal(theta=0.4).n_rejected < 2


def test_rules_tried_blind_act_after_the_fit_and_those_given_act_before(matrix):
    fit = {"test": "moderated", "keep": "mean >= 6"}
    result = mtdash.blind(matrix, **fit).reveal(**CHOICE)
    before, table = mtdash.analyze(matrix, **fit).table, result.table
    values = matrix.study.values
    means = values.mean(axis=1)
    kept = (means >= 6) & ((values > 8).sum(axis=1) >= 4) & (means >= np.quantile(means, 0.2))
    assert 0 < kept.sum() < (means >= np.quantile(means, 0.2)).sum()
    assert np.array_equal(table.status != "filtered", kept)
    p = before.p_value[kept].to_numpy()
    assert np.array_equal(table.p_value[kept], p)
    scale = max(1, 10 * (1 + ((p > 0.5) & (p <= 0.6)).sum()) / len(p))
    expected = np.minimum(false_discovery_control(p) * scale, 1)
    assert table.adjusted_p[kept].to_numpy() == pytest.approx(expected)
    assert in_theory(result) == "valid"
    assert "chosen blind, before any result was seen" in result.methods


@pytest.mark.parametrize("choice", [CHOICE, {}, {"theta": "auto", "keep": "mean >= 7"}], ids=str)
def test_the_record_the_link_and_the_script_give_the_same_table(matrix, choice, monkeypatch):
    monkeypatch.setattr(Result, "notes", [])
    monkeypatch.setattr(type(analysis_of(mtdash.analyze(matrix))), "verdict", "not run")
    result = mtdash.blind(matrix, test="moderated", keep="mean >= 6").reveal(**choice)
    record = Record.of(analysis_of(result))
    stored = saved.to_json(record, analysis_of(result))
    for again in (saved.from_json(stored), saved.from_query(saved.to_query(record))):
        analysis = again.analysis(Pipeline(again.built_in_data()))
        assert analysis.table.equals(result.table)
        assert (analysis.settings, analysis.chosen) == (result.settings, Chosen.BLIND)
    names = {}
    exec(to_script(analysis_of(result)), names)
    assert names["result"].table.equals(result.table)


def test_mock_comparisons_run_on_the_rows_that_blind_rules_keep(matrix, monkeypatch):
    monkeypatch.setattr("mtdash.analysis.checks.mock.SLOW_ROUNDS", 6)
    result = mtdash.blind(matrix).reveal(theta="auto", keep="mean >= 7")
    assert "of 6 mock comparisons" in analysis_of(result).assessment.checks["mock"].seen


def test_a_statistic_of_ones_own_can_be_tried_and_shares_the_one_reveal():
    data = table()
    blind, own = mtdash.blind(data), pd.Series(data.covariates["baseMean"], data.features)
    assert blind.expected(filter=own, theta=0.5) == pytest.approx(blind.expected(theta=0.5))
    chosen = [analysis_of(blind.reveal(filter=x, theta=0.5)).chosen for x in (own, -own)]
    assert chosen == [Chosen.BLIND, Chosen.AFTER_LOOKING]


def test_uneven_detection_is_foreseen_until_a_rule_answers_it():
    random = np.random.default_rng(0)
    values = random.normal(20, 1, (600, 12))
    values[:300, :6][random.random((300, 6)) < 0.5] = np.nan
    session = mtdash.blind(mtdash.Measurements(values, [*"aaaaaabbbbbb"]))._session
    assert "missing" in session.doubt(session.choice())
    assert session.doubt(session.choice("detected in 100% of samples")) is None


def test_only_the_first_choice_is_proved(matrix):
    blind = mtdash.blind(matrix)
    first, second = blind.reveal(theta=0.3), blind.reveal(theta=0.4)
    assert (in_theory(first), in_theory(second)) == ("valid", "unproven")
    assert "results had been seen" in second.methods
    assert in_theory(blind.reveal(theta=0.3)) == "valid"


def test_a_change_after_the_reveal_is_recorded(matrix):
    model = mtdash.Model(matrix)
    model.adopt(analysis_of(mtdash.blind(matrix).reveal(**CHOICE)))
    model.update(lambda_=0.5, alpha=0.1)
    assert in_theory(model.result) == "valid"
    model.alpha = 0.2
    assert in_theory(model.result) == "unproven"
    assert model.keep == (CHOICE["keep"],)


@pytest.mark.parametrize(
    ("settings", "choice", "cause"),
    [
        ({}, {"filter": "fold-change"}, "cannot be tried blind"),
        ({"test": "moderated"}, {"filter": "variance"}, "cannot be tried blind"),
        ({}, {"keep": "value > 7 in 2 samples of any group"}, "reads the groups"),
        ({"keep": "fold-change > 1"}, {}, "reads the groups"),
        ({}, {"theta": "deseq2"}, "reads the hidden p-values"),
        ({"method": "holm"}, {}, "no proof with Holm"),
        ({}, {"theta": 0.2, "cutoff": 1}, "not both"),
    ],
)
def test_what_could_leak_or_has_no_proof_is_refused(matrix, settings, choice, cause):
    with pytest.raises(mtdash.InputError, match=cause):
        mtdash.blind(matrix, **settings).expected(**choice)


def test_the_statistic_can_be_picked_for_a_given_theta():
    result = mtdash.analyze(table(), filter="auto", theta=0.3)
    assert (result.settings.filter, result.theta) == ("baseMean", 0.3)
    assert Record.of(analysis_of(result)).settings["filter"] == "auto"


def test_an_ordinary_results_settings_can_still_be_passed_on_whole(matrix):
    result = mtdash.analyze(matrix, theta=0.2)
    assert mtdash.analyze(matrix, **asdict(result.settings)).settings == result.settings


def test_the_script_of_a_second_reveal_does_not_claim_the_proof():
    blind = mtdash.blind(mtdash.load("simulation"))
    blind.reveal(theta=0.2)
    exec(to_script(analysis_of(second := blind.reveal(theta=0.4))), names := {})
    assert names["result"].verdict == second.verdict == "unproven"


def test_a_column_that_marks_the_hits_is_caught_in_a_rule_tried_blind():
    values, groups = np.random.default_rng(3).normal(8, 1, (600, 10)), list("aaaaabbbbb")
    p = mtdash.analyze(mtdash.Measurements(values, groups)).table.p_value
    notes = pd.DataFrame({"status": np.where(p < 0.05, "hit", "no")})
    data = mtdash.Measurements(values, groups, annotations=notes)
    result = mtdash.blind(data).reveal(keep="status == hit")
    assert result.n_rejected == (p < 0.05).sum()  # all of them false
    assert result.verdict == "unproven"
    assert "marked the hits" in result.reason


def test_the_bound_does_not_lean_on_rules_that_were_chosen_blind():
    data = mtdash.load("simulation")
    revealed = mtdash.blind(data).reveal(keep="mean >= 8")
    found = revealed.table.query("status == 'rejected'")
    assert revealed.true_at_least() == mtdash.analyze(data).true_at_least(found) > 0
    assert not bounds.doubted(analysis_of(revealed))
