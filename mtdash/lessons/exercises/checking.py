"""Runs a student's function on several inputs, and says what is wrong with it."""

import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from io import StringIO
from typing import Any, NamedTuple

import numpy as np

from mtdash.lessons.exercises import mistakes
from mtdash.stats import adjust
from mtdash.stats.arrays import Floats

Case = tuple[Any, ...]  # the arguments of one call, the p-values first

# Short enough to work by hand. Between them they need the cap and both running extremes.
_SHORT = (
    [0.04, 0.01, 0.03, 0.02],
    [0.6, 0.011, 0.9, 0.01, 0.012, 0.55, 0.2],
    [0.001, 0.008, 0.039, 0.041, 0.27],
)
_LONG = ((np.arange(1, 201) * 0.6180339887) % 1) ** 3
_AWKWARD = {
    "equal p-values, which must get equal answers": [0.02, 0.3, 0.02, 0.004, 0.02, 0.3],
    "a single p-value": [0.03],
    "p-values of exactly 0 and 1": [1.0, 0.0, 0.2],
    "very small p-values. Do not round": [3e-12, 0.4, 1e-20],
}


@dataclass(frozen=True)
class Feedback:
    """Shows as its text, and is true if all was right."""

    right: bool
    text: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.text


class Task(NamedTuple):
    solution: Callable[..., Any]
    algorithm: mistakes.Algorithm
    cases: Sequence[Case]
    awkward: dict[str, Case]
    returns: str


def share_of_nulls(p: Floats, lam: float) -> float:
    return min(float(np.mean(p > lam)) / (1 - lam), 1.0)


def _correction(method: str, algorithm: mistakes.Algorithm) -> Task:
    cases = [(np.array(p),) for p in (*_SHORT, _LONG)]
    awkward = {what: (np.array(p),) for what, p in _AWKWARD.items()}
    returns = "one adjusted p-value for each p-value"
    return Task(partial(adjust, method=method), algorithm, cases, awkward, returns)


# No p-value equals its λ, so that > and ≥ are both right.
_PI0_CASES = [
    (np.array([0.01, 0.7, 0.02, 0.3, 0.9, 0.04, 0.001, 0.1]), 0.5),
    (np.array(_SHORT[1]), 0.25),
    (np.array([0.95, 0.2, 0.85, 0.6]), 0.8),
    (_LONG, 0.3),
]
TASKS = {
    "bonferroni": _correction("bonferroni", mistakes.BONFERRONI),
    "holm": _correction("holm", mistakes.HOLM),
    "bh": _correction("bh", mistakes.BH),
    "pi0": Task(share_of_nulls, mistakes.PI0, _PI0_CASES, {"λ = 0": (_LONG, 0.0)}, "one number"),
}


class _Unusable(Exception):
    """The attempt gave nothing that could be compared with the answer."""


def check_function(name: str, function: Callable[..., Any]) -> Feedback:
    task = TASKS[name]
    try:
        faults = _faults(name, task, function)
    except _Unusable as problem:
        faults = [str(problem)]
    if faults:
        return Feedback(False, "\n".join([f"✗ {name} is not right yet.", *faults]))
    return Feedback(True, f"✓ {name} is right on all {len(task.cases) + len(task.awkward)} inputs.")


def _faults(name: str, task: Task, function: Callable[..., Any]) -> list[str]:
    outputs = [_call(name, task, function, case) for case in task.cases]
    for case, output in zip(task.cases, outputs, strict=True):
        if not _same(output, task.solution(*case)):
            return [*_hints(task, outputs), _example(name, task, case, output)]
    for what, case in task.awkward.items():
        output = _call(name, task, function, case)
        if not _same(output, task.solution(*case)):
            return [f"It fails only on {what}.", _example(name, task, case, output)]
    return []


