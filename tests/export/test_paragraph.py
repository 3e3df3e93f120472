import re

import numpy as np
import pytest

import mtdash
from mtdash.export.paragraph import methods_paragraph
from tests.inside import findings

ADVICE = r"(?i)\b(you|your|should|please|try|check that|use|run|give|choose)\b|--\w"


@pytest.fixture(scope="module")
def leukaemia():
    return mtdash.load("all")


@pytest.mark.parametrize(
    ("choices", "words", "author"),
    [
        ({"theta": 0.5}, "10%, 355 of the 6,313 genes were significant", "Bourgon"),
        ({"filter": "mean", "cutoff": 6}, "mean across all samples was below 6 ", "Bourgon"),
        ({"theta": "cv"}, "measured by simulation, not proved", "Ignatiadis"),
        ({"theta": "deseq2"}, "DESeq2's rule", "Love"),
        ({"method": "ihw"}, "measured by simulation, not proved", "Ignatiadis N, Huber"),
        ({"method": "ihw-adaptive"}, "Beta–uniform", "Storey JD, Taylor"),
        ({"method": "qvalue"}, "as 0.930", "Storey JD, Tibshirani"),
        ({"test": "moderated", "filter": "variance", "theta": 0.5}, "does not control", "Smyth"),
    ],
)
def test_it_says_what_was_done_and_gives_no_advice(leukaemia, choices, words, author):
    paragraph, references = methods_paragraph(findings(leukaemia, **choices))
    assert words in paragraph
    assert "37 BCR/ABL and 42 NEG" in paragraph
    assert not re.search(ADVICE, paragraph)
    assert any(reference.startswith(author) for reference in references)
    assert not any("Nat Methods" in reference for reference in references)
    for reference in references:
        year = re.search(r"\d{4}", reference)[0]
        assert re.search(rf"{reference.split()[0]}[^;()]* {year}", paragraph)


def test_the_stated_threshold_gives_the_same_discoveries(leukaemia):
    result = mtdash.analyze(leukaemia, theta=0.5)
    stated = float(re.search(r"was below ([\d.]+)", result.methods)[1])
    assert stated == pytest.approx(np.median(leukaemia.study.values.var(axis=1, ddof=1)), rel=2e-3)
    assert mtdash.analyze(leukaemia, cutoff=stated).table.equals(result.table)


def test_a_theta_moved_by_hand_is_confessed_with_the_bound_that_survives():
    model = mtdash.Model(mtdash.load("simulation"), theta=0.5)
    assert "by hand" not in model.result.methods
    model.theta = 0.6
    assert "set by hand" in model.result.methods
    assert f"at least {model.result.true_at_least():,} of these" in model.result.methods
    model.theta = "cv"
    assert "by hand" not in model.result.methods


def test_it_accounts_for_the_rows_that_could_not_be_tested():
    values = np.random.default_rng(0).normal(size=(50, 8))
    values[:4], values[4:7, 1:] = 1.0, np.nan
    methods = mtdash.analyze(mtdash.Measurements(values, [*"aaaabbbb"])).methods
    assert re.search(r"were 50 features.* each of 43 features.* The other 7 had too few", methods)
