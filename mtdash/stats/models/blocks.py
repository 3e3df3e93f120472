"""Sets of samples that share a mean or a correlation. They never become columns of a model."""

from dataclasses import dataclass

import numpy as np

from mtdash.stats.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Equations:
    """Each row's normal equations, after the blocks.

    Rows come last in every array, so that each step runs over long stretches of memory.
    """

    gram: Floats  # columns × columns × designs × rows
    right: Floats  # columns × designs × rows
    total: Floats  # each row's sum of squares
    df: Floats  # its values, less the means that were fitted


class Blocks:
    """Each block has a mean of its own. The intercept is a single block."""

    def __init__(self, labels: Ints) -> None:
        _, self.labels, self.sizes = np.unique(labels, return_inverse=True, return_counts=True)
        order = np.argsort(self.labels, kind="stable")
        starts = self.sizes.cumsum() - self.sizes
        # Blocks of one size are summed together, so no loop runs over the blocks.
        # For each size: the blocks, and blocks × their samples.
        alike = [np.flatnonzero(self.sizes == size) for size in np.unique(self.sizes)]
        self.members = [
            (own, order[starts[own, None] + np.arange(self.sizes[own[0]])]) for own in alike
        ]

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def rank(self) -> int:
        """The degrees of freedom that they take."""
        return len(self)

    @property
    def leverage(self) -> Floats:
        return 1 / self.sizes[self.labels]

    def sums(self, values: Floats) -> Floats:
        """Rows × samples to rows × blocks."""
        if len(self) == 1:
            return (values @ np.ones(values.shape[1]))[:, None]
        sums = np.empty((len(values), len(self)))
        for own, members in self.members:
            sums[:, own] = values.take(members, axis=1) @ np.ones(members.shape[1])
        return sums

    def products(self, columns: Floats, across: Floats) -> Floats:
        """Each block's sums over its samples, as blocks × columns × designs × rows."""
        n, p, k = columns.shape
        flat, sums = columns.reshape(n, p * k), np.empty((len(self), p * k, across.shape[1]))
        for own, members in self.members:
            sums[own] = flat[members].swapaxes(1, 2) @ across[members]
        return sums.reshape(len(self), p, k, across.shape[1])

    def centre(self, values: Floats, weights: Floats | None = None) -> Floats:
        """Rows without missing cells, less the means that are fitted."""
        if weights is None:
            return values - self._spread(self.sums(values) / self.sizes)
        return values - self._spread(self.sums(values * weights) / nonzero(self.sums(weights)))

    def decorrelate(self, values: Floats, *, undo: bool = False) -> Floats:
        """Rows on the scale on which the samples are independent."""
        return values

    def equations(self, values: Floats, weights: Floats, columns: Floats) -> Equations:
        """A missing cell has the value 0 and the weight 0."""
        plain = weighted_equations(self.centre(values, weights), weights, columns)
        sizes = self.sums(weights).T
        sums = self.products(columns, np.ascontiguousarray(weights.T))
        gram = plain.gram - outer_sum(sums, 1 / nonzero(sizes))
        return Equations(gram, plain.right, plain.total, plain.df - (sizes > 0).sum(axis=0))

    def _spread(self, means: Floats) -> Floats:
        return means if len(self) == 1 else means.take(self.labels, axis=1)


class CorrelatedBlocks(Blocks):
    """No mean is fitted, and any two samples of a block have one correlation."""

    def __init__(self, labels: Ints, correlation: float) -> None:
        super().__init__(labels)
        self.correlation = correlation

    @classmethod
    def none(cls, n: int) -> "CorrelatedBlocks":
        """For a model without an intercept."""
        return cls(np.zeros(n, dtype=np.intp), 0.0)

    @property
    def rank(self) -> int:
        return 0

    @property
    def leverage(self) -> Floats:
        return np.zeros(len(self.labels))

    def centre(self, values: Floats, weights: Floats | None = None) -> Floats:
        return values

    def decorrelate(self, values: Floats, *, undo: bool = False) -> Floats:
        if not self.correlation:
            return values
        # A block's mean has the variance 1 + (n − 1)ρ, and the deviations from it 1 − ρ.
        power = 0.5 if undo else -0.5
        within = (1 - self.correlation) ** power
        between = (1 + (self.sizes - 1) * self.correlation) ** power
        return within * values + self._spread(self.sums(values) * ((between - within) / self.sizes))

    def equations(self, values: Floats, weights: Floats, columns: Floats) -> Equations:
        rho = self.correlation
        plain = weighted_equations(values, weights / (1 - rho), columns)
        if not rho:
            return plain
        counts, of_columns, of_values = self.standardised_sums(values, weights, columns)
        shares = rho / (1 - rho) / (1 + (counts - 1) * rho)
        return Equations(
            plain.gram - outer_sum(of_columns, shares),
            plain.right - np.einsum("bpkm,bm->pkm", of_columns, shares * of_values),
            plain.total - np.einsum("bm,bm->m", of_values, shares * of_values),
            plain.df,
        )

    def standardised_sums(
        self, values: Floats, weights: Floats, columns: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """In each block: its number of values, and the sums of the columns and of the values."""
        roots = np.sqrt(weights)
        of_columns = self.products(columns, np.ascontiguousarray(roots.T))
        return self.sums(np.sign(weights)).T, of_columns, self.sums(roots * values).T


def weighted_equations(values: Floats, weights: Floats, columns: Floats) -> Equations:
    """Of independent samples. `columns` is samples × columns × designs."""
    (n, p, k), m = columns.shape, len(values)
    weighted, across = weights * values, np.ascontiguousarray(weights.T)
    if m < p:  # the columns' products would be larger than the answer
        each = columns.transpose(2, 1, 0)
        gram = ((each * weights[:, None, None]) @ each.swapaxes(1, 2)).transpose(2, 3, 1, 0)
    else:
        products = (columns[:, :, None] * columns[:, None]).reshape(n, -1)
        gram = (products.T @ across).reshape(p, p, k, m)
    right = (columns.reshape(n, -1).T @ weighted.T).reshape(p, k, m)
    total = np.einsum("ij,ij->i", weighted, values)
    return Equations(gram, right, total, (across > 0).sum(axis=0, dtype=float))


def outer_sum(sums: Floats, factors: Floats) -> Floats:
    """Over the blocks, of each one's outer product times its factor."""
    return np.einsum("bpkm,bqkm->pqkm", sums, sums * factors[:, None, None])


def nonzero(values: Floats) -> Floats:
    return np.where(values > 0, values, 1.0)
