"""Counts, tested with a precision weight for each (Law, Chen, Shi and Smyth 2014)."""

from dataclasses import dataclass, replace

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Floor, Ints, Scores, Study
from mtdash.stats.models.counts import tmm_factors
from mtdash.stats.models.linear import LinearModel, fit, residuals_of
from mtdash.stats.models.lowess import lowess
from mtdash.stats.models.moderated import moderate

# The floor of Chen, Lun and Smyth (2016), with the defaults of edgeR's filterByExpr.
LEAST_COUNT = 10
LEAST_TOTAL = 15
LARGE_GROUP = 10
SHARE_OF_LARGE_GROUP = 0.7
SPAN = 0.5


@dataclass(frozen=True, eq=False)
class Voom:
    """The rows above the floor as log2 CPM, and how their spread falls as counts grow."""

    rows: Ints
    values: Floats
    floor: Floor
    log_millions: Floats  # each library's size; adding it turns log2 CPM into log2 counts
    trend: tuple[Floats, Floats]  # log2 count, and the square root of the standard deviation there

    @classmethod
    def of(cls, study: Study) -> "Voom":
        if reason := why_not_voom(study):
            raise InputError(f"voom does not apply: {reason}.")
        assert study.counts is not None
        rows, floor = _above_floor(study.counts, study.codes)
        counts = study.counts[rows]
        totals = counts.sum(axis=0)
        if len(rows) < 2 or not totals.all():
            raise InputError(
                f"voom has too little to test: {len(rows):,} rows reach {floor.cpm:.3g} counts per "
                f"million in {floor.samples} samples"
                + ("" if len(rows) < 2 else f", and sample {totals.argmin() + 1} has none of them")
                + ". Choose the moderated t."
            )
        log_millions = np.log2((totals * tmm_factors(counts) + 1) / 1e6)
        values = np.log2(counts + 0.5) - log_millions
        first = fit(values, LinearModel.of(study))
        level = values.mean(axis=1) + log_millions.mean()
        trend = lowess(level, (first.within / first.df_within) ** 0.25, SPAN)
        return cls(rows, values, floor, log_millions, trend)

    def weights(self, model: LinearModel) -> Floats:
        """One over the variance that the trend gives to each fitted count."""
        log_counts = self.values - residuals_of(self.values, model) + self.log_millions
        levels, roots = self.trend
        # A trend that touches 0, as on rows without noise, would give infinite weights.
        roots = np.maximum(roots, 1e-3 * (roots.max() or 1.0))
        variances = np.square(np.square(np.interp(log_counts, levels, roots)))
        return np.reciprocal(variances, out=variances)


def voom_test(study: Study) -> Scores:
    """Rows below the floor have no p-value. Library sizes come from the rest."""
    voom, model = Voom.of(study), LinearModel.of(study)
    scores = moderate(fit(voom.values, model, voom.weights(model)))

    def for_every_row(values: Floats | None) -> Floats:
        spread = np.full(len(study.values), np.nan)
        spread[voom.rows] = values
        return spread

    return replace(
        scores,
        p_value=for_every_row(scores.p_value),
        statistic=for_every_row(scores.statistic),
        effect=None if scores.effect is None else for_every_row(scores.effect),
        floor=voom.floor,
    )


def why_not_voom(study: Study) -> str | None:
    if study.counts is None:
        return "it needs counts, and these values are not taken for counts (the transform logcpm)"
    if np.isnan(study.counts.sum()):
        return "it needs every count, and some are missing: choose the moderated t"
    return None


def _above_floor(counts: Floats, codes: Ints) -> tuple[Ints, Floor]:
    """It uses the size of the smallest group, but not which samples are in it."""
    smallest = np.bincount(codes).min()
    needed = min(smallest, LARGE_GROUP + (smallest - LARGE_GROUP) * SHARE_OF_LARGE_GROUP)
    needed = int(np.ceil(needed - 1e-9))
    totals = counts.sum(axis=0)
    least = LEAST_COUNT / np.median(totals)
    enough = (counts / totals >= least).sum(axis=1) >= needed
    rows = np.flatnonzero(enough & (counts.sum(axis=1) >= LEAST_TOTAL))
    return rows, Floor(float(least * 1e6), needed, len(counts) - len(rows))
