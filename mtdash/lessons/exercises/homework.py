"""One student's data and answers."""

import unicodedata
from collections.abc import Callable
from hashlib import sha256
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from mtdash.data import Measurements
from mtdash.datasets import load_bundled
from mtdash.errors import InputError
from mtdash.lessons.exercises.checking import TASKS, Feedback, check_function, share_of_nulls
from mtdash.stats import adjust
from mtdash.stats.arrays import Study
from mtdash.stats.models.parametric import welch_t

PATIENTS = 30  # in each group; with the lecture's 16, most corrections leave next to nothing
ALPHA, LAMBDA = 0.05, 0.5
PI0_TOLERANCE = 0.00051  # three decimals


class Exercises:
    """The exercises of one student, whose number picks 30 + 30 patients from the ALL data.

    The number may be any text. Case and spaces do not matter, but leading zeros do.
    `first` and `second` are the two groups, as genes × patients.
    """

    def __init__(self, student: str | int) -> None:
        self.student = _plain(student)
        data = load_bundled("all")
        assert isinstance(data, Measurements)
        self._groups = []
        for code in (0, 1):
            # By hash, since numpy does not promise the same random numbers in every version.
            members = np.flatnonzero(data.study.codes == code)
            chosen = sorted(sorted(members, key=lambda i: self._lot(data.samples[i]))[:PATIENTS])
            values = data.study.values[:, chosen].astype(float)
            self._groups.append(pd.DataFrame(values, data.features, data.samples[chosen]))
        self.first, self.second = (group.copy() for group in self._groups)

    def __repr__(self) -> str:
        genes = len(self._groups[0])
        return f"Student {self.student}: {genes:,} genes in {PATIENTS} + {PATIENTS} patients."

    def check(self, name: str, function: Callable[..., Any]) -> Feedback:
        """Try a function as "bonferroni", "holm", "bh" or "pi0". The result is true if right."""
        if not isinstance(name, str) or name not in TASKS:
            raise InputError(f"There is no exercise {name!r}. Choose from: {', '.join(TASKS)}.")
        if not callable(function):
            raise InputError(
                f'Give the function itself, with no brackets: check("{name}", {name}).'
            )
        return check_function(name, function)

    def check_answers(self, **given: Any) -> Feedback:
        """Say which of the numbers are right, without giving the others away."""
        answers = self.answers()
        for name in given.keys() - answers.keys():
            raise InputError(f"There is no question {name!r}. Choose from: {', '.join(answers)}.")
        faults = {name: _fault(name, given.get(name), answers) for name in answers}
        lines = [f"✗ {name}: {fault}" if fault else f"✓ {name}" for name, fault in faults.items()]
        return Feedback(not any(faults.values()), "\n".join([repr(self), *lines]))

    def answers(self) -> dict[str, float]:
        """For the lecturer: the discoveries at α = 0.05 by Welch's t, and π0 at λ = 0.5."""
        p = welch_t(Study(np.hstack(self._groups), np.repeat([0, 1], PATIENTS))).p_value
        adjusted = {name: adjust(p, method=name) for name in ("bonferroni", "holm", "bh")}
        pi0 = share_of_nulls(p, LAMBDA)
        values = {"uncorrected": p, **adjusted, "qvalue": pi0 * adjusted["bh"]}
        return {name: int(np.sum(each <= ALPHA)) for name, each in values.items()} | {"pi0": pi0}

    def _lot(self, sample: object) -> bytes:
        return sha256(f"{self.student}\n{sample}".encode(errors="replace")).digest()


def _plain(student: Any) -> str:
    if isinstance(student, Real) and not isinstance(student, bool) and student % 1 == 0:
        student = format(student, "d" if isinstance(student, Integral) else ".0f")
    text = unicodedata.normalize("NFKC", student).casefold() if isinstance(student, str) else ""
    if not text.strip():
        raise InputError(f'Give a student number in quotes, such as "s0123456", not {student!r}.')
    return "".join(text.split())


def _fault(name: str, value: Any, answers: dict[str, float]) -> str:
    if value is None or value is Ellipsis:
        return "not answered yet."
    if np.ndim(value) or not isinstance(np.asarray(value).item(), Real):
        return "give one number." + " np.sum counts the True values." * (name != "pi0")
    if name == "pi0":
        right = abs(value - answers[name]) <= PI0_TOLERANCE
        return "" if right else f"give the share at λ = {LAMBDA}, to three decimals or more."
    if value == answers[name]:
        return ""
    if value % 1:
        return "give a count of genes, not a share."
    for other, answer in answers.items():
        if value == answer and other != "pi0":
            return f"that is the count for {other}."
    return (
        f"count the values at or below {ALPHA}. If you changed your number, run every cell again."
    )
