"""Routes, stored links and settings files, in Chromium."""

import json
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from playwright.sync_api import expect

from tests.browser import helpers
from tests.release.support import NOTEBOOKS, STORED, stored
from tests.serving import serving

LINKS = json.loads(stored("links.json"))
PATIENCE = 60_000


@pytest.fixture(scope="module")
def course():
    """A teacher's copy of the notebooks, behind a token and a prefix."""
    room = ["--host", "127.0.0.1", "--pool", "0", "--max-visitors", "9", "--idle-minutes", "5"]
    access = ["--token", "sesame", "--base-url", "/course"]
    with serving("hedenfalk", *room, *access, notebooks=NOTEBOOKS) as running:
        yield running


def shows(page, rejections):
    expect(page.locator(".mt-rejections").first).to_have_text(str(rejections), timeout=PATIENCE)
    expect(page.locator(".mt-error:visible")).to_have_count(0)


@pytest.mark.parametrize(
    ("name", "query"),
    [(name, query) for name in LINKS if name != "lesson" for query in LINKS[name]],
    ids=lambda text: text[:24],
)
def test_a_stored_link(server, page, name, query):
    page.goto(server.page_url(f"{name}.ipynb", query), wait_until="commit")
    shows(page, LINKS[name][query])


def test_the_root_leads_to_the_explorer_which_opens_stored_settings(server, page):
    page.goto(server.url, wait_until="commit")
    shows(page, 355)
    assert "/voila/render/explorer.ipynb" in page.url
    for name, rejections in (("all", 242), ("simulation", 55)):
        page.locator(".mt-export-open").click()
        page.set_input_files(".mt-load-settings input[type=file]", STORED / f"settings-{name}.json")
        shows(page, rejections)


def test_a_link_to_the_quiz(server, page):
    page.goto(server.page_url("lesson_2_fdr.ipynb", LINKS["lesson"][1]), wait_until="commit")
    expect(page.locator(".mt-quiz").first).to_be_in_viewport(timeout=PATIENCE)


def test_a_copied_explorer_opens_on_the_servers_source(course, page):
    page.goto(course.page_url("explorer.ipynb", "token=sesame"), wait_until="commit")
    assert course.url.endswith("/course/")
    shows(page, 218)
    helpers.type_value(page, "mt-alpha", 0.03)
    shows(page, 24)


def test_a_copied_lesson_opens_at_a_step(course, page):
    query = f"token=sesame&{LINKS['lesson'][0]}"
    page.goto(course.page_url("lesson_2_fdr.ipynb", query), wait_until="commit")
    expect(page.locator("h2:visible")).to_contain_text(["3. "], timeout=PATIENCE)
    expect(page.locator("h2:visible")).to_have_count(1, timeout=PATIENCE)
    expect(page.locator(".mt-sentence").nth(2)).not_to_be_empty(timeout=PATIENCE)
    page.get_by_role("button", name="Stop presenting").click()
    page.locator(".mt-sentence").nth(2).scroll_into_view_if_needed()
    expect(page.locator(".mt-plot[data-frame]").first).to_be_attached(timeout=PATIENCE)
    assert page.locator(".mt-error").count() == 0


@pytest.mark.parametrize(
    "path", ["voila/render/explorer.ipynb", "api/kernels?token=sesame", "api/contents?token=sesame"]
)
def test_what_a_visitor_is_refused(course, path):
    with pytest.raises(HTTPError) as refusal:
        build_opener(ProxyHandler({}), HTTPCookieProcessor()).open(course.url + path, timeout=30)
    refusal.value.close()
    assert 400 <= refusal.value.code < 500
