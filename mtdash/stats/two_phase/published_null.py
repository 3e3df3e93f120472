"""The null distribution that Kloareg and Causeur give for their statistic (their formula 3.3).

It is c·Z / √Q, with Z standard normal and Q a sum of χ² variables that depends on a Beta variable.
Craig's formula writes the normal tail as an integral of exp(−x²·cosh²v / 2) / cosh v. The mean of
that over the χ² variables has a closed form, which leaves a double integral over v and the Beta
variable. Its integrand is positive and smooth, so the trapezoid rule keeps its relative accuracy
however small the p-value is.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mtdash.stats.arrays import Floats

CRAIG_NODES = 32
NEGLECTED = 1e-8  # the share of either integral that lies beyond its last node
LARGEST_RHO2 = 1 - 1e-12
LARGEST_STATISTIC = 1e100
CHUNK = 64  # statistics at a time, so that the grid stays in the processor's cache


@dataclass(frozen=True)
class PaperNull:
    """Formula 3.3 for n₁ + n₂ measured samples among N₁ + N₂."""

    n1: int
    n2: int
    N1: int
    N2: int

    @property
    def df(self) -> int:
        return self.n1 + self.n2 - 2

    @property
    def wide_df(self) -> int:
        return self.N1 + self.N2 - 2

    def tail(self, statistic: ArrayLike, rho: ArrayLike) -> Floats:
        """P(|T| ≥ |statistic|) when the correlation with the covariate is rho."""
        size, rho2 = np.broadcast_arrays(np.abs(statistic), np.square(rho))
        flat_size = np.minimum(size, LARGEST_STATISTIC).ravel()
        flat_rho2 = np.minimum(rho2, LARGEST_RHO2).ravel()
        odds = flat_rho2 / (1 - flat_rho2)
        p = np.full(flat_size.shape, np.nan)
        known = np.flatnonzero(~np.isnan(flat_size + odds))
        # A high correlation needs more nodes, so like goes with like.
        known = known[np.argsort(odds[known])]
        for start in range(0, len(known), CHUNK):
            rows = known[start : start + CHUNK]
            p[rows] = self._integrate(flat_size[rows], odds[rows])
        return np.minimum(p, 1.0).reshape(size.shape)

    def critical(self, level: ArrayLike, rho: ArrayLike) -> Floats:
        """The statistic whose `tail` is `level`."""
        level, rho = np.broadcast_arrays(np.asarray(level, dtype=float), rho)
        student = -special.stdtrit(self.df, level / 2)
        # On Student's scale the map from statistic to tail is nearly a straight line through 0,
        # so the secant method on its logarithm settles in a few steps.
        guess, slope = np.log(student), np.ones(level.shape)
        previous: tuple[Floats, Floats] | None = None
        for _ in range(30):
            miss = np.log(-special.stdtrit(self.df, self.tail(np.exp(guess), rho) / 2) / student)
            if np.abs(miss).max(initial=0) < 1e-6:
                break
            if previous is not None:
                step = guess - previous[0]
                np.divide(miss - previous[1], step, out=slope, where=np.abs(step) > 1e-7)
            previous = guess, miss
            guess = guess - miss / np.maximum(slope, 0.5)
        return np.exp(guess)

    def _integrate(self, size: Floats, odds: Floats) -> Floats:
        share = (1 / self.N1 + 1 / self.N2) / (1 / self.n1 + 1 / self.n2)  # f₁f₂/f
        v, weights = self._craig_nodes(size)
        stretch = np.cosh(v)
        s = (size**2 / (self.df * (1 + odds * share)))[:, None] * stretch**2
        q = (s * share * self.df / self.wide_df)[..., None]

        beta, log_weights = self._beta_nodes(float(odds.max()))
        damped = beta / (beta + q)
        terms = np.log1p(odds[:, None, None] * q * damped)
        terms *= -self.wide_df / 2
        terms += log_weights
        np.exp(terms, out=terms)
        mixed = np.einsum("ijk,ijk->ij", terms, np.sqrt(damped, out=damped))

        weights /= stretch
        total = 2 / np.pi * np.sum(weights * mixed * (1 + s) ** (-(self.df - 1) / 2), axis=1)
        return np.where(size < NEGLECTED, 1.0, total)

    def _craig_nodes(self, size: Floats) -> tuple[Floats, Floats]:
        """Nodes in v that are dense at the peak, v = 0, and thin out along the tail."""
        size = np.maximum(size, NEGLECTED)[:, None]
        power = self.df  # the integrand falls at least as fast as Student's t with df − 1 does
        fall = NEGLECTED ** (-2 / power) - 1
        end = np.arccosh(np.sqrt(1 + fall * (1 + power / size**2)))
        width = 2 * np.sqrt(1 / size**2 + 1 / self.wide_df)
        step = np.arcsinh(end / width) / CRAIG_NODES
        position = (np.arange(CRAIG_NODES) + 0.5) * step
        return width * np.sinh(position), width * np.cosh(position) * step

    def _beta_nodes(self, odds: float) -> tuple[Floats, Floats]:
        """Nodes evenly spaced in the Beta variable's logit, and their log weights."""
        a, b = self.df / 2, (self.wide_df - self.df) / 2
        if b == 0:
            return np.ones(1), np.zeros(1)
        # Far in the tail, the integrand's peak moves down by as much as log(1 + odds).
        low = special.logit(special.betaincinv(a, b, NEGLECTED)) - np.log1p(odds)
        high = -special.logit(special.betaincinv(b, a, NEGLECTED))
        step = min(0.7 * np.sqrt(1 / a + 1 / b), 0.55)
        logit = step * np.arange(np.floor(low / step), np.ceil(high / step) + 1)
        log_density = a * special.log_expit(logit) + b * special.log_expit(-logit)
        return special.expit(logit), log_density - special.betaln(a, b) + np.log(step)
