"""The relabellings of the samples that permutation methods run through."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import factorial, prod
from typing import Any, TypeVar

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Ints, Options, Study
from mtdash.stats.batches import map_batches
from mtdash.stats.models.blocks import Blocks
from mtdash.stats.models.moments import pair_columns
from mtdash.stats.random_streams import stream

Outcome = TypeVar("Outcome")

CHUNK = 128  # relabellings per random stream; changing it changes what a seed gives
MAX_TASKS = 32
SHEET = 8  # chunks
KEPT_CELLS = 2**24
ENDLESS = 10**15  # more draws than anyone waits for


def arrangements(labels: Ints) -> int:
    """In how many distinct orders these labels can stand."""
    return factorial(len(labels)) // prod(map(factorial, Counter(labels.tolist()).values()))


def why_not_permuted(study: Study) -> str | None:
    if not study.intercept:
        return "a model without an intercept tests the level itself, which no permutation moves"
    return None


def places_in_design(study: Study) -> Ints:
    """A label that two samples share if the model treats them alike: unadjusted, their group."""
    if not study.adjusted:
        return study.codes
    parts = [study.codes, study.blocks, study.strata, study.nuisance, study.tested]
    if study.subjects is not None:
        parts.append(np.bincount(study.subjects)[study.subjects])
    rows = np.column_stack([part for part in parts if part is not None])
    return np.unique(rows, axis=0, return_inverse=True)[1].reshape(-1)


def first_samples(labels: Ints) -> Ints:
    """For each label, the first sample that has it."""
    return np.unique(labels, return_index=True)[1]


@dataclass(frozen=True, eq=False)
class Relabellings:
    """All of them, or the observed labels followed by random draws.

    The labels are those of `places_in_design`. Paired samples only ever swap labels with each
    other, and the samples of a block or a stratum keep theirs among themselves. Correlated samples
    stay together: they are shuffled within their subject, which trades with others of its size.
    """

    codes: Ints
    partners: tuple[Ints, Ints] | None
    strata: Ints | None
    count: int
    possible: int
    seed: int
    subjects: tuple[Ints, ...] = ()  # for each size, subjects × their samples
    _kept: dict[int, Ints] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}  # quicker to draw again than to send

    @classmethod
    def of(cls, study: Study, permutations: int, seed: int) -> "Relabellings":
        if permutations < 1:
            raise InputError(f"The number of permutations must be at least 1, not {permutations}.")
        if reason := why_not_permuted(study):
            raise InputError(f"The samples cannot be permuted: {reason}.")
        partners = None if study.pairs is None else pair_columns(study)
        codes, strata = places_in_design(study), _strata(study)
        if study.subjects is not None:
            subjects = tuple(members for _, members in Blocks(study.subjects).members)
            possible = prod(_subject_arrangements(codes[members]) for members in subjects)
            return cls(codes, None, None, permutations, possible, seed, subjects)
        possible = prod(arrangements(codes[members]) for members in _members(study))
        return cls(codes, partners, strata, min(permutations, possible), possible, seed)

    @property
    def exhaustive(self) -> bool:
        return self.count == self.possible and not self.subjects

    @property
    def chunks(self) -> range:
        return range(-(-self.count // CHUNK))

    def labels(self, chunk: int) -> Ints:
        """Relabellings × samples. A chunk is the same whoever computes it, and whenever."""
        numbers = np.arange(chunk * CHUNK, min((chunk + 1) * CHUNK, self.count))
        labels = np.tile(self.codes, (len(numbers), 1))
        rng = stream(self.seed, "relabelling", chunk)
        if self.partners is not None:
            first, second = self.partners
            if self.exhaustive:
                swapped = (numbers[:, None] >> np.arange(len(first))) & 1
            else:
                swapped = rng.integers(2, size=(len(numbers), len(first)))
            labels[:, first], labels[:, second] = swapped, 1 - swapped
        elif self.subjects:
            for members in self.subjects:
                order = np.argsort(rng.random((len(numbers), len(members))), axis=1)
                labels[:, members] = rng.permuted(self.codes[members][order], axis=2)
        elif self.exhaustive:
            return self._enumerated(numbers)
        elif self.strata is None:
            rng.permuted(labels, axis=1, out=labels)
        else:
            shuffled = np.argsort(self.strata + rng.random(labels.shape), axis=1)
            labels[:, np.argsort(self.strata, kind="stable")] = self.codes[shuffled]
        if chunk == 0:
            labels[0] = self.codes
        return labels

    def sheets(self) -> Iterator[Ints]:
        """All the labels, for work that passes over them many times. The first ones are kept."""
        compact = np.min_scalar_type(self.codes.max())
        for start in self.chunks[::SHEET]:
            sheet = self._kept.get(start)
            if sheet is None:
                chunks = self.chunks[start : start + SHEET]
                sheet = np.vstack([self.labels(chunk) for chunk in chunks]).astype(compact)
                if (start + SHEET) * CHUNK * len(self.codes) <= KEPT_CELLS:
                    self._kept[start] = sheet
            yield sheet

    def _enumerated(self, numbers: Ints) -> Ints:
        """Each number's digits, in a mixed base, choose an order in each stratum."""
        strata = np.zeros_like(self.codes) if self.strata is None else self.strata
        labels = np.empty((len(numbers), len(strata)), dtype=np.intp)
        for stratum in np.unique(strata):
            names, own = np.unique(self.codes[strata == stratum], return_inverse=True)
            numbers, digits = np.divmod(numbers, arrangements(own))
            labels[:, strata == stratum] = names[_in_dictionary_order(own, digits)]
        return labels

    def map(self, work: Callable[[range], Outcome], options: Options) -> Iterator[Outcome]:
        """Run `work` on runs of chunks: long runs on an executor, as each ships the matrix."""
        chunks = self.chunks
        step = 1 if options.executor is None else -(-len(chunks) // MAX_TASKS)
        runs = [chunks[start : start + step] for start in chunks[::step]]
        return map_batches(work, runs, executor=options.executor, progress=options.progress)


def equivalent_splits(study: Study) -> int:
    """How many ways of renaming the groups are among the relabellings, the real names included."""
    if not _of_groups(study):
        return 1
    mixed = _mixed(study)
    sizes = [np.bincount(study.codes[members], minlength=study.n_groups) for members in mixed]
    alike = Counter(map(tuple, np.transpose(sizes).tolist()))
    return prod(factorial(groups) for own, groups in alike.items() if any(own))


def other_splits(study: Study, count: int, seed: int) -> tuple[Ints, int]:
    """Up to `count` relabellings that split the samples unlike each other and the real groups.

    Returns whose place each sample takes in each, and how many such splits there are.
    """
    mixed, labels = _mixed(study), _tested_labels(study)
    relabellings = Relabellings.of(study, 1, seed)
    possible = relabellings.possible
    if _of_groups(study):
        possible = prod(arrangements(labels[members]) for members in mixed)
    possible = possible // equivalent_splits(study) - 1
    count, n = min(count, possible), len(study.codes)
    if count < 1:
        return np.empty((0, n), dtype=np.intp), possible
    # Where most splits are wanted, listing all is quicker than waiting for the last to be drawn.
    listing = relabellings.possible <= 8 * count and study.subjects is None
    relabellings = replace(relabellings, count=relabellings.possible if listing else ENDLESS)
    first, movable = first_samples(relabellings.codes), np.concatenate(mixed)

    def keys(sources: Ints) -> list[bytes]:
        groups = labels[sources[:, movable]]
        if not _of_groups(study):
            return [row.tobytes() for row in groups]
        starts = [(groups == group).argmax(axis=1) for group in range(study.n_groups)]
        renamed = np.take_along_axis(np.column_stack(starts), groups, axis=1)
        return [row.tobytes() for row in renamed]

    found = dict.fromkeys(keys(np.arange(n)[None]), np.arange(n))
    for chunk in relabellings.chunks:
        sources = first[relabellings.labels(chunk)]
        for key, row in zip(keys(sources), sources, strict=True):
            found.setdefault(key, row)
        if len(found) > count and not listing:
            break
    others = np.array(list(found.values())[1:])
    if listing:
        others = stream(seed, "other splits").permutation(others)
    return others[:count], possible


def _subject_arrangements(labels: Ints) -> int:
    """Of subjects × samples."""
    kinds = np.unique(np.sort(labels, axis=1), axis=0, return_inverse=True)[1]
    return arrangements(kinds.reshape(-1)) * prod(map(arrangements, labels))


def _of_groups(study: Study) -> bool:
    """Whether a relabelling is a new split of independent samples into the groups."""
    return study.tested is None and study.subjects is None


def _strata(study: Study) -> Ints | None:
    if study.subjects is not None:
        return None
    return next((s for s in (study.pairs, study.blocks, study.strata) if s is not None), None)


def _members(study: Study) -> list[Ints]:
    """The sets of samples that trade labels."""
    strata = _strata(study)
    if strata is None:
        return [np.arange(len(study.codes))]
    ends = np.unique(strata, return_counts=True)[1].cumsum()
    return np.split(np.argsort(strata, kind="stable"), ends[:-1])


def _mixed(study: Study) -> list[Ints]:
    labels = _tested_labels(study)
    return [members for members in _members(study) if np.ptp(labels[members])]


def _tested_labels(study: Study) -> Ints:
    return study.codes if _of_groups(study) else places_in_design(study)


def _in_dictionary_order(codes: Ints, numbers: Ints) -> Ints:
    n, each = len(codes), np.arange(len(numbers))
    labels = np.empty((len(numbers), n), dtype=np.intp)
    unused = np.tile(np.bincount(codes), (len(numbers), 1))
    completions = np.full(len(numbers), arrangements(codes))
    for sample in range(n):
        by_group = completions[:, None] * unused // (n - sample)
        ends = by_group.cumsum(axis=1)
        labels[:, sample] = group = (numbers[:, None] >= ends).sum(axis=1)
        completions = by_group[each, group]
        numbers = numbers - (ends[each, group] - completions)
        unused[each, group] -= 1
    return labels
