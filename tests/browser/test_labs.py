"""Both labs in Chromium."""

import re

import pandas as pd
from playwright.sync_api import expect
from scipy import stats

import mtdash
from mtdash.labs.simulation.presets import PRESETS
from mtdash.result import analysis_of
from tests.browser.helpers import frames, press_keys, readout, type_value
from tests.labs.double_sampling.pigs import PigFiles

DRAWN = ".mt-plot[data-frame]"


def open_tab(page, title):
    page.locator(".lm-TabBar-tab", has_text=title).click()


def redraws(page, action):
    before = sum(frames(page))
    action()
    page.wait_for_function(
        """before => before < [...document.querySelectorAll(".mt-plot")]
            .reduce((sum, plot) => sum + Number(plot.dataset.frame ?? 0), 0)""",
        arg=before,
    )


def assert_fits(page):
    assert page.evaluate(
        """[document.documentElement, document.querySelector(".mt-sidebar")].every(
            box => box.scrollHeight <= box.clientHeight && box.scrollWidth <= box.clientWidth)"""
    )


def cancel_a_long_job(page):
    status = page.locator(".mt-runs-status")
    page.select_option(".mt-run-count select", label="20,000")
    expect(status).to_contain_text(re.compile(r"[1-9][\d,]+ of 20,000 runs"))
    page.locator(".mt-runs .mt-cancel").click()
    expect(status).to_contain_text("Stopped at")
    expect(page.locator(".mt-measured")).to_be_visible()
    expect(page.locator(".mt-run-again")).to_be_visible()
    stopped = status.inner_text()
    page.wait_for_timeout(300)
    assert status.inner_text() == stopped


def assert_reflows(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 390")
    assert page.locator(".mt-plot").first.bounding_box()["width"] > 330
    expect(page.locator(".mt-error")).to_have_count(0)


def assert_stays_beside_its_result(page, control):
    """On a phone, and at 200% zoom."""
    for width, height in ((390, 800), (683, 384)):
        page.set_viewport_size({"width": width, "height": height})
        page.locator(f".{control} .noUi-handle").focus()
        page.locator(".mt-plot").last.scroll_into_view_if_needed()
        for part in (f".{control} .noUi-handle", ".mt-rejections"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)


def test_simulation_lab(open_page):
    page = open_page("simulation_lab.ipynb", "v=1&preset=paper", ready=DRAWN)
    design, rejections = PRESETS["paper"].design, page.locator(".mt-rejections")

    def expect_seed(seed):
        result = mtdash.analyze(mtdash.simulate.draw(design, seed), alpha=0.05)
        expect(rejections).to_have_text(str(result.n_rejected))
        false = analysis_of(result).outcomes.false_positives
        expect(page.locator(".mt-outcomes")).to_contain_text(f"V = {false}")

    expect_seed(0)
    assert_fits(page)
    for control in ("mt-sim-effect", "mt-rho", "mt-sim-n1", "mt-theta"):
        redraws(page, lambda control=control: press_keys(page, control, "ArrowRight"))
    page.select_option(".mt-preset select", label=PRESETS["paper"].label)
    expect_seed(0)
    page.click(".mt-draw")
    expect_seed(1)

    open_tab(page, "error rates")
    fdr = mtdash.run_experiments(design, alpha=0.05, seed=1).summary.fdr["bh"]
    expect(page.locator(".mt-runs-status [role=status]")).to_contain_text("1,000 runs")
    expect(page.locator(".mt-measured")).to_have_text(f"{fdr:.1%}")
    assert_fits(page)
    open_tab(page, "spread")
    cancel_a_long_job(page)

    open_tab(page, "One experiment")
    page.click(".mt-peak")
    expect(page.locator(".mt-verdict")).to_contain_text("invalid")
    expect(page).to_have_url(re.compile("theta=peak.*seed=1.*sim_pi0=0.5"))
    type_value(page, "mt-alpha", "2,5%")
    type_value(page, "mt-sim-pi0", "0,75")
    expect(page).to_have_url(re.compile("alpha=0.025.*sim_pi0=0.75"))

    task = page.get_by_role("button", name="1. What does a correction cost?")
    task.press("Enter")
    expect(rejections).to_have_text("23")
    expect(task).to_be_focused()
    page.get_by_role("button", name="Answer").press("Space")
    expect(page.locator(".mt-tasks [role=status]")).to_contain_text("finds all 20, with 3 false")
    assert_reflows(page)
    assert_stays_beside_its_result(page, "mt-sim-effect")


def test_double_sampling_lab(open_page, tmp_path):
    page = open_page("double_sampling.ipynb", "v=1&n=3&N=20&rho=0", ready=DRAWN)
    expect(page.locator(".mt-size-paper")).to_have_text(re.compile(r"1[34]\.\d%"))
    expect(page.locator(".mt-size-calibrated")).to_have_text(re.compile(r"4\.\d%"))
    assert readout(page, "mt-n") == "3"
    for control, value in (("rho", "0,8"), ("n", 8), ("N", 90), ("effect", 1), ("alpha", "10%")):
        redraws(page, lambda c=control, v=value: type_value(page, f"mt-{c}", v))
    expect(page).to_have_url(re.compile("rho=0.8&n=8&N=90&effect=1.0&alpha=0.1"))
    assert_fits(page)

    open_tab(page, "Many studies")
    cancel_a_long_job(page)
    open_tab(page, "ALL: one")
    expect(page.locator(".mt-tested")).to_have_text("12,624")
    feature = page.get_by_role("img", name=re.compile("^One feature"))
    before, cloud = feature.get_attribute("aria-label"), page.locator(".mt-plot").first
    cloud.click(position={"x": 80, "y": cloud.bounding_box()["height"] - 52})
    expect(feature).not_to_have_attribute("aria-label", before)
    before = feature.get_attribute("aria-label")
    cloud.press("ArrowRight")
    expect(page.locator(".mt-plot-voice").first).to_contain_text("(1 of")
    cloud.press("Enter")
    expect(feature).not_to_have_attribute("aria-label", before)

    open_tab(page, "Your data")
    pigs = PigFiles(tmp_path)
    pigs.write_sheet(pigs.rows.assign(flat=1.5))
    page.set_input_files(".mt-own-matrix input", pigs.matrix)
    page.set_input_files(".mt-own-sheet input", pigs.sheet)
    page.select_option(".mt-own-covariate select", label="flat")
    expect(page.locator(".mt-error")).to_contain_text("covariate is constant")
    page.select_option(".mt-own-covariate select", label="pH")
    p = mtdash.stats.double_sampling_test(pigs.y1, pigs.y2, pigs.z1, pigs.z2).p_value
    found = int((stats.false_discovery_control(p) <= 0.1).sum())
    expect(page.locator(".mt-rejections")).to_have_text(str(found))
    assert_fits(page)
    with page.expect_download() as download:
        page.click(".mt-export-csv")
    assert pd.read_csv(download.value.path()).rejected.sum() == found
    assert_reflows(page)
    assert_stays_beside_its_result(page, "mt-alpha")
