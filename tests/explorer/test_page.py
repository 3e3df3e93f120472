import asyncio
import gc
import re
import threading
from dataclasses import replace
from types import SimpleNamespace

import ipywidgets
import numpy as np
import pytest
from matplotlib.figure import Figure

import mtdash
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.checks import CHECKS, Outcome
from mtdash.plots.filtering import RejectionsByTheta
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page


@pytest.fixture
def app():
    return mtdash.explore(mtdash.load("all"), theta=0.5)


def test_controls_and_model_follow_each_other(app):
    app._controls.theta.field.value = 0.3
    assert (app.model.theta, app.shown.n_rejected) == (0.3, 308)
    app.model.update(theta=0.425, method="holm")
    assert (app._controls.method.value, app._controls.theta.text) == ("holm", "0.425")
    assert app.model.theta == 0.425


def test_dragging_lambda_leaves_the_smoother(app):
    app._controls.lambda_.field.value = 0.5
    p = app.shown.table.query("status != 'filtered'").p_value
    assert app.shown.pi0 == pytest.approx(2 * (p >= 0.5).mean())


def test_a_refused_choice_is_explained_and_undone(app):
    app._controls.test.field.value = "paired"
    assert "pair" in app._controls.test._hint.value
    assert app._controls.test.value == app.model.test == "t"


def test_a_fault_in_a_callback_reaches_the_banner_and_the_page_goes_on(app, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(RejectionsByTheta, "update", lambda *_: 1 / 0)
        app._controls.theta.field.value = 0.2
    assert "ZeroDivisionError" in app._banner.value
    app._controls.theta.field.value = 0.6
    assert (app._banner.value, app.shown.n_rejected) == ("", 380)


def test_the_cost_of_the_peak_is_told_once_and_only_on_ones_own_data(app):
    def advising():
        return app._advice.layout.display != "none"

    app._controls.theta.field.value = 0.6
    assert not advising()
    p, u = np.random.default_rng(0).random((2, 99))
    app.model.data = mtdash.PValues(p, {"u": u})
    app._controls.theta.field.value = 0.2
    assert advising()
    assert app.shown.by_hand
    app._advice.children[1].children[0].click()
    assert (app.model.theta, app.shown.by_hand) == ("auto", False)
    app._controls.theta.field.value = 0.77
    assert not advising()


def test_a_reload_after_opening_a_file_does_not_pass_the_servers_file_off_for_it():
    p, u = np.random.default_rng(0).random((2, 99))
    served, opened = mtdash.PValues(p, {"u": u}), mtdash.PValues(p**9, {"v": u})
    before, after = mtdash.explore(served), mtdash.explore(served)
    assert "data=own" in before._bridge.query
    before._inputs.loaded(opened)
    before.model.update(theta=0.3, alpha=0.05)

    after._on_message(None, {"type": "link", "query": before._bridge.query}, [])
    assert "Open that file" in after._banner.value
    assert after.model.alpha == 0.1
    after._inputs.loaded(opened)
    assert after.shown.settings == before.shown.settings


@pytest.mark.parametrize("theta", [0, 0.5])
def test_no_correction_gets_no_green_tick(app, theta):
    app.model.update(method="none", theta=theta)
    app.shown.run_checks()
    app._refresh()
    assert "uncorrected</b>" in app._summary._numbers.value
    assert "mt-valid" not in app._summary._numbers.value
    assert "keeps error control" not in app.shown.reason


def test_moves_leave_no_widgets_figures_or_results_behind(monkeypatch):
    monkeypatch.setattr("mtdash.explorer.history.MOST_STEPS", 5)
    app = mtdash.explore(mtdash.simulate.draw(mtdash.simulate.Design(n_features=200)))

    def census_after(moves):
        for step in range(moves):
            app.model.update(theta=step % 90 / 100, rho=step // 10 / 100)
        gc.collect()
        things = gc.get_objects()
        return [sum(isinstance(t, kind) for t in things) for kind in kinds]

    kinds = (ipywidgets.Widget, Figure, CheckedAnalysis)
    assert census_after(20) == census_after(60)


def in_a_loop(scenario):
    """On a thread of its own, since Playwright may hold this thread's loop."""
    outcome = []
    thread = threading.Thread(target=lambda: outcome.append(asyncio.run(scenario())))
    thread.start()
    thread.join(60)
    return outcome[0]


async def until_idle(jobs):
    while jobs.busy:
        await asyncio.sleep(0.01)


def test_a_stale_result_never_replaces_a_newer_one():
    async def scenario():
        jobs, delivered, release = Jobs(Page()), [], threading.Event()
        jobs.start("Old", lambda _: release.wait() and "old", delivered.append)
        jobs.start("New", lambda _: "new", delivered.append)
        release.set()
        await until_idle(jobs)
        return delivered

    assert in_a_loop(scenario) == ["new"]


def test_cancelling_puts_the_settings_back(app):
    async def scenario():
        app.model.update(method="maxt", permutations=1_000_000)
        was_busy = app._updater.jobs.busy
        app._updater.jobs.cancel()
        await until_idle(app._updater.jobs)
        return was_busy, app.model.method, app._controls.method.value, app.shown.n_rejected

    assert in_a_loop(scenario) == (True, "bh", "bh", 355)


def badge(app):
    return re.search(r'class="mt-verdict mt-(\w+)', app._summary._numbers.value)[1]


async def until_settled(app):
    while app._updater._background.busy or app._updater.jobs.busy:
        await asyncio.sleep(0.01)


@pytest.fixture
def gate(monkeypatch):
    """A check on each θ that waits until it is let through, and objects to a θ above 0.6."""
    state = SimpleNamespace(open=threading.Event(), seen=[])

    def measure(result, progress):
        state.seen.append(result.theta)
        state.open.wait(30)
        return [1 / (0.9 - result.theta)]

    def judge(result, _found):
        return Outcome("invalid" if result.theta > 0.6 else "passed", "The gate has spoken.")

    check = replace(
        next(iter(CHECKS.values())),
        name="gate",
        applies=lambda _: True,
        narrower_key=lambda result: result.theta,
        measure=measure,
        judge=judge,
    )
    monkeypatch.setattr("mtdash.analysis.checks.table._applicable", lambda _: [check])
    monkeypatch.setitem(CHECKS, "gate", check)
    monkeypatch.setattr("mtdash.widgets.result_updater.SLOW_WORK_DELAY", 0.01)
    return state


def test_valid_is_shown_only_once_the_checks_have_passed_on_these_settings(gate):
    data = mtdash.Measurements(np.random.default_rng(0).normal(size=(400, 12)), list("ab") * 6)

    async def scenario():
        app = mtdash.explore(data, theta=0.2)
        await asyncio.sleep(0.1)
        seen = [badge(app)]
        gate.open.set()
        await until_settled(app)
        seen += [badge(app)]
        app.dragging = True
        for theta in (0.3, 0.5, 0.7):
            app.model.theta = theta
            await asyncio.sleep(0.05)
            seen += [badge(app)]
        app.dragging = False
        await until_settled(app)
        seen += [badge(app)]
        app.model.theta = 0.9  # where the check itself fails
        await until_settled(app)
        return seen, app

    seen, app = in_a_loop(scenario)
    assert seen == ["checking", "valid", "checking", "checking", "checking", "invalid"]
    assert [theta for theta in gate.seen if theta] == [0.2, 0.7, 0.9]  # the bound asks about 0
    assert "not checked" in app._summary._numbers.value
