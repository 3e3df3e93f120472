"""The moderated t when one group varies more than another, by a ratio common to all features."""

from dataclasses import replace

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Scores, Study
from mtdash.stats.models.least_squares import fit
from mtdash.stats.models.linear import LinearModel
from mtdash.stats.models.moderated import moderate, trend_level


def weighted_test(study: Study) -> Scores:
    variances = required_variances(study)
    scale = variances[study.codes] ** -0.5
    scores = moderate(
        fit(study.values * scale, LinearModel.of(study).scaled(scale)), trend_level(study)
    )
    return replace(scores, group_variances=tuple(variances.tolist()))


def why_not_weighted(study: Study) -> str | None:
    if study.n_groups == 1:
        return "it weights groups, and this contrast is about a number: choose the moderated t"
    if any(each is not None for each in (study.pairs, study.blocks, study.subjects)):
        return (
            "within pairs or subjects, each group's own variance cannot be measured: "
            "choose the moderated t"
        )
    for group in range(study.n_groups):
        if _model_of_group(study, group).df < 1:
            return (
                "after the adjustment, a group has too few samples to show its own variance: "
                "choose the moderated t"
            )
    return None


def required_variances(study: Study) -> Floats:
    if reason := why_not_weighted(study):
        raise InputError(f"The weighted test does not apply: {reason}.")
    variances = group_variances(study)
    return np.ones(study.n_groups) if variances is None else variances


def group_variances(study: Study) -> Floats | None:
    """Each group's variance relative to the others, with a geometric mean of 1.

    The nuisance columns are fitted inside each group, so that the groups' sums of squares are
    independent χ² and the bias of their logarithms is known. None if no feature can tell.
    """
    from scipy.special import digamma

    if why_not_weighted(study):
        return None
    fits = [
        fit(study.values[:, study.codes == group], _model_of_group(study, group))
        for group in range(study.n_groups)
    ]
    squares, df = np.array([(each.within, each.df_within) for each in fits]).swapaxes(0, 1)
    used = (squares > 0).all(axis=0)
    if not used.any():
        return None
    logs = (np.log(squares[:, used] / 2) - digamma(df[:, used] / 2)).mean(axis=1)
    return np.exp(logs - logs.mean())


def _model_of_group(study: Study, group: int) -> LinearModel:
    members = study.codes == group
    parts = [part[members] for part in (study.nuisance, study.tested) if part is not None]
    alone = Study(
        study.values[:0, members],
        np.zeros(members.sum(), dtype=np.intp),
        nuisance=np.hstack(parts) if parts else None,
        absorbed=None if study.absorbed is None else study.absorbed[members],
    )
    return LinearModel.of(alone)
