"""Candidate filters side by side: what each tests and finds, and whether it keeps error control."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mtdash.analysis.automatic import AUTO, sound_filters, why_not_blind
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.column_filters import column_values
from mtdash.analysis.declaration import Stage
from mtdash.analysis.keywords import with_own_filter
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.rules import rules_for, usual_candidates
from mtdash.analysis.rules.verdicts import LEVELS
from mtdash.analysis.settings import DECLARED, THETA_RULES, Settings, overridden, settings_for
from mtdash.analysis.theory import theory_verdict
from mtdash.data import Data, Measurements
from mtdash.errors import InputError
from mtdash.stats.arrays import Ints
from mtdash.stats.batches import Progress

Candidate = str | Sequence[str] | Mapping[str, Any]  # rules, or keywords of `analyze`
ALL_CHECKED = 12  # up to this many candidates, the checks run on each
MOST_USUAL = 5
NO_FILTER_AT_ALL = {"keep": None, "theta": 0.0, "cutoff": None}
LOOKING = (
    "Picking the filter with the most discoveries is looking at the data: on pure noise it can "
    "triple the FDR."
)
_NUMBER = re.compile(r"[-−]?\d[\d.]*(e[-+]?\d+)?")


@dataclass(eq=False)
class Compared:
    """One candidate's result, without the stages behind it: a hundred would not fit in memory."""

    label: str
    data: Data
    settings: Settings
    n_tested: int
    rejected: Ints
    verdict: str  # the theory's, until the checks have lowered it
    reason: str
    checked: bool = False


def usual_filters(analysis: CheckedAnalysis) -> list[Candidate]:
    """What the field would try on such data. They depend on no p-value."""
    data, test = analysis.data, analysis.settings.test
    usual: list[Candidate] = [{}] * (test != "voom")
    usual += usual_candidates(data)[:MOST_USUAL]
    sound = sound_filters(data, test, analysis.settings.min_fold)
    if isinstance(data, Measurements) and data.study.counts is None and "variance" in sound:
        usual[MOST_USUAL - 1 :] = [{"filter": "variance", "theta": 0.5}]
    return usual + [automatic_filter(analysis)] * bool(sound and not why_not_blind(data))


def automatic_filter(analysis: CheckedAnalysis) -> dict[str, Any]:
    """Counts get their usual rule first, as with voom: θ cannot keep low counts out of the fit."""
    data = analysis.data
    counts = isinstance(data, Measurements) and data.study.counts is not None
    first = usual_candidates(data)[:1] if counts and analysis.settings.test != "voom" else []
    return {"filter": AUTO, "keep": first or None}


def changes_for(candidate: Any) -> dict[str, Any]:
    """The settings that put a candidate in the place of the present filter."""
    if isinstance(candidate, Mapping):
        return overridden(NO_FILTER_AT_ALL, dict(candidate))
    if isinstance(candidate, str | list | tuple):
        return {**NO_FILTER_AT_ALL, "keep": candidate}
    raise InputError(
        'A candidate is a rule such as "total >= 10", a list of rules, or settings such as '
        f'{{"filter": "mean", "theta": 0.3}}; got {candidate!r:.60}.'
    )


def compared(
    analysis: CheckedAnalysis, candidate: Candidate, progress: Progress | None = None
) -> Compared:
    data, changes = with_own_filter(analysis.data, changes_for(candidate))
    settings = settings_for(data, **analysis.settings.unblinded().as_dict() | changes)
    other = _analysis(analysis, data, settings).refuse_idle_cutoff().compute(progress=progress)
    rows = other.decision.rejected_rows()
    return Compared(
        _label(analysis, other), data, settings, other.n_tested, rows, *theory_verdict(other)
    )


def check(analysis: CheckedAnalysis, row: Compared, progress: Progress | None = None) -> None:
    if not row.checked:
        other = _analysis(analysis, row.data, row.settings)
        other.run_checks(progress)
        row.verdict, row.reason, row.checked = other.verdict, other.reason, True


def in_all(rows: Iterable[Compared]) -> Ints:
    """The discoveries that every candidate makes."""
    rejected = [row.rejected for row in rows]
    found, times = np.unique(np.concatenate([np.empty(0, np.intp), *rejected]), return_counts=True)
    return found[times == len(rejected)]


