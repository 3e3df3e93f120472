"""Tell a table of results from a matrix."""

from collections.abc import Collection, Mapping
from typing import Any

from mtdash.data.vocabulary import FROM_LABELS, ColumnRoles, Role
from mtdash.io.meaning import matrices
from mtdash.io.meaning.blocks import find_blocks
from mtdash.io.meaning.p_columns import p_columns
from mtdash.io.meaning.producer import Producer
from mtdash.io.parsing.table import Table


def kind_of(
    table: Table, producer: Producer, options: Mapping[str, Any], of_a_matrix: Collection[str]
) -> str:
    """`of_a_matrix` are those of the options that only a matrix takes."""
    if table.is_matrix:
        return "matrix"
    if "p_column" in options:
        return "results"
    if producer.kind is not None:
        return producer.kind
    # A table can hold both results and the samples behind them. A sheet asks for the samples.
    if {"samples", "block", "samples_in"} & set(options) and _has_samples(table, producer):
        return "matrix"
    roles = ColumnRoles(producer.roles_in(table))
    if p_columns(table, roles):
        return "results"
    fitted = [n for n in table.names if roles.of(n) in FROM_LABELS and matrices.is_side_column(n)]
    if of_a_matrix or not fitted or producer.scale or find_blocks(table, producer):
        return "matrix"
    # A lone q-value may be an identification's. With an effect, it is a result's.
    found = set(map(roles.of, fitted))
    results = Role.P in found or (Role.ADJUSTED in found and len(found) > 1)
    return "results" if results or not _has_samples(table, producer) else "matrix"


def _has_samples(table: Table, producer: Producer) -> bool:
    return len(matrices.sample_columns(table, None)) >= 4 or bool(find_blocks(table, producer))
