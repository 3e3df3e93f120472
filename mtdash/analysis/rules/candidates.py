"""The rules that each field usually writes, for the kind of data at hand."""

from collections.abc import Iterator

import numpy as np

from mtdash.analysis.memo import memo_of
from mtdash.analysis.rules.columns import BIOTYPES, MAF, QUALITIES, column_names, input_column
from mtdash.analysis.rules.evaluation import passing
from mtdash.analysis.rules.meaning import applies_to, rules_for
from mtdash.analysis.rules.rule import Quorum, Rule
from mtdash.data import Data, Measurements, PValues
from mtdash.data.vocabulary import ColumnRoles, Role, key
from mtdash.stats.arrays import Mask
from mtdash.stats.filtering.expression import smallest_group

SPARSE = 0.5  # of the cells are 0, in the rows that have any reads
FEWEST_KEPT = 0.02  # of the rows
GAPS = 0.01  # of the cells are missing
_PEPTIDES = ("razoruniquepeptides", "uniquepeptides", "peptides")
# Programs whose abundance column has a known scale, and the cuts that their guides use.
_ABUNDANCES = {"basemean": (1, 5, 10, 50), "logcpm": (0, 1, 2), "avelogcpm": (0, 1, 2)}


def usual_candidates(data: Data) -> list[str]:
    """Canonical texts, the most usual first. Each keeps some rows, and none the same as another.

    A text can hold several rules, joined by "and". They depend on no p-value.
    """
    return list(memo_of(data, "usual rules").get(None, lambda: _distinct(data)))


def _distinct(data: Data) -> tuple[str, ...]:
    usual = _for_matrix(data) if isinstance(data, Measurements) else _for_table(data)
    found: dict[bytes, str] = {}
    for text in map(str, (*usual, *_for_annotations(data))):
        if applies_to(data, text):
            rules = rules_for(data, text)
            if _leaves_enough(data, mask := passing(data, rules)):
                found.setdefault(np.packbits(mask).tobytes(), " and ".join(map(str, rules)))
    return tuple(found.values())


def _leaves_enough(data: Data, mask: Mask) -> bool:
    if np.count_nonzero(mask) < max(FEWEST_KEPT * data.n_features, 2):
        return False
    counts = data.study.counts if isinstance(data, Measurements) else None
    return counts is None or bool((counts[mask] > 0).any(axis=0).all())


def _for_matrix(data: Measurements) -> Iterator[str]:
    study = data.study
    smallest = Quorum(round(smallest_group(study)))
    if study.counts is not None:
        seen = study.counts > 0
        if seen[seen.any(axis=1)].mean() < 1 - SPARSE:
            yield from (f"detected in {share}% of samples" for share in (25, 10, 50))
            yield from (f"count >= 2 in {smallest}", "total >= 10", "edgeR")
        else:
            yield from ("edgeR", f"cpm >= 1 in {smallest}", f"count >= 10 in {smallest}")
            yield from ("total >= 10", "total > 0")
        return
    values = study.values
    if np.isnan(values).mean() >= GAPS:
        if study.n_groups > 1:
            yield from ("detected in 70% of any group", "detected in 2 samples of each group")
        yield from (f"detected in {share}% of samples" for share in (50, 70, 100))
        return
    if (values == 0).mean() >= SPARSE / 2 and not (values < 0).any():
        yield from (f"value > 0 in {share}% of samples" for share in (25, 10, 50))
        return
    means = np.nanmean(values[~np.isnan(values).all(axis=1)], axis=1)
    low, middle = _round(np.quantile(means, [0.25, 0.5]))
    yield from (f"value > {low} in {smallest}", f"value > {middle} in 25% of samples")
    yield from (f"mean >= {low}", f"mean >= {middle}")


def _for_table(data: PValues) -> Iterator[Rule | str]:
    names = {key(name): name for name in column_names(data)}
    quality = next((names[each] for each in QUALITIES if each in names), None)
    if "maf" in names:
        common = Rule("column", MAF, cut=0.01)
        if quality:
            yield f"{common} and {Rule('column', quality, cut=0.8)}"
        yield from (Rule("column", MAF, cut=cut) for cut in (0.01, 0.05, 0.001))
    if quality:
        yield from (Rule("column", quality, cut=cut) for cut in (0.8, 0.3))
    roles = ColumnRoles(data.origin.roles)
    for name in (
        roles.named(Role.ABUNDANCE, data.candidate_covariates)[:1]
        or (roles.named(Role.SIZE, data.candidate_covariates)[:1])
    ):
        quantiles = _round(np.nanquantile(data.covariates[name], [0.1, 0.25, 0.5]))
        yield from (Rule("column", name, cut=x) for x in _ABUNDANCES.get(key(name), quantiles))


def _for_annotations(data: Data) -> Iterator[Rule]:
    names = {key(name): name for name in column_names(data)}
    for name in [names[each] for each in BIOTYPES if each in names][:1]:
        words = input_column(data, name).categories[1]
        for word in [word for word in words if key(word) == "proteincoding"][:1]:
            yield Rule("column", name, "==", values=(word,))
    for name in [names[each] for each in _PEPTIDES if each in names][:1]:
        yield Rule("column", name, cut=2)


def _round(values: np.ndarray) -> list[float]:
    return [float(f"{value:.2g}") for value in values]
