"""What a rule can be about on given data, and a first rule about each, for controls to offer."""

import numpy as np

from mtdash.analysis.memo import memo_of
from mtdash.analysis.rules.candidates import usual_candidates
from mtdash.analysis.rules.columns import (
    CHROMOSOMES,
    MAF,
    column_names,
    input_column,
    names_a_group,
)
from mtdash.analysis.rules.evaluation import statistic_of
from mtdash.analysis.rules.meaning import TOTAL, rules_for
from mtdash.analysis.rules.rule import EDGER, Quorum, Rule
from mtdash.analysis.rules.verdicts import is_made_from_test
from mtdash.data import Data, Measurements
from mtdash.data.vocabulary import key
from mtdash.stats.catalog import FILTERS

Subject = tuple[str, str]  # a rule's kind and name

MOST_COLUMNS = 60
MOST_WORDS = 60  # a column with more holds names, not categories
_ROWS_READ = 2000


def subject_of(rule: Rule) -> Subject:
    return rule.kind, rule.name


def subjects_for(data: Data) -> dict[Subject, str]:
    """With their labels, those of the usual rules first. Results of the test are left out."""

    def find() -> dict[Subject, str]:
        labels = (_of_samples(data) if isinstance(data, Measurements) else {}) | _of_columns(data)
        usual = [subject_of(r) for text in usual_candidates(data) for r in rules_for(data, text)]
        return {subject: labels[subject] for subject in [*usual, *labels] if subject in labels}

    return memo_of(data, "rule subjects").get(None, find)


def first_rule(data: Data, subject: Subject) -> Rule:
    """The usual one if there is any, or else one that removes about a tenth of the rows."""
    usual = (rule for text in usual_candidates(data) for rule in rules_for(data, text))
    if found := next((rule for rule in usual if subject_of(rule) == subject), None):
        return found
    kind, name = subject
    if kind == "edgeR":
        return EDGER
    if kind == "detected":
        return Rule("detected", quorum=Quorum(50, percent=True))
    if kind == "level":
        assert isinstance(data, Measurements)
        rule = Rule("level", name, quorum=Quorum(int(np.bincount(data.study.codes).min())))
    elif kind == "column" and _holds_categories(data, name):
        codes, words = input_column(data, name).categories
        sizes = np.bincount(codes + 1, minlength=2)
        if sizes.argmax() == 0:  # mostly blank, as where a mark flags the rows to remove
            return Rule("column", name, "!=", values=(words[sizes[1:].argmax()],), in_quotes=True)
        return Rule("column", name, "==", values=(words[sizes.argmax() - 1],), in_quotes=True)
    else:
        rule = Rule("column" if kind == "column" else "statistic", name, in_quotes=kind == "column")
    values = statistic_of(data, rule).values
    values = values[np.isfinite(values)]
    if (values >= 0).all() and values.any():
        values = values[values > 0]
    low = float(np.quantile(values, 0.1)) if values.size else 0.0
    rounded = next((x for d in range(2, 9) if (values >= (x := float(f"{low:.{d}g}"))).any()), low)
    return Rule(rule.kind, name, cut=rounded, quorum=rule.quorum, in_quotes=rule.in_quotes)


def _holds_categories(data: Data, name: str) -> bool:
    return key(name) in CHROMOSOMES or input_column(data, name).numbers is None


def _of_samples(data: Measurements) -> dict[Subject, str]:
    labels: dict[Subject, str] = {}
    if data.study.counts is not None:
        labels["edgeR", ""] = "edgeR's default floor"
        labels["level", "cpm"] = "counts per million in samples"
        labels["level", "count"] = "reads in samples"
        labels["statistic", TOTAL] = "total reads"
    labels["detected", ""] = "detection in samples"
    labels["level", "value"] = "value in samples"
    for name in ("mean", "median", "variance", "iqr", "mad"):
        labels["statistic", name] = FILTERS[name].label
    return labels


def _of_columns(data: Data) -> dict[Subject, str]:
    names = [name for name in column_names(data) if _is_offered(data, name)][:MOST_COLUMNS]
    return {("column", x): "minor allele frequency" if x == MAF else x for x in names}


def _is_offered(data: Data, name: str) -> bool:
    if name == data.features.name or is_made_from_test(data, name):
        return False
    if isinstance(data, Measurements) and names_a_group(data, name):
        return False
    column = input_column(data, name)
    some = column.cells.iloc[:: max(1, data.n_features // _ROWS_READ)]
    n_values = some.nunique(dropna=False)
    return n_values > 1 and (column.is_numeric or n_values <= min(MOST_WORDS, len(some) / 2))
