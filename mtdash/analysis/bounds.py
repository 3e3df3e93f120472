"""How many features of any set are real at least, however θ and the set were chosen.

Nothing here may depend on θ, α or the method: a user could then pick the kindest of several bounds.
"""

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.declaration import Stage
from mtdash.analysis.memo import Memo
from mtdash.analysis.notes import pair_verdict
from mtdash.analysis.pipeline import Pipeline, options_for
from mtdash.analysis.selection import Ranking
from mtdash.analysis.settings import Settings
from mtdash.data import Measurements
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.batches import Progress
from mtdash.stats.post_hoc.bounds import Bound, filter_weights, simes_bound

if TYPE_CHECKING:
    from mtdash.stats.post_hoc.calibration import Calibration

CONFIDENCE = 0.9
FIXED_IN_ADVANCE = (
    "The data, the test, any rules, the filter statistic and the confidence must still be fixed "
    "in advance."
)


@dataclass(frozen=True, eq=False)
class _Basis:
    """What the bounds of one test and filter statistic rest on."""

    ranking: Ranking
    refusal: str | None = None
    covariate: Floats | None = None  # the filter statistic, if Simes's inequality may lean on it
    calibration: "Calibration | None" = None
    weighted: bool = False
    doubted: bool = False
    _bounds: Memo[Bound] = field(default_factory=lambda: Memo(3))

    def bound(self, confidence: float) -> Bound:
        if self.refusal:
            raise InputError(self.refusal)
        alpha = 1 - confidence
        return self._bounds.get(alpha, lambda: self._find(alpha))

    def _find(self, alpha: float) -> Bound:
        calibration, p = self.calibration, self.ranking.scores.p_value
        if calibration is not None and alpha >= calibration.finest_alpha:
            return calibration.bound(alpha)
        simes = simes_bound(p, filter_weights(p, self.covariate), alpha, self.ranking.n_absent)
        if calibration is None:
            return simes
        # The relabellings do not reach this confidence, and more of it must never promise more.
        return Bound(np.maximum(simes.steps, calibration.bound(calibration.finest_alpha).steps))


_BASES: WeakKeyDictionary[Pipeline, Memo[_Basis]] = WeakKeyDictionary()


