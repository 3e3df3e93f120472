"""Westfall and Young's step-down maxT and minP: FWER control under any dependence of features.

Both assume exchangeable samples under the null. They permute the statistic of the chosen test:
|t|, F, or the standardised rank sum. The moderated test keeps the prior that it fitted to the
observed labels, and the pooled permutation test gives its |Welch t|.
"""

from functools import partial
from math import ceil

import numpy as np
from numpy.typing import NDArray

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Mask, Options, Study
from mtdash.stats.batches import map_batches
from mtdash.stats.catalog import TESTS
from mtdash.stats.models.moments import row_blocks
from mtdash.stats.models.ranks import run_starts
from mtdash.stats.resampling.permutation import pooled_statistic
from mtdash.stats.resampling.permuted_statistics import TIE, Evidence, evidence_for
from mtdash.stats.resampling.relabelling import Relabellings, equivalent_splits

MIN_P_CELLS = 2**19


def max_t(study: Study, test: str, options: Options, *, keep: Mask | None = None) -> Floats:
    """Adjusted p-values, NaN outside `keep` and where the test has no p-value."""
    rows, evidence = _prepare(study, test, keep)
    adjusted = np.full(len(study.values), np.nan)
    if len(rows):
        relabellings = Relabellings.of(study, options.permutations, options.seed)
        observed = evidence.observed(relabellings.codes)
        order = np.argsort(observed)
        work = partial(_count_maxima, evidence[order], observed[order] - TIE, relabellings)
        counts = np.zeros(len(rows), dtype=np.intp)
        for part in relabellings.map(work, options):
            counts += part
        adjusted[rows[order]] = _step_down(counts) / relabellings.count
    return adjusted


def min_p(study: Study, test: str, options: Options, *, keep: Mask | None = None) -> Floats:
    """As `max_t`, on each feature's own permutation p-value, so that all features weigh the same.

    A block of features meets all permutations at a time (Ge, Dudoit and Speed 2003). Blocks
    shrink as permutations grow, so memory never holds features × permutations.
    """
    rows, evidence = _prepare(study, test, keep)
    adjusted = np.full(len(study.values), np.nan)
    if not len(rows):
        return adjusted
    relabellings = Relabellings.of(study, options.permutations, options.seed)
    total = relabellings.count
    blocks = list(row_blocks(len(rows), total, MIN_P_CELLS))

    def report(start: float, length: float, share: float) -> None:
        if options.progress is not None:
            options.progress(start + length * share)

    raw_parts = map_batches(
        partial(_count_raw, relabellings),
        [evidence[block] for block in blocks],
        executor=options.executor,
        progress=partial(report, 0.0, 0.25),
    )
    raw = np.concatenate(list(raw_parts))
    order = np.argsort(-raw, kind="stable")
    raw, evidence = raw[order], evidence[order]
    outcomes = map_batches(
        partial(_block_minima, relabellings),
        [(evidence[block], raw[block]) for block in blocks],
        executor=options.executor,
        progress=partial(report, 0.25, 0.75),
    )
    counts = np.empty(len(rows), dtype=np.intp)
    earlier = np.full(total, total)  # each permutation's least count in the blocks so far
    for block, (packed, least) in zip(blocks, outcomes, strict=True):
        hits = np.unpackbits(packed, axis=1, count=total).view(bool)
        counts[block] = (hits | (earlier <= raw[block, None])).sum(axis=1)
        np.minimum(earlier, least, out=earlier)
    adjusted[rows[order]] = _step_down(counts) / total
    return adjusted


def resolution_note(
    study: Study, method: str, adjusted: Floats, alpha: float, options: Options
) -> str | None:
    """A sentence when the permutations are too few for "maxt" or "minp" to reject at `alpha`."""
    m = int(np.count_nonzero(~np.isnan(adjusted)))
    if m == 0 or (adjusted <= alpha).any():
        return None
    relabellings = Relabellings.of(study, options.permutations, options.seed)
    count = relabellings.count
    # Swapping the names of groups of one size changes no two-sided statistic.
    twins = equivalent_splits(study)
    floor = max(twins / relabellings.possible, 1 / count)
    if method == "minp" and floor * m > alpha:
        needed = ceil(m / alpha)
        cure = (
            f"About {needed:,} permutations would do; maxT needs far fewer."
            if relabellings.possible >= needed * twins
            else "These samples do not allow enough permutations; maxT needs far fewer."
        )
        return (
            f"With {count:,} permutations, minP can hardly tell the strongest of {m:,} features "
            f"from chance, so finding nothing says nothing about the data. {cure}"
        )
    if floor <= alpha:
        return None
    cause = "These samples allow only" if relabellings.exhaustive else "There are only"
    return (
        f"{cause} {count:,} permutations, so no adjusted p-value can fall below {floor:.3g} and "
        f"nothing can be rejected at {alpha:g}."
    )


def _prepare(study: Study, test: str, keep: Mask | None) -> tuple[Ints, Evidence]:
    if test not in TESTS:
        raise InputError(f"There is no test {test!r}. Choose from {', '.join(TESTS)}.")
    scores = pooled_statistic(study) if test == "permutation" else TESTS[test].run(study, Options())
    testable = ~np.isnan(scores.p_value)
    rows = np.flatnonzero(testable if keep is None else testable & keep)
    return rows, evidence_for(study, test, rows)


def _step_down(counts: Ints) -> Ints:
    """The features run from weakest to strongest, and none may beat a stronger one."""
    return np.maximum.accumulate(counts[::-1])[::-1]


def _count_maxima(
    evidence: Evidence, thresholds: Floats, relabellings: Relabellings, chunks: range
) -> Ints:
    """How often the maximum over a feature and all weaker ones reaches its threshold."""
    counts = np.zeros(len(evidence), dtype=np.intp)
    for chunk in chunks:
        design = evidence.design(relabellings.labels(chunk))
        largest = np.zeros(design.shape[-1])
        for rows in evidence.tiles(len(largest)):
            null, needed = evidence[rows].under(design), thresholds[rows]
            # Most permutations pass a whole tile on the weaker features alone.
            undecided = np.flatnonzero(largest < needed[-1])
            running = np.fmax(np.fmax.accumulate(null[:, undecided]), largest[undecided])
            counts[rows] += len(largest) - (running < needed[:, None]).sum(axis=1)
            largest = np.fmax(largest, np.fmax.reduce(null))
    return counts


def _all_statistics(relabellings: Relabellings, evidence: Evidence) -> Floats:
    null = np.hstack([evidence.under(evidence.design(sheet)) for sheet in relabellings.sheets()])
    return np.fmax(null, 0.0, out=null)


def _count_raw(relabellings: Relabellings, evidence: Evidence) -> Ints:
    observed = evidence.observed(relabellings.codes)
    return (_all_statistics(relabellings, evidence) >= observed[:, None] - TIE).sum(axis=1)


def _block_minima(
    relabellings: Relabellings, block: tuple[Evidence, Ints]
) -> tuple[NDArray[np.uint8], Ints]:
    """Whether the block's running minimum reaches each raw count (as bits), and where it ends."""
    evidence, raw = block
    null = _all_statistics(relabellings, evidence)
    order = np.argsort(null, axis=1)
    is_new = np.diff(np.take_along_axis(null, order, axis=1), axis=1) > TIE
    reaching = np.empty_like(order)
    np.put_along_axis(reaching, order, relabellings.count - run_starts(is_new), axis=1)
    np.minimum.accumulate(reaching, axis=0, out=reaching)
    return np.packbits(reaching <= raw[:, None], axis=1), reaching[-1].copy()
