"""Lesson 1: many tests, many false alarms."""

import numpy as np

from mtdash.lessons.chart import Chart
from mtdash.lessons.common_charts import EDGES, P_AXIS, PALE_BLUE, p_counts, round_up, trace
from mtdash.lessons.numbers_in_words import percent, plural, up_to
from mtdash.lessons.simulations import mean_vector, z_tests
from mtdash.lessons.step import Told
from mtdash.plots import style
from mtdash.plots.style import NULL, REAL
from mtdash.simulate import Design, draw
from mtdash.stats import adjust
from mtdash.stats.models.parametric import student_t

ALPHA = 0.05
N_GENES, N_STUDIES, MOST_TESTS, SHOWN_STUDIES = 5000, 2000, 100, 20
STRONG_EFFECT = 3.0
HOLM_LIST = np.array([0.002, 0.0032, 0.0046, 0.0076, 0.0095, 0.0205, 0.021, 0.036])


def two_errors(chart: Chart, effect: float, alpha: float) -> Told:
    cut, power = z_tests.critical_z(alpha), z_tests.power(effect, alpha)
    x, y = ("z: the difference, in standard errors", -4, 8), ("how often", 0, 0.54)
    chart.axes("Where z falls, over many repeats", x, y)
    z, inside, tail = np.linspace(-4, 8, 241), np.linspace(-cut, cut, 99), np.linspace(cut, 8, 99)
    missed = z_tests.normal_density(inside - effect)
    chart.band(inside, 0, missed, "miss", style.SKY, striped=True)
    for side, label in ((tail, "false alarm"), (-tail, "")):
        chart.band(side, 0, z_tests.normal_density(side), label, style.REJECTED)
    chart.line(z, z_tests.normal_density(z), color=NULL)
    chart.line(z, z_tests.normal_density(z - effect), color=REAL)
    chart.vertical(-cut, "cut-off")
    chart.vertical(cut)
    chart.text(0, 0.4, "true null", NULL)
    chart.text(effect, 0.4, "real effect", REAL)
    chart.describe(
        f"Two bell curves, around 0 and {effect:g}. The cut-offs at ±{cut:.2f} leave "
        f"{percent(alpha)} of the first outside them, and {percent(1 - power)} of the other inside."
    )
    table = [
        ["", "true null", "real effect"],
        ["rejected", f"**alarm: {percent(alpha)}**", f"found: {percent(power)}"],
        ["not rejected", percent(1 - alpha), f"**miss: {percent(1 - power)}**"],
    ]
    return Told(
        f"The test rejects when z is at least {cut:.2f} from 0. A true null gets there "
        f"**{percent(alpha)}** of the time. An effect of {effect:g} standard errors falls short "
        f"**{percent(1 - power)}** of the time, so the power is **{percent(power)}**.",
        table,
    )


def null_p_values(chart: Chart, effect: float, n: int) -> str:
    design = Design(n_features=N_GENES, pi0=0, effect=effect, n1=n, n2=n, informative=0)
    counts = p_counts(student_t(draw(design).study).p_value)
    small, top = int(counts[0]), round_up(1.1 * max(counts.max(), 400))
    chart.axes(f"The p-values of {N_GENES:,} t-tests", P_AXIS, ("genes", 0, top))
    chart.bars(EDGES, counts, color=PALE_BLUE if effect else NULL)
    chart.bars(EDGES[:2], counts[:1], "p ≤ 0.05", style.REJECTED, striped=True)
    chart.describe(
        f"Twenty bars. The first holds {small:,} genes, the middle one {counts[10]:.0f} and the "
        f"last {counts[-1]:.0f}."
    )
    count = f"**{small:,}** of the {N_GENES:,} genes (**{percent(small / N_GENES)}**) have p ≤ 0.05"
    if effect:
        return f"Every gene differs by {effect:.1f} standard deviations, and {count}."
    chart.horizontal(ALPHA * N_GENES, f"flat: {ALPHA * N_GENES:.0f} in each bar")
    return (
        f"No gene differs, yet {count}. Every one is a false alarm. Chance alone gives "
        f"{ALPHA * N_GENES:.0f} on average, whatever the sample size."
    )


