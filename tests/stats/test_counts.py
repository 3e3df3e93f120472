"""TMM's trimming, where ties lie on the cut. R's library sizes are in test_scores_against_r."""

import numpy as np
import pytest
from scipy.stats import rankdata

from mtdash.stats.models.counts import _central


@pytest.mark.parametrize("trim", [0.05, 0.3])
def test_trimming_keeps_the_values_with_central_midranks(trim):
    rng = np.random.default_rng(0)
    for size in range(1, 200):
        values = rng.integers(0, rng.integers(1, 30), size).astype(float)
        ranks, dropped = rankdata(values), int(size * trim)
        expected = (ranks >= dropped + 1) & (ranks <= size - dropped)
        assert np.array_equal(_central(values, trim), expected)
