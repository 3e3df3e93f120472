"""The stages of an analysis, each cached on just the settings that it depends on."""

from collections.abc import Hashable
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mtdash.analysis.applicable import default_filter, has_filter
from mtdash.analysis.automatic import AUTO, PROVED_BLIND, sound_filters
from mtdash.analysis.column_filters import column_values, is_column
from mtdash.analysis.decision import ByRule, ByTable, Decision, by_weights
from mtdash.analysis.declaration import Stage
from mtdash.analysis.least_effect import with_least_fold
from mtdash.analysis.memo import Memo, lazy
from mtdash.analysis.rules import KeptRows, rules_for
from mtdash.analysis.selection import Covariate, Ranking, Selection
from mtdash.analysis.settings import BY_CUTOFF, Settings
from mtdash.data import Data, Measurements, PValues
from mtdash.stats.arrays import Floats, Ints, Options
from mtdash.stats.batches import Progress
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.filtering import filters
from mtdash.stats.filtering.blind_choice import BlindChoice, choose_blind
from mtdash.stats.filtering.masking import MaskedPValues
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS

if TYPE_CHECKING:
    from mtdash.stats.resampling.null_check import NullCheck
    from mtdash.stats.weighting.ihw import Weighting


def options_for(
    settings: Settings, executor: Executor | None = None, progress: Progress | None = None
) -> Options:
    return Options(settings.seed, settings.permutations, settings.detection, executor, progress)


def _running(settings: Settings, options: Options | None) -> Options:
    """A stage's own options, with the caller's executor and progress."""
    if options is None:
        return options_for(settings)
    return options_for(settings, options.executor, options.progress)


