"""The model in which a question is best asked, and the question that a factorial design adds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mtdash.analysis.checks.column_names import hint_of
from mtdash.analysis.checks.shared import sampled
from mtdash.data import Measurements
from mtdash.data.asking import asked, leaves_groups_out
from mtdash.data.formulas.contrast import names_in
from mtdash.data.questions import with_formula
from mtdash.data.quoting import joined_by_and, quoted
from mtdash.data.roles import factorial_pairs, factors_of, roles_of, usual_kind, with_roles
from mtdash.errors import InputError
from mtdash.stats.models.moments import summarise

# The variance of all groups over that of the two compared. Below this range the other groups
# would make the test too lenient, and above it they would cost more power than they bring.
POOLABLE = (0.9, 1.5)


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
    try:
        if roles.crossed:
            crossed = data.with_design(contrast=None)
        elif pair := combined_factors(data) or _crossing(data):
            crossed = with_roles(data, roles.testing(dict.fromkeys(pair, "category")))
        else:
            return None
    except InputError:
        return None
    choice, design = asked(crossed), crossed.design_choices
    names = names_in(choice.contrast[0], list(data.design_sheet.columns))
    if len(choice.contrast) > 1 or len(names) < 2 or choice == asked(data):
        return None
    sentence = (
        f"{joined_by_and(map(quoted, names))} are crossed, so you can also test their interaction: "
        f"{choice.question} Its design is {design['design']}, with the contrast "
        f"{choice.contrast[0]}."
    )
    keywords = {name: design.get(name) for name in ("design", "contrast", "adjust_for")}
    return OfferedQuestion(choice.question, sentence, keywords)


def combined_factors(data: Measurements) -> tuple[str, ...]:
    """The two columns that the one tested category combines, if it does."""
    first, *others = roles_of(data).tested
    return () if others else factors_of(data.design_sheet, first) or ()


def _crossing(data: Measurements) -> tuple[str, ...]:
    """Two categories with replicates in every cell. A batch or a subject is no second factor."""
    roles, sheet = roles_of(data), data.design_sheet
    order = ("condition", "baseline", None)
    tested = next(iter(roles.tested))
    if data.hypothesis is not None:
        tested = data.hypothesis.contrast.variables[0].sources[0]
    if roles.tested[tested] != "category":
        return ()
    kinds = {**roles.adjusted, **roles.tested}
    others = [x for x in sheet.columns if hint_of(x) in order and x not in (tested, roles.subject)]
    others.sort(key=lambda name: (name not in roles.tested, order.index(hint_of(name))))
    for first, second in factorial_pairs(sheet, [tested, *others]):
        alone = set(roles.tested) <= {first, second}  # no other term would be lost
        if first == tested and alone and kinds.get(second, usual_kind(sheet[second])) == "category":
            return second, first
    return ()
