"""Understand a table of results: its p-values, effects and covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mtdash.data import Origin, PValues
from mtdash.data.conversion import frozen
from mtdash.data.quoting import counted, listed, quoted
from mtdash.data.vocabulary import FROM_LABELS, ColumnRoles, Role, key
from mtdash.io.guesses import Guesses
from mtdash.io.meaning import partial_tables, stacks
from mtdash.io.meaning.identifiers import (
    coordinate_columns,
    feature_names,
    find_id_column,
    position_columns,
)
from mtdash.io.meaning.other_columns import annotations_of
from mtdash.io.meaning.p_columns import choose_p_column, note_floor, p_columns, read_p_values
from mtdash.io.meaning.producer import Producer, columns_like, flagged_rows
from mtdash.io.meaning.terms import Terms, has_lone_p
from mtdash.io.parsing.table import Table
from mtdash.stats.arrays import Floats

_NO_FILTERS = (Role.P, Role.LOG_P, Role.ID, Role.COMPARISON)
_ESSENTIAL = (Role.ABUNDANCE, Role.FREQUENCY)
_REMEDY = (
    "Adjusting selected rows alone gives too many discoveries: give the true number of tests "
    "(--n-tests), or load the full table."
)


class _Columns:
    """The table's columns, as they bear on the chosen p-values."""

    def __init__(self, table: Table, p_column: str, roles: ColumnRoles) -> None:
        self.p_column = p_column
        self.all_p = list(dict.fromkeys([p_column, *p_columns(table, roles)]))
        self._terms = Terms(self.all_p, table.names, roles)
        self._foreign = self._terms.of_others(p_column)
        # Another comparison's mean or count is not this one's natural filter.
        found = {
            name: role if role in FROM_LABELS or name not in self._foreign else Role.ANNOTATION
            for name, role in self._terms.roles.items()
            if len(self.all_p) > 1 or name not in self._terms.unknown
        }
        lone = {name: Role.P for name in self.all_p if not roles.of(name) and has_lone_p(name)}
        self.roles = ColumnRoles(roles.given | found | lone)

    def named(self, role: Role, names: Sequence[str] | Mapping[str, Any]) -> list[str]:
        return self.fitting(self.roles.named(role, names))

    def fitting(self, names: Sequence[str]) -> list[str]:
        """Those of this term, or else those of no other."""
        return self.own(names) or [name for name in names if name not in self._foreign]

    def own(self, names: Sequence[str]) -> list[str]:
        return self._terms.own(self.p_column, names)


def read_results(
    table: Table, producer: Producer, options: Mapping[str, Any], guesses: Guesses, origin: Origin
) -> PValues:
    guesses.offer("leave_out", table.names[:200] if len(table.names) > 2 else [])
    if left_out := [table.find(name) for name in options.get("leave_out", ())]:
        guesses.chosen["leave_out"] = left_out
        guesses.notes.append(f"Left out {listed(left_out)}, as asked.")
        table = table.without(left_out)
    roles = ColumnRoles(producer.roles_in(table))
    if not table.is_list:
        guesses.offer("p_column", dict.fromkeys([*p_columns(table, roles), *table.numeric()]))
        guesses.offer("effect_column", table.numeric() if len(table.numeric()) > 1 else [])
    guesses.offer("p_scale", ["linear", "log10"])
    p_column = choose_p_column(table, options.get("p_column"), producer, roles, guesses)
    columns = _Columns(table, p_column, roles)
    whole, stack = table, stacks.find_stack(table, producer, columns.roles, columns.all_p)
    if (rows := stacks.chosen_rows(stack, options.get("comparison"), guesses)) is not None:
        table = table.keep(rows)
        several = stack is not None and len(stack.columns) > 1
        stack = (
            stacks.find_stack(table, producer, columns.roles, columns.all_p) if several else None
        )
    p = read_p_values(table, p_column, options.get("p_scale"), producer, guesses)
    # A flag on a protein was the user's to act on before testing. One on a test is the program's.
    if producer.scale is None and not producer.blocks:
        untested = flagged_rows(table, producer, options.get("keep_flagged"), guesses)
        p = np.where(untested, np.nan, p) if untested.any() else p
    note_floor(p, guesses)

    labels = stack.columns if stack else ()
    id_column = _id_column(table, options.get("id_column"), producer, [p_column, *labels])
    guesses.chosen["id_column"] = id_column
    covariates = _covariates(table, {p_column, id_column}, columns.roles, guesses)
    effect, label = _effect(table, options.get("effect_column"), covariates, columns, guesses)
    statistics = columns.named(Role.STATISTIC, covariates)
    if stack is not None:
        guesses.warnings.append(stack.warning())
    adjusted = (
        _adjusted_column(whole, table, columns, covariates) if producer.adjusts_own_p else None
    )
    found = adjusted and partial_tables.preselection(p, covariates[adjusted], effect, stack)
    if found:
        finding = f"The table is pre-selected: {quoted(adjusted)} implies {found.implication}."
        if options.get("n_tests") is None:
            guesses.warnings.append(f"{finding} {_REMEDY}")
        else:
            guesses.notes.append(finding)
    elif options.get("n_tests") is None and (cut := partial_tables.smallest_effect(effect)):
        guesses.warnings.append(
            f"No effect is nearer 0 than {cut:.2g}, so the table may be pre-selected. {_REMEDY}"
        )
    features = feature_names(table, id_column, guesses)
    others = [name for name in table.names if name not in (p_column, id_column)]
    data = PValues(
        pd.Series(p, features, name=p_column if table.has_header else None, copy=False),
        {name: _finite(name, values, guesses) for name, values in covariates.items()},
        effect=_or_missing(effect),
        statistic=_or_missing(covariates[statistics[0]] if statistics else None),
        annotations=annotations_of(table, others, features, covariates),
        n_tests=options.get("n_tests"),
        origin=replace(
            origin,
            noun=producer.noun or _noun(table, id_column),
            preselected=bool(found),
            implied_tests=found.n_tests if found else None,
            effect_label=label,
            roles=columns.roles.given | dict.fromkeys(labels, Role.COMPARISON),
            is_list=origin.is_list or len(table.names) == 1,
        ),
    )
    if data.natural_covariate is None and data.candidate_covariates:
        guesses.notes.append(
            f"Nothing is filtered on by default. {listed(data.candidate_covariates, 4)} can be "
            "chosen as the filter (--filter), if it was computed without the groups."
        )
    return data


