"""A contrast's words, read as weights on the cells of some of the design's variables."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import pandas as pd

from mtdash.data.formulas.parsing import Expression, parse
from mtdash.data.formulas.sums import weights_of
from mtdash.data.formulas.variables import Variable
from mtdash.data.grouping import control_level, label_text
from mtdash.data.quoting import listed, quoted
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats

Interaction = tuple[Variable, ...]  # a main effect is one of a single variable

MOST_CELLS = 2000


@dataclass(frozen=True, eq=False)
class Contrast:
    variables: Interaction
    weights: Floats  # tested effects × cells, in which the last variable changes fastest
    name: str | None  # of a single effect, such as "treated − control" or "per unit of dose"


def contrast_words(given: object) -> tuple[str, ...]:
    """A term; a factor and two of its levels; or a factor and a sum over its levels."""
    parts = [given] if isinstance(given, str) else given
    if isinstance(parts, list | tuple) and parts and all(map(pd.api.types.is_scalar, parts)):
        words = tuple(map(label_text, parts))
        # A shell splits a sum that has no quotes around it.
        return words if len(words) <= 3 else (words[0], " ".join(words[1:]))
    raise InputError(
        'contrast takes a term, as in "dose"; a column and two levels, as in ("time", "late", '
        '"early"); or a column and a sum, as in ("group", "(a + b)/2 - c").'
    )


def names_in(word: str, known: Sequence[str]) -> list[str]:
    """The parts of "sex:time"."""
    parts = [word] if word in known else re.findall(r"(?:`[^`]*`|[^:`])+", word)
    return [re.sub(r"^`([^`]*)`$", r"\1", part.strip()) for part in parts]


def term_word(term: Iterable[Variable | Expression]) -> str:
    """As a contrast names it."""
    return ":".join(
        f"`{x.label}`" if ":" in x.label and "`" not in x.label else x.label for x in term
    )


def cells_of(variables: Interaction) -> list[tuple[str, ...]]:
    return list(product(*(each.levels for each in variables if each.levels)))


def contrast_of(words: Sequence[str], terms: Sequence[Interaction]) -> Contrast:
    known = list(dict.fromkeys(each for term in terms for each in term))
    spellings = [name for each in known for name in (each.label, *each.sources)]
    variables = tuple(_named(name, known) for name in names_in(words[0], spellings))
    repeats = not variables or len(set(variables)) < len(variables)
    if repeats or not any(set(variables) <= set(term) for term in terms):
        shown = listed(map(term_word, terms))
        raise InputError(f"The design has no term {quoted(words[0])}. Its terms are {shown}.")
    for each in variables:
        if not each.codes.any():
            raise InputError(f"{quoted(each.label)} does not vary, so it has no effect to test.")
    if prod(each.width for each in variables) > MOST_CELLS:
        raise InputError(f"{quoted(words[0])} has more than {MOST_CELLS:,} cells to compare.")
    return _whole(variables, terms) if len(words) == 1 else _of_levels(variables, words)


def _named(name: str, known: list[Variable]) -> Variable:
    if all(each.label != name for each in known) and "(" in name:
        with suppress(InputError):  # spelt as the design's own terms are
            name = parse(name).terms[0][0].label if len(parse(name).expressions) == 1 else name
    for found in (
        [each for each in known if each.label == name],
        [each for each in known if each.sources == (name,)],
    ):
        if len(found) == 1:
            return found[0]
    shown = listed(each.label for each in found or known)
    problem = "more than one term in" if found else "no"
    raise InputError(f"The design has {problem} {quoted(name)}. The contrast can name {shown}.")


def _whole(variables: Interaction, terms: Sequence[Interaction]) -> Contrast:
    """As in R, `a:b` without `b` is the effect of b at every level of a."""
    others = [set(term) for term in terms if not set(variables) <= set(term)]

    def is_crossed(variable: Variable) -> bool:
        margin = set(variables) - {variable}
        return bool(variable.levels) and any(margin <= term for term in [set(), *others])

    crossed = [each for each in variables if is_crossed(each)]
    parts = [_differences(x.levels) if x in crossed else np.eye(x.width) for x in variables]
    weights = _crossed(parts)
    if not crossed and all(each.levels for each in variables):
        weights = weights[1:] - weights[0]
    if len(weights) > 1:
        return Contrast(variables, weights, None)
    pairs = [
        _spelt_out(part[0], x.levels) for x, part in zip(variables, parts, strict=True) if x.levels
    ]
    name = pairs[0] if len(pairs) == 1 else " × ".join(f"({pair})" for pair in pairs)
    return Contrast(variables, weights, _per_unit(name, variables))


def _crossed(parts: list[Floats]) -> Floats:
    return np.kron(parts[0], _crossed(parts[1:])).astype(float) if parts[1:] else parts[0]


def _differences(levels: tuple[str, ...]) -> Floats:
    """Each level minus a control, or else minus the first, as in R."""
    control = control_level(levels)
    unit, reference = np.eye(len(levels)), 0 if control is None else levels.index(control)
    return np.delete(unit, reference, axis=0) - unit[reference]


def _of_levels(variables: Interaction, words: Sequence[str]) -> Contrast:
    factors = [each for each in variables if each.levels]
    if not factors:
        raise InputError(
            f"{quoted(words[0])} is a number, so it has no levels. Give it alone as the contrast "
            "to test its slope, or write it as a category in the design, as in C(dose)."
        )
    cells = [":".join(cell) for cell in cells_of(variables)]
    places = {cell: place for place, cell in enumerate(cells)}
    if len(words) == 3:
        for level in words[1:]:
            if level not in places:
                raise InputError(
                    f"{quoted(words[0])} has no level {quoted(level)}. It has {listed(cells)}."
                )
        if words[1] == words[2]:
            raise InputError(f"The contrast names {quoted(words[1])} twice.")
        sums = np.zeros(len(cells))
        sums[[places[words[1]], places[words[2]]]] = 1, -1
    else:
        if len(factors) == 1:  # as R names its columns
            places |= {
                factors[0].label + x: at
                for x, at in places.items()
                if factors[0].label + x not in places
            }
        sums = weights_of(words[1], places, len(cells), zero_sum=len(factors) == len(variables))
    numbers = [each for each in variables if not each.levels]
    weights = _crossed([sums[None], *(np.eye(each.width) for each in numbers)])
    name = _per_unit(_spelt_out(sums, cells), variables) if len(weights) == 1 else None
    return Contrast((*factors, *numbers), weights, name)


def _spelt_out(weights: Floats, cells: Sequence[str]) -> str:
    parts = [
        ("+ " if weights[at] > 0 else "− ")
        + f"{abs(weights[at]):.3g} × " * bool(abs(weights[at]) != 1)
        + cells[at]
        for at in sorted(np.flatnonzero(weights).tolist(), key=lambda at: weights[at] < 0)
    ]
    return " ".join(parts).removeprefix("+ ")


def _per_unit(name: str, variables: Interaction) -> str:
    numbers = " × ".join(each.label for each in variables if not each.levels)
    return ", ".join(filter(None, [name, numbers and f"per unit of {numbers}"]))
