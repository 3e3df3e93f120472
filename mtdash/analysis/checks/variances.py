"""Groups whose variances differ, under a test that pools them."""

from dataclasses import dataclass, replace

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.depth import blanks, without_blanks
from mtdash.analysis.checks.entry import Check, Outcome, Remedy, objection
from mtdash.analysis.checks.shared import (
    is_matrix,
    list_end,
    matrix_of,
    residuals,
    sampled,
    share_null,
    usable,
)
from mtdash.analysis.declaration import Stage
from mtdash.data.quoting import quoted
from mtdash.stats.arrays import Floats, Ints, Study
from mtdash.stats.batches import Progress
from mtdash.stats.models.linear import MANY_LEVELS
from mtdash.stats.models.moments import group_moments
from mtdash.stats.models.nuisance import Residuals
from mtdash.stats.models.weighted import group_variances
from mtdash.stats.random_streams import stream

ALLOWING = ("welch", "paired")
SHUFFLES = 8
TAILS = np.geomspace(3e-4, 0.03, 5)
DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Spreads:
    variances: Floats | None  # of each group, relative
    excess: Floats  # how many times too often a null p-value falls below each of `TAILS`
    by_feature: bool = False  # one weight for each group would not cure it


@dataclass(frozen=True, eq=False)
class _Design:
    """What each group gives to an adjusted F. Groups of one size can give very unequally."""

    between: Floats  # groups × effects × effects; with many groups, only their traces
    dfs: Floats

    @classmethod
    def of(cls, study: Study, left: Residuals) -> "_Design":
        parts = [left.groups[study.codes == group] for group in range(study.n_groups)]
        dfs = np.maximum(np.bincount(study.codes, left.free), 1e-6)
        if study.n_groups > MANY_LEVELS:
            return cls(np.array([np.sum(part**2) for part in parts]), dfs)
        return cls(np.array([part.T @ part for part in parts]), dfs)


def _applies(result: Analysis) -> bool:
    return is_matrix(result) and matrix_of(result).study.pairs is None


def _measure(result: Analysis, progress: Progress) -> Spreads:
    data = matrix_of(result)
    study, left = sampled(data), residuals(data)
    whole = study if study.trend else study.rows(without_blanks(study.values))
    variances = group_variances(whole)
    if variances is None or result.settings.test in ALLOWING or not len(left.rows):
        return Spreads(variances, np.ones(len(TAILS)))
    sizes = np.bincount(study.codes)
    common = _less_noise(variances, sizes, min(len(left.rows), len(whole.values)))
    if result.settings.test == "weighted":
        common = np.ones(len(sizes))
    # The pooled permutation test ranks Welch's t, which bears differences that average out.
    scatter = 0.0 if result.settings.test == "permutation" else _scatter(study)
    prior_df = result.scores.prior_df or 0.0
    design = _Design.of(study, left) if study.adjusted or len(sizes) > MANY_LEVELS else None
    each = np.exp(scatter * stream(0, "scatter").normal(size=(DRAWS, len(sizes))))
    alone = tail_excess(each, sizes, prior_df, design)[2] if scatter else 1.0
    excess = tail_excess(common * each, sizes, prior_df, design)
    return Spreads(variances, excess, bool(alone > thresholds.TOO_OFTEN))


def _scatter(study: Study) -> float:
    """The SD over features of a group's log variance, beyond what shuffled samples give."""
    sizes = np.bincount(study.codes)
    if (
        sizes.max() < thresholds.SCATTER_SIZE_RATIO * sizes.min()
        or sizes.min() < thresholds.SCATTER_SMALLEST_GROUP
    ):
        return 0.0
    complete = study.rows(np.flatnonzero(~blanks(study.values).any(axis=1)))
    if len(complete.values) < thresholds.ENOUGH_FEATURES:
        return 0.0
    rows = Residuals(replace(complete, values=_untied(complete.values))).rows
    if len(rows) < thresholds.ENOUGH_FEATURES:
        return 0.0
    rows = rows / np.maximum(rows.std(axis=0), 1e-12)

    def spread(codes: Ints) -> float:
        squares = group_moments(Study(rows, codes)).squares
        logs = np.log(squares[:, (squares > 0).all(axis=0)])
        return float((logs - logs.mean(axis=0)).var(axis=1).sum()) if logs.size else 0.0

    rng = stream(0, "shuffled spreads")
    shuffled = [spread(rng.permutation(study.codes)) for _ in range(SHUFFLES)]
    excess = spread(study.codes) - np.mean(shuffled)
    clear = excess > thresholds.SCATTER_ERRORS * np.std(shuffled)
    return float(np.sqrt(excess / (len(sizes) - 1))) if clear else 0.0


