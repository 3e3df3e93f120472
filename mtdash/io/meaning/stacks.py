"""Find comparisons that are stacked in one table: the same features recur under each."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from mtdash.data.quoting import listed, quoted
from mtdash.data.vocabulary import FROM_LABELS, PLACES, ColumnRoles, Role, key
from mtdash.io.guesses import Guesses
from mtdash.io.meaning.identifiers import coordinate_columns, coordinates_as_text
from mtdash.io.meaning.producer import Producer, columns_like, described
from mtdash.io.options import refuse_options
from mtdash.io.parsing.table import Table, choose
from mtdash.stats.arrays import Ints, Mask

_MOST_COMPARISONS = 1000
_MOST_TRIED = 12
_NO_LABELS = FROM_LABELS | {Role.ABUNDANCE, Role.FREQUENCY, Role.SIZE, Role.ANNOTATION, Role.ID}


@dataclass(frozen=True, eq=False)
class Stack:
    columns: tuple[str, ...]
    parts: list[tuple[str, ...]]  # each comparison's cell in each of those columns
    codes: Ints

    @property
    def names(self) -> list[str]:
        between = " vs " if key(self.columns[0]) in ("sample1", "group1") else " / "
        return [between.join(parts) for parts in self.parts]

    @property
    def title(self) -> str:
        return described(self.columns)

    def warning(self) -> str:
        return (
            f"The table stacks {len(self.parts)} comparisons, one for each {self.title} "
            f"({listed(self.names, 8)}). They are treated as one family of tests. Choose a "
            "comparison (--comparison) to analyse it alone."
        )


def chosen_rows(stack: Stack | None, wanted: str | None, guesses: Guesses) -> Mask | None:
    """The rows of one comparison, or None for all rows."""
    if stack is None:
        refuse_options("a table of one comparison", comparison=wanted)
        return None
    names = stack.names
    guesses.offer("comparison", names)
    # PLINK adds a row for each covariate of the model beside the variant's own, ADD.
    for at, column in enumerate(stack.columns):
        if wanted is None and key(column) == "test" and "ADD" in [p[at] for p in stack.parts]:
            wanted = "ADD"
    if wanted is None:
        return None
    # Where several columns name a comparison, a cell of one will do.
    codes = [code for code, parts in enumerate(stack.parts) if str(wanted) in parts]
    name = str(wanted) if codes and wanted not in names else choose(wanted, names, "comparison")
    rows = np.isin(stack.codes, [names.index(name)] if name in names else codes)
    guesses.chosen["comparison"] = name
    guesses.notes.append(
        f"The table stacks {len(names)} comparisons. Read the {int(rows.sum()):,} of its "
        f"{len(rows):,} rows whose {stack.title} is {quoted(name)}."
    )
    guesses.steps.append(f"Of {len(names)} comparisons, {name} was analysed.")
    return rows


def find_stack(
    table: Table, producer: Producer, roles: ColumnRoles, taken: Collection[str]
) -> Stack | None:
    if own := [n for n in columns_like(producer.comparison, table.names) if _varies(table, n)]:
        return _stack_of(table, own)
    # A linear model's tidy table has a row for each term. Elsewhere a term names the feature.
    terms = [n for n in table.names if key(n) == "term" and _has_intercept(table, n)]
    named = [n for n in roles.named(Role.COMPARISON, table.names) + terms if _varies(table, n)]
    others = [
        name
        for name in table.names[:60]
        if name not in (*named, *taken) and roles.of(name) not in _NO_LABELS
        if key(name) not in PLACES and _has_few_values(table, name)
    ]
    labels = (named + sorted(others, key=lambda name: table.content(name) != "text"))[:_MOST_TRIED]
    markers = "pvaladj" in map(key, table.names)
    sure = [n for n in named if key(n) in ("contrast", "comparison", *["cluster"] * markers)][:1]
    for name, features in _repeating_features(table, roles, named) if labels else ():
        usable = [label for label in labels if label != name]
        if columns := _telling_apart(table, features, usable, sure, named):
            return _stack_of(table, columns)
    return _stack_of(table, sure) if sure else None


def _repeating_features(
    table: Table, roles: ColumnRoles, named: Sequence[str]
) -> list[tuple[str, Ints]]:
    """The columns that may name a feature, and repeat; the most varied first."""
    words = [name for name in table.names[:10] if table.content(name) == "text"]
    names = [*roles.named(Role.ID, table.names)[:4], *words[:4], table.names[0]]
    found = {
        name: _codes(table.text(name))
        for name in dict.fromkeys(names)
        if name not in named and key(name) not in PLACES and roles.of(name) not in FROM_LABELS
    }
    if placed := coordinate_columns(table):
        found[""] = _codes(coordinates_as_text(table, placed))
    repeating = [entry for entry in found.items() if 0 < entry[1].max() < 0.9 * len(table) - 1]
    return sorted(repeating, key=lambda entry: -entry[1].max())


def _telling_apart(
    table: Table, features: Ints, labels: Sequence[str], sure: list[str], named: Sequence[str]
) -> list[str]:
    """The fewest columns under which each feature has one row, if there are such."""
    codes = {name: _codes(table.text(name)) for name in labels}
    chosen, rows, n_features = list(sure), len(table), features.max() + 1
    keys = _crossed(features, codes[sure[0]]) if sure else features
    while keys.max() + 1 < rows and len(chosen) < 3:
        trials = {name: _crossed(keys, codes[name]) for name in labels if name not in chosen}
        gains = {name: trial.max() - keys.max() for name, trial in trials.items()}
        # A column with many values tells rows apart by chance, so the plainest good one is taken.
        good = [name for name in trials if gains[name] > 0.05 * rows]
        good = [name for name in good if name in named or _is_crossed(features, codes[name])]
        if not good:
            break
        best = min(good, key=lambda name: (name not in named, -gains[name]))
        chosen, keys = [*chosen, best], trials[best]
    distinct = keys.max() + 1
    if distinct <= 0.9 * rows or n_features >= 0.9 * distinct:
        return []
    return sorted(chosen, key=table.names.index)


def _is_crossed(features: Ints, labels: Ints) -> bool:
    """Whether most features occur under most labels, or each label's rows lie together."""
    n_features, n_labels = features.max() + 1, labels.max() + 1
    if n_labels > max(n_features, 20):
        return False
    together = np.count_nonzero(np.diff(labels)) + 1 == n_labels
    return bool(together or _crossed(features, labels).max() + 1 > 0.7 * n_features * n_labels)


def _stack_of(table: Table, columns: Sequence[str]) -> Stack:
    texts = [table.text(name) for name in columns]
    codes = _codes(texts[0])
    for text in texts[1:]:
        codes = _crossed(codes, _codes(text))
    firsts = np.unique(codes, return_index=True)[1]
    parts = zip(*(text.take(firsts).to_pylist() for text in texts), strict=True)
    return Stack(tuple(columns), list(parts), codes)


def _codes(text: pa.ChunkedArray) -> Ints:
    return text.combine_chunks().dictionary_encode().indices.to_numpy()


def _crossed(first: Ints, second: Ints) -> Ints:
    return pd.factorize(first.astype(np.int64) * (int(second.max()) + 1) + second)[0]


def _varies(table: Table, name: str) -> bool:
    return 2 <= len(table.text(name).unique()) <= min(_MOST_COMPARISONS, len(table) / 2)


def _has_few_values(table: Table, name: str) -> bool:
    return 1 / min(len(table), 600) < table.distinct_share(name, 600) <= 1 / 2


def _has_intercept(table: Table, name: str) -> bool:
    return "intercept" in map(key, table.text(name).unique()[:_MOST_COMPARISONS].to_pylist())