def _tests_axis(m: int, label: str) -> tuple[str, float, float]:
    return label, 0, 1.02 * next(end for end in (10, 25, 50, MOST_TESTS) if m <= end)


def _any_alarm(curve: Chart, m: int, corrected: bool) -> None:
    sizes = np.arange(1, m + 1)
    plain, divided = (z_tests.any_alarm(level, sizes) for level in (ALPHA, ALPHA / sizes))
    x, y = _tests_axis(m, "number of tests m"), ("FWER", -0.1, 1.04)
    curve.axes("The chance of any false alarm", x, y, percent="y")
    trace(curve, sizes, plain, "each test at 0.05", style.REJECTED)
    finding = f"With each test at 0.05, it is 5% for one test and {percent(plain[-1])} for {m}."
    if corrected:
        trace(curve, sizes, divided, "Bonferroni", style.TESTED, "square")
        finding += " With Bonferroni it stays at 5% or just under."
    curve.describe(finding)


def family(studies: Chart, curve: Chart, m: int, corrected: bool = False) -> str:
    p = z_tests.two_sided(z_tests.z_scores(N_STUDIES, MOST_TESTS, 0, 0.0)[:, :m])
    level = ALPHA / m if corrected else ALPHA
    alarms = p[:SHOWN_STUDIES] <= level
    fooled = int(alarms.any(axis=1).sum())
    title = f"{SHOWN_STUDIES} studies of pure noise, one to a row"
    studies.axes(title, _tests_axis(m, "test"), ("study", 0, SHOWN_STUDIES + 1))
    for which, label, color, size, shape in (
        (~alarms, "not significant", style.FRAME, 3, "dot"),
        (alarms, "false alarm", style.REJECTED, 8.5, "cross"),
    ):
        rows, columns = np.nonzero(which)
        studies.points(columns + 1, rows + 1, label, color, size=size, shape=shape)
    studies.describe(f"{fooled} of the {SHOWN_STUDIES} rows hold at least one false alarm.")
    _any_alarm(curve, m, corrected)
    return (
        f"With {plural(m, 'test')} at level {level:.2g}, the chance of at least one false alarm "
        f"is **{z_tests.any_alarm(level, m):.1%}**. It happened in "
        f"{np.mean(p.min(axis=1) <= level):.1%} of {N_STUDIES:,} simulated studies, and in "
        f"{fooled} of the {SHOWN_STUDIES} shown."
    )


def bonferroni(alarms: Chart, found: Chart, m: int) -> str:
    sizes = np.arange(1, m + 1)
    power = [z_tests.power(STRONG_EFFECT, ALPHA / size) for size in sizes]
    _any_alarm(alarms, m, corrected=True)
    x, y = _tests_axis(m, "number of tests m"), ("power", -0.1, 1.04)
    found.axes("The chance of finding your real effect", x, y, percent="y")
    found.horizontal(power[0], "each test at 0.05", style.REJECTED)
    trace(found, sizes, power, "Bonferroni", style.TESTED, "square")
    found.describe(f"It is {power[0]:.0%} for one test, and {power[-1]:.0%} among {m}.")
    return (
        f"With {plural(m, 'test')}, Bonferroni asks for p ≤ {ALPHA / m:.2g}. On pure noise, the "
        f"chance of any false alarm is then **{z_tests.any_alarm(ALPHA / m, m):.1%}**. An effect "
        f"of {STRONG_EFFECT:g} standard errors is found **{power[-1]:.0%}** of the time."
    )


