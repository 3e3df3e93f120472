"""The methods paragraph's sentences on a choice that was made from masked p-values."""

from collections.abc import Iterator

from mtdash.analysis.blind_verdict import hidden_words, rivals_of
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.export.citations import Bibliography


def how_chosen(result: CheckedAnalysis, cite: Bibliography | None) -> str:
    what = "The threshold was"
    if rivals := rivals_of(result):
        what = f"The statistic (among {', '.join(rivals)}) and its threshold were"
    if result.selection.keep is None:
        what = f"No threshold was put on the {result.filter_label}. That was"
    return (
        f"{what} chosen automatically, from an estimate of the number of discoveries made "
        f"{_masked(result, cite)}."
    )


def how_weighted(result: CheckedAnalysis, cite: Bibliography) -> str:
    return (
        f"The weights came from a mixture fitted {_masked(result, cite)}, and no p-value above "
        f"{result.settings.alpha:g} was rejected."
    )


def tests_counted(result: CheckedAnalysis, cite: Bibliography) -> Iterator[str]:
    selection = result.selection
    if selection.masking and selection.m > selection.n_tested:
        yield (
            f"To allow for that choice, the adjustment counted {selection.m:,} tests, as estimated "
            f"from the large masked p-values{cite('null-share')}."
        )


def _masked(result: CheckedAnalysis, cite: Bibliography | None) -> str:
    masking = result.pipeline.masked(result.settings).masking
    source = cite("masking", lead="after ") if cite else ""
    return f"with all p-values {hidden_words(masking)} masked{source}"
