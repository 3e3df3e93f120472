"""P-values of 0 that stand for "under one step", as after few permutations or rounding.

A share k/B of B permutations is at most t with a chance of about t + 1/B. A correction takes it for
t, so the list holds up to m/B more true nulls than it allows for.
"""

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.entry import Check, Outcome, objection
from mtdash.analysis.checks.shared import is_matrix
from mtdash.analysis.declaration import Stage
from mtdash.stats.batches import Progress

STEPS_READ = 12


def _step(result: Analysis, progress: Progress) -> float:
    """Of the grid on which the smallest p-values lie; 0 if there is none, or none of them is 0."""
    p = result.selection.ranking.p
    if not len(p) or p[0] > 0:
        return 0.0
    lowest = [0.0]
    while len(lowest) <= STEPS_READ and lowest[-1] < p[-1]:
        lowest.append(float(p[np.searchsorted(p, lowest[-1], side="right")]))
    if len(lowest) <= thresholds.COARSE_FEWEST_STEPS:
        return 0.0
    gaps = np.diff(lowest)
    step = float(gaps.min())
    if step <= thresholds.COARSE_FINEST_STEP:
        return 0.0
    on_grid = np.allclose(gaps / step, np.round(gaps / step), atol=thresholds.COARSE_OFF_GRID)
    return step if on_grid else 0.0


def _judge(result: Analysis, step: float) -> Outcome | None:
    controls = result.method.controls
    if not step or not result.n_rejected or controls == "nothing":
        return None
    seen = f"Some p-values are 0 and the rest come in steps of {step:.3g}"
    unseen = result.selection.n_run * step
    allowed = result.settings.alpha * (result.n_rejected if controls == "FDR" else 1)
    counted = min(result.decision.null_rejections, allowed)
    if counted + unseen <= thresholds.TOO_OFTEN * allowed:
        return Outcome("passed", f"{seen}, which is fine enough for this list.")
    return Outcome(
        objection(counted + unseen > thresholds.FAR_TOO_OFTEN * allowed),
        f"{seen}, as after few permutations or rounding, so up to {unseen:,.1f} true nulls are "
        "expected at 0.",
        "Give more digits, or (b + 1)/(B + 1) where b of B permutations reach the statistic.",
    )


COARSE = Check(
    "coarse",
    "P-values of zero",
    "histogram",
    lambda result: not is_matrix(result),
    _step,
    _judge,
    Stage.FIT,
)
