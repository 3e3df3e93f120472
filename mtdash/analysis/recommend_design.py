"""The design that the sample sheet and the data call for."""

from mtdash.analysis.checks.sheet import column_outcome, remedy_for, repeats_subjects
from mtdash.analysis.checks.survey import Column, survey
from mtdash.analysis.recommend_question import as_number, combined_factors, with_all_samples
from mtdash.data import Measurements
from mtdash.data.grouping import control_level
from mtdash.data.quoting import quoted
from mtdash.errors import InputError
from mtdash.stats.batches import Progress

MOST_STEPS = 8


def chosen_design(
    data: Measurements, progress: Progress
) -> tuple[Measurements, list[str], list[str]]:
    """The data under that design, the reasons for it, and questions that only the user can answer.

    Columns come in one at a time, since the first often explains the rest. What the user has
    chosen stays.
    """
    data, reasons = as_number(data)
    data, for_samples = with_all_samples(data)
    reasons += for_samples
    questions: list[str] = []
    tried: set[tuple[str, bool]] = set()
    for _ in range(MOST_STEPS):
        wanted = [
            column
            for column in survey(data, progress).columns
            if (column.name, column.holds_subjects) not in tried and _is_wanted(data, column)
        ]
        if not wanted:
            break
        column = min(wanted, key=_rank)
        tried.add((column.name, column.holds_subjects))
        remedy = remedy_for(data, column)
        assert remedy is not None
        try:
            data = data.with_design(**remedy.design)
        except InputError as error:
            questions.append(f"{quoted(column.name)} could not be taken into account. {error}")
            continue
        reasons.append(_reason(column))
        if column.biases and column.hint in (None, "condition") and not column.holds_subjects:
            questions.append(
                f"Is {quoted(column.name)} a result of the treatment? It is adjusted for as if it "
                "were not; if it is, that removes part of the real effect."
            )
    factors = combined_factors(data)  # they name the groups again, and no one need be asked
    for column in survey(data, progress).columns:
        if column.name in factors:
            continue
        if column.coincides and (outcome := column_outcome(data, column)):
            questions.append(outcome.sentence)
        elif column.may_be_result and (column.biases or column.is_lopsided):
            questions.append(
                f"Is {quoted(column.name)} a result of the treatment? It goes with the groups and "
                "may be, so it is not adjusted for. If it is not, adjust for it."
            )
    data = _control_last(data, reasons)
    return data, reasons, questions


def _is_wanted(data: Measurements, column: Column) -> bool:
    if remedy_for(data, column) is None:
        return False
    if column.holds_subjects:
        return repeats_subjects(column)
    if column.may_be_result:
        return False
    if column.layout == "pairs" and (column.hint == "subject" or column.adds_noise):
        return True
    return column.biases or column.worth_adjusting


def _rank(column: Column) -> tuple[bool, float]:
    """Subjects first, the coarsest of them; then what explains most."""
    if column.holds_subjects:
        return False, column.n_categories
    return True, -column.influence.share


def _reason(column: Column) -> str:
    name = quoted(column.name)
    explains = f"explains {max(column.influence.share, 0):.0%} of the variance within the groups"
    if column.holds_contrast:
        return f"Samples that share a {name} are not independent, so they are taken as correlated."
    if column.holds_subjects:
        return f"Samples that share a {name} are not independent, so each counts once in a group."
    if column.layout == "pairs":
        return f"{name} pairs the samples and {explains}, so they are compared within pairs."
    goes = "goes with the groups and " * column.biases
    return f"{name} {goes}{explains}, so it is adjusted for."


def _control_last(data: Measurements, reasons: list[str]) -> Measurements:
    control = control_level(data.levels)
    if control is None or len(data.levels) != 2 or {"levels", "design"} & set(data.design_choices):
        return data
    other = next(level for level in data.levels if level != control)
    reasons.append(
        f"{quoted(control)} is named like a control, so the effect is {quoted(other)} minus it."
    )
    return data if data.levels[1] == control else data.with_design(levels=[other, control])
