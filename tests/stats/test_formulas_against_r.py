"""Formulas and contrasts against limma and edgeR. tests/reference/formulas.R has the models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mtdash import Measurements
from mtdash.stats.models.parametric import t_scores
from tests.inside import findings
from tests.reference import table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CASES = {
    "slope": ("~ sex + log(dose + 1)", "dose"),
    "origin": ("~ 0 + sqrt(age)", None),
    "spline": ("~ diet + ns(age, 3)", "age"),
    "bspline": ("~ bs(age, df = 5, degree = 2)", None),
    "beside": ("~ ns(age, knots = c(40, 55)) + poly(dose, 2) + diet", "diet"),
    "curves": ("~ sex * poly(age, 2)", "age:sex"),
    "slopes": ("~ sex * age", None),
    "atmean": ("~ sex * age", "sex"),
    "threeway": ("~ sex * time * diet", "sex:time:diet"),
    "twoway": ("~ (sex + time + diet)^3", "diet:sex"),
    "main": ("~ sex * time * diet", "time"),
    "nested": ("~ sex / time", "sex:time"),
    "pair": ("~ time + age", ("time", "t2", "t0")),
    "sum": ("~ 0 + time + sex", ("time", "(t0 + t1)/2 - t2")),
    "cells": ("~ sex * time", ("sex:time", "M:t2", "M:t0")),
    "partly": ("~ diet", "diet", "patient"),
    "between": ("~ sex * time", "sex", "donor"),
    "within": ("~ sex * time", "sex:time", "donor"),
}


def scores_of(name, test):
    design, contrast, *subject = CASES[name]
    repeats = {"subjects": subject[0], "repeats": "correlated"} if subject else {}
    matrix = table("formula_counts" if test == "voom" else "formula_values")
    sheet = table("formula_sheet")
    data = Measurements(matrix, sheet=sheet, design=design, contrast=contrast, **repeats)
    return findings(data, test=test).scores


@pytest.mark.parametrize("test", ["anova", "moderated", "voom"])
@pytest.mark.parametrize("name", CASES)
def test_p_values(name, test):
    scores, case = scores_of(name, test), f"{name}.{test}"
    expected = table("formula_count_scores" if test == "voom" else "formula_scores")[case]
    assert_allclose(scores.p_value, expected, rtol=1e-5 if scores.correlation is None else 0.05)
    assert np.isfinite(scores.p_value).sum() > 150
    if case in table("formula_correlations"):
        assert scores.correlation == pytest.approx(table("formula_correlations")[case][0], abs=5e-3)


@pytest.mark.parametrize("df", [1.0, 2.5, 30.0, 1e6])
def test_the_table_of_students_tail(df):
    t = np.concatenate([[0, np.nan, np.inf], np.geomspace(1e-6, 1e4, 3000)])
    p = t_scores(-t, np.ones(len(t)), np.full(len(t), df), many=True).p_value
    assert_allclose(p, 2 * stats.t.sf(t, df), rtol=1e-9)


def test_the_effect_its_error_and_their_degrees_of_freedom():
    scores, expected = scores_of("sum", "moderated"), table("formula_scores")
    assert_allclose(scores.effect, expected["effect"], rtol=1e-6)
    assert_allclose(scores.standard_error, expected["error"], rtol=1e-6)
    assert_allclose(scores.df, expected["df"], rtol=1e-6)
    assert_allclose(scores_of("sum", "t").p_value, expected["sum.anova"], rtol=1e-5)
