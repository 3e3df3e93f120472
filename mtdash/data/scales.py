"""Put a matrix on the scale on which it is tested, and say what was done."""

import numpy as np
import pandas as pd

from mtdash.data.conversion import row_name
from mtdash.data.origin import Origin
from mtdash.data.quoting import counted, listed, quoted
from mtdash.data.subjects import Units
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats
from mtdash.stats.models.moments import row_blocks

TRANSFORMS = ("none", "log2", "logcpm", "logged-counts")

# Below either of these, whole numbers are as likely to be scores or a typed-in example.
_FEWEST_COUNT_ROWS = 50
_SMALLEST_TOP_COUNT = 30
# Zeros this far below every other value stand for "not detected", not for a small amount.
_DETECTION_GAP = 10
_RAW_SPAN = 3


def rescale(
    values: Floats,
    transform: str | None,
    features: pd.Index,
    samples: pd.Index,
    units: Units,
    origin: Origin,
) -> tuple[Floats, Floats | None, str, Origin]:
    """The values to test, any counts behind them, the transform, and the origin with new notes.

    A unit's counts are summed before the transform, and other values are averaged after it.
    """
    if transform is not None and transform not in TRANSFORMS:
        raise InputError(
            f"There is no transform {quoted(transform)}. Choose from {listed(TRANSFORMS)}."
        )
    if transform is None:
        transform, origin = _detect(values, origin)
    if transform == "logcpm":
        _refuse_negative(values, features, samples)
        counts = units.sums(values)
        values, origin = _log_cpm(counts, samples[units.first], origin)
        return values, counts, transform, origin
    if transform == "log2":
        values, origin = _log2(values, origin)
    elif transform == "logged-counts":
        origin = origin.noting(
            "The values are taken for counts that were logged beforehand, so the prior variance "
            "follows the mean."
        )
    elif origin.design is None and _looks_unlogged(values):
        origin = origin.warning(
            "The values look unlogged: they are skewed, their spread grows with their mean, and "
            f"the largest is {np.nanmax(values):,.6g}. They are tested as they are. Consider the "
            "transform log2, or logcpm for counts and estimated counts."
        )
    return units.means(values), None, transform, origin


def _detect(values: Floats, origin: Origin) -> tuple[str, Origin]:
    def whole(block: Floats) -> bool:
        return not ((block < 0) | (block - np.floor(block) > 0)).any()

    if not all(whole(values[rows]) for rows in row_blocks(*values.shape)):
        return "none", origin
    if len(values) < _FEWEST_COUNT_ROWS or np.nanmax(values) < _SMALLEST_TOP_COUNT:
        return "none", origin.noting(
            "The values are whole numbers, but too few or too small to be taken for counts. They "
            "are tested as they are; the transform logcpm is for counts."
        )
    return "logcpm", origin.noting(
        "The values are whole numbers, none negative, so they are taken for counts. The "
        "transform none turns that off."
    )


def _refuse_negative(values: Floats, features: pd.Index, samples: pd.Index) -> None:
    negative = values < 0
    if negative.any():
        row, column = divmod(int(negative.argmax()), values.shape[1])
        raise InputError(
            f"logcpm needs counts of 0 or more, but column {quoted(samples[column])} has "
            f"{values[row, column]:g} at {row_name(features, row)}."
        )


def _log_cpm(values: Floats, samples: pd.Index, origin: Origin) -> tuple[Floats, Origin]:
    from mtdash.stats.models.counts import log_cpm

    positive = values > 0
    empty = ~positive.any(axis=0)
    if empty.any():
        raise InputError(f"Sample {listed(samples[empty], 5)} has no count above 0. Leave it out.")
    note = "Counts became log2 counts per million, with TMM library sizes and a prior count of 2."
    if zeros := int((~positive.any(axis=1)).sum()):
        note += f" Rows with no counts ({zeros:,}) cannot be tested."
    if np.isnan(values).any():
        origin = origin.warning(
            "Some counts are missing. They are not read as 0, and library sizes come from the "
            "complete rows alone."
        )
    return log_cpm(values), origin.noting(note)


def _log2(values: Floats, origin: Origin) -> tuple[Floats, Origin]:
    positive = values > 0
    if not positive.any():
        raise InputError("log2 needs values above 0, and there are none.")
    lost = int((values <= 0).sum())
    if not lost:
        return np.log2(values), origin.noting("The values were put on the log2 scale.")
    if np.nanmin(values) == 0 and values[positive].min() <= _DETECTION_GAP:
        return np.log2(values + 1), origin.warning(
            f"The matrix has {counted(lost, 'zero')}, so every value x became log2(x + 1), "
            "not log2(x)."
        )
    return np.log2(np.where(positive, values, np.nan)), origin.warning(
        f"The values were put on the log2 scale. {counted(lost, 'value')} of 0 or less "
        f"({lost / values.size:.1%} of the matrix) became missing, which biases the features "
        "that had them. If the data were already logged, use the transform none."
    )


def _looks_unlogged(values: Floats) -> bool:
    rows = values[:: max(1, len(values) // 5000, min(values.size // 500_000, len(values) // 100))]
    rows = rows[(~np.isnan(rows)).sum(axis=1) >= 2]
    if len(rows) < 20:
        return False
    low, middle, high = np.nanquantile(rows, [0.01, 0.5, 0.99])
    if high - middle <= 2 * (middle - low) or high <= -3 * low:
        return False
    if high > 100:
        return True
    # Log intensities are skewed too, but stay within a small multiple of their median.
    if high <= _RAW_SPAN * middle:
        return False
    # On a raw scale the standard deviation is about proportional to the mean. Only the upper
    # half tells, since log(x + 1) also has a small spread near 0.
    means, spreads = np.nanmean(rows, axis=1), np.nanstd(rows, axis=1)
    upper = (means > max(np.median(means), 0)) & (spreads > 0)
    if upper.sum() < 10 or np.ptp(means[upper]) == 0:
        return False
    (of_mean, shared), (_, of_spread) = np.cov(np.log(means[upper]), np.log(spreads[upper]))
    slope = shared / of_mean
    error = np.sqrt(max(of_spread / of_mean - slope**2, 0) / (upper.sum() - 2))
    return bool(slope > max(0.6, 3 * error))
