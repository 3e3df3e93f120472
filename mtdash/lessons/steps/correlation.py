"""Lesson 6: correlation and extra information."""

from dataclasses import replace

import numpy as np
from scipy import special

from mtdash.labs.double_sampling import simulated_cohort, student_power
from mtdash.lessons.chart import Chart
from mtdash.lessons.common_charts import PALE_BLUE, outline, shares_in, trace
from mtdash.lessons.numbers_in_words import percent, up_to
from mtdash.lessons.simulations import correlated
from mtdash.lessons.simulations.correlated import ALPHA, DF, PAPER, N
from mtdash.plots import style
from mtdash.stats.models.parametric import t_tail
from mtdash.stats.multiplicity.adjustments import harmonic_sum

M = PAPER.n_features
_RHO_AXIS = ("correlation ρ between genes", 0, 1)
_SHARES = np.linspace(0, 1, 26)


def wider_spread(missed: Chart, false: Chart, rho: float) -> str:
    errors = correlated.errors_at(rho, "bh")
    x, y = ("share missed in one study", 0, 1), ("share of studies", 0, 0.5)
    missed.axes("Real effects missed", x, y, percent="xy")
    missed.bars(_SHARES, shares_in(errors.missed_share, _SHARES), color=style.TESTED)
    missed.vertical(errors.missed_share.mean(), "average")
    low, high = np.quantile(errors.missed_share, [0.1, 0.9])
    missed.describe(f"Eight studies in ten miss from {low:.0%} to {high:.0%} of them.")
    title, x = "The false share of each study's list", ("study", 0, correlated.RUNS)
    false.axes(title, x, ("FDP", -0.02, 1.02), percent="y")
    false.points(np.arange(correlated.RUNS), errors.false_share, color=style.REJECTED, size=3.2)
    false.horizontal(ALPHA, "α")
    false.describe(
        f"{percent(np.mean(errors.false_share == 0))} of the studies have no false discovery. "
        f"The worst list is {errors.false_share.max():.0%} false."
    )
    return (
        f"At ρ = {rho:g} a study misses **{errors.missed_share.mean():.0%}** of the real effects "
        f"on average, with a standard deviation of **{100 * errors.missed_share.std():.0f} "
        f"points**. The FDR is **{errors.false_share.mean():.1%}**, and "
        f"{percent(np.mean(errors.false_share > 0.2))} of studies have an FDP above 20%."
    )


def any_dependence(false: Chart, found: Chart, rho: float, with_by: bool = True) -> str:
    rhos, now = up_to(rho, 0.1), {}
    false.axes("False discovery rate", _RHO_AXIS, ("FDR", 0, 0.06), percent="y")
    found.axes("Real effects found", _RHO_AXIS, ("power", 0, 0.7), percent="y")
    looks = {"BH": (style.TESTED, "dot"), "BY": (style.REJECTED, "square")}
    names = list(looks)[: 1 + with_by]
    errors = [{name: correlated.errors_at(each, name.lower()) for name in names} for each in rhos]
    for name in names:
        fdr = [each[name].false_share.mean() for each in errors]
        power = [1 - each[name].missed_share.mean() for each in errors]
        trace(false, rhos, fdr, name, *looks[name])
        trace(found, rhos, power, name, *looks[name])
        false.describe(f"{false.finding} {name}'s is {max(fdr):.1%} at most.".strip())
        found.describe(f"{found.finding} {name} finds {power[-1]:.0%} at ρ = {rho:g}.".strip())
        now[name] = f"an FDR of **{fdr[-1]:.1%}** and finds **{power[-1]:.0%}**"
    false.horizontal(ALPHA, "α")
    sentence = f"At ρ = {rho:g}, BH has {now['BH']} of the real effects."
    if not with_by:
        return sentence
    return (
        f"{sentence} BY divides α by {harmonic_sum(M):.2f} for these {M} genes; it has {now['BY']}."
    )


