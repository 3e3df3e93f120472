"""Shuffle the labels, rerun filter and test, and see whether what passes is still uniform."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mtdash.stats.arrays import Floats, Ints, Mask, Options, Study
from mtdash.stats.batches import map_batches
from mtdash.stats.catalog import FILTERS, reads_labels
from mtdash.stats.filtering.filters import cutoff
from mtdash.stats.resampling.mocks import Mocks

ROUNDS = 40
ROUNDS_PER_BATCH = 4
EDGES = np.arange(21) / 20
LEVELS = np.array([0.01, 0.05, 0.1])
# Permutation is itself only close to a test's null, so an excess must be large and significant.
EXCESS = 1.2
Z = 3.0

_BLIND_SPOT = (
    "Shuffling cannot see a filter that finds the groups without their labels, such as the t "
    "between clusters, nor harm that comes from unequal variances."
)


@dataclass(frozen=True, eq=False)
class NullCheck:
    edges: Floats
    kept_density: Floats  # of the permuted p-values that pass; 1 everywhere is uniform
    all_density: Floats
    rounds: int
    flagged: bool
    sentence: str


def null_check(
    study: Study,
    test: str,
    filter: str | Floats,
    theta: float,
    options: Options,
    tested: Study | None = None,
    rules: Callable[[Study], Mask] | None = None,
) -> NullCheck:
    """Flag an excess of small p-values among the features that pass, under shuffled labels.

    `filter` is a statistic's name, or fixed values. `tested` is the study as the test sees it,
    where rules have emptied some rows. `rules` are those
    that read the groups, and so are applied again to each shuffle.
    """
    plain = replace(options, executor=None, progress=None)
    mocks = Mocks.of(tested or study, test, count=ROUNDS, seed=options.seed)
    relabelled = isinstance(filter, str) and reads_labels(filter)
    fixed = None if relabelled else _passing(study, filter, theta, plain)
    passing = partial(_passing, filter=filter, theta=theta, options=plain)
    work = partial(_tally, mocks, study, [x for x in (relabelled and passing, rules) if x], fixed)
    batches = [
        range(len(mocks))[start:][:ROUNDS_PER_BATCH]
        for start in range(0, len(mocks), ROUNDS_PER_BATCH)
    ]
    parts = list(map_batches(work, batches, executor=options.executor, progress=options.progress))
    tallies = np.concatenate(parts) if parts else np.zeros((0, 2, len(LEVELS) + len(EDGES) - 1))
    tails, histograms = tallies[..., : len(LEVELS)], tallies[..., len(LEVELS) :]
    sizes = histograms.sum(axis=-1)
    kept, everything = histograms.sum(axis=0) / np.maximum(sizes.sum(axis=0), 1)[:, None]
    usable = sizes[:, 0] > 0
    flagged, sentence = _conclude(tails[usable], sizes[usable])
    widths = np.diff(EDGES)
    return NullCheck(EDGES, kept / widths, everything / widths, len(mocks), flagged, sentence)


def _passing(study: Study, filter: str | Floats, theta: float, options: Options) -> Mask:
    if theta == 0:
        return np.ones(len(study.values), dtype=bool)
    values = FILTERS[filter].run(study, options) if isinstance(filter, str) else filter
    return values >= cutoff(np.sort(values[~np.isnan(values)]), theta)


def _tally(
    mocks: Mocks,
    study: Study,
    by_labels: list[Callable[[Study], Mask]],
    fixed: Mask | None,
    numbers: range,
) -> Floats:
    """Rounds × (kept, all) × (counts at or below each level, then the histogram)."""
    rounds = []
    for number, p in zip(
        numbers, mocks.p_values(slice(numbers.start, numbers.stop)).T, strict=True
    ):
        masks = [passing(mocks.study(number, study)) for passing in by_labels]
        kept = p[np.logical_and.reduce(masks if fixed is None else [fixed, *masks])]
        rounds.append([_counts(kept), _counts(p)])
    return np.array(rounds, dtype=float)


def _counts(p: Floats) -> Ints:
    # Bins are closed on the right, with room for rounding: an exact test can give p = 0.1.
    limits = np.concatenate([LEVELS, EDGES[1:]]) * (1 + 1e-9)
    at_most = np.searchsorted(np.sort(p), limits, side="right")
    return np.concatenate([at_most[: len(LEVELS)], np.diff(at_most[len(LEVELS) :], prepend=0)])


def _conclude(tails: Floats, sizes: Floats) -> tuple[bool, str]:
    rounds = len(tails)
    if rounds < 2:
        return False, "There are too few samples or features to learn anything from shuffling."
    shares = tails / sizes[..., None]
    kept, everything = shares.mean(axis=0)
    n_kept, n_all = sizes.sum(axis=0)

    def error(per_round: Floats, independent: Floats) -> Floats:
        # Correlated features make rounds differ more than independent counts would.
        return np.sqrt(np.maximum(per_round.var(axis=0, ddof=1) / rounds, independent))

    binomial = LEVELS * (1 - LEVELS)
    # Kept and all features swing together from round to round, so their difference is steady.
    gain_error = error(shares[:, 0] - shares[:, 1], binomial * (1 / n_kept - 1 / n_all))
    large = kept > EXCESS * LEVELS
    by_filter = large & (kept > EXCESS * everything) & (kept - everything > Z * gain_error)
    by_test = kept - EXCESS * LEVELS > Z * error(shares[:, 0], binomial / n_kept)
    flags = by_filter if by_filter.any() else by_test
    shown = np.argmax(flags * kept / LEVELS) if flags.any() else 1
    found = (
        f"In {rounds} shuffles of the labels, {kept[shown]:.1%} of the p-values that pass were at "
        f"most {LEVELS[shown]:g}, against {everything[shown]:.1%} of all and {LEVELS[shown]:.0%} "
        "if uniform"
    )
    if by_filter.any():
        return True, f"{found}: this filter makes null p-values too small."
    if by_test.any():
        return True, f"{found}: this test's null p-values are too small on these data."
    if LEVELS[-1] * n_kept < 50:
        return False, f"{found}. Too few features pass to tell whether that is harmful."
    return False, f"{found}: no sign of harm. {_BLIND_SPOT}"
