"""What a design holds and what can be asked of it, for a page on which nobody types a formula."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

import pandas as pd

from mtdash.data.formulas.contrast import Interaction, cells_of, contrast_of, term_word
from mtdash.data.formulas.hypothesis import cell_sizes
from mtdash.data.formulas.parsing import spelt
from mtdash.data.formulas.variables import Variable
from mtdash.data.grouping import control_level
from mtdash.data.measurements import Measurements
from mtdash.data.quoting import joined_by_and
from mtdash.errors import InputError

MOST_CHOICES = 80
MOST_LEVELS_IN_ALL_PAIRS = 6  # with more, each is compared with the reference only
MOST_LEVELS = 25  # a category with more, such as patients, is only tested whole
MOST_CELLS = 400

_Words = tuple[str, ...]


@dataclass(frozen=True)
class ContrastChoice:
    contrast: _Words  # as `with_design` takes it
    question: str
    effect_name: str | None  # None for an F test, which has no direction


def formula_for(columns: dict[str, str], crossed: Sequence[str] = ()) -> str:
    """From each column's kind, "category" or "number". The `crossed` ones interact."""

    def written(name: str) -> str:
        return f"{'C' if columns[name] == 'category' else 'I'}({spelt(name)})"

    terms = [written(name) for name in columns if name not in crossed]
    return "~ " + " + ".join(filter(None, [*terms, " * ".join(map(written, crossed))]))


def with_formula(data: Measurements) -> Measurements:
    """Groups as a formula over all their samples. Other data come back unchanged."""
    column = data.group_column
    if data.hypothesis is not None or column is None:
        return data
    design, adjusted = f"~ C({spelt(column)})", data.design_choices.get("adjust_for")
    contrast = (column, *data.levels) if len(data.levels) == 2 else (column,)
    return data.with_design(design=design, contrast=contrast, adjust_for=adjusted)


def design_terms(data: Measurements) -> tuple[Interaction, ...]:
    """Main effects first. Each is its variables, with their `name` and `levels`."""
    return data.hypothesis.terms if data.hypothesis else ()


def design_cells(data: Measurements, names: Sequence[str] | None = None) -> pd.Series:
    """The samples in each cell, empty ones too, indexed by the design's categories or by `names`.

    Categories that would make the table too large are left out, from the largest down.
    """
    variables = dict.fromkeys(each for term in design_terms(data) for each in term)
    factors = [x for x in variables if x.levels and (names is None or x.name in names)]
    while pd.Series([float(each.width) for each in factors]).prod() > MOST_CELLS:
        factors.remove(max(factors, key=lambda each: each.width))
    if not factors:
        return pd.Series(dtype=int, name="samples")
    index = pd.MultiIndex.from_tuples(cells_of(tuple(factors)), names=[x.name for x in factors])
    return pd.Series(cell_sizes(tuple(factors)), index, name="samples")


def contrast_choices(data: Measurements) -> list[ContrastChoice]:
    """The sensible contrasts that can be estimated: whole terms first, then their parts."""
    terms = design_terms(data)
    parts = (each for term in terms for each in _parts_of(term, terms))
    choices, forms, all_work = [], set(), True
    for words, question in [*term_questions(terms), *islice(parts, MOST_CHOICES)][:MOST_CHOICES]:
        try:
            # Laying out the samples is slow. While nothing has failed, one of each form will do.
            if not (all_work and (words[0], len(words)) in forms):
                data.hypothesis_of(words)
            choices.append(ContrastChoice(words, question, contrast_of(words, terms).name))
            forms.add((words[0], len(words)))
        except InputError:
            all_work = False
    return choices


def term_questions(terms: Sequence[Interaction]) -> list[tuple[_Words, str]]:
    return [((term_word(term),), _about_term(term, terms)) for term in terms]


def _about_term(term: Interaction, terms: Sequence[Interaction]) -> str:
    *others, last = term
    if not others:
        if last.width == 2 and last.levels:
            return differs(last, *_pairs(last)[0], _on_average(term, terms))
        verb = "differ by" if last.levels else "change with"
        return f"Do the values {verb} {last.name}{_on_average(term, terms)}?"
    if not any(set(term) - {others[0]} == set(each) for each in terms):
        return f"Does {last.name} have an effect within any {' and '.join(x.name for x in others)}?"
    # A number reads better as the cause, and a category as what it differs by.
    by, *causes = sorted(term, key=lambda each: not each.levels)
    what = "effect" if len(causes) == 1 else "interaction"
    verb = "differ by" if by.levels else "change with"
    names = joined_by_and(each.name for each in causes)
    return f"Does the {what} of {names} {verb} {by.name}{_on_average(term, terms)}?"


def _on_average(term: Interaction, terms: Sequence[Interaction]) -> str:
    names = [x.name for each in terms if set(term) < set(each) for x in each if x not in term]
    return f", on average over {joined_by_and(dict.fromkeys(names))}" if names else ""


def differs(factor: Variable, first: str, second: str, where: str = "") -> str:
    return f"Does {_level(factor, first)} differ from {_level(factor, second)}{where}?"


def _level(factor: Variable, level: str) -> str:
    """A bare number needs its column: "day 7"."""
    return level if any(map(str.isalpha, level)) else f"{factor.name} {level}"


def _pairs(factor: Variable) -> list[tuple[str, str]]:
    reference = control_level(factor.levels) or factor.levels[0]
    ordered = sorted(factor.levels, key=lambda level: level != reference)
    pairs = [(later, earlier) for earlier, later in combinations(ordered[:MOST_LEVELS], 2)]
    return pairs if factor.width <= MOST_LEVELS_IN_ALL_PAIRS else pairs[: factor.width - 1]


def _parts_of(term: Interaction, terms: Sequence[Interaction]) -> Iterator[tuple[_Words, str]]:
    if len(term) > 2 or any(
        each.width > MOST_LEVELS or each.width < 1 + bool(each.levels) for each in term
    ):
        return
    word, average = term_word(term), _on_average(term, terms)
    factors = [each for each in term if each.levels]
    if len(term) == 1:
        for first, second in _pairs(term[0]) if len(term[0].levels) > 2 else ():
            yield (word, first, second), differs(term[0], first, second, average)
    elif len(factors) == 1:
        [number] = set(term) - set(factors)
        for level in factors[0].levels:
            where = f"where {factors[0].name} is {level}{average}"
            yield (word, f"`{level}`"), f"Do the values change with {number.name} {where}?"
    elif factors:
        for cause, by in (term[::-1], term):
            word = term_word((by, cause))
            for first, second in _pairs(cause):
                for level in by.levels:
                    words = (word, f"{level}:{first}", f"{level}:{second}")
                    where = f" where {by.name} is {level}{average}"
                    yield words, differs(cause, first, second, where)
                if cause is term[1] and by.width * cause.width > 4:
                    for a, b in _pairs(by):
                        cells = (
                            f"(`{a}:{first}` - `{a}:{second}`) - (`{b}:{first}` - `{b}:{second}`)"
                        )
                        change = f"{_level(cause, first)} − {_level(cause, second)}"
                        between = f"{_level(by, a)} and {_level(by, b)}"
                        yield (word, cells), f"Does {change} differ between {between}{average}?"
