"""What is saved is what was seen: files, links, scripts, undo and the command line."""

import json
import random

import numpy as np
import pandas as pd
import pytest

import mtdash
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.rules import usual_candidates
from mtdash.cli import main
from mtdash.export import saved
from mtdash.export.script import to_script
from tests.explorer.using import (
    analyse,
    banner,
    field,
    type_labels,
    upload,
    values_of,
    widgets_in,
    write_studies,
)

pytestmark = pytest.mark.usefixtures("no_plots")


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    return write_studies(tmp_path_factory.mktemp("studies"))


def fresh():
    return mtdash.explore(mtdash.PValues([0.01, 0.2, 0.7]))


def opened(files):
    app = fresh()
    upload(app, *files)
    if field(app, "mt-import-accept").disabled:
        field(app, "mt-import-group").value = "condition"
    analyse(app)
    return app


def as_file(app):
    return saved.to_json(app.saved(), app.shown)


def command(capsys, files, *flags):
    sheet = ["--samples", files[1]] if len(files) > 1 else []
    status = main(["analyze", *map(str, [*files[:1], *sheet, *flags])])
    return status, capsys.readouterr()


def dropdowns(box):
    shown = [each for each in box.children if each.layout.display != "none"]
    return [
        each for part in shown for each in widgets_in(part) if len(getattr(each, "options", ())) > 1
    ]


def random_edit(app, rng):
    kinds = ["reading", "reading", "samples", "design", "design", "sidebar", "sidebar", "rule"]
    kind = rng.choice([*kinds, "number"])
    if kind == "sidebar":
        lists = [x for x in dropdowns(app.body.children[0]) if "mt-data" not in x._dom_classes]
        chosen = rng.choice(lists)
        passed_over = ("maxt", "minp", "permutation", "blind")  # slow, or another view
        chosen.value = rng.choice(
            [value for value in values_of(chosen) if value not in passed_over]
        )
    elif kind == "design":
        if lists := dropdowns(app._design):
            chosen = rng.choice(lists)
            chosen.value = rng.choice(values_of(chosen))
    elif kind == "rule":
        app.model.keep = rng.choice([None, *usual_candidates(app.model.data)])
    elif kind == "number":
        name, values = rng.choice(
            [("theta", [0.2, 0.45]), ("alpha", [0.05, 0.2]), ("lambda", [0.4])]
        )
        field(app, f"mt-{name}").value = rng.choice(values)
    else:
        field(app, "mt-open").click()
        if kind == "samples" and (rows := app._inputs.panel._editor.rows):
            type_labels(app, **{rng.choice(rows)[0]: rng.choice(["", "", rng.choice(rows)[1]])})
        else:
            chosen = rng.choice(dropdowns(app._inputs.panel._choices))
            chosen.value = rng.choice(values_of(chosen))
        stuck = field(app, "mt-import-accept").disabled
        field(app, "mt-import-close" if stuck else "mt-import-accept").click()
    assert "bug" not in banner(app).casefold()


@pytest.mark.parametrize("seed", range(6))
def test_after_random_edits_every_copy_gives_the_same_table(studies, seed, monkeypatch):
    rng, files = random.Random(seed), list(studies.values())[seed % len(studies)]
    app = opened(files)
    steps = [app.shown]
    for _ in range(10):
        random_edit(app, rng)
        last, now = steps[-1], app.shown
        if (now.data, now.settings, now.chosen) != (last.data, last.settings, last.chosen):
            steps.append(now)
    table, file, link = app.shown.table, as_file(app), app._bridge.query
    assert len(steps) > 2
    assert "/home" not in file.decode() + link.replace("%2F", "/")
    assert str(files[0].parent) not in file.decode()

    before_the_file, after_the_file = fresh(), opened(files)
    before_the_file.restore(saved.from_query(link))
    upload(before_the_file, *files)
    analyse(before_the_file)
    after_the_file.restore(saved.from_json(file))
    for other in (before_the_file, after_the_file):
        pd.testing.assert_frame_equal(other.shown.table, table)
        assert (other.shown.chosen, banner(other)) == (app.shown.chosen, "")

    monkeypatch.chdir(files[0].parent)
    exec(to_script(app.shown), names := {})
    pd.testing.assert_frame_equal(names["result"].table, table)

    for step in steps[-2::-1]:
        field(app, "mt-undo").click()
        pd.testing.assert_frame_equal(app.shown.table, step.table)


def test_the_record_holds_no_value_of_the_sheet(studies):
    app = opened(studies["counts"])
    field(app, "mt-adjust-for").value = "weight"
    field(app, "mt-open").click()
    type_labels(app, s0="trt", s1="")
    analyse(app)
    record = json.loads(as_file(app))
    assert (record["reading"]["typed"], record["reading"]["leave_out"]) == (
        {"s0": ["trt", ""]},
        ["s1"],
    )
    weights = pd.read_csv(studies["counts"][1]).weight
    assert not any(f"{weight:.8f}"[:6] in json.dumps(record) for weight in weights)


