"""The result in one sentence."""

from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.rules import EDGER
from mtdash.analysis.rules.evaluation import floor_of
from mtdash.analysis.rules.words import shown
from mtdash.data import Measurements

_LONGEST_RULES = 48
IN_DATA_UNITS = ("variance", "mean", "median", "iqr", "mad", "max-group-mean", "fold-change")


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def discoveries(count: int) -> str:
    return f"{count:,} discover{'y' if count == 1 else 'ies'}"


def level(result: CheckedAnalysis, verdict: str | None = None) -> str:
    """Such as "FDR 10%". It says "nominal" where the rate is not to be believed.

    Give the `verdict` so far, so as not to wait for the checks.
    """
    controls, alpha = result.method.controls, result.settings.alpha
    if controls == "nothing":
        return f"an uncorrected p ≤ {alpha:g}"
    rate = f"{100 * alpha:.6g}%" if alpha >= 1e-4 else f"{alpha:g}"
    return f"{'a nominal ' * ((verdict or result.verdict) == 'invalid')}{controls} {rate}"


def short_cutoff(result: CheckedAnalysis) -> float | None:
    """The threshold with the fewest digits, three at least, that passes the same features."""
    cutoff = result.cutoff
    if cutoff is None or result.settings.cutoff is not None:
        return cutoff
    values = result.covariate.ascending
    n_below = values.searchsorted(cutoff)
    for digits in range(3, 16):
        for rounding in (ROUND_HALF_EVEN, ROUND_FLOOR):
            rounded = float(Context(digits, rounding).create_decimal(repr(cutoff)))
            if values.searchsorted(rounded) == n_below:
                return rounded
    return cutoff


def filter_unit(result: CheckedAnalysis) -> str | None:
    """What the filter statistic is taken of, such as "log2 CPM"."""
    data = result.data
    if not isinstance(data, Measurements) or result.settings.filter not in IN_DATA_UNITS:
        return None
    return "log2 values" if data.unit == "log2" else data.unit


def threshold(result: CheckedAnalysis) -> str | None:
    """Such as "baseMean ≥ 6.56", or "mean of log2 CPM ≥ 1.2"."""
    cutoff, label = short_cutoff(result), result.filter_label
    if cutoff is None:
        return None
    if unit := filter_unit(result):
        label += f" of {unit}"
    return f"{label} ≥ {cutoff:.15g}".replace("≥ -", "≥ −")


def headline(result: CheckedAnalysis, verdict: str | None = None) -> str:
    label = result.filter_label
    fold = result.settings.min_fold
    size = f" of more than {fold:g}-fold" if fold else ""
    found = f"gives {discoveries(result.n_rejected)}{size} at {level(result, verdict)}"
    noun = result.data.origin.noun
    tested = f"{result.n_tested:,} {'hypotheses' if noun == 'tests' else noun}"
    if not result.uses_filter:
        return f"Testing {_without_filter(result, tested)} {found}."
    rule, before = threshold(result), result.unfiltered.n_rejected
    passing = f"{tested} with {rule}" if rule else tested
    if result.method.needs == "covariate":
        action = f"Weighting the {passing} by their {label}"
        among = "on those that pass the rules" if result.kept.rules else "on all"
        return f"{action} {found}, against {before:,} with plain BH {among}."
    if result.selection.masking and not result.n_filtered:
        cost = f", against {before:,} with no allowance for that choice"
        kept = f"all {tested}, as the blind choice kept them all,"
        return f"Testing {kept} {found}{cost * (before != result.n_rejected)}."
    if result.settings.filter == "random":
        which = f"{tested} picked at random"
    elif result.selection.fold_thetas:
        which = f"the {tested} that pass a cross-validated filter on {label}"
    else:
        which = f"the {passing}"
    if result.kept.rules:
        removed = f"{result.n_filtered:,} filtered out, with the rules"
        return f"Testing {which} ({removed}) {found}, against {before:,} with the rules alone."
    return f"Testing {which} ({_removed(result)}) {found}, against {before:,} unfiltered."


def _without_filter(result: CheckedAnalysis, tested: str) -> str:
    if result.kept.rules:
        return f"the {tested} {_passing_rules(result)} ({result.n_filtered:,} filtered out)"
    if result.selection.ranking.n_absent:
        return f"{tested}, as part of {result.selection.m:,} tests,"
    return f"all {tested}{', with no filter,' * result.has_filter}"


def _passing_rules(result: CheckedAnalysis) -> str:
    rules = result.kept.rules
    if rules == (EDGER,) and isinstance(result.data, Measurements):
        return "that reach {:.3g} CPM in {} samples".format(*floor_of(result.data))
    texts = " and ".join(map(shown, rules))
    if len(texts) > _LONGEST_RULES:
        return "that pass the rule" if len(rules) == 1 else f"that pass the {len(rules)} rules"
    return texts if rules[0].kind == "detected" and len(rules) == 1 else f"that pass “{texts}”"


def _removed(result: CheckedAnalysis) -> str:
    """Rows without a p-value, or ties, make the share of tests removed differ from θ."""
    share = f"{percent(round(result.share_removed, 3))} filtered out"
    if abs(result.share_removed - result.theta) <= 0.01:
        return share
    if (testable := len(result.selection.ranking.p)) < result.n_features:
        return f"of {testable:,} with a p-value"
    return share + f" at θ = {result.theta:.3g}" * (not result.selection.fold_thetas)
