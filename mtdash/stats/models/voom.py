"""Counts, tested with a precision weight for each (Law, Chen, Shi and Smyth 2014)."""

from dataclasses import dataclass, replace

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Scores, Study
from mtdash.stats.models.correlation import common_correlation
from mtdash.stats.models.counts import tmm_factors
from mtdash.stats.models.least_squares import fit
from mtdash.stats.models.linear import LinearModel, residuals_of
from mtdash.stats.models.lowess import lowess
from mtdash.stats.models.moderated import moderate_study
from mtdash.stats.models.study_fit import StudyFit, model_of, shared

SPAN = 0.5


@dataclass(frozen=True, eq=False)
class Voom:
    """The rows that have reads, as log2 CPM, and how their spread falls as counts grow."""

    rows: Ints
    values: Floats
    log_millions: Floats  # each library's size; adding it turns log2 CPM into log2 counts
    trend: tuple[Floats, Floats]  # log2 count, and the square root of the standard deviation there
    correlation: float | None = None  # within subjects, as the trend took it

    @classmethod
    def of(cls, study: Study) -> "Voom":
        counts, rows = _counts(study)
        if len(rows) < 2:
            raise InputError(
                f"voom fits a trend over the rows, and only {len(rows)} with reads is left to "
                "test. Keep more rows, or choose the moderated t."
            )
        counts = counts if len(rows) == len(counts) else counts[rows]
        totals = counts.sum(axis=0)
        if not totals.all():
            raise InputError(f"Sample {totals.argmin() + 1} has no reads in the rows to test.")
        log_millions = np.log2((totals * tmm_factors(counts) + 1) / 1e6)
        values = np.log2(counts + 0.5) - log_millions
        model = LinearModel.of(study)
        voom = cls(rows, values, log_millions, _trend(values, log_millions, model))
        if study.subjects is None:
            return voom
        # The weights and the correlation each need the other, so there are two rounds.
        rho = common_correlation(values, model, study.subjects, voom.weights(model))
        trend = _trend(values, log_millions, model_of(study, rho))
        return replace(voom, trend=trend, correlation=rho)

    def weights(self, model: LinearModel) -> Floats:
        """One over the variance that the trend gives to each fitted count."""
        log_counts = self.values - residuals_of(self.values, model) + self.log_millions
        levels, roots = self.trend
        # A trend that touches 0, as on rows without noise, would give infinite weights.
        roots = np.maximum(roots, 1e-3 * (roots.max() or 1.0))
        variances = np.square(np.square(np.interp(log_counts, levels, roots)))
        return np.reciprocal(variances, out=variances)


def voom_test(study: Study) -> Scores:
    """A row without reads has no p-value. Low counts are for a rule to remove beforehand."""
    counts, rows = _counts(study)

    def solve() -> StudyFit:
        voom = Voom.of(study)
        return StudyFit.of(study, voom.values, voom.weights(model_of(study, voom.correlation)))

    def for_every_row(values: Floats) -> Floats:
        spread = np.full(len(counts), np.nan)
        spread[rows] = values
        return spread

    return moderate_study(study, shared(study, "voom", counts, solve)).for_rows(for_every_row)


def _counts(study: Study) -> tuple[Floats, Ints]:
    """With the rows that have reads."""
    if reason := why_not_voom(study):
        raise InputError(f"voom does not apply: {reason}.")
    assert study.counts is not None
    return study.counts, np.flatnonzero(study.counts @ np.ones(len(study.codes)))


def _trend(values: Floats, log_millions: Floats, model: LinearModel) -> tuple[Floats, Floats]:
    first, level = fit(values, model), values.mean(axis=1) + log_millions.mean()
    return lowess(level, (first.within / first.df_within) ** 0.25, SPAN)


def why_not_voom(study: Study) -> str | None:
    if study.counts is None:
        return "it needs counts, and these values are not taken for counts (the transform logcpm)"
    if np.isnan(study.counts.sum()):
        return "it needs every count, and some are missing: choose the moderated t"
    return None
