"""Undo, the pin, the selection and the design's controls, without a browser."""

import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import mtdash
from mtdash.data.origin import Origin
from mtdash.explorer import served_explorer
from mtdash.widgets.summary import whole_sentences
from tests.explorer.using import widgets_in


def said(app):
    return " ".join(unescape(re.sub("<[^>]+>", " ", app._summary._numbers.value)).split())


def control(app, css_class):
    boxes = widgets_in(app)
    return next(box for box in boxes if css_class in getattr(box, "field", box)._dom_classes)


def bh(table, least):
    kept = table[table.baseMean >= least]
    return set(kept.index[false_discovery_control(kept.pvalue) <= 0.1])


@pytest.fixture
def table():
    rng = np.random.default_rng(5)
    p, mean = rng.random(600), rng.lognormal(2, 1.5, 600)
    p[:120], mean[:120] = p[:120] ** 2 / 15, mean[:120] * 6
    columns = {"baseMean": mean, "log2FoldChange": rng.normal(size=600), "pvalue": p}
    symbols = [f"Sym{row}x" for row in range(600)]
    return pd.DataFrame(columns | {"symbol": symbols}, [f"ENSG{row:05}" for row in range(600)])


@pytest.fixture
def app(table):
    return mtdash.explore(mtdash.load(table))


@pytest.fixture
def study():
    rng = np.random.default_rng(6)
    samples = [f"s{number}" for number in range(12)]
    sheet = pd.DataFrame({"batch": list("ab") * 6, "room": ["x"] * 4 + list("yxyxyyyy")}, samples)
    values = rng.normal(size=(200, 12))
    values[:30, 6:] += 3
    frame = pd.DataFrame(values, columns=samples)
    return frame, ["control"] * 6 + ["drug"] * 6, sheet


def test_a_typed_threshold_moves_theta_and_theta_moves_it(app, table):
    box = app._controls.cutoff
    box.field.value = "12,5"
    assert f"baseMean ≥ 12.5 ({(table.baseMean < 12.5).mean():.1%} filtered out)" in said(app)
    assert app.shown.n_rejected == len(bh(table, 12.5))
    assert app._controls.theta.value == pytest.approx((table.baseMean < 12.5).mean())
    box.field.value = "1e9"
    assert ("nothing to test" in box._hint.value, box.field.value) == (True, "12.5")
    app._controls.theta.enter("50%")
    assert float(box.field.value) == pytest.approx(table.baseMean.median(), rel=0.01)
    box.field.value = ""
    assert app.shown.n_tested == 600


def test_a_drag_is_one_step_and_a_new_step_ends_redo(app):
    app.model.alpha = 0.05
    app.dragging = True
    for theta in (0.1, 0.2, 0.3):
        app._controls.theta.field.value = theta
    app.dragging = False
    app._undo.click()
    assert (app.model.theta, app.model.alpha, app.shown.by_hand) == (0, 0.05, False)
    app._redo.click()
    assert (app.shown.theta, app.shown.by_hand, app._redo.disabled) == (0.3, True, True)
    app._undo.click()
    app._undo.click()
    assert (app.model.alpha, app._undo.disabled) == (0.1, True)
    app.model.method = "holm"
    assert app._redo.disabled


def test_undo_brings_other_data_back(app):
    own = app.model.data
    app._sources.choose("hedenfalk")
    app._undo.click()
    assert (app.shown.data, app._sources.choice.value) == (own, "own")


def test_the_pin_counts_and_lists_what_was_gained_and_lost(app, table):
    app.model.cutoff = 2
    app._set_pin()
    app.model.cutoff = 30
    before, now = bh(table, 2), bh(table, 30)
    assert min(len(now - before), len(before - now)) > 0
    assert f"Pinned: {len(before)} discoveries (baseMean ≥ 2)" in said(app)
    assert f"{len(now - before)} gained {len(before - now)} lost" in said(app)
    app._act("lost")
    assert set(table.index[app._views._view._listed[1]]) == before - now
    app._act("back")
    assert app.model.cutoff == 2
    app._sources.choose("hedenfalk")
    assert "Pinned" not in said(app)


