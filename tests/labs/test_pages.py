"""The labs without a browser: links, presets, and every plot on awkward settings."""

import json
import re
from urllib.parse import urlencode

import numpy as np
import pytest

import mtdash
from mtdash.cli import main
from mtdash.labs.double_sampling.page import DoubleSamplingLab
from mtdash.labs.double_sampling.setup import TABS as DOUBLE_SAMPLING_TABS
from mtdash.labs.double_sampling.setup import Setup
from mtdash.labs.simulation.page import TABS as SIMULATION_TABS
from mtdash.labs.simulation.page import SimulationLab
from mtdash.labs.simulation.tasks import TASKS as SIMULATION_TASKS
from mtdash.result import analysis_of
from mtdash.simulate import Design
from mtdash.simulate.sampling import draw_runs

# Links that people may have kept. They must go on meaning the same.
SIMULATION_LINK = (
    "v=1&data=simulation&test=welch&filter=mean&theta=0.3&alpha=0.05&method=holm&lambda=0.4&seed=3"
    "&sim_n_features=300&sim_pi0=0.6&rho=0.5&sim_block_size=null&tab=rates&runs=20"
)
DOUBLE_SAMPLING_LINK = (
    "v=1&tab=one&rho=0.8&n=6&N=40&effect=1.5&alpha=0.1&method=paper&threshold=0.25"
    "&probe=different&kept=9&seed=2&runs=500&subsamples=200"
)


def _strict(kind):
    class Strict(kind):
        def show_error(self, error):
            raise error

    return Strict()


@pytest.fixture(scope="module")
def lab():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mtdash.widgets.lab_frame.SLOW_WORK_DELAY", 0)
        yield _strict(SimulationLab)


@pytest.fixture(scope="module")
def double_lab(lab):
    return _strict(DoubleSamplingLab)


def alt_texts(page):
    surface = page._tabs.current
    surface._resize([(500, 240)] * len(surface.plots))
    return [plot.alt_text(surface._subjects[0]) for plot in surface.plots]


def test_a_stored_simulation_link_and_its_script(lab, monkeypatch):
    lab.restore(SIMULATION_LINK)
    design = Design(n_features=300, pi0=0.6, rho=0.5, block_size=None)
    settings = {"test": "welch", "filter": "mean", "theta": 0.3, "alpha": 0.05, "seed": 3}
    one = mtdash.analyze(mtdash.simulate.draw(design, 3), method="holm", **settings)
    assert lab.model.result.table.p_value.equals(one.table.p_value)
    assert lab.link() == SIMULATION_LINK.replace("v=1", "v=3")
    many = mtdash.run_experiments(design, runs=20, methods=["holm"], **settings).summary
    assert f"Holm {many.power['holm']:.3f}" in alt_texts(lab)[3]

    script = {}
    monkeypatch.setattr(lab, "download", lambda _, content: exec(content, script))
    lab._script()
    np.testing.assert_allclose(script["experiments"].summary.loc[["holm"]], many)


def test_presets_open_by_name_and_take_changes(lab):
    lab.restore("v=1&preset=lecture&runs=10")
    assert (lab.design.n_features, lab.design.n_effects, lab.model.alpha) == (100, 20, 0.2)
    assert lab._preset.value == "lecture"
    lab.restore("v=1&preset=paper&rho=0.9&runs=10")
    assert (lab.design.effect, lab.design.rho, lab._preset.value) == (1.25, 0.9, "")


def test_theta_follows_the_peak_until_it_is_moved(lab):
    lab.restore("v=1&preset=filter&sim_n_features=400&theta=peak")
    for _ in range(2):
        counts = [
            analysis_of(lab.model.result).with_settings(theta=n / 100).n_rejected for n in range(96)
        ]
        assert lab.model.theta == np.argmax(counts) / 100
        assert "mt-invalid" in lab._summary._numbers.value
        lab._draw_again()
    assert "theta=peak" in lab.link()
    lab._controls.theta.field.value = 0.2
    assert "theta=0.2" in lab.link()
    assert "mt-valid" in lab._summary._numbers.value


