import numpy as np
import pytest

from mtdash import InputError
from mtdash.datasets import BUNDLED, load_bundled
from mtdash.datasets.extract import to_float32
from mtdash.stats.models.ranks import midranks


@pytest.mark.parametrize(("name", "sizes"), [("all", [37, 42]), ("all-3v3", [3, 3])])
def test_leukaemia(name, sizes):
    data = load_bundled(name)
    assert (data.n_features, data.features[0]) == (12_625, "1000_at")
    assert data.levels == ("BCR/ABL", "NEG")
    assert np.bincount(data.study.codes).tolist() == sizes


def test_hedenfalk_statistics_belong_to_their_p_values():
    scores = load_bundled("hedenfalk").scores
    assert len(scores.p_value) == 3170
    assert (np.diff(scores.p_value[np.argsort(scores.statistic)]) <= 0).all()


@pytest.mark.parametrize("name", BUNDLED)
def test_origin(name):
    origin = load_bundled(name).origin
    assert origin.bundled == name
    assert "Bioconductor" in origin.citation


def test_unknown_name():
    with pytest.raises(InputError, match="'golub'"):
        load_bundled("golub")


def test_rounding_keeps_ranks():
    values = np.array([[1 + 2e-12, 1.0, 1 + 1e-12, 1.0, 0.5]])
    assert midranks(to_float32(values).astype(float)).tolist() == [[5, 2.5, 4, 2.5, 1]]
