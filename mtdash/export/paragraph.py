"""The methods paragraph. It is for a paper's reader, so it states facts and gives no advice."""

import platform
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np

from mtdash.analysis import bounds
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.column_filters import column_kind, is_column
from mtdash.analysis.doubts import name_of_test
from mtdash.analysis.headline import filter_unit, short_cutoff
from mtdash.data import Measurements, PValues
from mtdash.export import blind_sentences
from mtdash.export.citations import Bibliography
from mtdash.export.rule_sentences import rules_applied
from mtdash.stats.catalog import TESTS
from mtdash.version import __version__

_RATES = {"FDR": "false discovery rate (FDR)", "FWER": "family-wise error rate (FWER)"}
_LEARNT = {
    "ihw": "Each fold's weights were learnt from the other folds, in bins of the {label}",
    "ihw-adaptive": "Each fold's weights came from a Beta–uniform mixture fitted to the other "
    "folds, and were divided by an estimate of the share of true nulls",
}


def methods_paragraph(result: CheckedAnalysis) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    cite, data = Bibliography(), result.data
    sentences = [
        *(_testing(result.fitted, data, cite) if isinstance(data, Measurements) else []),
        *(_reading(result.fitted, data, cite) if isinstance(data, PValues) else []),
        *blind_sentences.rules_after_fit(result),
        *_least_fold(result, cite),
        *_filtering(result, cite),
        *_adjusting(result, cite),
        *_guarantee(result),
        *(_bound(result, cite) if result.by_hand else []),
        f"The analysis used {versions()}.",
    ]
    return " ".join(sentences), cite.references


def methods_text(result: CheckedAnalysis) -> str:
    paragraph, references = methods_paragraph(result)
    return "\n".join([paragraph, *(["", "References", *references] if references else [])])


def versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "pandas"))
    return f"mtdash {__version__} (Python {platform.python_version()}, {libraries})"


def how_theta_was_chosen(result: CheckedAnalysis, cite: Bibliography | None = None) -> str:
    rule, folds = result.settings.theta, result.selection.fold_thetas
    source = cite(str(rule)) if cite else ""
    if result.selection.masking or result.chosen == Chosen.AFTER_LOOKING:
        return blind_sentences.how_chosen(result, cite)
    if folds:
        return (
            f"The share to remove was chosen by {len(folds)}-fold cross-validation over the "
            f"{result.data.origin.noun}, as {_joined([f'{theta:g}' for theta in folds])}, and each "
            f"fold was weighted by the inverse of its share kept{source}."
        )
    if rule in ("auto", "cv"):
        kind = "Graded" if rule == "auto" else "Cross-validated"
        return f"{kind} weights took the place of a threshold."
    if rule == "deseq2":
        return (
            "The threshold was chosen by DESeq2's rule, from a smoothed curve of the number of "
            f"discoveries{source}."
        )
    what, fixed = ("filter", "rule") if result.settings.keep else ("threshold", "value")
    if result.by_hand:
        return f"The {what} was set by hand, with the results in view."
    if result.chosen == Chosen.IN_ADVANCE:
        return f"The {what} was fixed in advance, before the results were seen."
    return f"The {what} was given as a fixed {fixed}."


def _reading(result: CheckedAnalysis, data: PValues, cite: Bibliography) -> Iterator[str]:
    origin = data.origin
    n_with_p = np.count_nonzero(~np.isnan(data.scores.p_value))
    count = f"{n_with_p:,}"
    if result.n_features > n_with_p:
        count += f" of {result.n_features:,}"
    producer = f", as written by {origin.producer}" if origin.producer else ""
    named = f" from {origin.name}{_source(result, cite)}" if origin.path or origin.bundled else ""
    verb = "taken" if named else "analysed"
    yield f"P-values for {count} {origin.noun} were {verb}{named}{producer}."
    yield from origin.steps
    if absent := result.selection.ranking.n_absent:
        yield (
            f"The other {absent:,} of the {data.n_tests:,} tests were counted as not significant."
        )
    yield from rules_applied(result, cite)
    if result.kept.rules and result.n_missing:
        yield f"Of those, {len(result.selection.ranking.p):,} had a p-value."