def test_leaving_a_sample_out_keeps_everything_else(studies):
    app = opened(studies["counts"])
    field(app, "mt-adjust-for").value = "batch"
    app.model.update(test="voom", theta=0.3, alpha=0.05)
    field(app, "mt-open").click()
    assert "adjusted for 'batch'" in app._inputs.panel._status.value.replace("&#x27;", "'")
    type_labels(app, s3="")
    analyse(app)
    matrix, sheet = studies["counts"]
    design = {"group": "condition", "levels": ["trt", "ctl"], "adjust_for": ["batch"]}
    without = mtdash.load(
        pd.read_csv(matrix, index_col=0).drop(columns="s3"), samples=sheet, **design
    )
    expected = mtdash.analyze(without, test="voom", theta=0.3, alpha=0.05)
    assert app.shown.table.p_value.tolist() == pytest.approx(
        expected.table.p_value.tolist(), nan_ok=True
    )
    assert banner(app) == "Kept: test voom, θ = 0.3, α = 0.05."
    assert (app.shown.n_rejected, app.shown.by_hand) == (expected.n_rejected, True)

    field(app, "mt-open").click()
    assert ["s3", "", ""] in app._inputs.panel._editor.rows
    type_labels(app, s3="trt")
    analyse(app)
    assert len(app.shown.data.samples) == 10
    assert not {"leave_out", "typed"} & set(app.saved().reading)


def test_settings_stay_with_their_data(studies):
    app = opened(studies["table"])
    app.model.update(cutoff=10, alpha=5e-8, method="ihw")
    field(app, "mt-data").value = "simulation"
    assert app.shown.settings == mtdash.analyze(app.shown.data).settings
    assert "reset: α = 5e-08, method ihw, cutoff 10" in banner(app)
    app.model.update(filter="present", detection=0.2, theta=0.5)
    field(app, "mt-data").value = "own"
    assert (app.model.cutoff, app.model.detection, app.shown.by_hand) == (10, None, True)
    assert "as you left them" in banner(app)
    upload(app, *studies["stacked"])
    analyse(app)
    assert (app.model.alpha, app.model.method, app.model.theta) == (0.1, "bh", 0)
    assert app.shown.chosen == Chosen.GIVEN


def test_a_setting_in_the_datas_units_goes_when_they_change(studies):
    app = opened(studies["counts"])
    app.model.update(cutoff=5, alpha=0.05)
    field(app, "mt-open").click()
    field(app, "mt-import-transform").value = "log2"
    analyse(app)
    assert (app.model.cutoff, app.model.theta, app.model.alpha) == (None, 0, 0.05)
    assert banner(app) == "Kept: α = 0.05. Reset, as they no longer apply: cutoff 5."


def test_a_pin_does_not_survive_into_another_list_of_the_same_length():
    app = fresh()
    field(app, "mt-pin").click()
    app.model.data = mtdash.PValues([0.5, 0.001, 0.3])
    assert app._pin is None


def test_other_data_and_another_count_are_named(studies, tmp_path):
    app = opened(studies["table"])
    file, found = as_file(app), app.shown.n_rejected
    frame = pd.read_csv(studies["table"][0])
    frame.to_csv(tmp_path / "resaved.tsv", sep="\t", index=False)
    frame.loc[299, "baseMean"] += 1  # changes no count
    frame.to_csv(tmp_path / "table.csv", index=False)
    for name, said in (
        ("resaved.tsv", ""),
        ("table.csv", "saved on other data: table.csv differs"),
    ):
        other = opened([tmp_path / name])
        other.restore(saved.from_json(file))
        assert said in banner(other)
        assert bool(said) == bool(banner(other))
    app.restore(saved.from_query(app._bridge.query.replace("alpha=0.1", "alpha=0.01")))
    assert f"They gave {found} discoveries of 300 tested" in banner(app)
    assert f"give {app.shown.n_rejected} of 300 here" in banner(app)


def test_settings_that_do_not_suit_the_open_file_wait_for_their_own(studies):
    source = opened(studies["proteins"])
    field(source, "mt-open").click()
    field(source, "mt-import-block").value = "Intensity"
    analyse(source)
    app = opened(studies["table"])
    app.guard(app.restore)(saved.from_query(source._bridge.query))
    assert "do not suit table.csv" in banner(app)
    upload(app, *studies["proteins"])
    analyse(app)
    pd.testing.assert_frame_equal(app.shown.table, source.shown.table)


def test_a_threshold_can_be_declared_as_fixed_in_advance_until_it_moves(studies):
    app = opened(studies["table"])
    app.model.cutoff = 10
    assert "set by hand" in app.model.result.methods
    field(app, "mt-theta-rule").value = Chosen.IN_ADVANCE
    app.model.alpha = 0.05
    assert "fixed in advance" in app.model.result.methods
    assert "chosen=in-advance" in app._bridge.query
    app.model.cutoff = 12
    assert "set by hand" in app.model.result.methods
    field(app, "mt-undo").click()
    assert "fixed in advance" in app.model.result.methods


