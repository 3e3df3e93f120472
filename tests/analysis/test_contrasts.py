"""What one family promises, and the model that `recommend` asks a question in."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mtdash
from mtdash import Measurements
from mtdash.analysis.contrast_set import ContrastSet
from mtdash.analysis.contrasts import SideBySide
from mtdash.analysis.recommend import recommended
from mtdash.analysis.recommend_question import as_number, interaction_offer
from tests.inside import findings

GROUPS = np.repeat(["a", "b", "c", "d"], 4)


def test_one_family_holds_the_fdr_over_lists_that_share_a_control():
    rng, shares = np.random.default_rng(0), []
    contrasts = tuple(("group", level, "a") for level in "bcd")
    for _ in range(12):
        values = rng.normal(size=(2000, 16))
        values[:400, 4:8] += 3
        analysis = findings(Measurements(values, GROUPS))
        together = SideBySide(replace(analysis, beside=ContrastSet(contrasts, "all")))
        rejected = np.array([each.rejected for each in together.results])
        shares.append(1 - rejected[0, :400].sum() / rejected.sum())
        assert rejected[1:].any(axis=1).sum() >= 1  # lists of nothing but false ones, as it warns
    assert np.mean(shares) == pytest.approx(0.1 * 14 / 15, abs=0.015)


@pytest.mark.parametrize(("others", "n_samples"), [(1, 16), (0.3, 8), (3, 8)])
def test_recommend_fits_all_samples_unless_the_others_differ_in_noise(others, n_samples):
    values = np.random.default_rng(0).normal(size=(400, 16)) * np.repeat([1, others], 8)
    result = recommended(Measurements(values, GROUPS, levels=["b", "a"]))
    assert (len(result.data.samples), result.contrast) == (n_samples, "b − a")
    assert_allclose(result.scores.effect, values[:, 4:8].mean(axis=1) - values[:, :4].mean(axis=1))


def test_recommend_tests_a_number_as_a_number():
    rng, ages = np.random.default_rng(0), np.repeat(np.arange(20, 80, 5), 2)
    values = rng.normal(size=(300, 24))
    values[:30] += 0.08 * ages
    result = recommended(Measurements(values, ages))
    assert_allclose(result.scores.effect[3], stats.linregress(ages, values[3]).slope)
    assert (result.scores.p_value[:30] < 0.01).all()
    codes = Measurements(values, np.repeat([1, 2, 3], 8))
    assert as_number(codes) == (codes, [])


@pytest.mark.parametrize(
    ("second", "group", "offered"),
    [("sex", "diet", True), ("sex", "both", True), ("batch", "diet", False)],
)
def test_recommend_offers_the_interaction_of_a_factorial_design(second, group, offered):
    sheet = pd.DataFrame({second: np.repeat(["f", "m"], 8), "diet": ["fat", "lean"] * 8})
    sheet["both"] = sheet[second] + sheet.diet
    sheet = sheet[list(dict.fromkeys([second, "diet", group]))]
    data = Measurements(np.random.default_rng(0).normal(size=(200, 16)), sheet[group], sheet=sheet)
    result = mtdash.recommend(data)
    assert result.data.hypothesis is None
    assert any("Does the effect of diet differ by sex?" in x for x in result.notes) == offered
    if offered:
        crossed = data.with_design(**interaction_offer(data).design)
        assert crossed.effect_name == "(m − f) × (lean − fat)"
        assert interaction_offer(crossed) is None
