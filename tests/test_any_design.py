"""Every check, plot and export follows the model, whatever the design."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mtdash
from mtdash import InputError, Measurements
from mtdash.analysis.theory import pair_verdict
from mtdash.export import tables
from mtdash.export.script import to_script
from mtdash.plots.gallery import FIGURES
from mtdash.result import analysis_of
from mtdash.stats.resampling.relabelling import Relabellings
from tests.data.designed import DESIGNS, N, draw
from tests.inside import findings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CASES = {
    "slope": ({"counts": True}, "voom"),
    "spline": ({}, "anova"),
    "interaction": ({"gaps": 0.05}, "moderated"),
    "sum": ({}, "t"),
    "between": ({}, "moderated"),
}


def with_values(data, values, sheet=None, **changes):
    choices = data.design_choices | changes
    subjects = choices.pop("subject", None)
    sheet = data.sheet if sheet is None else sheet
    return Measurements(values, sheet=sheet.reset_index(drop=True), subjects=subjects, **choices)


@pytest.mark.parametrize("name", CASES)
def test_sound_data_are_valid_and_everything_can_be_shown(name, tmp_path, monkeypatch, capsys):
    kind, test = CASES[name]
    drawn = draw(name, 1, 300, **kind)
    raw = drawn.study.values if drawn.study.counts is None else drawn.study.counts
    monkeypatch.chdir(tmp_path)
    mtdash.analyze(drawn).table.iloc[:, :0].assign(
        **dict(zip(drawn.samples, raw.T, strict=True))
    ).to_csv("x.csv")
    drawn.sheet.to_csv("sheet.csv", index_label="sample")
    result = mtdash.analyze(
        mtdash.load("x.csv", samples="sheet.csv", **drawn.design_choices),
        test=test,
        permutations=200,
    )
    analysis = analysis_of(result)
    assert result.verdict == "valid", result.reason
    assert result.n_rejected / 2 < result.true_at_least() <= 30
    assert not result.check_null().flagged
    assert DESIGNS[name]["design"] in result.methods
    assert any(DESIGNS[name]["design"] in note for note in result.notes)
    for figure in FIGURES.values():
        plot = figure()
        plot.marked = 0
        if plot.obstacle(analysis) is None:
            plot.show(analysis)
            assert "nan" not in plot.alt_text(analysis).split()
    assert tables.to_csv(analysis)
    exec(to_script(analysis), {})
    assert f"n_rejected: {result.n_rejected}\n" in capsys.readouterr().out


@pytest.mark.parametrize("name", DESIGNS)
def test_the_fdr_is_held(name):
    outcomes = findings(draw(name, 0, 5000, gaps=0.02), test="moderated").outcomes
    assert outcomes.true_positives > 300
    assert outcomes.false_discovery_proportion < 0.09 + 3 * 0.014  # three standard errors


def test_the_plot_of_a_feature_draws_the_line_or_the_cell_means():
    def lines(data):
        plot = FIGURES["feature"]()
        plot.marked = 0
        plot.show(findings(data))
        return [each.get_data() for each in plot.live if each.get_linestyle() == "-"]

    data = draw("slope", 0, 5)
    [(x, y)] = lines(data)
    assert_allclose(y, np.polyval(np.polyfit(data.sheet["dose"], data.study.values[0], 1), x))
    data = draw("interaction", 0, 5)
    means = data.sheet.assign(y=data.study.values[0]).pivot_table("y", "sex", "time")
    assert_allclose([y for _, y in lines(data)], means)


def test_checks_find_a_fault_that_runs_along_a_number():
    data = draw("slope", 2, 400)
    dose, rng = data.sheet["dose"].to_numpy(), np.random.default_rng(0)
    shifted = mtdash.analyze(with_values(data, data.study.values + 0.15 * dose))
    assert "bulk" in shifted.reason
    late = dose + rng.normal(0, 1, N) > 2.5
    values = data.study.values + rng.normal(0, 1.5, (400, 1)) * late
    result = mtdash.analyze(with_values(data, values, data.sheet.assign(run=late)))
    assert (result.verdict, result.reason[:5]) == ("invalid", "'run'")
    counts = rng.binomial(
        draw("slope", 2, 400, counts=True).study.counts.astype(int), 0.01 * 1.8**dose
    )
    assert "Samples of high 'dose' have" in mtdash.analyze(with_values(data, counts)).reason


def test_an_unused_subject_gets_the_remedy_that_the_contrast_needs():
    data = draw("between", 3, 400).with_design(subject=None)
    for contrast, repeats in (("sex", None), (("sex:time", "M:t0", "F:t0"), "correlated")):
        outcome = findings(own := data.with_design(contrast=contrast)).assessment.checks["subjects"]
        choices = outcome.remedy.data_from(own).design_choices
        assert (choices["subject"], choices.get("repeats")) == ("donor", repeats)


def test_a_column_that_joins_two_categories_is_no_subject():
    data = draw("interaction", 4, 300)
    sheet = data.sheet.assign(group=data.sheet["sex"] + "_" + data.sheet["time"])
    additive = with_values(data, data.study.values, sheet, design="~ sex + time", contrast="time")
    assert "'group'" not in " ".join(mtdash.analyze(additive).warnings)


def test_correlated_samples_are_permuted_with_their_subject():
    study = draw("partly paired", 0, 5).study
    relabellings = Relabellings.of(study, 50, 0)

    def held(labels):
        return sorted(tuple(sorted(labels[study.subjects == each])) for each in range(24))

    drawn = relabellings.labels(0)
    assert all(held(labels) == held(relabellings.codes) for labels in drawn)
    assert len(np.unique(drawn, axis=0)) == 50


def test_empty_rows_have_no_say_in_the_correlation():
    data = draw("partly paired", 0, 50)
    padded = with_values(data, np.vstack([data.study.values, np.full((2, N), np.nan)]))
    assert findings(padded).scores.correlation == pytest.approx(findings(data).scores.correlation)


def test_what_has_no_valid_form_says_so():
    slope = draw("slope", 0, 50, gaps=0.1)
    with pytest.raises(InputError, match="there are no groups"):
        mtdash.analyze(slope, keep="detected in 2 samples of each group")
    origin = slope.with_design(design="~ 0 + dose")
    with pytest.raises(InputError, match="without an intercept"):
        mtdash.analyze(origin, method="maxt")
    assert pair_verdict(findings(origin), "mean")[0] == "invalid"
    assert findings(origin).assessment.checks["mock"].status == "unchecked"
    correlated = findings(draw("partly paired", 0, 50))
    levels = [pair_verdict(correlated, x)[0] for x in ("mean", "variance", "residual-variance")]
    assert levels == ["unproven", "unproven", "valid"]


@pytest.mark.parametrize("gaps", [0, 0.1])
def test_large_categories_are_absorbed_without_a_change_in_the_numbers(gaps):
    import statsmodels.formula.api as smf

    rng = np.random.default_rng(0)
    sheet = {"site": [f"s{i % 30}" for i in range(120)], "x": rng.normal(size=120)}
    values = np.where(rng.random((3, 120)) < gaps, np.nan, rng.normal(size=(3, 120)))
    fit = smf.ols("y ~ site + x", pd.DataFrame(sheet | {"y": values[0]})).fit()
    terms = fit.wald_test_terms(scalar=True).table["pvalue"]
    expected = {
        "x": terms["x"],
        "site": terms["site"],
        ("site", "s1", "s0"): fit.pvalues["site[T.s1]"],
    }
    for contrast, p in expected.items():
        data = Measurements(values, sheet=sheet, design="~ site + x", contrast=contrast)
        assert data.study.nuisance.shape[1] == 1 if contrast != "x" else data.study.nuisance is None
        assert findings(data).scores.p_value[0] == pytest.approx(p)
