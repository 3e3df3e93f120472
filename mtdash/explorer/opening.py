"""The two ways to open the explorer: from Python, and as a served page."""

import json
import os

import pandas as pd

from mtdash.analysis.keywords import (
    Filter,
    Keep,
    Lambda,
    Method,
    Test,
    Theta,
    settings_among,
    takes_settings,
)
from mtdash.data import Data
from mtdash.datasets import load_bundled
from mtdash.explorer.design_controls import with_control_as_reference
from mtdash.explorer.page import Explorer
from mtdash.model import Model
from mtdash.widgets.scheduler import running_loop


@takes_settings
def explore(
    data: Data,
    *,
    test: Test | None = None,
    filter: Filter | str | pd.Series | None = None,
    theta: Theta = 0.0,
    alpha: float = 0.1,
    method: Method = "bh",
    lambda_: Lambda = "smoother",
    seed: int = 0,
    permutations: int = 1000,
    detection: float | None = None,
    cutoff: float | None = None,
    keep: Keep | None = None,
    min_fold: float | None = None,
    rho: float | None = None,
) -> Explorer:
    """The dashboard, as a widget. Its `model` holds the settings and the current result.

    The keywords are those of `mtdash.analyze`, and `rho` is the correlation between simulated
    features.

    Examples
    --------
    >>> import mtdash
    >>> app = mtdash.explore(mtdash.load("all"), theta=0.5)  # end a cell with `app` to show it
    >>> app.model.result.n_rejected
    355
    """
    return Explorer(Model(data, **settings_among(locals()), rho=rho))


def served_explorer() -> Explorer:
    """The page that `mtdash serve` opens: the file it was given, or else the leukaemia data."""
    if given := os.environ.get("MTDASH_SOURCE"):
        from mtdash.io import load

        source = json.loads(given)
        data = with_control_as_reference(load(source["source"], **source["options"]))
    else:
        data = load_bundled("all")
    # Only the paper's example opens filtered: on other data, θ is the user's to choose.
    page = explore(data, theta=0.5 if data.origin.bundled == "all" else 0.0)
    if running_loop() is None:  # it is being built ahead, for every visitor
        page.settle()
    return page
