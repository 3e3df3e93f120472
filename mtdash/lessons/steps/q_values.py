"""Lesson 3: π0 and q-values, on Hedenfalk's breast cancer study."""

from functools import cache

import numpy as np

from mtdash.lessons.chart import Chart
from mtdash.lessons.common_charts import (
    CHOSEN_ZONE,
    EDGES,
    P_AXIS,
    PALE_BLUE,
    against_flat,
    p_counts,
    round_up,
    shares_in,
    trace,
)
from mtdash.lessons.numbers_in_words import percent, plural
from mtdash.lessons.simulations import histograms
from mtdash.lessons.simulations.examples import analysed
from mtdash.plots import style
from mtdash.plots.style import NULL, REAL
from mtdash.stats import qvalue
from mtdash.stats.arrays import Floats
from mtdash.stats.multiplicity.corrections import QValues

_GENES = ("genes", 0, 700)
CASES = {
    "healthy": "Study A",
    "one-sided": "Study B",
    "discrete": "Study C",
    "batch": "Study D",
    "null": "Study E",
    "truncated": "Study F",
}
DIAGNOSES = {
    "": "Choose one…",
    "healthy": "Healthy, with real effects",
    "null": "Healthy, with nothing to find",
    "batch": "A batch was left out of the test",
    "truncated": "Large p-values were dropped",
    "one-sided": "One-sided tests, effects both ways",
    "discrete": "A rank test on tiny groups",
}
# What each condition looks like, and what to do about it.
_SIGNS = {
    "healthy": ("a peak at 0 on a flat floor", "Go ahead with q-values."),
    "null": ("a flat histogram with no peak", "Nothing looks wrong, but no signal shows."),
    "batch": (
        "a slope that rises toward 1",
        "The batch counts as noise, so p-values are too large. Tell the test about it.",
    ),
    "truncated": (
        "a histogram that stops short of 1",
        "Get the whole list, or at least correct for all the tests that were run.",
    ),
    "one-sided": (
        "a peak at each end",
        "Effects in the other direction pile up near 1. If they matter too, test two-sided.",
    ),
    "discrete": (
        "separate spikes with gaps between",
        "Few p-values are possible, so the floor cannot be read off. BH needs no π0.",
    ),
}


def _p() -> Floats:
    return analysed("hedenfalk").selection.p


@cache
def _q() -> QValues:
    """In the order of the p-values, smallest first."""
    return qvalue(_p())


def mixture(real: Chart, simulated: Chart, share_null: float) -> str:
    p, (nulls, effects) = _p(), histograms.mixture(share_null)
    counts, floor, level = p_counts(p), p_counts(nulls), share_null * len(p) / 20
    real.axes("The real study", P_AXIS, _GENES)
    real.bars(EDGES, counts, "truth unknown", PALE_BLUE)
    real.describe(
        f"The bars fall from {counts[0]:.0f} genes to about {counts[10:].mean():.0f} in the right "
        f"half. Your floor is at {level:.0f}."
    )
    simulated.axes("A simulation with your π0", P_AXIS, _GENES)
    simulated.bars(EDGES, floor, "true nulls", NULL)
    simulated.bars(EDGES, p_counts(effects), "real effects", REAL, base=floor, striped=True)
    simulated.describe(
        f"The true nulls make a floor of about {level:.0f} genes. Real effects add "
        f"{p_counts(effects)[0]:.0f} to the first bar and {p_counts(effects)[-1]:.0f} to the last."
    )
    for chart in (real, simulated):
        chart.horizontal(level, "your floor")
    expected, seen = share_null * len(p) / 2, int(np.sum(p >= 0.5))
    if abs(expected - seen) < 0.025 * len(p) / 2:
        verdict = f"**That fits**, and leaves about {(1 - share_null) * len(p):,.0f} real effects."
    else:
        verdict = f"Your floor is **too {'high' if expected > seen else 'low'}**."
    return (
        f"If {share_null:.0%} of the {len(p):,} genes were null, their floor would be at "
        f"{level:.0f} genes a bar. {verdict}"
    )


def choose_lambda(real: Chart, simulated: Chart, lambda_: float) -> str:
    p = _p()
    estimate = float(histograms.pi0_at(p, lambda_))
    level = estimate * len(p) / 20
    real.axes("The real study, near its floor", P_AXIS, ("genes", 0, 350))
    real.bars(EDGES, p_counts(p), color=style.FILTERED)
    real.bars(EDGES, p_counts(p[p >= lambda_]), "counted as null", style.PURPLE, striped=True)
    real.horizontal(level, "the floor")
    real.vertical(lambda_, "λ")
    real.describe(f"From λ = {lambda_:g} on, the bars hold {level:.0f} genes on average.")

    estimates, truth = histograms.pi0_at(histograms.known_studies(), lambda_), histograms.TRUE_PI0
    edges = np.linspace(0.45, 1.01, 57)
    shares = shares_in(estimates, edges)
    y = ("share of studies", 0, min(round_up(1.2 * shares.max()), 1.2))
    title = f"Estimates in {histograms.RUNS} simulated studies"
    simulated.axes(title, ("estimate of π0", 0.45, 1.02), y, percent="y")
    simulated.bars(edges, shares, color=style.TESTED)
    simulated.vertical(truth, "the true π0")
    simulated.describe(
        f"They run from {estimates.min():.2f} to {estimates.max():.2f}; the truth is {truth}."
    )
    return (
        f"{np.sum(p >= lambda_):,} of the real p-values reach λ = {lambda_:g}, which puts "
        f"π0 at **{estimate:.3f}**. In the simulations this λ has a bias of "
        f"**{estimates.mean() - truth:+.3f}** and a standard deviation of "
        f"**{estimates.std(ddof=1):.3f}**."
    )


