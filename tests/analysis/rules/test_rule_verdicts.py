"""What is said about rules. benchmarks/rules.py measures their error rates."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtr

import mtdash
from mtdash import Measurements, PValues
from mtdash.analysis.headline import headline
from mtdash.analysis.theory import theory_outcome
from mtdash.export.paragraph import methods_paragraph
from mtdash.export.record import Record
from mtdash.export.saved import from_query, to_query
from mtdash.plots.fold_change import Volcano
from mtdash.result import analysis_of
from tests.analysis.checks import studies
from tests.inside import findings

CODES = studies.layout(4, 4)


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    counts = studies.counts(rng, CODES, 1, 0.05, m=2000)[0]
    values = studies.expression(rng, rng.normal(size=(1500, 8)), CODES, 0.05)[0]
    gaps = np.where(rng.random(values.shape) < expit(2 * (values - 7)), values, np.nan)
    columns = {"length": rng.integers(1, 99, 1500), "logFC": values[:, 0]}
    columns["Peptides a"] = rng.poisson(3, 1500)
    gap = np.abs(values[:, :4].mean(axis=1) - values[:, 4:].mean(axis=1))
    columns["tier"] = np.where(gap >= np.sort(gap)[-5], "hit", np.resize(["low", "high"], 1500))
    columns["x7"] = np.linspace(0, 1, 1500)
    z = rng.normal(size=2000) + 4 * (rng.random(2000) < 0.03)
    table = {"INFO": rng.random(2000), "log2FoldChange": z / 2, "x": rng.random(2000)}
    words = {"chr": rng.choice(["1", "MT"], 2000), "call": np.where(abs(z) > 0.6, "yes", "no")}
    return {
        "counts": Measurements(counts, CODES),
        "arrays": Measurements(values, np.array(["a", "b"])[CODES], annotations=columns),
        "gaps": Measurements(gaps, CODES),
        "table": PValues(2 * ndtr(-abs(z)), table, annotations=pd.DataFrame(words)),
    }


@pytest.mark.parametrize(
    ("name", "test", "keep", "verdict", "words"),
    [
        ("counts", "voom", None, "valid", "measured"),
        ("counts", "voom", "cpm >= 20 in 4 samples", "valid", "measured"),
        ("counts", "moderated", "total >= 50", "valid", "measured"),
        ("counts", "voom", "count >= 10 in 2 samples of each group", "valid", "alike"),
        ("counts", "voom", "count >= 10 in 4 samples of any group", "unproven", "mock"),
        ("arrays", "t", "value > 7 in 4 samples", "valid", "measured"),
        ("arrays", "wilcoxon", "value > 7 in 4 samples", "valid", "exchangeable"),
        ("arrays", "t", "value > 9 in 4 samples of any group", "invalid", "mock"),
        ("arrays", "t", "variance > 0.1", "valid", "independent"),
        ("arrays", "moderated", "variance > 0.1", "invalid", "shrinks"),
        ("arrays", "t", "fold-change > 0.3", "invalid", "by chance"),
        ("arrays", "t", "length > 20", "valid", "property"),
        ("arrays", "t", "tier != low", "valid", "as long as"),
        ("arrays", "t", "tier == hit", "unproven", "marked the hits"),
        ("arrays", "t", "x7 > 0.5", "unproven", "cannot prove"),
        ("counts", "voom", "total < 900", "unproven", "not known"),
        ("arrays", "t", "logFC > 7", "invalid", "result of comparing"),
        ("arrays", "t", "Peptides a > 2", "unproven", "'a' alone"),
        ("gaps", "moderated", "detected in 70% of any group", "valid", "only which cells"),
        ("table", None, ["INFO >= 0.3", "chromosome != MT"], "valid", "property"),
        ("table", None, "x > 0.3", "unproven", "cannot prove"),
        ("table", None, ["INFO >= 0.3", "|log2FoldChange| > 0.2"], "invalid", "result of"),
        ("table", None, "pvalue < 0.2", "invalid", "result of"),
        ("table", None, "call == yes", "invalid", "seems to read"),
    ],
)
def test_each_rule_gets_its_verdict(data, name, test, keep, verdict, words):
    result = findings(data[name], test=test, keep=keep)
    assert (result.verdict, words in result.reason) == (verdict, True), result.reason


def test_the_remedy_for_a_rule_that_reads_the_groups_is_the_rule_without_them(data):
    result = findings(data["counts"], test="voom", keep="count >= 10 in 75% of any group")
    remedy = theory_outcome(result).remedy
    assert remedy.settings == {"keep": ("count >= 10 in 3 samples",)}
    assert result.with_settings(**remedy.settings).verdict == "valid"


def test_the_words_count_what_each_rule_removes(data):
    counts = data["counts"].study.counts
    first = (counts >= 10).sum(axis=1) >= 2
    both = first & (counts.sum(axis=1) < 5000)
    model = mtdash.Model(data["counts"], test="voom")
    model.keep = ["count >= 10 in 25% of samples", "total < 5000"]
    result = analysis_of(model.result)
    assert (
        "kept if they had at least 10 reads in at least 25% of the samples; this removed "
        f"{(~first).sum()}. Of the rest, features were kept if they had a total of less than 5,000 "
        f"reads; this removed {(first & ~both).sum()} and left {both.sum():,}."
    ) in (paragraph := methods_paragraph(result)[0])
    assert "set by hand" in paragraph
    assert f"({(~both).sum()} filtered out)" in headline(result)
    assert not any("no p-value" in note for note in result.notes)


def test_a_table_draws_the_rows_that_rules_filter_out():
    data = PValues([1e-9, 0.5, 1e-6, 0.2], {"INFO": [0.1, 0.9, 0.9, 0.9]}, effect=[3, 0, 2, 1])
    plot = Volcano()
    plot.show(findings(data, keep="INFO >= 0.8"))
    grey, blue = (
        sorted(x for line in lines for x in line.get_xdata())
        for lines in (plot._filtered, plot._tested)
    )
    assert (grey[-1], blue, list(plot._rejected.get_xdata())) == (3, [0, 1], [2])


def test_a_misspelt_value_is_a_warning(data):
    assert "Did you mean 'MT'?" in findings(data["table"], keep="chr != MTT").warnings[0]


@pytest.mark.parametrize("keep", [None, [], ["total >= 10", "cpm > 0.5 in 30% of samples"]])
def test_a_link_tells_the_tests_own_rule_from_none(data, keep):
    result = findings(data["counts"], test="voom", keep=keep)
    restored = from_query(to_query(Record.of(result))).settings
    assert findings(data["counts"], **restored).settings == result.settings
