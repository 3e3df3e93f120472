"""A column of the input, or the user's own statistic, as the filter."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control, norm, ttest_ind

import mtdash
from mtdash import InputError
from mtdash.cli import main

GENES = [f"ENSG{row:011}" for row in range(3000)]
GROUPS = [*"aaaaabbbbb"]


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(0)
    values, lengths = rng.normal(size=(3000, 10)), rng.lognormal(7, 1, 3000)
    values[(lengths > 1000) & (rng.random(3000) < 0.2), :5] += 3
    frame = pd.DataFrame(values, GENES, [f"s{n}" for n in range(10)])
    return frame, pd.Series(lengths, GENES, name="length")


def by_scipy(frame, statistic, theta):
    p = ttest_ind(frame.iloc[:, :5], frame.iloc[:, 5:], axis=1).pvalue
    kept = (statistic.reindex(frame.index) >= statistic.quantile(theta)).to_numpy()
    return set(frame.index[kept][false_discovery_control(p[kept]) <= 0.1])


def hits(result):
    return set(result.table.query("status == 'rejected'").index)


@pytest.mark.parametrize(
    "given",
    [
        lambda lengths: lengths.sample(frac=1, random_state=0),
        lambda lengths: lengths.to_dict(),
        lambda lengths: lengths.to_numpy(),
        lambda lengths: lengths.rename("mean").rename(lambda gene: f"{gene}.7"),
        lambda lengths: pd.concat([lengths, pd.Series({"other": 1.0})]),
    ],
)
def test_own_values_are_matched_by_id_or_else_in_order(study, given):
    frame, lengths = study
    data = mtdash.Measurements(frame, GROUPS)
    result = mtdash.analyze(data, filter=given(lengths), theta=0.4)
    assert hits(result) == by_scipy(frame, lengths, 0.4) != hits(mtdash.analyze(data))
    assert result.table.filter_value.tolist() == lengths.tolist()


def test_an_annotation_a_model_and_a_table_take_them_too(study):
    frame, lengths = study
    expected = by_scipy(frame, lengths, 0.4)
    annotated = mtdash.Measurements(frame, GROUPS, annotations=lengths.to_frame())
    result = mtdash.analyze(annotated, filter="length", theta=0.4)
    assert (hits(result), result.verdict, result.check_null().flagged) == (expected, "valid", False)
    model = mtdash.Model(mtdash.PValues(result.table.p_value))
    model.update(filter=lengths[::-1], theta=0.4)
    assert (hits(model.result), model.filter) == (expected, "length")


def test_features_without_a_value_are_filtered_and_counted(study):
    frame, lengths = study
    result = mtdash.analyze(mtdash.Measurements(frame, GROUPS), filter=lengths[:1000], theta=0.2)
    assert hits(result) == by_scipy(frame, lengths[:1000], 0.2)
    assert any("matched to 1,000 of the 3,000" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        (pd.Series({"x": 1.0, "y": 2.0}), "No ID"),
        (np.arange(7), "7 values and no IDs"),
        (pd.Series([1.0, 2.0], GENES[:1] * 2), "more than once"),
        (pd.Series(["long", "short"], GENES[:2]), "needs numbers"),
        (3, "one number for each"),
    ],
)
def test_what_cannot_be_matched_is_refused(study, given, named):
    with pytest.raises(InputError, match=named):
        mtdash.analyze(mtdash.Measurements(study[0], GROUPS), filter=given, theta=0.2)


@pytest.mark.parametrize("name", [None, "length"])
def test_a_statistic_made_from_the_groups_is_invalid_under_any_name(study, name):
    frame = study[0]
    difference = (frame.iloc[:, :5].mean(axis=1) - frame.iloc[:, 5:].mean(axis=1)).abs()
    data = mtdash.Measurements(frame, GROUPS)
    assert mtdash.analyze(data, filter=difference.rename(name), theta=0.5).verdict == "invalid"
    assert mtdash.analyze(data, filter=study[1].rename(None), theta=0.5).verdict == "unproven"


def test_a_second_file_is_joined_by_symbol_and_serves_rules_too(study, tmp_path, capsys):
    frame, lengths = study
    symbols = [f"Sym{row}" for row in range(3000)]
    named = frame.set_axis([f"{group}_{n}" for n, group in enumerate(GROUPS)], axis=1)
    named.assign(symbol=symbols).rename_axis("gene").to_csv(matrix := tmp_path / "matrix.csv")
    about = pd.DataFrame({"size": lengths.round(1).to_numpy(), "name": symbols, "kind": "coding"})
    about[::-1].to_csv(second := tmp_path / "about.csv", index=False, sep=";", decimal=",")
    flags = ["--annotations", str(second), "--filter", "size", "--theta", "0.4", "--json"]
    saving = ["--save-settings", str(tmp_path / "saved.json"), "--keep", "kind == coding"]
    assert main(["analyze", str(matrix), *flags, *saving]) == 0
    assert json.loads(capsys.readouterr().out)["n_rejected"] == len(by_scipy(frame, lengths, 0.4))
    again = ["analyze", str(matrix), "--settings", str(tmp_path / "saved.json")]
    assert main(again) == 2
    assert "--annotations" in capsys.readouterr().err
    assert (main([*again, *flags[:2]]), capsys.readouterr().err) == (0, "")


@pytest.mark.parametrize("name", ["baseMean", "logCPM", "AveExpr", "MAF"])
def test_a_tables_abundance_is_valid_until_the_numbers_say_otherwise(name):
    rng = np.random.default_rng(1)
    z, sound = rng.normal(size=4000), rng.uniform(0.01, 0.5, 4000)
    z[:300] += 4
    p, leaking = 2 * norm.sf(abs(z)), np.tanh(abs(z) / 2 + sound) / 2
    for how in ({"filter": name, "theta": 0.3}, {"keep": f"{name} >= 0.3"}):
        result = mtdash.analyze(mtdash.PValues(p, {name: sound}), **how)
        assert (result.verdict, "assuming" in result.reason) == ("valid", True)
        assert f"The {name} was assumed to be independent" in result.methods
        assert mtdash.analyze(mtdash.PValues(p, {name: leaking}), **how).verdict != "valid"
    unknown = mtdash.PValues(p, {"score_x": sound})
    assert mtdash.analyze(unknown, theta=0.3).verdict == "unproven"


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize("n_rows", [60, 45])
def test_row_numbers_are_ids_for_a_table_that_was_sorted(n_rows, as_text):
    frame = pd.DataFrame(np.random.default_rng(0).random((60, 2)), columns=["p", "size"])
    rows = frame.head(n_rows).sort_values("p")
    data = mtdash.PValues(rows.p.rename(index=str) if as_text else rows.p)
    for given in (frame["size"], rows["size"].to_numpy()):
        found = mtdash.analyze(data, filter=given).table.filter_value
        assert found.tolist() == rows["size"].tolist()


def test_only_an_accessions_version_is_ignored():
    def matched(ours, theirs):
        data = mtdash.PValues(pd.Series([0.1, 0.9], ours))
        values = pd.Series(np.arange(len(theirs)), theirs)
        return mtdash.analyze(data, filter=values).table.filter_value.fillna(-1).tolist()

    ours = ["NM_000546.6", "NM_007294.4"]
    assert matched(ours, ["NM_007294.3", "NM_000546"]) == [1, 0]
    assert matched(ours, ["NM_000546.5", "NM_000546.6", "NM_007294.4"]) == [1, 2]
    assert matched(["120034.25", "150100.5"], ["120034.75", "150100.5"]) == [-1, 1]
