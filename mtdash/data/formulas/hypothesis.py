"""Rewrite a formula's columns so that the contrast is a set of coefficients.

Every category keeps a column for each level, so no level is a reference. With the contrast as
Lβ, the columns X·L⁺ are tested and X·null(L) are nuisance. That is exact for any weights or
missing cells.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import prod

import numpy as np
import pandas as pd

from mtdash.data.formulas.contrast import Contrast, Interaction, cells_of, contrast_of
from mtdash.data.formulas.variables import Variable
from mtdash.data.quoting import listed, quoted
from mtdash.data.subjects import Units
from mtdash.data.terms import Term
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints

MOST_COLUMNS = 1000
NEGLIGIBLE = 1e-8  # among columns of length 1
ALL_SAMPLES = "all samples"


@dataclass(frozen=True, eq=False)
class Tested:
    """What is tested, with a row for each unit."""

    levels: tuple[str, ...]
    codes: Ints
    columns: Floats | None = None  # None if it is just the differences between the groups
    nuisance: Floats | None = None  # what else the contrast's own terms hold
    others: Ints | None = None  # a factor's levels that the contrast leaves alone; 0 for the rest


class Hypothesis:
    """A contrast in a formula, over the samples that are kept."""

    def __init__(self, terms: Sequence[Interaction], words: Sequence[str], intercept: bool) -> None:
        self.terms, self.intercept = tuple(terms), intercept
        self.contrast: Contrast = contrast_of(words, terms)
        dense = [term for term in terms if len(term) > 1 or not term[0].levels]
        if sum(prod(each.width for each in term) for term in dense) > MOST_COLUMNS:
            raise InputError(f"The design has more than {MOST_COLUMNS:,} columns. Use fewer terms.")
        own = set(self.contrast.variables)
        touched = [term for term in terms if own & set(term) and self._weights_on(term).any()]
        self._own = [term for term in terms if any(set(term) <= set(x) for x in touched)]
        # The contrast is an average over these.
        self.beside = tuple(dict.fromkeys(x for term in touched for x in term if x not in own))

    @property
    def cells(self) -> Ints:
        """Samples that the contrast treats alike share one."""
        return cell_codes(self.contrast.variables)

    @property
    def adjustments(self) -> list[Term]:
        """The terms in which the contrast has no part."""
        return [_as_term(term) for term in self.terms if term not in self._own]

    def _weights_on(self, term: Interaction) -> Floats:
        """The part of L on a term's columns."""
        ours, weights = self.contrast.variables, self.contrast.weights
        if any(not each.levels and each not in term for each in ours):
            return np.zeros((len(weights), prod(each.width for each in term)))
        weights = weights.reshape(-1, *(each.width for each in ours))
        # A term without one of the contrast's categories is the same at all its levels.
        summed = weights.sum(axis=tuple(at + 1 for at, x in enumerate(ours) if x not in term))
        part = summed * (np.abs(summed) > NEGLIGIBLE * np.abs(weights).max())
        order = [each for each in ours if each in term]
        for each in term:
            if each not in ours:
                part, order = part[..., None] * each.average, [*order, each]
        return part.transpose(0, *(order.index(each) + 1 for each in term)).reshape(len(part), -1)

    def tested(self, units: Units) -> Tested:
        levels, codes = self._groups(units)
        factor, weights = self.contrast.variables[0], self.contrast.weights
        if self._own != [(factor,)] or not factor.levels:
            columns = np.hstack([columns_of(term) for term in self._own])
            weights = np.hstack([self._weights_on(term) for term in self._own])
            return Tested(levels, codes, *self._split(units.means(columns.T).T, weights))
        plain = len(weights) == len(levels) - 1 and np.isin(weights, (-1, 0, 1)).all()
        if plain and np.bincount(codes).min() > 1:
            return Tested(levels, codes)
        # Levels outside the contrast need no columns, however many there are.
        own, inside = factor.codes[units.first], np.abs(weights).sum(axis=0) > 0
        columns = 1.0 * (own[:, None] == np.flatnonzero(inside))
        others = (
            None if inside.all() else pd.factorize(np.where(inside[own], -1, own), sort=True)[0]
        )
        tested, nuisance = self._split(columns, weights[:, inside])
        spanned = inside.sum() == len(weights) + 1
        return Tested(levels, codes, tested, None if spanned else nuisance, others)

    def factors(self, units: Units) -> list[Variable]:
        """The categories that the contrast concerns, but for those that merging has mixed."""
        concerned = (*self.contrast.variables, *self.beside)
        every = dict.fromkeys(each for term in self.terms for each in term)
        return [x for x in every if x in concerned and x.levels and units.agree(x.codes).all()]

    def _groups(self, units: Units) -> tuple[tuple[str, ...], Ints]:
        ours = self.contrast.variables
        if not all(each.levels for each in ours):
            return (ALL_SAMPLES,), np.zeros(len(units.sizes), dtype=np.intp)
        factors = self.factors(units)
        codes = cell_codes(factors)
        first = np.unique(codes, return_index=True)[1]
        levels = tuple(":".join(x.levels[x.codes[at]] for x in factors) for at in first)
        if len(factors) == 1 and len(levels) == 2 and self.contrast.weights[0, 0] < 0:
            return levels[::-1], 1 - codes[units.first]
        return levels, codes[units.first]

    def _split(self, columns: Floats, weights: Floats) -> tuple[Floats, Floats | None]:
        _, first, alike = np.unique(columns, axis=0, return_index=True, return_inverse=True)
        lengths = np.linalg.norm(columns, axis=0)
        lengths[lengths == 0] = 1
        columns, weights = columns / lengths, weights / lengths
        if self.intercept:
            columns = columns - columns.mean(axis=0)
        inverse = np.linalg.pinv(weights)
        tested = columns @ inverse
        nuisance, sizes, _ = np.linalg.svd(columns - tested @ weights, full_matrices=False)
        nuisance = nuisance[:, sizes > NEGLIGIBLE]
        tested -= nuisance @ (nuisance.T @ tested)
        left = np.linalg.svd(tested / np.linalg.norm(inverse, axis=0), compute_uv=False)
        if np.count_nonzero(left > NEGLIGIBLE) < len(weights):
            raise InputError(f"This contrast cannot be estimated: {self._lack()}")
        # Rounding must not part the samples that the design treats alike.
        rows = first[alike.reshape(-1)]
        return tested[rows], nuisance[rows] if nuisance.shape[1] else None

    def _lack(self) -> str:
        for term in self._own:
            factors = tuple(each for each in term if each.levels)
            if not factors:
                continue
            sizes = cell_sizes(factors)
            needed = np.abs(self._weights_on(term)).sum(axis=0).reshape([x.width for x in term])
            needed = needed.sum(axis=tuple(at for at, x in enumerate(term) if not x.levels)).ravel()
            if len(empty := np.flatnonzero((sizes == 0) & (needed > 0))):
                cell = zip(factors, cells_of(factors)[empty[0]], strict=True)
                where = " and ".join(f"{x.name} {quoted(level)}" for x, level in cell)
                more = f", and {len(empty) - 1:,} more of its cells are empty" * (len(empty) > 1)
                return (
                    f"no sample has {where}{more}. Leave the interaction out, or compare cells "
                    "that have samples."
                )
        names = listed(dict.fromkeys(each.label for term in self._own for each in term))
        return (
            f"the samples cannot separate the effects of {names}, as when a number does not vary "
            "within a group. Leave an interaction out."
        )


def columns_of(term: Interaction) -> Floats:
    def crossed(left: Floats, right: Floats) -> Floats:
        return (left[:, :, None] * right[:, None]).reshape(len(left), -1)

    return reduce(crossed, [each.columns for each in term])


def cell_codes(variables: Sequence[Variable]) -> Ints:
    """The cells that have samples, numbered in the order of the levels."""
    table = np.column_stack([each.codes for each in variables])
    return np.unique(table, axis=0, return_inverse=True)[1].reshape(-1)


def cell_sizes(factors: Interaction) -> Ints:
    """Of every cell, in the order of `cells_of`."""
    shape = [each.width for each in factors]
    places = np.ravel_multi_index([each.codes for each in factors], shape)
    return np.bincount(places, minlength=prod(shape))


def _as_term(term: Interaction) -> Term:
    name = ":".join(each.label for each in term)
    if all(each.levels for each in term):
        return Term(name, "category", cell_codes(term).astype(float))
    return Term(name, "number", columns_of(term))
