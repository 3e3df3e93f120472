"""What a teacher builds with."""

import re

import ipywidgets
import numpy as np
import pytest

import mtdash
from mtdash.lessons import Choice, Question, Slider, interactive
from tests.serving import ROOT


def inside(widget, css_class):
    if css_class in getattr(widget, "_dom_classes", ()):
        return widget
    found = (inside(child, css_class) for child in getattr(widget, "children", ()))
    return next((each for each in found if each is not None), None)


def test_the_public_names():
    assert mtdash.lessons.__all__ == ["Choice", "Question", "Slider", "interactive"]


def test_the_documented_examples_run():
    page = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    names, widgets = {}, []
    for code in re.findall(r"```python\n(.*?)```", page, re.S):
        setup, last = code.rsplit("\ninteractive(", 1)
        exec(setup, names)
        widgets.append(eval(f"interactive({last}", names))
    plain, with_question = widgets
    inside(plain, "mt-m").value = 20
    assert "<b>64%</b>" in inside(plain, "mt-sentence").value
    assert plain.surfaces[0].plots[0].live[-1].get_xdata() == [20]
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
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(mtdash.InputError, match=cause):
        mistake()
