"""Double sampling on the ALL data, where the hidden samples can check the answer."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

import numpy as np

from mtdash.data import Measurements
from mtdash.datasets import load_bundled
from mtdash.errors import InputError
from mtdash.labs.double_sampling.comparison import Cohort, Comparison
from mtdash.labs.double_sampling.rates import Procedure
from mtdash.simulate.design import check_count
from mtdash.stats import adjust
from mtdash.stats.arrays import Floats, Ints, Mask
from mtdash.stats.batches import map_batches
from mtdash.stats.models.parametric import student_t
from mtdash.stats.random_streams import stream

MOST_KEPT = 37
# Both rules look at all 79 samples, which a real study could not do.
PROBE_RULES = {
    "correlated": "has the highest mean squared within-group correlation with the other probes",
    "different": "has the largest |t| between the groups",
}


def check_subsample(rule: str, n: int) -> None:
    if rule not in PROBE_RULES:
        raise InputError(f"The probe must be one of {', '.join(PROBE_RULES)}, not {rule!r}.")
    check_count("The number kept", n, 2)
    if n > MOST_KEPT:
        raise InputError(f"ALL's smaller group has {MOST_KEPT} samples, so {n} cannot be kept.")


def _all() -> Measurements:
    data = load_bundled("all")
    assert isinstance(data, Measurements)
    return data


@cache
def _probe(rule: str) -> tuple[int, Floats]:
    """The covariate's row, and the full data's BH values for all the other rows."""
    study = _all().study
    p = student_t(study).p_value
    if rule == "different":
        row = int(np.argmin(p))
    else:
        groups = [study.values[:, study.codes == code] for code in (0, 1)]
        unit = np.hstack([group - group.mean(axis=1, keepdims=True) for group in groups])
        unit /= np.linalg.norm(unit, axis=1, keepdims=True)
        row = int(np.argmax(np.sum(unit @ (unit.T @ unit) * unit, axis=1)))
    return row, adjust(np.delete(p, row), method="bh")


@lru_cache(maxsize=2)
def subsample(rule: str = "correlated", n: int = 7, seed: int = 0) -> Cohort:
    """Keep n random samples of each group, and one probe for all 79 as the covariate."""
    data = _all()
    check_subsample(rule, n)
    row, full_adjusted = _probe(rule)
    rng, values = stream(seed, "subsample"), data.study.values
    orders = [rng.permutation(np.flatnonzero(data.study.codes == code)) for code in (0, 1)]
    y1, y2 = (np.delete(values[:, order[:n]], row, axis=0) for order in orders)
    z1, z2 = (values[row, order] for order in orders)
    probe = str(data.features[row])
    origin = replace(data.origin, seed=seed).noting(
        f"The covariate is probe {probe}, which {PROBE_RULES[rule]}. It was chosen on all "
        f"{values.shape[1]} samples, with hindsight that a real study lacks, and is not tested."
    )
    features = data.features.delete(row)
    return Cohort(features, y1, y2, z1, z2, data.levels, probe, origin, None, full_adjusted)


@dataclass(frozen=True, eq=False)
class Subsamples:
    """Counts as subsamples × (Student's t, double sampling)."""

    n_full: int  # discoveries with every sample measured
    found: Ints
    confirmed: Ints  # those of `found` that the full data find too
    ranked: Ints  # how many of the full data's discoveries are among the `n_full` smallest p

    @property
    def unconfirmed(self) -> Ints:
        return self.found - self.confirmed


def many_subsamples(
    rule: str,
    n: int,
    procedure: Procedure,
    *,
    runs: int = 200,
    seed: int = 0,
    executor: Executor | None = None,
) -> Iterator[Subsamples]:
    """Yield the subsamples so far. The first is `subsample(rule, n, seed)`."""
    n_full = int(np.sum(_probe(rule)[1] <= procedure.alpha))
    counts = np.empty((3, runs, 2), dtype=np.intp)
    work = partial(_count, rule, n, procedure)
    for run, outcome in enumerate(map_batches(work, range(seed, seed + runs), executor=executor)):
        counts[:, run] = outcome
        yield Subsamples(n_full, *counts[:, : run + 1])


def _count(rule: str, n: int, procedure: Procedure, seed: int) -> Ints:
    comparison = Comparison(subsample.__wrapped__(rule, n, seed), procedure)
    full = comparison.reference
    assert full is not None

    def count(rejected: Mask, p: Floats) -> list[int]:
        best = np.argsort(p)[: full.sum()]
        return [int(rejected.sum()), int(full[rejected].sum()), int(full[best].sum())]

    single = count(comparison.by_single, comparison.single_p)
    return np.transpose([single, count(comparison.by_double, comparison.test.p_value)])
