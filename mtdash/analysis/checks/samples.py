"""Samples that are more alike than independent ones would be."""

from dataclasses import dataclass

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.entry import Check, Outcome
from mtdash.analysis.checks.shared import evenly, has_many_features, matrix_of, sampled
from mtdash.analysis.checks.sheet import repeats_subjects
from mtdash.analysis.checks.survey import survey
from mtdash.data import Measurements
from mtdash.data.quoting import quoted
from mtdash.stats.arrays import Floats, Ints, Study
from mtdash.stats.batches import Progress
from mtdash.stats.models.moments import centre
from mtdash.stats.models.nuisance import left_by
from mtdash.stats.models.study_fit import fitted_model
from mtdash.stats.random_streams import stream

MOST_COMPARED = 1500


@dataclass(frozen=True, eq=False)
class Likeness:
    values: Floats  # each sample's distance to its group's nearest, over the usual distance
    outcome: Outcome


def _measure(result: Analysis, progress: Progress) -> Likeness:
    data = matrix_of(result)
    study = sampled(data)
    compared = evenly(np.flatnonzero(~np.isnan(study.values).all(axis=0)), MOST_COMPARED)
    distances = _distances(study, compared)
    same = study.codes[compared, None] == study.codes[compared]
    within = np.where(same, distances, np.nan)
    apart = within[within > 1e-9]
    usual = float(np.median(apart)) if apart.size else 1.0
    within = np.where(np.isnan(within), np.inf, within / usual)
    nearest, neighbours = within.min(axis=1), compared[within.argmin(axis=1)]

    copies = _exact_copies(data, study)
    if copies:
        outcome = _copied(data, copies, "identical")
    elif (close := nearest < thresholds.NEAR_COPY).any():
        both = np.sort([compared[close], neighbours[close]], axis=0).T.tolist()
        outcome = _copied(data, sorted({(a, b) for a, b in both}), "nearly identical")
    elif len(study.values) >= thresholds.ENOUGH_FEATURES and _clustered(
        data, distances / usual, same
    ):
        outcome = Outcome(
            "unproven",
            "Within each group the samples come in clusters, as repeats of one subject do.",
            "If so, give each sample's subject in the sheet, so that each counts once.",
        )
    else:
        outcome = Outcome("passed", "No sample is a copy of another.")
    values = np.full(len(study.codes), np.nan)
    values[compared] = np.sqrt(np.where(np.isfinite(nearest), nearest, np.nan))
    values[[sample for copy in copies for sample in copy]] = 0
    return Likeness(values, outcome)


def _distances(study: Study, compared: Ints) -> Floats:
    """Squared, after the design, with each feature at one scale and each sample at one level."""
    # Within a group, real effects add no distance. Along a number they do, so they are taken out.
    model = fitted_model(study)
    model = model if study.n_groups == 1 or study.subjects is not None else model.without_groups()
    values = left_by(study.values, model)[:, compared]
    spread = values.std(axis=1)
    values = values[spread > 1e-9] / spread[spread > 1e-9, None]
    values -= values.sum(axis=0) / max(len(values), 1)
    inner = values.T @ values / max(len(values), 1)
    distances = np.maximum(np.diag(inner) + np.diag(inner)[:, None] - 2 * inner, 0)
    if study.adjusted:
        # After an adjustment, even independent samples lie at unequal distances.
        basis, blocks = model.basis[compared], model.blocks.labels[compared]
        hat = basis @ basis.T + (blocks[:, None] == blocks) * model.blocks.leverage[compared]
        expected = 1 - (np.diag(hat) + np.diag(hat)[:, None]) / 2 + hat
        distances /= np.where(expected > 1e-6, expected, np.nan)
    np.fill_diagonal(distances, np.nan)
    return distances


def _exact_copies(data: Measurements, study: Study) -> list[tuple[int, int]]:
    """Copies fall together along any one direction, which spares comparing every two."""
    deviations = centre(study.values)[2]
    places = stream(0, "copies").normal(size=len(deviations)) @ deviations
    order = np.argsort(places, kind="stable")
    close = np.flatnonzero(np.diff(places[order]) <= 1e-7 * np.ptp(places))[:50]
    values = data.study.values
    return sorted(
        (min(a, b), max(a, b))
        for a, b in zip(order[close].tolist(), order[close + 1].tolist(), strict=True)
        if np.allclose(values[:, a], values[:, b], rtol=1e-7, atol=0, equal_nan=True)
        and not np.isnan(values[:, a]).all()
    )


def _copied(data: Measurements, copies: list[tuple[int, int]], how: str) -> Outcome:
    named = [f"{quoted(data.samples[a])} = {quoted(data.samples[b])}" for a, b in copies[:3]]
    more = f" and {len(copies) - 3:,} more" * (len(copies) > 3)
    return Outcome(
        "invalid" if how == "identical" else "unproven",
        f"Some samples are {how}, which hides the noise: {', '.join(named)}{more}.",
        "Leave the copies out, or give them one subject in the sheet.",
    )


def _clustered(data: Measurements, distances: Floats, same: np.ndarray) -> bool:
    """Real samples have near neighbours too, but then in the other group as well."""
    if data.study.subjects is not None:
        return False
    if same.sum(axis=1).min() < thresholds.CLUSTER_SMALLEST_GROUP or same.all():
        return False
    if any(map(repeats_subjects, survey(data).columns)):
        return False

    def nearness(among: np.ndarray) -> float:
        own = np.where(among, distances, np.nan)
        return float(np.median(np.nanmedian(own, axis=1) - np.nanmin(own, axis=1)))

    within, across = nearness(same), nearness(~same)
    return within > thresholds.CLUSTER_NEARNESS + thresholds.CLUSTER_TIMES_ACROSS * across


COPIES = Check(
    "copies",
    "Copied samples",
    "nearest-samples",
    has_many_features,
    _measure,
    lambda _, found: found.outcome,
)
