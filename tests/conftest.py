import os

import pytest

from tests.serving import serving

# Tests run side by side, so threads inside each would only compete.
for limit in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(limit, "1")


@pytest.fixture(scope="session")
def server():
    """The real `mtdash serve`, with the product's notebooks."""
    with serving("--pool", "0") as running:
        yield running
