"""A teacher's copy of the notebooks, the exercises, and the charts of docs/teaching.md."""

import json

import numpy as np
import pytest

from mtdash import stats
from mtdash.lessons import Button, EditableList, Exercises, Slider, Told, interactive
from tests.release.second.support import NOTEBOOKS, pinned
from tests.release.test_teaching import is_widget, run_cell

ANSWERS = ["uncorrected", "bonferroni", "bh", "qvalue", "pi0"]
WITH_CODE = sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb") if path.stem != "lessons")


@pytest.mark.parametrize("name", WITH_CODE)
def test_a_released_notebook_runs(name):
    cells = json.loads((NOTEBOOKS / f"{name}.ipynb").read_bytes())["cells"]
    names = {"__name__": "__main__"}
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    shown = [run_cell(source, names) for source in code]
    if name == "exercises":
        assert any(isinstance(value, Exercises) for value in names.values())
    else:
        assert sum(map(is_widget, shown)) >= (6 if name.startswith("lesson_") else 1)


def test_a_students_exercises():
    student = Exercises("S 0123458")
    answers = student.answers()
    pinned("exercises", [answers[name] for name in ANSWERS])
    assert student.first.shape == student.second.shape == (12625, 30)
    pinned("patients", [student.first.iloc[0].sum(), student.second.iloc[0].sum()])
    assert student.check_answers(**answers)
    assert not student.check_answers(**answers | {"bh": answers["bh"] + 1})
    for name in ("bonferroni", "holm", "bh"):
        assert student.check(name, lambda p, name=name: stats.adjust(p, method=name))
        assert not student.check(name, lambda p: p)
    assert student.check("pi0", lambda p, at: min(1, np.mean(p > at) / (1 - at)))


def test_the_other_controls_and_marks():
    seen = []

    def draw(left, right, typed, level, again):
        left.axes("Marks", x=("x", 1, 100), y="y", log="x")
        for shape in ("dot", "ring", "triangle", "square", "diamond", "cross"):
            left.points(2, 3, shape=shape)
        left.band([1, 10], [0, 1], [2, 3], label="range", color="teal", striped=True)
        left.bars([1, 2, 3], [3, 2], striped=True)
        left.text(5, 2, "here", "grey")
        left.describe("It rises.")
        right.name_rows(["a", "b"])
        right.rows(["a", "b"], {("true", "teal"): [1, 2], ("false", "red"): [3, 0]}, digits=".0f")
        seen.append((typed, level, again))
        return Told("Two rows.", [["name", "n"], ["a", "4"]])

    widget = interactive(
        draw,
        typed=EditableList("Values", {"Two": "1 2", "Three": "4 5 6"}),
        level=Slider("Level", 0, 1, step=0.5),
        again=Button("Keep", records="level", prepared=(0.5, 1)),
    )
    assert is_widget(widget)
    assert seen[0] == ("1 2", 0, ())
