import re

import numpy as np

import mtdash
from mtdash.explorer.validity_tab import ValidityTab
from mtdash.result import analysis_of
from mtdash.widgets.page import Page
from tests.analysis.checks import studies


def opened(data, **settings):
    model = mtdash.Model(data, **settings)
    return model, ValidityTab(Page(), model)


def show(model, tab, *, checked=True):
    result = analysis_of(model.result)
    if checked:
        result.run_checks()
    tab.show(result)
    return dict(re.findall(r'mt-check-(\w+)" data-check="(\w+)"', tab._list.value)[::-1])


def titles(tab):
    return [surface.plots[0].title for surface in tab._shown]


def test_an_objection_leads_with_its_plot_and_its_button_applies_the_remedy():
    data = studies.batch(np.random.default_rng(1)).data
    data = mtdash.Measurements(
        data.study.values, data.study.codes, sheet={"<i>run": data.sheet["batch"].to_numpy()}
    )
    model, tab = opened(data, theta=0.2)
    assert "pending" in show(model, tab, checked=False)
    assert show(model, tab)["invalid"] == "columns"
    assert "Adjust for &lt;i&gt;run" in tab._list.value
    assert "<i>run" not in tab._list.value
    assert titles(tab)[1] == "The samples, coloured by <i>run"
    tab._colour.field.value = ""
    assert titles(tab)[1] == "The samples, coloured by group"

    tab._on_click(None, {"check": "mock", "remedy": False}, [])
    assert titles(tab)[0].startswith("Mock comparisons")
    tab._on_click(None, {"check": "columns", "remedy": True}, [])
    assert (model.data.design_choices, model.theta) == ({"adjust_for": ["<i>run"]}, 0.2)
    assert "invalid" not in show(model, tab)


def test_the_theory_is_a_line_too_and_a_table_has_no_pca():
    model, tab = opened(mtdash.load("all-3v3"), filter="fold-change", theta=0.5)
    assert show(model, tab)["invalid"] == "theory"
    tab._on_click(None, {"check": "theory", "remedy": True}, [])
    assert model.theta == 0
    model.data = mtdash.load("hedenfalk")
    assert show(model, tab)["unchecked"] == "design"
    assert not any("samples" in title for title in titles(tab))
