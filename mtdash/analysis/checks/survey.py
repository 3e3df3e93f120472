"""Every unused column of the sample sheet, measured against the groups and the data."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from mtdash.analysis import thresholds
from mtdash.analysis.checks.column_names import Hint, hint_of
from mtdash.analysis.checks.shared import once, residuals, sampled
from mtdash.data import Measurements
from mtdash.data.grouping import control_level, label_text, words_in
from mtdash.data.questions import design_terms
from mtdash.data.subjects import Units
from mtdash.data.terms import Term, term_of
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.batches import Progress
from mtdash.stats.models.linear import indicators
from mtdash.stats.models.nuisance import Influence, Residuals

# "nested": no category is in two groups. "pairs": each has one sample in each of two groups.
# "repeats": each is in several groups, and has several samples in each.
Layout = Literal["number", "crossed", "pairs", "nested", "repeats"]

MOST_CATEGORIES = 400


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    term: str  # as `adjust_for` takes it
    layout: Layout
    influence: Influence
    n_categories: int
    n_lone: int  # categories with a single sample
    fewest_in_a_group: int  # categories
    complete: bool
    hint: Hint | None
    echoes_groups: bool  # its values read like other names for the groups
    holds_contrast: bool = False  # though crossed, the contrast runs between its categories

    @property
    def is_serious(self) -> bool:
        return self.influence.inflation > thresholds.SERIOUS_INFLATION

    @property
    def moves(self) -> bool:
        """Whether it moves the data beyond chance. Less proof will do where more is at stake."""
        expected = self.hint in ("technical", "subject") or self.layout == "pairs"
        lenient = (
            expected or self.is_serious or self.influence.share > thresholds.COLUMN_LARGE_SHARE
        )
        unlikely = thresholds.COLUMN_LENIENT_CHANCE if lenient else thresholds.COLUMN_CHANCE
        return self.influence.chance <= unlikely

    @property
    def biases(self) -> bool:
        # A lopsided batch need not be proved to matter, where the estimate says that it does.
        suspect = self.hint == "technical" and self.is_serious
        return suspect or (self.moves and self.influence.inflation > thresholds.COLUMN_INFLATION)

    @property
    def is_lopsided(self) -> bool:
        """Whether it goes with the groups more than it would after randomising."""
        return self.influence.imbalance > thresholds.COLUMN_LOPSIDED

    @property
    def adds_noise(self) -> bool:
        return self.moves and self.influence.share > thresholds.COLUMN_WORTH_ADJUSTING

    @property
    def worth_adjusting(self) -> bool:
        """For power alone. A category of one sample would only fit that sample's own noise."""
        affordable = self.complete and self.influence.df_left >= thresholds.COLUMN_SPARE_DF
        few_lone = thresholds.CATEGORIES_PER_LONE * self.n_lone <= max(self.n_categories - 2, 0)
        return self.adds_noise and affordable and few_lone

    @property
    def coincides(self) -> bool:
        """Whether some group lies in a single category that no other group shares."""
        return self.influence.df == 0 or (self.layout == "nested" and self.fewest_in_a_group < 2)

    @property
    def holds_subjects(self) -> bool:
        nested = self.layout in ("nested", "repeats") or self.holds_contrast
        return nested and not self.coincides

    @property
    def may_be_result(self) -> bool:
        """Of the treatment, in which case adjusting for it would remove the effect."""
        if self.hint == "outcome":
            return True
        return (
            self.hint is None
            and self.layout == "number"
            and self.influence.overlap > thresholds.COLUMN_OVERLAP
        )


@dataclass(frozen=True)
class Survey:
    columns: tuple[Column, ...]  # the most harmful first
    too_large: tuple[str, ...]


def survey(data: Measurements, progress: Progress | None = None) -> Survey:
    return once(data, "survey", lambda: _survey(data, progress))


def _survey(data: Measurements, progress: Progress | None) -> Survey:
    sheet, found, too_large = data.tested_sheet, [], []
    groups = [data.levels[code] for code in data.study.codes]
    used = {name for term in design_terms(data) for each in term for name in each.sources}
    if data.study.subjects is not None:
        used.add(data.design_choices["subject"])
    for step, (name, cells) in enumerate(sheet.items()):
        if progress is not None:
            progress(step / sheet.shape[1])
        if name in used or list(map(label_text, cells)) == groups or _names_cells(data, cells):
            continue
        terms = list(_readings(cells))
        too_large += [str(name) for term in terms if _n_categories(term) > MOST_CATEGORIES]
        readings = [
            column
            for term in terms
            if _n_categories(term) <= MOST_CATEGORIES
            for column in _measure(data, cells, term, term is terms[0])
        ]
        found += _telling(readings)
    found.sort(key=lambda c: (-c.biases * c.influence.inflation, -c.moves * c.influence.share))
    return Survey(tuple(found), tuple(too_large))


def _names_cells(data: Measurements, cells: pd.Series) -> bool:
    """Whether a column only joins the names of the design's categories, as "basal_virgin" does."""
    factors = {each for term in design_terms(data) for each in term if each.levels}
    if len(factors) < 2 or hint_of(str(cells.name)) in ("technical", "subject"):
        return False
    own = pd.factorize(np.array([label_text(cell) for cell in cells], dtype=object))[0]
    parts = [x.codes[data.units.first] for x in factors]
    named = [codes for codes in parts if Units(own).agree(codes).all()]
    crossed = np.unique(np.column_stack(named), axis=0) if len(named) > 1 else ()
    return bool(len(crossed) == own.max() + 1)


