import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import mtdash
from mtdash import Measurements, PValues
from mtdash.analysis.recommend import recommended
from tests.analysis.checks import other_studies as others
from tests.analysis.checks import studies
from tests.inside import findings


@pytest.mark.parametrize(
    ("study", "variant"),
    [
        (studies.batch, 2),
        (studies.repeated_subjects_with_effects, 2),
        (studies.unequal_variances, 2),
        (studies.unequal_depth_with_effects, 1),
        (studies.logged_counts_with_effects, 0),
        (others.numeric_confounder, 1),
        (others.unused_pairs, 0),
        (others.counts_in_batches, 2),
    ],
    ids=lambda value: getattr(value, "__name__", None),
)
def test_it_holds_the_fdr_with_the_power_of_the_right_analysis(study, variant):
    ours, right = [], []
    for seed in range(4):
        case = study(np.random.default_rng(seed), variant)
        design, settings = case.right
        ours.append(recommended(case.data).outcomes)
        right.append(findings(case.data.with_design(**design), **settings).outcomes.true_positives)
    assert np.mean([outcomes.false_discovery_proportion for outcomes in ours]) <= 0.12
    assert sum(outcomes.true_positives for outcomes in ours) >= 0.9 * sum(right) > 200


def test_the_notes_give_the_reasons_and_the_choices_can_be_repeated():
    data = studies.batch(np.random.default_rng(1)).data
    result = recommended(data, alpha=0.05)
    assert result.data.design_choices == {"adjust_for": ["batch"]}
    assert (result.settings.alpha, result.verdict, result.questions) == (0.05, "valid", ())
    assert "'batch' goes with the groups" in result.reasons[0]
    assert set(result.reasons) <= set(result.notes)
    assert not set(result.reasons) & set(result.with_settings(test="t").notes)
    assert findings(result.data, **result.settings.as_dict()).n_rejected == result.n_rejected
    assert data.design_choices == {}


@pytest.mark.parametrize(
    ("name", "gap", "adjusted"),
    [("days to relapse", 1.5, False), ("z", 6, False), ("z", 1.5, True)],
)
def test_what_may_be_a_result_of_the_treatment_is_asked_about(name, gap, adjusted):
    rng, codes = np.random.default_rng(0), studies.layout(12, 12)
    column = rng.normal(size=24) + gap * codes
    values = rng.normal(size=(500, 24)) + np.outer(rng.normal(size=500), column)
    sheet = {name: column, "arm": np.array(["placebo", "drug"])[codes]}
    result = recommended(studies.measured(values, codes, None, sheet))
    assert result.data.design_choices == ({"adjust_for": [name]} if adjusted else {})
    asked = " ".join(result.warnings)
    assert f"Is '{name}' a result of the treatment?" in asked
    assert "'arm' seems to name the groups again" in asked


def test_a_control_is_the_reference_unless_the_user_chose_the_order():
    values = np.random.default_rng(0).normal(size=(50, 8))
    groups = ["control"] * 4 + ["drug"] * 4
    assert recommended(Measurements(values, groups)).contrast == "drug − control"
    chosen = Measurements(values, groups, levels=["control", "drug"])
    assert recommended(chosen).contrast == "control − drug"


def test_noise_that_breaks_the_t_gets_a_test_by_relabelling():
    result = recommended(studies.skewed_noise(np.random.default_rng(0)).data)
    assert (result.settings.test, result.verdict) == ("permutation", "valid")


def test_arrays_with_rare_effects_get_the_papers_filter():
    result = mtdash.recommend(mtdash.load("all"))
    assert (result.n_rejected, result.verdict) == (355, "valid")


def test_a_table_is_filtered_only_by_a_sound_covariate_that_helps():
    rng = np.random.default_rng(0)
    abundance = rng.lognormal(size=4000)
    real = (abundance > 2) & (rng.random(4000) < 0.4)
    p = pd.Series(2 * norm.sf(np.abs(rng.normal(size=4000) + 2.5 * real)))
    results = [
        recommended(data)
        for data in (
            PValues(p, {"baseMean": abundance}),
            PValues(p, {"baseMean": rng.permutation(abundance)}),
            PValues(p),
            PValues(p[:99], {"baseMean": abundance[:99]}),
            others.leaking_covariate(rng, 1).data,
        )
    ]
    assert [result.settings.theta for result in results] == ["auto", 0, 0, 0, 0]
    assert [result.verdict for result in results[:3]] == ["valid"] * 3
    assert results[0].n_rejected > 1.2 * results[2].n_rejected
    inflated = recommended(studies.inflated_scan(rng).data)
    assert (inflated.settings.method, inflated.verdict) == ("by", "unproven")
    assert inflated.outcomes.false_discovery_proportion < 0.2


def test_unlogged_intensities_are_logged():
    rng, codes = np.random.default_rng(0), studies.layout(6, 18)
    logs, real = studies.expression(rng, rng.normal(size=(1000, 24)), codes)
    result = recommended(studies.measured(2**logs, codes, real))
    right = findings(studies.measured(logs, codes, real), test="moderated")
    assert result.data.transform == "log2"
    assert result.n_rejected == right.n_rejected > 50