def gained_and_lost(analysis: CheckedAnalysis, rows: Iterable[Compared]) -> list[tuple[int, int]]:
    present = np.zeros(analysis.n_features, dtype=bool)
    present[analysis.decision.rejected_rows()] = True
    shared = [(len(row.rejected), int(np.count_nonzero(present[row.rejected]))) for row in rows]
    return [(own - both, analysis.n_rejected - both) for own, both in shared]


def compare_filters(analysis: CheckedAnalysis, candidates: Any = None) -> pd.DataFrame:
    if candidates is None:
        candidates = usual_filters(analysis)
    elif isinstance(candidates, str | Mapping) or not isinstance(candidates, Iterable):
        candidates = [candidates]
    rows = []
    for place, candidate in enumerate(candidates, 1):
        try:
            rows.append(compared(analysis, candidate))
        except InputError as error:
            raise InputError(f"Candidate {place}: {error}") from None
    families: dict[object, list[Compared]] = {}
    for row in rows:
        family = _family(row) if len(rows) > ALL_CHECKED else id(row)
        families.setdefault(family, []).append(row)
    for members in families.values():
        _check_by_halving(analysis, sorted(members, key=lambda row: row.n_tested))
    changes = np.array(gained_and_lost(analysis, rows), dtype=np.int64).reshape(-1, 2)
    table = pd.DataFrame(
        {
            "n_tested": [row.n_tested for row in rows],
            "n_rejected": [len(row.rejected) for row in rows],
            "gained": changes[:, 0],
            "lost": changes[:, 1],
            "verdict": [row.verdict for row in rows],
            "checked": [row.checked for row in rows],
        },
        pd.Index([row.label for row in rows], name="filter"),
    )
    table.attrs = {"in_all": analysis.data.features[in_all(rows)].tolist(), "note": LOOKING}
    return table


def _family(row: Compared) -> object:
    """The same for candidates that differ only in their cuts. A name may hold digits too."""
    names = [rule.name for rule in rules_for(row.data, row.settings.rules)]
    own = row.settings.filter
    values = column_values(row.data, own).tobytes() if own in row.data.origin.own_columns else b""
    return _NUMBER.sub("", row.label), row.verdict, own, hash(values), *names


def _check_by_halving(analysis: CheckedAnalysis, rows: list[Compared]) -> None:
    """Of one rule at many cuts, those between two that the checks judge alike take that verdict."""
    for end in (rows[0], rows[-1]):
        check(analysis, end)
    if rows[0].verdict == rows[-1].verdict:
        for row in rows[1:-1]:
            row.verdict = max(row.verdict, rows[0].verdict, key=LEVELS.index)
    elif len(rows) > 2:
        _check_by_halving(analysis, rows[: len(rows) // 2 + 1])
        _check_by_halving(analysis, rows[len(rows) // 2 :])


def _analysis(analysis: CheckedAnalysis, data: Data, settings: Settings) -> CheckedAnalysis:
    """Another fit gets its own pipeline, or it would push the present one out of the cache."""
    same_fit = settings.seen_by(Stage.FIT) == analysis.settings.seen_by(Stage.FIT)
    shared = same_fit and data is analysis.data
    return CheckedAnalysis(analysis.pipeline if shared else Pipeline(data), settings)


def _label(present: CheckedAnalysis, other: CheckedAnalysis) -> str:
    settings, name = other.asked, other.filter_label
    parts = [" and ".join(settings.rules)] * bool(settings.rules)
    if settings.cutoff is not None:
        parts.append(f"{name} >= {settings.cutoff:g}")
    elif settings.theta in THETA_RULES:
        parts.append(f"θ = {other.theta:.2g} on {name} ({THETA_RULES[str(settings.theta)]})")
    elif settings.theta:
        parts.append(f"θ = {settings.theta:g} on {name}")
    rest = [
        DECLARED[name].in_words(name, value)
        for name, value in settings.as_dict().items()
        if name not in ("filter", *NO_FILTER_AT_ALL)
        and value != getattr(present.settings.unblinded(), name)
    ]
    return "; ".join([", then ".join(parts) or "no filter", *rest])