@pytest.mark.parametrize("tab", SIMULATION_TABS)
@pytest.mark.parametrize(
    "query", ["sim_pi0=1&theta=0.99&method=ihw", "sim_pi0=0&sim_n1=2&sim_n2=2&rho=1&theta=cv"]
)
def test_simulation_plots_survive_extremes(lab, tab, query):
    lab.restore(f"v=1&preset=paper&runs=4&tab={tab}&{query}")
    assert all(text and "nan" not in text.split() for text in alt_texts(lab))


@pytest.mark.parametrize(
    "query", ["preset=best", "runs=1000000", "sim_n_features=1000000", "theta=2", "sim_size=3"]
)
def test_a_bad_simulation_link_changes_nothing(lab, query):
    before = lab.link()
    with pytest.raises(mtdash.InputError):
        lab.restore(f"v=1&{query}")
    assert lab.link() == before


def test_a_stored_double_sampling_link():
    setup = Setup.from_query(DOUBLE_SAMPLING_LINK)
    assert setup == Setup("one", 0.8, 6, 40, 1.5, 0.1, "paper", 0.25, "different", 9, 2, 500, 200)
    assert setup.to_query() == DOUBLE_SAMPLING_LINK


@pytest.mark.parametrize(
    "query", ["v=4", "v=1&n=80", "v=1&n=9&N=8", "v=1&rho=x", "v=1&kept=38", "v=1&tab=9"]
)
def test_bad_double_sampling_links(query):
    with pytest.raises(mtdash.InputError):
        Setup.from_query(query)


@pytest.mark.parametrize("tab", list(DOUBLE_SAMPLING_TABS)[:-1])
@pytest.mark.parametrize(
    "changes",
    [
        {"n": 2, "N": 2, "kept": 2, "effect": 0.0, "rho": 0.0, "threshold": 1.0},
        {"n": 2, "N": 300, "kept": 37, "effect": 3.0, "rho": 0.99, "threshold": None},
    ],
    ids=["least", "most"],
)
def test_double_sampling_plots_survive_extremes(double_lab, tab, changes):
    double_lab.update(tab=tab, runs=10, subsamples=2, **changes)
    assert double_lab.shown.setup == double_lab.setup
    assert all(text and "nan" not in text.split() for text in alt_texts(double_lab))


def test_n_and_the_wider_n_push_each_other(double_lab):
    double_lab.update(tab="one", n=5, N=8)
    double_lab.update(n=12)
    assert (double_lab.setup.n, double_lab.setup.N) == (12, 12)
    assert "nothing to gain" in double_lab._numbers.value
    double_lab.update(N=4)
    assert (double_lab.setup.n, double_lab.setup.N) == (4, 4)


def test_a_link_without_a_tab_opens_as_released_and_the_page_on_its_idea():
    assert Setup.from_query("v=1&rho=0.3").tab == "size"
    lab = _strict(DoubleSamplingLab)
    assert lab._tabs.title == "The idea"
    assert "87% at your ρ. The t-test has 75%" in alt_texts(lab)[1]


def test_a_drag_of_the_sizes_holds_back_the_verdict_until_it_ends(double_lab):
    double_lab.restore("v=1&tab=size&n=4&method=paper")
    settled = double_lab._numbers.value, alt_texts(double_lab)
    double_lab.update(n=30)
    double_lab.dragging = True
    double_lab.update(n=4)
    assert "mt-checking" in double_lab._numbers.value
    assert alt_texts(double_lab) == settled[1]
    double_lab.dragging = False
    assert double_lab._numbers.value == settled[0]
    assert "mt-invalid" in settled[0]
    assert len(double_lab._tabs.current.plots[0].live[0].get_xdata()) == 11


@pytest.mark.parametrize(
    ("query", "warns"),
    [("method=holm&tab=rates", False), ("method=qvalue&tab=rates", True), ("tab=pi0", True)],
)
def test_lambda_is_warned_of_only_where_it_matters(lab, query, warns):
    lab.restore(f"v=1&preset=lecture&runs=2&{query}")
    notes = lab._summary._notes.value
    assert "reaches λ" in notes
    assert ("<b>Warning.</b> Only" in notes) == warns
    assert warns or "λ" not in lab._summary._numbers.value


