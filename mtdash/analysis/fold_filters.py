"""Filters on the observed fold change, and the test that gives what they were wanted for."""

from mtdash.analysis.analysis import Analysis
from mtdash.analysis.applicable import default_filter
from mtdash.analysis.checks.entry import Remedy
from mtdash.analysis.least_effect import fold_of, why_no_fold
from mtdash.data import Data
from mtdash.data.vocabulary import ColumnRoles, Role, spaced

USUAL_FOLD = 1.5


def is_fold_change(data: Data, name: str) -> bool:
    role = ColumnRoles(data.origin.roles).of(name)
    absolute = role is Role.FITTED and spaced(name).startswith("abs")
    return name == "fold-change" or absolute or role in (Role.EFFECT, Role.RATIO)


def reaches_for_fold(result: Analysis) -> bool:
    names = [result.settings.filter, *(rule.name for rule in result.kept.rules)]
    return any(name and is_fold_change(result.data, name) for name in names)


def least_fold_remedy(result: Analysis) -> Remedy | None:
    data, settings, rules = result.data, result.settings, result.kept.rules
    on_fold = [rule for rule in rules if rule.name and is_fold_change(data, rule.name)]
    by_theta = result.uses_filter and is_fold_change(data, settings.filter)
    method = "bh" if result.method.needs else settings.method
    if not (on_fold or by_theta) or why_no_fold(data, settings.test, method):
        return None
    name, cut = (on_fold[0].name, on_fold[0].cut) if on_fold else (settings.filter, result.cutoff)
    is_ratio = name != "fold-change" and ColumnRoles(data.origin.roles).of(name) is Role.RATIO
    fold = round((cut or 0) if is_ratio else fold_of(data, cut or 0), 1)
    fold = fold if 1.1 <= fold <= 4 else USUAL_FOLD
    changes: dict[str, object] = {"min_fold": fold, "method": method}
    if on_fold:
        changes["keep"] = tuple(str(rule) for rule in rules if rule not in on_fold) or None
    if by_theta:
        changes |= {"theta": 0.0, "filter": default_filter(data, "moderated")}
    return Remedy(f"Test for more than {fold:g}-fold", changes)
