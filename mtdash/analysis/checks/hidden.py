"""A factor that no column records, such as a batch, and that goes with the groups.

The residuals show which features such a factor moves. If the differences between the groups
follow that same pattern, the factor's own mean differs between the groups, and by how much can be
read off. It is then weighed as a column of the sheet would be.
"""

from dataclasses import dataclass

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.entry import Check, Outcome
from mtdash.analysis.checks.shared import has_many_features, matrix_of, residuals
from mtdash.analysis.checks.survey import survey
from mtdash.stats.batches import Progress
from mtdash.stats.models.nuisance import leading_directions
from mtdash.stats.models.parametric import f_tail

DIRECTIONS, FEW_MOVED = 3, 0.1


@dataclass(frozen=True)
class Factor:
    share: float = 0.0  # of the variance within the groups
    lead: float = 1.0  # over the next direction
    imbalance: float = 0.0  # its F against the groups
    chance: float = 1.0  # of such an F after randomising

    @property
    def inflation(self) -> float:
        return 1 + self.share * (self.imbalance - 1)

    @property
    def is_beyond_doubt(self) -> bool:
        return (
            self.chance < thresholds.HIDDEN_SURE_CHANCE
            and self.inflation > thresholds.SERIOUS_INFLATION
        )


def _measure(result: Analysis, progress: Progress) -> Factor:
    data = matrix_of(result)
    left = residuals(data)
    if len(left.rows) < thresholds.ENOUGH_FEATURES or left.df < thresholds.HIDDEN_FEWEST_DF:
        return Factor()
    if any(column.biases for column in survey(data).columns):
        return Factor()  # a column that names it says more
    variances, directions = leading_directions(left.rows, DIRECTIONS)
    between = left.standardised @ left.groups / np.sqrt(left.df)

    def factor(rank: int, part: float) -> Factor:
        """Read off the part of the features that the direction moves most."""
        loadings = left.rows @ directions[:, rank]
        strong = np.abs(loadings) >= np.quantile(np.abs(loadings), 1 - part)
        # Medians, so that real effects do not pull the slopes.
        slopes = np.median(between[strong] / loadings[strong, None], axis=0)
        f = np.array([np.mean(slopes**2) * left.df])
        chance = f_tail(f, np.array([float(len(slopes))]), np.array([float(left.df)]))
        share = (variances[rank] / len(left.rows) - 1 / left.df) / (1 - 1 / left.df)
        lead = variances[0] / variances[1] if rank == 0 else 1.0
        return Factor(float(share), float(lead), float(f[0]), float(chance[0]))

    # A factor may move few features, or come second to a harmless one.
    others = (factor(rank, FEW_MOVED) for rank in range(DIRECTIONS) if variances[rank] > 1e-9)
    return next((other for other in others if other.is_beyond_doubt), None) or factor(0, 0.5)


def _judge(result: Analysis, found: Factor) -> Outcome | None:
    if not found.share:
        return None
    if found.chance > thresholds.HIDDEN_CHANCE or found.inflation < thresholds.SERIOUS_INFLATION:
        if matrix_of(result).study.tested is not None:
            return Outcome(
                "passed", "No strong pattern in the residuals also follows the contrast."
            )
        return Outcome("passed", "No strong pattern within the groups also runs between them.")
    return Outcome(
        "unproven" if found.lead > thresholds.HIDDEN_LEAD or found.is_beyond_doubt else "advice",
        f"One pattern holds {found.share:.0%} of the variance within the groups and also runs "
        "between them: an unrecorded batch would do that, and so would a response of varying size.",
        "If you know what it is, add it to the sheet.",
    )


HIDDEN = Check("hidden", "Hidden factors", "pca", has_many_features, _measure, _judge)
