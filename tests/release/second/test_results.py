"""Cutoffs, bounds, `recommend`, the paragraph, the report and the figures."""

from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import mtdash
from tests.release.second.support import counts, found, matrix, pinned, scan, sheet
from tests.release.support import VERDICTS, numbers, results

KINDS = {
    "matrix": "volcano ma qq histogram pi0-by-lambda discoveries-by-theta filter-distribution "
    "filter-against-evidence discoveries-by-cutoff-a discoveries-by-cutoff-b fold-change-bound "
    "q-by-statistic q-by-p discoveries-by-q expected-false-by-discoveries feature true-at-least "
    "sheet-columns pca nearest-samples level-by-sample spread-by-sample mock-comparisons",
    "counts": "depth-by-sample spread-by-mean",
    "holes": "missing-by-sample",
    "scan": "manhattan p-values-by-stratum",
    "weighted": "weights",
}


def load(frame, **options):
    return mtdash.load(frame, samples=sheet(), group="condition", **options)


@pytest.fixture(scope="module")
def leukaemia():
    return mtdash.load("all")


@pytest.fixture(scope="module")
def examples():
    holes = matrix().mask(np.random.default_rng(6).random((300, 16)) < 0.05)
    return {
        "matrix": mtdash.analyze(load(matrix(), adjust_for=None), theta=0.4),
        "counts": mtdash.analyze(load(counts())),
        "holes": mtdash.analyze(load(holes)),
        "scan": mtdash.analyze(mtdash.load(scan()), theta=0.2),
        "weighted": mtdash.analyze(mtdash.load(results()), method="ihw-adaptive"),
    }


def test_a_cutoff_takes_the_place_of_theta(leukaemia):
    by_share = mtdash.analyze(leukaemia, theta=0.5)
    result = mtdash.analyze(leukaemia, cutoff=by_share.cutoff)
    assert (result.n_rejected, result.n_tested) == (355, by_share.n_tested)
    assert (result.settings.theta, result.settings.cutoff) == ("cutoff", by_share.cutoff)
    pinned("cutoff of ALL", [result.cutoff, result.theta])
    on_table = mtdash.analyze(mtdash.load(results()), cutoff=150)
    assert on_table.n_tested == (results().baseMean >= 150).sum()
    pinned("cutoff of a table", numbers(on_table))


@pytest.mark.parametrize("settings", [{}, {"theta": 0.3, "filter": "random"}, {"theta": "cv"}])
def test_no_cutoff_is_given(settings):
    assert mtdash.analyze(mtdash.load(results()), **settings).cutoff is None


def test_the_model_and_the_widget_take_a_cutoff():
    data = mtdash.load(results())
    pinned("cutoff of a table", numbers(mtdash.explore(data, cutoff=150).model.result))
    model = mtdash.Model(data, cutoff=150)
    pinned("cutoff of a table", numbers(model.result))
    model.theta = 0.3
    fixed = mtdash.analyze(data, theta=0.3)
    assert (model.cutoff, numbers(model.result)) == (None, numbers(fixed))
    assert model.result.methods != fixed.methods  # it says that the threshold was set by hand
    model.cutoff = 150
    pinned("cutoff of a table", numbers(model.result))


def test_p_values_without_a_covariate_are_not_filtered():
    data = mtdash.PValues(results().pvalue, annotations=results()[["log2FoldChange"]])
    result = mtdash.analyze(data, theta=0.5)
    assert (result.settings.filter, result.n_tested) == ("none", 400)
    assert result.warnings
    assert list(result.annotations.log2FoldChange) == list(results().log2FoldChange)


def test_a_result_holds_its_data_and_settings(examples):
    result = examples["matrix"]
    assert isinstance(result, mtdash.Result)
    assert isinstance(result.data, mtdash.Measurements)
    expected = {"test": "t", "filter": "variance", "theta": 0.4, "cutoff": None, "alpha": 0.1}
    expected |= {"method": "bh", "lambda_": "smoother", "seed": 0, "permutations": 1000}
    assert {name: getattr(result.settings, name) for name in expected} == expected
    assert list(result.annotations.index) == list(result.table.index)
    assert str(result.n_rejected) in result._repr_html_()
    assert "300" in result.data._repr_html_()


