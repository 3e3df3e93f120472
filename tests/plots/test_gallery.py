import json

import numpy as np
import pytest

import mtdash
from mtdash import Measurements, Model, PValues
from mtdash.plots import filtering, fold_change, pi0, q_values
from mtdash.plots.cloud import Cloud
from mtdash.plots.gallery import GALLERY
from mtdash.plots.recorder import Layers, Recorder
from mtdash.result import analysis_of
from tests.inside import findings

KINDS = [kind for kinds in GALLERY.values() for kind in kinds]
rng = np.random.default_rng(0)
HOLES = np.where(rng.random((60, 9)) < 0.1, np.nan, rng.normal(size=(60, 9)))
AWKWARD = {
    "one p": (PValues([0.03]), {}),
    "zeros, ones and NaN": (PValues([0, 1, np.nan], {"u": [1, 1, np.nan]}, effect=[1, 0, 2]), {}),
    "nothing passes": (PValues([0.2, 0.4, np.nan], {"u": [1, 2, 9]}), {"theta": 0.9}),
    "shortened": (PValues(rng.random(50) / 99, {"u": rng.random(50)}, n_tests=999), {"theta": 0.5}),
    "constant": (Measurements(np.ones((5, 4)) / 3, list("aabb")), {"theta": 0.5, "method": "ihw"}),
    "three groups": (Measurements(HOLES, list("aaabbbccc")), {"theta": "cv", "alpha": 0.9}),
    "ranks": (Measurements(HOLES, list("aaaabbbbb")), {"test": "wilcoxon", "method": "maxt"}),
    "weights": (Measurements(HOLES, list("aaaabbbbb")), {"method": "ihw", "alpha": 5e-8}),
}


def shown(kind, result):
    plot = kind()
    plot.show(result)
    return plot


@pytest.fixture(scope="module")
def result():
    return findings(mtdash.load("all"), theta=0.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_one_plot_survives_every_awkward_input_in_turn(kind):
    plot = kind()
    plot.marked = 0
    for data, choices in AWKWARD.values():
        result = findings(data, **choices)
        plot.show(result)
        assert Layers(plot).changes()[0]
        assert len(plot.alt_text(result)) > 20


def test_the_curves_pass_through_rs_numbers(result):
    def value(line, x):
        return np.interp(x, *line.get_data())

    by_theta = shown(filtering.RejectionsByTheta, result)._curves
    assert (value(by_theta["variance"], 0.6), value(by_theta["mean"], 0.6)) == (380, 167)
    assert value(shown(filtering.RejectionsByLevel, result)._current, 0.1) == 355
    assert value(shown(filtering.RivalRejectionsByLevel, result)._family[0], 0.1) == 251
    assert shown(q_values.DiscoveriesByQ, result)._called.get_ydata()[-1] == 520
    assert "0.432 (1.35-fold" in shown(
        fold_change.Volcano, small := findings(mtdash.load("all-3v3"), theta=0.5)
    ).alt_text(small)


def test_an_invalid_filters_curve_is_shown_only_when_chosen_and_says_so():
    sound = findings(mtdash.load("simulation"), test="moderated", theta=0.5)
    assert list(shown(filtering.RejectionsByTheta, sound)._curves) == ["mean", "random"]
    unsound = sound.with_settings(filter="variance")
    assert shown(filtering.RivalRejectionsByLevel, unsound).title.endswith("variance (invalid)")


def test_the_histogram_is_numpys(result):
    p = result.table.query("status != 'filtered'").p_value
    expected, _ = np.histogram(p, 20, (0, 1), density=True)
    assert shown(pi0.PValueHistogram, result)._tested.get_xy()[:40:2, 1] == pytest.approx(expected)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_a_moved_plot_equals_a_fresh_one_and_held_axes_stay(kind):
    model = Model(mtdash.load("simulation"), theta=0.5)
    plot = shown(kind, analysis_of(model.result))
    layers, limits = Layers(plot), plot.axes.axis()
    layers.changes()
    for change in ({"theta": 0.9}, {"rho": 0.5}, {"alpha": 0.25}, {"lambda_": 0.3}, {"theta": 0.2}):
        model.update(**change)
        plot.show(analysis_of(model.result), hold_axes=True)
        assert 0 not in layers.changes()
    assert plot.axes.axis() == limits
    fresh = shown(kind, analysis_of(model.result))
    fresh.axes.axis(limits)
    assert Layers(fresh).changes() == layers._sent


@pytest.mark.parametrize("ha", ["left", "center", "right"])
@pytest.mark.parametrize("va", ["top", "center", "baseline"])
def test_a_moved_label_lands_where_matplotlib_puts_it(result, ha, va):
    def step(draw):
        return json.loads(Recorder(520, 260).record(draw)[4:])[0]

    label, looks = shown(filtering.RejectionsByTheta, result).text(ha=ha, va=va), {}
    for change in ({"text": "a"}, {"text": "Ág: 1,234", "x": 0.7, "y": 0.2}, {"weight": "bold"}):
        label.set(**change)
        ours, theirs = step(lambda recorder: recorder.draw_label(label, looks)), step(label.draw)
        assert ours.pop("place") == pytest.approx(theirs.pop("place"), abs=0.15)
        assert ours == theirs


def test_a_dense_cloud_is_thinned_but_keeps_its_outliers():
    x, y = rng.normal(size=(2, 200_000))
    x[:3], y[:3] = (9, -9, 0), (9, 0, -9)
    cloud = Cloud(x, y, np.arange(len(x))[::-1], (200, 80))
    drawn = np.concatenate(cloud.shades())
    assert len(drawn) < 5000
    assert {0, 1, 2} <= set(drawn)


def test_pointing_at_a_gene_names_it(result):
    plot = shown(fold_change.Volcano, result)
    gene = result.table.loc["1636_g_at"]
    x, y = plot.axes.transData.transform((gene.effect, -np.log10(gene.p_value)))
    assert plot.pick(result, x + 2, y).label.startswith("1636_g_at")
    assert plot.pick(result, x - 100, y) is None
