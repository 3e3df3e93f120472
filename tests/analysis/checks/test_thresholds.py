import pytest

from tests.analysis.checks.threshold_cases import CASES, THRESHOLDS


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_the_objection_stands_just_past_its_threshold(case):
    assert case(), f"Was {' or '.join(CASES[case])} loosened?"


def test_every_threshold_has_a_case():
    assert {name for names in CASES.values() for name in names} == set(THRESHOLDS)
