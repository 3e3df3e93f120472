import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import mtdash
from mtdash.analysis import keywords
from mtdash.io import LOAD_OPTIONS
from mtdash.plots.gallery import FIGURES
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS

CALLS = [mtdash.analyze, mtdash.Model, mtdash.explore]
HOSTILE = "<img src=x onerror=alert(1)> $a_b$ \x1b[2J"


@pytest.fixture(scope="module")
def result():
    return mtdash.analyze(mtdash.load("all"), theta=0.5, permutations=50)


def test_the_literal_values_are_those_of_the_tables():
    assert set(get_args(keywords.Test)) == set(TESTS)
    assert set(get_args(keywords.Filter)) == set(FILTERS)
    assert set(get_args(keywords.Method)) == set(ADJUSTMENTS)
    parameters = inspect.signature(mtdash.load).parameters
    assert set(parameters) - {"source"} == {option.name for option in LOAD_OPTIONS}
    for option in LOAD_OPTIONS:
        if choices := option.argparse.get("choices"):
            assert get_args(get_args(parameters[option.name].annotation)[0]) == tuple(choices)


@pytest.mark.parametrize("call", CALLS)
def test_a_misspelt_setting_lists_the_choices(call, result):
    with pytest.raises(mtdash.InputError, match=r"'thetta'.*theta, alpha"):
        call(result.data, thetta=0.5)


@pytest.mark.parametrize("call", [*CALLS, mtdash.load])
def test_the_docstring_examples_run(call):
    test = doctest.DocTestParser().get_doctest(call.__doc__, {}, call.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted
    assert not outcome.failed


def test_a_result_shows_what_is_documented_and_nothing_else(result):
    manual = (Path(__file__).parent.parent / "docs" / "reference.md").read_text(encoding="utf-8")
    section = manual.split("## The result")[1].split("\n#")[0]
    first_cells = "".join(re.findall(r"(?m)^\|(.*?)\|", section))
    assert {name for name in dir(result) if name[0] != "_"} == set(
        re.findall(r"`(\w+)", first_cells)
    )


@pytest.mark.parametrize("kind", FIGURES)
def test_each_figure_is_drawn_into_the_users_subplot_and_disturbs_nothing(result, kind):
    if kind != "feature" and FIGURES[kind]().obstacle(result._analysis):
        with pytest.raises(mtdash.InputError, match="does not apply"):
            result.plot(kind)
        return
    figure = Figure(figsize=(9, 4))
    other, ax = figure.subplots(1, 2)
    own = ax.text(0.5, 0.5, "mine", transform=ax.transAxes)
    before = (ax.get_position().bounds, matplotlib.rcParams.copy())
    assert result.plot(kind, ax=ax) is ax
    assert (ax.get_position().bounds, matplotlib.rcParams.copy()) == before
    assert (tuple(figure.get_size_inches()), figure.axes) == ((9, 4), [other, ax])
    assert own in ax.texts
    assert ax.get_title()
    assert "not run yet" not in " ".join(text.get_text() for text in ax.texts).lower()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # as a window does, which leaves out animated artists
    pixels = np.asarray(canvas.buffer_rgba())[..., :3].astype(int)
    assert np.count_nonzero(np.ptp(pixels, axis=2) > 60) > 100


def test_a_plot_that_cannot_be_drawn_says_why(result):
    with pytest.raises(mtdash.InputError, match=r"'vulcano'.*volcano.*histogram"):
        result.plot("vulcano")
    with pytest.raises(mtdash.InputError, match="no feature 'nothing'"):
        result.plot("feature", feature="nothing")
    with pytest.raises(mtdash.InputError, match="needs the matrix"):
        mtdash.analyze(mtdash.load("hedenfalk")).plot("permuted-nulls")


def test_a_script_without_a_display_saves_a_figure(tmp_path, monkeypatch):
    for name in ("DISPLAY", "MPLBACKEND"):
        monkeypatch.delenv(name, raising=False)
    code = (
        "import mtdash, sys; result = mtdash.analyze(mtdash.load('hedenfalk'));"
        "result.plot('histogram').figure.savefig(sys.argv[1])"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "plot.png"], check=True)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_notebook_shows_a_plot_once_and_a_result_as_a_card():
    import nbformat
    from nbclient import NotebookClient

    cells = [
        "import mtdash\nr = mtdash.analyze(mtdash.load('hedenfalk'))\nr",
        "r.plot('histogram')",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in cells])
    card, plot = NotebookClient(notebook).execute().cells
    assert "Verdict" in card.outputs[-1]["data"]["text/html"]
    assert sum("image/png" in output.get("data", {}) for output in plot.outputs) == 1


def test_the_report_is_written_but_never_over_the_input(tmp_path):
    source = tmp_path / "p.csv"
    source.write_text("gene,pvalue\na,0.001\nb,0.5\nc,0.9\n")
    found = mtdash.analyze(mtdash.load(source))
    found.report(tmp_path / "report.html")
    assert "1 discovery" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(mtdash.InputError, match="replace an input"):
        found.report(source)


def test_cards_give_the_counts_and_keep_names_as_text(result):
    assert all(text in result._repr_html_() for text in ("355", "6,313", "valid", "1636_g_at"))
    assert "(37)" in result.data._repr_html_()
    names = [HOSTILE, "b", "c"]
    table = mtdash.PValues(pd.Series([1e-9, 0.5, 0.9], names), {HOSTILE: [1, 2, 3]})
    matrix = mtdash.Measurements(np.eye(4), [HOSTILE, HOSTILE, "b", "b"])
    for shown in (table, matrix, mtdash.analyze(table)):
        html = shown._repr_html_()
        assert "&lt;img" in html
        assert "<img" not in html
        assert "$a_b$" not in html
        assert len(repr(shown)) < 200