def test_the_bound_follows_theta_a_search_a_list_and_a_drag_around_points(app, table):
    app.settle()
    app.model.theta = 0.3
    assert f"At least {app.model.result.true_at_least()} of these" in said(app)
    best = table.nsmallest(40, "pvalue")
    app._views.selector.box.value = "; ".join([*best.symbol, "<i>Nonesuch"])
    bound = app.model.result.true_at_least(best.index)
    assert f"At least {bound} of the 40 selected" in said(app)
    assert "Not found: <i>Nonesuch." in said(app)
    assert table.index[app.labels].tolist() == best.index.tolist()
    app._views.selector.select(np.array([300, 301]))
    assert "any of the 2 selected" in said(app)
    assert (app._views.selector.box.value, app.selected.tolist()) == ("", [300, 301])
    app._act("clear")
    assert (app.selected, app.labels) == (None, 5)


def test_a_short_list_opens_in_input_order_and_is_copied_so_however_it_is_sorted(monkeypatch):
    p = [0.04, 0.001, np.nan, 0.8, 0.012]
    app, copied = mtdash.explore(mtdash.PValues(p)), []
    monkeypatch.setattr(app, "copy", copied.append)
    view = app._views._view
    assert [row[0] for row in view.view["rows"]] == [0, 1, 2, 3, 4]
    assert "filter_value" not in [column["key"] for column in view.view["columns"]]
    assert app._controls.theta.field.disabled
    view._on_message(None, {"sort": "p_value"}, [])
    view._on_message(None, {"take": "adjusted"}, [])
    values = copied[0].split("\n")
    assert values.pop(2) == "NA"
    assert list(map(float, values)) == pytest.approx(false_discovery_control(p[:2] + p[3:]))


def test_the_table_shows_the_symbol_and_any_column_that_is_asked_for_or_searched(table):
    table.insert(0, "again", table.index)
    table = table.assign(kind="gene", place=[f"chr{row}" for row in range(600)], width=range(600))
    table["note"] = [f"kinase {row}" if row < 3 else "" for row in range(600)]
    app = mtdash.explore(mtdash.load(table.rename_axis("gene_id")))
    app._act("list")
    view = app._views._view

    def shown():
        return [column["label"] for column in view.view["columns"] if column["shown"]]

    assert shown()[:4] == ["gene_id", "symbol", "place", "log2FoldChange"]
    width = next(each["key"] for each in view.view["columns"] if "width" in each["label"])
    for message in ({"column": width, "shown": True}, {"sort": width}, {"sort": width}):
        view._on_message(None, message, [])
    app._views.selector.box.value = "KINASE"
    assert [row[-1] for row in view.view["rows"]] == ["2", "1", "0"]
    assert "note" in shown()


def test_a_shortened_table_is_corrected_for_all_its_tests_by_one_button():
    p = np.random.default_rng(0).random(200) / 100
    app = mtdash.explore(mtdash.PValues(p, origin=Origin(preselected=True, implied_tests=9000)))
    control(app, "mt-count-all").click()
    assert app.shown.n_rejected == np.sum(false_discovery_control([*p, *[1] * 8800]) <= 0.1)
    assert "as part of 9,000 tests" in said(app)


def test_a_served_file_has_its_control_subtracted_unless_the_order_was_given(
    study, tmp_path, monkeypatch
):
    frame, groups, _ = study
    names = [f"{group}_{number}" for number, group in enumerate(groups)]
    frame.set_axis(names, axis=1).to_csv(path := tmp_path / "matrix.csv")

    def served(**options):
        monkeypatch.setenv("MTDASH_SOURCE", json.dumps({"source": str(path), "options": options}))
        return control(served_explorer(), "mt-compare").field.label

    assert served() == "drug − control"
    assert served(levels=["control", "drug"]) == "control − drug"
    data = mtdash.load(path)
    assert mtdash.explore(data).model.data is data


