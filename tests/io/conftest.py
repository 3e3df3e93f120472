import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control, norm


@pytest.fixture
def save(tmp_path):
    """save(text or bytes, name) gives the path of a file with that content."""

    def write(content, name="table.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def results():
    """A made-up table with DESeq2's columns."""
    rng = np.random.default_rng(0)
    z = rng.normal(size=300) + (np.arange(300) % 5 == 0) * 3
    p = 2 * norm.sf(np.abs(z))
    return pd.DataFrame(
        {
            "baseMean": rng.lognormal(5, 2, 300),
            "log2FoldChange": z / 4,
            "stat": z,
            "pvalue": p,
            "padj": false_discovery_control(p),
        },
        index=["NA", "Café", *(f"g{n}" for n in range(298))],
    )


@pytest.fixture
def matrix():
    values = np.random.default_rng(0).normal(8, 1, (12, 6)).round(5)
    samples = ["wt_1", "wt_2", "wt_3", "ko_1", "ko_2", "ko_3"]
    return pd.DataFrame(values, pd.Index([f"g{n}" for n in range(12)], name="gene"), samples)
