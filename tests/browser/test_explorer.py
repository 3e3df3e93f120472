import io
import json
import re
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.helpers import press_keys, readout, type_value, wait_for_page

DRAWN = ".mt-plot[data-frame]"
TABS = ["Filtering", "Rules", "Fold change", "π0 and q", "Methods", "Validity", "Table"]
PIXELS = "() => [...document.querySelectorAll('.mt-plot canvas')].map(c => c.toDataURL()).join()"


def open_tab(page, title):
    page.get_by_role("tab", name=title).click()
    expect(page.locator(".mt-table tbody tr" if title == "Table" else DRAWN).first).to_be_visible()
    expect(page.locator(".mt-plot:not([data-frame])")).to_have_count(0)


def rejections(page):
    return expect(page.locator(".mt-rejections"))


def changes_numbers_and_plots(page, move):
    numbers, pixels = page.inner_text(".mt-tiles"), page.evaluate(PIXELS)
    move()
    expect(page.locator(".mt-tiles")).not_to_have_text(numbers, use_inner_text=True)
    page.wait_for_function(f"before => ({PIXELS})() !== before", arg=pixels)


def test_each_of_the_five_controls_moves_numbers_and_plots(open_page):
    page = open_page(ready=DRAWN)
    expect(page.locator(".mt-headline")).to_contain_text("355 discoveries at FDR 10%, against 251")
    changes_numbers_and_plots(page, lambda: type_value(page, "mt-theta", 0.3))
    rejections(page).to_have_text("308")
    changes_numbers_and_plots(page, lambda: page.select_option(".mt-filter select", "mean"))
    rejections(page).to_have_text("242")
    changes_numbers_and_plots(page, lambda: type_value(page, "mt-alpha", 0.2))
    changes_numbers_and_plots(page, lambda: type_value(page, "mt-lambda", 0.2))
    expect(page.get_by_text("Off: real data")).to_be_visible()
    changes_numbers_and_plots(page, lambda: page.click(".mt-simulate"))
    expect(page.locator(".mt-outcomes")).to_contain_text("V = ")
    changes_numbers_and_plots(page, lambda: type_value(page, "mt-rho", 0.7))
    assert page.get_by_role("slider", name="Feature correlation ρ").count() == 1


def test_plots_follow_a_drag_and_end_on_the_last_value(open_page):
    page = open_page(ready=DRAWN)
    handle = page.locator(".mt-theta .noUi-handle").bounding_box()
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    changes_numbers_and_plots(page, lambda: page.mouse.move(x + 50, y, steps=25))
    page.mouse.move(x - 200, y, steps=50)
    page.mouse.up()
    rejections(page).to_have_text("251")
    page.wait_for_url(re.compile(r"[?&]theta=0(\.0)?(&|$)"))
    press_keys(page, "mt-theta", "ArrowRight", 60)
    rejections(page).to_have_text("380")
    expect(page.locator(".mt-plot").nth(2)).to_have_accessible_name(
        re.compile(r"^Discoveries as the filter removes more\. Now 380 at θ = 0\.60 ")
    )


def test_axes_hold_still_in_a_drag_and_fit_again_on_release(open_page):
    page = open_page(query="v=1&data=all&theta=0.5&alpha=0.01", ready=DRAWN)
    tick_labels = """() => { const plot = document.querySelectorAll(".mt-plot canvas")[2];
        return String(plot.getContext("2d").getImageData(0, 0, 50, plot.height).data); }"""
    expect(page.locator(".mt-plot").nth(2)).to_have_accessible_name(re.compile(r"Now 1\d\d at"))
    page.wait_for_timeout(200)
    before = page.evaluate(tick_labels)
    page.locator(".mt-alpha .noUi-handle").hover()
    page.mouse.down()
    track = page.locator(".mt-alpha .noUi-base").bounding_box()
    page.mouse.move(track["x"] + track["width"] / 2, track["y"], steps=10)
    expect(page.locator(".mt-plot").nth(2)).to_have_accessible_name(re.compile(r"Now [7-9]\d\d at"))
    page.wait_for_timeout(200)
    assert page.evaluate(tick_labels) == before
    page.mouse.up()
    page.wait_for_function(f"before => ({tick_labels})() !== before", arg=before)