def _testing(result: CheckedAnalysis, data: Measurements, cite: Bibliography) -> Iterator[str]:
    settings, origin = result.settings, data.origin
    test, n_with_p = TESTS[str(settings.test)], len(result.selection.ranking.p)
    named = f" ({origin.name})" if origin.path or origin.bundled else ""
    if origin.citation:
        named = cite.add(origin.citation, lead=f"{origin.name}; ")
    yield f"The data were {result.n_features:,} {origin.noun} in {_samples(data)}{named}."
    yield from origin.steps
    yield from rules_applied(result, cite)
    if data.transform == "logcpm":
        which = "The counts kept" if result.kept.n_removed else "Counts"
        yield (
            f"{which} were converted to log₂ counts per million, with TMM library sizes"
            f"{cite('tmm')}{' and a prior count of 2' * (test.name != 'voom')}."
        )
    elif data.transform == "logged-counts":
        yield "The values were taken as counts on a log scale."
    elif data.transform == "log2":
        yield "Values were put on the log₂ scale."
    name, details = name_of_test(result), cite(test.name)
    if test.name == "voom":
        name, details = "moderated t", f" with voom's precision weights{cite('moderated', 'voom')}"
    elif test.name == "weighted":
        name, details = "moderated t", f"{cite('moderated')}, with a variance weight for each group"
    if name == "moderated t" and data.study.n_effects > 1:
        name = "moderated F"
    if test.kind == "moderated" and test.name != "voom" and data.study.trend:
        details += ", with a prior variance that follows the mean"
    if test.resamples:
        details += f", with {_permutations(result)}"
    what = "The groups were compared" if data.study.tested is None else "A contrast was tested"
    test_words = name if "ANOVA" in name else f"{name} test"
    yield f"{what} for each of {n_with_p:,} {origin.noun} by {_the(test_words)}{details}."
    if untested := len(result.kept.rows) - n_with_p:
        yield f"The other {untested:,} had too few values, or too little variation, to be tested."
    if data.design_sentence:
        yield data.design_sentence
    if (correlation := result.scores.correlation) is not None:
        yield f"That correlation was estimated at {correlation:.2f}{cite('correlation')}."
    if result.contrast and data.study.tested is None:
        yield f"Effects are {' minus '.join(data.levels)}."


def _least_fold(result: CheckedAnalysis, cite: Bibliography) -> Iterator[str]:
    if fold := result.settings.min_fold:
        anew = ", with p-values computed anew from each effect and its standard error"
        _, per, unit = (result.contrast or "").partition("per unit of ")
        slope = f" {per}{unit}" * bool(per)
        yield (
            f"The null hypothesis was a change of at most {fold:g}-fold{slope} in either direction"
            f"{cite('treat')}{anew * isinstance(result.data, PValues)}."
        )


def _samples(data: Measurements) -> str:
    sizes = np.bincount(data.study.codes)
    groups = [f"{size} {level}" for level, size in zip(data.levels, sizes, strict=True)]
    merged = not data.samples.isin(data.sheet.index).all()
    noun = "subjects" if merged else "samples"
    if data.study.tested is None:
        return f"{_joined(groups)} {noun}"
    return f"{len(data.samples):,} {'merged samples' if merged else noun}"


def _filtering(result: CheckedAnalysis, cite: Bibliography) -> Iterator[str]:
    noun, label = result.data.origin.noun, result.filter_label
    if result.selection.keep is None:
        if result.selection.masking or result.chosen == Chosen.AFTER_LOOKING:
            yield blind_sentences.how_chosen(result, cite)
        elif result.has_filter and result.settings.theta == "deseq2":
            yield f"DESeq2's rule{cite('deseq2')} chose to remove no {noun}."
        elif result.settings.keep:
            yield how_theta_was_chosen(result, cite)
        elif result.by_hand:
            none = "no other" if result.kept.rules else "none"
            yield f"After filters had been tried with the results in view, {none} was applied."
        elif not result.uses_filter:
            yield f"No {'further ' * bool(result.kept.rules)}filter was applied."
        return
    removed = f"{len(result.selection.ranking.p) - result.n_tested:,} {noun}"
    if result.settings.filter == "random":
        which = "chosen at random"
    elif result.cutoff is None:
        which = f"with the lowest {_statistic(result)}"
    else:
        which = f"whose {_statistic(result)} was below {short_cutoff(result):.15g}"
        which = which.replace("below -", "below −")
        if np.isnan(result.covariate.values[result.selection.ranking.rows]).any():
            which += " or missing"
    place = ""
    if result.cutoff is not None:
        untested = len(result.covariate.ascending) > len(result.selection.ranking.p)
        others = "that the rules removed" if result.kept.n_removed else "without a p-value"
        among = f", counting those {others}" * untested
        place = f" (the {result.theta:.3g} quantile of the {label}{among})"
    yield (
        f"Before adjustment, the {removed} {which}{place} were removed{cite('filtering')}, "
        f"leaving {result.n_tested:,}."
    )
    yield how_theta_was_chosen(result, cite)


def _statistic(result: CheckedAnalysis) -> str:
    plain = not is_column(result.data, result.settings.filter) and " " not in result.filter_label
    unit = filter_unit(result)
    label = f"{result.filter_label} of {unit}" if unit else result.filter_label
    return f"{label} across all samples" if plain else label


