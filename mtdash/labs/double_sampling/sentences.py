"""The double-sampling lab's results in words and numbers."""

from dataclasses import replace
from html import escape

import numpy as np

from mtdash.analysis.headline import percent
from mtdash.labs.double_sampling.comparison import Comparison
from mtdash.labs.double_sampling.rates import size
from mtdash.labs.double_sampling.subsamples import Subsamples
from mtdash.labs.double_sampling.theory_plots import Scenario, powers
from mtdash.stats.two_phase.double_sampling import METHODS
from mtdash.widgets.summary import tile

_VERDICT_WORDS = {
    "valid": "nothing to gain",
    "unproven": "? unproven, but measured",
    "invalid": "✕ invalid",
    "checking": "… checking",
}


def scenario_html(scenario: Scenario, comparison: Comparison, *, both_tests: bool) -> str:
    """With `both_tests`, it gives the size of the test that was not chosen too."""
    design, procedure = scenario.design, scenario.procedure
    single, double = powers(scenario)
    headline = (
        f"At level {percent(procedure.alpha)}, a t-test on {design.sizes.n1} samples a group finds "
        f"the effect in {single:.0%} of studies. A covariate with ρ = {design.rho:g}, known for "
        f"{design.sizes.N1} a group, makes that {double:.0%}."
    )
    if not design.effect:
        headline = f"With no effect, the power is the false alarm rate: here {double:.1%}."
    if not design.sizes.has_extra:
        headline = "With N = n, the covariate is known for no extra sample: nothing is gained."
    tiles = [
        tile(f"{double:.0%}", "power, double", "mt-power", "How often it finds a real effect"),
        tile(f"{single:.0%}", "power, t-test", "mt-power-single"),
    ]
    for name in METHODS if both_tests else [procedure.method]:
        rate = size(design.sizes, design.rho, replace(procedure, method=name))
        label, css = (
            f"false alarms, {METHODS[name]}",
            f"mt-size-{name}" if both_tests else "mt-size",
        )
        tiles += [tile(f"{rate:.1%}", label, css, "How often the test rejects a true null")]
    return _numbers(headline, comparison, tiles)


def study_html(comparison: Comparison) -> str:
    correlated = f"with ρ̂² &gt; {comparison.shown_threshold:g}"
    tiles = [
        tile(f"{comparison.by_double.sum():,}", "discoveries, double", "mt-rejections"),
        tile(f"{comparison.by_single.sum():,}", "discoveries, t-test", "mt-rejections-single"),
        tile(f"{comparison.n_tested:,}", "tested", "mt-tested"),
        tile(f"{len(comparison.correlated):,}", correlated, "mt-correlated"),
    ]
    return _numbers(comparison.headline, comparison, tiles)


def miss_sentence(scenario: Scenario) -> str:
    design, done = scenario.design, scenario.rates
    if done is None or not design.effect:
        return f"Each has {design.n_features} features, half of them shifted by the effect."
    single, double = np.mean(done.missed[:, done.rhos.index(design.rho)], axis=0)
    return (
        f'At ρ = {design.rho:g}, double sampling misses <span class="mt-measured">{double:.0%}'
        f"</span> of the real effects, and the t-test {single:.0%}."
    )


def subsamples_sentence(done: Subsamples | None) -> str:
    if done is None:
        return "The numbers above the tabs are from the first subsample."
    single, double = done.confirmed.mean(axis=0)
    return (
        f"Of the {done.n_full:,} genes that all 79 samples give, double sampling finds "
        f'<span class="mt-measured">{double:.2f}</span> on average, and the t-test {single:.2f}.'
    )


def _numbers(headline: str, comparison: Comparison, tiles: list[str]) -> str:
    verdict = comparison.verdict
    badge = _VERDICT_WORDS[verdict]
    return (
        f'<p class="mt-headline" role="status">{escape(headline)}</p>'
        f'<div class="mt-verdict mt-{verdict}"><b role="status">{badge}</b>'
        f'<p tabindex="0">{escape(comparison.reason)}</p></div>'
        f'<div class="mt-tiles mt-wordy" data-badge="{badge.partition(",")[0]}">'
        f"{''.join(tiles)}</div>"
    )
