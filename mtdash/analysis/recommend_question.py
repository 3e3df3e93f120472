"""The model in which a question is best asked, and the question that a factorial design adds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mtdash.analysis.checks.column_names import hint_of
from mtdash.analysis.checks.shared import sampled
from mtdash.data import Measurements
from mtdash.data.asking import asked, leaves_groups_out
from mtdash.data.questions import with_formula
from mtdash.data.quoting import joined_by_and, quoted
from mtdash.data.roles import factorial_pairs, factors_of, roles_of, usual_kind, with_roles
from mtdash.errors import InputError
from mtdash.stats.models.moments import summarise

# The variance of all groups over that of the two compared. Below this range the other groups
# would make the test too lenient, and above it they would cost more power than they bring.
POOLABLE = (0.8, 1.5)


@dataclass(frozen=True)
class OfferedQuestion:
    question: str
    sentence: str
    design: dict[str, Any]  # keywords of `with_design`


def as_number(data: Measurements) -> tuple[Measurements, list[str]]:
    """Groups that are the values of an amount become a slope. Codes, such as 1, 2, 3, stay."""
    name = str(data.group_column)
    if data.hypothesis is not None or len(data.levels) < 3 or leaves_groups_out(data):
        return data, []
    if usual_kind(data.design_sheet[name]) != "number":
        return data, []
    try:
        slope = with_roles(data, roles_of(data).testing({name: "number"}))
    except InputError:
        return data, []
    return slope, [
        f"{quoted(name)} is a number, so its slope is tested, and not {len(data.levels)} separate "
        "groups. That finds steady trends; if its values are only labels, make it a category."
    ]


def with_all_samples(data: Measurements) -> tuple[Measurements, list[str]]:
    """Two of several groups are compared in a fit on all, if the others are about as noisy."""
    if not leaves_groups_out(data) or len(data.levels) != 2:
        return data, []
    try:
        whole = with_formula(data)
    except InputError:
        return data, []
    ratio = _variance(whole, whole.levels) / _variance(whole, data.levels)
    if not POOLABLE[0] <= ratio <= POOLABLE[1]:
        how = "less" if ratio < 1 else "more"
        said = f"The other groups vary {how} than these two, so their samples stay out of the fit."
        return data, [said] * bool(np.isfinite(ratio))
    return whole, [
        f"All {len(whole.samples)} samples are fitted, not only those of the two groups compared: "
        "the others help to measure the noise."
    ]


def _variance(data: Measurements, levels: tuple[str, ...]) -> float:
    """Within these groups, for a typical feature, without the bias of few degrees of freedom."""
    from scipy.special import digamma

    study = sampled(data)
    parts = [summarise(study.values[:, study.codes == data.levels.index(x)]) for x in levels]
    half_df = np.sum([np.maximum(n - 1, 0) for n, _, _ in parts], axis=0) / 2
    squares = np.nansum([squares for _, _, squares in parts], axis=0)
    usable = (half_df > 0) & (squares > 0)
    if not usable.any():
        return np.nan
    return float(np.exp(np.mean(np.log(squares[usable] / 2) - digamma(half_df[usable]))))


def interaction_offer(data: Measurements) -> OfferedQuestion | None:
    """It is only offered, since which question matters is not for the data to say."""
    roles = roles_of(data)
    names = tuple(roles.tested) if len(roles.tested) > 1 else _second_factor(data)
    if names is None or (data.hypothesis and len(data.hypothesis.contrast.variables) == len(names) and len(asked(data).contrast) == 1):
        return None
    try:
        if roles.crossed and data.hypothesis:
            crossed = data.with_design(contrast=None)
        elif len(roles.tested) == 1 or list(factorial_pairs(data.design_sheet, list(names))):
            crossed = with_roles(data, roles.testing(dict.fromkeys(names, "category")))
        else:
            return None
    except InputError:
        return None
    choice, design = asked(crossed), crossed.design_choices
    if len(choice.contrast) > 1 or not crossed.hypothesis or len(crossed.hypothesis.contrast.variables) < 2:
        return None
    sentence = (
        f"{joined_by_and(map(quoted, names))} form a factorial design, so you can also ask about "
        f"their interaction: {choice.question} That is design={design['design']!r} with "
        f"contrast={choice.contrast[0]!r}."
    )
    keywords = {name: design.get(name) for name in ("design", "contrast", "adjust_for")}
    return OfferedQuestion(choice.question, sentence, keywords)


def _second_factor(data: Measurements) -> tuple[str, str] | None:
    """The two that the groups combine, or else the groups and a condition that crosses them."""
    roles, sheet = roles_of(data), data.design_sheet
    [(tested, kind)] = roles.tested.items()
    if kind != "category" or (factors := factors_of(sheet, tested)):
        return None if kind != "category" else factors
    order = ("condition", "baseline", None)
    others = [x for x in sheet.columns if hint_of(x) in order and x not in (tested, roles.subject)]
    others.sort(key=lambda name: order.index(hint_of(name)))
    for first, second in factorial_pairs(sheet, [tested, *others]):
        if first == tested and usual_kind(sheet[second]) == "category":
            return second, first
    return None