def test_a_table_that_has_changed_equals_a_fresh_one(open_page):
    page = open_page(query="v=1&data=simulation&theta=0.9&tab=table", ready=".mt-outcomes")
    page.get_by_role("button", name="Statistic").click()
    page.get_by_role("searchbox").fill("f3999")
    expect(page.locator(".mt-table tbody tr")).to_have_count(1)
    page.get_by_role("searchbox").fill("")
    page.get_by_role("button", name="p", exact=True).click()
    page.select_option(".mt-data select", "ALL leukaemia")
    type_value(page, "mt-theta", 0.3)
    fresh = open_page(query="v=1&data=all&theta=0.3&tab=table")
    for each in (page, fresh):
        rejections(each).to_have_text("308")
        expect(each.get_by_role("button", name="Discoveries (308)")).to_be_visible()
    for part in (".mt-table", ".mt-tiles"):
        assert page.locator(part).evaluate(
            "(changed, html) => changed.isEqualNode(Object.assign(changed.cloneNode(), html))",
            {"innerHTML": fresh.inner_html(part)},
        )


def test_every_tab_fits_a_projector_sharply_and_reflows_on_a_phone(open_page):
    page = open_page(query="v=1&data=simulation&theta=0.4", ready=DRAWN, device_scale_factor=2)
    overflow = """() => { const all = document.documentElement;
        return [all.scrollWidth - all.clientWidth, all.scrollHeight - all.clientHeight]; }"""
    assert (
        page.locator(".mt-plot canvas").first.evaluate("c => Math.round(c.width / c.clientWidth)")
        == 2
    )
    for title in TABS:
        open_tab(page, title)
        assert page.evaluate(overflow) == [0, 0], title
    open_tab(page, "Filtering")
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.querySelector('.mt-plot').clientWidth < 390")
    assert page.evaluate(overflow)[0] == 0


def test_a_link_restores_exact_settings_and_a_bad_one_is_a_banner(open_page):
    page = open_page(ready=DRAWN, permissions=["clipboard-read", "clipboard-write"])
    page.select_option(".mt-theta-rule select", "DESeq2's rule")
    expect(page.locator(".mt-headline")).not_to_contain_text("50% filtered out")
    open_tab(page, "π0 and q")
    page.wait_for_url("**theta=deseq2**tab=pi0")
    headline, theta = page.inner_text(".mt-headline"), readout(page, "mt-theta")
    page.click(".mt-copy-link")
    expect(page.locator(".mt-copy-link.mt-done")).to_be_visible()
    link = page.evaluate("navigator.clipboard.readText()")
    page.goto(link)
    wait_for_page(page)
    expect(page.locator(".mt-headline")).to_have_text(headline)
    expect(page.locator(DRAWN)).to_have_count(6)
    assert readout(page, "mt-theta") == theta

    page.goto(link.replace("theta=deseq2", "theta=<b>7</b>"))
    expect(page.locator(".mt-error")).to_contain_text("got '<b>7</b>'")
    type_value(page, "mt-theta", 0.1)
    rejections(page).to_have_text("272")
    expect(page.locator(".mt-error")).to_have_count(0)


def test_slow_work_shows_progress_and_can_be_cancelled_or_overtaken(open_page):
    page = open_page(query="v=1&data=all&theta=0.5&permutations=1000000", ready=DRAWN)
    cancel = page.locator(".mt-main > .mt-job .mt-cancel")
    page.select_option(".mt-method select", "Westfall–Young maxT (FWER)")
    cancel.click()
    expect(page.locator(".mt-method select")).to_have_value("Benjamini–Hochberg (FDR)")
    page.select_option(".mt-method select", "Westfall–Young maxT (FWER)")
    expect(cancel).to_be_visible()
    page.select_option(".mt-method select", "Holm (FWER)")
    rejections(page).to_have_text("35")
    expect(cancel).to_be_hidden()


