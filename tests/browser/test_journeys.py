"""An analyst goes from a file to a threshold, a paragraph and a labelled PDF, on the page alone."""

import io
import re
import zlib

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy.stats import false_discovery_control, norm

from tests.browser import helpers
from tests.browser.axe import faults


@pytest.fixture(scope="module")
def page(browser, server):
    """One visitor for them all, as one analyst may open file after file."""
    permissions = ["clipboard-read", "clipboard-write"]
    page = helpers.new_page(browser, permissions=permissions)
    problems = helpers.watch(page, server.url)
    page.goto(server.page_url("explorer.ipynb"), wait_until="commit")
    helpers.wait_for_page(page, ".mt-rejections")
    yield page
    page.context.close()
    assert problems == []


def open_files(page, folder, **tables):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv")
    page.get_by_role("button", name="Open…").click()
    page.set_input_files(".mt-import-data input", [folder / f"{name}.csv" for name in tables])
    expect(page.locator(".mt-import")).to_contain_text(f"Data: {next(iter(tables))}.csv")


def accept(page, tab):
    page.click(".mt-import-accept")
    expect(page.get_by_role("tab", selected=True)).to_have_text(tab)


def type_threshold(page, text):
    page.fill(".mt-cutoff input", text)
    page.keyboard.press("Enter")


def copied(page, button):
    page.click(button)
    expect(page.locator(f"{button}.mt-done")).to_be_visible()
    return page.evaluate("navigator.clipboard.readText()")


def downloaded(page, button):
    with page.expect_download(timeout=90_000) as waiting:
        page.click(button)
    return waiting.value.path().read_bytes()


def paragraph_and_figure(page):
    """The copied paragraph, and the words in the PDF of the figure that is offered first."""
    page.get_by_role("button", name="Export…").click()
    expect(page.locator(".mt-export-preview img")).to_be_visible()
    paragraph, pdf = copied(page, ".mt-export-copy"), downloaded(page, ".mt-export-pdf")
    page.keyboard.press("Escape")
    expect(page.locator(".mt-export")).to_be_hidden()
    assert b"/FontFile2" in pdf
    streams = re.findall(rb"stream\n(x\x9c.*?)\nendstream", pdf, re.DOTALL)
    drawn = b"".join(text for text in map(zlib.decompress, streams) if b" TJ" in text)
    runs = re.findall(rb"\((.*?)(?<!\\)\)", drawn.replace(b"\\\n", b""), re.DOTALL)
    return paragraph, b"".join(runs).replace(b"\0", b"").decode("latin-1")


def discoveries(p, alpha=0.1):
    return set(p.index[false_discovery_control(p) <= alpha])


def test_a_deseq2_table(page, tmp_path):
    rng = np.random.default_rng(0)
    mean, error = rng.lognormal(2.5, 2, 1500), 0.2
    change = rng.normal(0, error, 1500) + (rng.random(1500) < 0.2) * np.log1p(mean) / 7
    table = pd.DataFrame(
        {"baseMean": mean, "log2FoldChange": change, "lfcSE": error, "stat": change / error},
        pd.Index([f"ENSG{row:011}" for row in range(1500)], name="gene_id"),
    )
    table["pvalue"] = 2 * norm.sf(abs(table.stat))
    table["padj"] = false_discovery_control(table.pvalue)
    table["symbol"] = [f"Gen{row}q" for row in range(1500)]
    kept, best = table[table.baseMean >= 12.5], table.nsmallest(3, "pvalue")
    before, found = discoveries(table.pvalue, 0.05), discoveries(kept.pvalue, 0.05)
    open_files(page, tmp_path, deseq2=table)
    accept(page, "Filtering")
    expect(page.locator(".mt-name").first).to_have_text(best.symbol.iloc[0])

    helpers.type_value(page, "mt-alpha", "5%")
    expect(page.locator(".mt-rejections")).to_have_text(str(len(before)))
    helpers.type_value(page, "mt-alpha", "five")
    expect(page.locator(".mt-slider:has(.mt-alpha) .mt-error")).to_contain_text("“five” cannot")
    expect(page.locator(".mt-alpha .widget-readout")).to_have_text("0.050")
    page.get_by_role("button", name="Pin", exact=True).click()
    type_threshold(page, "12,5")
    expect(page.locator(".mt-headline")).to_contain_text(f"{len(kept)} genes with baseMean ≥ 12.5")
    expect(page.locator(".mt-gained")).to_have_text(f"{len(found - before)} gained")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator(".mt-cutoff input")).to_have_value("")
    page.keyboard.press("Control+Shift+Z")
    expect(page.locator(".mt-rejections")).to_have_text(str(len(found)))
    page.click(".mt-gained")
    expect(page.locator(".mt-paging")).to_contain_text(f"of {len(found - before)}")
    assert set(copied(page, ".mt-copy-names").split()) == found - before
    assert faults(page) == []

    page.evaluate(
        "text => navigator.clipboard.writeText(text)", "Gen7q\nENSG00000000008\nAbsent1\n"
    )
    page.get_by_role("searchbox").press("Control+V")
    expect(page.locator(".mt-unknown")).to_have_text("Not found: Absent1.")
    expect(page.locator(".mt-bound")).to_contain_text("of the 2 selected")
    rows = pd.read_csv(io.BytesIO(downloaded(page, ".mt-numbers .mt-export-selected")))
    assert sorted(rows.symbol) == ["Gen7q", "Gen8q"]
    paragraph, words = paragraph_and_figure(page)
    assert all(fact in paragraph for fact in ("baseMean", "12.5", f"{len(found)} ", "Hochberg"))
    assert ("Gen7q" in words, "Gen8q" in words, best.symbol.iloc[0] in words) == (True, True, False)