def holm(chart: Chart, checked: int) -> Told:
    p, m = HOLM_LIST, len(HOLM_LIST)
    ranks = np.arange(1, m + 1)
    limits, adjusted = ALPHA / (m - ranks + 1), adjust(p, "holm")
    rejected, seen = adjusted <= ALPHA, ranks <= checked
    n_holm, n_bonferroni = int(rejected.sum()), int(np.sum(adjust(p, "bonferroni") <= ALPHA))

    x, y = ("rank", 0.5, m + 0.5), ("p-value, on a log scale", 0.0016, 0.06)
    chart.axes("Each p-value has its own limit", x, y, log="y")
    stairs = np.repeat(ranks, 2) + np.tile([-0.5, 0.5], m)
    chart.line(stairs, np.repeat(limits, 2), "Holm's limits", style.TESTED)
    chart.horizontal(ALPHA / m, "Bonferroni's limit")
    for which, label, color, shape in (
        (~seen, "still to check", style.MUTED, "ring"),
        (seen & rejected, "rejected", style.REJECTED, "diamond"),
        (seen & ~rejected, "not rejected", style.MUTED, "cross"),
    ):
        chart.points(ranks[which], p[which], label, color, size=9, shape=shape)
    above = ", ".join(map(str, ranks[p > limits]))
    chart.describe(f"Eight rising p-values. Only that of rank {above} lies above Holm's limit.")

    table = [["rank", "p", "limit", "adjusted", "reject?"]]
    for j in range(m):
        outcome = [f"{adjusted[j]:.4f}", "**yes**" if rejected[j] else "no"]
        table.append(
            [f"{j + 1}", f"{p[j]:.4f}", f"{limits[j]:.4f}", *(outcome if seen[j] else "··")]
        )
    if not checked:
        return Told(
            f"Bonferroni holds all {m} p-values to 0.05/{m} = {ALPHA / m:g} and rejects "
            f"**{n_bonferroni}**. Move the slider one step at a time to follow Holm.",
            table,
        )
    j = checked - 1
    under = "is under" if p[j] <= limits[j] else "is above"
    start = f"Step {checked}: p = {p[j]:g} {under} its limit, 0.05/{m - j} = {limits[j]:.4f}"
    score = f"Holm rejects **{n_holm}**, Bonferroni **{n_bonferroni}**."
    if rejected[j]:
        return Told(f"{start}. **Reject** it and go on, with {m - checked} left in play.", table)
    if j == n_holm:
        return Told(f"{start}. **Stop**: from here on, nothing is rejected. {score}", table)
    link = "but" if p[j] <= limits[j] else "and"
    return Told(f"{start}, {link} Holm already stopped at step {n_holm + 1}. {score}", table)


def whole_vector(size: Chart, power: Chart, rho: float, shift: str) -> str:
    rhos = up_to(rho, 0.05)
    alarms, found = (
        np.array([mean_vector.rejection_rates(each, truth) for each in rhos]).T
        for truth in ("none", shift)
    )
    x = ("correlation ρ between the genes", 0, 1)
    y = ("studies, on a log scale", 0.008, 0.6)
    size.axes("False alarms, when no gene moves", x, y, percent="y", log="y")
    power.axes("Power, when the shift is real", x, ("studies", 0, 1.08), percent="y")
    trace(size, rhos, alarms[0], "no correction", style.REJECTED)
    for row, label, color, shape in (
        (1, "Bonferroni", style.TESTED, "square"),
        (2, "T²", style.INK, "diamond"),
    ):
        trace(size, rhos, alarms[row], label, color, shape)
        trace(power, rhos, found[row], label, color, shape)
    naive, divided, t_squared = map(percent, alarms[:, -1])
    size.describe(f"At ρ = {rho:g}: no correction {naive}, Bonferroni {divided}, T² {t_squared}.")
    powers = [percent(each) for each in found[1:, -1]]
    power.describe(f"At ρ = {rho:g}: Bonferroni {powers[0]}, T² {powers[1]}.")
    return (
        f"At ρ = {rho:g}, false alarms come in **{naive}** of {mean_vector.RUNS:,} studies with "
        f"no correction, **{divided}** with Bonferroni and **{t_squared}** with T². This shift "
        f"is found in **{powers[0]}** of studies by Bonferroni and **{powers[1]}** by T²."
    )
