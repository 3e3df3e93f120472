"""Mock comparisons: any test's p-values when the samples are split in ways that mean nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Study
from mtdash.stats.catalog import TESTS, why_not
from mtdash.stats.models.least_squares import CANCELLED
from mtdash.stats.models.linear import MANY_LEVELS, LinearModel, basis_of, indicators
from mtdash.stats.models.moderated import PriorFitter
from mtdash.stats.models.moments import Moments, centre, row_blocks, summarise
from mtdash.stats.models.parametric import positive, welch_statistic
from mtdash.stats.models.ranks import kruskal_statistic, midranks, wilcoxon_of
from mtdash.stats.models.tails import quick_tail
from mtdash.stats.random_streams import stream
from mtdash.stats.resampling.refits import Refits
from mtdash.stats.resampling.relabelling import other_splits

BATCH_CELLS = 2**20
POOL_CELLS = 2**21
LEAST_IN_POOL = 20  # relabellings
PROBES = 4
MOST_ECHO = 0.5  # of a real effect's sum of squares

_Statistics = tuple[Floats, Floats, Floats]  # F, and its two degrees of freedom


@dataclass(frozen=True, eq=False)
class Mocks:
    """Distinct relabellings that respect the design, never the real one or its mirror image.

    They depend on the design and the seed alone. The moderated tests fit their prior anew each
    time; voom keeps its trend, and the weighted test its weights.
    """

    possible: int  # how many such relabellings there are
    sources: Ints  # relabellings × samples: whose place in the design each sample takes
    _study: Study
    _test: "_Linear | _ByGroup"
    _pool: Floats | None = None  # the pooled permutation test's null statistics, ascending

    @classmethod
    def of(
        cls, study: Study, test: str, count: int = 200, seed: int = 0, *, as_test: bool = False
    ) -> "Mocks":
        """`as_test` treats the real labels as one more relabelling, as a permutation test must.

        Otherwise the real contrast stays in a model of correlated samples, where its effects
        would pass for another correlation.
        """
        if reason := why_not(study, test):
            raise InputError(f"The test {test!r} does not apply: {reason}.")
        sources, possible = other_splits(study, count, seed)
        beside_real = study.subjects is not None and not as_test
        by_group = TESTS[test].kind in ("approximate", "exchangeable", "pooled")
        rerun = (
            _ByGroup(study, test)
            if by_group and not study.adjusted
            else _Linear(study, test, beside_real)
        )
        mocks = cls(possible, sources, study, rerun)
        if TESTS[test].kind != "pooled" or not len(sources):
            return mocks
        pooled = sources[: max(LEAST_IN_POOL, POOL_CELLS // len(study.values))]
        pool = np.concatenate([f[~np.isnan(f)] for f, _, _ in rerun.statistics(pooled)])
        return replace(mocks, _pool=np.sort(pool))

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def rows(self) -> Ints:
        """Those that some labelling could test."""
        return self._test.rows

    @property
    def codes(self) -> Ints:
        """Relabellings × samples."""
        return self._study.codes[self.sources]

    def distinct(self) -> "Mocks":
        """One of each comparison. Samples that an adjustment sets aside move to no effect."""
        if not self._study.adjusted:
            return self
        groups = LinearModel.of(self._study).bases()[1]
        probes = stream(0, "distinct mocks").normal(size=(2, len(groups)))
        marks = np.square(self._gathered(probes) @ groups).sum(axis=2).round(8)
        first = np.unique(marks, axis=0, return_index=True)[1]
        return replace(self, sources=self.sources[np.sort(first)])

    def unlike_real(self) -> "Mocks":
        """Without those so near the real comparison that its effects would show in them.

        They are common when an adjustment leaves a few samples to carry the comparison. Only a
        count of false alarms may leave them out: a permutation test needs them all.
        """
        nuisance, groups = LinearModel.of(self._study).bases()
        real = groups.T
        if len(real) > MANY_LEVELS:  # a few of its directions stand for all
            real = basis_of(groups @ stream(0, "echoes").normal(size=(len(real), PROBES))).T
        gathered = self._gathered(real)
        echo, absorbed = (
            np.square(gathered @ each).sum(axis=(1, 2)) for each in (groups, nuisance)
        )
        kept = echo <= MOST_ECHO * (len(real) - absorbed) + 1e-9
        return replace(self, sources=self.sources[kept])

    def _gathered(self, rows: Floats) -> Floats:
        """Relabellings × rows × samples: times a column, it is the rows times the moved column."""
        k, n = self.sources.shape
        places = (self.sources + n * np.arange(k)[:, None]).ravel()
        sums = [np.bincount(places, np.tile(row, k), k * n).reshape(k, n) for row in rows]
        return np.stack(sums, axis=1)

    def study(self, number: int, whole: Study | None = None) -> Study:
        """With one relabelling's groups, for the filters that read them. `whole` has all rows."""
        return (whole or self._study).relabelled(self.sources[number])

    def batches(self) -> list[slice]:
        return list(row_blocks(len(self), len(self._study.values), BATCH_CELLS))

    def p_values(self, which: slice = slice(None), ceiling: float = 1.0) -> Floats:
        """Features × relabellings, NaN where there is none. Those above `ceiling` become 1."""
        sources, rows = self.sources[which], self._test.rows
        p = np.full((len(sources), len(self._study.values)), np.nan)
        tested = slice(None) if len(rows) == p.shape[1] else rows
        for batch in row_blocks(*p.shape, BATCH_CELLS) if len(rows) else ():
            for out, found in zip(p[batch], self._each(sources[batch], ceiling), strict=True):
                out[tested] = found
        return p.T

    def _each(self, sources: Ints, ceiling: float) -> Iterator[Floats]:
        if isinstance(self._test, _ByGroup) and self._test.name == "wilcoxon":
            for moments in self._test.moments(sources):
                p = wilcoxon_of(moments).p_value
                yield np.where(p > ceiling, 1.0, p)
            return
        for f, df_between, df_within in self._test.statistics(sources):
            if self._pool is None:
                yield quick_tail(f, df_between, df_within, ceiling)
                continue
            order, p = np.argsort(f), np.empty(len(f))
            reaching = len(self._pool) - self._pool.searchsorted(f[order] * (1 - 1e-9))
            p[order] = np.maximum(reaching, 1) / max(len(self._pool), 1)
            yield np.where(np.isnan(f), np.nan, np.where(p > ceiling, 1.0, p))