def shuffling(histogram: Chart, curve: Chart, rho: float) -> str:
    rhos = up_to(rho, 0.05)
    cuts = [float(np.quantile(correlated.largest_t(each), 1 - ALPHA)) for each in rhos]
    bonferroni = float(-special.stdtrit(DF, ALPHA / M / 2))
    x = (f"largest |t| of the {M} genes", 0, 6)
    histogram.axes("After shuffling the labels", x, ("share of shuffles", 0, 0.22), percent="y")
    edges = np.linspace(0, 6, 31)
    histogram.bars(edges, shares_in(correlated.largest_t(rho), edges), color=PALE_BLUE)
    histogram.describe(f"The largest |t| is typically {np.median(correlated.largest_t(rho)):.1f}.")
    histogram.vertical(cuts[-1], "Westfall–Young", style.REJECTED)
    histogram.vertical(bonferroni, "Bonferroni")
    curve.axes("The |t| that a gene must reach", _RHO_AXIS, ("cut-off for FWER 5%", 2, 5))
    curve.describe(f"Westfall–Young asks for {cuts[-1]:.2f}, Bonferroni always {bonferroni:.2f}.")
    trace(curve, rhos, cuts, "Westfall–Young", style.REJECTED)
    curve.horizontal(bonferroni, "Bonferroni")
    level = float(t_tail(np.array(cuts[-1]), np.array(DF)))
    powers = [student_power(N, N, a, np.array([PAPER.effect]))[0] for a in (level, ALPHA / M)]
    return (
        f"At ρ = {rho:g}, 5% of {correlated.SHUFFLES:,} shuffles have a largest |t| above "
        f"**{cuts[-1]:.2f}**. Bonferroni asks for **{bonferroni:.2f}**. An effect of "
        f"{PAPER.effect} standard deviations clears the first cut-off **{powers[0]:.0%}** of the "
        f"time, and the second **{powers[1]:.0%}**."
    )


def cheap_covariate(gene: Chart, histogram: Chart, rho: float) -> str:
    groups = simulated_cohort(replace(PAPER, rho=rho)).imputed(M - 1)
    gene.axes("One gene in one study", ("the cheap covariate", -3.5, 5.5), ("expression", -3, 5))
    z, y, seen = (np.concatenate(parts) for parts in zip(*groups, strict=True))
    gene.points(z[~seen], y[~seen], "predicted", style.FRAME, size=4, shape="ring")
    looks = (("group A", style.TESTED, "dot"), ("group B", style.REJECTED, "square"))
    for (z, y, seen), (label, color, shape) in zip(groups, looks, strict=True):
        gene.points(z[seen], y[seen], label, color, size=7, shape=shape)
    gene.describe(
        f"In each group, {N} measured animals scatter about a line, and the others are predicted "
        f"to lie on it. The correlation is {rho:g}."
    )

    single, double = correlated.estimation_errors(rho)
    edges, x = np.linspace(-1.5, 1.5, 31), ("error of the estimated effect", -1.5, 1.5)
    histogram.axes("Over many studies", x, ("share of studies", 0, 0.22), percent="y")
    histogram.bars(edges, shares_in(double, edges), color=PALE_BLUE)
    histogram.text(0, shares_in(double, edges).max(), "double sampling", style.TESTED)
    outline(histogram, single, edges, "measured only")
    histogram.describe(
        f"Double sampling's errors are {double.std() / single.std():.0%} as wide as the others."
    )
    worth = N * single.var() / double.var()
    return (
        f"From the {N} + {N} measured animals alone, the estimated effect has a standard error of "
        f"**{single.std():.2f}**. With a covariate at ρ = {rho:g} it is **{double.std():.2f}**: "
        f"as precise as measuring **{worth:.0f}** animals in each group."
    )


def fewer_misses(histogram: Chart, means: Chart, rho: float, cohort: int) -> str:
    errors = correlated.double_sampling_errors(rho, cohort)
    single, double = correlated.errors_without_covariate().missed_share, errors.missed_share
    x, y = ("share missed in one study, by fifths", 0, 1), ("share of studies", 0, 1.05)
    histogram.axes("Real effects missed", x, y, percent="xy")
    edges = np.linspace(0, 1, 6)
    slots = np.append((edges[:-1, None] + [0, 0.02, 0.1, 0.18]).ravel(), 1)  # a pair in each bin
    for shares, slot, label, color, striped in (
        (single, 1, "t-test", style.FILTERED, True),
        (double, 2, "double sampling", style.TESTED, False),
    ):
        heights = np.outer(shares_in(shares, edges), np.arange(4) == slot).ravel()
        histogram.bars(slots, heights, label, color, striped=striped)
    histogram.describe(
        f"With t-tests, {percent(np.mean(single >= 0.8))} of the studies miss 80% or more. With "
        f"double sampling, {percent(np.mean(double >= 0.8))} do."
    )
    means.axes("The non-discovery rate", ("NDR", 0, 0.7), percent="x")
    bars = {("", style.TESTED): [0, double.mean()], ("", style.FILTERED): [single.mean(), 0]}
    means.rows(("t-test", "double"), dict(bars), ".0%")
    return (
        f"T-tests with BH miss **{single.mean():.0%}** of the real effects. With one "
        f"covariate at ρ = {rho:g}, known for {cohort} animals in each group, double sampling "
        f"misses **{percent(double.mean())}**, at an FDR of {errors.false_share.mean():.1%}."
    )
