"""A quick part of benchmarks/verdicts.py: faulty studies are caught for their cause, and cured."""

import numpy as np
import pytest

import mtdash
from mtdash.analysis.checks import CHECKS
from tests.analysis.checks import other_studies as others
from tests.analysis.checks import studies
from tests.inside import findings


def drawn(study, variant=0, seed=0):
    return study(np.random.default_rng(seed), variant)


def objections(result):
    return [name for name, outcome in result.assessment.checks.items() if outcome.failed]


# The study, the check that must give the reason, and words in that reason.
CAUSES = [
    (studies.batch, 0, "columns", "'batch' goes with the groups"),
    (studies.batch, 2, "columns", "'Q7'"),
    (studies.unshared_batches, 0, "subjects", "share no 'batch'"),
    (studies.unshared_batches, 1, "columns", "share no 'scanned_on'"),
    (studies.repeated_subjects, 0, "subjects", "'donor'"),
    (studies.repeated_subjects, 1, "subjects", "'mouse'"),
    (studies.repeated_subjects, 2, "subjects", "'tank'"),
    (studies.unequal_variances, 0, "variances", "spread in 'a' is 1."),
    (studies.unequal_variances, 2, "variances", "too often"),
    (studies.lopsided_patients, 0, "mock", "of 200 mock"),
    (studies.unequal_depth, 0, "depth", "3.0 times the reads"),
    (studies.logged_counts, 0, "logged", "steps"),
    (studies.logged_counts, 1, "logged", "steps"),
    (studies.skewed_noise, 0, "mock", "mock"),
    (studies.on_or_off, 0, "mock", "of 9 mock"),
    (studies.detection_limits, 0, "missing", "in 'b' are missing"),
    (studies.detection_limits, 2, "missing", "in 'b' are missing"),
    (studies.inflated_scan, 0, "inflation", "λ_GC"),
    (studies.inflated_scan, 1, "inflation", "λ_GC"),
    (others.numeric_confounder, 2, "columns", "'x3'"),
    (others.batch_in_few_features, 0, "columns", "'p'"),
    (others.unrecorded_batch, 0, "hidden", "unrecorded batch"),
    (others.unrecorded_repeats, 0, "copies", "clusters"),
    (others.cells_of_donors_in_both_groups, 1, "subjects", "Each 'line'"),
    (others.unequal_loading, 0, "levels", "shifted"),
    (others.variances_by_feature, 0, "variances", "Welch"),
    (others.filled_in_by_group, 0, "filled", "own group's mean"),
    (others.rows_picked_beforehand, 1, "picked", "picked"),
    (others.leaking_covariate, 0, "covariate", "'quality'"),
    (others.batch_behind_another_factor, 0, "hidden", "unrecorded batch"),
    (others.batch_behind_another_factor, 1, "hidden", "unrecorded batch"),
    (others.batch_behind_another_factor, 2, "hidden", "unrecorded batch"),
    (others.variances_in_other_designs, 0, "variances", "too often"),
    (others.variances_in_other_designs, 1, "variances", "too often"),
    (others.counts_that_rise_together, 0, "composition", "after TMM"),
    (others.level_in_any_group, 0, "group-rules", "times as many small p-values"),
    (others.rule_on_a_leaking_column, 0, "rule-columns", "'tier = A'"),
    (others.few_permutations, 0, "coarse", "steps of 0.005"),
]


def case_id(value):
    return getattr(value, "__name__", None)


@pytest.mark.parametrize(("study", "variant", "check", "words"), CAUSES, ids=case_id)
def test_a_faulty_study_is_not_valid_and_the_reason_is_its_cause(study, variant, check, words):
    case = drawn(study, variant)
    result = findings(case.data, **case.settings)
    assert result.verdict != "valid"
    assert result.reason == result.assessment.checks[check].sentence == result.warnings[0]
    assert words in result.reason
    assert len(result.reason) < 260
    assert "--" not in " ".join(result.notes)


def test_every_check_that_can_object_has_a_faulty_study():
    assert {check for _, _, check, _ in CAUSES} == set(CHECKS) - {"design", "shape"}


@pytest.mark.parametrize(
    ("study", "variant"),
    [
        (studies.batch, 1),
        (studies.repeated_subjects_with_effects, 2),
        (studies.unequal_variances, 1),
        (studies.unequal_depth_with_effects, 1),
        (others.cells_of_donors_in_both_groups, 0),
    ],
    ids=case_id,
)
def test_the_remedy_brings_the_false_share_down_and_answers_the_objection(study, variant):
    before = findings(drawn(study, variant).data)
    name = objections(before)[0]
    remedy = before.assessment.checks[name].remedy
    after = findings(remedy.data_from(before.data), **remedy.settings)
    assert name not in objections(after)
    assert before.outcomes.false_discovery_proportion > 0.25
    assert after.outcomes.false_discovery_proportion < 0.16
    assert after.outcomes.true_positives > 50


@pytest.mark.parametrize(
    ("study", "variant", "runs"),
    [
        (studies.small_study, 0, 40),
        (studies.small_study, 1, 14),
        (studies.balanced_patients, 2, 20),
        (studies.ordinary_counts, 1, 14),
        (studies.sound_scan, 1, 14),
    ],
    ids=case_id,
)
def test_sound_studies_are_called_valid(study, variant, runs):
    verdicts = [findings(drawn(study, variant, seed).data).verdict for seed in range(runs)]
    assert verdicts.count("valid") >= 0.85 * runs


# At 3 against 5 the check misses about one such study in six, rounded or not.
@pytest.mark.parametrize("sizes", [(3, 6), (3, 10), (4, 8)])
@pytest.mark.parametrize("scatter", [0, 0.5])
def test_rounding_neither_makes_nor_hides_variances_that_differ_by_feature(sizes, scatter):
    rng, codes = np.random.default_rng(0), studies.layout(*sizes)
    noise = rng.normal(size=(3000, len(codes))) * rng.lognormal(0, scatter, (3000, 2))[:, codes]
    values, real = studies.expression(rng, noise, codes, 0.1)
    result = findings(studies.measured(values.round(1), codes, real), test="moderated")
    assert ("variances" in objections(result)) == (scatter > 0)


def test_tied_low_counts_in_groups_of_unequal_size_keep_the_moderated_test():
    result = mtdash.recommend(drawn(studies.logged_counts_with_effects, 2).data)
    assert (result.settings.test, result.verdict) == ("moderated", "valid")


def test_what_is_only_measured_is_unproven_and_is_rerun_in_the_mock_comparisons():
    data = drawn(studies.weighted_modules, seed=1).data
    plain = findings(data)
    assert plain.verdict == "valid"
    for choice in ({"theta": "cv"}, {"theta": "deseq2"}, {"method": "ihw"}):
        result = findings(data, **choice)
        assert result.assessment_in_theory.verdict == "unproven"
        assert "measured by simulation, not proved" in result.assessment_in_theory.reason
    cheating = findings(
        studies.small_study(np.random.default_rng(0), 1).data, filter="fold-change", theta=0.9
    )
    assert "mock" in objections(cheating)
    assert "mock" not in objections(cheating.with_settings(theta=0.0))


def test_the_leukaemia_data_earn_their_verdict():
    result = findings(mtdash.load("all"), theta=0.5)
    assert (result.verdict, result.warnings) == ("valid", [])
    assert result.assessment.checks["mock"].status == "passed"
    assert any("recorded nowhere" in note for note in result.notes)
