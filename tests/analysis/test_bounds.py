"""`true_at_least`, from data to a number."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import mtdash
from mtdash.analysis import bounds
from mtdash.errors import Cancelled, InputError
from mtdash.plots.bounds import TrueAtLeast
from mtdash.result import analysis_of
from mtdash.stats.post_hoc import calibration


def study(sizes=(8, 8), m=400):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(m, sum(sizes)))
    values[:60, : sizes[0]] += rng.uniform(1.5, 6, (60, 1))
    frame = pd.DataFrame(values.round(1), index=[f"g{row}" for row in range(m)])
    return frame, np.repeat(["a", "b"], sizes)


def analysed(data, **settings):
    return analysis_of(mtdash.analyze(data, **settings))


def table(findings, **more):
    frame = findings.table
    return mtdash.PValues(frame["p_value"], {"spread": frame["filter_value"]}, **more)


@pytest.fixture(scope="module")
def leukaemia():
    return analysed(mtdash.load("all"), theta=0.5)


def test_all_by_relabelling(leukaemia):
    assert leukaemia.n_rejected == 355
    assert bounds.relabelled(leukaemia)
    assert 188 < bounds.true_at_least(leukaemia) < 300
    counts = [bounds.true_at_least(leukaemia, None, c) for c in (0.5, 0.9, 0.99, 0.999, 0.9999)]
    assert counts == sorted(counts, reverse=True)
    assert counts[-1] > 0


def test_all_without_a_covariate_as_hommel_in_r(leukaemia):
    bare = analysed(mtdash.PValues(leukaemia.scores.p_value))
    sets = (None, leukaemia.decision.rejected_rows(), np.arange(12625))
    assert [bounds.true_at_least(bare, rows) for rows in sets] == [91, 87, 91]
    weighted = analysed(table(leukaemia), filter="spread", theta=0.5)
    assert bounds.true_at_least(weighted) >= 129


def test_one_calibration_serves_every_theta_alpha_and_method(monkeypatch):
    first = analysed(mtdash.Measurements(*study()))
    assert not bounds.known(first)
    rows, expected = np.arange(100), bounds.true_at_least(first, np.arange(100))
    monkeypatch.delattr(calibration, "calibrate")
    for change in ({"theta": 0.8}, {"theta": "cv"}, {"alpha": 0.3}, {"method": "ihw-adaptive"}):
        other = first.with_settings(**change)
        assert bounds.known(other)
        assert bounds.true_at_least(other, [*rows, *rows]) == expected
    assert 40 < expected <= 60
    assert not bounds.known(first.with_settings(filter="mean"))
    assert not bounds.known(first.with_settings(test="welch"))


@pytest.mark.parametrize("test", ["t", "moderated", "wilcoxon", "permutation"])
def test_row_order_and_executor_do_not_matter(test):
    frame, groups = study()
    frame.iloc[::9, 3], frame.iloc[70] = np.nan, 1.0
    order = np.random.default_rng(1).permutation(len(frame))
    one = analysed(mtdash.Measurements(frame, groups), test=test)
    other = analysed(mtdash.Measurements(frame.iloc[order], groups), test=test)
    with ThreadPoolExecutor(2) as executor:
        bounds.prepare(other, executor=executor)
    lengths = np.arange(401)
    curve = bounds.along(one, order, lengths)
    assert (bounds.along(other, np.arange(400), lengths) == curve).all()
    assert 30 < curve[-1] <= 60


@pytest.mark.parametrize("sizes", [(8, 8), (3, 3)])
@pytest.mark.parametrize(("test", "name"), [("t", "fold-change"), ("moderated", "variance")])
def test_an_invalid_filter_is_not_leant_on(sizes, test, name):
    data, rows, lengths = mtdash.Measurements(*study(sizes)), np.arange(400), np.arange(401)
    invalid = analysed(data, test=test, filter=name, theta=0.5)
    useless = analysed(data, test=test, filter="random")
    assert (bounds.along(invalid, rows, lengths) == bounds.along(useless, rows, lengths)).all()
    assert "weights" not in bounds.how(invalid)


def test_few_samples_fall_back_on_simes_and_on_proved_filters():
    data = mtdash.Measurements(*study((4, 4)))
    findings = analysed(data)
    assert bounds.how(findings) == "Simes's inequality, with weights from the variance"
    as_table = analysed(table(findings), filter="spread")
    assert bounds.true_at_least(findings) == bounds.true_at_least(as_table) > 0
    assert bounds.how(analysed(data, filter="iqr")) == "Simes's inequality"


def test_a_shortened_table_counts_the_absent_tests_and_ignores_its_covariate():
    whole = analysed(mtdash.Measurements(*study())).table.nsmallest(80, "p_value")
    short = mtdash.PValues(whole["p_value"], {"spread": whole["filter_value"]}, n_tests=400)
    padded = mtdash.PValues(np.append(whole["p_value"], np.ones(320)))
    counts = [bounds.true_at_least(analysed(each), np.arange(80)) for each in (short, padded)]
    assert counts[0] == counts[1] > 0


def test_a_table_picked_by_its_results_has_no_bound(tmp_path):
    rng = np.random.default_rng(0)
    columns = {"p_val": rng.random(50) / 1e3, "avg_log2FC": 1 + rng.random(50)}
    columns |= {"pct.1": rng.random(50), "pct.2": rng.random(50), "p_val_adj": 1.0}
    pd.DataFrame(columns, [f"g{row}" for row in range(50)]).to_csv(tmp_path / "markers.csv")
    findings = analysed(mtdash.load(tmp_path / "markers.csv"))
    assert findings.verdict == "invalid"
    with pytest.raises(InputError, match=r"no bound.*number of tests"):
        bounds.true_at_least(findings)
    assert bounds.sentence(findings) is None
    assert TrueAtLeast().obstacle(findings) == bounds.why_none(findings)


@pytest.mark.parametrize("confidence", [0, 1, 90, True, "0.9", np.nan])
def test_a_bad_confidence_is_named(leukaemia, confidence):
    with pytest.raises(InputError, match="confidence must be"):
        bounds.true_at_least(leukaemia, confidence=confidence)


def test_cancelled_work_leaves_nothing_behind():
    def cancel(share):
        raise Cancelled

    findings = analysed(mtdash.Measurements(*study()))
    with pytest.raises(Cancelled):
        bounds.prepare(findings, cancel)
    assert not bounds.known(findings)


def test_sentences_and_plot_give_the_same_number(leukaemia):
    count, (best, *_, worst) = bounds.true_at_least(leukaemia), leukaemia.selection.rows
    assert bounds.sentence(leukaemia) == (
        f"At least {count} of these are real, with 90% confidence, however you chose θ."
    )
    assert bounds.sentence(leukaemia, [best]).startswith("This one is real")
    assert "too little evidence" in bounds.sentence(leukaemia, [worst])
    assert bounds.sentence(leukaemia, []) is None
    plot = TrueAtLeast()
    plot.show(leukaemia)
    assert f"{count} of the 355 discoveries" in plot.alt_text(leukaemia)


def test_a_bound_on_doubted_p_values_says_so():
    frame, groups = study()
    # Every feature is higher in one group, as when more material was loaded.
    findings = analysed(mtdash.Measurements(frame + 0.6 * (groups == "a"), groups))
    assert findings.verdict == "unproven"
    assert bounds.sentence(findings).startswith("If the p-values are sound, at least")