def _id_column(
    table: Table, wanted: str | None, producer: Producer, taken: Sequence[str]
) -> str | None:
    if wanted:
        return table.find(wanted)
    return find_id_column(table, taken, columns_like(producer.names, table.names))


def _adjusted_column(
    whole: Table, table: Table, columns: _Columns, covariates: Mapping[str, Floats]
) -> str | None:
    """The column that was computed from these p-values, and from no others."""
    found = columns.named(Role.ADJUSTED, covariates)
    if len(columns.all_p) > 1:
        found = columns.own(found) if len(columns.own(columns.all_p)) == 1 else []
    if not found:
        return None
    if whole is not table:
        p, adjusted = (whole.numbers(name).values for name in (columns.p_column, found[0]))
        if partial_tables.is_adjusted_as_a_whole(p, adjusted):
            return None
    return found[0]


def _covariates(
    table: Table, taken: set[str | None], roles: ColumnRoles, guesses: Guesses
) -> dict[str, Floats]:
    covariates = {}
    for name in table.names:
        role, content = roles.of(name), table.content(name)
        wanted = role in (Role.EFFECT, Role.ABUNDANCE) and name not in roles.given
        if content == "nothing" or (content == "text" and not wanted):
            continue
        row_names = name == table.names[0] and table.starts_with_row_names()
        if name in taken or role in _NO_FILTERS or row_names:
            continue
        numbers = (
            table.only_numbers(name)
            if role in _ESSENTIAL and content == "numbers"
            else table.numbers(name)
        )
        if not numbers.text.size:
            title = f"{name} (column)" if name in ("random", "none") else name
            covariates[title] = frozen(numbers.values)
        elif role is not Role.ANNOTATION:
            guesses.notes.append(
                f"{table.cell(name, numbers.text[0])} is not a number, so that column is no filter."
            )
    return covariates


def _finite(name: str, values: Floats, guesses: Guesses) -> Floats:
    """A filter uses only the order, so an infinity can stand beside the most extreme value."""
    infinite = np.isinf(values)
    if not infinite.any():
        return values
    guesses.notes.append(
        f"{quoted(name)} has {counted(int(infinite.sum()), 'infinite value')}, ranked as the most "
        "extreme when filtering, and otherwise missing."
    )
    finite = values[np.isfinite(values)]
    return values.clip(finite.min(initial=0) - 1, finite.max(initial=0) + 1)


def _or_missing(values: Floats | None) -> Floats | None:
    # Cuffdiff writes an infinity as the largest float.
    if values is None or not (infinite := (values > 1e308) | (values < -1e308)).any():
        return values
    return np.where(infinite, np.nan, values)


def _effect(
    table: Table,
    wanted: str | None,
    covariates: Mapping[str, Floats],
    columns: _Columns,
    guesses: Guesses,
) -> tuple[Floats | None, str | None]:
    """The effects, and what they are called."""
    roles = columns.roles
    if wanted is not None:
        name = table.find(wanted)
        values = table.only_numbers(name).values
    elif every := roles.named(Role.EFFECT, covariates) + roles.named(Role.RATIO, covariates):
        found = columns.fitting(every)
        if not found or _is_doubtful(found, columns):
            guesses.notes.append(
                f"No effect is shown: choose one of {listed(every, 6)} (--effect-column)."
            )
            return None, None
        name, values = found[0], covariates[found[0]]
    else:
        return None, None
    guesses.chosen["effect_column"] = name
    if roles.of(name) is Role.RATIO and not ((values < 0) & (values > -1)).any():
        guesses.notes.append(f"The effect is log2 of the column {quoted(name)}.")
        # Some programs write a halving as −2.
        with np.errstate(divide="ignore"):
            return np.log2(np.abs(values)) * np.where(values < 0, -1, 1), f"log2({name})"
    guesses.notes.append(f"The effect is the column {quoted(name)}.")
    return values, name


def _is_doubtful(effects: Sequence[str], columns: _Columns) -> bool:
    """Whether the first of these may be another comparison's, or one part of a joint test."""
    if len(effects) == 1:
        return False
    if columns.own(effects):
        return key(effects[0]) == key(effects[1])  # as for the terms CD4+ and CD4-
    given = effects[0] in columns.roles.given
    return not given and (len(columns.all_p) > 1 or effects[0].startswith("logFC."))


def _noun(table: Table, id_column: str | None) -> str:
    if position_columns(table) or key(id_column) in ("snp", "rsid", "markername"):
        return "variants"
    if id_column is None and coordinate_columns(table):
        return "regions"
    if len(table.names) == 1:
        return "tests"
    return "genes" if key(id_column).startswith("gene") else "features"
