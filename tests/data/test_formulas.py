"""Reading formulas and contrasts, and what is refused. R's numbers are in tests/stats."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mtdash import InputError, Measurements, analyze, load
from mtdash.analysis.contrasts import for_contrasts
from mtdash.cli import main
from mtdash.data.questions import contrast_choices, design_cells, formula_for
from mtdash.stats.models import least_squares, voom
from tests.inside import findings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

N = 24
SAMPLES = [f"s{i}" for i in range(N)]
RNG = np.random.default_rng(5)
SHEET = pd.DataFrame(
    {
        "sex": np.repeat(["F", "M"], 12),
        "time": np.tile(["d0", "d4", "d8"], 8),
        "donor": np.repeat(list("abcdefgh"), 3),
        "drug": np.tile(["drug", "vehicle"], 12),
        "age at entry": RNG.uniform(20, 70, N).round(1),
        "dose": np.tile([0, 1, 2, 3], 6),
        "batch": RNG.permutation(np.arange(N) % 3 + 1),
    },
    index=SAMPLES,
)
VALUES = pd.DataFrame(RNG.normal(8, 1, (60, N)), columns=SAMPLES)
COUNTS = pd.DataFrame(RNG.poisson(RNG.gamma(5, 40, (80, N))), columns=SAMPLES)


def measured(design, contrast=None, sheet=SHEET, values=VALUES, **more):
    return Measurements(values, sheet=sheet, design=design, contrast=contrast, **more)


def table(data, **settings):
    return analyze(data, **settings).table


def cell_mean(**levels):
    return VALUES.loc[:, (SHEET[list(levels)] == pd.Series(levels)).all(axis=1)].mean(axis=1)


@pytest.mark.parametrize("test", ["t", "moderated", "permutation", "weighted"])
def test_groups_are_one_way_to_write_a_formula(test):
    groups = Measurements(VALUES, SHEET["drug"], sheet=SHEET, adjust_for=["batch", "dose"])
    pd.testing.assert_frame_equal(
        table(measured("~ batch + dose + drug"), test=test), table(groups, test=test)
    )


def test_what_needs_groups_gets_them_or_is_refused():
    plain = table(Measurements(VALUES, SHEET["drug"]), test="welch")
    pd.testing.assert_frame_equal(table(measured("~ drug"), test="welch"), plain)
    for test in ("welch", "wilcoxon", "kruskal"):
        with pytest.raises(InputError, match="compares plain groups"):
            analyze(measured("~ dose"), test=test)
    with pytest.raises(InputError, match="this contrast holds 2"):
        analyze(measured("~ sex * time"), test="t")


def test_effects_have_their_units_and_signs():
    slope = np.polyfit(SHEET["age at entry"], VALUES.T, 1)[0]
    assert_allclose(table(measured("~ `age at entry`", "age at entry"))["effect"], slope)
    data = measured("~ sex * drug")
    assert data.effect_name == "(M − F) × (drug − vehicle)"
    by_sex = [cell_mean(sex=x, drug="drug") - cell_mean(sex=x, drug="vehicle") for x in "MF"]
    assert_allclose(table(data)["effect"], by_sex[0] - by_sex[1])
    main_effect = data.with_design(contrast="drug")
    assert_allclose(table(main_effect)["effect"], np.mean(by_sex, axis=0))
    assert "averaged over the levels of 'sex' with equal weight" in main_effect.design_sentence


@pytest.mark.parametrize(
    ("levels", "text"),
    [
        (["a", "b", "c"], "a/2 + 0.5*b - c"),
        (["a", "b", "c"], "-(gc - (ga + gb) / 2)"),
        (["wild type", "wild type 2", "k.o."], "(wild type + wild type 2)/2 - k.o."),
        (["CD4+", "CD4-", "CD4"], "(CD4+ + CD4-)/2 - CD4"),
        (["a-b", "a", "b"], "(a-b + a)/2-b"),
        (["1", "2", "3"], "(1 + 2)/2 - 3"),
        (["-1", "0.5", "2"], "0.5*-1 + 0.5*0.5 - 2"),
        (["24h", "2", "(x)"], "(24h + `2`)/2 − (x)"),
    ],
)
def test_sums_over_levels_of_any_name(levels, text):
    sheet = pd.DataFrame({"g": np.tile(levels, 8)}, index=SAMPLES)
    expected = (cell_mean(time="d0") + cell_mean(time="d4")) / 2 - cell_mean(time="d8")
    assert_allclose(table(measured("~ C(g)", ("g", text), sheet))["effect"], expected)


@pytest.mark.parametrize(
    ("design", "contrast", "message"),
    [
        ("~ sex + weight", None, "no column 'weight'"),
        ("y ~ sex", None, "leave out the left side"),
        ("~ sex + (1 | donor)", None, "random effect"),
        ("~ sex +", None, "cannot be read"),
        ("~ 1", None, "must name a column"),
        ("~ open(dose)", None, "knows only arithmetic"),
        ("~ np.log(dose)", None, "knows only arithmetic"),
        ("~ I(dose.real)", None, "no column 'dose.real'"),
        ("~ {dose}", None, "has no meaning"),
        ("~ I(dose + 9^9^9^9)", None, "no usable value"),
        ("~ log(dose)", None, r"'s0'.*log\(dose \+ 1\)"),
        ("~ log(sex)", None, "read as a number"),
        ("~ poly(dose, 4)", None, "4 different values"),
        ("~ ns(dose, 1000000)", None, "whole number from 1 to 20"),
        ("~ " + "*".join(f"x{i}" for i in range(40)), None, "more than 128 terms"),
        ("~ (sex + time + drug)^99", None, "more than 128 terms"),
        ("~ " + "(" * 400 + "sex" + ")" * 400 + "+", None, "cannot be read"),
        ("~ sex" + " + sex" * 200, None, "longer than"),
        ("~ donor * time * batch * C(dose) * drug", None, "more than 1,000 columns"),
        ("~ sex + time", "sex:time", "no term 'sex:time'"),
        ("~ time", ("time", "d8", "d9"), "no level 'd9'"),
        ("~ time", ("time", "d8 + d4 - d0"), "add up to 1, not 0"),
        ("~ time", ("time", "d8 * d4"), "compares nothing"),
        ("~ time", ("time", "d8 - day0"), "cannot be read at 'day0'"),
        ("~ dose", ("dose", 3, 0), "is a number"),
        ("~ time", 3, "contrast takes a term"),
        ("~ donor + sex", "sex", "'donor' coincides with 'sex'"),
        ("~ drug * C(dose)", "drug", "no sample has drug 'drug' and dose '1'"),
        ("~ donor * time", "time", "fit all 24 samples exactly"),
    ],
)
def test_refusals(design, contrast, message):
    with pytest.raises(InputError, match=message):
        measured(design, contrast)


def test_a_contrast_that_avoids_an_empty_cell_is_estimated():
    sheet = SHEET.assign(time=SHEET["time"].mask((SHEET["time"] == "d8") & (SHEET["sex"] == "M")))
    data = measured("~ sex * time", ("time", "d4", "d0"), sheet)
    assert design_cells(data).tolist() == [4, 4, 4, 4, 4, 0]
    assert_allclose(table(data)["effect"], cell_mean(time="d4") - cell_mean(time="d0"))
    offered = [choice.contrast for choice in contrast_choices(data)]
    assert ("sex:time", "F:d8", "F:d0") in offered
    assert ("sex:time",) not in offered


def test_subjects_are_merged_or_blocked_as_the_contrast_needs():
    data = measured("~ sex * time", "sex", subjects="donor")
    donors = Measurements(VALUES, SHEET["sex"], subjects=SHEET["donor"])
    assert_allclose(table(data)["p_value"], table(donors)["p_value"])
    blocked = measured("~ donor + sex * time", "sex:time")
    assert_allclose(
        table(data.with_design(contrast="sex:time"))["p_value"], table(blocked)["p_value"]
    )
    with pytest.raises(InputError, match='"correlated"'):
        data.with_design(contrast=("sex:time", "M:d0", "F:d0"))
    with pytest.raises(InputError, match="already gives each 'donor' a mean"):
        blocked.with_design(subject="donor", repeats="correlated")


def test_contrasts_share_one_fit(monkeypatch):
    first = findings(measured("~ sex * time", values=COUNTS), test="voom")
    choices = [choice.contrast for choice in contrast_choices(first.data)]
    alone = [table(measured("~ sex * time", x, values=COUNTS), test="voom") for x in choices]
    first.compute()
    monkeypatch.setattr(least_squares.Solution, "__init__", None)
    monkeypatch.setattr(voom, "lowess", None)
    assert len(choices) == 18
    for together, expected in zip(for_contrasts(first, choices), alone, strict=True):
        assert_allclose(together.scores.p_value, expected["p_value"], rtol=1e-8)


def test_questions_are_in_words():
    design = formula_for({"dose": "number", "sex": "category", "time": "category"}, ["sex", "time"])
    asked = {x.contrast: x.question for x in contrast_choices(measured(design))}
    assert asked[("sex:time",)] == "Does the effect of time differ by sex?"
    assert asked[("dose",)] == "Do the values change with dose?"
    assert asked["time", "d8", "d0"] == "Does d8 differ from d0, on average over sex?"


def test_with_design_keeps_what_still_applies():
    groups = Measurements(VALUES, SHEET["time"], sheet=SHEET, levels=["d8", "d0"])
    data = groups.with_design(contrast=("time", "d8", "d0"))
    assert len(data.samples) == N
    choices = data.with_design(design="~ sex + time").design_choices
    assert choices == {"design": "~ sex + time", "contrast": ["time", "d8", "d0"]}
    assert groups.with_design(**json.loads(json.dumps(choices))).design_choices == choices
    assert data.with_design(design="~ dose").design_choices["contrast"] == ["dose"]
    assert data.with_design(design=None).levels == ("d0", "d4", "d8")


def test_every_source_takes_a_design(tmp_path, capsys):
    import anndata

    design = {"design": "~ sex + time", "contrast": ("time", "d8 - d0")}
    expected = table(measured(*design.values()))["p_value"].to_numpy()
    values, sheet = tmp_path / "values.csv", tmp_path / "sheet.csv"
    named = VALUES.rename(index="g{}".format)
    named.to_csv(values, index_label="gene")
    SHEET.to_csv(sheet, index_label="sample")
    for data in (
        load(values, samples=sheet, **design),
        load(named, samples=SHEET, **design),
        load(anndata.AnnData(named.T, obs=SHEET), **design),
    ):
        assert_allclose(table(data)["p_value"], expected)
    flags = ["--design", "~ sex + time", "--contrast", "time", "d8", "-", "d0"]
    assert not main(["analyze", str(values), "--samples", str(sheet), *flags])
    assert "d8 − d0" in capsys.readouterr().out
    assert load("all-clinical", design="~ sex + age").effect_name == "per unit of age"
