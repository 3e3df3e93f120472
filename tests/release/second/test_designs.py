"""The calls of docs/designs.md, and the tests and transforms for counts."""

import numpy as np
import pytest

import mtdash
from tests.release.second.support import SAMPLES, counts, found, matrix, pinned, sheet
from tests.release.support import numbers

DESIGNS = {
    "none": {},
    "category": {"adjust_for": ["batch"]},
    "category and number": {"adjust_for": ["batch", "age"]},
    "forced number": {"adjust_for": ["wave:number"]},
    "forced category": {"adjust_for": ["wave:category"]},
    "merged subjects": {"subject": "donor"},
    "blocks": {"subject": "patient"},
    "some blocks": {"subject": "visitor"},
    "pairs": {"pair": "patient"},
    "pairs and a number": {"pair": "patient", "adjust_for": ["age"]},
}


def load(frame, **options):
    return mtdash.load(frame, samples=sheet(), group="condition", **options)


def test_the_clinical_data():
    data = mtdash.load("all-clinical", adjust_for=["sex", "age"])
    assert set(data.sheet) >= {"mol.biol", "age", "sex"}
    assert mtdash.analyze(data, test="moderated").n_rejected == 119
    assert mtdash.analyze(data.with_design(adjust_for=None), test="moderated").n_rejected == 269


@pytest.mark.parametrize("name", DESIGNS)
def test_each_design(name):
    for data in (load(matrix(), **DESIGNS[name]), load(matrix()).with_design(**DESIGNS[name])):
        pinned(f"{name}, default test", found(mtdash.analyze(data)))
        pinned(f"{name}, moderated", found(mtdash.analyze(data, test="moderated")))
    pinned(f"{name}, voom", found(mtdash.analyze(load(counts(), **DESIGNS[name]), test="voom")))


@pytest.mark.parametrize("name", ["none", "category", "merged subjects"])
def test_unequal_variances(name):
    data = load(matrix(), **DESIGNS[name])
    pinned(f"{name}, weighted", found(mtdash.analyze(data, test="weighted")))


@pytest.mark.parametrize("name", ["category", "category and number", "merged subjects", "blocks"])
def test_permutations_follow_the_design(name):
    data, drawn = load(matrix(), **DESIGNS[name]), {"permutations": 200, "seed": 2}
    pinned(f"{name}, permutation", found(mtdash.analyze(data, test="permutation", **drawn)))
    table = mtdash.analyze(data, method="maxt", **drawn).table
    pinned(f"{name}, maxt", table.adjusted_p.iloc[30:60:3])


@pytest.mark.parametrize("test", ["anova", "moderated", "weighted", "voom"])
def test_three_groups_with_a_batch(test):
    frame, transform = (counts(), "logcpm") if test == "voom" else (matrix(), "none")
    groups = list("xxxxxyyyyyzzzzzz")
    data = mtdash.Measurements(frame, groups, transform=transform, adjust_for=sheet()[["batch"]])
    pinned(f"three groups, {test}", found(mtdash.analyze(data, test=test)))


def test_measurements_take_the_values_themselves():
    about, symbols = sheet(), matrix().index.to_frame(name="symbol").map(str.upper)
    rest = {"sheet": about, "annotations": symbols}
    data = mtdash.Measurements(matrix(), about.condition, adjust_for=about[["batch"]], **rest)
    result = mtdash.analyze(data)
    pinned("category, default test", found(result))
    assert list(data.sheet.loc[SAMPLES, "donor"]) == list(about.donor)
    assert list(result.annotations.symbol) == list(symbols.symbol)
    merged = mtdash.Measurements(matrix(), about.condition, subjects=about["donor"])
    pinned("merged subjects, default test", found(mtdash.analyze(merged)))


def test_with_design_changes_only_what_is_named():
    data = load(2 ** matrix(), transform="none", adjust_for=["batch"], levels=["ctl", "trt"])
    logged = data.with_design(transform="log2")
    result = mtdash.analyze(logged)
    turned = mtdash.analyze(logged.with_design(levels=["trt", "ctl"]))
    pinned("category, default test", found(result))
    pinned("adjusted effects", result.table.effect.iloc[::37])
    np.testing.assert_allclose(turned.table.effect, -result.table.effect)
    pinned("unlogged", found(mtdash.analyze(data)))


@pytest.mark.parametrize("name", ["residual-variance", "variance", "mean"])
def test_filters_under_a_design(name):
    result = mtdash.analyze(load(matrix(), adjust_for=["batch"]), filter=name, theta=0.4)
    pinned(f"filter {name}", [*numbers(result), result.cutoff])


def test_a_sample_with_a_missing_value_is_left_out():
    about = sheet().assign(age=sheet().age.mask(sheet().index == "s03"))
    data = mtdash.load(matrix(), samples=about, group="condition", adjust_for=["age"])
    without = load(matrix().drop(columns="s03"), adjust_for=["age"])
    np.testing.assert_allclose(found(mtdash.analyze(data)), found(mtdash.analyze(without)))


def test_counts_and_logged_counts():
    result = mtdash.analyze(load(counts()))
    assert (result.settings.test, result.settings.filter) == ("moderated", "mean")
    pinned("counts", found(result))
    logged = load(np.log2(counts() + 1), transform="logged-counts")
    pinned("logged counts", found(mtdash.analyze(logged)))


def test_a_column_that_coincides_with_the_groups_is_refused():
    about = sheet().assign(site=["here"] * 8 + ["there"] * 8)
    with pytest.raises(mtdash.InputError, match="site"):
        mtdash.analyze(mtdash.load(matrix(), samples=about, group="condition", adjust_for=["site"]))
