"""A visitor opens their own files on the explorer's page."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from playwright.sync_api import expect
from pyarrow import csv
from scipy.stats import false_discovery_control, ttest_ind

from tests.io import exports

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def page(open_page):
    opened = open_page("explorer.ipynb", ready=".mt-rejections")
    opened.click(".mt-open")
    return opened


def upload(page, *paths):
    page.set_input_files(".mt-import-data input", paths)


def drop(page, path):
    transfer = page.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [path.name, path.read_text()],
    )
    page.dispatch_event(".mt-import-data .mt-upload", "drop", {"dataTransfer": transfer})


def choose(page, control, label):
    page.select_option(f".mt-import-{control} select", label=label)


def expect_status(page, text):
    expect(page.locator(".mt-import-status")).to_contain_text(text)


def analyse(page, p):
    """Press the button, and expect as many discoveries as scipy finds."""
    rejected = (false_discovery_control(p) <= 0.1).sum()
    assert rejected > 0
    page.click(".mt-import-accept")
    expect(page.locator(".mt-import")).to_have_count(0)
    expect(page.locator(".mt-rejections")).to_have_text(f"{rejected:,}")


def test_a_failed_load_offers_the_choices_and_a_corrected_one_is_analysed(page, tmp_path):
    rng = np.random.default_rng(0)
    genes = [f"{MARKUP}{n}" for n in range(400)]
    table = pd.DataFrame({"gene": genes, MARKUP: rng.random(400) ** 4, "baseMean": rng.random(400)})
    table.to_csv(path := tmp_path / "<b>results.csv", index=False, sep=";", decimal=",")
    upload(page, path)
    expect(page.locator(".mt-import-question")).to_contain_text("<b>results.csv: There is no p-")
    expect(page.locator(".mt-import .mt-error:visible")).to_have_count(0)
    expect(page.locator(".mt-import")).not_to_contain_text("--")
    expect(page.locator(".mt-import-accept")).to_be_disabled()
    page.click(".mt-import-close")
    expect(page.locator(".mt-plot").first).to_be_visible()
    expect(page.locator(".mt-rejections")).to_have_text("355")

    page.click(".mt-open")
    choose(page, "p-column", MARKUP)
    expect_status(page, "Results for 400 genes, which can be filtered on 'baseMean'")
    expect(page.locator(".mt-import-preview td").first).to_have_text(genes[0])
    expect(page.locator(".mt-import :is(img, b)")).to_have_count(0)
    tests = page.locator(".mt-import-n-tests input")
    tests.fill("12")
    tests.press("Enter")
    expect(page.locator(".mt-import-status .mt-error")).to_contain_text("below the 400 p-values")
    tests.fill("1,000")
    tests.press("Enter")
    analyse(page, [*table[MARKUP], *[1] * 600])


def test_a_matrix_with_its_sheet_then_with_typed_groups(page, tmp_path):
    rng = np.random.default_rng(1)
    values = rng.normal(8, 1, (300, 8))
    values[:60, ::2] += 5
    names = [f"s{n}" for n in range(8)]
    pd.DataFrame(2**values, [f"g{n}" for n in range(300)], names).to_csv(tmp_path / "m.csv")
    sheet = pd.DataFrame({"condition": [*"aaaabbbb"], "diet": ["fat", "lean"] * 4}, names)
    sheet.sample(frac=1, random_state=0).to_csv(tmp_path / "sheet.csv")
    upload(page, tmp_path / "sheet.csv", tmp_path / "m.csv")
    expect_status(page, "look unlogged")
    choose(page, "transform", "log2")
    choose(page, "group", "diet")
    expect_status(page, "'fat' (4 samples) minus 'lean'")
    analyse(page, ttest_ind(values[:, ::2], values[:, 1::2], axis=1).pvalue)

    page.click(".mt-open")
    page.click(".mt-import-remove")
    expect_status(page, "do not show which samples form a group")
    drop(page, tmp_path / "sheet.csv")  # dropped where the data go, yet known for a sheet
    expect_status(page, "Matched 8 samples")
    # The sheet's groups must go even if the cursor is already among them.
    page.get_by_label("Group of s0").focus()
    page.locator(".mt-import-remove").dispatch_event("click")
    expect(page.get_by_label("Group of s7")).to_have_value("")
    for name, group in zip(names, "xyxyxy", strict=False):
        page.get_by_label(f"Group of {name}").fill(group)
        page.keyboard.press("Enter")
    expect_status(page, "'x' (3 samples) minus 'y' (3 samples)")
    analyse(page, ttest_ind(values[:, 0:6:2], values[:, 1:6:2], axis=1).pvalue)


def paste(page, text):
    box = page.get_by_label("Paste p-values")
    box.fill(text)
    box.select_text()
    page.keyboard.press("ControlOrMeta+X")
    page.keyboard.press("ControlOrMeta+V")


def test_a_proteomics_export_a_cut_table_and_a_pasted_list(page, tmp_path):
    study = exports.Proteins()
    study.maxquant().to_csv(tmp_path / "proteinGroups.txt", sep="\t", index=False)
    study.sheet.to_csv(tmp_path / "sheet.csv")
    upload(page, tmp_path / "proteinGroups.txt", tmp_path / "sheet.csv")
    expect_status(page, "Left out 9 rows flagged by MaxQuant")
    expect_status(page, "'treated' (4 samples) minus 'control'")
    expect(page.locator(".mt-import")).not_to_contain_text("--")
    roles = page.locator(".mt-import-preview th small")
    assert roles.all_inner_texts()[:10] == ["name", *study.sheet.condition, "annotation"]
    first_row = page.locator(".mt-import-preview tr").nth(1).locator("td")
    expect(first_row.nth(1)).to_have_text(f"{study.logged.iloc[0, 0]:.4g}")
    expect(first_row.nth(1)).to_be_in_viewport()
    choose(page, "block", "Intensity")
    expect_status(page, "the 8 'Intensity' columns")
    choose(page, "block", "LFQ intensity")
    expect_status(page, "the 8 'LFQ intensity' columns")
    p = study.p_values()
    analyse(page, p[~np.isnan(p)])

    page.click(".mt-open")
    p = np.sort(np.random.default_rng(3).random(2000) ** 5)
    cut = pd.DataFrame({"pvalue": p, "padj": false_discovery_control(p)}).query("pvalue < 0.2")
    cut.to_csv(tmp_path / "top.csv")
    upload(page, tmp_path / "top.csv")
    expect(page.locator(".mt-import-n-tests input")).to_have_value("2000")
    analyse(page, p)

    page.click(".mt-open")
    p = [0.2, 0.004, 0.9, 0.03, 0.0001]
    paste(page, ", ".join(map(str, p)))
    expect(page.locator(".mt-import")).to_have_count(0)
    expect(page.locator(".mt-rejections")).to_have_text("3")
    rows = page.locator(".mt-table tr[data-state]")
    expect(rows).to_have_count(len(p))
    titles = page.locator(".mt-table th").all_inner_texts()
    place = next(at for at, title in enumerate(titles) if title.casefold().startswith("adjusted"))
    shown = [float(row.locator("td").nth(place).inner_text()) for row in rows.all()]
    assert shown == pytest.approx(false_discovery_control(p), rel=0.01)


def test_a_file_of_100_megabytes(page, tmp_path):
    rng, rows = np.random.default_rng(2), 250_000
    p = rng.random(rows) ** 2
    ids = [f"g{n}" for n in range(rows)]
    table = pa.table({"gene": ids, "pvalue": p, "description": pa.repeat("word " * 80, rows)})
    csv.write_csv(table, path := tmp_path / "large.csv")
    assert path.stat().st_size > 100e6
    label = page.locator(".mt-import-data .mt-upload-label")
    upload(page, path)
    expect(label).to_contain_text("%")
    page.dispatch_event(".mt-import-data .mt-upload-cancel", "click")
    expect(label).to_contain_text("Drop your data")
    upload(page, path)
    expect(page.locator(".mt-import-data progress")).to_be_visible()
    expect_status(page, "Results for 250,000 genes")
    path.unlink()
    analyse(page, p)
