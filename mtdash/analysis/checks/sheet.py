"""The checks that read the sample sheet: unused columns, and repeated subjects."""

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.entry import Check, Outcome, Remedy, objection
from mtdash.analysis.checks.shared import is_matrix, matrix_of
from mtdash.analysis.checks.survey import Column, Survey, survey
from mtdash.data import Measurements
from mtdash.data.quoting import listed, quoted
from mtdash.stats.batches import Progress


def repeats_subjects(column: Column) -> bool:
    named = column.hint in ("subject", "technical") and column.layout == "nested"
    named = named or (column.hint == "subject" and column.holds_contrast)
    return column.holds_subjects and (column.biases or named)


def only_renames_groups(column: Column) -> bool:
    """The numbers cannot tell another name for the groups from a batch that coincides with them."""
    if column.hint in ("technical", "subject", "baseline"):
        return False
    return column.hint is not None or column.echoes_groups


def remedy_for(data: Measurements, column: Column) -> Remedy | None:
    """The change of design that takes this column into account, if there is one."""
    chosen, name = data.design_choices, column.name
    if column.coincides:
        return None
    has_units = "subject" in chosen or "pair" in chosen
    if column.holds_subjects:
        others = [term for term in chosen.get("adjust_for", ()) if term not in (name, column.term)]
        design = {"subject": name, "adjust_for": others}
        if column.holds_contrast and column.complete:
            return Remedy(f"Correlate within {name}", design=design | {"repeats": "correlated"})
        return Remedy(f"Count each {name} once", design=design) if column.complete else None
    if column.layout == "pairs" and not has_units and column.complete:
        return Remedy(f"Pair by {name}", design={"pair": name})
    if column.influence.df_left < thresholds.COLUMN_LEAST_DF:
        return None
    adjusted = [term for term in chosen.get("adjust_for", ()) if term != name]
    return Remedy(f"Adjust for {name}", design={"adjust_for": [*adjusted, column.term]})


def column_outcome(data: Measurements, column: Column) -> Outcome | None:
    """What there is to say of one column, if anything."""
    name, found = quoted(column.name), column.influence
    remedy = remedy_for(data, column)
    explains = f"explains {found.share:.{0 if found.share > 0.02 else 1}%} of the variance"
    if column.holds_subjects:
        return _subjects_outcome(column, remedy) if repeats_subjects(column) else None
    if column.coincides:
        return _coincidence(column)
    if column.biases:
        seen = (
            f"{name} goes with the groups and {explains} within them, so it can pass for an effect."
        )
        if column.may_be_result:
            advice = "Is it a result of the treatment? If not, adjust for it."
            return Outcome("unproven", seen, advice, remedy, column.name)
        advice = "Adjust for it." if remedy else "There are too few samples to adjust for it."
        return Outcome(objection(column.is_serious), seen, advice, remedy, column.name)
    if remedy is None:
        return None
    if column.layout == "pairs" and (column.adds_noise or column.hint == "subject"):
        seen = f"{name} pairs the samples, and the test does not use the pairs."
        gain = (
            f"They explain {found.share:.0%} of the variance, so pairing"
            if column.adds_noise
            else "Pairing"
        )
        return Outcome("advice", seen, f"{gain} should find more.", remedy, column.name)
    if column.worth_adjusting:
        seen = f"{name} {explains} within the groups, but hardly goes with them."
        advice = "It costs power, not validity: adjusting for it should find more."
        return Outcome("advice", seen, advice, remedy, column.name)
    if column.is_lopsided and column.hint in ("baseline", "technical"):
        seen = f"{name} differs between the groups, but is not seen to move the data."
        return Outcome(
            "advice", seen, "Adjust for it if you know that it matters.", remedy, column.name
        )
    return None


def _subjects_outcome(column: Column, remedy: Remedy | None) -> Outcome:
    name, found = quoted(column.name), column.influence
    alike = (
        f"samples that share one are alike ({found.share:.0%} of the variance)"
        if column.moves and found.share >= 0.01
        else "samples that share one are not independent"
    )
    if column.layout == "nested":
        seen = f"The groups share no {name}, which has {column.n_categories} values, and {alike}."
    else:
        seen = f"Each {name} has several samples in a group, and {alike}."
    severe = column.moves and column.is_serious and column.hint != "condition"
    advice = f"Take {name} as the subject, so that each counts once."
    if column.holds_contrast:
        seen = f"The contrast runs between the values of {name}, and {alike}."
        advice = f"Take {name} as the subject, with correlated repeats."
    return Outcome(objection(severe), seen, advice, remedy, column.name)


def _coincidence(column: Column) -> Outcome | None:
    name = quoted(column.name)
    if only_renames_groups(column):
        does = "subdivide the groups" if column.influence.df else "name the groups again"
        seen = f"{name} seems to {does}, so it is not adjusted for."
        advice = "Is that all it is? If it is a batch, its effect cannot be told from theirs."
        return Outcome("unchecked", seen, advice, column=column.name)
    if column.hint is None and column.influence.df > 1 and not column.moves:
        return None
    seen = f"The groups share no {name}, so its effect cannot be told from theirs."
    advice = (
        "Does it only name the groups again? If so, take it out of the sheet."
        if column.hint is None
        else "No analysis can mend that: it takes samples of both groups that share one."
    )
    return Outcome("unproven", seen, advice, column=column.name)


_GRAVITY = ("invalid", "unproven", "advice", "unchecked")


def _gravest(data: Measurements, columns: list[Column]) -> Outcome | None:
    said = [outcome for column in columns if (outcome := column_outcome(data, column))]
    if not said:
        return None
    first, *others = sorted(said, key=lambda outcome: _GRAVITY.index(outcome.status))
    also = [other.column for other in others if other.failed == first.failed and other.remedy]
    advice = first.advice + f" See also {listed(also, 3)}." * bool(also)
    return Outcome(first.status, first.seen, advice, first.remedy, first.column)


def _columns(result: Analysis, progress: Progress) -> tuple[Survey, Outcome]:
    data = matrix_of(result)
    found = survey(data, progress)
    outcome = _gravest(data, [column for column in found.columns if not column.holds_subjects])
    if outcome is None and found.too_large:
        outcome = Outcome(
            "unchecked", f"{listed(found.too_large, 3)} has too many values to check."
        )
    subjects = {column.name for column in found.columns if repeats_subjects(column)}
    others = [column.name for column in found.columns if column.name not in subjects]
    if outcome is None and others:
        names = listed(dict.fromkeys(others), 4)
        outcome = Outcome("passed", f"No unused column ({names}) is seen to bias the comparison.")
    return found, outcome or Outcome(
        "unchecked",
        "Nothing further is known about the samples.",
        "A batch or a subject that is recorded nowhere may go unseen.",
    )


def _subjects(result: Analysis, progress: Progress) -> tuple[Survey, Outcome | None]:
    data = matrix_of(result)
    found = survey(data, progress)
    outcome = _gravest(data, [column for column in found.columns if column.holds_subjects])
    if outcome is None and (subject := data.design_choices.get("subject")):
        how = "counts once" if data.study.subjects is None else "is fitted as correlated"
        outcome = Outcome("passed", f"Each subject ({quoted(subject)}) {how}.", column=subject)
    elif outcome is None and found.columns:
        outcome = Outcome("passed", "No column of the sheet marks repeated samples of one subject.")
    return found, outcome


COLUMNS = Check(
    "columns", "Unused columns", "sheet-columns", is_matrix, _columns, lambda _, found: found[1]
)
SUBJECTS = Check(
    "subjects", "Repeated subjects", "pca", is_matrix, _subjects, lambda _, found: found[1]
)
