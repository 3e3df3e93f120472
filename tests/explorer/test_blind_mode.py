"""Blind mode on the page. Every message to the browser is recorded, from before the upload."""

import json
import re

import comm
import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from scipy.stats import false_discovery_control

import mtdash
from mtdash.analysis.chosen import Chosen
from mtdash.export.saved import from_query
from mtdash.widgets.surface import Surface

M = 1200


def results(move=None):
    """A DESeq2 table. `move` seeds other values for its hidden p-values, and all that follows."""
    random = np.random.default_rng(0)
    mean = random.lognormal(3, 2, M).round(2)
    z = random.normal(size=M) + 3.5 * ((mean > 30) & (random.random(M) < 0.3))
    z[0] = 4  # so that the preview has a hidden p-value
    p = 2 * ndtr(-np.abs(z))
    hidden = (p <= 0.1) | ((p > 0.5) & (p <= 0.6))
    if move is not None:
        random = np.random.default_rng(move)
        p[hidden] = np.where(random.random(M) < 0.5, 1e-4, 0.5 + 0.1 * random.random(M))[hidden]
        z[hidden] = np.where(p < 0.1, 3.9, 0.6)[hidden]
    adjusted = false_discovery_control(p)
    columns = {"baseMean": mean, "log2FoldChange": z / 4, "lfcSE": 0.25, "stat": z, "pvalue": p}
    columns |= {"padj": adjusted, "call": np.where(adjusted < 0.1, "up", "no")}
    columns |= {"biotype": ["protein_coding", "protein_coding", "lncRNA"] * (M // 3)}
    return pd.DataFrame(columns, index=pd.Index([f"g{i}" for i in range(M)], name="gene"))


def new_page():
    return mtdash.explore(mtdash.PValues([0.01, 0.2, 0.9]))


def upload(app, table):
    content = table.to_csv(float_format="%+.6e").encode()
    if app._inputs.panel is None or app._main.children[1] is not app._inputs.panel:
        app._open()
    message = {"transfer": "t", "files": [{"name": "de.csv", "size": len(content)}]}
    app._inputs.panel._drop._receive(None, {"kind": "offer", **message}, [])
    drop = app._inputs.panel._drop
    while drop.busy:
        size = drop._due(drop._files[0])
        drop._receive(None, {"kind": "chunk", **message}, [content[:size]])
        content = content[size:]
    assert app._inputs.panel._data is not None


def on_page(app):
    found = [app]
    for widget in found:
        if widget.layout.display != "none":
            found += getattr(widget, "children", ())
    return [widget for widget in found if widget.layout.display != "none"]


def find(app, css_class):
    return next((each for each in on_page(app) if css_class in each._dom_classes), None)


def go_blind(app, table):
    upload(app, table)
    find(app, "mt-import-blind").click()
    find(app, "mt-blind-start").click()


def watch_plots(app):
    for surface in [each for each in on_page(app) if isinstance(each, Surface)]:
        surface._on_message(None, {"type": "sizes", "sizes": [[500, 260]] * surface.count}, [])


def test_no_message_depends_on_a_hidden_p_value(monkeypatch):
    def session(table):
        app, sent = new_page(), []

        def publish(self, kind, data=None, metadata=None, buffers=None, **keys):
            if kind != "comm_close":  # those follow the garbage collector
                payload = [bytes(each).hex() for each in buffers or ()]
                sent.append(json.dumps([self.comm_id, data, payload], default=sorted))

        monkeypatch.setattr(comm.DummyComm, "publish_msg", publish)
        go_blind(app, table)
        watch_plots(app)
        find(app, "mt-theta").value = 0.4
        find(app, "mt-cutoff").value = "12"
        for text in ("padj < 0.1", "call == up", "biotype == protein_coding and baseMean >= 2"):
            find(app, "mt-rule-text").value = text
            watch_plots(app)
        find(app, "mt-blind-automatic").click()
        find(app, "mt-filter").value = "random"
        app._undo.click()
        app.settle()
        monkeypatch.undo()
        numbers = {}
        said = [
            re.sub(
                r"(?<![0-9a-f])[0-9a-f]{32}(?![0-9a-f])",
                lambda id: numbers.setdefault(id[0], f"#{len(numbers)}"),
                each,
            )
            for each in sent
        ]
        find(app, "mt-blind-reveal").click()
        return said, app.shown

    (first, result), (second, other) = session(results()), session(results(move=1))
    assert sum('"frame"' in message for message in first) > 5
    assert sum("cannot be tried blind" in message for message in first) == 2
    assert any("tab=blind" in message for message in first)
    assert first == second
    assert result.settings == other.settings
    assert result.n_rejected != other.n_rejected


def test_a_link_stays_blind_and_the_reveal_is_plain_bh_and_valid():
    table, app = results(), new_page()
    go_blind(app, table)
    find(app, "mt-cutoff").value = "20"
    find(app, "mt-rule-text").value = "biotype == protein_coding"
    link = app._bridge.query

    app = new_page()
    app.restore(from_query(link), first=True)
    upload(app, table)
    assert find(app, "mt-import-accept") is None
    find(app, "mt-import-blind").click()
    assert (app._bridge.query, app.model.data.n_features) == (link, 3)
    find(app, "mt-blind-reveal").click()
    kept = table.query("baseMean >= 20 and biotype == 'protein_coding'")
    assert app.shown.n_rejected == (false_discovery_control(kept.pvalue) <= 0.1).sum() > 50
    assert (app.shown.chosen, app.shown.verdict) == (Chosen.BLIND, "valid")

    app.model.theta = 0.7
    assert app.shown.verdict == "unproven"
    assert "chosen=after-looking" in app._bridge.query
    app._undo.click()
    assert app.shown.verdict == "valid"


def analyse_first(app, table):
    upload(app, table)
    find(app, "mt-import-accept").click()


def unhide_first(app, table):
    upload(app, table)
    find(app, "mt-import-unhide").click()
    assert f"{table.pvalue.iloc[0]:.4g}" in find(app, "mt-import-preview").value


def try_another_alpha_first(app, table):
    upload(app, table)
    find(app, "mt-import-blind").click()
    find(app, "mt-blind-alpha").value = "0.01"
    find(app, "mt-blind-start").click()
    find(app, "mt-blind-leave").click()


@pytest.mark.parametrize("look", [analyse_first, unhide_first, try_another_alpha_first])
def test_going_blind_after_looking_is_recorded(look):
    app = new_page()
    look(app, results())
    go_blind(app, results())
    assert "chosen=after-looking" in app._bridge.query
    find(app, "mt-blind-reveal").click()
    assert (app.shown.chosen, app.shown.verdict) == (Chosen.AFTER_LOOKING, "unproven")


def test_whoever_has_looked_is_offered_the_automatic_choice():
    app = new_page()
    analyse_first(app, results())
    app._controls.theta.field.value = 0.3
    find(app, "mt-go-blind").click()
    assert find(app, "mt-undo") is None
    find(app, "mt-blind-automatic").click()
    assert (app.model.theta, app.shown.verdict) == ("auto", "valid")
    assert find(app, "mt-undo") is not None


def test_the_design_can_be_set_before_anything_is_shown():
    samples = [f"s{i}" for i in range(8)]
    sheet = pd.DataFrame({"group": list("aaaabbbb"), "batch": list("xyxyxyxy")}, samples)
    values = pd.DataFrame(np.random.default_rng(0).normal(8, 1, (60, 8)), columns=samples)
    app = new_page()
    app._inputs.loaded_blind(mtdash.load(values, samples=sheet, group="group"))
    find(app, "mt-design-open").click()
    find(app, "mt-adjust-for").value = "batch"
    find(app, "mt-design-close").click()
    find(app, "mt-blind-start").click()
    assert "batch" in app._bridge.query
    assert app.model.data.n_features == 3
    find(app, "mt-blind-reveal").click()
    assert (app.shown.chosen, app.shown.data.study.adjusted) == (Chosen.BLIND, True)


def test_the_preview_of_a_sorted_table_names_no_top_hit():
    app, table = new_page(), results().sort_values("pvalue")
    upload(app, table)
    shown = re.findall(r">(g\d+)<", find(app, "mt-import-preview").value)
    assert shown == list(table.index[-5:])
