"""What each column of the sample sheet is in a design, and the design that such roles make."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations, permutations
from typing import Any, Literal

import numpy as np
import pandas as pd

from mtdash.data.formulas.parsing import parse, spelt
from mtdash.data.grouping import GROUPS_GIVEN_BY, control_level, label_text
from mtdash.data.measurements import Measurements
from mtdash.data.questions import design_terms, formula_for
from mtdash.data.quoting import quoted
from mtdash.data.terms import Kind, numbers_of, split_kind, term_of
from mtdash.errors import InputError
from mtdash.stats.arrays import Ints

Repeats = Literal["merged", "correlated", "paired"]

MOST_CROSSED_LEVELS = 12
MOST_SEARCHED_COLUMNS = 40


@dataclass(frozen=True)
class SheetRoles:
    """A column that is not named here is ignored."""

    tested: Mapping[str, Kind]
    crossed: bool = False  # the effect of one tested column may depend on the others
    adjusted: Mapping[str, Kind] = field(default_factory=dict)
    subject: str | None = None
    repeats: Repeats = "merged"

    @property
    def used(self) -> list[str]:
        return [*self.tested, *self.adjusted, *filter(None, [self.subject])]

    def without(self, *names: str) -> "SheetRoles":
        tested = {name: kind for name, kind in self.tested.items() if name not in names}
        adjusted = {name: kind for name, kind in self.adjusted.items() if name not in names}
        roles = replace(self, tested=tested, adjusted=adjusted)
        return replace(roles, subject=None, repeats="merged") if self.subject in names else roles

    def testing(self, tested: Mapping[str, Kind]) -> "SheetRoles":
        return replace(self.without(*tested), tested=tested, crossed=len(tested) > 1)


def roles_of(data: Measurements) -> SheetRoles:
    """Every column of a formula counts as tested, since a contrast can ask about it."""
    choices, terms, sheet = data.design_choices, design_terms(data), data.design_sheet
    tested: dict[str, Kind] = {
        name: "category" if each.levels else "number"
        for term in terms
        for each in term
        for name in each.sources
    } or {str(data.group_column): "category"}
    named = [(n, None) if n in sheet else split_kind(n) for n in choices.get("adjust_for", ())]
    return SheetRoles(
        tested,
        any(len(term) > 1 for term in terms),
        {name: kind or usual_kind(sheet[name]) for name, kind in named},
        choices.get("subject", choices.get("pair")),
        choices.get(
            "repeats", "paired" if {"pair"} == {"pair", "subject"} & {*choices} else "merged"
        ),
    )


def with_roles(data: Measurements, roles: SheetRoles) -> Measurements:
    """Only what differs from the data's own roles changes, so a typed formula stays if it can."""
    now, sheet = roles_of(data), data.design_sheet
    changes: dict[str, Any] = {
        "adjust_for": [_as_term(sheet[name], kind) for name, kind in roles.adjusted.items()]
    }
    if (roles.subject, roles.repeats) != (now.subject, now.repeats):
        role = "pair" if roles.repeats == "paired" else "subject"
        changes |= {"subject": None, "pair": None, role: roles.subject}
        changes["repeats"] = "correlated" if roles.repeats == "correlated" else None
    if (roles.tested, roles.crossed) == (now.tested, now.crossed):
        return data.with_design(**changes)
    _refuse_nested(sheet, roles)
    refusals = []
    for design in _designs(data, roles, now):
        try:
            other = data.with_design(**changes, **design)
        except InputError as error:
            refusals.append(error)
            continue
        if data.group_column not in roles.tested:
            stale = GROUPS_GIVEN_BY.format(quoted(data.group_column))
            notes = tuple(note for note in other.origin.notes if note != stale)
            other.origin = replace(other.origin, notes=notes)
        return other
    raise refusals[0]


def _designs(data: Measurements, roles: SheetRoles, now: SheetRoles) -> Iterator[dict[str, Any]]:
    """With the questions to start on, the most natural first."""
    if roles.tested == {data.group_column: "category"}:
        control = control_level(groups := data.all_levels) if len(data.all_levels) == 2 else None
        levels = control and sorted(groups, key=lambda level: level == control)
        yield {"design": None, "levels": levels}
    formula = formula_for(dict(roles.tested), list(roles.tested) * roles.crossed)
    if data.hypothesis is not None and roles.tested.keys() <= now.tested.keys():
        asked = [name for each in data.hypothesis.contrast.variables for name in each.sources]
        if set(asked) <= set(roles.tested) and roles.crossed <= now.crossed:
            yield {"design": formula}
    yield {"design": formula, "contrast": None}
    for name in roles.tested:
        yield {"design": formula, "contrast": _word(name)}
    # Where a cell is empty, those that have samples can still be compared.
    if roles.crossed and set(roles.tested.values()) == {"category"}:
        rows = data.design_sheet[list(roles.tested)].to_numpy()
        cells = sorted({":".join(x) for row in rows if all(x := list(map(label_text, row)))})
        yield {"design": formula, "contrast": (":".join(map(_word, roles.tested)), *cells[1::-1])}


