import pytest

import mtdash
from mtdash import InputError, Model
from mtdash.analysis import selection
from mtdash.stats.models import parametric


@pytest.fixture
def model():
    return Model(mtdash.load("all"), theta=0.5)


def calls_to(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args: calls.append(1) or original(*args))
    return calls


def results_of(model):
    seen = []
    model.observe(lambda change: seen.append(change.new.n_rejected), "result")
    return seen


def test_the_result_follows_the_traits(model):
    assert model.result.n_rejected == 355
    model.theta = 0.3
    assert model.result.n_rejected == 308
    model.set_trait("filter", "mean")
    assert model.result.n_rejected == 242


def test_only_what_depends_on_a_change_is_recomputed(model, monkeypatch):
    tests = calls_to(monkeypatch, parametric, "student_t")
    estimates = calls_to(monkeypatch, selection, "estimate_pi0")
    for name, value in [("theta", 0.2), ("theta", 0.3), ("alpha", 0.05), ("method", "qvalue")]:
        setattr(model, name, value)
        assert model.result.pi0 * model.result.n_rejected > 0
    assert (len(tests), len(estimates)) == (1, 2)


def test_several_changes_give_one_update(model):
    seen = results_of(model)
    model.update(theta=0.3, filter="mean")
    with model.hold_trait_notifications():
        model.theta, model.filter = 0.6, "variance"
    model.theta = 0.6
    assert seen == [242, 380]


def test_observers_see_a_consistent_state(model):
    seen = []
    model.observe(lambda change: seen.append((change.old, model.result.n_rejected)), "theta")
    model.update(theta=0.3, filter="mean")
    assert seen == [(0.5, 242)]


def test_a_bad_value_leaves_the_last_good_state(model):
    seen = results_of(model)

    def held():
        with model.hold_trait_notifications():
            model.theta, model.alpha = 0.2, 7

    attempts = [
        lambda: setattr(model, "theta", 1.5),
        lambda: setattr(model, "rho", 0.5),
        lambda: setattr(model, "data", "all"),
        lambda: model.update(theta=0.2, method="nope"),
        held,
    ]
    for attempt in attempts:
        with pytest.raises(InputError):
            attempt()
        assert (model.theta, model.alpha, model.result.n_rejected) == (0.5, 0.1, 355)
    assert seen == []


def test_new_data_keep_only_the_settings_that_apply(model):
    model.update(filter="mean", method="maxt", alpha=0.05)
    model.data = mtdash.load("all-3v3")
    assert (model.filter, model.method, model.theta) == ("mean", "maxt", 0.5)
    model.data = mtdash.load("hedenfalk")
    assert (model.test, model.method, model.theta) == (None, "bh", 0)
    assert model.result.n_rejected == 94
    model.data = mtdash.load("all")
    assert (model.test, model.filter) == ("t", "variance")


def test_rho_redraws_the_simulation():
    model = Model(mtdash.load("simulation"), filter="mean", theta=0.2)
    model.rho = 0.6
    data = mtdash.simulate.draw(mtdash.simulate.Design(rho=0.6))
    assert model.result.table.equals(mtdash.analyze(data, filter="mean", theta=0.2).table)
