"""Rules as a paper would state them."""

from mtdash.analysis.rules.columns import MAF, frequency_column
from mtdash.analysis.rules.evaluation import floor_of, statistic_of
from mtdash.analysis.rules.rule import Quorum, Rule
from mtdash.data import Data, Measurements
from mtdash.stats.filtering.expression import LEAST_TOTAL

_ORDERS = {">=": "at least", ">": "more than", "<=": "at most", "<": "less than"}
_AMOUNTS = {**_ORDERS, "==": "exactly", "!=": "other than"}
_SIGNS = {" >= ": " ≥ ", " <= ": " ≤ ", " != ": " ≠ ", " == ": " = "}


def shown(rule: Rule) -> str:
    """Its text with the usual signs, which can be read back as well."""
    text = str(rule)
    sign = f" {rule.operator} "
    return text.replace(sign, _SIGNS.get(sign, sign)) if text.count(sign) == 1 else text


def in_words(data: Data, rule: Rule) -> str:
    """What a kept row did, as it follows "if they" in a sentence."""
    if rule.kind in ("column", "statistic"):
        return _compared(data, rule)
    assert isinstance(data, Measurements)
    if rule.quorum is None:
        least, needed = floor_of(data)
        return (
            f"had at least {least:.3g} counts per million in {_samples(Quorum(needed))} and "
            f"{LEAST_TOTAL} reads in all, the default of edgeR's filterByExpr"
        )
    where = _samples(rule.quorum)
    if rule.kind == "detected":
        what = "had a measured value" if data.study.counts is None else "had a count above 0"
        return f"{what} in {where}"
    amount, plural = f"{_AMOUNTS[rule.operator]} {_number(rule.cut)}", "s" * (rule.cut != 1)
    if rule.name == "value":
        return f"had a value of {amount}{f' ({data.unit})' if data.unit else ''} in {where}"
    unit = f"count{plural} per million" if rule.name == "cpm" else f"read{plural}"
    return f"had {amount} {unit} in {where}"


def _compared(data: Data, rule: Rule) -> str:
    name, unit = rule.name, ""
    if rule.kind == "statistic" or rule.absolute:
        found = statistic_of(data, rule)
        name, unit = found.label, f" {found.unit}" if found.unit else ""
    elif name == MAF and (source := frequency_column(data)):
        name = "minor allele frequency" + f" (from {source})" * (source != MAF)
    if rule.values:
        values = " or ".join(filter(None, [", ".join(rule.values[:-1]), rule.values[-1] or '""']))
        return f"had {name} {'equal to' if rule.operator == '==' else 'other than'} {values}"
    article = "an" if name[:1].casefold() in "aeiou" else "a"
    return f"had {article} {name} of {_ORDERS[rule.operator]} {_number(rule.cut)}{unit}"


def _samples(quorum: Quorum) -> str:
    groups = {"all": "", "each": " of each group", "any": " of at least one group"}[quorum.scope]
    if quorum.percent:
        share = "all" if quorum.number == 100 else f"at least {_number(quorum.number)}% of the"
        return f"{share} samples{groups}"
    return f"at least {_number(quorum.number)} sample{'s' * (quorum.number != 1)}{groups}"


def _number(number: float) -> str:
    return f"{number:,.15g}".replace("-", "−")
