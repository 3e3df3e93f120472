import hashlib
import io
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mtdash
from mtdash.analysis.chosen import Chosen
from mtdash.export import tables
from mtdash.export.report import to_report
from mtdash.export.script import to_script
from tests.inside import findings

NAMES = ["=1+1", "<b>x</b>", r"$\frac{$", "@SUM(A1)", "-2+3", "{=A1}", "http://a.example", "-5"]
COLUMN = r"""<i>$\frac{$ '''" + 1/0 + "'"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("exports")


@pytest.fixture(scope="module")
def result(folder):
    rng = np.random.default_rng(1)
    p, u = rng.random((2, 300))
    p[:8], u[:8], p[-1] = 1e-9, 2.0, np.nan
    genes = [*NAMES, *(f"g{number}" for number in range(292))]
    path = folder / "it's <b>mine.csv"
    pd.DataFrame({"gene": genes, "pvalue": p, COLUMN: u}).to_csv(path, index=False)
    return findings(mtdash.load(path), filter=COLUMN, theta=0.25)


def test_csv_holds_every_row_and_no_formula(result):
    table = pd.read_csv(
        io.BytesIO(tables.to_csv(result)), index_col=0, float_precision="round_trip"
    )
    assert table.index[:8].tolist() == [
        "'=1+1", *NAMES[1:3], "'@SUM(A1)", "'-2+3", *NAMES[5:]
    ]  # fmt: skip
    np.testing.assert_array_equal(table.adjusted_p, result.table.adjusted_p)
    assert set(table.verdict) == {"unproven"}
    assert table.verdict_reason.dropna().tolist() == [result.reason]


def test_a_workbook_keeps_names_as_text_and_spills_over_long_tables(result, monkeypatch):
    monkeypatch.setattr(tables, "_ROWS_PER_SHEET", 200)
    tables.write_xlsx(content := io.BytesIO(), result)
    book = openpyxl.load_workbook(content)
    names = [row[0] for row in book["results"].iter_rows(min_row=2, max_row=9)]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in names] == [
        (name, "s", None) for name in NAMES
    ]
    assert (book["results"].max_row, book["results 2"].max_row) == (201, 101)
    assert book["results"]["B2"].value == 1e-9
    assert book["about"]["B1"].value.startswith("unproven")


class Parsed(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.text, self.addresses = [], "", []
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_stands_alone_and_keeps_text_as_text(result, folder):
    report = Parsed(to_report(replace(result, chosen=Chosen.BY_HAND)))
    checksum = hashlib.sha256((folder / "it's <b>mine.csv").read_bytes()).hexdigest()
    for expected in ("<b>x</b>", COLUMN, checksum, "Benjamini Y", "set by hand", np.__version__):
        assert expected in report.text
    assert "i" not in report.tags
    assert report.tags.count("figcaption") == len(report.addresses) >= 4
    assert report.text.count("Verdict") == report.text.count(result.reason) == 1
    assert report.text.count("Methods") == 1
    assert all(address.startswith("data:image/png") for address in report.addresses)


def test_the_inputs_columns_are_exported_as_text_beside_their_rows():
    others = pd.DataFrame({"=symbol": NAMES[::-1], "status": [None, *"bcdefgh"], "n": range(8)})
    data = mtdash.PValues(np.arange(8) / 50, {"u": range(8)}, annotations=others)
    result, rows = findings(data, filter="u", cutoff=2), np.array([7, 0, 2])
    text = pd.read_csv(io.BytesIO(tables.to_csv(result, rows=rows)), index_col=0)
    assert text["'=symbol"].tolist() == ["'=1+1", "-5", "{=A1}"]
    assert text["status (input)"].fillna("").tolist() == ["h", "", "c"]
    assert (text.n.tolist(), set(text.filter_cutoff)) == ([7, 0, 2], {2})
    assert text.status.tolist() == result.table.status.iloc[rows].tolist()
    tables.write_xlsx(content := io.BytesIO(), result)
    columns = {head.value: cells for head, *cells in openpyxl.load_workbook(content).active.columns}
    assert [(cell.value, cell.data_type) for cell in columns["=symbol"]] == [
        (name, "s") for name in NAMES[::-1]
    ]
    assert [cell.value for cell in columns["n"]] == list(range(8))
    assert tables.to_csv(result, rows=rows[:0]).count(b"\n") == 1


def test_the_script_reproduces_the_numbers(result, folder):
    simulated = mtdash.simulate.draw(mtdash.simulate.Design(n_features=900, rho=0.3), seed=4)
    for each in (result, findings(simulated, theta="cv", seed=2, lambda_=0.4)):
        (folder / "repeat.py").write_bytes(to_script(each))
        command = [sys.executable, "-X", "utf8", "repeat.py"]
        run = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=True)
        names = ("n_tested", "n_rejected", "pi0", "theta", "verdict")
        assert run.stdout.splitlines()[:5] == [f"{name}: {getattr(each, name)}" for name in names]
