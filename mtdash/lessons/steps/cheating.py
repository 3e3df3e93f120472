"""Lesson 5: when filtering cheats."""

import numpy as np

from mtdash.labs.simulation import PEAK_THETAS, peak_theta
from mtdash.lessons.chart import Chart
from mtdash.lessons.common_charts import (
    CHOSEN_ZONE,
    THETA_AXIS,
    against_flat,
    by_truth,
    removed_zone,
    trace,
)
from mtdash.lessons.numbers_in_words import percent, plural
from mtdash.lessons.simulations import null_genes, theta_on_noise, z_tests
from mtdash.lessons.simulations.examples import analysed
from mtdash.plots import style
from mtdash.plots.style import NULL
from mtdash.simulate import Design

CLUSTERED = Design(pi0=0.9, effect=2, informative=0)
# The released notebook takes these two choices from here.
TESTS = {
    "after": "Moderated t, prior fitted after filtering",
    "before": "Moderated t, prior fitted before filtering",
    "t": "Student's t",
}
STRATEGIES = {
    "fixed": "Fixed in advance at 0.5",
    "peak": "At the peak",
    "cv": "Cross-validated (CV)",
}
_SHORT = {"fixed": "fixed", "peak": "peak", "cv": "CV"}


def larger_mean(cloud: Chart, histogram: Chart, theta: float, filter: str) -> str:
    means = null_genes.group_means()
    kept = null_genes.passing(
        means.max(axis=0) if filter == "larger" else means.mean(axis=0), theta
    )
    x, y = ("mean of group A, by luck", -4, 4), ("mean of group B, by luck", -4, 4)
    cloud.axes("True nulls only", x, y)
    for which, label, color, size in (
        (~kept, "removed", style.FILTERED, 2.4),
        (kept, "passes", "#6a2c63", 3.2),
    ):
        shown = np.flatnonzero(which[:1500])
        cloud.points(means[0, shown], means[1, shown], label, color, size=size)
    cloud.line([-4, 4], [-4, 4], "no difference", style.INK, dashed=True)
    z = (means[0] - means[1])[kept] / np.sqrt(2)
    cloud.describe(
        f"The genes that pass lie {z.std():.2f} times as far from the diagonal as all genes do."
    )
    p = z_tests.two_sided(z)
    against_flat(histogram, "The true nulls that pass", p, NULL, top=0.4)
    return (
        f"{len(z):,} of {len(kept):,} true nulls pass. An honest test gives p ≤ 0.05 to 5% of "
        f"them. Here **{percent(np.mean(p <= 0.05))}** have p ≤ 0.05."
    )


def clusters(cloud: Chart, histogram: Chart, theta: float, filter: str) -> str:
    result = analysed(CLUSTERED, filter=filter, theta=theta)
    real, kept, errors = result.data.truth, result.selection.row_mask, result.outcomes
    assert real is not None
    assert errors is not None
    assert result.scores.statistic is not None
    up, y = np.abs(result.scores.statistic), ("|t| of the test", 0, 8)
    if theta:
        cloud.axes("Filter against test", ("rank by the filter", 0, 1), y, percent="x")
        across = result.covariate.quantiles
        removed_zone(cloud, theta, 8)
    else:  # that picture would give the prediction away
        cloud.axes("The genes, not yet filtered", ("gene", 0, len(real)), y)
        across = np.arange(float(len(real)))
    by_truth(cloud, across[::2], up[::2], real[::2], 3)
    cloud.describe(
        f"The true nulls that pass have an average |t| of {up[kept & ~real].mean():.1f}, against "
        f"{up[~real].mean():.1f} for all true nulls and {up[real].mean():.1f} for real effects."
    )
    nulls = result.scores.p_value[kept & ~real]
    against_flat(histogram, "The true nulls that pass", nulls, NULL)
    return (
        f"**{percent(np.mean(nulls <= 0.05))}** of the {len(nulls):,} true nulls that pass have "
        f"p ≤ 0.05. BH at 10% reports {result.n_rejected:,} discoveries, of which "
        f"{errors.false_positives:,} are false: **{percent(errors.false_discovery_proportion)}**."
    )


