"""How the keywords of a design bear on each other, and the layout that they ask for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from mtdash.data.formulas.contrast import contrast_words
from mtdash.data.formulas.design import implied_formula, names_only
from mtdash.data.formulas.parsing import parse
from mtdash.data.grouping import every_sample, group_samples, label_text
from mtdash.data.layout import Layout
from mtdash.data.quoting import listed, quoted
from mtdash.data.sheets import REPEATS, DesignRoles
from mtdash.errors import InputError


def also_cleared(now: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, None]:
    """The keywords that these changes leave without a meaning."""
    design, cleared = changes.get("design", now.get("design")), []
    if design != now.get("design"):
        cleared += ["adjust_for", "levels"] * (design is not None)
        if design is None or not names_only(now.get("contrast", [""]), design):
            cleared.append("contrast")
    elif design is None and changes.get("contrast") is not None:
        cleared.append("levels")
    if "subject" in changes and changes["subject"] is None:
        cleared.append("repeats")
    return dict.fromkeys(cleared)


def differ_only_in_formula(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> bool:
    def same(mine: Any, other: Any) -> bool:
        return mine is other or (isinstance(mine, str | list) and mine == other)

    names = {*ours, *theirs} - {"design", "contrast"}
    return all(same(ours.get(name), theirs.get(name)) for name in names)


def with_formula_roles(
    roles: DesignRoles, design: Any, contrast: Any, repeats: Any, sheet: pd.DataFrame, labels: Any
) -> DesignRoles:
    if repeats not in (None, *REPEATS):
        raise InputError(f"repeats cannot be {quoted(repeats)}. The choices are {listed(REPEATS)}.")
    words = None if contrast is None else contrast_words(contrast)
    if design is None and words is not None:
        design = implied_formula(words, column_of(labels, sheet), list(sheet.columns))
    return replace(roles, formula=design, contrast=words, correlated=repeats == "correlated")


def layout_for(sheet: pd.DataFrame, roles: DesignRoles, labels: Any, levels: Any) -> Layout:
    if roles.formula is not None and set(parse(roles.formula).columns) - set(sheet.columns):
        sheet = with_groups(sheet, labels)
    if roles.formula is not None and levels is None:
        return Layout(sheet, roles, every_sample(len(sheet)))
    if labels is None:
        raise InputError("These samples have no groups. Give the groups (--group), or a design.")
    return Layout(sheet, roles, group_samples(pd.Series(labels), sheet.index, levels))


def column_of(labels: Any, sheet: pd.DataFrame) -> str | None:
    texts = None if labels is None else list(map(label_text, labels))
    return next(
        (str(n) for n, cells in sheet.items() if list(map(label_text, cells)) == texts), None
    )


def with_groups(sheet: pd.DataFrame, labels: Any) -> pd.DataFrame:
    if labels is None or column_of(labels, sheet) is not None:
        return sheet
    name = "group"
    while name in sheet.columns:
        name += "_"
    return sheet.assign(**{name: labels})
