"""Designs, questions and contrasts side by side, through the page's controls."""

import io
import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mtdash
from mtdash.errors import InputError
from mtdash.explorer import contrasts_tab
from mtdash.export import saved
from mtdash.export.contrasts import contrasts_csv
from mtdash.export.script import to_script
from mtdash.stats.models import least_squares
from tests.explorer.using import analyse, banner, field, upload, widgets_in

SHEET = pd.DataFrame(
    {
        "sex": np.repeat(["f", "m"], 6),
        "time": np.tile(np.repeat(["=early", "late"], 3), 2),
        "dose": [0, 5, 20] * 4,
    },
    [f"s{n}" for n in range(12)],
)
IN_F, IN_M = (f"Does late differ from =early where sex is {sex}?" for sex in "fm")
VALUES = np.random.default_rng(0).normal(size=(200, 12))
VALUES[:40, 3:6] += 5
VALUES[20:50, 9:] -= 4


def p_of(weights):
    """For a contrast of the four cells' means, from the textbook."""
    cells = VALUES.reshape(200, 4, 3)
    error = np.sqrt(cells.var(axis=2, ddof=1).mean(axis=1) * np.square(weights).sum() / 3)
    return 2 * stats.t.sf(np.abs(cells.mean(axis=2) @ weights) / error, 8)


def pick(app, css_class, label):
    field(app, css_class).label = label
    assert "bug" not in banner(app).casefold()


def text(app, css_class):
    return " ".join(unescape(re.sub("<[^>]+>", " ", field(app, css_class).value)).split())


def refusal(app, css_class):
    return next(
        x for x in widgets_in(app) if getattr(x, "field", 0) is field(app, css_class)
    )._refusal


def explore(data, **settings):
    app = mtdash.explore(data, **settings)
    app._act("list")  # no plots to draw
    return app


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("factorial")
    pd.DataFrame(VALUES, [f"@g{n}" for n in range(200)], SHEET.index).to_csv(folder / "matrix.csv")
    SHEET.to_csv(folder / "sheet.csv")
    return folder / "matrix.csv", folder / "sheet.csv"


@pytest.fixture
def factorial(files):
    return mtdash.load(files[0], samples=files[1], design="~ sex * time")


def test_a_sheet_with_several_factors_leads_to_a_question_that_every_copy_keeps(files, monkeypatch):
    app = explore(mtdash.PValues([0.01, 0.2, 0.7]))
    upload(app, *files)
    assert field(app, "mt-import-accept").disabled
    field(app, "mt-import-design").click()
    assert "'time' is tested only as a start" in banner(app)
    pick(app, "mt-tested", "add sex")
    assert text(app, "mt-formula") == "The model: ~ time * sex"
    assert_allclose(app.shown.table.p_value, p_of([1, -1, -1, 1]))
    app.model.update(test="moderated", filter="median", theta=0.2)
    before = app.shown
    with monkeypatch.context() as patched:
        patched.setattr(least_squares.Solution, "__init__", None)  # no second fit
        pick(app, "mt-compare", IN_F)
    assert app.shown.settings == before.settings
    assert "=early late f − ●●● 3 + ●●● 3 m ●●● 3 ●●● 3" in text(app, "mt-design-cells")
    field(app, "mt-reverse").click()
    assert field(app, "mt-compare").label == "Does =early differ from late where sex is f?"
    table = app.shown.table
    assert_allclose(table.effect, VALUES[:, :3].mean(axis=1) - VALUES[:, 3:6].mean(axis=1))

    other = explore(mtdash.PValues([0.01, 0.2, 0.7]))
    other.restore(saved.from_query(app._bridge.query))
    upload(other, *files)
    analyse(other)
    monkeypatch.chdir(files[0].parent)
    exec(to_script(app.shown), names := {})
    for copy in (other.shown, names["result"]):
        pd.testing.assert_frame_equal(copy.table, table)
    for _ in range(2):
        field(app, "mt-undo").click()
    assert app.shown.data is before.data


def test_two_of_several_groups_use_all_samples_unless_the_user_says_otherwise():
    groups = np.repeat(["a", "b", "c", "d"], 3)
    app = explore(mtdash.Measurements(VALUES, groups), filter="mean", theta=0.1)
    pick(app, "mt-compare", "Does b differ from a?")
    assert_allclose(app.shown.table.p_value, p_of([-1, 1, 0, 0]))
    assert (app.model.test, app.model.filter, app.model.theta) == ("t", "mean", 0.1)
    pick(app, "mt-fit-on", "only the groups compared")
    pick(app, "mt-compare", "Does d differ from a?")
    alone = stats.ttest_ind(VALUES[:, 9:], VALUES[:, :3], axis=1)
    assert_allclose(app.shown.table.statistic, alone.statistic)


def test_any_two_of_many_groups_can_be_compared():
    values = np.random.default_rng(1).normal(size=(60, 16))
    app = explore(mtdash.Measurements(values, np.repeat(np.arange(8), 2)))
    pick(app, "mt-first-level", "5")
    pick(app, "mt-second-level", "3")
    assert field(app, "mt-compare").label == "Does group 5 differ from group 3?"
    assert_allclose(app.shown.table.effect, values[:, 10:12].mean(1) - values[:, 6:8].mean(1))