def moderated(pull: Chart, histogram: Chart, theta: float, test: str) -> str:
    genes = null_genes.after_variance_filter(theta, test)
    own, df = np.linspace(0, 5, 60), genes.prior_df or 0
    borrowed = 1 if np.isinf(df) else df / (df + 2)
    used = np.sqrt(borrowed * (genes.prior_variance or 0) + (1 - borrowed) * own**2)
    x, y = ("the gene's own standard deviation", 0, 5), ("the one that the test uses", 0, 5)
    pull.axes("How noisy the test takes a gene to be", x, y)
    pull.line(own, own, "Student's t", style.INK, dashed=True)
    if df:
        pull.line(own, used, "moderated t", style.REJECTED)
    pull.describe(f"A gene whose own standard deviation is 5 is taken to have {used[-1]:.1f}.")

    edges = np.linspace(0, 0.1, 11)
    shares = np.histogram(genes.p, edges)[0] / len(genes.p)
    axes = ("p-value, up to 0.1 only", 0, 0.1), ("share of the genes", 0, 0.04)
    histogram.axes("The smallest p-values, all true nulls", *axes, percent="y")
    histogram.bars(edges, shares, color=NULL)
    histogram.bars(edges[:2], shares[:1], "p ≤ 0.01", style.REJECTED, striped=True)
    histogram.horizontal(0.01, "flat: 1% in each bar")
    histogram.describe(f"The first bar holds {shares[0]:.1%} of the genes. Flat would be 1%.")
    sentence = (
        f"**{shares[0]:.1%}** of the {len(genes.p):,} true nulls that pass have p ≤ 0.01, where "
        "1% should."
    )
    if not df:
        return f"{sentence} Student's t borrows nothing from other genes."
    return (
        f"{sentence} The test pulls each variance **{borrowed:.0%}** of the way to the typical one."
    )


def peaks(studies: int) -> list[float]:
    """The best θ in each of the game's first studies."""
    return [
        round(float(PEAK_THETAS[theta_on_noise.discoveries(n).argmax()]), 2) for n in range(studies)
    ]


def hunt(curve: Chart, score: Chart, theta: float, published: tuple[float, ...]) -> str:
    played = len(published)
    counts = theta_on_noise.discoveries(played)
    now = int(theta_on_noise.discoveries(played, np.array([theta]))[0])
    x, y = THETA_AXIS, ("discoveries", -0.2, max(5, counts.max() + 1))
    curve.axes(f"Study {played + 1}: pure noise", x, y)
    curve.line(PEAK_THETAS, counts, color=style.TESTED)
    curve.points(theta, now, color=style.REJECTED, size=11, shape="diamond")
    curve.text(theta, now, "your θ", style.REJECTED)
    best = f"The most is {counts.max()}, at θ = {PEAK_THETAS[counts.argmax()]:.2f}."
    curve.describe(best if counts.any() else "No θ gives a discovery.")

    yours = sum(
        theta_on_noise.discoveries(n, np.array([t]))[0] > 0 for n, t in enumerate(published)
    )
    fixed = sum(theta_on_noise.fooled(n, "fixed") for n in range(played))
    score.axes(
        "The FDR earned so far", ("average FDP of the published studies", 0, 1.2), percent="x"
    )
    rates = np.array([yours, fixed]) / max(played, 1)
    bars = {("", style.REJECTED): [0, *rates], ("", style.FILTERED): [theta_on_noise.ALPHA, 0, 0]}
    score.rows(("promise", "you", "θ = 0.5"), dict(bars), ".0%")
    if now:
        advice = f"This θ gives **{plural(now, 'discovery', 'discoveries')}**. Publish!"
    elif counts.any():
        advice = "Nothing at this θ, but **another θ does better**. Drag to a peak."
    else:
        advice = "No θ finds anything in this study. Publish it and take the next."
    if not played:
        return advice
    return (
        f"{advice} So far you have reported false discoveries in {yours} of "
        f"{plural(played, 'study', 'studies')}: an average FDP of **{rates[0]:.0%}**. A fixed θ of "
        f"0.5 would have earned {rates[1]:.0%}."
    )


def honest_choice(noise: Chart, real: Chart, strategy: str, studies: int) -> str:
    played = np.arange(1, studies + 1)
    fooled = np.cumsum([theta_on_noise.fooled(n, strategy) for n in range(studies)])
    rates = fooled / played
    low, high = theta_on_noise.rate_interval(fooled, played)
    noise.axes("On pure noise", ("studies played", 0, 1000), ("FDR so far", 0, 0.5), percent="y")
    drawn = np.unique(np.linspace(0, studies - 1, 200).astype(int))
    noise.band(played[drawn], low[drawn], high[drawn], "95% confidence interval", CHOSEN_ZONE)
    trace(noise, played[drawn], rates[drawn], _SHORT[strategy], style.REJECTED)
    noise.horizontal(theta_on_noise.ALPHA, "what BH promised")
    noise.describe(f"After {studies:,} studies the FDR stands at {rates[-1]:.0%}.")

    unfiltered = analysed("all")
    theta: float | str = theta_on_noise.FIXED_THETA if strategy == "fixed" else strategy
    if strategy == "peak":
        theta = peak_theta(unfiltered)
    counts = [unfiltered.n_rejected, analysed("all", theta=theta).n_rejected]
    real.axes("On the leukaemia data", ("discoveries at FDR 10%", 0, 480))
    real.rows(("no filter", _SHORT[strategy]), {("", style.TESTED): counts}, ".0f")
    return (
        f"Over {studies:,} studies of pure noise, this way of choosing θ earns an FDR of "
        f"**{rates[-1]:.1%}** ({low[-1]:.0%} to {high[-1]:.0%}), where BH promised 10%. On the "
        f"leukaemia data it finds **{counts[1]}** genes, against {counts[0]} with no filter."
    )