def test_the_paragraph_and_the_report(tmp_path):
    result = mtdash.analyze(mtdash.load(results()), theta=0.3)
    assert "Benjamini" in result.methods
    assert str(result.n_rejected) in result.methods
    result.report(tmp_path / "report.html")
    assert "<html" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_bound_on_all(leukaemia):
    result = mtdash.analyze(leukaemia, theta=0.5)
    assert result.true_at_least() == 244
    assert result.true_at_least(["1636_g_at", "39730_at"], confidence=0.95) == 2


def test_the_bound_on_a_table_and_with_an_executor():
    table = mtdash.analyze(mtdash.load(results()))
    some = table.true_at_least(features=results().index[40:200], confidence=0.8)
    pinned("bounds on a table", [table.true_at_least(), some])
    result = mtdash.analyze(load(matrix(), adjust_for=["batch"]), permutations=200)
    with ThreadPoolExecutor(2) as executor:
        pinned("bound under a design", result.true_at_least(executor=executor))


def test_adaptive_weights(leukaemia, examples):
    result = mtdash.analyze(leukaemia, method="ihw-adaptive")
    pinned("ihw-adaptive", [result.n_rejected, *result.table.adjusted_p.iloc[::1500]])
    pinned("ihw-adaptive on a table", examples["weighted"].n_rejected)
    assert examples["weighted"].compare_methods()["ihw-adaptive"] == examples["weighted"].n_rejected


@pytest.mark.parametrize(
    "make",
    [lambda: load(matrix(), adjust_for=["batch"]), lambda: mtdash.load(results())],
    ids=["matrix", "table"],
)
def test_a_recommendation_is_a_result_that_can_be_repeated(make):
    result = mtdash.recommend(make(), alpha=0.05)
    assert isinstance(result, mtdash.Result)
    assert result.settings.alpha == 0.05
    assert result.verdict in VERDICTS
    assert result.notes
    assert result.n_rejected == (result.table.status == "rejected").sum() > 0
    names = ("test", "filter", "alpha", "method", "lambda_", "seed", "permutations")
    names += ("cutoff" if result.settings.theta == "cutoff" else "theta",)
    again = mtdash.analyze(result.data, **{name: getattr(result.settings, name) for name in names})
    np.testing.assert_allclose(found(again), found(result))


@pytest.mark.parametrize(
    ("example", "kind"), [(name, kind) for name in KINDS for kind in KINDS[name].split()]
)
def test_each_kind_of_plot(examples, example, kind):
    ax = Figure().subplots()
    assert examples[example].plot(kind, ax=ax) is ax
    assert ax.has_data()


def test_labels_and_a_marked_feature(examples, tmp_path):
    result = examples["matrix"]
    ax = result.plot("volcano", labels=3)
    try:
        ax.figure.savefig(tmp_path / "volcano.pdf")
    finally:
        plt.close(ax.figure)
    strongest = result.table.query("status == 'rejected'").p_value.nsmallest(3).index
    assert {text.get_text() for text in ax.texts} >= set(strongest)
    assert (tmp_path / "volcano.pdf").read_bytes().startswith(b"%PDF")
    named = result.plot("ma", Figure().subplots(), labels=["g58"])
    assert "g58" in {text.get_text() for text in named.texts}
    one = result.plot("feature", Figure().subplots(), feature="g7")
    assert "g7" in "".join(map(one.get_title, ("left", "center", "right")))
    with pytest.raises(mtdash.InputError, match="volcano"):
        result.plot("?")


def test_repeated_experiments_take_the_new_settings():
    design, methods = mtdash.simulate.Design(n_features=500), ["bh", "ihw-adaptive"]
    many = mtdash.run_experiments(design, runs=5, test="weighted", cutoff=7, methods=methods)
    pinned("runs", many.summary.loc[methods, ["fdr", "power"]])
