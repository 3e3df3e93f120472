"""Groups that were not measured alike: in depth, in what is missing, or in their overall level."""

from dataclasses import dataclass, replace

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.entry import Check, Outcome, Remedy, objection
from mtdash.analysis.checks.shared import (
    Suspects,
    has_many_features,
    matrix_of,
    residuals,
    sampled,
    usable,
    with_voom,
)
from mtdash.analysis.checks.sides import at_one_level, shifted, sides_of
from mtdash.analysis.rules import EDGER, Quorum, Rule
from mtdash.stats.arrays import Floats, Mask, Study
from mtdash.stats.batches import Progress
from mtdash.stats.models import least_squares, linear
from mtdash.stats.models.nuisance import Residuals
from mtdash.stats.models.parametric import f_tail

_COMPLETE = Rule("detected", quorum=Quorum(100, percent=True))
_KEEP_COMPLETE = f"Keep only rows {_COMPLETE}"


@dataclass(frozen=True, eq=False)
class BySample:
    values: Floats
    gap: float = 0.0  # between the groups, on the check's own scale; 0 if it could be chance
    suspects: Suspects | None = None
    remedy: Remedy | None = None


def _has_counts(result: Analysis) -> bool:
    return matrix_of(result).study.counts is not None


def _against_groups(values: Floats, study: Study) -> tuple[float, float]:
    """One number for each sample: its sum of squares between the groups, and the F test's p."""
    fit = least_squares.fit(values[None], linear.LinearModel.of(study))
    if not fit.within[0]:
        return float(fit.between[0]), float(fit.between[0] == 0)
    f = fit.between / fit.df_between / (fit.within / fit.df_within)
    return float(fit.between[0]), float(f_tail(f, fit.df_between, fit.df_within)[0])


def _depths(result: Analysis, progress: Progress) -> BySample:
    data = matrix_of(result)
    study = sampled(data)
    assert data.study.counts is not None
    assert study.counts is not None
    reads = np.nansum(data.study.counts, axis=0)
    # Not the adjusted difference: a batch does not take up a bias that grows as depth falls.
    plain = replace(study, nuisance=None, blocks=None, pairs=None, absorbed=None, intercept=True)
    gap = np.sqrt(_against_groups(np.log(reads), plain)[0])
    shallow = sides_of(data, reads).low / reads.mean()
    low = np.nanmean(study.counts, axis=1) * shallow < thresholds.DEPTH_LOW_COUNT
    return BySample(reads, float(gap), Suspects.among(result, low))


def _judge_depth(result: Analysis, found: BySample) -> Outcome:
    data = matrix_of(result)
    sides = sides_of(data, np.log(found.values))
    ratio = np.exp(sides.high - sides.low)
    seen = f"Samples of {sides.high_name} have {ratio:.1f} times the reads of {sides.low_name}"
    assert found.suspects is not None
    if found.gap <= thresholds.DEPTH_UNEVEN:
        return Outcome("passed", f"{seen}, which does little harm.")
    by_voom = result.settings.test == "voom"
    if by_voom and _share_below_floor(result) <= thresholds.RULE_BELOW_FLOOR:
        return Outcome("passed", f"{seen}; the rules and voom's weights allow for that.")
    if found.suspects.harmless(result):
        return Outcome("passed", f"{seen}, but hardly any low counts are tested.")
    return Outcome(
        objection(found.gap > thresholds.DEPTH_VERY_UNEVEN),
        f"{seen}, so low counts differ between the groups for that reason alone.",
        "voom with its own rule, edgeR, sets them aside and weights the rest.",
        Remedy("Add the rule edgeR" if by_voom else "Use voom", with_voom(result))
        if usable(data, "voom")
        else None,
    )


def _share_below_floor(result: Analysis) -> float:
    if EDGER in result.kept.rules or not result.n_tested:
        return 0.0
    return 1 - float(result.kept.mask_of(EDGER)[result.selection.rows].mean())


def blanks(values: Floats) -> Mask:
    """Missing cells, and those that stand for "not detected": a sample's repeated lowest value."""
    floor = values == np.fmin.reduce(values, axis=0)
    piled = floor.sum(axis=0) >= max(thresholds.FLOOR_REPEATS, thresholds.FLOOR_SHARE * len(values))
    return np.isnan(values) | (floor & piled)


def without_blanks(values: Floats) -> Mask:
    """The rows that have none, if there are enough. Blanks have their own check."""
    whole = np.asarray(~blanks(values).any(axis=1))
    return whole if whole.sum() >= thresholds.ENOUGH_FEATURES else np.ones(len(values), dtype=bool)