def true_at_least(
    analysis: CheckedAnalysis,
    rows: ArrayLike | None = None,
    confidence: float = CONFIDENCE,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> int:
    """The bound for `rows`, by default the discoveries. Raises InputError if there is none."""
    if isinstance(confidence, bool) or not isinstance(confidence, Real) or not 0 < confidence < 1:
        raise InputError(
            f"confidence must be a number between 0 and 1, such as 0.9; got {confidence!r}."
        )
    bound = _basis(analysis, executor, progress).bound(float(confidence))
    return bound.true_at_least(_distinct(analysis, rows))


def along(analysis: CheckedAnalysis, rows: Ints, lengths: Ints) -> Ints:
    """The bound for the first so many of `rows`, at each of the ascending `lengths`."""
    return _basis(analysis).bound(CONFIDENCE).along(rows, lengths)


def known(analysis: CheckedAnalysis) -> bool:
    """Whether everything here is now quick, for every θ, α, method and set."""
    return _memo(analysis).peek(_key(analysis)) is not None


def prepare(
    analysis: CheckedAnalysis, progress: Progress | None = None, executor: Executor | None = None
) -> None:
    _basis(analysis, executor, progress)


def why_none(analysis: CheckedAnalysis) -> str | None:
    return _basis(analysis).refusal


def sentence(analysis: CheckedAnalysis, rows: ArrayLike | None = None) -> str | None:
    """One plain line; None if the set is empty or there is no bound."""
    size = len(_distinct(analysis, rows))
    if size == 0 or why_none(analysis):
        return None
    count = true_at_least(analysis, rows)
    sure = f"with {CONFIDENCE:.0%} confidence"
    if count == 0:
        subject = "this one is" if size == 1 else "any of these is"
        return f"There is too little evidence to say {sure} that {subject} real."
    verb = "is" if count == 1 else "are"
    claim = "This one is real" if size == 1 else f"At least {count:,} of these {verb} real"
    chosen = "θ" if rows is None else "it" if size == 1 else "them"
    if doubted(analysis):
        claim = f"If the p-values are sound, {claim[0].lower()}{claim[1:]}"
    given = ", given these rules" * bool(analysis.settings.keep or analysis.settings.blind)
    return f"{claim}, {sure}, however you chose {chosen}{given}."


def doubted(analysis: CheckedAnalysis) -> bool:
    """Whether the unfiltered p-values, and so the bound, are unproven."""
    return _basis(analysis).doubted


def relabelled(analysis: CheckedAnalysis) -> bool:
    """Whether the thresholds come from relabelled samples, not from Simes's inequality."""
    return _basis(analysis).calibration is not None


def how(analysis: CheckedAnalysis) -> str:
    """The method, as it follows "by" in a sentence."""
    basis, method = _basis(analysis), "Simes's inequality"
    if basis.calibration is not None:
        method = f"thresholds calibrated on {len(basis.calibration.slopes):,} relabellings"
    return method + (f", with weights from the {analysis.filter_label}" if basis.weighted else "")


def _distinct(analysis: CheckedAnalysis, rows: ArrayLike | None) -> Ints:
    if rows is None:
        return analysis.decision.rejected_rows()
    chosen = np.zeros(analysis.n_features, dtype=bool)
    if np.size(rows):
        chosen[np.asarray(rows)] = True
    return np.flatnonzero(chosen)


def _memo(analysis: CheckedAnalysis) -> Memo[_Basis]:
    return _BASES.setdefault(analysis.pipeline, Memo(4))


def _key(analysis: CheckedAnalysis) -> Settings:
    """Rules that were chosen blind came from the data, so the bound is over the whole fit."""
    return replace(analysis.settings, blind=None).seen_by(Stage.RELABEL)


def _basis(
    analysis: CheckedAnalysis, executor: Executor | None = None, progress: Progress | None = None
) -> _Basis:
    return _memo(analysis).get(_key(analysis), lambda: _find_basis(analysis, executor, progress))


def _find_basis(
    analysis: CheckedAnalysis, executor: Executor | None, progress: Progress | None
) -> _Basis:
    from mtdash.stats.post_hoc.calibration import calibrate

    plain = CheckedAnalysis(analysis.pipeline, _key(analysis))
    data, settings = plain.data, plain.settings
    ranking = plain.compute(executor=executor).selection.ranking
    plain.run_checks(progress and (lambda share: progress(share / 4)))
    if plain.verdict == "invalid":
        return _Basis(ranking, f"There is no bound, as the p-values are unsound. {plain.reason}")
    covariate = plain.covariate.values if _filter_may_help(plain) else None
    calibration, for_simes = None, covariate
    if isinstance(data, Measurements):
        rest = progress and (lambda share: progress((1 + 3 * share) / 4))
        p, options = ranking.scores.p_value, options_for(settings, executor, rest)
        study = plain.kept.padded_study(str(settings.test))
        if settings.min_fold is None:  # relabelling gives the null of no effect at all
            calibration = calibrate(study, str(settings.test), p, covariate, options)
        # Relabelling allows for any filter that ignores the labels. Simes's inequality does not.
        if pair_verdict(plain)[0] != "valid":
            for_simes = None
    if calibration is None:
        if for_simes is not None and plain.with_settings(theta=0.5).verdict == "invalid":
            for_simes = None
        covariate = for_simes
    weighted, unproven = covariate is not None, plain.verdict != "valid"
    basis = _Basis(ranking, None, for_simes, calibration, weighted, unproven)
    basis.bound(CONFIDENCE)
    return basis


def _filter_may_help(analysis: CheckedAnalysis) -> bool:
    """In a shortened table, the covariate's quantiles come from rows picked by their results."""
    return (
        analysis.has_filter
        and analysis.settings.filter != "random"
        and not analysis.selection.ranking.n_absent
        and pair_verdict(analysis)[0] != "invalid"
    )