def _word(name: str) -> str:
    return f"`{name}`" if ":" in name else name


def _as_term(column: pd.Series, kind: Kind) -> str:
    try:
        plain = term_of(column).kind == kind
    except InputError:
        plain = False
    return str(column.name) + f":{kind}" * (not plain)


def _refuse_nested(sheet: pd.DataFrame, roles: SheetRoles) -> None:
    for finer, coarser in permutations(roles.tested, 2):
        codes = _codes(sheet[finer])
        nested = _n_cells(codes, _codes(sheet[coarser])) == _n_cells(codes)
        if nested and roles.tested[finer] == "category":
            raise InputError(
                f"Samples that share a {quoted(finer)} also share a {quoted(coarser)}, so their "
                "effects cannot be told apart. Test one in place of the other."
            )


def usual_kind(column: pd.Series) -> Kind:
    try:
        return term_of(column).kind
    except InputError:
        return "category"


def kinds_for(column: pd.Series) -> list[Kind]:
    """How it can be read, the usual way first. Names that never repeat are of no use."""
    labels = [label for label in map(label_text, column) if label]
    distinct = len(set(labels))
    kinds: list[Kind] = ["category"] if 1 < distinct < len(labels) else []
    try:
        numbers_of(column)
    except InputError:
        return kinds
    if distinct > 2:  # two numbers make the same model either way
        kinds.append("number")
    return sorted(kinds, key=lambda kind: kind != usual_kind(column))


def formula_of(data: Measurements) -> str:
    """The whole model, as R and `design=` take it."""
    roles, sheet = roles_of(data), data.design_sheet

    def written(name: str, kind: Kind) -> str:
        try:
            numbers_of(sheet[name])
        except InputError:
            return spelt(name)
        return f"factor({spelt(name)})" if kind == "category" else spelt(name)

    study, given = data.study, data.design_choices.get("design")
    blocked = roles.subject is not None and (study.blocks is not None or study.pairs is not None)
    parts = [written(str(roles.subject), "category")] if blocked else []
    parts += [written(name, kind) for name, kind in roles.adjusted.items()]
    if given and not is_made_of_roles(data):
        return " + ".join([parse(given).text, *parts])
    tested = [written(name, kind) for name, kind in roles.tested.items()]
    return "~ " + " + ".join([*parts, (" * " if roles.crossed else " + ").join(tested)])


def is_made_of_roles(data: Measurements) -> bool:
    """False for a formula that says more than roles can, such as a curve."""
    if data.hypothesis is None:
        return True
    roles = roles_of(data)
    made = parse(formula_for(dict(roles.tested), list(roles.tested) * roles.crossed))
    ours, theirs = (
        {frozenset(each.label for each in term) for term in terms}
        for terms in (made.terms, data.hypothesis.terms)
    )
    return ours == theirs and data.hypothesis.intercept


def factorial_pairs(sheet: pd.DataFrame, among: list[str]) -> Iterator[tuple[str, str]]:
    """Two categories with at least two samples in each of their cells."""
    codes = {name: _codes(sheet[name]) for name in among[:MOST_SEARCHED_COLUMNS]}
    names = [name for name, own in codes.items() if 0 < own.max() < MOST_CROSSED_LEVELS]
    for first, second in combinations(names, 2):
        known = (codes[first] >= 0) & (codes[second] >= 0)
        sizes = np.zeros((codes[first].max() + 1, codes[second].max() + 1))
        np.add.at(sizes, (codes[first][known], codes[second][known]), 1)
        if sizes.min() >= 2:
            yield first, second


def factors_of(sheet: pd.DataFrame, group: str) -> tuple[str, str] | None:
    """Two columns whose cells are just the groups, as sex and diet are of "male_fasted"."""
    groups = _codes(sheet[group])
    n_groups = _n_cells(groups)
    coarser = [
        name
        for name in sheet.columns[: 5 * MOST_SEARCHED_COLUMNS]
        if n_groups > 3 and _n_cells(groups, _codes(sheet[name])) == n_groups
    ]
    for pair in factorial_pairs(sheet, coarser):
        if _n_cells(*(_codes(sheet[name]) for name in pair)) == n_groups:
            return pair
    return None


def _codes(column: pd.Series) -> Ints:
    """−1 for a blank."""
    return pd.factorize(np.array([label_text(x) or None for x in column], dtype=object))[0]


def _n_cells(*codes: Ints) -> int:
    return len(np.unique(np.column_stack(codes), axis=0))