def _missing(result: Analysis, progress: Progress) -> BySample:
    study = sampled(matrix_of(result))
    blank = blanks(study.values)
    shares = blank.mean(axis=0)
    if not blank.any():
        return BySample(shares)
    sides = sides_of(matrix_of(result), shares)
    between, chance = _against_groups(shares, study)
    gap, rarer = sides.high - sides.low, 0.5 - abs(sides.high + sides.low - 1) / 2
    material = gap > max(thresholds.MISSING_GAP, thresholds.MISSING_RELATIVE_GAP * rarer)
    beyond_counting = between > thresholds.STANDARD_ERRORS**2 * shares.mean() / len(blank)
    beyond_chance = chance < thresholds.MISSING_CHANCE or gap > thresholds.MISSING_WIDE_GAP
    differs = material and beyond_counting and beyond_chance
    partly = (blank.mean(axis=1) > thresholds.MISSING_IN_ROW) & ~blank.all(axis=1)
    suspects, remedy = Suspects.among(result, partly), None
    if (theta := suspects.clear_theta) is not None:
        remedy = Remedy(f"Filter out the faintest {theta:.0%}", {"filter": "mean", "theta": theta})
    elif (~blank).all(axis=1).any():
        level = np.fmax.reduce(study.values[blank], initial=np.nanmin(study.values) - 1)
        complete = {"filter": "present", "detection": float(level), "cutoff": 1.0}
        remedy = Remedy(_KEEP_COMPLETE, complete)
    return BySample(shares, gap * differs, suspects, remedy)


def _judge_missing(result: Analysis, found: BySample) -> Outcome | None:
    if found.suspects is None:
        return None
    data = matrix_of(result)
    sides = sides_of(data, found.values)
    seen = (
        f"{sides.high:.1%} of the values in {sides.high_name} are missing or at the floor, against "
        f"{sides.low:.1%} in {sides.low_name}"
    )
    if not found.gap:
        return Outcome("passed", f"{seen}, which is no clear difference.")
    if found.suspects.harmless(result):
        return Outcome("passed", f"{seen}, but hardly any of those rows are tested.")
    return Outcome(
        "unproven",
        f"{seen}, so faint {data.origin.noun} can differ by detection alone.",
        "Test only those that are well above the detection limit.",
        _stricter_rules(result) or found.remedy,
    )


def _stricter_rules(result: Analysis) -> Remedy | None:
    """Someone who has a rule on detection would rather tighten it than add a second filter."""
    rules = [_COMPLETE if rule.kind == "detected" else rule for rule in result.kept.rules]
    if (
        tuple(rules) == result.kept.rules
        or not (result.kept.mask_of(_COMPLETE) & result.kept.mask).any()
    ):
        return None
    return Remedy(_KEEP_COMPLETE, {"keep": tuple(dict.fromkeys(map(str, rules)))})


def _levels(result: Analysis, progress: Progress) -> BySample:
    data = matrix_of(result)
    study, left = sampled(data), residuals(data)
    if len(left.rows) < 2 or left.df < 1:
        return BySample(np.zeros(len(study.codes)))
    scores = left.standardised[without_blanks(study.values[left.varies])]
    levels, shift, width = bulk_of(scores, left)
    # Where most features have an effect, there is no bulk of nulls to be displaced.
    clear = (
        shift / width > thresholds.LEVEL_SHIFT + thresholds.STANDARD_ERRORS / np.sqrt(len(scores))
        and _against_groups(levels, study)[1] < thresholds.LEVEL_CHANCE
    )
    return BySample(levels, shift * clear)


def bulk_of(scores: Floats, left: Residuals) -> tuple[Floats, float, float]:
    """Each sample's level, how far the bulk of the t statistics lies from 0, and its width."""
    t = scores @ left.groups
    modes = np.array([_mode_of(column) for column in t.T])
    shift, width = float(np.linalg.norm(modes)), max(np.median(np.abs(t - modes)) / 0.6745, 1)
    # Each further tested column adds its mode's own error, of about 1.3 / √m.
    shift = max(shift - 1.3 * (np.sqrt(len(modes)) - 1) / np.sqrt(len(t)), 0.0)
    return np.clip(scores, -3, 3).mean(axis=0), shift, width


def _mode_of(t: Floats) -> float:
    """Where the bulk lies. Unlike the median, it is hardly moved by real effects on one side."""
    centre = float(np.median(t))
    for _ in range(15):
        weights = np.exp(-((t - centre) ** 2) / 2) + 1e-300
        centre = float(np.average(t, weights=weights))
    return centre


def _judge_levels(result: Analysis, found: BySample) -> Outcome:
    noun = result.data.origin.noun
    if not found.gap:
        return Outcome("passed", f"The bulk of the {noun} {at_one_level(matrix_of(result))}.")
    return Outcome(
        "unproven",
        f"The bulk of the {noun} {shifted(matrix_of(result))}, by {found.gap:.1f} standard "
        "errors, as when more material was loaded in one.",
        "Unless most of them really change one way, normalise the samples first.",
    )


def _with_counts(result: Analysis) -> bool:
    return has_many_features(result) and _has_counts(result)


def without_counts(result: Analysis) -> bool:
    return has_many_features(result) and not _has_counts(result)


DEPTH = Check("depth", "Depth by group", "depth-by-sample", _with_counts, _depths, _judge_depth)
MISSING = Check(
    "missing", "Missing values", "missing-by-sample", without_counts, _missing, _judge_missing
)
LEVELS = Check("levels", "Overall level", "level-by-sample", without_counts, _levels, _judge_levels)
