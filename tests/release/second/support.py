"""The second release's stored numbers, and small studies with a design."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

STORED = Path(__file__).parent / "stored"
NOTEBOOKS = Path(__file__).parent / "notebooks"
SAMPLES = [f"s{number:02}" for number in range(1, 17)]
GENES = pd.Index([f"g{row}" for row in range(300)], name="gene")


def stored(name):
    return (STORED / name).read_text(encoding="utf-8")


def pinned(name, values):
    """Assert that the values are those that the release gave."""
    expected = json.loads(stored("numbers.json"))[name]
    np.testing.assert_allclose(np.asarray(values, float), expected, rtol=1e-5, atol=1e-300)


def found(result):
    """The discoveries, and a spread of the p-values."""
    return [result.n_rejected, *result.table.p_value.iloc[::37]]


def sheet():
    """A donor gives two samples to one group, a patient one to each, a visitor one or two."""
    columns = {
        "condition": ["ctl"] * 8 + ["trt"] * 8,
        "batch": list("aaaaabbbaaabbbbb"),
        "age": [31, 44, 52, 38, 61, 47, 29, 55, 42, 58, 36, 63, 49, 33, 57, 45],
        "wave": [1, 2, 4, 1, 2, 4, 1, 2, 4, 1, 2, 4, 1, 2, 4, 1],
        "donor": list("AABBCCDDEEFFGGHH"),
        "patient": list("klmnopqr") * 2,
        "visitor": list("klmnopqrklmnowxy"),
    }
    return pd.DataFrame(columns, pd.Index(SAMPLES, name="sample"))


def matrix():
    rng = np.random.default_rng(4)
    values = rng.normal(7, 0.5, (300, 1)) + rng.normal(0, 0.6, (300, 16))
    values += rng.normal(0, 0.5, (300, 1)) * (sheet().batch == "b").to_numpy()
    values[:60, 8:] += np.linspace(0.4, 1.8, 60)[:, None] * np.resize([1, -1], (60, 1))
    return pd.DataFrame(values, GENES, SAMPLES)


def counts():
    """A fifth of the rows are too faint for voom."""
    values = 2 ** matrix() * np.linspace(0.7, 1.4, 16)
    values.iloc[240:] /= 100
    return values.round().astype(int)


def scan():
    rng = np.random.default_rng(5)
    p = rng.uniform(size=600)
    p[100:110] = np.geomspace(1e-12, 1e-5, 10)
    places = {"CHR": np.repeat([1, 2, 3], 200), "BP": np.tile(np.arange(1, 201) * 50_000, 3)}
    columns = {"MAF": rng.uniform(0.01, 0.5, 600), "BETA": rng.normal(size=600), "P": p}
    return pd.DataFrame({"SNP": [f"rs{row}" for row in range(600)], **places, **columns})


def write_study(folder):
    """Unlogged values and their sheet, on which the stored examples named "own" were saved."""
    paths = folder / "study.csv", folder / "sheet.csv"
    (2 ** (matrix() - 5)).to_csv(paths[0])
    sheet()[["condition", "batch", "age", "donor", "patient"]].to_csv(paths[1])
    return paths
