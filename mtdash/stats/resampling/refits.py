"""A study's linear model, fitted again under many relabellings at once.

What is relabelled is what the nuisance columns leave of each row (Freedman and Lane 1983). Where
those columns are categories and labels move only inside them, that is an exact permutation.
"""

from dataclasses import dataclass, replace

import numpy as np

from mtdash.stats.arrays import Floats, Ints, Study
from mtdash.stats.models.blocks import Blocks
from mtdash.stats.models.least_squares import CANCELLED, Fit, compared, fit, fit_each
from mtdash.stats.models.linear import LinearModel, residuals_of
from mtdash.stats.models.moderated import trend_level
from mtdash.stats.models.study_fit import fitted_model, model_of
from mtdash.stats.models.voom import Voom
from mtdash.stats.models.weighted import required_variances

IGNORE_PAIRS = ("t", "anova")


@dataclass(frozen=True, eq=False)
class Refits:
    rows: Ints  # those of the study that some labelling could test
    values: Floats  # their residuals
    weights: Floats | None
    level: Floats | None  # for a prior variance with a trend
    total: Floats  # each row's sum of squares; NaN if it has missing cells or weights
    model: LinearModel
    beside_real: bool = False  # the real contrast stays in the model, as nuisance

    @classmethod
    def of(cls, study: Study, test: str, *, beside_real: bool = False) -> "Refits":
        study = replace(study, pairs=None) if test in IGNORE_PAIRS else study
        model = LinearModel.of(study) if test == "voom" else fitted_model(study)
        rows, values, weights = np.arange(len(study.values)), study.values, None
        level = trend_level(study)
        if test == "voom":
            # Weights from the fit without the groups carry no trace of the real labels.
            voom = Voom.of(study)
            rows, values, level = voom.rows, voom.values, None
            model = model_of(study, voom.correlation)
            weights = voom.weights(model if beside_real else model.without_groups())
        elif test == "weighted":
            # Samples are exchangeable only once each is divided by its group's spread.
            scale = required_variances(study)[study.codes] ** -0.5
            values, model = values * scale, model.scaled(scale)
        null = model if beside_real else model.without_groups()
        varies = np.flatnonzero(fit(values, null, weights).within > 0)
        weights = None if weights is None else weights[varies]
        values = residuals_of(values[varies], null, weights)
        free = model.blocks.decorrelate(values)
        total = np.einsum("ij,ij->i", free, free) * (1.0 if weights is None else np.nan)
        level = None if level is None else level[varies]
        return cls(rows[varies], values, weights, level, total, model, beside_real)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, places: slice | Ints) -> "Refits":
        return replace(
            self,
            rows=self.rows[places],
            values=self.values[places],
            weights=None if self.weights is None else self.weights[places],
            level=None if self.level is None else self.level[places],
            total=self.total[places],
        )

    def observed(self) -> Fit:
        return fit(self.values, self.model, self.weights)

    def under(self, sources: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """The first four fields of `Fit`, each relabellings × rows.

        `sources` is relabellings × samples: whose place in the design each sample takes.
        """
        if self.model.groups is not None:
            return self._absorbing(sources, nuisance_moves=True)
        own = np.flatnonzero(np.isnan(self.total))
        if len(own) == len(self):
            parts = fit_each(self.values, self.model, self.model.columns[sources], self.weights)
            within, between, df_within, df_between = parts[:4].swapaxes(1, 2).copy()
            return within, between, df_within, df_between
        nuisance, groups = self.model.bases()
        between = self._explained(groups[sources])
        within = self.total - between
        if not np.allclose(nuisance[sources], nuisance, rtol=0, atol=1e-12):
            within -= self._explained(nuisance[sources])
        within *= within > CANCELLED * self.total
        df_within, df_between = (
            np.broadcast_to(float(df), within.shape) for df in (self.model.df, groups.shape[1])
        )
        if len(own):
            df_within, df_between = df_within.copy(), df_between.copy()
            whole = (within, between, df_within, df_between)
            for array, part in zip(whole, self[own].under(sources), strict=True):
                array[:, own] = part
        return within, between, df_within, df_between

    def regrouped(self, sources: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """As `under`, but the nuisance columns stay, and only what they leave of the groups moves.

        That is known as Smith's method. For normal nulls each F then has exactly its
        distribution, where Freedman and Lane's is too wide with few degrees of freedom.
        """
        if self.model.groups is not None:
            return self._absorbing(sources, nuisance_moves=False)
        nuisance, groups = self.model.bases()
        if self.beside_real:
            nuisance = self.model.basis
        elif np.allclose(nuisance[sources], nuisance, rtol=0, atol=1e-12):
            return self.under(sources)
        moved = groups[sources]
        parts = np.zeros((4, len(sources), len(self)))
        within, between, df_within, df_between = parts
        own = np.flatnonzero(np.isnan(self.total))
        if len(own) < len(self):
            left = moved - nuisance @ (nuisance.T @ moved)
            directions, lengths, _ = np.linalg.svd(left, full_matrices=False)
            usable = lengths > 1e-7
            between += self._explained(directions * usable[:, None])
            within += self.total - between
            within *= within > CANCELLED * self.total
            df_between += usable.sum(axis=1, keepdims=True)
            df_within += len(groups) - self.model.blocks.rank - nuisance.shape[1] - df_between
        if len(own):
            rest, fixed = self[own], np.broadcast_to(nuisance, (len(sources), *nuisance.shape))
            model = LinearModel(self.model.blocks, np.hstack([nuisance, groups]), groups.shape[1])
            rows = np.concatenate([fixed, moved], axis=2).swapaxes(1, 2)
            designs = model.blocks.decorrelate(rows.reshape(-1, len(groups)), undo=True)
            designs = designs.reshape(rows.shape).swapaxes(1, 2)
            parts[:, :, own] = fit_each(rest.values, model, designs, rest.weights)[:4].swapaxes(
                1, 2
            )
        return within, between, df_within, df_between

    def _absorbing(
        self, sources: Ints, *, nuisance_moves: bool
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Many groups are fitted by their means, one relabelling at a time."""
        null, groups = self.model.without_groups(), self.model.groups
        assert groups is not None
        parts = np.empty((4, len(sources), len(self)))
        without = fit(self.values, null, self.weights)
        for number, places in enumerate(sources):
            moved = null
            if nuisance_moves and null.n_nuisance:
                moved = replace(null, columns=null.columns[places])
                without = fit(self.values, moved, self.weights)
            whole = replace(moved, blocks=Blocks(groups[places]))
            found = compared(without, fit(self.values, whole, self.weights))
            parts[:, number] = found.within, found.between, found.df_within, found.df_between
        within, between, df_within, df_between = parts
        return within, between, df_within, df_between

    def _explained(self, bases: Floats) -> Floats:
        """From relabellings × samples × orthonormal columns."""
        values = self.model.blocks.decorrelate(self.values)
        squares = np.square(bases[:, :, 0] @ values.T)
        for column in range(1, bases.shape[2]):
            squares += np.square(bases[:, :, column] @ values.T)
        return squares
