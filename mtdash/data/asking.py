"""Put a question to the data in the same way, whether they have groups or a formula."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from mtdash.data import Data
from mtdash.data.formulas.contrast import Contrast, cells_of, contrast_of, term_word
from mtdash.data.measurements import Measurements
from mtdash.data.questions import (
    ContrastChoice,
    contrast_choices,
    design_terms,
    differs,
    term_questions,
    with_formula,
)
from mtdash.errors import InputError

Words = tuple[str, ...]  # a contrast, as `with_design` takes it

# Each choice is tried on the layout, and data that differ only in their contrast have the same.
_known: deque[tuple[pd.DataFrame, object, list[ContrastChoice]]] = deque(maxlen=4)


def has_several_questions(data: Data) -> bool:
    if not isinstance(data, Measurements) or data.origin.design is not None:
        return False
    if data.hypothesis is None:
        return len(data.levels) > 2 or len(data.all_levels) > 2
    first, *others = data.hypothesis.terms
    return bool(others) or len(first) > 1 or len(first[0].levels) > 2


def compares_two_groups(data: Measurements) -> bool:
    """And nothing else, so that only their order can be chosen."""
    terms = design_terms(data)
    return not has_several_questions(data) and (not terms or bool(terms[0][0].levels))


def leaves_groups_out(data: Measurements) -> bool:
    return data.hypothesis is None and len(data.levels) < len(data.all_levels)


def questions_for(data: Measurements) -> list[ContrastChoice]:
    """Those that can be answered. The data's own is among them, in its own direction."""
    own, listed = asked(data), _choices(data)
    others = [each for each in listed if each.contrast != own.contrast]
    if len(others) < len(listed):
        return [own if each.contrast == own.contrast else each for each in listed]
    if compares_two_groups(data):
        return [own]
    opposite = reversed_contrast(data)
    twin = opposite and described(data, opposite)
    return [own if each == twin else each for each in listed] + [own] * (twin not in listed)


def asked(data: Measurements) -> ContrastChoice:
    if data.hypothesis is not None:
        return described(data, data.design_choices["contrast"])
    column, levels = str(data.group_column), data.levels
    if len(levels) == 2:
        question = f"Does {levels[0]} differ from {levels[1]}?"
        return ContrastChoice((column, *levels), question, data.effect_name)
    if leaves_groups_out(data):
        return ContrastChoice((), f"Do any of {', '.join(levels)} differ?", None)
    return _about_all(column, len(levels))


def asking(data: Measurements, contrast: Sequence[str]) -> Measurements:
    """Two of several groups are compared in a fit on all, unless some are left out already."""
    if data.hypothesis is None:
        if len(contrast) == 1:
            chosen = "levels" in data.design_choices  # some samples may have no group
            return data.with_design(levels=data.all_levels if chosen else None)
        if len(contrast) == 3 and (len(data.levels) == 2 or leaves_groups_out(data)):
            return data.with_design(levels=contrast[1:])
    return with_formula(data).with_design(contrast=contrast)


def described(
    data: Measurements, contrast: Sequence[str], *, either_way: bool = False
) -> ContrastChoice:
    """The listed choice that is the same contrast, if any. `either_way`: or its reverse."""
    words, listed = tuple(contrast), _choices(data)
    if found := next((each for each in listed if each.contrast == words), None):
        return found
    terms = design_terms(with_formula(data))
    ours = contrast_of(words, terms)
    for each in listed:
        theirs = contrast_of(each.contrast, terms)
        if set(theirs.variables) != set(ours.variables):
            continue
        if len(words) == len(each.contrast) == 1 or _weighs(ours, theirs, 1):
            return each
        if _weighs(ours, theirs, -1):
            turned = ContrastChoice(words, _turned(each.question, theirs), ours.name)
            return each if either_way else turned
    question = f"Does {ours.name} differ from 0?" if ours.name else f"Does {words[0]} matter?"
    if len(words) == 3 and len(ours.variables) == 1:
        question = differs(ours.variables[0], *words[1:])
    return ContrastChoice(words, question, ours.name)


def related_questions(data: Measurements, most: int) -> list[Words]:
    """The data's own, among the same comparison elsewhere or others with the same reference."""
    own, listed = asked(data), [each for each in _choices(data) if each.effect_name]

    def kind(words: Words) -> object:
        if ":" not in words[0]:
            return (words[0], words[2]) if len(words) == 3 else None
        if len(words) == 3:
            return words[0], *(cell.rpartition(":")[2] for cell in words[1:])
        return words[0] if len(words) == 2 and words[1].count("`") == 2 else None  # a slope

    kinds: dict[object, list[Words]] = {}
    for each in sorted(listed, key=lambda each: ":" not in each.contrast[0]):
        kinds.setdefault(kind(words := each.contrast), []).append(words)
    sets = [members for name, members in kinds.items() if name and len(members) > 1]
    turned = [[(words[0], *words[:0:-1]) for words in members] for members in sets]
    found = next((x for x in (*sets, *turned) if own.contrast in x), None)
    found = found or next(iter(sets), [each.contrast for each in listed])
    others = [words for words in found if described(data, words) != own][: most - 1]
    if own.contrast in found:
        return [words for words in found if words in (own.contrast, *others)]
    return [*others, *filter(None, [own.contrast])]


