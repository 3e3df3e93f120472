"""The builder by itself, and on the explorer, without a browser."""

import numpy as np
import pandas as pd
import pytest

import mtdash
from mtdash import InputError, Measurements, PValues
from mtdash.analysis.rules.subjects import subjects_for
from mtdash.plots.recorder import Layers
from mtdash.widgets.page import Page
from mtdash.widgets.rule_builder import RuleBuilder
from tests.reference import table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def counts():
    return Measurements(table("design_counts"), table("design_sheet")["group"])


def scan():
    rng = np.random.default_rng(0)
    columns = {"EAF": rng.random(300), "INFO": rng.beta(5, 1, 300), "BETA": rng.normal(size=300)}
    notes = {"CHR": rng.integers(1, 23, 300), "<b>$flag$": rng.choice(["+", None, None], 300)}
    return PValues(rng.random(300), columns, annotations=pd.DataFrame(notes))


def following(data, rules=(), refuse=lambda texts: None):
    """A builder whose owner accepts what it asks for."""

    def accept(texts):
        refuse(texts)
        builder.show_rules(data, texts)

    builder = RuleBuilder(Page(), accept)
    builder.show_rules(data, rules)
    return builder


def text(builder):
    return builder._text.value


@pytest.mark.parametrize(
    "data",
    [counts(), scan(), Measurements(table("design_values"), table("design_sheet")["group"])],
    ids=["counts", "scan", "gaps"],
)
def test_every_subject_gives_a_rule_whose_slider_and_plot_work(data):
    builder = following(data)
    for subject in subjects_for(data):
        builder.show_rules(data, ())
        builder._add.field.value = subject
        before, slider = text(builder), builder._editor._cut or builder._editor._samples
        if slider is not None:
            field = slider.field
            field.value += field.step if field.value < field.max else -field.step
            assert text(builder) != before != ""
        (plot,) = builder._plots.children[0].plots
        assert Layers(plot).changes()[0]
        removed = (mtdash.analyze(data, keep=text(builder)).table["status"] == "filtered").sum()
        assert plot._label.get_text().endswith(f"filters out {removed}")
        assert builder._page._banner.value == ""


def test_results_of_the_test_are_not_offered():
    assert [name for _, name in subjects_for(scan())] == ["MAF", "INFO", "CHR", "<b>$flag$", "EAF"]


def test_controls_write_the_rule():
    builder = following(counts(), ["edgeR"])
    editor = builder._editor
    editor._cut.enter("50")
    assert text(builder) == "cpm >= 50 in 11 samples"
    editor._scope.field.value = "each"
    editor._unit.field.value = True
    editor._samples.field.value = 70
    assert text(builder) == "cpm >= 50 in 70% of each group"

    builder = following(scan(), ["CHR == 1"])
    builder._editor._values.field.value = "22"
    builder._editor._operator.field.value = "!="
    assert text(builder) == "CHR not in (1, 22)"


def test_a_refused_rule_is_not_drawn_and_its_text_stays_to_be_mended():
    def refuse(texts):
        raise InputError("Not while blind.")

    builder = following(scan(), ["INFO >= 0.5"], refuse)
    builder._text.field.value = "BETA > 1"
    assert (text(builder), builder._text._refusal) == ("BETA > 1", "Not while blind.")
    assert builder._plots.children[0].plots[0]._label.get_text().startswith("INFO")


def test_on_the_explorer_vooms_rule_can_be_removed_and_brought_back():
    app = mtdash.explore(counts(), test="voom")
    app._act("rules")
    tab, floored = app._views._view, app.shown.n_tested
    tab._lines[0]._remove.click()
    assert (app.model.keep, app.shown.n_tested, app.shown.by_hand) == ((), 400, True)
    app._undo.click()
    assert (text(tab), app.shown.n_tested) == ("edgeR", floored)
    assert floored < 400