@pytest.mark.parametrize(
    "settings",
    [{"test": "weighted"}, {"method": "ihw-adaptive"}, {"filter": "mean", "cutoff": 8.5}],
    ids=str,
)
def test_runs_are_analysed_as_analyze_would(lab, settings, capsys):
    design = Design(n_features=2000)
    values, _, seeds = draw_runs(design, 0, range(2))
    found = [
        mtdash.analyze(
            mtdash.Measurements(run, [0] * 8 + [1] * 8), seed=seed, **settings
        ).n_rejected
        for run, seed in zip(values, seeds, strict=True)
    ]
    table = mtdash.run_experiments(design, runs=2, **settings).table
    assert list(table.true_positives + table.false_positives) == found

    settings = {"theta": 0, **settings} if "cutoff" not in settings else settings
    lab.restore(f"v=1&preset=filter&sim_n_features=2000&runs=2&tab=rates&{urlencode(settings)}")
    lab.restore(lab.link())
    assert f" {np.mean(found):.1f}" in alt_texts(lab)[2]

    method = settings.pop("method", "bh")
    flags = [f"--{name}={value}" for name, value in settings.items()]
    start = ["simulate", "filter", "--n-features=2000", "--runs=2", "--json", "--methods", method]
    assert main([*start, *flags]) == 0
    assert json.loads(capsys.readouterr().out)["methods"][method]["rejected"] == np.mean(found)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"test": "voom"}, "needs counts"),
        ({"test": "paired"}, "needs pairs"),
        ({"filter": "residual-variance"}, "needs batches"),
        ({"theta": "peak", "cutoff": 1}, "not both"),
    ],
)
def test_what_cannot_be_simulated_is_refused_everywhere(lab, settings, cause, capsys):
    with pytest.raises(mtdash.InputError, match=cause):
        mtdash.run_experiments(Design(), **settings)
    with pytest.raises(mtdash.InputError, match=cause):
        lab.restore(f"v=1&{urlencode(settings)}")
    assert main(["simulate", "paper", *(f"--{k}={v}" for k, v in settings.items())]) == 2
    assert cause in capsys.readouterr().err
    offered = [
        value for _, value in (*lab._test.field.options, *lab._controls.filter.field.options)
    ]
    assert not {*offered} & {*settings.values()}


def shown(lab, css_class):
    html = lab._numbers.value if isinstance(lab, DoubleSamplingLab) else lab._repeats._status.value
    return float(re.search(f'class="{css_class}">([\\d.]+)%', html)[1])


def test_the_simulation_tasks_answers_are_what_the_lab_shows(lab):
    lab.tasks.choose(0)
    for method, counts in (("none", (20, 3)), ("bonferroni", (5, 0)), ("bh", (15, 1))):
        lab.model.method = method
        outcomes = analysis_of(lab.model.result).outcomes
        assert (outcomes.true_positives, outcomes.false_positives) == counts
    lab.tasks.choose(1)
    assert shown(lab, "mt-measured") == pytest.approx(0.8 * 20, abs=1)
    assert "uses all of α" not in lab.tasks._html.value
    lab.tasks._toggle_answer()
    assert "uses all of α" in lab.tasks._html.value
    lab.restore(f"{SIMULATION_TASKS[2].link}&runs=150")
    assert shown(lab, "mt-measured") == pytest.approx(10, abs=5)
    lab._peak.click()
    assert shown(lab, "mt-measured") == pytest.approx(33, abs=8)


def test_the_double_sampling_tasks_answers_are_what_the_lab_shows(double_lab):
    def power(**changes):
        double_lab.update(**changes)
        return shown(double_lab, "mt-power")

    double_lab.tasks.choose(0)
    assert (power(), shown(double_lab, "mt-power-single")) == (73, 75)
    assert power(rho=0.2) < 75 < power(rho=0.3) < 99 < power(rho=0.9)
    double_lab.tasks.choose(1)
    assert [power(), power(N=150), power(N=75, n=12)] == [87, 89, 93]
    double_lab.tasks.choose(2)
    for n, published in ((3, 15), (30, 5)):
        double_lab.update(n=n)
        assert round(shown(double_lab, "mt-size-calibrated")) == 5
        assert round(shown(double_lab, "mt-size-paper")) == published
