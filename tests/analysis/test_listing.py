import numpy as np
import pandas as pd
import pytest

import mtdash
from mtdash.analysis.headline import short_cutoff, threshold
from mtdash.analysis.listing import INPUT_ORDER, Lister, Query
from mtdash.analysis.searching import Found, search
from mtdash.result import analysis_of

NAMES = ["TP53", "TP53BP1", "Glucose", "Glucose 6 phosphate", "1,25-dihydroxy", None, "P1;P2"]


@pytest.fixture(scope="module")
def result():
    rng = np.random.default_rng(3)
    p, mean = rng.random(300), rng.lognormal(3, 2, 300).round(5)
    p[:90] = p[:90] ** 2 / 20
    notes = pd.DataFrame(
        {
            "symbol": NAMES + [f"s{row * 7 % 300}" for row in range(7, 300)],
            "entrez": np.arange(300) + 7157,
            "length": np.where(np.arange(300) % 9, rng.random(300), np.nan),
        },
        index=[f"ID{row}" for row in range(300)],
    )
    data = mtdash.PValues(pd.Series(p, notes.index), {"baseMean": mean}, annotations=notes)
    return analysis_of(mtdash.analyze(data, theta=0.4))


@pytest.mark.parametrize(
    ("text", "rows", "unknown"),
    [
        ("tp53", [0, 1], []),
        ("id299", [299], []),
        ("7158", [1], []),
        ("6 phos", [3], []),
        ("1,25", [4], []),
        (".*", [], [".*"]),
        ("TP53 ID9 nothing", [0, 9], ["nothing"]),
        ("TP53,ID9", [0, 9], []),
        ('"tp53", "ID9",', [0, 9], []),
        ("P1;P2; 1,25-dihydroxy; Glucose 6 phosphate", [3, 4, 6], []),
        ("Glucose 1 phosphate\nID8\r\nID8", [8], ["Glucose 1 phosphate"]),
    ],
)
def test_a_word_finds_what_holds_it_and_a_list_only_what_it_names(result, text, rows, unknown):
    found = search(result, text)
    assert (found.rows.tolist(), list(found.unknown)) == (rows, unknown)


def test_subsets_are_those_that_pandas_gives(result):
    def listed(**query):
        return set(Lister().rows(result, Query(**query)).tolist())

    now, before = (
        set(np.flatnonzero(each.table.status == "rejected")) for each in (result, result.unfiltered)
    )
    assert before - now
    assert listed(subset="lost") == before - now
    assert listed(subset="gained") == now - before
    pinned, even = Found(np.arange(40)), Found(np.arange(0, 300, 2))
    expected = (now - set(range(40))) & set(range(0, 300, 2))
    assert listed(subset="gained", against=pinned, within=even) == expected != set()


@pytest.mark.parametrize("descending", [False, True])
def test_each_column_sorts_as_in_pandas_with_gaps_last(result, descending):
    columns = {
        "q_value": result.table.q_value,
        "feature": result.table.index.to_series(),
        0: result.annotations.symbol.str.lower(),
        2: result.annotations.length,
    }
    for key, values in columns.items():
        rows = Lister().rows(result, Query(sort=key, descending=descending))
        expected = values.sort_values(ascending=not descending)
        pd.testing.assert_series_equal(values.iloc[rows], expected, check_index=False)
    assert Lister().rows(result, Query(sort=INPUT_ORDER)).tolist() == list(range(300))


def test_the_printed_threshold_passes_the_same_features_when_typed_back(result):
    for theta in np.linspace(0.01, 0.99, 40).tolist():
        by_share = result.with_settings(theta=theta)
        printed = float(threshold(by_share).removeprefix("baseMean ≥ "))
        assert printed == short_cutoff(by_share) == pytest.approx(by_share.cutoff, rel=0.01)
        assert np.count_nonzero(result.covariate.values >= printed) == by_share.n_tested
