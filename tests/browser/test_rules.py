from playwright.sync_api import expect

import mtdash
from tests.browser import helpers


def test_a_rule_is_built_with_controls_and_the_page_follows(open_page):
    page = open_page(query="v=1&data=all-3v3&theta=0", ready=".mt-rejections")
    page.click(".mt-rules-open")
    page.select_option(".mt-rule-add select", label="by value in samples…")
    helpers.type_value(page, "mt-rule-cut", 6)
    expect(page.locator(".mt-rule-text input")).to_have_value("value > 6 in 3 samples")
    helpers.press_keys(page, "mt-rule-samples", "ArrowLeft")
    removed = ((mtdash.load("all-3v3").study.values > 6).sum(axis=1) < 2).sum()
    expect(page.locator(".mt-filtered-out")).to_have_text(f"{removed:,}")
    expect(page.locator(".mt-rule-count")).to_have_text(f"filters out {removed:,}")
    expect(page.locator(".mt-rules-open")).to_have_text("value > 6 in 2 samples")
    panel = page.locator(".mt-rule-panel")
    assert panel.evaluate("panel => panel.scrollHeight <= panel.clientHeight")

    page.fill(".mt-rule-text input", "mean => 5")
    page.keyboard.press("Enter")
    expect(page.locator(".mt-refusal")).to_contain_text("Try: mean >= 5")