def read_q(curves: Chart, listed: Chart, rank: int) -> str:
    p, q = _p(), _q().q_values
    # Tied p-values enter a list together.
    size = int(np.searchsorted(p, p[rank - 1], side="right"))
    own_p, own_q = p[rank - 1], q[rank - 1]
    reach = min(round_up(max(1.05 * size, 10)), 3300)
    places = np.unique(np.linspace(1, size, 120).round().astype(int))
    y = ("", 0, min(round_up(1.1 * max(own_p, own_q)), 1.05))
    curves.axes("Each gene's p and q, down to yours", ("place on the list", 0, reach), y)
    trace(curves, places, q[places - 1], "q-value", style.REJECTED, "diamond")
    trace(curves, places, p[places - 1], "p-value", style.TESTED)
    curves.describe(
        f"Both rise down the list. At place {rank:,}, p is {own_p:.2g} and q {own_q:.2g}."
    )

    false, n_false = places * q[places - 1], own_q * size
    count = f"{n_false:.2g}" if n_false < 10 else f"{n_false:,.0f}"
    x = ("length of the list", 0, reach)
    listed.axes("What the list is expected to hold", x, ("genes", 0, reach))
    listed.band(places, false, places, "real effects", REAL, striped=True)
    listed.band(places, 0, false, "true nulls", NULL)
    listed.describe(f"Of {plural(size, 'gene')}, about {count} are true nulls.")
    sentence = (
        f"Gene number {rank:,} has p = **{own_p:.2g}** and q = **{own_q:.2g}**. Cut the list there "
        f"and it holds {plural(size, 'gene')}. Expect about {percent(own_q)} of it, or "
        f"**{count}**, to be false."
    )
    if own_q < own_p:
        sentence += " Here **q is below p**, as in any list longer than π0 × m."
    return sentence


def three_measures(chart: Chart, alpha: float, local: bool) -> str:
    found, shown = _q(), 800
    ranks, q = np.arange(1, shown + 1), found.q_values
    bh = analysed("hedenfalk").selection.bh_values
    size, by_bh = int(np.sum(q <= alpha)), int(np.sum(bh <= alpha))
    x, y = ("place on the list", 0, shown), ("estimated share false", 0, 0.55)
    chart.axes(f"{'Three' if local else 'Two'} measures of the same genes", x, y, percent="y")
    chart.band([0, size], 0, 0.55, color=CHOSEN_ZONE)
    chart.text(0, 0.51, f"{size} genes with q ≤ α", style.REJECTED)
    chart.line(ranks, bh[:shown], "BH-adjusted p", style.TESTED, dashed=True)
    chart.line(ranks, q[:shown], "q-value", style.REJECTED)
    chart.horizontal(alpha, "α")
    finding = f"BH's curve passes α at place {by_bh}, and the lower q curve at {size}."
    sentence = (
        f"At α = {alpha:g}, q-values list **{size}** genes and BH lists **{by_bh}**, "
        f"because each q is π0 = {found.pi0:.2f} times the BH value."
    )
    if not local:
        chart.describe(finding)
        return sentence
    own = found.local_fdr[size - 1]
    chart.line(ranks, found.local_fdr[:shown], "local FDR", style.PURPLE)
    chart.points(size, own, color=style.PURPLE, size=10)
    chart.describe(f"{finding} There the local FDR, above both, is {percent(own)}.")
    return (
        f"{sentence} The last gene on the list has q = {percent(q[size - 1])}, but its own "
        f"estimated chance of being null is **{percent(own)}**."
    )


def diagnose(chart: Chart, case: str, diagnosis: str) -> str:
    against_flat(chart, CASES[case], histograms.patient(case), PALE_BLUE)
    chart.describe(f"It shows {_SIGNS[case][0]}. {chart.finding}")
    if not diagnosis:
        return f"What happened in {CASES[case]}? Look at its shape, then choose a diagnosis."
    sign, advice = _SIGNS[diagnosis]
    if diagnosis == case:
        return f"**Right.** The sign is {sign}. {advice}"
    return f"**Not this one.** That would give {sign}. Choose another diagnosis."
