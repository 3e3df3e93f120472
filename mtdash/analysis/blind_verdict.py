"""What may be claimed for a choice that was made from masked p-values."""

from collections.abc import Iterator

from mtdash.analysis.analysis import Analysis
from mtdash.analysis.applicable import filters_for
from mtdash.analysis.automatic import AUTO, PROVED_BLIND, sound_filters, why_not_blind
from mtdash.analysis.checks.entry import Remedy
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.settings import settings_for
from mtdash.data import Measurements
from mtdash.stats.filtering.masking import Masking

_UNSEEN = (Chosen.BLIND, Chosen.AUTOMATIC)


def weighted_blind(result: Analysis) -> bool:
    return result.method.learns_blind and result.has_filter


def hidden_words(masking: Masking) -> str:
    return f"up to {masking.alpha:g} or between {masking.start:g} and {masking.end:g}"


def rivals_of(result: Analysis) -> list[str]:
    """The labels of the statistics that the automatic choice picked among, if of several."""
    names = sound_filters(result.data, result.settings.test, result.settings.min_fold)
    picked = result.chosen == Chosen.AUTOMATIC and len(names) > 1
    return [filters_for(result.data)[name] for name in names if picked]


def set_by_hand(result: Analysis) -> str | None:
    """What may have been picked with the results in view, before a rule chose the rest."""
    settings = result.settings
    if result.chosen != Chosen.BY_HAND:
        return None
    if settings.keep:
        return "The rules were"
    usual = settings_for(result.data, test=settings.test, min_fold=settings.min_fold).filter
    return None if settings.filter == usual else "The statistic was"


def blind_verdict(result: Analysis) -> tuple[str, str] | None:
    """For a filter that is sound in itself. None if nothing was chosen from masked p-values."""
    proved = f"which is proved to keep the {result.method.controls} for independent tests."
    if what := set_by_hand(result):
        proved += f" {what} set with the results in view, which the proof does not cover."
    altered = result.settings.blind is not None and result.chosen not in _UNSEEN
    if altered or result.chosen == Chosen.AFTER_LOOKING:
        return "unproven", (
            "Results had been seen before this analysis was settled, so the proof for a blind "
            "choice does not cover it."
        )
    if result.selection.masking is None:
        learnt = f"The weights were learnt with the small p-values hidden, {proved}"
        return ("valid", learnt) if weighted_blind(result) else None
    if result.method.name not in PROVED_BLIND:
        return "unproven", (
            f"A blind choice has no proof with {result.method.label}: use Benjamini–Hochberg, "
            "Benjamini–Yekutieli or Bonferroni."
        )
    how = "" if result.chosen == Chosen.BLIND else " by a rule"
    part = "threshold" if result.chosen == Chosen.BY_HAND else "filter"
    return "valid", f"The {part} was chosen{how} with the small p-values hidden, {proved}"


def blind_remedy(result: Analysis) -> Remedy | None:
    """The proved form of a choice that was made from the p-values."""
    method = result.method
    if result.selection.masking and method.name not in PROVED_BLIND:
        if method.controls == "FWER":
            return Remedy("Use Bonferroni", {"method": "bonferroni"})
        return Remedy("Use BH", {"method": "bh"})
    if not result.uses_filter or why_not_blind(result.data):
        return None
    if method.learn and not method.learns_blind:
        return Remedy("Learn the weights blind", {"method": "ihw-blind"})
    if result.settings.theta in ("cv", "deseq2") and method.name in PROVED_BLIND:
        return Remedy("Choose θ automatically", {"theta": AUTO})
    return None


def blind_remarks(result: Analysis) -> Iterator[str]:
    selection, label = result.selection, result.filter_label
    if rivals := rivals_of(result):
        yield f"Of {', '.join(rivals)}, the automatic choice took {label} as the filter."
    if weighted_blind(result):
        yield (
            f"Each p-value is weighted by its {label}. None above {result.settings.alpha:g} can be "
            "a discovery, and their adjusted p-values are 1."
        )
    if selection.masking is None:
        return
    if result.settings.blind and isinstance(result.data, Measurements):
        yield "The rules that were tried blind acted after the fit, so they changed no p-value."
    if result.chosen == Chosen.BLIND:
        yield "The proof takes it that the results of these data had not been seen elsewhere."
    what = f"θ = {result.theta:.3g}" if result.settings.theta == AUTO else "The filter"
    yield (
        f"{what} was chosen without the p-values "
        f"{hidden_words(selection.masking)}. The guarantee is for α = {result.settings.alpha:g} "
        "and below, so do not read the adjusted p-values at a higher level."
    )
    if selection.m > selection.n_tested:
        yield (
            f"The correction counts {selection.m:,} tests in place of {selection.n_tested:,}, as "
            "the proof asks when so many of the hidden p-values are large."
        )
