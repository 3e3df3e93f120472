"""A factorial study, from its files to two questions and their interaction."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from scipy import stats

from tests.browser.axe import faults

MARKUP = "<i>fed</i>"


def test_a_factorial_study(open_page, tmp_path):
    names = [f"s{n}" for n in range(12)]
    sheet = pd.DataFrame(
        {"sex": [*"ffffffmmmmmm"], "diet": np.repeat([MARKUP, "none"] * 2, 3)}, names
    )
    values = np.random.default_rng(0).normal(size=(200, 12))
    values[:40, :3] += 5
    pd.DataFrame(values, [f"g{n}" for n in range(200)], names).to_csv(tmp_path / "matrix.csv")
    sheet.assign(group=sheet.sex + sheet.diet).to_csv(tmp_path / "sheet.csv")
    cells = values.reshape(200, 4, 3)
    error = np.sqrt(cells.var(axis=2, ddof=1).mean(axis=1) * 4 / 3)
    p = 2 * stats.t.sf(np.abs(cells.mean(axis=2) @ [1, -1, -1, 1]) / error, 8)
    found = str(np.sum(stats.false_discovery_control(p) <= 0.1))

    page = open_page(ready=".mt-rejections")
    page.click(".mt-open")
    page.set_input_files(".mt-import-data input", list(tmp_path.glob("*.csv")))
    page.click(".mt-import-design")
    page.click(".mt-factors")
    expect(page.locator(".mt-question-text")).to_have_text("Does the effect of diet differ by sex?")
    expect(page.locator(".mt-rejections")).to_have_text(found)
    expect(page.locator(".mt-cells")).to_contain_text(MARKUP)
    assert faults(page) == []
    page.select_option(
        ".mt-compare select", label=f"Does {MARKUP} differ from none where sex is f?"
    )
    page.click(".mt-design-close")

    page.get_by_role("tab", name="Fold change").click()
    expect(labels := page.locator(".mt-view-tools > .mt-choice")).to_be_visible()
    last = page.get_by_role("tab").last.bounding_box()
    assert last["x"] + last["width"] <= labels.bounding_box()["x"]
    page.get_by_role("tab", name="Contrasts").click()
    page.get_by_role("button", name="Test the interaction").click()
    expect(page.locator(".mt-total").nth(2)).to_have_text(found)
    expect(page.locator(".mt-contrast-table")).to_contain_text(MARKUP)
    expect(page.locator(".mt-export-contrasts")).to_be_in_viewport(ratio=1)
    assert faults(page) == []
