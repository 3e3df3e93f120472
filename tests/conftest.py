import gc
import os
from importlib import import_module

import pytest

from mtdash.lazy_imports import without_module
from tests.serving import SMALL_NOTEBOOKS, serving

# Tests run side by side, so threads inside each would only compete.
for limit in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(limit, "1")

# Optional for jsonschema, unused here, and seconds to import. mtdash leaves it out too.
with without_module("rfc3987_syntax"):
    import_module("nbformat")

# Folders whose files take longest. They go first, so that the workers finish together.
SLOW_FIRST = ("browser", "release", "server", "lessons", "explorer", "export", "labs", "analysis")


def pytest_collection_modifyitems(items):
    places = {f"tests/{folder}": place for place, folder in enumerate(SLOW_FIRST)}
    items.sort(key=lambda item: places.get("/".join(item.nodeid.split("/")[:2]), len(places)))


@pytest.fixture(scope="module", autouse=True)
def frozen_heap():
    """Spare each full collection a walk through the libraries and earlier tests' caches."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def no_plots(monkeypatch):
    """For tests that open many explorers and look at none: drawing would take most of the time."""
    monkeypatch.setattr("mtdash.explorer.tabs.PlotsTab.fit", lambda self, result: False)


@pytest.fixture(scope="session")
def server():
    """The real `mtdash serve`, with the product's notebooks. Closed pages soon end."""
    with serving("--pool", "0", "--keep-minutes", "0.3") as running:
        yield running


@pytest.fixture(scope="session")
def guarded_server():
    """Small notebooks behind a token and a prefix. A pool would run every built-in page ahead."""
    arguments = ["--token", "open-sesame", "--base-url", "/course/a", "--pool", "0"]
    with serving(*arguments, notebooks=SMALL_NOTEBOOKS) as running:
        yield running
