"""Version-2 links and settings files, and the new routes, in Chromium."""

import json
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import pytest

from tests.release.second.support import NOTEBOOKS, STORED, pinned, stored, write_study
from tests.release.test_served import PATIENCE, shows
from tests.serving import serving

LINKS = json.loads(stored("links.json"))
FRAMING_SITE = "https://learn.example"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def course(study):
    """A teacher's copy of the notebooks, served on a file with no design and no transform."""
    source = [str(study[0]), "--samples", str(study[1]), "--notebooks", str(NOTEBOOKS)]
    room = ["--pool", "0", "--keep-minutes", "0.1", "--max-upload", "5", "--embed-in", FRAMING_SITE]
    with serving(*source, *room) as running:
        yield running


def visit(page, server, query=""):
    page.set_default_timeout(PATIENCE)
    page.goto(server.page_url("explorer.ipynb", query), wait_until="commit")


def shows_the_table_of(page, name):
    """The count on the page, then the exported numbers. Export… is left open."""
    shows(page, LINKS[name]["discoveries"])
    page.click(".mt-export-open")
    with page.expect_download() as download:
        page.click(".mt-export-csv")
    table = pd.read_csv(download.value.path())
    tested = table[table.status != "filtered"]
    pinned(f"saved {name}", [len(tested), *tested[["effect", "adjusted_p"]][:3].to_numpy().flat])


def test_a_link_then_each_settings_file(course, page):
    visit(page, course, LINKS["own"]["query"].replace("data=opened", "data=own"))
    shows_the_table_of(page, "own")
    for name in ("own-pairs", "own", "cutoff", "clinical"):
        page.set_input_files(".mt-load-settings input[type=file]", STORED / f"settings-{name}.json")
        shows(page, LINKS[name]["discoveries"])
        page.locator(".mt-load-settings").wait_for(state="hidden")
        page.click(".mt-export-open")


def test_a_link_to_bundled_data(course, page):
    visit(page, course, LINKS["clinical"]["query"])
    shows(page, LINKS["clinical"]["discoveries"])


def test_a_link_waits_for_the_file_that_it_was_made_on(course, page, study):
    visit(page, course, LINKS["own-pairs"]["query"])
    page.click(".mt-open")
    page.set_input_files(".mt-import-data input", study)
    page.click(".mt-import-accept")
    shows_the_table_of(page, "own-pairs")


@pytest.mark.parametrize(
    ("path", "holds"),
    [("join", "<html"), ("voila/render/lessons.ipynb", "lesson_8_looking.ipynb")],
)
def test_a_route_that_the_course_site_may_frame(course, path, holds):
    with build_opener(ProxyHandler({})).open(course.url + path, timeout=60) as reply:
        assert holds in reply.read().decode()
        assert FRAMING_SITE in reply.headers["Content-Security-Policy"]
