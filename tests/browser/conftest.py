import os

import pytest
from playwright.sync_api import expect

from tests.browser import helpers

expect.set_options(timeout=30_000)  # two busy cores are slow; a pass does not wait


@pytest.fixture(scope="package")
def browser():
    """One Chromium for this folder. It goes before other tests, as it holds the event loop."""
    if helpers.find_chromium() is None:
        if os.environ.get("CI", "").lower() in ("true", "1"):
            pytest.fail(helpers.NO_CHROMIUM)
        pytest.skip(helpers.NO_CHROMIUM)
    with helpers.chromium(helpers.SHELL_FIRST) as running:
        yield running


@pytest.fixture
def open_page(browser, request):
    """open_page("explorer.ipynb", query="theta=0.3") gives a Playwright page that is ready.

    `ready` is the selector to wait for, and `server` another server than the shared one. Other
    keywords go to Playwright, such as device_scale_factor=2. The test fails on a JavaScript error
    or a request to another host, unless it removes the entry from `page.problems`.
    """
    opened = []

    def open_notebook(
        notebook="explorer.ipynb",
        query="",
        viewport=helpers.PROJECTOR,
        ready=".mt-page",
        server=None,
        **options,
    ):
        server = server or request.getfixturevalue("server")
        page = helpers.new_page(browser, viewport, **options)
        page.problems = helpers.watch(page, server.url)
        opened.append(page)
        page.goto(server.page_url(notebook, query), wait_until="commit")
        try:
            helpers.wait_for_page(page, ready)
        except Exception as error:
            error.add_note(f"The server said:\n{server.log[-4000:]}")
            raise
        return page

    yield open_notebook
    problems = [problem for page in opened for problem in page.problems]
    for page in opened:
        page.context.close()
    assert problems == []