def test_a_count_matrix_with_its_sheet(page, tmp_path):
    rng = np.random.default_rng(1)
    sheet = pd.DataFrame(
        {"condition": ["control"] * 5 + ["drug"] * 5, "batch": list("aaaabbbbba")},
        pd.Index([f"lib{number}" for number in range(10)], name="sample"),
    )
    log_mean = rng.normal(5, 1.5, (800, 1)) + np.outer(rng.normal(0, 0.6, 800), sheet.batch == "b")
    log_mean[:80, 5:] += 1.5
    log_mean[0] = 6 + 5 * (sheet.condition == "drug")
    counts = rng.negative_binomial(30, 30 / (30 + np.exp(log_mean)))
    genes = [f"Tx{row}v" for row in range(800)]
    open_files(page, tmp_path, counts=pd.DataFrame(counts, genes, sheet.index), sheet=sheet)
    accept(page, "Filtering")
    expect(page.locator(".mt-compare select")).to_have_value("drug − control")
    expect(page.locator(".mt-numbers .mt-verdict")).to_contain_text("batch")
    expect(page.locator(".mt-valid")).to_have_count(0)

    page.get_by_role("button", name="Recommend").click()
    expect(page.locator(".mt-reasons")).to_contain_text("batch")
    page.get_by_role("button", name="Keep").click()
    expect(page.locator(".mt-adjust-for select")).to_have_value("batch")
    helpers.type_value(page, "mt-theta", "0,4")
    expect(page.locator(".mt-headline")).to_contain_text("log2 CPM ≥")
    threshold = re.search(r"≥ (\S+)", page.inner_text(".mt-headline"))[1]
    expect(page.locator(".mt-cutoff input")).to_have_value(threshold)
    page.get_by_role("tab", name="Table").click()
    page.get_by_role("button", name="drug − control").click()
    page.get_by_role("button", name="drug − control ▲").click()
    expect(page.locator(".mt-table tbody td").first).to_have_text("Tx0v")

    paragraph, words = paragraph_and_figure(page)
    assert all(fact in paragraph for fact in ("voom", "batch", threshold))
    assert "Tx0v" in words


def test_a_genome_scan(page, tmp_path):
    rng = np.random.default_rng(2)
    z = rng.normal(size=4400)
    z[1000:1006] = [5, 5.6, 8, 6.5, 5.8, 4]
    scan = pd.DataFrame(
        {"CHR": np.repeat(np.arange(1, 23), 200), "BP": np.tile(np.arange(1, 201) * 250_000, 22)},
        pd.Index([f"rs{row + 7000}" for row in range(4400)], name="SNP"),
    ).assign(MAF=rng.uniform(0.001, 0.5, 4400), BETA=z / 20, P=2 * norm.sf(abs(z)))
    scan.loc["rs8002", "MAF"] = 0.3
    common = scan[scan.MAF >= 0.05]
    open_files(page, tmp_path, scan=scan)
    accept(page, "Genome")
    type_threshold(page, "5%")
    page.select_option(".mt-method select", "no correction")
    helpers.type_value(page, "mt-alpha", "5e-8")
    expect(page.locator(".mt-headline")).to_contain_text(
        f"{len(common):,} variants with MAF ≥ 0.05"
    )
    expect(page.locator(".mt-rejections")).to_have_text(str((common.P <= 5e-8).sum()))
    expect(page.locator(".mt-alpha .widget-readout")).to_have_text("5e-8")

    paragraph, words = paragraph_and_figure(page)
    assert all(fact in paragraph for fact in ("MAF", "0.05", f"{len(common):,}"))
    assert ("rs8002" in words, "hromosome" in words) == (True, True)


def test_a_filter_chosen_blind_and_then_compared(page, tmp_path):
    rng = np.random.default_rng(7)
    mean = rng.lognormal(2, 1.5, 3000)
    z = rng.normal(size=3000) + 3.5 * ((mean > 10) & (rng.random(3000) < 0.3))
    table = pd.DataFrame({"baseMean": mean, "pvalue": 2 * norm.sf(abs(z))}).rename("b{}".format)
    open_files(page, tmp_path, unseen=table)
    page.click(".mt-import-blind")
    page.click(".mt-blind-form .mt-primary")
    expect(page.locator(".mt-blind-sidebar")).to_be_visible()
    expect(page.locator(".mt-verdict.mt-valid, .mt-table")).to_have_count(0)
    assert faults(page) == []
    helpers.type_value(page, "mt-theta", 0.4)
    page.wait_for_url("**theta=0.4**")
    page.click(".mt-blind-reveal")
    kept = table[table.baseMean >= table.baseMean.quantile(0.4)]
    expect(page.locator(".mt-rejections")).to_have_text(f"{len(discoveries(kept.pvalue)):,}")
    expect(page.locator(".mt-verdict.mt-valid")).to_be_visible()

    page.get_by_role("tab", name="Compare").click()
    row = page.locator(".mt-candidates tr", has_text="baseMean ≥ 10")
    found = f"{len(discoveries(table.query('baseMean >= 10').pvalue)):,}"
    expect(row.locator("b")).to_have_text(found)
    row.get_by_role("button", name="Use").click()
    expect(page.locator(".mt-rejections")).to_have_text(found)
    expect(page.locator(".mt-verdict.mt-unproven")).to_be_visible()
