"""What a rule means for given data, or why it has no meaning there."""

from collections.abc import Iterable, Set
from dataclasses import replace
from difflib import get_close_matches
from math import isnan
from typing import Any, NoReturn

import numpy as np

from mtdash.analysis.rules.columns import as_number, column_names, find_columns, input_column
from mtdash.analysis.rules.parser import parse
from mtdash.analysis.rules.rule import EDGER, LEVELS, Quorum, Rule, number_text
from mtdash.data import Data, Measurements
from mtdash.data.quoting import listed, quoted
from mtdash.data.vocabulary import FROM_LABELS, key, role_of
from mtdash.errors import InputError
from mtdash.stats.catalog import FILTERS
from mtdash.stats.filtering.expression import smallest_group

MOST_RULES = 20
NO_RULES = "none"  # for a flag or a link, which cannot hold an empty list
TOTAL = "total"
STATISTICS = (TOTAL, *FILTERS)


def own_rules(test: str | None) -> tuple[str, ...]:
    """What a test keeps when no rule is given."""
    return (str(EDGER),) if test == "voom" else ()


def checked_keep(data: Data, given: Any) -> tuple[str, ...] | None:
    """The setting `keep`, as canonical texts. None stays None, which is the test's own."""
    return None if given is None else tuple(map(str, rules_for(data, given)))


