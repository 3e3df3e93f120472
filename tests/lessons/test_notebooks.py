"""The notebooks' form, their links, and every step at the ends of its controls."""

import ast
import re
from collections import Counter
from itertools import product
from urllib.parse import parse_qsl

import nbformat
import numpy as np
import pytest

import mtdash.lessons
from mtdash.explorer.page import TABS as EXPLORER_TABS
from mtdash.export.saved import from_query
from mtdash.labs.double_sampling.setup import Setup
from mtdash.labs.simulation.page import TABS as LAB_TABS
from mtdash.labs.simulation.page import SimulationLab
from mtdash.lessons import EditableList, Slider
from mtdash.lessons.course import BUILT_IN, CONTENTS, built_in_course
from mtdash.model import Model
from mtdash.plots.recorder import Recorder
from tests.lessons.built_in import NAMES, NUMBERS, cells_of, lesson, run_notebook
from tests.release.support import NOTEBOOKS as RELEASED
from tests.serving import ROOT


def text_of(name):
    return "\n".join(cell.source for cell in cells_of(name))


def links_in(*names):
    found = (re.findall(r"\]\(([^)?]+)\??([^)]*)\)", text_of(name)) for name in names)
    return [link for links in found for link in links]


def queries_for(notebook):
    return [query for target, query in links_in(*NAMES) if target == notebook]


@pytest.mark.parametrize("name", [CONTENTS, *NAMES])
def test_notebooks_hold_no_outputs_and_link_to_what_exists(name):
    nbformat.validate(nbformat.read(BUILT_IN / name, as_version=4))
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells_of(name))
    for target, query in links_in(name):
        step = dict(parse_qsl(query)).get("step")
        assert (f"## {step}. " if step else "") in text_of(target)


@pytest.mark.parametrize("number", NUMBERS)
def test_a_lesson_has_all_its_parts_and_uses_only_public_names(number):
    name, (steps, quiz) = NAMES[number - 1], lesson(number)
    assert name.startswith(f"lesson_{number}_")
    assert set("12345") <= set(steps)
    assert all(step.predict and 1 <= len(step.controls) <= 2 for step in steps.values())
    assert len(quiz) >= 3
    assert text_of(name).count("<details>") == len(steps)
    code = ast.parse("\n".join(c.source for c in cells_of(name) if c.cell_type == "code"))
    (imported,) = (n for n in ast.walk(code) if isinstance(n, ast.Import | ast.ImportFrom))
    assert imported.module == "mtdash.lessons"
    assert {alias.name for alias in imported.names} <= set(mtdash.lessons.__all__)


def test_the_right_answers_place_varies():
    for kind in (lambda each: each.quiz, lambda each: [s.predict for s in each.steps.values()]):
        asked = [question for number in NUMBERS for question in kind(lesson(number))]
        places = Counter(list(each.answers).index(each.right) for each in asked)
        assert all(0.25 < places[place] / len(asked) < 0.42 for place in range(3))


# Names that plain English also uses, and that the lessons use in that sense first.
EVERYDAY = {"Standard error", "Rank", "Subject", "Shuffle", "Valid", "Bias", "Floor", "Cluster"}


def test_no_term_is_used_before_the_step_that_explains_it_in_the_open():
    places = re.findall(r"^\| \*\*(.+?)\*\*.*?\[(\d)\.(\w+)\]", text_of(CONTENTS), re.MULTILINE)
    names = {term.names[0]: term.names for term in built_in_course().glossary}
    sections = {}
    for number in NUMBERS:
        body = text_of(NAMES[number - 1]).split("\n## Take it further")[0]
        # An introduction may name what its lesson is about, so it counts with step 1.
        intro, first, *others = re.split(r"\n## (?=\w+\. )", body)
        for text in (
            f"{first}\n{intro.partition(chr(10) + '# ')[2].partition(chr(10))[2]}",
            *others,
        ):
            sections[str(number), text.split(".")[0]] = re.sub(r"steps\.\w+\.\w+", "", text)
    early, hidden = [], []
    for term, *place in places:
        either_case = (f"(?i:{n})" if n[1:2].islower() else n for n in map(re.escape, names[term]))
        used = re.compile(rf"(?<![\w-])(?:{'|'.join(either_case)})s?(?![\w-])")
        order = list(sections)
        if term not in EVERYDAY:
            before = order[: order.index(tuple(place))]
            early += [(term, each) for each in before if used.search(sections[each])]
        open_text = re.sub(r"<details>.*?</details>", "", sections[tuple(place)], flags=re.DOTALL)
        if not used.search(open_text):
            later = order[order.index(tuple(place)) + 1 :]
            hidden += [(term, each) for each in later if used.search(sections[each])]
    assert len(places) > 50
    assert (early, hidden) == ([], [])


