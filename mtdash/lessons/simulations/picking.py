"""Lists that are picked after seeing the results, and what can still be said of them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from mtdash.lessons.simulations.z_tests import two_sided, z_scores
from mtdash.stats.arrays import Floats, Ints, Mask
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.stats.post_hoc.bounds import Bound

M, ALPHA, RUNS = 2000, 0.1, 300
PATHWAY, PATHWAY_RUNS = 50, 1000


@cache
def noise() -> Floats:
    """One study's p-values, all of true nulls."""
    return np.random.default_rng(0).random(M)


class BhDiscoveries(NamedTuple):
    """What BH finds in one study."""

    change: Floats
    z: Floats
    real: Mask

    def picked(self, by: str, share: float) -> Ints:
        """The given share of them, with the largest "change" or the smallest "p"."""
        order = np.argsort(-np.abs(self.change if by == "change" else self.z))
        return order[: max(round(share * len(order)), 1)]


@cache
def discoveries() -> list[BhDiscoveries]:
    """A tenth of the genes change by 1. Each gene has its own standard error, which is known."""
    rng, real = np.random.default_rng(1), np.arange(M) < M // 10
    errors = rng.lognormal(np.log(0.4), 0.8, (RUNS, M))
    changes = real * rng.choice([-1, 1], (RUNS, M)) + errors * rng.standard_normal((RUNS, M))
    studies = []
    for change, z in zip(changes, changes / errors, strict=True):
        p = two_sided(z)
        order = np.argsort(p)
        found = order[ADJUSTMENTS["bh"].rule(p[order], M) <= ALPHA]
        studies.append(BhDiscoveries(change[found], z[found], real[found]))
    return studies


@cache
def subset_fdr(by: str, share: float) -> float:
    return float(np.mean([np.mean(~each.real[each.picked(by, share)]) for each in discoveries()]))


@cache
def ranked_study() -> tuple[Floats, Mask]:
    """One study's p-values in order, and which are real."""
    p = two_sided(z_scores(1, M, M // 10, 3.0)[0])
    order = np.argsort(p)
    return p[order], order < M // 10


def simes(p: Floats) -> Bound:
    """With the plain cut-offs αk/m, which a student can follow by hand."""
    return Bound.of(np.ceil(p * len(p) / ALPHA))


@cache
def first_false_claim(family: str) -> Ints:
    """In each study of noise, the first pathway said to hold a real effect, counted from 1.

    The bound's cut-offs come from the "pathway" alone, or from "all" the genes.
    """
    p = np.sort(np.random.default_rng(2).random((PATHWAY_RUNS, M // PATHWAY, PATHWAY)))
    cuts = ALPHA * np.arange(1, PATHWAY + 1) / (PATHWAY if family == "pathway" else M)
    claims = np.any(p <= cuts, axis=-1)
    return np.where(claims.any(axis=1), claims.argmax(axis=1) + 1, M)
