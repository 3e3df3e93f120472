"""The columns of the input that a rule can name."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from mtdash.analysis.memo import lazy, memo_of
from mtdash.analysis.rules.rule import number_text
from mtdash.data import Data, Measurements, PValues
from mtdash.data.vocabulary import ColumnRoles, Role, key, spaced
from mtdash.stats.arrays import Floats, Ints, Mask

MAF = "MAF"
P_VALUE = "p_value"
CHROMOSOMES = ("chromosome", "chr", "chrom", "seqnames", "chromosomename", "chrname", "chrid")
BIOTYPES = ("biotype", "genebiotype", "genetype", "transcriptbiotype", "transcripttype")
QUALITIES = ("info", "infoscore", "imputationinfo", "imputationquality", "impquality", "rsq", "dr2")
_SYNONYMS = (CHROMOSOMES, BIOTYPES, QUALITIES)
_MOST_COMPARED = 2000
_MOSTLY = 0.9  # of the cells that are not blank must be numbers, for a column of text to be ordered


@dataclass(frozen=True, eq=False)
class InputColumn:
    cells: pd.Series

    @property
    def is_numeric(self) -> bool:
        return self.cells.dtype.kind in "fiu"

    @lazy
    def numbers(self) -> Floats | None:
        """NaN where a cell is no number. None for a column of words."""
        if self.is_numeric:
            return self.cells.to_numpy(dtype=float, na_value=np.nan)
        codes, words = self.categories
        of_words = pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").to_numpy(float)
        numbers = np.append(of_words, np.nan)[codes]
        known = np.count_nonzero(~np.isnan(numbers))
        return numbers if known and known >= _MOSTLY * np.count_nonzero(codes >= 0) else None

    @lazy
    def categories(self) -> tuple[Ints, list[str]]:
        """Each row's place among the distinct values, or −1 if it is blank; and their texts."""
        codes, seen = pd.factorize(self.cells)
        words = [number_text(x) if isinstance(x, float) else str(x).strip() for x in seen]
        again, distinct = pd.factorize(np.array([word or None for word in words], dtype=object))
        return np.append(again, -1)[codes], list(distinct)

    def among(self, values: tuple[str, ...]) -> Mask:
        if self.is_numeric:
            numbers = self.cells.to_numpy(dtype=float, na_value=np.nan)
            return np.isin(numbers, [as_number(value) for value in values]) | (
                np.isnan(numbers) & ("" in values)
            )
        codes, words = self.categories
        return np.array([word in values for word in [*words, ""]])[codes]

    @lazy
    def n_without_number(self) -> int:
        return 0 if self.numbers is None else int(np.count_nonzero(np.isnan(self.numbers)))

    def lacking(self, values: tuple[str, ...]) -> list[str]:
        return [value for value in values if value and value not in self._words]

    @lazy
    def _words(self) -> frozenset[str]:
        return frozenset(self.categories[1])

    def nearest(self, value: str) -> str | None:
        """The value that may have been meant."""
        words = {word.casefold(): word for word in self.categories[1][:_MOST_COMPARED]}
        near = get_close_matches(value.casefold(), words, 1) or [
            word for word in words if word.removeprefix("chr") == value.casefold()
        ]
        return words[near[0]] if near else None


def as_number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return float("nan")


def column_names(data: Data) -> list[str]:
    """With MAF, where an allele frequency gives it."""
    names = [str(name) for name in data.annotations]
    if isinstance(data, PValues):
        names += [name for name in data.covariates if name not in names]
        if frequency_column(data) and "maf" not in map(key, names):
            names.append(MAF)
    if isinstance(data.features.name, str) and data.features.name not in names:
        names.append(data.features.name)
    return names


def frequency_column(data: Data) -> str | None:
    """The allele frequency, which as a covariate is the minor allele's."""
    if not isinstance(data, PValues):
        return None
    names = ColumnRoles(data.origin.roles).named(Role.FREQUENCY, data.covariates)
    return next((name for name in names if not (data.covariates[name] > 0.5).any()), None)


def find_columns(data: Data, name: str) -> list[str]:
    """Those that match best: exactly, in any case, without punctuation, or as a synonym."""
    names = column_names(data)
    synonyms = next((each for each in _SYNONYMS if key(name) in each), ())
    for found in (
        [each for each in names if each == name],
        [each for each in names if each.strip().casefold() == name.casefold()],
        [each for each in names if key(each) == key(name) != ""],
        [each for each in names if key(each) in synonyms],
    ):
        if found:
            return found
    is_p = ColumnRoles(data.origin.roles).of(name) is Role.P
    return [P_VALUE] if is_p and isinstance(data, PValues) else []


def covariate_behind(data: PValues, name: str) -> str | None:
    """The covariate that says the same as a column, if any does."""
    if name in data.covariates:
        return name
    return frequency_column(data) if name == MAF else None


def names_a_group(data: Measurements, name: str) -> str | None:
    """The group or sample that a column's name mentions, as "Peptides C1" does."""
    words = f" {spaced(name)} "
    samples = [str(sample) for sample in data.samples]
    # Without the words that all samples share, such as "LFQ intensity".
    shared = set.intersection(*(set(sample.split()) for sample in samples))
    parts = [*data.levels, *(" ".join(x for x in s.split() if x not in shared) for s in samples)]
    return next((x for x in parts if f" {spaced(x)} " in words and not x.isdigit()), None)


def input_column(data: Data, name: str) -> InputColumn:
    return memo_of(data, "columns", 16).get(name, lambda: InputColumn(_cells(data, name)))


def _cells(data: Data, name: str) -> pd.Series:
    covariate = covariate_behind(data, name) if isinstance(data, PValues) else None
    given = {str(label): place for place, label in enumerate(data.annotations)}
    if name in given and not (covariate and key(name) == "maf"):
        return data.annotations.iloc[:, given[name]]
    if isinstance(data, PValues) and covariate:
        return pd.Series(data.covariates[covariate], copy=False)
    if isinstance(data, PValues) and name != data.features.name:
        return pd.Series(data.scores.p_value, copy=False)
    return data.features.to_series()