def _call(name: str, task: Task, function: Callable[..., Any], case: Case) -> Floats:
    p, printed, call = case[0].copy(), StringIO(), _written(name, case)
    try:
        with redirect_stdout(printed), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            output = function(p, *case[1:])
    except Exception as error:
        raise _Unusable(_crash(call, function, error)) from None
    if output is None or output is Ellipsis:
        advice = "Printing only shows a value: end" if printed.getvalue() else "Write it, and end"
        raise _Unusable(f"It returns nothing. {advice} with a return statement.")
    if not np.array_equal(p, case[0]):
        raise _Unusable(
            "It changes the array that it is given, so the caller's p-values are lost. p.sort(), "
            "p *= … and p[i] = … all do that, and so does writing to q after q = p. Use a copy."
        )
    return _numbers(output, np.shape(task.solution(*case)), call, task.returns)


def _numbers(output: Any, shape: tuple[int, ...], call: str, returns: str) -> Floats:
    try:
        values = np.asarray(output)
    except ValueError:  # ragged
        values = np.asarray(None)
    if values.dtype == bool:
        raise _Unusable(f"It returns True or False. Return {returns}, and compare with α later.")
    if values.dtype.kind not in "iuf":
        raise _Unusable(f"{call} returns a {type(output).__name__}. It must return {returns}.")
    if values.shape != shape:
        got = f"an array of shape {values.shape}" if values.ndim else "one number"
        if values.ndim == 1:
            got = f"{len(values):,} value{'s' * (len(values) != 1)}"
        advice = ""
        if shape and values.size == 1:
            advice = " Is the return inside a loop, or np.min used for np.minimum?"
        elif values.size > len(_LONG):
            advice = " Does it use the notebook's own p-values in place of its argument?"
        raise _Unusable(f"{call} returns {got}. It must return {returns}.{advice}")
    return values.astype(float)


def _crash(call: str, function: Callable[..., Any], error: Exception) -> str:
    own_file = getattr(getattr(function, "__code__", None), "co_filename", None)
    own = [step for step in traceback.extract_tb(error.__traceback__) if step.filename == own_file]
    text = f"{call} stopped with {type(error).__name__}: {error}"
    if own:
        text += f"\nThat was in line {own[-1].lineno}" + (f": {own[-1].line}" * bool(own[-1].line))
    if "truth value of an array" in str(error):
        text += "\nmin, max and if take single numbers. For arrays, see np.minimum and np.maximum."
    elif isinstance(error, ZeroDivisionError | IndexError):
        text += "\nIs a rank off by one? Python counts from 0, and ranks from 1."
    return text


def _hints(task: Task, outputs: list[Floats]) -> list[str]:
    pairs = list(zip(task.cases, outputs, strict=True))
    with np.errstate(all="ignore"):
        for ways, hints in task.algorithm.mixes():
            if all(_same(output, task.algorithm.run(*ways, *case)) for case, output in pairs):
                return hints
    right = [
        np.allclose(output, task.solution(*case), rtol=0, atol=0.005) for case, output in pairs
    ]
    if all(right):
        return ["The values are close, but not exact. Do not round them."]
    if all(np.array_equal(output, np.round(output)) for output in outputs):
        return [
            "All values are whole numbers. Does the array that holds them have an integer type?"
        ]
    if any(_same(output, task.solution(*case)) for case, output in pairs):
        return ["It is right on some inputs only. Is a number fixed that should come from p?"]
    return ["Work this input by hand, and print each step of your function to see where they part."]


def _same(output: Any, expected: Any) -> bool:
    return bool(np.allclose(output, expected, rtol=1e-9, atol=0, equal_nan=True))


def _example(name: str, task: Task, case: Case, output: Floats) -> str:
    expected, call = np.asarray(task.solution(*case)), _written(name, case)
    if expected.size > 10:
        place = int(np.argmin(np.isclose(output, expected, rtol=1e-9, atol=0)))
        call, output, expected = f"{call}[{place}]", output[place], expected[place]
    digits = 4 if _shown(output) != _shown(expected) else 12
    return f"\n{call}\n  gives     {_shown(output, digits)}\n  should be {_shown(expected, digits)}"


def _written(name: str, case: Case) -> str:
    return f"{name}({', '.join(map(_shown, case))})"


def _shown(values: Any, digits: int = 4) -> str:
    if not np.ndim(values):
        return f"{float(values):.{digits}g}"
    if len(values) > 10:
        return f"{len(values)} p-values"
    return f"[{', '.join(_shown(value, digits) for value in values)}]"