def _readings(cells: pd.Series) -> Iterator[Term]:
    """As `adjust_for` would read it, and numbers that repeat as categories too."""
    try:
        term = term_of(cells)
    except InputError:
        term = term_of(cells, "category")
    known = term.values[~np.isnan(term.values)]
    distinct = len(np.unique(known))
    if distinct < 2 or len(known) < thresholds.COLUMN_KNOWN * len(cells):
        return
    if term.kind == "number" or distinct < len(known):
        yield term
    if term.kind == "number" and thresholds.CATEGORY_REPEATS * distinct <= len(known):
        yield term_of(cells, "category")


def _telling(readings: list[Column]) -> list[Column]:
    """One reading of a column, and its repeats. A later one must explain clearly more."""
    plain = [column for column in readings if column.layout != "repeats"]
    if len(plain) == 2:
        usual, other = plain
        to_beat = thresholds.CATEGORY_GAIN * usual.influence.share + thresholds.CATEGORY_MARGIN
        better = other.moves and other.influence.share > to_beat
        plain = [other if better else usual]
    return plain + [column for column in readings if column.layout == "repeats" and column.biases]


def _n_categories(term: Term) -> int:
    return int(np.nanmax(term.values)) + 1 if term.kind == "category" else 0


def _measure(data: Measurements, cells: pd.Series, term: Term, usual: bool) -> Iterator[Column]:
    codes, gaps, name = data.cells, np.isnan(term.values), term.name
    table = np.zeros((0, codes.max() + 1), dtype=np.intp)
    if term.kind == "number":
        columns = np.where(gaps, 0.0, term.values - np.nanmean(term.values))[:, None]
    else:
        columns = term.columns
        table = np.zeros((columns.shape[1], table.shape[1]), dtype=np.intp)
        np.add.at(table, (columns[~gaps].argmax(axis=1), codes[~gaps]), 1)
    spelt = name if usual and _reads_plainly(cells) else f"{name}:{term.kind}"

    def described(layout: Layout, influence: Influence) -> Column:
        fewest = int((table > 0).sum(axis=0).min())
        if data.study.n_groups == 1:  # a slope draws on subjects of all values
            fewest = len(table) // 2
        echoes = influence.df == 0 and _echoes(cells, data)
        return Column(
            name,
            spelt,
            layout,
            influence,
            len(table),
            int((table.sum(axis=1) == 1).sum()),
            fewest,
            not gaps.any(),
            hint_of(name),
            echoes,
            layout == "crossed" and data.study.tested is not None and influence.overlap > 1 - 1e-6,
        )

    layout = _layout(table)
    influence = residuals(data).influence(_even_gaps(columns, gaps, data.study.codes))
    if influence is not None:
        yield described(layout, influence)
    if layout == "crossed" and not gaps.any() and _may_be_subjects(table, hint_of(name)):
        cell = pd.factorize(term.values * table.shape[1] + codes)[0]
        if within := _after(data, columns).influence(indicators(cell)):
            yield described("repeats", within)


def _even_gaps(columns: Floats, gaps: np.ndarray, codes: Ints) -> Floats:
    """A blank takes its group's mean, so that it says nothing about the data."""
    filled = columns.copy()
    for group in np.unique(codes[gaps]):
        known = (codes == group) & ~gaps
        filled[gaps & (codes == group)] = columns[known if known.any() else ~gaps].mean(axis=0)
    return filled


def _reads_plainly(cells: pd.Series) -> bool:
    try:
        term_of(cells)
    except InputError:
        return False
    return True


def _layout(table: Ints) -> Layout:
    if not len(table):
        return "number"
    if (table > 0).sum(axis=1).max() == 1:
        return "nested"
    return "pairs" if table.shape[1] == 2 and (table == 1).all() else "crossed"


def _may_be_subjects(table: Ints, hint: Hint | None) -> bool:
    """Subjects may each answer the treatment in their own way, which no adjustment allows for."""
    repeats = table[table > 0].mean()
    if len(table) < thresholds.FEWEST_SUBJECTS or repeats <= 1:
        return False
    return hint == "subject" or (
        hint is None and bool(table[table > 0].min() > 1 or repeats >= thresholds.SUBJECT_REPEATS)
    )


def _after(data: Measurements, columns: Floats) -> Residuals:
    study = sampled(data)
    both = columns if study.nuisance is None else np.column_stack([study.nuisance, columns])
    return Residuals(replace(study, nuisance=both))


def _echoes(cells: pd.Series, data: Measurements) -> bool:
    named = {
        label_text(cell): data.levels[code]
        for cell, code in zip(cells, data.study.codes, strict=True)
    }

    def alike(value: str, level: str) -> bool:
        ours, theirs = ("".join(words_in(text)) for text in (value, level))
        shorter, longer = sorted((ours, theirs), key=len)
        return len(shorter) > 1 and shorter in longer

    return control_level(named) is not None or all(map(alike, named, named.values()))