def test_the_verdict_and_the_bound_arrive_behind_a_drag_and_a_phone_shows_its_result(open_page):
    page = open_page(query="v=1&data=simulation&theta=0.5&filter=fold-change", ready=DRAWN)
    verdict, bound = page.locator(".mt-numbers .mt-verdict"), page.locator(".mt-bound")
    expect(verdict).to_contain_text("✕ invalid")
    page.select_option(".mt-filter select", "variance")
    expect(verdict).to_contain_text("✓ valid")
    expect(bound).to_contain_text("At least")
    before = bound.inner_text()
    page.locator(".mt-theta .noUi-handle").hover()
    page.mouse.down()
    track = page.locator(".mt-theta .noUi-base").bounding_box()
    page.mouse.move(track["x"] + track["width"] / 5, track["y"], steps=4)
    expect(verdict).to_contain_text("checking")
    expect(bound).not_to_have_text(before)
    expect(bound).to_contain_text("At least")
    page.mouse.up()
    expect(verdict).not_to_contain_text("checking")

    for width, height in ((390, 760), (683, 384)):  # a phone, and 1366 × 768 at 200%
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function("document.querySelector('.mt-sidebar').clientWidth === 0")
        page.locator(".mt-plot").last.evaluate("plot => plot.scrollIntoView(false)")
        for part in (".mt-theta .noUi-handle", ".mt-rejections", ".mt-plot >> nth=-1"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.95)


def test_a_gene_can_be_named_clicked_and_found_in_the_table(open_page):
    page = open_page(query="v=1&data=all&theta=0.5&tab=fold-change", ready=DRAWN)
    expect(page.locator(DRAWN)).to_have_count(4)
    page.select_option(".mt-labels select", "none")
    topmost_rejected = """canvas => {
        const { width, height } = canvas;
        const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
        for (let i = 4 * 50 * width; i < data.length; i += 4)
            if (data[i] === 0xa8 && data[i + 1] === 0x32)
                return { x: (i / 4) % width, y: Math.floor(i / 4 / width) };
    }"""
    canvas = page.locator(".mt-plot canvas").first
    point = page.wait_for_function(topmost_rejected, arg=canvas.element_handle()).json_value()
    canvas.hover(position=point)
    expect(page.locator(".mt-tip").first).to_contain_text("1636_g_at")
    canvas.click(position=point)
    expect(page.locator(".mt-feature")).to_contain_text("1636_g_at: discovery")
    expect(page.locator(f".mt-feature {DRAWN}")).to_be_visible()

    open_tab(page, "Table")
    expect(page.locator(".mt-marked")).to_contain_text("1636_g_at")
    page.get_by_role("button", name="Lost to the filter").click()
    rows = page.locator(".mt-table tbody tr")
    expect(rows.first).to_contain_text("filtered")
    page.get_by_role("button", name="All (").click()
    page.get_by_role("searchbox").fill("1000_AT")
    expect(rows).to_have_count(2)
    rows.filter(has_text="41000_at").click()
    expect(page.locator(".mt-feature")).to_contain_text("41000_at")


@pytest.fixture
def download():
    def fetch(page, name):
        with page.expect_download(timeout=90_000) as waiting:
            page.click(f".mt-export-{name}")
        return waiting.value.path().read_bytes()

    return fetch


def test_each_download_holds_the_pages_numbers(open_page, download):
    page = open_page(query="v=1&data=all&theta=0.6", ready=DRAWN)
    rejections(page).to_have_text("380")
    page.click(".mt-export-open")
    table = pd.read_csv(io.BytesIO(download(page, "csv")))
    assert (len(table), (table.status == "rejected").sum()) == (12625, 380)
    book = openpyxl.load_workbook(io.BytesIO(download(page, "xlsx")), read_only=True)
    assert dict(book["about"].values)["Discoveries"] == "380"
    assert b"380 discoveries at FDR 10%" in download(page, "report")
    assert download(page, "png").startswith(b"\x89PNG")
    assert download(page, "pdf").startswith(b"%PDF")
    assert ">1636_g_at<" in download(page, "svg").decode()
    run = subprocess.run([sys.executable, "-"], input=download(page, "script"), capture_output=True)
    assert b"n_rejected: 380" in run.stdout

    settings = download(page, "settings")
    assert json.loads(settings)["version"] == 3
    page.select_option(".mt-data select", "Hedenfalk breast cancer")
    rejections(page).to_have_text("218")
    expect(page.get_by_role("tab", selected=True)).to_have_text("π0 and q")
    page.click(".mt-export-open")
    file = {"name": "saved.json", "mimeType": "application/json", "buffer": settings}
    page.set_input_files(".mt-load-settings input[type=file]", file)
    rejections(page).to_have_text("380")
