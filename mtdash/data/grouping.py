"""From a label per sample to the groups and pairs that are compared."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mtdash.data.quoting import counted, listed, quoted
from mtdash.errors import InputError
from mtdash.stats.arrays import Ints, Mask

GROUPS_GIVEN_BY = "The groups are given by {}."

_CONTROLS = re.compile(
    r"controls?|ctr?ls?|ctr|cntl|con|cont|un(treated|trt|stim(ulated)?|infected|exposed|affected)|"
    r"wt|wildtype|neg(ative)?|normal|healthy|baseline|ref(erence)?|vehicle|veh|dmso|pbs|saline|"
    r"mock|sham|placebo|naive|parental|scrambled?|scr|nt|ntc|pre|before|none|no|false"
)
# These name a control only as the whole label: "no" does, "patient no 3" does not.
_ONLY_ALONE = frozenset({"no", "none", "false", "con", "cont", "ref"})


@dataclass(frozen=True, eq=False)
class Grouping:
    levels: tuple[str, ...]
    kept: Mask  # over all samples
    codes: Ints  # over the kept samples
    notes: tuple[str, ...]


def label_text(label: Any) -> str:
    """A label as text: "" when it is missing, and "1" for 1.0."""
    if not isinstance(label, str):
        if pd.api.types.is_scalar(label) and pd.isna(label):
            return ""
        if isinstance(label, float | np.floating) and float(label).is_integer():
            return str(int(label))
    return unicodedata.normalize("NFC", str(label).strip())


def words_in(name: str) -> list[str]:
    """In lower case, split at punctuation, digits and capitals: "siCtrl_2" has "si" and "ctrl"."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def control_level(levels: Iterable[str]) -> str | None:
    """The one level whose name says that it is the control, such as "untreated" or "WT"."""
    names = [str(level) for level in levels]
    spelt = {name: "".join(words_in(name)) for name in names}

    def is_zero(name: str) -> bool:
        return bool(re.fullmatch(r"[^\W\d]*[\s_]?0+(\.0+)?\s?[^\W\d]*", name))

    def negates_another(name: str) -> bool:
        others = (spelt[other] for other in names if other != name and spelt[other])
        return any(
            spelt[name] == no + other for other in others for no in ("non", "not", "no", "un")
        )

    def marks(name: str) -> int:
        return sum(bool(_CONTROLS.fullmatch(w)) for w in set(words_in(name)) - _ONLY_ALONE)

    most = max([1, *map(marks, names)])
    for found in (
        [name for name in names if negates_another(name)],
        [name for name in names if _CONTROLS.fullmatch(spelt[name])],
        [name for name in names if marks(name) == most],
        [name for name in names if is_zero(name)],
    ):
        if found:
            return found[0] if len(found) == 1 else None
    return None


def levels_of(groups: pd.Series) -> list[str]:
    """The labels in use: in a Categorical's own order, or else sorted."""
    used = {label_text(label) for label in groups} - {""}
    if isinstance(groups.dtype, pd.CategoricalDtype):
        ordered = dict.fromkeys(map(label_text, groups.cat.categories))
        return [level for level in ordered if level in used]
    try:
        return sorted(sorted(used), key=float)
    except ValueError:
        return sorted(used)


def group_samples(groups: pd.Series, samples: pd.Index, levels: Sequence[Any] | None) -> Grouping:
    labels = pd.Index([label_text(label) for label in groups], dtype=object)
    found = levels_of(groups)
    if levels is None and "" in labels:
        raise InputError(
            f"No group is given for sample {listed(samples[labels == ''], 5)}. Give one, or name "
            f"the levels to compare ({listed(found)}) so that other samples are left out."
        )
    chosen = found if levels is None else _chosen(levels, found)
    if len(chosen) < 2:
        raise InputError(f"There is only one group, {listed(chosen)}. A test needs at least two.")
    codes = pd.Index(chosen, dtype=object).get_indexer(labels)
    kept = codes >= 0
    sizes = np.bincount(codes[kept], minlength=len(chosen))
    if (sizes < 2).any():
        code = int(np.argmin(sizes))
        raise InputError(
            f"Group {quoted(chosen[code])} has only one sample, {listed(samples[codes == code])}. "
            f"Each group needs at least two. The groups are {listed(chosen)}."
        )
    notes = []
    if not kept.all():
        notes.append(
            f"Left out {counted(int((~kept).sum()), 'sample')} in none of these groups: "
            f"{listed(samples[~kept], 5)}."
        )
    return Grouping(tuple(chosen), kept, codes[kept].astype(np.intp), tuple(notes))


def every_sample(n: int) -> Grouping:
    """For a formula, which needs no groups."""
    return Grouping(("",), np.ones(n, dtype=bool), np.zeros(n, dtype=np.intp), ())


def sizes_note(levels: Sequence[str], sizes: Ints, noun: str) -> str:
    sized = [f"{quoted(level)} ({n} {noun})" for level, n in zip(levels, sizes, strict=True)]
    if len(levels) == 2:
        return f"The effect is {sized[0]} minus {sized[1]}."
    return f"{len(levels)} groups are compared: {', '.join(sized)}."


def _chosen(levels: Sequence[Any], found: list[str]) -> list[str]:
    if not pd.api.types.is_list_like(levels, allow_sets=False) or len(levels) < 2:
        raise InputError(f"levels must list at least two of the groups {listed(found)}.")
    chosen = [label_text(level) for level in levels]
    for level in chosen:
        if level not in found:
            raise InputError(f"There is no group {quoted(level)}. The groups are {listed(found)}.")
        if chosen.count(level) > 1:
            raise InputError(f"levels names {quoted(level)} twice.")
    return chosen


def pair_samples(pairs: pd.Series, samples: pd.Index, grouping: Grouping) -> Ints:
    """Each kept sample's pair, numbered from 0."""
    if len(grouping.levels) != 2:
        raise InputError(f"Pairs need two groups. Choose two levels of {listed(grouping.levels)}.")
    labels = np.array([label_text(label) for label in pairs], dtype=object)[grouping.kept]
    samples = samples[grouping.kept]
    if (labels == "").any():
        raise InputError(f"No pair is given for sample {listed(samples[labels == ''], 5)}.")
    codes, names = pd.factorize(labels)
    for code, name in enumerate(names):
        if sorted(grouping.codes[codes == code]) != [0, 1]:
            raise InputError(
                f"Pair {quoted(name)} holds {listed(samples[codes == code], 5)}, but a pair needs "
                f"exactly one sample from each of {listed(grouping.levels)}."
            )
    return codes.astype(np.intp)
