"""A short hash that tells one data set from another, and gives away none of its values."""

from collections.abc import Iterable, Iterator
from hashlib import sha256
from weakref import WeakKeyDictionary

import numpy as np

from mtdash.data import Data, Measurements
from mtdash.data.grouping import label_text
from mtdash.stats.arrays import Floats
from mtdash.stats.models.moments import row_blocks

_MOST_NAMES = 50_000
_known: WeakKeyDictionary[Data, str] = WeakKeyDictionary()


def fingerprint(data: Data) -> str:
    """Of the numbers and names as they were read, so a file's name and format play no part."""
    if (found := _known.get(data)) is None:
        digest = sha256()
        for part in _parts(data):
            digest.update(part)
        found = _known[data] = digest.hexdigest()[:12]
    return found


def _parts(data: Data) -> Iterator[bytes]:
    yield _words(data.features[:: 1 + data.n_features // _MOST_NAMES])
    if isinstance(data, Measurements):
        study = data.study
        yield from _numbers(study.values if study.counts is None else study.counts)
        yield _words(study.codes)
        for name in sorted(data.sheet.columns):
            yield _words(data.sheet[name])
    else:
        names = sorted(set(data.covariates) - set(data.origin.own_columns))
        for column in (data.scores.p_value, *(data.covariates[name] for name in names)):
            yield from _numbers(column[:, None])


def _words(labels: Iterable[object]) -> bytes:
    return "\n".join(map(label_text, labels)).encode(errors="replace")


def _numbers(values: Floats) -> Iterator[bytes]:
    # In single precision, since machines differ in the last digit of a logarithm.
    for rows in row_blocks(*values.shape):
        with np.errstate(over="ignore"):
            single = values[rows].astype("<f4") + 0
        single[np.isnan(single)] = np.nan
        yield single.tobytes()
