"""Lesson 8: looking without cheating."""

from functools import cache

import numpy as np

from mtdash.lessons.chart import Chart
from mtdash.lessons.common_charts import CHOSEN_ZONE, PALE_BLUE, round_up, trace, volcano
from mtdash.lessons.numbers_in_words import percent, plural
from mtdash.lessons.simulations import picking
from mtdash.lessons.simulations.examples import analysed
from mtdash.lessons.simulations.picking import ALPHA, M
from mtdash.plots import style
from mtdash.stats import adjust
from mtdash.stats.post_hoc.bounds import Bound, simes_bound

_TYPICAL_STUDY = 3  # its false shares are near the averages
_PICKED_BY = {"change": "largest changes", "p": "smallest p-values"}


def shortlist(chart: Chart, when: str, size: int) -> str:
    everything = picking.noise()
    p = np.sort(everything[:size]) if when == "before" else np.sort(everything)[:size]
    ranks, rejected = np.arange(1, size + 1), adjust(p, "bh") <= ALPHA
    y = ("p-value", 0, round_up(1.05 * max(ALPHA, p[-1])) if p[-1] < 0.45 else 1)
    chart.axes(f"BH on the {size} chosen genes", ("rank among them", 0, 1.02 * round_up(size)), y)
    chart.line([0, size], [0, ALPHA], "BH line", style.INK, dashed=True)
    chart.points(
        ranks[~rejected], p[~rejected], "not significant", style.MUTED, size=6, shape="ring"
    )
    chart.points(ranks[rejected], p[rejected], "discovery", style.REJECTED, size=6, shape="diamond")
    chart.describe(f"Their p-values run from {p[0]:.2g} to {p[-1]:.2g}. The line ends at {ALPHA}.")
    return (
        f"You choose {size} of the {M:,} genes {when} seeing the p-values, and correct for {size} "
        f"tests. BH at 10% makes **{plural(int(rejected.sum()), 'discovery', 'discoveries')}**. "
        "No gene really differs."
    )


def subset(one: Chart, curve: Chart, share: float, by: str) -> str:
    study = picking.discoveries()[_TYPICAL_STUDY]
    rows, x, y = study.picked(by, share), np.abs(study.change), np.abs(study.z)
    axes = ("measured change, on a log scale", 0.2, 5), ("distance of z from 0", 2, 22)
    one.axes("One study's discoveries", *axes, log="xy")
    left, low = (0.99 * x[rows].min(), 2) if by == "change" else (0.2, 0.99 * y[rows].min())
    one.band([left, 5], low, 22, color=CHOSEN_ZONE)
    # The few true nulls go on top, or the real effects would hide them.
    one.points(x[study.real], y[study.real], "real effect", style.REAL, size=6, shape="triangle")
    one.points(x[~study.real], y[~study.real], "true null", style.NULL, size=10)
    one.text(4.9, 21, "you keep", style.REJECTED)
    false = int(np.sum(~study.real[rows]))
    one.describe(f"You keep {len(rows)} of its {len(x)}, with {plural(false, 'true null')}.")

    shares = [*(each / 20 for each in range(20, 0, -1) if each / 20 > share), share]
    fdr = [picking.subset_fdr(by, each) for each in shares]
    kept = ("share of the discoveries kept", 0, 1.02)
    curve.axes(f"Over {picking.RUNS} studies", kept, ("FDR", 0, 0.5), percent="xy")
    trace(curve, shares, fdr, _PICKED_BY[by], style.REJECTED)
    curve.horizontal(ALPHA, "what BH promised")
    curve.describe(f"The FDR is {percent(fdr[0])} for whole lists, and {percent(fdr[-1])} now.")
    if share == 1:
        return f"BH's whole list has an FDR of **{percent(fdr[0])}**, as promised."
    return (
        f"Keep the {share:.0%} of BH's discoveries with the {_PICKED_BY[by]}, and their FDR "
        f"is **{percent(fdr[-1])}**. In the study shown, {false} of those {len(rows)} are false."
    )