def reversed_contrast(data: Measurements) -> Words | None:
    """The data's own question with the other sign, where it sets levels against levels."""
    if data.hypothesis is None:
        return (str(data.group_column), *data.levels[::-1]) if len(data.levels) == 2 else None
    own = data.hypothesis.contrast
    return None if own.name is None else _words_for(replace(own, weights=-own.weights))


def difference(data: Measurements, first: Words, second: Words) -> Words | None:
    """The contrast that is the first minus the second, if they are about the same columns."""
    terms = design_terms(with_formula(data))
    ours, theirs = contrast_of(first, terms), contrast_of(second, terms)
    if set(ours.variables) != set(theirs.variables) or None in (ours.name, theirs.name):
        return None
    return _words_for(replace(ours, weights=ours.weights - _in_order_of(ours, theirs)))


def unanswerable(data: Measurements) -> dict[str, str]:
    """Each question about a whole term that cannot be estimated → why not."""
    can, reasons = {each.contrast for each in _choices(data)}, {}
    for words, question in term_questions(design_terms(data)):
        try:
            if words not in can:
                data.hypothesis_of(words)
        except InputError as error:
            reasons[question] = str(error)
    return reasons


def _choices(data: Measurements) -> list[ContrastChoice]:
    key = data.design_choices | {"contrast": None}
    for sheet, known, choices in tuple(_known):
        if sheet is data.sheet and known == key:
            return choices
    choices = []
    with suppress(InputError):  # such as pairs that the other groups do not fit
        if data.hypothesis is not None or has_several_questions(data):
            terms = design_terms(whole := with_formula(data))
            choices = contrast_choices(whole)
            if len(terms) == 1 and choices and len(choices[0].contrast) == 1:
                n_levels = len(terms[0][0].levels) * (len(terms[0]) == 1)
                choices[0] = (
                    _about_all(*choices[0].contrast, n_levels) if n_levels > 2 else choices[0]
                )
    _known.append((data.sheet, key, choices))
    return choices


def _about_all(column: str, n_groups: int) -> ContrastChoice:
    return ContrastChoice((column,), f"Do any of the {n_groups:,} groups differ?", None)


def _in_order_of(ours: Contrast, theirs: Contrast) -> np.ndarray:
    """Their weights, with the cells in our order."""
    table = theirs.weights.reshape(-1, *(each.width for each in theirs.variables))
    order = [theirs.variables.index(each) + 1 for each in ours.variables]
    return table.transpose(0, *order).reshape(len(table), -1)


def _weighs(ours: Contrast, theirs: Contrast, sign: int) -> bool:
    same_shape = ours.weights.shape == theirs.weights.shape
    return same_shape and np.allclose(ours.weights, sign * _in_order_of(ours, theirs))


def _turned(question: str, contrast: Contrast) -> str:
    """From "Does a differ from b" to "Does b differ from a". Other questions have no direction."""
    if (pair := _pair(contrast)) is not None:
        factors = [each for each in contrast.variables if each.levels]
        for factor, first, second in zip(factors, *pair, strict=True):
            if question.startswith(start := differs(factor, first, second)[:-1]):
                return differs(factor, second, first, question.removeprefix(start)[:-1])
    return question


def _pair(contrast: Contrast) -> tuple[Words, Words] | None:
    """The two cells, if the contrast is one minus another."""
    weights, cells = contrast.weights[0], cells_of(contrast.variables)
    if sorted(weights[weights != 0]) != [-1, 1]:
        return None
    return cells[weights.argmax()], cells[weights.argmin()]


def _words_for(contrast: Contrast) -> Words | None:
    weights, word = contrast.weights[0], term_word(contrast.variables)
    if not any(each.levels for each in contrast.variables) or not weights.any():
        return None
    if (pair := _pair(contrast)) is not None:
        return word, ":".join(pair[0]), ":".join(pair[1])
    parts = [
        f"{'+' if weight > 0 else '-'} {f'{abs(weight):.17g} * ' * bool(abs(weight) != 1)}`{cell}`"
        for weight, cell in zip(weights, map(":".join, cells_of(contrast.variables)), strict=True)
        if weight
    ]
    return word, " ".join(parts).removeprefix("+ ")
