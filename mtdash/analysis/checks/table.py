"""The table of checks. An entry here appears in the verdict, on the page and in the report."""

from functools import partial
from typing import Any

from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks import (
    coarse,
    composition,
    depth,
    filled,
    hidden,
    logged,
    mock,
    p_values,
    rules,
    samples,
    sheet,
    variances,
)
from mtdash.analysis.checks.entry import Check, Outcome
from mtdash.analysis.memo import Memo, memo_of
from mtdash.stats.batches import Progress

# Causes come before their symptoms, since the first objection is the verdict's reason.
_ENTRIES: tuple[Check[Any], ...] = (
    sheet.SUBJECTS,
    sheet.COLUMNS,
    samples.COPIES,
    depth.DEPTH,
    logged.LOGGED,
    depth.MISSING,
    filled.FILLED,
    depth.LEVELS,
    composition.COMPOSITION,
    hidden.HIDDEN,
    rules.RULE_COLUMNS,
    rules.GROUP_RULES,
    p_values.PICKED,
    variances.VARIANCES,
    mock.MOCK,
    coarse.COARSE,
    p_values.COVARIATE,
    p_values.INFLATION,
    p_values.SHAPE,
    p_values.DESIGN,
)
CHECKS = {check.name: check for check in _ENTRIES}

_PENDING = Outcome("pending", "Checking…")
_SETTINGS_KEPT = 64


def evidence(result: Analysis, name: str) -> Any:
    """What the check measured, or None until it has run."""
    return _memo(result, name).peek(CHECKS[name].key(result.any_effect))


def outstanding(result: Analysis) -> list[Check[Any]]:
    return [check for check in _applicable(result) if evidence(result, check.name) is None]


def run_check(result: Analysis, name: str, progress: Progress = lambda share: None) -> Any:
    check, result = CHECKS[name], result.any_effect
    return _memo(result, name).get(check.key(result), partial(check.measure, result, progress))


def run_checks(result: Analysis, progress: Progress | None = None) -> None:
    waiting = outstanding(result)

    def report(step: int, share: float) -> None:
        if progress is not None:
            progress((step + share) / len(waiting))

    for step, check in enumerate(waiting):
        report(step, 0)
        run_check(result, check.name, partial(report, step))


def outcomes(result: Analysis) -> dict[str, Outcome]:
    """Of each check that applies, as far as it has run. It measures nothing."""
    said, result = {}, result.any_effect
    for check in _applicable(result):
        found = evidence(result, check.name)
        if outcome := _PENDING if found is None else check.judge(result, found):
            said[check.name] = outcome
    return said


def outcome_of(result: Analysis, name: str) -> Outcome | None:
    """Of one check, which is run now if need be."""
    check, result = CHECKS[name], result.any_effect
    return check.judge(result, run_check(result, name)) if check.applies(result) else None


def p_values_in_doubt(result: Analysis) -> str | None:
    """Why the p-values are invalid whatever θ and the method are. It waits for those checks."""
    plain = result.with_settings(theta=0.0, method="bh")
    said = (outcome_of(plain, check.name) for check in _ENTRIES if check.of_p_values)
    return next((outcome.seen for outcome in said if outcome and outcome.status == "invalid"), None)


def _applicable(result: Analysis) -> list[Check[Any]]:
    return [check for check in _ENTRIES if check.applies(result.any_effect)]


def _memo(result: Analysis, name: str) -> Memo[Any]:
    return memo_of(result.data, f"check {name}", _SETTINGS_KEPT)
