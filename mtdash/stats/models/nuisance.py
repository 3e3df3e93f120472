"""How much a column that the model leaves out would bias the test of the groups.

Let the column explain a share s of the variance within the groups, and let ρ be its own F
statistic against the groups. The groups' F of a true null is then 1 + s(ρ − 1) times too large.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtdash.stats.arrays import Floats, Study
from mtdash.stats.models.linear import LinearModel, residuals_of
from mtdash.stats.models.study_fit import fitted_model
from mtdash.stats.random_streams import stream

ROTATIONS = 199
MOST_ROTATED = 6  # with more dimensions, a normal curve stands in for the rotations
STRONGEST = 0.005  # the share of features on which a column that moves only a few would show
NEGLIGIBLE = 0.001


@dataclass(frozen=True)
class Influence:
    df: int  # what the column adds to the model; 0 if the groups already hold it
    df_left: int
    overlap: float  # R² of the groups on it: 1 if it tells every sample's group
    imbalance: float  # ρ
    share: float  # s
    chance: float  # that a random column would explain as much

    @property
    def inflation(self) -> float:
        return 1 + max(self.share, 0) * (self.imbalance - 1) if self.df else 1.0


def span(columns: Floats, scale: float = 1.0) -> Floats:
    """An orthonormal basis. `scale` is the columns' size before anything was taken out of them."""
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > 1e-7 * scale]


def leading_directions(rows: Floats, count: int = 2) -> tuple[Floats, Floats]:
    """The largest sums of squares along a direction among the columns, and those directions."""
    if len(rows) >= rows.shape[1]:
        squares, directions = np.linalg.eigh(rows.T @ rows)
    else:
        padded = np.pad(rows, [(0, max(count - len(rows), 0)), (0, 0)])
        squares, vectors = np.linalg.eigh(padded @ padded.T)
        directions = padded.T @ vectors[:, -count:] / np.sqrt(np.maximum(squares[-count:], 1e-300))
    return np.maximum(squares[: -count - 1 : -1], 0), directions[:, : -count - 1 : -1]


def left_by(values: Floats, model: LinearModel) -> Floats:
    """Residuals, with 0 for a missing cell and without the correlation within subjects."""
    return model.blocks.decorrelate(np.nan_to_num(residuals_of(values, model)))


class Residuals:
    """What the design and the groups leave of each feature, at length 1."""

    def __init__(self, study: Study) -> None:
        model = fitted_model(study)
        self._blocks, (self._nuisance, self.groups) = model.blocks, model.bases()
        self.df, self.free = model.df, 1 - model.leverage
        left = left_by(study.values, model)
        lengths = np.linalg.norm(left, axis=1)
        self.varies = lengths > 1e-9 * np.nan_to_num(np.abs(study.values)).max(axis=1)
        self.lengths = lengths[self.varies]
        self.rows = left[self.varies] / self.lengths[:, None]
        self._values, self._null = study.values, model.without_groups()
        self._rotated: dict[int, Floats] = {}

    @cached_property
    def standardised(self) -> Floats:
        """The same rows with what is tested left in, in units of their own residual SD."""
        spreads = self.lengths[:, None] / np.sqrt(self.df)
        return left_by(self._values[self.varies], self._null) / spreads

    @property
    def spreads(self) -> Floats:
        """Each sample's root mean square residual, allowing for its leverage. 1 is usual."""
        squares = np.sum(self.rows**2, axis=0) / max(len(self.rows), 1)
        return np.sqrt(squares * self.df / np.where(self.free > 1e-9, self.free, np.nan))

    def _after_nuisance(self, columns: Floats) -> Floats:
        columns = self._blocks.centre(np.ascontiguousarray(columns.T)).T
        return columns - self._nuisance @ (self._nuisance.T @ columns)

    def influence(self, columns: Floats) -> Influence | None:
        """Of samples × columns. None if the design accounts for them already."""
        scale = float(np.linalg.norm(columns))
        columns = self._after_nuisance(self._blocks.decorrelate(np.ascontiguousarray(columns.T)).T)
        total = float(np.sum(columns**2))
        if total <= (1e-7 * scale) ** 2 or not self.groups.size or self.df < 1:
            return None
        along = self.groups.T @ columns
        between = float(np.sum(along**2)) / total
        basis = span(columns - self.groups @ along, scale)
        df = basis.shape[1]
        if df == 0:
            return Influence(0, self.df, 1.0, np.inf, 0.0, 1.0)
        imbalance = between / self.groups.shape[1] / (max(1 - between, 1e-12) / self.df)
        overlap = float(np.sum((self.groups.T @ span(columns, scale)) ** 2)) / len(along)
        share, chance = 0.0, 1.0
        if df < self.df and len(self.rows):
            explained = np.sum((self.rows @ basis) ** 2, axis=1, keepdims=True)
            share = (float(explained.mean()) - df / self.df) / (1 - df / self.df)
            chance = self._chance(explained, df) if share > NEGLIGIBLE else 1.0
        return Influence(df, self.df - df, overlap, imbalance, share, chance)

    def _chance(self, explained: Floats, df: int) -> float:
        """Against random directions among the samples, which allows for correlated features."""
        if df > MOST_ROTATED:
            return self._normal_chance(float(explained.mean()), df)
        if df not in self._rotated:
            self._rotated[df] = self._rotate(df)
        as_high = (self._rotated[df] >= _summaries(explained)).sum(axis=1)
        return float(as_high.min() + 1) / (ROTATIONS + 1)

    def _rotate(self, df: int) -> Floats:
        drawn = stream(0, "rotations").normal(size=(ROTATIONS, len(self.free), df))
        left = self._after_nuisance(np.hstack(list(drawn)))
        left -= self.groups @ (self.groups.T @ left)
        bases = np.linalg.qr(np.hsplit(left, ROTATIONS))[0].astype(np.float32)
        rows = self.rows.astype(np.float32)
        explained = np.zeros((ROTATIONS, len(rows)), np.float32)
        for direction in range(df):
            explained += (np.ascontiguousarray(bases[:, :, direction]) @ rows.T) ** 2
        return _summaries(explained.T)

    def _normal_chance(self, explained: float, df: int) -> float:
        from scipy.special import ndtr

        rows, n = self.rows, self.df
        inner = (rows.T @ rows if len(rows) > rows.shape[1] else rows @ rows.T) / len(rows)
        unevenness = max(n * float(np.sum(inner**2)) - 1, 1e-12)
        variance = 2 * df * (n - df) * unevenness / (n**2 * (n - 1) * (n + 2))
        # The true tail is longer than the normal one, so only four fifths of z are counted.
        return float(ndtr(-0.8 * (explained - df / n) / np.sqrt(variance)))


def _summaries(explained: np.ndarray) -> Floats:
    """Of each column: its mean, and the mean of its largest few."""
    few = max(1, round(STRONGEST * len(explained)))
    largest = np.partition(explained, -few, axis=0)[-few:]
    return np.array([explained.mean(axis=0, dtype=float), largest.mean(axis=0, dtype=float)])
