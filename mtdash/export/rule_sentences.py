"""The rules of an analysis, for the methods paragraph."""

from collections.abc import Iterator

from mtdash.analysis.analysis import Analysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.rules import EDGER
from mtdash.analysis.rules.words import in_words
from mtdash.data import Measurements
from mtdash.export.citations import Bibliography


def rules_applied(result: Analysis, cite: Bibliography) -> Iterator[str]:
    kept, data = result.kept, result.data
    if not kept.rules:
        return
    stage = "testing" if isinstance(data, Measurements) else "adjustment"
    for place, (rule, count) in enumerate(zip(kept.rules, kept.removed_in_turn, strict=True)):
        lead = "Of the rest" if place else f"Before {stage}"
        source = cite("expression-floor") if rule == EDGER else ""
        left = f" and left {len(kept.rows):,}" * (place == len(kept.rules) - 1)
        yield (
            f"{lead}, {data.origin.noun} were kept if they {in_words(data, rule)}{source}; "
            f"this removed {f'{count:,}' if count else 'none'}{left}."
        )
    # With any other θ, the sentence on the threshold covers the rules too.
    by_rule = result.settings.theta in ("cv", "deseq2")
    if result.settings.keep and result.chosen == Chosen.BY_HAND and by_rule:
        yield "The filter's settings were changed by hand, with the results in view."
