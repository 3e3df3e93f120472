"""What must hold for every setting. A new one fails here until it has a case."""

import argparse
from inspect import signature

import numpy as np
import pandas as pd
import pytest

import mtdash
from mtdash.analysis import checks, reruns
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import SETTING_NAMES, Settings, flag_of
from mtdash.export import saved
from mtdash.export.record import Record
from mtdash.result import analysis_of
from mtdash.terminal.setting_flags import add_setting_flags, given_settings

# Each setting, in each place where it is used: the other settings, and two values of its own.
CASES = [
    ("test", {"filter": "mean"}, "t", "moderated"),
    ("filter", {"theta": 0.4}, "variance", "mean"),
    ("filter", {"method": "ihw"}, "variance", "mean"),
    ("theta", {}, 0.2, 0.5),
    ("theta", {"method": "maxt"}, 0.2, 0.5),
    ("alpha", {}, 0.1, 0.3),
    ("alpha", {"theta": "deseq2"}, 0.05, 0.4),
    ("method", {}, "bh", "holm"),
    ("method", {"theta": "cv"}, "bh", "ihw"),
    ("lambda_", {"method": "qvalue"}, 0.2, 0.7),
    ("lambda_", {}, 0.2, 0.7),
    ("seed", {"test": "permutation"}, 1, 2),
    ("seed", {"filter": "random", "theta": 0.5}, 1, 2),
    ("seed", {"theta": "cv"}, 1, 2),
    ("seed", {"method": "maxt"}, 1, 2),
    ("seed", {"method": "ihw"}, 1, 2),
    ("permutations", {"test": "permutation"}, 40, 60),
    ("permutations", {"method": "maxt"}, 40, 60),
    ("detection", {"filter": "present", "theta": 0.3}, 7.0, 8.5),
    ("cutoff", {"filter": "mean"}, 7.0, 8.5),
    ("keep", {"test": "moderated"}, ["mean >= 7"], ["mean >= 8", "value > 9 in 2 samples"]),
    ("min_fold", {"filter": "mean", "theta": 0.2}, 1.2, 1.5),
    ("keep", {"method": "maxt"}, ["mean >= 7"], ["mean >= 8"]),
    ("detection", {"keep": "present >= 0.5"}, 7.0, 8.5),
    ("seed", {"keep": "random >= 0.5"}, 1, 2),
]
cases = pytest.mark.parametrize(("name", "others", "one", "other"), CASES)


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(1000, 12)) * rng.uniform(0.6, 1.4, (1000, 1))
    values += rng.normal(8, 1.5, (1000, 1))
    values[:150, :6] += rng.uniform(0.5, 4, (150, 1))
    return lambda: mtdash.Measurements(values, [*"aaaaaabbbbbb"])


def all_numbers(result):
    analysis = analysis_of(result)
    mocks = checks.CHECKS["mock"].applies(analysis) and checks.run_check(analysis, "mock")
    counts = {name: n for name, n in reruns.method_counts(analysis).items() if n is not None}
    return result.true_at_least(), result.notes, counts, mocks and mocks.smallest.tolist()


def test_every_setting_has_a_case():
    assert {name for name, *_ in CASES} == set(SETTING_NAMES)


@pytest.mark.parametrize(
    "function", [mtdash.analyze, mtdash.blind, mtdash.Model.__init__, mtdash.explore]
)
def test_the_public_signatures_spell_out_the_declarations(function):
    defaults = {name: each.default for name, each in signature(function).parameters.items()}
    assert {name: defaults.get(name, "absent") for name in SETTING_NAMES} == Settings().as_dict()
    assert all(
        each.kind is not each.VAR_KEYWORD for each in signature(function).parameters.values()
    )
    assert set(mtdash.Model.class_trait_names()) >= set(SETTING_NAMES)


@cases
def test_it_changes_the_result_and_no_stage_is_stale(data, name, others, one, other):
    others = {"permutations": 50, **others}
    model = mtdash.Model(data(), **others | {name: one})
    before = model.result.table
    all_numbers(model.result)  # fills every cache
    model.update(**{name: other})
    cold = mtdash.analyze(data(), **others | {name: other})
    assert not before.equals(cold.table)
    pd.testing.assert_frame_equal(model.result.table, cold.table)
    assert all_numbers(model.result) == all_numbers(cold)


@cases
def test_it_survives_a_file_a_link_and_a_flag(data, name, others, one, other):
    analysis = analysis_of(mtdash.analyze(data(), **{"permutations": 50, **others, name: other}))
    record = Record.of(analysis)
    for back in (
        saved.from_json(saved.to_json(record, analysis)),
        saved.from_query(saved.to_query(record)),
    ):
        assert back.analysis(Pipeline(analysis.data)).settings == analysis.settings
    add_setting_flags(parser := argparse.ArgumentParser())
    words = [word for x in np.atleast_1d(other) for word in (flag_of(name), str(x))]
    assert given_settings(parser.parse_args(words)) == {name: other}