class _Linear:
    """The t and F tests, plain or moderated."""

    def __init__(self, study: Study, test: str, beside_real: bool) -> None:
        self._refits = refits = Refits.of(study, test, beside_real=beside_real)
        self.rows = refits.rows
        self._prior = None
        if TESTS[test].kind == "moderated":
            # The rows that keep a degree of freedom under every labelling.
            fit = refits.observed()
            used = fit.df_within + fit.df_between * (not beside_real) > refits.model.n_effects
            self._prior = PriorFitter(used, refits.level)

    def statistics(self, sources: Ints) -> Iterator[_Statistics]:
        fits = self._refits.regrouped(sources)
        for within, between, df, df_between in zip(*fits, strict=True):
            with np.errstate(divide="ignore", invalid="ignore"):
                if self._prior is None:
                    f = between * df / (within * df_between)
                else:
                    prior = self._prior.fit(within, df)
                    f = between / (prior.shrink(within, df) * df_between)
                    most = df.sum() if self._refits.model.n_effects == 1 else np.inf
                    df = np.minimum(df + prior.df, most)
            f[np.isinf(f)] = np.nan
            yield f, df_between, df


class _ByGroup:
    """The tests that need each group's own moments, of the values or of their ranks."""

    def __init__(self, study: Study, test: str) -> None:
        self.name = test
        values = midranks(study.values) if TESTS[test].kind == "exchangeable" else study.values
        self.rows = np.flatnonzero(summarise(values)[2] > 0)
        values = values[self.rows]
        _, self._mean, self._values = centre(values)
        self._squares = np.square(self._values)
        self._known = 1.0 - np.isnan(values) if np.isnan(values).any() else None
        self._members = indicators(study.codes).T

    def moments(self, sources: Ints) -> Iterator[Moments]:
        rounding = CANCELLED * self._squares.sum(axis=1)
        members = self._members[:, sources]  # groups × relabellings × samples
        sums, squares = members @ self._values.T, members @ self._squares.T
        if self._known is None:
            counts = np.broadcast_to(members.sum(axis=2, keepdims=True), sums.shape)
        else:
            counts = members @ self._known.T
        for each in range(len(sources)):
            n = counts[:, each]
            mean = sums[:, each] / positive(n)
            about_mean = squares[:, each] - mean * sums[:, each]
            yield Moments(n, mean + self._mean, np.where(about_mean > rounding, about_mean, 0.0))

    def statistics(self, sources: Ints) -> Iterator[_Statistics]:
        for moments in self.moments(sources):
            if self.name == "kruskal":
                h, df = kruskal_statistic(moments)
                yield h / df, df, np.full(len(h), np.inf)
            else:
                t, df = welch_statistic(moments)
                yield t * t, np.ones(len(t)), df