def test_the_command_line_repeats_the_page_and_the_page_the_command_line(studies, tmp_path, capsys):
    files, stored = studies["counts"], tmp_path / "settings.json"
    app = opened(files)
    field(app, "mt-open").click()
    type_labels(app, s0="", s2="trt")
    analyse(app)
    field(app, "mt-adjust-for").value = "batch"
    app.model.update(test="voom", cutoff=6)
    stored.write_bytes(as_file(app))
    out, again = tmp_path / "out.csv", tmp_path / "again.json"
    status, printed = command(
        capsys, files, "--settings", stored, "--out", out, "--save-settings", again
    )
    assert (status, printed.err) == (0, "")
    assert pd.read_csv(out).status.tolist() == app.shown.table.status.tolist()
    assert json.loads(again.read_bytes()) == json.loads(stored.read_bytes()) | {"tab": None}

    flags = ["--theta", "0.1", "--group", "batch", "--json"]
    status, printed = command(capsys, files, "--settings", stored, *flags)
    said = json.loads(printed.out)
    assert (said["theta"], said["settings"]["test"], printed.err) == (0.1, "voom", "")
    assert "adjust_for" not in said["design"]

    status, printed = command(capsys, files[:1], "--settings", stored)
    assert (status, "--samples" in printed.err) == (2, True)


def test_the_command_line_says_when_the_data_differ(studies, tmp_path, capsys):
    stored = tmp_path / "settings.json"
    command(capsys, studies["table"], "--theta", "0.2", "--save-settings", stored)
    for flags in ([], ["--alpha", "0.2"], ["--n-tests", "900"]):
        status, printed = command(
            capsys, studies["stacked"], "--settings", stored, "--json", *flags
        )
        assert (status, "saved on other data" in printed.err) == (0, True)
        assert "saved on other data" in json.loads(printed.out)["warnings"][0]
        assert command(capsys, studies["table"], "--settings", stored, *flags)[1].err == ""


def test_saved_built_in_data_need_no_source(tmp_path, capsys):
    app = mtdash.explore(mtdash.load("simulation"), rho=0.4, theta=0.3)
    (stored := tmp_path / "settings.json").write_bytes(as_file(app))
    _, printed = command(capsys, [], "--settings", stored, "--json")
    assert (json.loads(printed.out)["n_rejected"], printed.err) == (app.shown.n_rejected, "")


@pytest.mark.parametrize("source", ["all-3v3", "simulation"])
def test_the_script_repeats_built_in_data_under_another_design(source):
    data = mtdash.load(source)
    app = mtdash.explore(data.with_design(levels=data.levels[::-1]))
    exec(to_script(app.shown), names := {})
    pd.testing.assert_frame_equal(names["result"].table, app.shown.table)


@pytest.mark.parametrize("order", ["before", "with", "after"])
def test_the_open_panel_takes_saved_settings(studies, tmp_path, order):
    files = next(iter(studies.values()))
    first, path = opened(files), tmp_path / "renamed.txt"
    first.model.update(keep="total >= 200", alpha=0.05)
    path.write_bytes(as_file(first))
    app = mtdash.explore(mtdash.load("hedenfalk"))
    drops = {"before": [[path], files], "with": [[path, *files]], "after": [files, [path]]}
    for drop in drops[order]:
        upload(app, *drop)
        if order == "before" and drop == [path]:
            assert f"are for {files[0].name}" in banner(app)
    analyse(app)
    pd.testing.assert_frame_equal(app.shown.table, first.shown.table)


def test_a_third_table_is_refused_and_not_ignored(studies):
    app, files = fresh(), next(iter(studies.values()))
    upload(app, *files, files[0])
    assert "Choose one data file" in banner(app)


def test_an_examples_opening_settings_are_not_said_to_be_reset(studies):
    app = mtdash.explore(mtdash.load("hedenfalk"), alpha=0.05)
    upload(app, *next(iter(studies.values())))
    analyse(app)
    assert app.model.alpha == 0.1
    assert "reset" not in banner(app)


def test_columns_about_one_sample_are_not_listed_as_filters():
    values, names = np.random.default_rng(0).normal(size=(30, 4)), ["C1", "C2", "D1", "D2"]
    about = pd.DataFrame({"Peptides": range(30), "Peptides C1": range(30)})
    data = mtdash.Measurements(pd.DataFrame(values, columns=names), [*"CCDD"], annotations=about)
    for name, listed in (("mean", False), ("Peptides C1", True)):
        offered = values_of(field(mtdash.explore(data, filter=name), "mt-filter"))
        assert "Peptides" in offered
        assert ("Peptides C1" in offered) == listed
