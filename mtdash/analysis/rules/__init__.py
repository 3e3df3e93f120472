"""Rules that say which rows to keep, such as "cpm >= 1 in 3 samples"."""

from mtdash.analysis.rules.candidates import usual_candidates
from mtdash.analysis.rules.evaluation import RuleStatistic, mask_of, passing, statistic_of
from mtdash.analysis.rules.kept import KeptRows
from mtdash.analysis.rules.meaning import applies_to, checked_keep, own_rules, rules_for
from mtdash.analysis.rules.rule import EDGER, Quorum, Rule

__all__ = [
    "EDGER",
    "KeptRows",
    "Quorum",
    "Rule",
    "RuleStatistic",
    "applies_to",
    "checked_keep",
    "mask_of",
    "own_rules",
    "passing",
    "rules_for",
    "statistic_of",
    "usual_candidates",
]
