"""A formula and a contrast, matched to a sample sheet, and the words for them."""

from collections.abc import Sequence

import pandas as pd

from mtdash.data.formulas.contrast import names_in, term_word
from mtdash.data.formulas.hypothesis import Hypothesis
from mtdash.data.formulas.parsing import Expression, parse, spelt
from mtdash.data.formulas.variables import gaps_in, kind_of, variable_of
from mtdash.data.quoting import joined_by_and, quoted
from mtdash.data.terms import Kind, may_be_codes, numbers_of
from mtdash.stats.arrays import Mask


class FormulaDesign:
    def __init__(self, text: str, contrast: Sequence[str] | None, sheet: pd.DataFrame) -> None:
        self.formula, self._sheet = parse(text), sheet
        # Without a contrast the last term is tested, as in DESeq2.
        self.words = tuple(contrast or [term_word(self.formula.terms[-1])])
        self._kinds = {each: self._kind(each) for each in self.formula.expressions}

    def _kind(self, expression: Expression) -> Kind:
        kind = kind_of(expression, self._sheet)
        if kind == "category" or not expression.is_bare:
            return kind
        # Two numbers make the same model either way, so a contrast may name them as levels.
        as_levels = len(self.words) > 1 and self.words[0] == expression.label
        two = as_levels and pd.Series(numbers_of(self._sheet[expression.label])).nunique() == 2
        return "category" if two else kind

    @property
    def gaps(self) -> dict[str, Mask]:
        """For each column, the samples that have no value in it."""
        return {
            name: gaps_in(self._sheet[name], kind)
            for expression, kind in self._kinds.items()
            for name in expression.columns
        }

    def hypothesis(self, kept: Mask) -> Hypothesis:
        sheet = self._sheet[kept]
        variables = {each: variable_of(each, kind, sheet) for each, kind in self._kinds.items()}
        terms = [tuple(variables[each] for each in term) for term in self.formula.terms]
        # A column for each level of a category adds up to an intercept.
        spanned = any(all(each.levels for each in term) for term in terms)
        return Hypothesis(terms, self.words, self.formula.intercept or spanned)

    def sentences(self, hypothesis: Hypothesis) -> list[str]:
        """For the notes and for a methods section."""
        contrast = hypothesis.contrast
        variables = dict.fromkeys(each for term in hypothesis.terms for each in term)
        read = joined_by_and([f"{quoted(each.label)} ({each.described})" for each in variables])
        term = quoted(term_word(contrast.variables))
        what = f"the interaction {term}" if len(contrast.variables) > 1 else term
        if len(self.words) > 1:
            name = contrast.name or " against ".join(self.words[1:])
            what = f"{term} ({name})"
            # Under the term's name, a comparison of two cells would read as the interaction.
            if len(contrast.variables) > 1 and all(each.levels for each in contrast.variables):
                factors = joined_by_and([quoted(each.name) for each in contrast.variables])
                what = f"{name}, among the combinations of {factors}"
        elif contrast.name:
            what += f" ({contrast.name})"
        if len(contrast.weights) > 1:
            what += f", as a whole, on {len(contrast.weights)} degrees of freedom"
        said = [
            f"The linear model was {self.formula.text}, with {read}.",
            f"The contrast tested was {what}.",
        ]
        over = [
            f"{'the levels of' if each.levels else 'the samples’ values of'} {quoted(each.name)}"
            + " with equal weight" * bool(each.levels)
            for each in hypothesis.beside
        ]
        if over:
            said.append(
                f"The model lets that effect vary, so it was averaged over {joined_by_and(over)}."
            )
        return said

    def warnings(self, hypothesis: Hypothesis) -> list[str]:
        tested = [each.label for each in hypothesis.contrast.variables]
        return [
            f"{quoted(name)} is taken as a number, with one slope. If its values are labels, write "
            f"C({spelt(name)}) in the design; I({spelt(name)}) confirms the number."
            for each, kind in self._kinds.items()
            if kind == "number" and each.is_bare and (name := each.label) not in tested
            if may_be_codes(self._sheet[name])
        ]


def implied_formula(contrast: Sequence[str], group: str | None, columns: Sequence[str]) -> str:
    """For a contrast that comes without a design: its own term, beside the groups."""
    names = names_in(contrast[0], columns)
    levels = len(contrast) > 1 and len(names) == 1
    beside = [spelt(group)] if group is not None and group not in names else []
    own = f"C({spelt(names[0])})" if levels else " * ".join(map(spelt, names))
    return "~ " + " + ".join([*beside, own])


def names_only(contrast: Sequence[str], formula: str) -> bool:
    """Whether all that a contrast names is in some term of a formula."""
    terms = [
        [x for each in term for x in (each.label, *each.columns)] for term in parse(formula).terms
    ]
    return any(set(names_in(contrast[0], term)) <= set(term) for term in terms)
