"""From a matrix and its sheet to `Measurements`: which columns give the groups and the design."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mtdash.data import Measurements, Origin
from mtdash.data.grouping import GROUPS_GIVEN_BY, control_level, label_text, levels_of
from mtdash.data.quoting import listed, quoted
from mtdash.data.scales import TRANSFORMS
from mtdash.data.terms import split_kind
from mtdash.data.vocabulary import key
from mtdash.errors import InputError
from mtdash.io.guesses import Guesses
from mtdash.io.meaning.sample_names import GROUP_TITLES, is_grouping, short_names
from mtdash.io.options import refuse_options
from mtdash.io.parsing.table import choose

FROM_NAMES = "sample names"  # the title of the groups that the names give
_OF_THE_SHEET = ("pair", "subject", "adjust_for")


@dataclass(frozen=True, eq=False)
class Matrix:
    frame: pd.DataFrame  # features × samples
    sheet: pd.DataFrame  # a row for each sample, in the same order
    annotations: pd.DataFrame | None = None


def measure(
    matrix: Matrix, options: Mapping[str, Any], guesses: Guesses, origin: Origin
) -> Measurements:
    frame, sheet = matrix.frame, matrix.sheet
    guesses.offer("group", sheet.columns)
    guesses.offer("transform", TRANSFORMS)
    design = _design(sheet, options, guesses)
    pair, subject, adjust_for = (design.get(option) for option in _OF_THE_SHEET)
    if pair is not None:
        guesses.pairs = dict(zip(frame.columns, map(label_text, sheet[pair]), strict=True))
    used = {pair, subject, *(split_kind(name)[0] for name in adjust_for or ())}
    free = sheet if "group" in options else sheet[[n for n in sheet if n not in used]]
    formula = {name: options[name] for name in ("design", "contrast") if name in options}
    # A formula needs no groups, so none are guessed for it.
    group, labels, levels = None, None, options.get("levels")
    if not formula or {"group", "levels"} & set(options):
        group = _group_column(free, options.get("group"), guesses, silent=bool(formula))
        labels = sheet[group].reset_index(drop=True)
        guesses.groups |= dict(zip(frame.columns, map(label_text, labels), strict=True))
        levels = levels if formula else _levels(labels, levels, guesses)
        sizes = pd.Series(map(label_text, labels)).value_counts()
        guesses.groups_refused = (
            not (formula or levels) and len(sizes) > 2 and ("" in sizes or sizes.min() < 2)
        )
    names = pd.Index(short_names([str(name) for name in frame.columns]), dtype=object)
    frame = frame.copy(deep=False)
    frame.columns, frame.index = names, matrix.frame.index
    if group != FROM_NAMES and FROM_NAMES not in str(formula.get("design")):
        sheet = sheet.drop(columns=FROM_NAMES, errors="ignore")
    data = Measurements(
        frame,
        None if labels is None else labels.array,
        levels=levels,
        pairs=pair,
        adjust_for=adjust_for,
        subjects=subject,
        repeats=options.get("repeats"),
        **formula,
        sheet=sheet.set_axis(names),
        annotations=matrix.annotations,
        transform=options.get("transform"),
        origin=origin,
    )
    pinned = {name: data.design_choices[name] for name in ("design", "contrast") if formula}
    guesses.chosen |= (pinned or {"levels": list(data.levels)}) | {"transform": data.transform}
    return data


def _design(sheet: pd.DataFrame, options: Mapping[str, Any], guesses: Guesses) -> dict[str, Any]:
    """The sheet's own spelling of the columns that were asked for."""
    columns = [name for name in sheet.columns if name != FROM_NAMES]
    given = {option: options[option] for option in _OF_THE_SHEET if options.get(option)}
    if not columns:
        refuse_options("a matrix without a sample sheet", **given)
    for option, noun in (("pair", "pairs"), ("subject", "subjects")):
        if option in given:
            given[option] = choose(given[option], columns, f"column for the {noun}")
    if "adjust_for" in given:
        terms = (
            (name, None) if name in columns else split_kind(name) for name in given["adjust_for"]
        )
        given["adjust_for"] = [
            choose(name, columns, "column to adjust for") + (f":{kind}" if kind else "")
            for name, kind in terms
        ]
    guesses.chosen |= given
    return given


def _levels(labels: pd.Series, wanted: Any, guesses: Guesses) -> Any:
    found = levels_of(labels)
    guesses.offer("levels", found)
    spellings: dict[str, str] = {}
    for level in found:
        if spellings.setdefault(level.casefold(), level) != level:
            guesses.warnings.append(
                f"The groups {listed([spellings[level.casefold()], level])} differ only in letter "
                "case, and are kept apart."
            )
    if wanted is None and guesses.control_last and len(found) == 2 and labels.notna().all():
        control = control_level(found)
        return sorted(found, key=lambda level: level == control)
    return wanted


def _group_column(
    sheet: pd.DataFrame, wanted: str | None, guesses: Guesses, *, silent: bool
) -> str:
    columns = list(sheet.columns)
    if wanted is not None:
        group = choose(wanted, columns, "column or annotation of groups")
    else:
        group = _likely_group_column(sheet, guesses)
    guesses.chosen["group"] = group
    if group == FROM_NAMES:
        guesses.notes.append("The groups were read from the samples' names. Check them.")
    elif not silent and (len(columns) > 1 or group not in ("class", "group")):
        guesses.notes.append(GROUPS_GIVEN_BY.format(quoted(group)))
    return group


def _likely_group_column(sheet: pd.DataFrame, guesses: Guesses) -> str:
    columns = list(sheet.columns)
    if not columns:
        raise InputError("The sample sheet has names only. Add a column with each one's group.")
    if len(columns) == 1:
        return columns[0]
    labels = {name: [label_text(label) for label in sheet[name]] for name in columns}
    possible = [name for name in columns if is_grouping([x for x in labels[name] if x])]
    possible = [name for name in possible if name != FROM_NAMES] or possible
    named = [name for name in columns if key(name) in GROUP_TITLES]
    # Columns that split the samples alike are one choice.
    splits = {tuple(pd.factorize(pd.Series(labels[name]))[0]): name for name in possible[::-1]}
    for found in (named, [n for n in named if n in possible], list(splits.values())):
        if len(found) == 1:
            return found[0]
    shown = [f"{quoted(n)} ({listed(levels_of(sheet[n]), 3)})" for n in (possible or columns)[:20]]
    raise guesses.ask(
        "group", f"Which column holds the groups (--group)? The choices are {'; '.join(shown)}."
    )
