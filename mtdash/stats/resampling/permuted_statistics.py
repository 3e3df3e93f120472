"""Test statistics under many relabellings at once, as matrix products.

Each statistic is put on one bounded scale, F / (F + n) with F = t² and n samples. That keeps its
order, makes an infinite t an ordinary 1, and lets one absolute tolerance decide what is a tie.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Study
from mtdash.stats.models.moderated import Prior, fit_prior, prior_of
from mtdash.stats.models.moments import centre, pair_columns, row_blocks
from mtdash.stats.models.parametric import positive
from mtdash.stats.models.ranks import midranks
from mtdash.stats.resampling.refits import Refits
from mtdash.stats.resampling.relabelling import first_samples, places_in_design

TIE = 1e-10
TILE_CELLS = 2**16

Statistic = Literal["f", "welch", "paired", "rank"]
STATISTICS: dict[str, Statistic] = {
    "t": "f",
    "anova": "f",
    "moderated": "f",
    "welch": "welch",
    "permutation": "welch",
    "paired": "paired",
    "wilcoxon": "rank",
    "kruskal": "rank",
}


MODERATED = ("moderated", "voom", "weighted")


def evidence_for(study: Study, test: str, rows: Ints) -> "Evidence":
    """Rows made ready for relabelling. Each must have a p-value."""
    if study.adjusted or test in ("voom", "weighted"):
        return ModelEvidence.of(study, test, rows)
    return GroupEvidence.of(study, test, rows)


@dataclass(frozen=True, eq=False)
class ModelEvidence:
    """The F of a linear model with blocks, nuisance columns or weights."""

    refits: Refits
    first_samples: Ints
    prior: Prior | None

    @classmethod
    def of(cls, study: Study, test: str, rows: Ints) -> "ModelEvidence":
        refits = Refits.of(study, test)
        prior = prior_of(refits.observed(), refits.level) if test in MODERATED else None
        whole = cls(refits, first_samples(places_in_design(study)), prior)
        return whole[np.searchsorted(refits.rows, rows)]

    def __len__(self) -> int:
        return len(self.refits)

    def __getitem__(self, rows: slice | Ints) -> "ModelEvidence":
        prior = self.prior and Prior(self.prior.df, self.prior.variance[rows])
        return replace(self, refits=self.refits[rows], prior=prior)

    def tiles(self, n_relabellings: int) -> list[slice]:
        return list(row_blocks(len(self), n_relabellings, TILE_CELLS))

    def design(self, labels: Ints) -> Ints:
        """Samples × relabellings: whose place each takes."""
        return self.first_samples[labels].T

    def observed(self, codes: Ints) -> Floats:
        return self.under(self.design(codes[None]))[:, 0]

    def under(self, design: np.ndarray) -> Floats:
        within, between, df_within, df_between = self.refits.under(design.T)
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = self.prior.shrink(within, df_within) if self.prior else within / df_within
            return (between / (between + len(design) * df_between * variance)).T


@dataclass(frozen=True, eq=False)
class GroupEvidence:
    """The statistics that need only sums over groups."""

    statistic: Statistic
    values: Floats  # centred rows or paired differences, of length 1, with 0 for a missing cell
    known: Floats | None  # 1 for a cell with a value; None when all have one
    n_groups: int
    first_of_pair: Ints | None
    prior: Prior | None  # in the units of `values`

    @classmethod
    def of(cls, study: Study, test: str, rows: Ints) -> "GroupEvidence":
        if test not in STATISTICS:
            raise InputError(f"The test {test!r} cannot be rerun on permuted labels.")
        statistic, values, first = STATISTICS[test], study.values[rows], None
        if test == "paired" or (test == "moderated" and study.pairs is not None):
            first, second = pair_columns(study)
            statistic, values = "paired", values[:, first] - values[:, second]
        elif statistic == "rank":
            values = midranks(values)
        missing = np.isnan(values)
        values = np.where(missing, 0.0, values) if statistic == "paired" else centre(values)[2]
        squares = positive(np.einsum("ij,ij->i", values, values))[:, None]
        values /= np.sqrt(squares)
        prior = None
        if test == "moderated":
            fitted = fit_prior(study)
            prior = Prior(fitted.df, fitted.variance[rows, None] / squares)
        known = 1.0 - missing if missing.any() else None
        return cls(statistic, values, known, study.n_groups, first, prior)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | Ints) -> "GroupEvidence":
        return replace(
            self,
            values=self.values[rows],
            known=None if self.known is None else self.known[rows],
            prior=self.prior and Prior(self.prior.df, self.prior.variance[rows]),
        )

    def tiles(self, n_relabellings: int) -> list[slice]:
        return list(row_blocks(len(self), n_relabellings, TILE_CELLS))

    def design(self, labels: Ints) -> Floats:
        """Groups × samples × relabellings of memberships; for pairs, one layer of signs."""
        if self.first_of_pair is not None:
            return np.where(labels.T[None, self.first_of_pair] == 0, 1.0, -1.0)
        groups = np.arange(self.n_groups, dtype=labels.dtype)
        return (groups[:, None, None] == labels).astype(float).swapaxes(1, 2)

    def observed(self, codes: Ints) -> Floats:
        return self.under(self.design(codes[None]))[:, 0]

    def under(self, design: np.ndarray) -> Floats:
        """Features × relabellings. NaN where a relabelling leaves a group too few values."""
        width = self.values.shape[1]
        members = np.abs(design) if self.statistic == "paired" else design
        counts = (np.ones((1, width)) if self.known is None else self.known) @ members
        with np.errstate(divide="ignore", invalid="ignore"):
            signal, noise = self._signal_and_noise(design, counts)
            noise *= width
            noise += signal
            return np.divide(signal, noise, out=noise)

    def _signal_and_noise(self, design: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """The numerator and denominator of F. Rows sum to 0 and their squares to 1."""
        n = counts.sum(axis=0)
        if self.statistic == "paired":
            between, df_between, df_within = (self.values @ design[0]) ** 2 / n, 1, n - 1
        elif self.n_groups == 2:
            sums = self.values @ design[0]
            scale = (1 / positive(counts)).sum(axis=0)
            if self.statistic == "welch":
                return (sums * scale) ** 2, self._welch_noise(design[0], sums, counts)
            between, df_between, df_within = np.square(sums, out=sums) * scale, 1, n - 2
        else:
            between = ((self.values @ design) ** 2 / np.maximum(counts, 1)).sum(axis=0)
            filled = (counts > 0).sum(axis=0, dtype=float)
            df_between, df_within = positive(filled - 1), n - filled  # type: ignore[assignment]
        if self.statistic == "rank":
            return between, np.ones_like(between) / (n - 1)
        within = np.maximum(1 - between, 0)
        if self.prior is not None:
            return between, self.prior.shrink(within, df_within) * df_between
        within *= df_between / positive(df_within)
        return between, within

    def _welch_noise(self, first: Floats, sums: Floats, counts: Floats) -> Floats:
        squares, sums_squared = self.values**2 @ first, sums**2
        n1, n2 = np.where(counts > 1, counts, np.nan)
        noise = (squares - sums_squared / n1) / (n1 * (n1 - 1))
        noise += (1 - squares - sums_squared / n2) / (n2 * (n2 - 1))
        return np.maximum(noise, 0, out=noise)


Evidence = ModelEvidence | GroupEvidence