class Pipeline:
    """All cached work on one data set. Safe to use from a worker thread."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self._kept: Memo[KeptRows] = Memo(3)
        self._rankings: Memo[Ranking] = Memo(3)
        self._covariates: Memo[Covariate] = Memo(4)
        self._selections: Memo[Selection] = Memo(3)
        self._unfiltered: Memo[Selection] = Memo(3)
        self._masked: Memo[MaskedPValues] = Memo(3)
        self._blind_choices: Memo[BlindChoice] = Memo(16)
        self._permuted: Memo[Floats] = Memo(6)
        self._weightings: Memo[Weighting] = Memo(3)
        self._decisions: Memo[Decision] = Memo(3)
        self.contrasts: Memo[Pipeline] = Memo(8)  # of the same data, asked other questions
        self.curves: Memo[Ints] = Memo(8)
        self.method_counts: Memo[int] = Memo(64)
        self.null_checks: Memo[NullCheck] = Memo(8)

    def with_fit(self, data: Data, settings: Settings) -> "Pipeline":
        """For the same data with more columns, which starts with these settings' fit."""
        pipeline = Pipeline(data)
        pipeline._rankings.get(settings.seen_by(Stage.FIT), lambda: self.ranking(settings))
        return pipeline

    def kept(self, settings: Settings) -> KeptRows:
        seen = settings.seen_by(Stage.KEEP)
        return self._kept.get(
            seen, lambda: KeptRows(self.data, rules_for(self.data, seen.rules), options_for(seen))
        )

    def ranking(self, settings: Settings, options: Options | None = None) -> Ranking:
        seen = settings.seen_by(Stage.FIT)
        return self._rankings.get(seen, lambda: self._rank(seen, _running(seen, options)))

    def covariate(self, settings: Settings, name: str | None = None) -> Covariate:
        """Of the settings' filter, or of the one named."""
        seen = (replace(settings, filter=name) if name else settings).seen_by(Stage.STATISTIC)
        return self._covariates.get(seen, lambda: Covariate(self._filter_values(seen)))

    def selection(self, settings: Settings) -> Selection:
        seen = settings.seen_by(Stage.SELECT)
        ranking = self.ranking(seen)
        # Graded weights are learnt in the same ways, so they take the place of these rules.
        learnt = seen.theta in (AUTO, "cv") and ADJUSTMENTS[seen.method].learn is not None
        whole = seen.theta == 0 or learnt or not has_filter(self.data, seen.filter)
        if whole and seen.blind is None:
            return self._unfiltered.get(ranking, lambda: Selection(ranking))
        return self._selections.get((ranking, seen), lambda: self._select(ranking, seen, whole))

    def masked(self, settings: Settings) -> MaskedPValues:
        def mask() -> MaskedPValues:
            if not settings.blind:
                return MaskedPValues.of(self.ranking(settings).scores.p_value, settings.alpha)
            return self.masked(replace(settings, blind=None)).among(self.kept(settings).mask)

        return self._masked.get((settings.seen_by(Stage.FIT), settings.alpha), mask)

    def blind_choice(self, settings: Settings) -> BlindChoice:
        method = settings.method if settings.method in PROVED_BLIND else "bh"
        line = PROVED_BLIND[method]
        theta = None if isinstance(settings.theta, str) else settings.theta

        def choose() -> BlindChoice:
            return choose_blind(self.masked(settings), self.covariate(settings).values, line, theta)

        key = replace(settings, theta=AUTO, method=method).seen_by(Stage.SELECT), theta
        return self._blind_choices.get(key, choose)

    def best_filter(self, settings: Settings) -> str:
        """The sound statistic that promises the greatest gain. A tie goes to the usual one."""
        usual = default_filter(self.data, settings.test)
        names = sorted(
            sound_filters(self.data, settings.test, settings.min_fold),
            key=lambda name: name != usual,
        )
        if len(names) < 2:
            return next(iter(names), usual)
        return max(names, key=lambda name: self.blind_choice(replace(settings, filter=name)).gain)

    def _select(self, ranking: Ranking, settings: Settings, whole: bool) -> Selection:
        if whole:
            selection = Selection(ranking)
        elif settings.theta == AUTO:
            selection = self.covariate(settings).select(ranking, self.blind_choice(settings).theta)
        else:
            selection = _select(ranking, self.covariate(settings), settings)
        if settings.theta != AUTO and settings.blind is None:
            return selection
        return selection.chosen_under(self.masked(settings).masking)

    def weighting(self, settings: Settings) -> "Weighting":
        seen = settings.seen_by(Stage.CORRECT)

        def learn() -> "Weighting":
            selection, learner = self.selection(seen), ADJUSTMENTS[seen.method].learn
            p = np.where(selection.row_mask, selection.ranking.scores.p_value, np.nan)
            assert learner is not None
            values = self.covariate(seen).values
            return learner(p, values, seen.alpha, seen.seed, selection.ranking.n_absent)

        return self._weightings.get(seen, learn)

    def decision(self, settings: Settings, options: Options | None = None) -> Decision:
        seen = settings.seen_by(Stage.CORRECT)
        return self._decisions.get(seen, lambda: self._decide(seen, _running(seen, options)))

    def _rank(self, settings: Settings, options: Options) -> Ranking:
        if settings.min_fold is not None:
            plain = self.ranking(replace(settings, min_fold=None), options)
            scores = with_least_fold(self.data, plain.scores, settings.min_fold)
            return Ranking(scores, plain.n_absent)
        data, kept, test = self.data, self.kept(settings), str(settings.test)
        kept.require_some()
        if settings.blind is not None:
            fitted = self.ranking(replace(settings, blind=None), options)
            return fitted.among(kept.mask) if settings.blind else fitted
        if isinstance(data, Measurements):
            return Ranking(kept.spread_scores(TESTS[test].run(kept.study(test), options)))
        return self.whole_table.among(kept.mask) if kept.n_removed else self.whole_table

    @lazy
    def whole_table(self) -> Ranking:
        """Of a table of results, whatever the rules keep."""
        assert isinstance(self.data, PValues)
        return Ranking(self.data.scores, _n_absent(self.data))

    def _decide(self, settings: Settings, options: Options) -> Decision:
        selection, method = self.selection(settings), ADJUSTMENTS[settings.method]
        ranking, alpha = selection.ranking, settings.alpha
        if method.needs == "matrix" and selection.n_tested:
            adjusted = self._permuted.get(
                _permutation_key(selection, settings),
                lambda: self._westfall_young(selection, settings, options),
            )
            return ByTable(adjusted, alpha, ranking.scores.p_value, selection.m)
        weighted = method.needs == "covariate" and has_filter(self.data, settings.filter)
        if weighted and selection.n_tested:
            weights = self.weighting(settings).weights
            return by_weights(selection, weights, selection.m, method, alpha)
        if selection.weights is not None and method.takes_weights:
            m = len(ranking.p) + ranking.n_absent
            return by_weights(selection, selection.weights, m, method, alpha)
        pi0 = selection.pi0(settings.lambda_) if method.adapts == "pi0" else 1.0
        return ByRule(selection, method, alpha, pi0)

    def _filter_values(self, settings: Settings) -> Floats:
        name = settings.filter
        if not has_filter(self.data, name):
            return np.full(self.data.n_features, np.nan)
        if is_column(self.data, name):
            return column_values(self.data, name)
        if isinstance(self.data, Measurements):
            return FILTERS[name].run(self.data.study, options_for(settings))
        return filters.random_values(self.data.n_features, settings.seed)

    def _westfall_young(self, selection: Selection, settings: Settings, options: Options) -> Floats:
        from mtdash.stats.resampling.westfall_young import max_t, min_p

        adjust = max_t if settings.method == "maxt" else min_p
        kept, test = self.kept(settings), str(settings.test)
        passing = selection.row_mask[kept.rows]
        return kept.spread(adjust(kept.study(test), test, options, keep=passing))


def _permutation_key(selection: Selection, settings: Settings) -> Hashable:
    """Every α, and every threshold that passes the same features, shares the permutations."""
    kept = None if selection.keep is None else np.packbits(selection.keep).tobytes()
    return kept, replace(settings, filter="", theta=0.0, cutoff=None, alpha=0.0)


def _n_absent(data: PValues) -> int:
    if data.n_tests is None:
        return 0
    return data.n_tests - int(np.count_nonzero(~np.isnan(data.scores.p_value)))


def _select(ranking: Ranking, covariate: Covariate, settings: Settings) -> Selection:
    if settings.theta == BY_CUTOFF and settings.cutoff is not None:
        return covariate.select_from(ranking, settings.cutoff)
    if not isinstance(settings.theta, str):
        return covariate.select(ranking, settings.theta)
    from mtdash.stats.filtering.choose_theta import cross_validated, deseq2_theta

    p, alpha = ranking.scores.p_value, settings.alpha
    if settings.theta == "deseq2":
        return covariate.select(ranking, float(deseq2_theta(p, covariate.values, alpha)))
    chosen = cross_validated(p, covariate.values, alpha, settings.seed)
    thetas = tuple(float(theta) for theta in chosen.thetas)
    keep = chosen.weights[ranking.rows] > 0
    return Selection(ranking, keep, float(np.mean(thetas)), chosen.weights, thetas)
