"""The methods paragraph's sentences on a choice that was made from masked p-values."""

from collections.abc import Iterator

from mtdash.analysis.automatic import AUTO
from mtdash.analysis.blind_verdict import hidden_words, rivals_of, set_by_hand
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.rules.words import in_words
from mtdash.export.citations import Bibliography


def rules_after_fit(result: CheckedAnalysis) -> Iterator[str]:
    first, fitted = len(result.fitted.kept.rules), result.fitted.selection.ranking.rows
    rules = result.kept.rules[first:]
    if rules:
        wanted = ", and ".join(in_words(result.data, rule) for rule in rules)
        left = len(result.selection.ranking.p)
        yield (
            f"With these p-values left as they were, {result.data.origin.noun} were kept if they "
            f"{wanted}; this removed {len(fitted) - left:,} and left {left:,}."
        )


def how_chosen(result: CheckedAnalysis, cite: Bibliography | None) -> str:
    if result.chosen == Chosen.AFTER_LOOKING:
        return (
            "Filters were tried with the small p-values masked, but results had been seen before "
            "the analysis was settled."
        )
    by_eye = result.chosen == Chosen.BLIND
    what = "The filter was" if by_eye else "The threshold was"
    if rivals := rivals_of(result):
        what = f"The statistic (among {', '.join(rivals)})"
        what += " and its threshold were" if result.settings.theta == AUTO else " was"
    if result.selection.keep is None and not result.settings.blind:
        what = f"No {'further ' * bool(result.kept.rules)}filter was applied. That was"
    return _by_hand(result) + (
        f"{what} chosen {'blind, before any result was seen' if by_eye else 'automatically'}, from "
        f"an estimate of the number of discoveries made {_masked(result, cite)}."
    )


def how_weighted(result: CheckedAnalysis, cite: Bibliography) -> str:
    # Where a threshold was chosen too, its sentence has said so.
    lead = "" if result.selection.masking else _by_hand(result)
    if (rivals := rivals_of(result)) and not result.selection.masking:
        lead = f"The statistic was chosen automatically, among {', '.join(rivals)}. "
    return (
        f"{lead}The weights came from a mixture fitted {_masked(result, cite)}, and no p-value "
        f"above {result.settings.alpha:g} was rejected."
    )


def tests_counted(result: CheckedAnalysis, cite: Bibliography) -> Iterator[str]:
    selection = result.selection
    if selection.masking and selection.m > selection.n_tested:
        yield (
            f"To allow for that choice, the adjustment counted {selection.m:,} tests, as estimated "
            f"from the large masked p-values{cite('null-share')}."
        )


def _by_hand(result: CheckedAnalysis) -> str:
    what = set_by_hand(result)
    return f"{what} set by hand, with the results in view. " if what else ""


def _masked(result: CheckedAnalysis, cite: Bibliography | None) -> str:
    masking = result.pipeline.masked(result.settings).masking
    source = cite("masking", lead="after ") if cite else ""
    return f"with all p-values {hidden_words(masking)} masked{source}"
