import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtr
from scipy.stats import false_discovery_control

import mtdash
from mtdash.analysis.pipeline import Pipeline
from mtdash.cli import main
from mtdash.explorer.rerun import Rerun
from mtdash.export.script import to_script
from mtdash.result import analysis_of


def table(seed=0, m=4000, **more):
    random = np.random.default_rng(seed)
    x = random.random(m)
    p = 2 * ndtr(-np.abs(random.normal(size=m) + 2.5 * (random.random(m) < 0.6 * x**3)))
    return mtdash.PValues(p, {"noise": random.random(m), "useful": x, "logFC": -np.log(p)}, **more)


def test_on_all_the_automatic_choice_is_plain_bh_and_valid(monkeypatch):
    monkeypatch.setattr("mtdash.analysis.checks.mock.SLOW_ROUNDS", 10)
    data = mtdash.load("all")
    result = mtdash.analyze(data, filter="auto")
    assert (result.settings.filter, result.settings.theta) == ("variance", "auto")
    assert result.n_rejected >= 350
    tested = result.table.dropna(subset="adjusted_p")
    assert tested.adjusted_p.to_numpy() == pytest.approx(false_discovery_control(tested.p_value))
    assert result.verdict == "valid"
    assert "The statistic (among variance, mean) and its threshold were chosen" in result.methods
    assert "filter='auto'" in to_script(analysis_of(result)).decode()


def test_the_automatic_filter_is_the_useful_sound_column():
    result = mtdash.analyze(table(), filter="auto")
    assert result.settings.filter == "useful"
    assert result.table.equals(mtdash.analyze(table(), filter="useful", theta="auto").table)
    assert 0.3 < result.theta < 0.7


def test_a_model_picks_the_statistic_again_on_new_data():
    model, swapped = mtdash.Model(table(), filter="auto"), table(1)
    columns = swapped.covariates
    model.data = mtdash.PValues(
        swapped.scores.p_value, {"noise": columns["useful"], "useful": columns["noise"]}
    )
    assert (model.filter, model.theta) == ("noise", "auto")
    model.theta = 0.3
    assert (model.filter, model.result.theta) == ("noise", 0.3)


def test_a_crowded_window_raises_the_count_of_tests():
    p = np.concatenate([np.full(5, 0.001), np.linspace(0.51, 0.59, 49), np.linspace(0.2, 0.4, 46)])
    result = mtdash.analyze(mtdash.PValues(p, {"x": np.ones(100)}), filter="x", theta="auto")
    assert result.table.adjusted_p.min() == pytest.approx(0.001 * 500 / 5)
    assert "counted 500 tests" in result.methods
    # The QQ plot is of the 100 tests that were run.
    plain = mtdash.analyze(result.data)
    drawn = [each.plot("qq", Figure().add_subplot()) for each in (result, plain)]
    assert drawn[0].get_xlim() == drawn[1].get_xlim()


@pytest.fixture(scope="module")
def simulated():
    return mtdash.simulate.draw(mtdash.simulate.Design(n_features=600), seed=1)


@pytest.mark.parametrize(
    ("settings", "verdict"),
    [
        ({"method": "by"}, "valid"),
        ({"method": "bonferroni"}, "valid"),
        ({"method": "ihw-blind"}, "valid"),
        ({"test": "wilcoxon"}, "valid"),
        ({"method": "holm"}, "unproven"),
        ({"method": "qvalue"}, "unproven"),
        ({"method": "ihw"}, "unproven"),
        ({"filter": "iqr"}, "unproven"),
        ({"test": "welch", "filter": "auto"}, "unproven"),
        ({"filter": "fold-change"}, "invalid"),
    ],
)
def test_only_what_the_proof_covers_is_valid(simulated, settings, verdict):
    result = analysis_of(mtdash.analyze(simulated, theta="auto", **settings))
    assert result.assessment_in_theory.verdict == verdict


def test_each_mock_comparison_makes_its_own_choice(simulated, monkeypatch):
    result, choose, seen = mtdash.analyze(simulated, filter="auto"), Pipeline.blind_choice, set()

    def noted(self, settings):
        seen.add((self.ranking(settings).p[0], settings.filter))
        return choose(self, settings)

    monkeypatch.setattr(Pipeline, "blind_choice", noted)
    monkeypatch.setattr("mtdash.analysis.checks.mock.SLOW_ROUNDS", 6)
    assert result.verdict
    assert len(seen) >= 12
    assert {name for _, name in seen} == {"variance", "mean"}


@pytest.mark.parametrize(
    ("data", "settings", "cause"),
    [
        (table(n_tests=9000), {"theta": "auto"}, "lacks some of the tests"),
        (table(), {"filter": "auto", "cutoff": 0.5}, "takes no cutoff"),
        (mtdash.PValues([0.1, 0.5]), {"filter": "auto"}, "no covariate"),
    ],
)
def test_what_has_no_valid_form_is_refused(data, settings, cause):
    with pytest.raises(mtdash.InputError, match=cause):
        mtdash.analyze(data, **settings)


@pytest.mark.parametrize("way", [{"theta": "auto"}, {"method": "ihw-blind"}])
def test_a_statistic_picked_with_the_results_in_view_is_not_passed_off_as_blind(way):
    values = np.random.default_rng(0).normal(size=(300, 8))
    model = mtdash.Model(mtdash.Measurements(values, list("aaaabbbb")), **way)
    assert "in view" not in model.result.methods + model.result.reason
    model.filter = "mean"
    assert "set by hand, with the results in view" in model.result.methods
    assert "which the proof does not cover" in model.result.reason


def test_an_automatic_statistic_does_not_excuse_a_theta_set_by_hand():
    model = mtdash.Model(table(), filter="noise")
    model.theta = 0.4
    model.filter = "auto"
    assert "threshold was set by hand" in model.result.methods
    assert "proved" not in model.result.reason


@pytest.mark.parametrize("given", [{"theta": 0.4}, {"keep": "noise > 0.1"}])
def test_an_automatic_statistic_stays_automatic_at_another_alpha(given):
    model = mtdash.Model(table(), filter="auto", **given)
    model.alpha = 0.05
    fresh = mtdash.analyze(table(), filter="auto", alpha=0.05, **given)
    assert (model.result.methods, model.result.reason) == (fresh.methods, fresh.reason)


@pytest.mark.parametrize(
    ("saved", "flags"), [({}, {"filter": "auto"}), ({"filter": "auto"}, {"alpha": 0.05})]
)
def test_flags_beside_saved_settings_leave_the_statistic_automatic(saved, flags, tmp_path):
    source, file = tmp_path / "results.csv", tmp_path / "settings.json"
    made = table(m=500)
    pd.DataFrame({"p": made.scores.p_value, "baseMean": made.covariates["useful"]}).to_csv(source)
    words = [f"--{name}={value}" for name, value in saved.items()]
    main(["analyze", str(source), "--theta=0.3", *words, "--save-settings", str(file)])
    again = mtdash.Result(Rerun(str(file), str(source), {}, flags).analysis)
    fresh = mtdash.analyze(mtdash.load(source), theta=0.3, **saved, **flags)
    assert (again.verdict, again.methods) == ("valid", fresh.methods)
