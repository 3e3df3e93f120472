"""Recognise a table with a row for each sample, and turn it round."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mtdash.data.quoting import listed
from mtdash.data.terms import split_kind
from mtdash.data.vocabulary import Role, key, role_of, spaced
from mtdash.errors import InputError
from mtdash.io.guesses import Guesses
from mtdash.io.meaning import matrices
from mtdash.io.meaning.identifiers import find_id_column
from mtdash.io.meaning.sample_names import GROUP_TITLES, groups_in_names, short_names
from mtdash.io.meaning.sample_sheets import as_labels
from mtdash.io.parsing.table import Table

_MOST_SAMPLES = 5000
_OF_A_SAMPLE = re.compile(
    r"(samples?|patients?|subjects?|participant|donor|individual|animal|mouse|specimen|run|file)"
    r"(id|names?|no|number|code)?"
)
_OF_A_FEATURE = re.compile(r"gene|prot|probe|feature|metab|compound|lipid|tax|otu|asv|symbol|peak")
_DESCRIBES_A_SAMPLE = re.compile(
    r"(age|sex|gender|bmi|(body)?weight|height|batch|plate|dose|time(point)?|days?|weeks?|visit"
    r"|rep(licate)?|(run|injection)?order|injection|rin|cage|litter|site|cohort|stage|grade)"
    r"(id|no|number|in)?(years?|yrs?|months|days|weeks|kg|cm|g|h)?"
)


def is_in_rows(table: Table, options: Mapping[str, Any], guesses: Guesses) -> bool:
    """Whether each row is a sample, in a table that came without a sheet."""
    if "samples_in" in options:
        return options["samples_in"] == "rows"
    if table.annotations or table.is_matrix:
        return False
    if "group" in options:
        return _find(table, options["group"]) is not None
    title = key(table.titles[0] if table.index is None else table.index.name)
    if len(table) > _MOST_SAMPLES or _OF_A_FEATURE.search(title):
        return False
    columns = matrices.sample_columns(table, None)
    labels, wide = label_columns(table), len(columns) > len(table)
    titles = [title, *(key(name) for name in table.names if table.content(name) == "text")]
    says_samples = any(map(_OF_A_SAMPLE.fullmatch, titles))
    says_groups = any(key(name) in GROUP_TITLES for name in labels)
    if groups_in_names(short_names(columns)) is None:
        if labels:
            return wide or says_samples
        return (wide or says_samples) and groups_in_names(_row_names(table)) is not None
    # The columns' names, such as PC_1 and TG_1, could be those of replicates too.
    if labels and wide + says_samples + says_groups >= 2:
        return True
    if labels and wide:
        guesses.warnings.append(
            f"Each column is taken for a sample. If each row is one, with its group in "
            f"{listed(labels, 3)}, say so (--samples-in rows)."
        )
    return False


def label_columns(table: Table) -> list[str]:
    """The columns that could give each row's group."""
    if len(table) > _MOST_SAMPLES:
        return []
    table.numeric()
    words = [n for n in table.names if table.content(n) == "text" or key(n) in GROUP_TITLES]
    return [
        name
        for name in words
        if role_of(name) is not Role.ANNOTATION and _are_labels(table.text(name).to_pylist())
    ]


def _are_labels(cells: list[str]) -> bool:
    """A slip of the pen makes a group of one. That is reported later, and must not hide these."""
    sizes = Counter(filter(None, cells)).values()
    shared = [size for size in sizes if size > 1]
    return len(shared) >= 2 and sum(shared) >= 0.75 * sum(sizes)


def turned(
    table: Table, options: Mapping[str, Any], guesses: Guesses
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The matrix of features × samples, and the sheet that the other columns make."""
    named = [options.get(option) for option in ("group", "pair", "subject")]
    named += [split_kind(name)[0] for name in options.get("adjust_for", ())]
    chosen = [found for name in named if name and (found := _find(table, name))]
    left_out = {_find(table, name) for name in options.get("leave_out", ())}
    labels = label_columns(table)
    wanted = options.get("id_column")
    id_column = table.find(wanted) if wanted else find_id_column(table, [*chosen, *labels])
    if id_column is not None and not wanted and not _names_rows(table, id_column):
        id_column = None
    guesses.chosen |= {"id_column": id_column, "samples_in": "rows"}
    numeric = [n for n in table.numeric() if n not in {id_column, *chosen, *labels, *left_out}]
    about = _phenotypes(table, numeric, [*chosen, *labels])
    features = [name for name in numeric if name not in about]
    if not features:
        raise InputError("With each row taken for a sample, no column of measurements is left.")
    guesses.notes.append(
        f"Each row is taken for a sample, and {len(features):,} columns for features."
    )
    if about:
        guesses.notes.append(
            f"These columns seem to describe the samples, and are not tested: {listed(about, 10)}. "
            "Any other can be left out too (--leave-out)."
        )
    frame = matrices.matrix_of(table, features, id_column, guesses).T.rename(columns=str)
    guesses.groups = {}
    described = {*chosen, *labels, *about}
    kept = [n for n in table.names if n in described or table.content(n) == "text"]
    columns = {n: table.text(n).to_pylist() for n in kept if n != id_column and n not in left_out}
    return frame, as_labels(pd.DataFrame(columns, pd.RangeIndex(len(table)), dtype=object))


def is_metaboanalyst(table: Table) -> bool:
    """Its layouts: names, then labels, then numbers; or a row of labels below the header."""
    if table.annotations:
        return list(map(key, table.annotations)) == ["label"]
    return label_columns(table)[:1] == table.names[1:2]


def _find(table: Table, name: str) -> str | None:
    try:
        return table.find(name)
    except InputError:
        return None


def _row_names(table: Table) -> list[str]:
    names = table.text(table.names[0]).to_pylist() if table.index is None else table.index
    return short_names([str(name) for name in names])


def _names_rows(table: Table, name: str) -> bool:
    """A feature may be called Protein or Marker. A column of names is words, or comes first."""
    return table.content(name) == "text" or name == table.names[0]


def _phenotypes(table: Table, numeric: list[str], labels: list[str]) -> list[str]:
    """The columns of numbers that describe a sample, and measure no feature."""
    titles = [f" {spaced(name)} " for name in labels if len(key(name)) > 3]
    found = [
        name
        for name in numeric
        if _DESCRIBES_A_SAMPLE.fullmatch(key(name))
        or _OF_A_SAMPLE.fullmatch(key(name))
        or any(title in f" {spaced(name)} " for title in titles)
    ]
    # Where most columns are such, they are what was measured.
    return found if len(found) <= len(numeric) / 4 else []