def test_groups_from_the_samples_names_can_be_asked_about_in_a_script(tmp_path, monkeypatch):
    names = [f"{group}_{n}" for group in ("ctl", "cold", "heat", "salt") for n in range(3)]
    pd.DataFrame(VALUES, [f"g{n}" for n in range(200)], names).to_csv(tmp_path / "matrix.csv")
    monkeypatch.chdir(tmp_path)
    app = explore(mtdash.load("matrix.csv"))
    pick(app, "mt-compare", "Does cold differ from ctl?")
    exec(to_script(app.shown), found := {})
    assert_allclose(found["result"].table.p_value, p_of([-1, 1, 0, 0]))


def test_a_column_is_a_number_or_a_category():
    app = explore(
        mtdash.Measurements(VALUES, SHEET.sex.tolist(), sheet=SHEET.reset_index(drop=True))
    )
    assert field(app, "mt-compare").label == "f − m"
    pick(app, "mt-tested", "dose instead")
    assert field(app, "mt-compare").label == "Do the values change with dose?"
    assert_allclose(app.shown.table.p_value[7], stats.linregress(SHEET.dose, VALUES[7]).pvalue)
    field(app, "mt-kind").value = "category"
    by_dose = stats.f_oneway(*(VALUES[:, start::3] for start in range(3)), axis=1)
    assert_allclose(app.shown.table.p_value, by_dose.pvalue)
    assert text(app, "mt-formula") == "The model: ~ factor(dose)"
    pick(app, "mt-tested", "sex instead")
    assert app.shown.data.design_choices == {}


def test_what_cannot_be_estimated_is_explained_in_place():
    sheet = SHEET.assign(group=SHEET.sex + SHEET.time)[:9]
    app = explore(
        mtdash.Measurements(VALUES[:, :9], sheet.sex.tolist(), sheet=sheet.reset_index(drop=True))
    )
    before = app.shown
    pick(app, "mt-tested", "add group")
    assert "share a 'group' also share a 'sex'" in refusal(app, "mt-tested")
    assert (app.shown, field(app, "mt-tested").label) == (before, "sex")
    pick(app, "mt-tested", "add time")
    said = text(app, "mt-design-cells")
    assert "no sample has sex 'm' and time 'late'" in said
    assert "Does the effect of time differ by sex?" in said
    assert field(app, "mt-compare").label == IN_F


def test_contrasts_stand_side_by_side_and_in_every_copy(factorial, files, monkeypatch):
    app = explore(factorial.with_design(contrast=("sex:time", "f:late", "f:=early")))
    app._views._tabs.open_tab("Contrasts")
    field(app, "mt-test-difference").click()
    assert field(app, "mt-test-difference").description == "C tests whether A and B differ"
    p = np.array([p_of(x) for x in ([-1, 1, 0, 0], [0, 0, -1, 1], [1, -1, -1, 1])])
    f, m, both = stats.false_discovery_control(p, axis=1) <= 0.1
    up = np.sum(f & (VALUES[:, 3:6].sum(axis=1) > VALUES[:, :3].sum(axis=1)))
    counts = [f.sum() - up, up, f.sum(), sum(f & ~m & ~both), sum(f & m), sum(f & both)]
    assert f"A {IN_F} {' '.join(map(str, counts))}" in text(app, "mt-contrast-table")

    pick(app, "mt-family", "all as one family")
    app.model.alpha = 0.05
    app._views._view._act("ask-1")
    assert field(app, "mt-compare").label == IN_M
    assert "Over the 3 lists together, on average at most 5%" in text(app, "mt-promise")
    pooled = stats.false_discovery_control(p.ravel()).reshape(3, -1)
    table = pd.read_csv(io.BytesIO(contrasts_csv(app._views._view._together)))
    assert_allclose(table.filter(like="adjusted_p").T, pooled)
    assert (
        table.filter(like="status")
        .eq("rejected")
        .T.equals(pd.DataFrame(pooled <= 0.05, table.filter(like="status").columns))
    )
    assert (table.iloc[0, 0], table.filter(regex="verdict$").shape) == ("'@g0", (200, 3))

    file = saved.to_json(app.saved(), app.shown)
    for record in (saved.from_json(file), saved.from_query(app._bridge.query)):
        assert record.side_by_side == app.shown.beside
    monkeypatch.chdir(files[0].parent)
    exec(to_script(app.shown), names := {})
    assert names["counts"] == (pooled <= 0.05).sum(axis=1).tolist()
    app.model.method = "ihw"
    assert text(app, "mt-promise").startswith("They cannot be one family, since IHW")
    for _ in range(4):
        field(app, "mt-undo").click()
    assert (len(app.shown.beside.contrasts), app.shown.beside.family) == (3, "each")

    monkeypatch.setattr(contrasts_tab, "SideBySide", None)  # closed, it computes nothing
    app._act("list")
    field(app, "mt-theta").value = 0.3
    assert (app.shown.theta, banner(app)) == (0.3, "")
    for damaged in ({"contrasts": [[1]]}, {"contrasts": "ab"}, {"family": "some"}, []):
        with pytest.raises(InputError):
            saved.from_json(json.dumps(json.loads(file) | {"side_by_side": damaged}).encode())


def test_a_two_group_study_has_neither_a_design_to_edit_nor_the_tab():
    app = explore(mtdash.Measurements(VALUES, SHEET.sex.tolist()))
    assert field(app, "mt-design-line").layout.display == "none"
    assert [label for label, _ in field(app, "mt-compare").options] == ["f − m", "m − f"]
    assert "Contrasts" not in app._views._tabs.titles
