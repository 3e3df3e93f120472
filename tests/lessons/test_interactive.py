"""What a teacher builds with."""

import re

import ipywidgets
import numpy as np
import pytest
from matplotlib.text import Text

import mtdash
from mtdash.lessons import Button, Choice, EditableList, Question, Slider, interactive
from mtdash.lessons.recording import SceneRecorder
from mtdash.plots.recorder import Recorder
from tests.serving import ROOT


def inside(widget, css_class):
    if css_class in getattr(widget, "_dom_classes", ()):
        return widget
    found = (inside(child, css_class) for child in getattr(widget, "children", ()))
    return next((each for each in found if each is not None), None)


def alt_of(step):
    (chart,), _ = step.compute(step.values)
    return step.surfaces[0].plots[0].alt_text(chart)


def test_the_public_names():
    assert {"Choice", "Question", "Slider", "interactive"} < set(mtdash.lessons.__all__)
    assert all(getattr(mtdash.lessons, name) for name in mtdash.lessons.__all__)


def test_the_documented_examples_run():
    page = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    names, widgets = {}, []
    for code in re.findall(r"```python\n(.*?)```", page, re.S):
        setup, shown, last = code.partition("\ninteractive(")
        exec(setup, names)
        if shown:
            widgets.append(eval(f"interactive({last}", names))
    plain, with_question = widgets
    inside(plain, "mt-m").value = 20
    assert "<b>64%</b>" in inside(plain, "mt-sentence").value
    assert "at tests 20, FWER 0.6415" in alt_of(plain)
    assert isinstance(with_question.predict, ipywidgets.DOMWidget)


def test_two_charts_follow_a_choice_and_text_stays_text():
    def draw(left, right, word, scale=2):
        left.axes(word, "x", "y")
        left.bars([0, 1, 2], [1, scale * len(word)])
        right.horizontal(1)
        return f"**{word}**"

    step = interactive(draw, word=Choice("Word", {"a": "A", "<i>$x$</i>": "Tag"}))
    inside(step, "mt-word").value = "<i>$x$</i>"
    assert inside(step, "mt-sentence").value == "<p><b>&lt;i&gt;$x$&lt;/i&gt;</b></p>"
    assert step.surfaces[0].plots[0].axes.get_ylim()[1] >= 20


def test_a_failure_fades_the_old_numbers_until_the_next_success():
    step = interactive(lambda chart, n: f"{1 / n}", n=Slider("n", 0, 2, value=1))
    inside(step, "mt-n").value = 0
    assert "ZeroDivisionError" in inside(step, "mt-banner").value
    assert inside(step, "mt-stale") is step
    inside(step, "mt-n").value = 2
    assert (inside(step, "mt-banner").value, inside(step, "mt-stale")) == ("", None)
    assert "0.5" in inside(step, "mt-sentence").value


def test_a_move_locks_the_prediction_and_clearing_it_resets_the_controls():
    guess = Question("?", {"a": "", "b": ""}, right="a")
    step = interactive(lambda chart, n: f"n is {n}", predict=guess, n=Slider("n", 0, 5, value=1))
    assert not guess._tried
    inside(step, "mt-n").value = 4
    assert guess._tried
    guess._tried = False
    assert inside(step, "mt-n").value == 1
    assert "n is 1" in inside(step, "mt-sentence").value


def test_controls_list_their_states():
    def values(control):
        return [value for value, _ in control.states()]

    assert values(Slider("x", 0, 0.3, step=0.1)) == [0, 0.1, 0.2, 0.3]
    assert values(Slider("n", 1, 8, step=3, value=2)) == [1, 2, 4, 7]
    assert Choice("c", {True: "Yes", False: "No"}).states() == [(True, "Yes"), (False, "No")]
    assert EditableList("p", {"Two": "1 2"}).states() == [("1 2", "Two")]
    assert values(Button("Go", "x", prepared=[0.1, 0.3])) == [(), (0.1,), (0.1, 0.3)]
    assert [len(presses) for presses in values(Button("Again"))] == [0, 1, 2, 3, 4]


def test_a_recording_depends_on_the_state_alone():
    def draw(chart, n):
        chart.axes("Squares", "x", "y")
        chart.line(range(n), np.arange(n) ** 2, f"up to {n}")
        if n > 10:
            chart.horizontal(50, "fifty")
        return f"**{n}** <squares>"

    step = interactive(draw, n=Slider("n", 2, 40))
    wandering = SceneRecorder(step, (500, 300))
    scenes = {n: wandering.record({"n": n}) for n in (40, 12, 11, 3)}
    for n in (11, 3):
        assert SceneRecorder(step, (500, 300)).record({"n": n}) == scenes[n]
    assert scenes[3].sentence == "<p><b>3</b> &lt;squares&gt;</p>"
    assert b"up to 12" in b"".join(scenes[12].frames[0].layers)
    assert scenes[11].frames[0].layers[0] == scenes[12].frames[0].layers[0]


def test_lines_that_end_together_get_their_names_apart():
    def draw(chart):
        chart.axes("", ("x", 0, 1), ("y", 0, 1))
        for name in ("first line", "second line", "third line"):
            chart.line([0, 1], [0.2, 0.5], name)
        chart.line([0, 1], [2, 3], "out of view")

    plot = interactive(draw).surfaces[0].plots[0]
    names = [each for each in plot.live if isinstance(each, Text) and each.get_text()]
    boxes = [name.get_window_extent(Recorder(520, 260)) for name in names]
    assert [name.get_text() for name in names] == ["first line", "second line", "third line"]
    assert [box.count_overlaps(boxes) for box in boxes] == [1, 1, 1]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: Slider("α", 0.01, 0.2), "step"),
        (lambda: Slider("x", 0.5, 5), "step"),
        (lambda: Slider("m", 5, 1), "cannot go"),
        (lambda: Slider("m", 1, 5, value=9), "outside"),
        (lambda: Choice("c", ["a", "b"]), "dict"),
        (lambda: Question("?", {"a": "", "b": ""}, right="c"), "not among"),
        (lambda: Question("?", {"a": ""}, right="a"), "at least two"),
        (lambda: interactive(lambda chart, m: "", m=(1, 5)), "Slider or a Choice"),
        (lambda: interactive(lambda chart: "", m=Slider("m", 1, 5)), "no parameter 'm'"),
        (lambda: interactive(lambda m: "", m=Slider("m", 1, 5)), "one or two charts"),
        (lambda: interactive(lambda chart: "", predict="?"), "Question"),
        (lambda: interactive(lambda chart: chart.line([1, 2], [1, 2, 3])), "equally many"),
        (lambda: interactive(lambda chart: chart.bars(np.ones(3), np.ones(3))), "one more edge"),
        (lambda: interactive(lambda chart: chart.points(1, 1, shape="star")), "triangle"),
        (lambda: interactive(lambda chart: chart.axes("", ("p", 0, 1), log="x")), "above 0"),
        (lambda: EditableList("p", {}), "dict"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(mtdash.InputError, match=cause):
        mistake()