def test_adjusting_keeps_theta_the_selection_and_the_link(study):
    frame, groups, sheet = study
    sheet["site"] = np.repeat(["north", "east", "south", "west"], 3)
    app = mtdash.explore(mtdash.Measurements(frame, groups, sheet=sheet), theta=0.2)
    app._views.selector.select(np.array([1, 2]))
    adjust = control(app, "mt-adjust-for")
    for column in ("batch", "room", "site"):
        adjust.field.value = column
    assert (adjust.field.label, "site" in adjust._hint.value) == ("batch + room", True)
    adjust.field.value = "room"
    direct = mtdash.Measurements(frame, groups, adjust_for=sheet[["batch"]])
    np.testing.assert_allclose(app.shown.table.p_value, mtdash.analyze(direct).table.p_value)
    assert (app.model.theta, app.selected.tolist()) == (0.2, [1, 2])
    assert "data=own" in app._bridge.query


def test_a_long_warning_is_cut_only_between_sentences():
    text = "See Bourgon et al. Fig. 3 at p = 0.05. It is long. And longer still."
    assert whole_sentences(text, 10) == "See Bourgon et al. Fig. 3 at p = 0.05."
    assert whole_sentences(text, 55).endswith("It is long.")


def test_the_very_name_searched_for_leads_a_crowd_of_partial_matches():
    p = pd.Series(np.linspace(0.9, 1e-4, 300), [f"G{row}" for row in range(300)])
    app = mtdash.explore(mtdash.load(p.to_frame("pvalue")))
    app._views.selector._type("g1")
    assert "111 selected: G1 G199 G198" in said(app)
    assert app.labels.tolist() == [1, *range(199, 190, -1)]


@pytest.mark.parametrize(
    ("text", "rows", "unknown"),
    [
        ("Sym1x, Sym2x sym3x", [1, 2, 3], ()),
        ("Sym1x,Sym2x\nSym3x;Sym4x\nnone", [1, 2, 3, 4], ("none",)),
        ("Sym1x\nSym2x antisense", [1], ("Sym2x antisense",)),
    ],
)
def test_a_list_may_mix_its_separators(app, text, rows, unknown):
    app._views.selector._type(text)
    found = app._views.selector.found(app.shown)
    assert (found.rows.tolist(), found.unknown) == (rows, unknown)


def test_the_bound_does_not_speak_of_theta_without_a_filter():
    app = mtdash.explore(mtdash.PValues([0.003, 0.04, 0.2, 0.011, 0.6]))
    app.settle()
    assert "At least 2 of these are real, with 90% confidence." in said(app)


def test_the_export_takes_the_labels_chosen_on_the_page_and_gives_way_to_opening_a_file(app):
    app._views.selector._choose_labels(40)
    app._toggle_export()
    assert app._export._labels.value == 40
    app._open()
    assert app._export.layout.display == "none"


def test_settings_for_other_data_are_refused_as_such(app, study):
    frame, groups, _ = study
    other = mtdash.explore(mtdash.Measurements(frame, groups), filter="variance")
    with pytest.raises(ValueError, match="These settings do not suit"):
        app.restore(other.saved())


def test_the_paragraph_gives_the_unit_of_a_threshold_on_counts():
    counts = np.random.default_rng(7).poisson(np.geomspace(1, 900, 200)[:, None], (200, 6))
    counts[:20] = 0
    data = mtdash.Measurements(pd.DataFrame(counts), list("aaabbb"), transform="logcpm")
    text = mtdash.analyze(data, filter="mean", cutoff=10).methods
    assert "whose mean of log2 CPM across all samples was below 10 " in text
    assert "counting those" not in text  # rows of zeros have no mean


def test_the_paragraph_says_when_its_quantile_counts_untested_rows(table):
    table.loc[table.index[-50:], "pvalue"] = np.nan
    text = mtdash.analyze(mtdash.load(table), theta=0.5).methods
    assert "the 0.5 quantile of the baseMean, counting those without a p-value" in text


def test_a_share_of_nulls_that_could_not_be_estimated_is_not_shown_as_1():
    p = np.random.default_rng(0).random(40)
    assert "unknown π0" in said(mtdash.explore(mtdash.PValues(p**30)))
    assert "unknown π0" not in said(mtdash.explore(mtdash.load("hedenfalk")))
