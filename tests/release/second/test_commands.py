"""The new flags and commands, and scripts that the release exported."""

import io
import json
import re
import subprocess
import sys

import pandas as pd
import pytest

from tests.release.second.support import NOTEBOOKS, pinned, stored, write_study
from tests.release.support import COLUMNS, VERDICTS, answer, command, numbers, results

SOURCE_FLAGS = (
    "adjust-for subject leave-out keep-flagged block samples-in zeros p-scale effect-column "
    "comparison n-tests"
)
FLAGS = {
    "analyze": f"{SOURCE_FLAGS} cutoff recommend",
    "serve": f"{SOURCE_FLAGS} notebooks keep-minutes max-upload embed-in",
    "site": "notebooks workers live-server",
    "copy-lessons": "help",
}
KEYS = {"n_features", "n_tested", "n_rejected", "pi0", "theta", "cutoff", "true_at_least"}
KEYS |= {"verdict", "reason", "warnings", "notes", "settings", "design"}
LESSON = """
from mtdash.lessons import Choice, interactive

def draw(chart, m):
    chart.points(m, m)
    return f"Twice that is {2 * m}."

interactive(draw, m=Choice("Tests", {1: "One", 21: "Many"}))
"""


@pytest.fixture
def table(tmp_path):
    results().to_csv(tmp_path / "table.csv")
    return tmp_path / "table.csv"


@pytest.mark.parametrize("name", FLAGS)
def test_help_lists_the_flags(name):
    status, out, _ = command(name, "--help")
    assert status == 0
    assert set(re.findall(r"--([\w-]+)", out)) >= set(FLAGS[name].split())


def test_a_design_and_a_cutoff(tmp_path):
    study, sheet = write_study(tmp_path)
    source = [study, "--samples", sheet, "--group", "condition", "--transform", "log2"]
    design = ["--adjust-for", "batch", "age", "--subject", "patient", "--levels", "trt", "ctl"]
    printed = answer("analyze", *source, *design, "--cutoff", 0.4, "--permutations", 200)
    assert set(printed) >= KEYS
    expected = {"adjust_for": ["batch", "age"], "subject": "patient", "levels": ["trt", "ctl"]}
    assert printed["design"].items() >= expected.items()
    assert printed["settings"].items() >= {"theta": "cutoff", "cutoff": 0.4}.items()
    keys = ("n_tested", "n_rejected", "pi0", "theta", "cutoff", "true_at_least")
    pinned("flags", [printed[key] for key in keys])


def test_recommend_takes_alpha(table):
    printed = answer("analyze", table, "--recommend", "--alpha", 0.05)
    assert set(printed) >= KEYS
    assert printed["settings"]["alpha"] == 0.05
    assert printed["verdict"] in VERDICTS
    assert command("analyze", table, "--recommend", "--method", "holm")[0] == 2


def test_a_list_through_a_pipe():
    arguments = [sys.executable, "-m", "mtdash", "analyze", "-", "--out", "-"]
    done = subprocess.run(arguments, input=b"0.01 0.04 0.03 0.2\n", capture_output=True, check=True)
    table = pd.read_csv(io.BytesIO(done.stdout))
    assert set(table) >= COLUMNS - {"filter_value"}
    assert list(table.adjusted_p) == pytest.approx([0.04, 0.16 / 3, 0.16 / 3, 0.2])


def test_copy_lessons_replaces_no_file(tmp_path):
    mine = tmp_path / "lesson_1_alarms.ipynb"
    mine.write_text("mine")
    assert command("copy-lessons", tmp_path)[0] == 0
    assert mine.read_text() == "mine"
    taught = {path.name for path in NOTEBOOKS.glob("lesson*")} | {"exercises.ipynb"}
    assert {path.name for path in tmp_path.iterdir()} >= taught


def test_a_site_from_ones_own_notebook(tmp_path):
    course, site = tmp_path / "course", tmp_path / "public"
    prose = "# Mine\n\nSee [the explorer](explorer.ipynb).\n\n## 1. Double it"
    cells = [
        {"cell_type": "markdown", "source": prose, "metadata": {}},
        {"cell_type": "code", "source": LESSON, "metadata": {}, "outputs": []},
    ]
    notebook = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}
    course.mkdir()
    (course / "mine.ipynb").write_text(json.dumps(notebook))
    flags = ["--notebooks", course, "--workers", 1, "--live-server", "https://stats.example/"]
    status, _, err = command("site", site, *flags)
    assert status == 0, err
    written = {path.name for path in site.iterdir()}
    assert written >= {"index.html", "mine.html", "mtdash-files", ".mtdash-site.json"}
    page = (site / "mine.html").read_text(encoding="utf-8")
    assert "https://stats.example/voila/render/explorer.ipynb" in page


@pytest.mark.parametrize("name", ["clinical", "own"])
def test_a_script_from_the_explorer(name, tmp_path, monkeypatch):
    write_study(tmp_path)
    monkeypatch.chdir(tmp_path)
    script, names = stored(f"explorer-{name}.py.txt"), {"__name__": "__main__"}
    exec(script, names)
    was = [float(number) for number in re.findall(r"# was ([\d.]+)", script)]
    assert numbers(names["result"]) == pytest.approx(was, rel=1e-5)
