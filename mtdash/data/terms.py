"""Read a column of the sample sheet as a category or a number."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from mtdash.data.grouping import label_text, words_in
from mtdash.data.quoting import listed, quoted
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats

Kind = Literal["category", "number"]

_BLANKS = frozenset({"", "na", "nan", "n/a", "#n/a", "<na>", "null", ".", "-", "--", "?"})
# Whole numbers under these names are labels, or amounts, whatever their values.
_LABELS = re.compile(
    r"batch|^(run|lane|plate|site|cent(er|re)|block|chip|slide|flowcell|lot|kit|lab|cohort|study|"
    r"cage|litter|family|donor|patient|subject|individual|animal|mouse|pair|rep|replicate|id|"
    r"date|operator|technician|machine|instrument|plex|pool|experiment|clinic|hospital)s?$"
)
_AMOUNTS = re.compile(
    r"^(age|dose|time|years?|months|weeks|days|hours|weight|height|bmi|rin|pmi|score|order|"
    r"count|size|depth|reads|percent|pct|number|n)$"
)


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    kind: Kind
    values: Floats  # numbers, in one column or several, or each category's place; NaN is missing

    @property
    def columns(self) -> Floats:
        """Samples × columns of a linear model: the number, or a 0/1 column for each category."""
        if self.kind == "number":
            return self.values.reshape(len(self.values), -1)
        known = np.unique(self.values[~np.isnan(self.values)])
        return (self.values[:, None] == known).astype(float)

    @property
    def described(self) -> str:
        what = "a number" if self.kind == "number" else f"{len(np.unique(self.values))} categories"
        return f"{quoted(self.name)} ({what})"


def split_kind(name: str) -> tuple[str, Kind | None]:
    """The column and the kind in "dose:number" or "batch:category"."""
    column, _, kind = name.rpartition(":")
    if column and kind in ("category", "number"):
        return column, "number" if kind == "number" else "category"
    return name, None


def term_of(column: pd.Series, kind: Kind | None = None) -> Term:
    """Text is a category and a number a number, but whole numbers may be codes for categories."""
    name = str(column.name)
    labels = labels_of(column)
    numbers = _numbers(labels)
    words = labels[labels.notna() & np.isnan(numbers)]
    if kind is None and isinstance(column.dtype, pd.CategoricalDtype):
        kind = "category"
    if kind == "number" or (not kind and _mostly_numbers(numbers) and not _is_label(name)):
        numbers_of(column, f"{name}:category")
    if kind is None:
        kind = "category" if len(words) or _are_codes(column, numbers) else "number"
    if kind == "number":
        return Term(name, kind, numbers)
    codes = pd.factorize(labels, sort=True)[0]
    return Term(name, kind, np.where(codes < 0, np.nan, codes))


def formula_kind(column: pd.Series) -> Kind:
    """As in R, numbers are numbers, unless the column is named like a label, such as batch."""
    labels = labels_of(column)
    numbers = _numbers(labels)
    known = numbers[~np.isnan(numbers)]
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "category"
    if _is_label(str(column.name)) and not (known % 1).any():
        return "category"
    return "number" if len(known) == labels.count() or _mostly_numbers(numbers) else "category"


def may_be_codes(column: pd.Series) -> bool:
    """Whether `adjust_for` would take these numbers for three categories or more."""
    numbers = numbers_of(column)
    return pd.Series(numbers).nunique() > 2 and _are_codes(column, numbers)


def labels_of(column: pd.Series) -> pd.Series:
    """As text, with NaN for a blank."""
    texts = map(label_text, column.tolist())
    return pd.Series([np.nan if x.casefold() in _BLANKS else x for x in texts], dtype=object)


def numbers_of(column: pd.Series, as_category: str | None = None) -> Floats:
    """With NaN for a blank. A word is refused, with the way to name the column as a category."""
    labels = labels_of(column)
    numbers = _numbers(labels)
    if len(words := labels[labels.notna() & np.isnan(numbers)]):
        other = f", or name it as {quoted(as_category)}" if as_category else ""
        raise InputError(
            f"{quoted(column.name)} is read as a number, but it also holds "
            f"{listed(words.unique(), 3)}. Give numbers or leave those cells empty{other}."
        )
    return numbers


def _mostly_numbers(numbers: Floats) -> bool:
    return len(np.unique(numbers[~np.isnan(numbers)])) > max(len(numbers) / 4, 3)


def _numbers(labels: pd.Series) -> Floats:
    commas = [label for label in labels.dropna() if "," in label]
    thousands = all(re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", label) for label in commas)
    plain = labels.str.replace(",", "" if thousands else ".") if commas else labels
    numbers = pd.to_numeric(plain, errors="coerce").to_numpy(dtype=float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _is_label(name: str) -> bool:
    words = words_in(name)
    return any(map(_LABELS.search, words)) and not _is_amount(name)


def _is_amount(name: str) -> bool:
    words = words_in(name)
    # "batch number" and "plate n" name a label; "donor age" and "run order" an amount.
    if any(map(_LABELS.search, words)):
        words = [word for word in words if word not in ("number", "n")]
    return any(map(_AMOUNTS.search, words))


def _are_codes(column: pd.Series, numbers: Floats) -> bool:
    known = numbers[~np.isnan(numbers)]
    distinct = np.unique(known)
    if len(distinct) <= 2:
        return True  # the same model either way, and labels can be permuted within categories
    if (distinct % 1).any() or _is_amount(str(column.name)):
        return False
    if _is_label(str(column.name)):
        return True
    # A category costs degrees of freedom, but a batch taken for a number stays in the data.
    counted_off = distinct[0] in (0, 1) and bool((np.diff(distinct) == 1).all())
    return counted_off and 2 * len(distinct) <= len(known)
