"""A second table about the features, read and joined to the data by ID."""

from dataclasses import replace
from typing import Any

import pandas as pd

from mtdash.data import Data
from mtdash.data.own_columns import with_columns
from mtdash.errors import InputError
from mtdash.io.frames import read_frame
from mtdash.io.parsing.source import Source, is_file


def with_annotations(data: Data, table: Any) -> Data:
    if isinstance(table, pd.DataFrame):
        return with_columns(data, table, "the annotations")
    if not is_file(table):
        raise InputError("annotations must be a file or a DataFrame, with the features' IDs.")
    file, frame = Source(table), read_frame(table)
    joined = with_columns(data, frame, file.name)
    joined.origin = replace(
        joined.origin.warning(*(f"{file.name}: {text}" for text in frame.attrs["warnings"])),
        options={**joined.origin.options, "annotations": file.label},
        # The data's own file stays first, since it tells which source this is.
        checksums=data.origin.checksums and {**data.origin.checksums, file.name: file.checksum()},
    )
    return joined
