"""What a reader of the result should know about its rules."""

from collections.abc import Iterator

import numpy as np

from mtdash.analysis.rules.columns import MAF, column_names, frequency_column, input_column
from mtdash.analysis.rules.evaluation import floor_of, mask_of
from mtdash.analysis.rules.kept import KeptRows
from mtdash.analysis.rules.rule import EDGER, Rule
from mtdash.analysis.rules.words import shown
from mtdash.data import Data, Measurements
from mtdash.data.quoting import listed, quoted
from mtdash.data.vocabulary import key


def rule_warnings(data: Data, kept: KeptRows) -> Iterator[str]:
    """A value that no row has is most often misspelt."""
    for rule in kept.rules:
        if rule.kind != "column" or rule.absolute:
            continue
        column = input_column(data, rule.name)
        for value in column.lacking(rule.values):
            near = None if column.is_numeric else column.nearest(value)
            yield (
                f"No row has {quoted(value)} as its {quoted(rule.name)}, so that part of a rule "
                f"does nothing.{f' Did you mean {quoted(near)}?' if near else ''}"
            )


def rule_remarks(data: Data, kept: KeptRows, test: str | None) -> Iterator[str]:
    noun = data.origin.noun
    for place, (rule, count) in enumerate(zip(kept.rules, kept.removed_in_turn, strict=True)):
        meaning = ""
        if rule == EDGER and isinstance(data, Measurements):
            meaning = ", which is {:.3g} counts per million in {} samples,".format(*floor_of(data))
        among = "more" if place else f"of the {data.n_features:,} {noun}"
        yield f"The rule {quoted(shown(rule))}{meaning} filters out {count:,} {among}."
        yield from _readings(data, rule)
    if not isinstance(data, Measurements) or data.study.counts is None:
        return
    if test == "voom":
        yield "voom makes its own library sizes from the rows kept, with a prior count of 0.5."
        if EDGER not in kept.rules and (low := np.count_nonzero(kept.mask & ~mask_of(data, EDGER))):
            yield f"voom's own rule, edgeR, is not in force. It would filter out {low:,} more."
    elif kept.n_removed:
        yield "Library sizes come from the rows kept."


def _readings(data: Data, rule: Rule) -> Iterator[str]:
    """Where a rule could be read in another way than it was."""
    columns = column_names(data) if rule.kind == "statistic" else []
    if alike := [name for name in columns if key(name) == key(rule.name)]:
        yield (
            f"The rule reads the statistic {rule.name}. For the column {listed(alike)}, put its "
            "name in quotation marks."
        )
    if rule.kind != "column" or rule.values:
        return
    column, frequency = input_column(data, rule.name), frequency_column(data)
    if column.n_without_number:
        yield (
            f"{column.n_without_number:,} {data.origin.noun} have no number for "
            f"{quoted(rule.name)}, and so fail that rule."
        )
    if rule.name == MAF and frequency not in (None, MAF):
        yield f"MAF is the smaller of {quoted(frequency)} and 1 less it."
    elif rule.name == frequency and key(frequency) != "maf" and frequency in data.annotations:
        yield f"The rule reads {quoted(frequency)} as written. For the minor allele's, write MAF."