def _untied(values: Floats) -> Floats:
    """Rows with ties, spread over their smallest step: a tied group's log variance is −∞."""
    gaps = np.diff(np.sort(values, axis=1), axis=1)
    steps = np.where(gaps > 0, gaps, gaps.max(axis=1, keepdims=True)).min(axis=1)
    steps[(gaps > 0).all(axis=1)] = 0
    return values + steps[:, None] * stream(0, "untied").uniform(-0.5, 0.5, values.shape)


def _less_noise(variances: Floats, sizes: Ints, m: int) -> Floats:
    """Drawn together by their standard errors, which matters only with few features."""
    from scipy.special import polygamma

    logs = np.log(variances)
    error = np.sqrt(2 * polygamma(1, (sizes - 1) / 2).mean() / m)
    return np.exp(logs * max(1 - thresholds.VARIANCE_ERRORS * error / max(np.ptp(logs), 1e-12), 0))


def tail_excess(
    variances: Floats, sizes: Ints, prior_df: float = 0.0, design: _Design | None = None
) -> Floats:
    """For the pooled F of normal groups whose variances are draws × groups, at each of `TAILS`.

    That F is a true F times a ratio which depends only on the directions of its numerator and its
    denominator. So few directions need be drawn, however far out the tail lies.
    """
    from scipy.special import fdtrc, fdtri

    rng, k, dfs = stream(0, "variances"), len(sizes), sizes - 1.0
    if design is None:
        unit = np.sqrt(sizes / sizes.sum())
        centring = np.eye(k) - np.outer(unit, unit)
        between = np.linalg.eigvalsh(centring * variances[:, None] @ centring)[:, 1:]
        shares = np.ones(k - 1)
    elif design.between.ndim == 1:
        between, shares, dfs = variances, np.maximum(design.between, 1e-6), design.dfs
    else:
        between, dfs = np.linalg.eigvalsh(np.tensordot(variances, design.between, 1)), design.dfs
        shares = np.ones(between.shape[1])
    # The prior is fitted on the log scale, so it lies below the mean of the pooled variances.
    pooled = np.sum(rng.dirichlet(dfs / 2, len(variances)) * variances, axis=1)
    within = np.column_stack([variances, np.full(len(variances), np.exp(np.log(pooled).mean()))])
    dfs = np.append(dfs, np.clip(prior_df, 1e-6, 1e4))
    numerators = np.sum(rng.dirichlet(shares / 2, len(variances)) * between, axis=1)
    ratios = numerators / np.sum(rng.dirichlet(dfs / 2, len(variances)) * within, axis=1)
    limits = fdtri(shares.sum(), dfs.sum(), 1 - TAILS)
    return fdtrc(shares.sum(), dfs.sum(), limits[:, None] / ratios).mean(axis=1) / TAILS


def _judge(result: Analysis, found: Spreads) -> Outcome | None:
    data = matrix_of(result)
    if data.study.n_groups == 1:
        return Outcome("unchecked", "There are no groups whose spreads could be compared.")
    if found.variances is None:
        return None
    ratio = float(np.sqrt(found.variances.max() / found.variances.min()))
    wide, narrow = data.levels[found.variances.argmax()], data.levels[found.variances.argmin()]
    seen = f"The spread in {quoted(wide)} is {ratio:.2f} times that in {quoted(narrow)}"
    if result.settings.test in ALLOWING:
        return Outcome("passed", f"{seen}, and this test allows for a difference.")
    # The p-value at which the list ends is where an excess becomes false discoveries.
    edge = max(list_end(result), TAILS[0])
    excess = float(np.interp(np.log(edge), np.log(TAILS), found.excess))
    harmless = excess * share_null(result, excess) <= thresholds.TOO_OFTEN
    if harmless and excess >= thresholds.VARIANCE_CAUTIOUS:
        weighted = result.settings.test == "weighted"
        why = "the weights allow for" if weighted else "does little harm at these group sizes"
        return Outcome("passed", f"{seen}, which {why}.")
    remedy, advice = None, ""
    if found.by_feature:
        seen = f"In many {data.origin.noun} one group varies more than another"
        if usable(data, "welch"):
            remedy = Remedy("Use Welch's t", {"test": "welch", "theta": 0.0})
            advice = "Welch's t allows for that."
    elif usable(data, "weighted"):
        # A filter on the spread is unsound with any moderated test.
        unsound = {"filter": "mean", "theta": 0.0} if result.settings.filter != "mean" else {}
        remedy = Remedy("Weight the groups", {"test": "weighted", **unsound})
        advice = "The weighted test gives each group its own variance."
    if excess < 1:
        return Outcome("advice", f"{seen}, which makes this test too cautious.", advice, remedy)
    seen += f", so true nulls get small p-values {excess:.1f} times too often."
    return Outcome(objection(excess > thresholds.FAR_TOO_OFTEN), seen, advice, remedy)


VARIANCES = Check(
    "variances",
    "Equal variances",
    "spread-by-sample",
    _applies,
    _measure,
    _judge,
    Stage.FIT,
)
