"""Adjusted fits against R's lm, limma and edgeR. tests/reference/designs.R has the models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mtdash import Measurements, analyze, load
from mtdash.stats.arrays import Options
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.models.lowess import lowess
from tests.reference import table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DESIGNS = {
    "plain": {},
    "age": {"adjust_for": ["age"]},
    "adjusted": {"adjust_for": ["batch", "sex", "age"]},
    "three": {"adjust_for": ["batch", "sex", "age"]},
    "partly": {"adjust_for": ["age"], "subjects": "patient"},
    "nested": {"adjust_for": ["age"], "subjects": "donor"},
    "crossed": {"subjects": "visitor"},
}


def data_of(matrix, design):
    sheet = table("design_sheet")
    groups = sheet["three" if design == "three" else "group"]
    return Measurements(table(matrix), groups, sheet=sheet, **DESIGNS[design])


def study_of(matrix, design):
    return data_of(matrix, design).study


@pytest.mark.parametrize("case", [name for name in table("design_scores") if "." in name])
def test_values_with_missing_cells(case):
    design, test = case.split(".")
    p = TESTS[test].run(study_of("design_values", design), Options()).p_value
    assert_allclose(p, table("design_scores")[case], rtol=1e-6)
    assert np.isfinite(p).sum() > 60


@pytest.mark.parametrize("case", table("design_count_scores"))
def test_counts(case):
    design, test = case.split(".")
    p = analyze(data_of("design_counts", design), test=test).table["p_value"]
    assert_allclose(p, table("design_count_scores")[case], rtol=1e-6)


def test_the_effect_and_the_variance_left():
    study, expected = study_of("design_values", "adjusted"), table("design_scores")
    assert_allclose(TESTS["t"].run(study, Options()).effect, expected["effect"], rtol=1e-6)
    assert_allclose(FILTERS["residual-variance"].run(study, Options()), expected["left"], rtol=1e-6)


@pytest.mark.parametrize(("column", "span"), [("half", 0.5), ("tenth", 0.1)])
def test_lowess_with_ties_and_outliers(column, span):
    points = table("lowess")
    x, y = points["x"].to_numpy(), points["y"].to_numpy()
    assert_allclose(np.interp(x, *lowess(x[::-1], y[::-1], span)), points[column], atol=1e-6)


def test_all_adjusted_for_sex_and_age_gives_the_counts_that_r_does():
    data = load("all-clinical")
    assert np.array_equal(data.study.values, load("all").study.values)
    data = data.with_design(adjust_for=["sex", "age"])
    assert len(data.samples) == 76
    settings = [{}, {"test": "moderated"}, {"theta": 0.5}]
    assert [analyze(data, **each).n_rejected for each in settings] == [108, 119, 178]