def rules_for(data: Data, given: Any) -> tuple[Rule, ...]:
    """From a text or a list of texts, with each name as the data spell it."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | dict)
    texts = (sorted(given, key=str) if isinstance(given, Set) else given) if is_list else [given]
    rules: dict[Rule, None] = {}
    for text in texts:
        if not isinstance(text, str | Rule):
            raise InputError(
                "keep takes a rule as text, such as 'total >= 10', or a list of them; got "
                f"{type(text).__name__} {quoted(text)}."
            )
        if str(text).strip().casefold() == NO_RULES:
            continue
        rules |= dict.fromkeys(_resolved(data, rule) for rule in parse(str(text)))
        if len(rules) > MOST_RULES:
            raise InputError(f"There can be {MOST_RULES} rules at most.")
    return tuple(rules)


def applies_to(data: Data, text: str) -> bool:
    try:
        rules_for(data, text)
    except InputError:
        return False
    return True


def _refuse(rule: Rule, problem: str, right: Rule | None = None) -> NoReturn:
    advice = f" Try: {right}" if right else ""
    raise InputError(f"The rule {quoted(rule)} does not apply: {problem}.{advice}")


def _resolved(data: Data, rule: Rule) -> Rule:
    if rule.kind == "name":
        return _named(data, rule)
    if not isinstance(data, Measurements):
        usual = data.natural_covariate
        _refuse(
            rule,
            "it needs each sample's values, and a table of results has only its columns",
            Rule("column", usual, cut=_typical(data, usual)) if usual else None,
        )
    counts = data.study.counts
    if counts is None and (rule.kind == "edgeR" or rule.name in ("cpm", "count")):
        _refuse(
            rule,
            "it needs counts, and these values are not taken for counts (the transform logcpm)",
            replace(rule, name="value") if rule.kind == "level" else None,
        )
    if rule.quorum is not None and rule.by_group and data.study.n_groups == 1:
        right = replace(rule, quorum=replace(rule.quorum, scope="all"))
        _refuse(rule, "this contrast is about a number, so there are no groups", right)
    if rule.quorum is not None and not rule.quorum.percent:
        scope, most = rule.quorum.scope, most_samples(data, rule.quorum)
        if rule.quorum.number > most:
            which = {"all": "there are", "each": "the smallest group has", "any": "the largest has"}
            right = replace(rule, quorum=replace(rule.quorum, number=most))
            _refuse(rule, f"{which[scope]} only {most} samples", right)
    return rule


def most_samples(data: Measurements, quorum: Quorum) -> int:
    """The largest number that a row could meet."""
    sizes = np.bincount(data.study.codes)
    return int({"all": sizes.sum(), "each": sizes.min(), "any": sizes.max()}[quorum.scope])


def _statistic_named(data: Data, name: str) -> str | None:
    if not isinstance(data, Measurements):
        return None
    known = {key(each.label): each.name for each in FILTERS.values()}
    return (known | {key(each): each for each in STATISTICS}).get(key(name))


def _named(data: Data, rule: Rule) -> Rule:
    statistic, columns = _statistic_named(data, rule.name), find_columns(data, rule.name)
    if statistic and not (rule.in_quotes and columns):
        numbers = [as_number(value) for value in rule.values]
        if any(map(isnan, numbers)):
            _refuse(rule, f"the {statistic} is a number", Rule("statistic", statistic, cut=1))
        if rule.percent and statistic not in ("present", "random"):
            _refuse(rule, f"the {statistic} is no percentage", replace(rule, percent=False))
        values = tuple(map(number_text, numbers))
        rule = replace(rule, kind="statistic", name=statistic, values=values, in_quotes=False)
        return _as_share(rule)
    if not columns:
        _refuse_unknown(data, rule)
    if len(columns) > 1:
        _refuse(rule, f"it could mean {listed(columns)}", replace(rule, name=columns[0]))
    name = columns[0]
    rule = replace(rule, kind="column", name=name, in_quotes=bool(_statistic_named(data, name)))
    column = input_column(data, name)
    if rule.values and not rule.absolute:
        return replace(rule, values=_spelt(data, rule))
    if (cells := column.numbers) is None:
        words = column.categories[1]
        right = replace(rule, operator="==", values=tuple(words[:1]), absolute=False)
        _refuse(rule, f"{quoted(name)} holds {listed(words, 4) or 'nothing'}, not numbers", right)
    if not rule.percent or not (np.abs(cells) > 1).any():
        return _as_share(rule)
    if "%" not in name and "percent" not in name.casefold():
        _refuse(rule, f"{quoted(name)} is no share from 0 to 1", replace(rule, percent=False))
    return replace(rule, percent=False)


def _as_share(rule: Rule) -> Rule:
    if not rule.percent:
        return rule
    return replace(rule, cut=float(f"{rule.cut / 100:.15g}"), percent=False)


def _spelt(data: Data, rule: Rule) -> tuple[str, ...]:
    """The values as the column spells them. A value that it lacks stays as it was given."""
    column = input_column(data, rule.name)
    words = [] if column.is_numeric else column.categories[1]

    def spelt(value: str) -> str:
        if value in words:
            return value
        alike = [word for word in words if word.casefold() == value.casefold()]
        if len(alike) == 1:
            return alike[0]
        number = as_number(value)
        as_text = value if isnan(number) else number_text(number)
        return as_text if column.is_numeric or as_text in words else value

    return tuple(dict.fromkeys(map(spelt, rule.values)))


def _refuse_unknown(data: Data, rule: Rule) -> NoReturn:
    columns, name = column_names(data), rule.name.casefold()
    choices = list(columns)
    if isinstance(data, Measurements):
        level = name.removesuffix("s")
        if level in LEVELS and not rule.values:
            smallest = Quorum(round(smallest_group(data.study)))
            right = Rule("level", level, rule.operator, rule.cut, quorum=smallest)
            _refuse(rule, "it must say in how many samples", right)
        if role_of(name) in FROM_LABELS:
            _refuse(
                rule,
                "rules act before the test, so they cannot read its results. To ask for a least "
                "effect, test for one with min_fold (--min-fold)",
            )
        choices += STATISTICS
    lower = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(name, lower, 1) or [
        each for each in lower if len(name) > 2 and name in each
    ]
    what = "statistic or column" if isinstance(data, Measurements) else "column"
    known = f". The columns are {listed(columns, 12)}" if columns else ""
    if isinstance(data, Measurements) and not near:
        known += f". The statistics are {', '.join(STATISTICS)}"
    _refuse(
        rule,
        f"there is no {what} {quoted(rule.name)}{known}",
        replace(rule, name=lower[near[0]], in_quotes=False) if near else None,
    )


def _typical(data: Data, name: str) -> float:
    numbers = input_column(data, name).numbers
    return 1.0 if numbers is None else float(f"{np.nanquantile(numbers, 0.25):.1g}")
