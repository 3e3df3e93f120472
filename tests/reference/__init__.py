"""Reads R's stored outputs."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from mtdash.stats.arrays import Study

HERE = Path(__file__).parent
# Our methods, by their names in statsmodels.
STATSMODELS = {
    "bh": "fdr_bh",
    "by": "fdr_by",
    "bky": "fdr_tsbky",
    "bonferroni": "bonferroni",
    "sidak": "sidak",
    "holm": "holm",
    "hochberg": "simes-hochberg",
}


@cache
def table(name):
    return pd.read_csv(HERE / f"{name}.csv.gz", float_precision="round_trip")


@cache
def facts():
    return json.loads((HERE / "facts.json").read_text())


def golub():
    return Study(table("golub").to_numpy(), np.repeat([0, 1], [27, 11]))