def counting(argument: Chart, curve: Chart, length: int) -> str:
    p, real = picking.ranked_study()
    bound, ks = picking.simes(p), np.arange(1, 81)
    under = np.searchsorted(p[:length], ALPHA * ks / M, side="right")
    best = int(np.argmax(under - (ks - 1)))
    sure = bound.true_at_least(np.arange(length))
    y = ("genes", 0, 200)
    argument.axes("Counting under each cut-off", ("cut-off number k", 0, 80), ("genes", 0, 130))
    argument.text(best + 1, (best + under[best]) / 2, f"{sure} must be real", style.REJECTED)
    argument.line(ks, under, "your genes under it", style.TESTED)
    argument.line(ks, ks - 1, "true nulls, at most", style.INK, dashed=True)
    argument.line([best + 1] * 2, [best, under[best]], color=style.REJECTED)
    argument.describe(f"The gap between the two lines is widest at k = {best + 1}: {sure} genes.")

    lengths = np.unique(np.linspace(1, length, 60).round().astype(np.intp))
    curve.axes("Real effects on the list", ("length of the list", 0, 400), y)
    trace(curve, lengths, np.cumsum(real)[lengths - 1], "the hidden truth", style.REAL, "triangle")
    trace(curve, lengths, bound.along(np.arange(length), lengths), "the bound", style.AMBER)
    curve.describe(f"The list of {length} holds {real[:length].sum()}. The bound says {sure}.")
    return (
        f"Of your {length} genes, {under[best]} have p ≤ {ALPHA * (best + 1) / M:.5f}, cut-off "
        f"number {best + 1}. At most {best} of those are null, so at least **{sure}** are real: "
        f"**{percent(sure / length)}** of the list."
    )


def pathways(chart: Chart, looked: int) -> str:
    counts, now = np.arange(1, looked + 1), []
    x, y = ("pathways looked at", 0, M / picking.PATHWAY + 0.5), ("studies", -0.08, 1.05)
    chart.axes("False claims, on pure noise", x, y, percent="y")
    for family, label, color, shape in (
        ("pathway", f"shortcut: m = {picking.PATHWAY}", style.REJECTED, "dot"),
        ("all", f"the bound: m = {M:,}", style.TESTED, "square"),
    ):
        wrong = np.mean(picking.first_false_claim(family) <= counts[:, None], axis=1)
        trace(chart, counts, wrong, label, color, shape)
        now.append(percent(wrong[-1]))
    chart.horizontal(ALPHA, "10% allowed")
    chart.describe(f"After {plural(looked, 'look')}: the shortcut {now[0]}, the bound {now[1]}.")
    return (
        f"After a look at {plural(looked, 'pathway')}, the shortcut has made a false claim in "
        f"**{now[0]}** of {picking.PATHWAY_RUNS:,} studies. The bound that counts all the genes "
        f"has made one in **{now[1]}**."
    )


@cache
def _leukaemia_bound() -> Bound:
    p = analysed("all").scores.p_value
    return simes_bound(p, np.ones(len(p)), ALPHA)


def free_look(cloud: Chart, claim: Chart, theta: float, fold: float) -> str:
    result = analysed("all", theta=theta)
    p, effect = result.scores.p_value, result.scores.effect
    assert effect is not None
    found = np.zeros(len(p), bool)
    found[result.decision.rejected_rows()] = True
    large = np.abs(effect) >= np.log2(fold)
    between = ~found & (p <= 0.01)  # the volcano's grey sample stops at p = 0.01
    cloud.points(effect[between], -np.log10(p[between]), color=style.FILTERED, size=2.4)
    volcano(cloud, effect, p, found, large, ("on your list", "change too small"), 14)
    rows = np.flatnonzero(found & large)
    cloud.describe(f"Of {found.sum()} discoveries, {len(rows)} change by {fold:g}-fold or more.")

    lists = result.unfiltered.decision.rejected_rows(), rows
    sure = np.array([_leukaemia_bound().true_at_least(each) for each in lists])
    rest = np.array([len(each) for each in lists]) - sure
    claim.axes("What can be promised", ("genes", 0, 450))
    parts = {("real, at least", style.REAL): sure, ("not promised", PALE_BLUE): rest}
    claim.rows(("plain BH", "yours"), dict(parts))
    for row, count in enumerate(sure):
        claim.text(count, row, f"← {count} real", style.REAL)
    claim.describe(
        f"At least {sure[0]} of plain BH's {len(lists[0])} are real, and {sure[1]} of your "
        f"{len(rows)}."
    )
    return (
        f"Your list has **{len(rows)}** genes. With 90% confidence, at least **{sure[1]}** of them "
        "are real, however long you played with these sliders."
    )