@pytest.mark.parametrize("number", NUMBERS)
def test_the_teachers_page_has_the_right_predictions(number):
    page = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    for name, step in lesson(number).steps.items():
        (row,) = re.findall(rf"^\| {number}\.{name} .*", page, re.MULTILINE)
        assert step.predict.right in row


def ends_of(control):
    values = [value for value, _ in control.states()]
    if isinstance(control, Slider):
        assert values[-1] == pytest.approx(control.high)
        between = values[0] + type(control.start)(0.37 * (control.high - control.low))  # as typed
        return [values[0], between, values[-1]]
    return [*values, "0", "1 1", "0.5 " * 100] if isinstance(control, EditableList) else values[:6]


def assert_makes_sense(step, values):
    charts, told = step.compute(values)
    assert not re.search(r"\b(nan|inf)\b", told.sentence), (step.draw, values)
    assert told.sentence.count("**") % 2 == 0
    for chart in charts:
        assert any(np.isfinite(mark.xy).any() for mark in chart.marks)
        # A description gives its finding in numbers. Those of rows are read off the bars.
        assert re.search(r"\d|\bnone\b|^No ", chart.finding) or chart.row_names, chart.title


@pytest.mark.parametrize("number", NUMBERS)
def test_every_step_makes_sense_in_every_corner(number):
    for step in lesson(number).steps.values():
        for corner in product(*map(ends_of, step.controls.values())):
            assert_makes_sense(step, dict(zip(step.controls, corner, strict=True)))


@pytest.mark.parametrize("name", NAMES[:6])
def test_a_released_copy_has_the_same_subjects_and_every_choice_works(name):
    steps = run_notebook(cells_of(name, RELEASED)).steps
    today = lesson(NAMES.index(name) + 1).steps
    assert [step.draw for step in steps.values()] == [today[each].draw for each in "12345"]
    for step in steps.values():
        for key, control in step.controls.items():
            assert_makes_sense(step, step.values | {key: control.states()[-1][0]})


@pytest.mark.parametrize("number", NUMBERS)
def test_titles_and_legends_fit_a_phone(number):
    steps = lesson(number).steps.values()
    for plot in (surface.plots[0] for step in steps for surface in step.surfaces):
        plot.resize(plot.min_width, 220)
        renderer = Recorder(plot.min_width, 220)
        for artist in filter(None, (plot.axes.texts[0], plot.axes.get_legend())):
            assert artist.get_window_extent(renderer).x1 <= plot.min_width, plot.title


def assert_applied(query, model, ignored):
    for name, value in parse_qsl(query):
        if name not in ("v", "tab", *ignored):
            assert f"{getattr(model, name)}" in (value, f"{value}.0"), name


@pytest.mark.parametrize("query", queries_for("explorer.ipynb"))
def test_explorer_links_open_what_they_name(query):
    saved = from_query(query)
    model = Model(saved.built_in_data(), **saved.settings)
    assert_applied(query, model, ["data"])
    assert model.data.origin.bundled == dict(parse_qsl(query))["data"]
    assert saved.tab in EXPLORER_TABS


def test_simulation_lab_links_open_what_they_name():
    lab = SimulationLab()
    for query in queries_for("simulation_lab.ipynb"):
        # The other tabs would start their long simulations.
        lab.restore(f"{query}&tab=one")
        assert_applied(query, lab.model, ["preset"])
        assert lab.at_peak == ("preset=peak" in query)
        assert from_query(f"{query}&data=simulation").tab in LAB_TABS


def test_the_double_sampling_link_opens_the_lessons_design():
    from mtdash.lessons.simulations.correlated import PAPER

    (query,) = queries_for("double_sampling.ipynb")
    assert (Setup.from_query(query).design, Setup.from_query(query).tab) == (PAPER, "many")
