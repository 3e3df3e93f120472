import numpy as np
import pandas as pd
import pytest

import mtdash


@pytest.mark.parametrize("counts", [False, True])
def test_a_row_without_values_leaves_a_correlated_fit_as_it_was(counts):
    random = np.random.default_rng(0)
    donors = np.array([0, 0, 1, 1, 2, 2, 3, 4, 4, 5])
    values = random.normal(6, 0.5, (80, 10)) + random.normal(0, 0.5, (80, 6))[:, donors]
    frame = pd.DataFrame(random.poisson(2**values) if counts else values).add_prefix("s")
    sheet = pd.DataFrame({"arm": list("ababababab"), "donor": donors}, frame.columns)

    def p_values(frame):
        data = mtdash.load(frame, samples=sheet, group="arm", subject="donor", repeats="correlated")
        return mtdash.analyze(data, test="t").table.p_value.tolist()

    padded = frame.reindex(range(81), fill_value=0 if counts else np.nan)
    assert p_values(padded) == pytest.approx([*p_values(frame), np.nan], nan_ok=True)