def _adjusting(result: CheckedAnalysis, cite: Bibliography) -> Iterator[str]:
    method, settings, noun = result.method, result.settings, result.data.origin.noun
    found = f"{result.n_rejected:,} of the {result.n_tested:,} {noun}"
    verb = "was" if result.n_rejected == 1 else "were"
    if method.controls == "nothing":
        yield f"P-values were not adjusted, and {found} had p ≤ {settings.alpha:g}."
        return
    if method.learn and result.has_filter:
        yield (
            f"P-values were weighted by the {_statistic(result)}, and adjusted by the weighted "
            f"Benjamini–Hochberg method{cite('bh')}."
        )
        if method.learns_blind:
            yield blind_sentences.how_weighted(result, cite)
        else:
            papers = [method.name, *["null-share"] * method.weights_hold_pi0]
            learnt = _LEARNT[method.name].format(label=result.filter_label)
            yield f"{learnt}{cite(*papers, lead=f'seed {settings.seed}; after ')}."
        if method.name == "ihw-adaptive":
            yield (
                "The step-up rule took k(1 − exp(−k/30)/2) in place of the rank k, and rejected "
                "no p-value above 0.5."
            )
    else:
        name, label = ("bh", "Benjamini–Hochberg") if method.learn else (method.name, method.label)
        details = f", with {_permutations(result)}" if method.needs == "matrix" else ""
        yield f"P-values were adjusted by {_the(label)} method{cite(name)}{details}."
        yield from blind_sentences.tests_counted(result, cite)
    if method.adapts == "pi0":
        yield _pi0(result)
    nominal = "nominal " * (result.verdict != "valid")
    yield (
        f"At a {nominal}{_RATES[method.controls]} of {100 * settings.alpha:.3g}%, {found} {verb} "
        "significant."
    )
    if (n_beside := len(result.beside.contrasts)) > 1:
        yield (
            f"A set of {n_beside} contrasts was examined side by side; that count is corrected "
            "within its own contrast only."
        )


def _pi0(result: CheckedAnalysis) -> str:
    lambda_ = result.settings.lambda_
    if result.selection.ranking.n_absent or result.selection.pi0_estimate(lambda_).fallback:
        return "The share of true nulls could not be estimated, and was taken as 1."
    how = f"by the {lambda_}" if isinstance(lambda_, str) else f"at λ = {lambda_:g}"
    return f"The share of true nulls was estimated {how} as {result.pi0:.3f}."


def _guarantee(result: CheckedAnalysis) -> Iterator[str]:
    controls, verdict = result.method.controls, result.verdict
    rate = "error rate" if controls == "nothing" else controls
    objections = [outcome.seen for outcome in result.assessment.checks.values() if outcome.failed]
    if assumed := _assumed_columns(result) * (verdict != "invalid"):
        yield (
            f"The {_joined(assumed)} {'was' if len(assumed) == 1 else 'were'} assumed to be "
            "independent of the p-value under the null hypothesis."
        )
    if verdict == "invalid":
        yield f"This analysis does not control the {rate}."
        if not objections:
            yield _without_advice(result.reason)
    elif verdict == "unproven":
        learnt = result.uses_filter and (
            result.settings.theta == "deseq2"
            or bool(result.selection.fold_thetas)
            or (result.method.learn is not None and not result.method.learns_blind)
        )
        if learnt:
            yield f"The {rate} of this procedure has been measured by simulation, not proved."
        if objections or not (assumed or learnt):
            yield f"Control of the {rate} is not established for these data."
    yield from objections


def _assumed_columns(result: CheckedAnalysis) -> list[str]:
    data, name = result.data, result.settings.filter
    names = [rule.name for rule in result.kept.rules if rule.kind == "column"]
    names += [name] * (result.uses_filter and is_column(data, name))
    return [each for each in dict.fromkeys(names) if column_kind(data, each) != "property"]


def _without_advice(reason: str) -> str:
    """A reason gives its remedy after a colon."""
    return reason.partition(": ")[0].rstrip(".") + "."


def _bound(result: CheckedAnalysis, cite: Bibliography) -> Iterator[str]:
    if result.method.controls != "nothing" and result.verdict != "invalid":
        rate = result.method.controls
        yield f"The {rate} is not guaranteed when the filter is chosen with the results in view."
    if result.n_rejected and not bounds.why_none(result):
        papers = ["bound", *["relabelled-bound"] * bounds.relabelled(result)]
        by_rules = bool(result.settings.keep or result.settings.blind)
        lead = "If the p-values are sound, then with" if bounds.doubted(result) else "With"
        yield (
            f"{lead} {bounds.CONFIDENCE:.0%} confidence, at least "
            f"{bounds.true_at_least(result):,} of these {result.n_rejected:,} are real effects, by "
            f"{bounds.how(result)}; this bound holds for all thresholds at once{cite(*papers)}"
            f"{', but takes the rules as fixed in advance' * by_rules}."
        )


def _source(result: CheckedAnalysis, cite: Bibliography) -> str:
    citation = result.data.origin.citation
    return cite.add(citation) if citation else ""


def _permutations(result: CheckedAnalysis) -> str:
    return f"up to {result.settings.permutations:,} permutations (seed {result.settings.seed})"


def _the(name: str) -> str:
    return name if "'s " in name else f"the {name}"


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
