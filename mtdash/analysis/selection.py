"""The features that pass a filter, held in p-value order so that nothing is sorted twice."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mtdash.analysis.memo import Memo, lazy
from mtdash.stats.arrays import Floats, Ints, Mask, Scores
from mtdash.stats.filtering import filters
from mtdash.stats.filtering.masking import Masking
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS, Adjustment, benjamini_hochberg
from mtdash.stats.multiplicity.pi0 import Pi0Estimate, estimate_pi0


class Ranking:
    """A test's scores, sorted once."""

    def __init__(self, scores: Scores, n_absent: int = 0) -> None:
        self.scores = scores
        n_missing = np.count_nonzero(np.isnan(scores.p_value))
        self.rows: Ints = np.argsort(scores.p_value)[: len(scores.p_value) - n_missing]
        self.p: Floats = scores.p_value[self.rows]
        self.n_absent = n_absent  # tests that were run but are not in the table

    def among(self, mask: Mask) -> "Ranking":
        """Of these rows alone, with no new fit: the others lose their p-values."""
        ranking, kept = copy(self), mask[self.rows]
        ranking.scores = replace(self.scores, p_value=np.where(mask, self.scores.p_value, np.nan))
        ranking.rows, ranking.p = self.rows.compress(kept), self.p.compress(kept)
        return ranking


class Covariate:
    """A filter statistic, NaN where a feature has none."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self._aligned: Memo[Floats] = Memo(2)

    @lazy
    def ascending(self) -> Floats:
        return np.sort(self.values[~np.isnan(self.values)])

    @lazy
    def quantiles(self) -> Floats:
        """Each feature's place from 0 to 1. Ties share the highest θ at which they pass."""
        rows = np.argsort(self.values)[: len(self.ascending)]
        last_of_tie = np.searchsorted(self.ascending, self.ascending, side="right") - 1
        places = np.full(len(self.values), np.nan)
        places[rows] = last_of_tie / max(len(rows) - 1, 1)
        return places

    def cutoff(self, theta: float) -> float:
        return filters.cutoff(self.ascending, theta)

    def share_below(self, cutoff: float) -> float:
        """The θ that removes the same features."""
        return float(self.ascending.searchsorted(cutoff)) / max(len(self.ascending), 1)

    def select_from(self, ranking: Ranking, cutoff: float) -> "Selection":
        return Selection(ranking, self._along(ranking) >= cutoff, self.share_below(cutoff))

    def select(self, ranking: Ranking, theta: float) -> "Selection":
        return next(self.sweep(ranking, np.array([theta])))

    def sweep(self, ranking: Ranking, thetas: Floats) -> Iterator["Selection"]:
        aligned = self._along(ranking)
        cutoffs = filters.cutoff(self.ascending, thetas)
        for theta, cutoff in zip(thetas.tolist(), cutoffs, strict=True):
            yield Selection(ranking, aligned >= cutoff if theta else None, theta)

    def _along(self, ranking: Ranking) -> Floats:
        return self._aligned.get(ranking, lambda: self.values[ranking.rows])


class Selection:
    """The tested features. `keep` runs along the ranking; None keeps them all."""

    def __init__(
        self,
        ranking: Ranking,
        keep: Mask | None = None,
        theta: float = 0.0,
        weights: Floats | None = None,
        fold_thetas: tuple[float, ...] = (),
        masking: Masking | None = None,
    ) -> None:
        self.ranking = ranking
        self.keep = keep
        self.theta = theta
        self.weights = weights  # per input row, when θ was cross-validated
        self.fold_thetas = fold_thetas
        self.n_tested = self._count(0, len(ranking.p))
        self.n_run = self.n_tested + ranking.n_absent
        self.m = self.n_run  # what the correction counts, which a blind choice can raise
        self.masking = masking  # under which they were chosen
        if masking is not None:
            in_window = self._count(self._end(masking.start), self._end(masking.end))
            self.m = masking.n_tests(self.n_tested, in_window)
        self._pi0: Memo[Pi0Estimate] = Memo(4)

    def chosen_under(self, masking: Masking) -> "Selection":
        return Selection(self.ranking, self.keep, self.theta, masking=masking)

    @lazy
    def p(self) -> Floats:
        return self._kept(self.ranking.p)

    @lazy
    def rows(self) -> Ints:
        return self._kept(self.ranking.rows)

    @lazy
    def bh_values(self) -> Floats:
        return benjamini_hochberg(self.p, self.m)

    @lazy
    def row_mask(self) -> Mask:
        mask = np.zeros(len(self.ranking.scores.p_value), dtype=bool)
        mask[self.rows] = True
        return mask

    def rows_up_to(self, p: float) -> Ints:
        return self._kept(self.ranking.rows[: self._end(p)])

    def count_at_least(self, bounds: Floats) -> Ints:
        starts = np.searchsorted(self.ranking.p, bounds)
        if self.keep is None:
            return self.n_tested - starts
        edges = [*np.unique(starts).tolist(), len(self.keep)]
        between = np.array([self._count(start, end) for start, end in pairwise(edges)])
        return np.cumsum(between[::-1])[::-1][np.searchsorted(edges[:-1], starts)]

    def histogram(self, edges: Floats) -> Ints:
        """Counts in bins that cover [0, 1]."""
        return -np.diff(self.count_at_least(edges[:-1]), append=0)

    def pi0_estimate(self, lambda_: float | str) -> Pi0Estimate:
        return self._pi0.get(
            lambda_, lambda: estimate_pi0(self.count_at_least, self.n_tested, lambda_)
        )

    def pi0(self, lambda_: float | str) -> float:
        # The right tail is what a shortened table lacks.
        return 1.0 if self.ranking.n_absent else float(self.pi0_estimate(lambda_).pi0)

    def candidates(self, method: Adjustment, alpha: float, pi0: float) -> Floats:
        """The head of `p` that holds every rejection at level `alpha` or below."""
        if method.adapts == "two-stage":
            # Its first stage is BH at α / (1 + α) or below, and sets the share of nulls.
            first = self.candidates(ADJUSTMENTS["bh"], alpha, 1.0)
            pi0 = 1 - len(first) / max(self.m, 1)
            if pi0 <= 0:
                return self.p
        reach = alpha / pi0 * (1 + 1e-9)
        end = self._end(reach)
        if method.rule is benjamini_hochberg and reach < 1 and end > 5000:
            # With k candidates, none above the BH line at rank k can be rejected.
            for _ in range(3):
                end = self._end(reach * self._count(0, end) / max(self.m, 1))
        return self._kept(self.ranking.p[:end])

    def count_rejections(self, method: Adjustment, levels: Floats, lambda_: float | str) -> Ints:
        pi0 = self.pi0(lambda_) if method.adapts == "pi0" else 1.0
        head = self.candidates(method, float(levels.max()), pi0)
        return method.count_sorted(head, self.m, levels, pi0)

    def _end(self, p: float) -> int:
        return int(self.ranking.p.searchsorted(p, side="right"))

    def _count(self, start: int, end: int) -> int:
        return end - start if self.keep is None else int(np.count_nonzero(self.keep[start:end]))

    def _kept(self, head: np.ndarray) -> np.ndarray:
        return head if self.keep is None else head.compress(self.keep[: len(head)])
