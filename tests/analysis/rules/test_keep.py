"""The setting `keep`. tests/reference/rules.R has R's side."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import false_discovery_control

import mtdash
from mtdash import InputError, Measurements, PValues, analyze
from mtdash.analysis import bounds, reruns
from mtdash.analysis.rules import mask_of, rules_for, statistic_of, usual_candidates
from mtdash.result import analysis_of
from tests.inside import findings
from tests.reference import table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def counts():
    sheet = table("design_sheet")
    notes = {"Gene type": np.resize(["protein_coding", "lncRNA", None], 400), "mean": range(400)}
    return Measurements(
        table("design_counts"), sheet["group"], sheet=sheet, adjust_for=["batch"], annotations=notes
    )


@pytest.fixture(scope="module")
def gaps():
    return Measurements(table("design_values"), table("design_sheet")["group"])


@pytest.fixture(scope="module")
def scan():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "CHROM": rng.choice(["1", "2", "X", "MT"], 600),
            "A1FREQ": rng.beta(0.4, 0.4, 600).round(3),
            "INFO": np.where(rng.random(600) < 0.05, np.nan, rng.random(600).round(2)),
            "BETA": rng.normal(size=600),
            "P": rng.random(600) ** np.where(np.arange(600) < 60, 12, 1),
        }
    )
    return frame, mtdash.load(frame)


def kept(data, keep, **settings):
    return (analyze(data, keep=keep, **settings).table["status"] != "filtered").to_numpy()


@pytest.mark.parametrize("case", table("rule_scores"))
def test_rules_act_before_the_fit_as_in_r(counts, case):
    test, rule = case.split(": ")
    found, expected = analyze(counts, test=test, keep=rule).table, table("rule_scores")[case]
    assert_allclose(found["p_value"], expected, rtol=1e-5)
    assert_array_equal(found["status"] == "filtered", expected.isna())


def test_voom_keeps_edgers_floor_unless_told_otherwise(counts):
    own, named, none = (analyze(counts, test="voom", keep=k) for k in (None, "EDGER", []))
    assert own.table.equals(named.table)
    assert [r.settings.keep for r in (own, named, none)] == [None, ("edgeR",), ()]
    assert none.n_tested == counts.study.counts.any(axis=1).sum() > own.n_tested


def test_theta_acts_after_the_rules_and_is_a_share_of_all_the_features(counts):
    alone = analyze(counts, test="voom", keep="total >= 200").table
    both = analyze(counts, test="voom", keep="total >= 200", theta=0.6).table
    assert_array_equal(alone["p_value"], both["p_value"])
    high = both["filter_value"] >= both["filter_value"].quantile(0.6)
    assert_array_equal(both["status"] != "filtered", high & alone["p_value"].notna())


def test_detection_and_levels_count_a_missing_cell_as_failing(gaps):
    frame, groups = table("design_values"), table("design_sheet")["group"].to_numpy()
    shares = frame.notna().T.groupby(groups).mean().T
    assert_array_equal(kept(gaps, "detected in 70% of any group"), (shares >= 0.7).any(axis=1))
    assert_array_equal(kept(gaps, "detected in 70% of each group"), (shares >= 0.7).all(axis=1))
    assert_array_equal(kept(gaps, "value < 8 in 5 samples"), (frame < 8).sum(axis=1) >= 5)
    assert_array_equal(kept(gaps, "value != 8 in 20 samples"), frame.notna().sum(axis=1) >= 20)
    assert_array_equal(
        kept(gaps, "Median > 8 and iqr < 2"),
        (frame.median(axis=1) > 8)
        & (frame.quantile(0.75, axis=1) - frame.quantile(0.25, axis=1) < 2),
    )


@pytest.mark.parametrize("scope", ["5 samples", "60% of each group", "12 samples of any group"])
@pytest.mark.parametrize("start", ["value >= 8", "value < 9", "detected"])
def test_a_rules_statistic_meets_its_cut_just_where_the_rule_holds(gaps, start, scope):
    (rule,) = rules_for(gaps, f"{start} in {scope}")
    found = statistic_of(gaps, rule)
    meets = found.values < found.cut if "<" in start else found.values >= found.cut
    assert_array_equal(meets, mask_of(gaps, rule))
    assert 0 < meets.sum() < len(meets)


def test_annotations_and_a_name_that_is_also_a_statistic(counts):
    place = np.arange(400)
    result = analyze(counts, keep=["biotype == Protein_Coding", "'mean' < 300"])
    assert result.settings.keep == ('"Gene type" == protein_coding', '"mean" < 300')
    assert_array_equal(result.table["status"] != "filtered", (place % 3 == 0) & (place < 300))
    assert_array_equal(kept(counts, "gene type != lncRNA"), place % 3 != 1)
    assert_array_equal(kept(counts, "mean >= 9"), counts.study.values.mean(axis=1) >= 9)


def test_on_a_table_removed_rows_keep_their_p_value_and_leave_the_correction(scan):
    frame, data = scan
    found = analyze(data, keep=["maf >= 1%", "INFO >= 0.3", "chromosome not in (MT, x)"]).table
    passes = frame["A1FREQ"].between(0.01, 0.99) & (frame["INFO"] >= 0.3)
    passes = (passes & frame["CHROM"].isin(["1", "2"])).to_numpy()
    assert_array_equal(found["status"] == "filtered", ~passes)
    assert_array_equal(found["p_value"], frame["P"])
    assert_allclose(found["adjusted_p"][passes], false_discovery_control(frame["P"][passes]))
    assert_array_equal(kept(data, "A1FREQ > 0.6"), frame["A1FREQ"] > 0.6)


def test_the_tests_that_a_table_lacks_count_as_passing():
    data = PValues([1e-6, 1e-5, 1e-4], {"size": [1, 5, 9]}, n_tests=1000)
    assert_allclose(analyze(data, keep="size > 2").table["adjusted_p"], [np.nan, 0.00999, 0.04995])


@pytest.mark.parametrize(
    ("name", "keep", "said"),
    [
        ("counts", "cpm >= 1", "Try: cpm >= 1 in 11 samples"),
        ("counts", "totl >= 5", "Try: total >= 5"),
        ("counts", "cpm >= 1 in 12 samples of each group", "smallest group has only 11"),
        ("counts", "total > 1e12", r"total \(reads\) runs from"),
        ("counts", "biotype == protien_coding", "Try: .* == protein_coding"),
        ("counts", "biotype > 3", "not numbers"),
        ("counts", "padj < 0.05", "rules act before the test"),
        ("counts", ["total > 500", "total < 400"], "at once"),
        ("counts", "total < 6", "has no reads in the"),
        ("counts", 3, "a rule as text"),
        ("counts", "", "empty"),
        ("gaps", "count >= 5 in 3 samples", "Try: value >= 5 in 3 samples"),
        ("gaps", "edgeR", "needs counts"),
        ("scan", "detected in 3 samples", "a table of results"),
        ("scan", "INF0 > 0.5", "Try: INFO > 0.5"),
        ("scan", "BETA > 5%", "no share"),
    ],
)
def test_a_rule_that_cannot_work_names_its_cause(request, name, keep, said):
    data = request.getfixturevalue(name)
    with pytest.raises(InputError, match=said):
        analyze(data[1] if name == "scan" else data, keep=keep)


@pytest.mark.parametrize("test", ["voom", "moderated"])
def test_reruns_see_what_a_matrix_of_the_kept_rows_would_give_after_any_history(counts, test):
    settings = {"test": test, "filter": "random", "permutations": 60}
    model = mtdash.Model(counts, keep="total >= 20", **settings)

    def numbers(result):
        return (
            result.with_settings(method="maxt").n_rejected,
            reruns.run_null_check(result).kept_density.tolist(),
            result.assessment.checks["mock"].seen,
            bounds.true_at_least(result),
        )

    before = numbers(analysis_of(model.result))
    model.keep = "total >= 500"
    rows, sheet = counts.study.counts.sum(axis=1) >= 500, table("design_sheet")
    alone = Measurements(counts.study.counts[rows], sheet["group"], adjust_for=sheet[["batch"]])
    assert numbers(analysis_of(model.result)) == numbers(findings(alone, keep=[], **settings))
    assert numbers(analysis_of(model.result)) != before


def test_the_usual_candidates_suit_the_data(counts, gaps, scan):
    rng = np.random.default_rng(0)
    sparse = Measurements(rng.poisson(40, (80, 20)) * (rng.random((80, 20)) < 0.2), [0, 1] * 10)
    deseq2 = PValues(rng.random(99), {"baseMean": rng.lognormal(2, 2, 99)})
    for data, first in [
        (counts, "edgeR"),
        (gaps, "detected in 70% of any group"),
        (sparse, "detected in 25% of samples"),
        (scan[1], "MAF >= 0.01 and INFO >= 0.8"),
        (deseq2, "baseMean >= 1"),
        (mtdash.load("all-3v3"), "value > "),
    ]:
        usual = usual_candidates(data)
        assert usual[0].startswith(first)
        assert len({kept(data, text).tobytes() for text in usual}) == len(usual) >= 3
