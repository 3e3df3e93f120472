"""The numbers of one analysis. Each part is computed when first asked for."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from mtdash.analysis.applicable import filters_for, has_filter, picks_filter, why_no_filter
from mtdash.analysis.automatic import AUTO
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.contrast_set import ContrastSet
from mtdash.analysis.decision import Decision, per_row
from mtdash.analysis.memo import lazy
from mtdash.analysis.naming import rows_named
from mtdash.analysis.pipeline import Pipeline, options_for
from mtdash.analysis.rules import KeptRows
from mtdash.analysis.selection import Covariate, Selection
from mtdash.analysis.settings import BY_CUTOFF, THETA_RULES, Settings, overridden
from mtdash.data import Data, Measurements, PValues
from mtdash.data.quoting import listed
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Scores
from mtdash.stats.batches import Progress
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS, Adjustment

STATUSES = ("rejected", "not rejected", "filtered", "missing")
# The one word for each status, wherever a person reads it.
STATE_WORDS = dict(
    zip(STATUSES, ("discovery", "not significant", "filtered out", "no p-value"), strict=True)
)


class Outcomes(NamedTuple):
    """The outcome table where the truth is known. A filtered feature is not rejected."""

    true_negatives: int  # U
    false_positives: int  # V
    true_positives: int  # S
    false_negatives: int  # T

    @property
    def false_discovery_proportion(self) -> float:
        return self.false_positives / max(self.false_positives + self.true_positives, 1)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The numbers of one analysis, before any verdict on them."""

    pipeline: Pipeline
    settings: Settings
    chosen: Chosen = field(default=Chosen.GIVEN, kw_only=True)
    beside: ContrastSet = field(default=ContrastSet(), kw_only=True)  # it changes no number here

    def __post_init__(self) -> None:
        # From here on the filter is a statistic like any other, and `chosen` tells how it came.
        if picks_filter(self.data, self.settings.filter):
            settings = replace(self.settings, filter=self.pipeline.best_filter(self.settings))
            # A θ or a rule that was set by hand stays so.
            by_hand = self.chosen == Chosen.BY_HAND and (settings.keep or settings.theta != AUTO)
            if settings.theta != AUTO and not by_hand:  # the choice must be allowed for
                settings = replace(settings, blind=settings.blind or ())
            object.__setattr__(self, "settings", settings)
            if self.chosen not in (Chosen.BLIND, Chosen.AFTER_LOOKING) and not by_hand:
                object.__setattr__(self, "chosen", Chosen.AUTOMATIC)

    @property
    def asked(self) -> Settings:
        """The settings before the automatic choice of the statistic."""
        automatic = self.chosen == Chosen.AUTOMATIC and picks_filter(self.data, AUTO)
        return replace(self.settings, filter=AUTO, blind=None) if automatic else self.settings

    @property
    def by_hand(self) -> bool:
        """Whether the threshold in use was set with the results in view."""
        looked = self.chosen in (Chosen.BY_HAND, Chosen.AFTER_LOOKING)
        return looked and self.settings.theta not in THETA_RULES

    def compute(
        self, *, executor: Executor | None = None, progress: Progress | None = None
    ) -> Self:
        """Do the slow stages now, so that reading the numbers is quick and cannot fail."""
        options = options_for(self.settings, executor, progress)
        self.pipeline.ranking(self.settings, options)
        self.pipeline.decision(self.settings, options)
        _ = self.decision, self.selection
        return self

    def with_settings(self, **changes: object) -> Self:
        values = overridden(self.settings.as_dict(), changes)
        if values["cutoff"] is not None:
            values["theta"] = BY_CUTOFF
        return type(self)(self.pipeline, Settings(**values))

    def refuse_idle_cutoff(self) -> Self:
        """A cutoff above every value is a slip, most often of units. So are such rules."""
        self.kept.require_some()
        cutoff = self.settings.cutoff
        if cutoff is not None:
            values = self.covariate.ascending
            if len(values) and cutoff > values[-1]:
                raise InputError(
                    f"A cutoff of {cutoff:g} leaves nothing to test: the {self.filter_label} "
                    f"runs from {values[0]:.4g} to {values[-1]:.4g}."
                )
        return self

    @property
    def n_features(self) -> int:
        return self.data.n_features

    @property
    def n_tested(self) -> int:
        return self.selection.n_tested

    @property
    def n_filtered(self) -> int:
        """By the rules and by θ together."""
        return self.kept.n_removed + len(self.selection.ranking.p) - self.n_tested

    @property
    def n_missing(self) -> int:
        """Those that pass the rules, and have no p-value."""
        return self.n_features - self.n_filtered - self.n_tested

    @property
    def n_rejected(self) -> int:
        return self.decision.n_rejected

    @property
    def pi0(self) -> float:
        """The estimated share of true nulls among the tested features."""
        return self.selection.pi0(self.settings.lambda_)

    @property
    def theta(self) -> float:
        """The θ in use. Under "cv", the mean over the folds."""
        return self.selection.theta

    @lazy
    def cutoff(self) -> float | None:
        """The threshold in the filter's own units. Under "cv" each fold has its own, so None."""
        if self.settings.cutoff is not None:
            return self.settings.cutoff
        if not self.theta or self.selection.fold_thetas or self.settings.filter == "random":
            return None
        return float(self.covariate.cutoff(self.theta)) if len(self.covariate.ascending) else None

    @property
    def contrast(self) -> str | None:
        """What the effect measures, such as which group is subtracted from which."""
        return self.data.effect_name if isinstance(self.data, Measurements) else None

    @property
    def annotations(self) -> pd.DataFrame:
        """The input's other columns. Not a copy."""
        return self.data.annotations

    def rows_named(self, names: Iterable[object]) -> tuple[Ints, list[object]]:
        """The rows that have these IDs or symbols, and the names that no row has."""
        return rows_named(self.data.features, self.annotations, names)

    def rows_of(self, names: Iterable[object]) -> Ints:
        """As `rows_named`, but an unknown name is an error."""
        if isinstance(names, pd.DataFrame):
            names = names.index  # a part of the table stands for its rows
        if not isinstance(names, Iterable):
            raise InputError(f"Expected the features' names, as in a list; got {names!r}.")
        rows, unknown = self.rows_named(names)
        if unknown:
            raise InputError(f"There is no feature named {listed(unknown, 20)}.")
        return rows

    @property
    def table(self) -> pd.DataFrame:
        """Every input row, in input order. Each call gives a new frame."""
        return self.table_rows(slice(None))

    def table_rows(self, rows: Ints | slice) -> pd.DataFrame:
        columns: dict[str, np.ndarray] = {
            name: self.column(name)[rows] for name in self.column_names
        }
        columns["status"] = np.array(STATUSES, dtype=object)[columns["status"]]
        index = self.data.features[rows]
        return pd.DataFrame(columns, index=index.rename(index.name or "feature"), copy=True)

    def strongest_rows(self, most: int) -> Ints:
        """The discoveries with the smallest p-values."""
        rejected = self.decision.rejected_rows()
        return rejected[np.argsort(self.scores.p_value[rejected], kind="stable")[:most]]

    @property
    def column_names(self) -> list[str]:
        known = [name for name in ("effect", "statistic") if getattr(self.scores, name) is not None]
        return [*known, "p_value", "filter_value", "adjusted_p", "q_value", "local_fdr", "status"]

    def column(self, name: str) -> np.ndarray:
        """One column of the table, with `status` as positions in `STATUSES`."""
        if name == "filter_value":
            return self.covariate.values
        if name == "p_value" and isinstance(self.data, PValues):
            # A row that a rule removes still has its own.
            return self.pipeline.ranking(Settings(min_fold=self.settings.min_fold)).scores.p_value
        on_scores = name in ("effect", "statistic", "p_value")
        return getattr(self.scores, name) if on_scores else getattr(self, f"_{name}")

    @property
    def data(self) -> Data:
        return self.pipeline.data

    @property
    def method(self) -> Adjustment:
        return ADJUSTMENTS[self.settings.method]

    @property
    def filter_label(self) -> str:
        return filters_for(self.data)[self.settings.filter]

    @property
    def scores(self) -> Scores:
        return self.selection.ranking.scores

    @lazy
    def kept(self) -> KeptRows:
        return self.pipeline.kept(self.settings)

    @lazy
    def covariate(self) -> Covariate:
        return self.pipeline.covariate(self.settings)

    @lazy
    def selection(self) -> Selection:
        return self.pipeline.selection(self.settings)

    @lazy
    def decision(self) -> Decision:
        return self.pipeline.decision(self.settings)

    @property
    def has_filter(self) -> bool:
        """False for p-values with no covariate to default to, until a filter is named."""
        return has_filter(self.data, self.settings.filter)

    @property
    def uses_filter(self) -> bool:
        return self._asks_for_filter and self.has_filter

    @property
    def unmet_filter(self) -> str | None:
        """A warning, where θ or weights were asked for and there is nothing to take them from."""
        if self.has_filter or not self._asks_for_filter:
            return None
        why = why_no_filter(self.data)
        return f"Nothing was filtered or weighted. That needs a filter, and {why}."

    @property
    def _asks_for_filter(self) -> bool:
        return self.settings.theta != 0 or self.method.needs == "covariate"

    @property
    def fitted(self) -> Self:
        """Without the rules that were chosen blind, which act after the fit."""
        return self.with_settings(blind=None) if self.settings.blind else self

    @property
    def any_effect(self) -> "Analysis":
        """Without a least fold change, under which null p-values are not uniform."""
        return self if self.settings.min_fold is None else self._any_effect

    @lazy
    def _any_effect(self) -> "Analysis":
        return Analysis(self.pipeline, replace(self.settings, min_fold=None))

    @lazy
    def unfiltered(self) -> Self:
        """The same analysis with the rules alone: θ = 0, and plain BH for IHW."""
        method = "bh" if self.method.needs == "covariate" else self.method.name
        return self.with_settings(theta=0.0, method=method)

    @property
    def share_removed(self) -> float:
        """By θ, of the features with a p-value. Ties can make it differ from θ."""
        n_with_p = len(self.selection.ranking.p)
        return 1 - self.n_tested / n_with_p if n_with_p else 0.0

    @property
    def expected_false(self) -> float:
        """π0 × tests × the largest rejected p-value."""
        pi0 = 1.0 if self.method.weights_hold_pi0 else self.pi0
        return min(pi0 * self.decision.null_rejections, self.n_rejected)

    @lazy
    def outcomes(self) -> Outcomes | None:
        truth = self.data.truth
        if truth is None:
            return None
        hits = int(np.count_nonzero(truth[self.decision.rejected_rows()]))
        n_effects, false_alarms = int(np.count_nonzero(truth)), self.n_rejected - hits
        n_nulls = self.n_features - n_effects
        return Outcomes(n_nulls - false_alarms, false_alarms, hits, n_effects - hits)

    @lazy
    def _adjusted_p(self) -> Floats:
        return self.decision.adjusted()

    @lazy
    def _q_value(self) -> Floats:
        return per_row(self.selection, self.selection.bh_values * self.pi0)

    @lazy
    def _local_fdr(self) -> Floats:
        from mtdash.stats.multiplicity.local_fdr import local_fdr

        selection = self.selection
        if selection.ranking.n_absent or self.data.origin.preselected or not selection.n_tested:
            # It needs the density of all p-values, which a shortened table cannot give.
            return np.full(self.n_features, np.nan)
        return per_row(selection, local_fdr(selection.p, self.pi0))

    @lazy
    def _status(self) -> np.ndarray:
        status = np.full(self.n_features, STATUSES.index("filtered"), dtype=np.int8)
        status[np.isnan(self.scores.p_value)] = STATUSES.index("missing")
        status[~self.kept.mask] = STATUSES.index("filtered")
        status[self.selection.rows] = STATUSES.index("not rejected")
        status[self.decision.rejected_rows()] = STATUSES.index("rejected")
        return status
