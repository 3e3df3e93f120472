import os

import pytest

from tests.browser import helpers


@pytest.fixture(scope="module")
def chromium():
    if helpers.find_chromium() is None:
        in_ci = os.environ.get("CI", "").lower() in ("true", "1")
        (pytest.fail if in_ci else pytest.skip)(helpers.NO_CHROMIUM)
    with helpers.chromium(helpers.SHELL_FIRST) as browser:
        yield browser


@pytest.fixture
def page(chromium):
    page = helpers.new_page(chromium)
    yield page
    page.context.close()
