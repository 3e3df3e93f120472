"""Two-group tests that borrow strength from a covariate known for more samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Mask
from mtdash.stats.two_phase.published_null import PaperNull

METHODS = {"calibrated": "calibrated", "paper": "as published"}
PAPER_THRESHOLD = 0.25
ROUNDING = 1e-14  # a spread below this share of the values' size is only rounding error


@dataclass(frozen=True, eq=False)
class DoubleSamplingResult:
    """One value per feature; NaN where a feature cannot be tested."""

    statistic: Floats
    p_value: Floats
    rho: Floats  # the estimated within-group correlation with the covariate
    effect: Floats  # the estimated mean of the first group minus that of the second
    used_covariate: Mask  # False where the threshold left Student's t in place


@dataclass(frozen=True, eq=False)
class Sums:
    """All that the tests need of the data. The fields broadcast against each other."""

    n1: Any
    n2: Any
    N1: int
    N2: int
    gap: Floats  # ȳ₁ − ȳ₂
    imbalance: Floats  # (Z̄₁ − Z̄₂) − (z̄₁ − z̄₂)
    yy: Floats  # within-group sums of products over the measured samples
    yz: Floats
    zz: Floats
    wide_zz: Floats  # and over all samples

    @property
    def n(self) -> Any:
        return self.n1 + self.n2

    @property
    def slope(self) -> Floats:
        return self.yz / self.zz

    @property
    def residual(self) -> Floats:
        return np.maximum(self.yy - self.slope * self.yz, 0.0)

    @property
    def effect(self) -> Floats:
        return self.gap + self.slope * self.imbalance

    def likeliest_variances(self) -> tuple[Floats, Floats]:
        """The maximum-likelihood σ²(1 − ρ²) and σ²ρ²."""
        return self.residual / self.n, self.slope**2 * self.wide_zz / (self.N1 + self.N2)

    @property
    def rho(self) -> Floats:
        unexplained, explained = self.likeliest_variances()
        return np.sign(self.slope) * np.sqrt(explained / (explained + unexplained))

    def student_error(self) -> Floats:
        return np.sqrt(self.yy / (self.n - 2) * (1 / self.n1 + 1 / self.n2))

    def paper_error(self) -> Floats:
        """The denominator of statistic 3.2."""
        unexplained, explained = self.likeliest_variances()
        return np.sqrt(
            unexplained * (1 / self.n1 + 1 / self.n2) + explained * (1 / self.N1 + 1 / self.N2)
        )

    def calibrated_error(self) -> tuple[Floats, Floats]:
        """The standard error, counting the slope's own, and Satterthwaite's degrees of freedom."""
        n, wide_df = self.n, self.N1 + self.N2 - 2
        a = self.residual / (n - 3) * (1 / self.n1 + 1 / self.n2 + self.imbalance**2 / self.zz)
        b = self.slope**2 * self.wide_zz / wide_df * (1 / self.N1 + 1 / self.N2)
        share = a / (a + b)
        df = 1 / (share**2 / (n - 3) + (1 - share) ** 2 / wide_df)
        return np.sqrt(a + b), np.minimum(df, n - 2)


def double_sampling_test(
    y1: ArrayLike,
    y2: ArrayLike,
    z1: ArrayLike,
    z2: ArrayLike,
    method: str = "calibrated",
    *,
    threshold: float | None = None,
) -> DoubleSamplingResult:
    """Test each feature for equal means, with a covariate that is known for more samples.

    Within each group, feature and covariate are assumed to be jointly normal, with one covariance
    matrix for both groups. The measured samples must be a random choice from their group: if they
    were picked by their covariate, the test can miss what a t-test would find.

    Args:
        y1, y2: Features × n₁ and features × n₂, or one feature. NaN is a missing cell. A feature
            that is constant, or has under two values in a group, gets NaN.
        z1, z2: All N₁ and N₂ covariate values, those of the measured samples first.
        method: "calibrated" keeps its level from six measured samples up, by simulation. "paper"
            is the test of Kloareg and Causeur, which rejects too often in small samples.
        threshold: Use the covariate only where the estimated ρ² exceeds this, and Student's t
            elsewhere. The paper takes 0.25. That choice looks at the data, and changes the size.
    """
    check_options(method, threshold)
    first, second = _matrix("y1", y1), _matrix("y2", y2)
    if first.shape[:-1] != second.shape[:-1]:
        raise InputError(f"y1 and y2 must hold the same features: {first.shape}, {second.shape}.")
    covariates = _covariate("z1", z1, first.shape[-1]), _covariate("z2", z2, second.shape[-1])
    measured = covariates[0][: first.shape[-1]], covariates[1][: second.shape[-1]]
    if all(np.ptp(z) <= ROUNDING * np.abs(z).max() for z in measured):
        raise InputError(
            "The covariate is constant within each group of measured samples, so its relation "
            "to the features cannot be estimated."
        )
    return score(sums_of(first, second, *covariates), method, threshold)


def double_sampling_power(
    effect: ArrayLike,
    rho: ArrayLike,
    *,
    n1: int,
    n2: int,
    N1: int,
    N2: int,
    alpha: float = 0.05,
) -> Floats:
    """The two-sided test's power when the variances are known (the paper's formula 3.4).

    `effect` is in standard deviations of the feature, and `rho` is its correlation with the
    covariate. Estimating the variances costs power, so in small samples this is an upper bound.
    """
    effect, rho = _numbers("effect", effect), _numbers("rho", rho)
    if not np.all(np.abs(rho) <= 1):
        raise InputError(f"rho must lie from −1 to 1, not {rho[~(np.abs(rho) <= 1)][0]:g}.")
    if not 0 < alpha < 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha!r}.")
    if not (1 <= n1 <= N1 and 1 <= n2 <= N2):
        raise InputError(f"The sizes need 1 ≤ n ≤ N, but n is {n1}, {n2} and N is {N1}, {N2}.")
    shift = effect / np.sqrt((1 - rho**2) * (1 / n1 + 1 / n2) + rho**2 * (1 / N1 + 1 / N2))
    cut = special.ndtri(alpha / 2)
    return special.ndtr(cut + shift) + special.ndtr(cut - shift)


def check_options(method: str, threshold: float | None) -> None:
    if method not in METHODS:
        raise InputError(f"method must be 'calibrated' or 'paper', not {method!r}.")
    if threshold is not None and not (isinstance(threshold, int | float) and 0 <= threshold <= 1):
        raise InputError(f"The threshold on ρ² must lie from 0 to 1, not {threshold!r}.")


def sums_of(y1: Floats, y2: Floats, z1: Floats, z2: Floats) -> Sums:
    """`y` is … × features × n and `z` is … × N, for any leading axes."""
    with np.errstate(invalid="ignore", divide="ignore"):
        (n1, y_mean1, z_gap1, *one), (n2, y_mean2, z_gap2, *two) = _group(y1, z1), _group(y2, z2)
    yy, yz, zz, wide_zz, z_size = (a + b for a, b in zip(one, two, strict=True))
    y_size = n1 * y_mean1**2 + n2 * y_mean2**2
    usable = (n1 >= 2) & (n2 >= 2) & (yy > ROUNDING**2 * y_size)
    return Sums(
        n1=np.maximum(n1, 2),
        n2=np.maximum(n2, 2),
        N1=z1.shape[-1],
        N2=z2.shape[-1],
        gap=y_mean1 - y_mean2,
        imbalance=z_gap1 - z_gap2,
        yy=np.where(usable, yy, np.nan),
        yz=np.where(usable, yz, np.nan),
        zz=np.where(zz > ROUNDING**2 * z_size, zz, np.nan),
        wide_zz=wide_zz,
    )


def student(sums: Sums) -> tuple[Floats, Floats]:
    """The single-sampling statistic and p-value."""
    statistic = sums.gap / sums.student_error()
    return statistic, 2 * special.stdtr(sums.n - 2, -np.abs(statistic))


def score(sums: Sums, method: str, threshold: float | None = None) -> DoubleSamplingResult:
    rho, effect = sums.rho, sums.effect
    used = ~np.isnan(rho) if threshold is None else rho**2 > threshold
    if method == "calibrated":
        error, df = sums.calibrated_error()
        statistic = effect / error
        p = 2 * special.stdtr(df, -np.abs(statistic))
    else:
        statistic = effect / sums.paper_error()
        p = _paper_p(sums, statistic, np.where(used, rho, np.nan))
    if threshold is not None:
        single_statistic, single_p = student(sums)
        statistic, p = np.where(used, statistic, single_statistic), np.where(used, p, single_p)
        effect = np.where(used | np.isnan(p), effect, sums.gap)
    return DoubleSamplingResult(statistic, p, rho, effect, used)


def _paper_p(sums: Sums, statistic: Floats, rho: Floats) -> Floats:
    p = np.empty(np.shape(statistic))
    # Missing cells give features different sizes, and each size has its own distribution.
    sizes = np.asarray(sums.n1 * (sums.N2 + 1) + sums.n2)
    for size in np.unique(sizes):
        rows = np.broadcast_to(sizes == size, p.shape)
        n1, n2 = divmod(int(size), sums.N2 + 1)
        p[rows] = PaperNull(n1, n2, sums.N1, sums.N2).tail(statistic[rows], rho[rows])
    return p


def _group(y: Floats, z: Floats) -> tuple[Any, ...]:
    wide = z if y.ndim == 1 else z[..., None, :]
    paired, seen = wide[..., : y.shape[-1]], ~np.isnan(y)
    if seen.all():
        n: Any = y.shape[-1]
        y_mean, z_mean = y.mean(axis=-1), paired.mean(axis=-1)
        dy, dz = y - y_mean[..., None], paired - z_mean[..., None]
    else:
        n = seen.sum(axis=-1)
        y_mean, z_mean = np.nansum(y, axis=-1) / n, np.sum(paired * seen, axis=-1) / n
        dy, dz = np.where(seen, y - y_mean[..., None], 0), (paired - z_mean[..., None]) * seen
    products = (np.einsum("...i,...i", a, b) for a, b in ((dy, dy), (dy, dz), (dz, dz)))
    wide_zz = wide.var(axis=-1) * z.shape[-1]
    return n, y_mean, wide.mean(axis=-1) - z_mean, *products, wide_zz, n * z_mean**2


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from None


def _matrix(name: str, values: ArrayLike) -> Floats:
    y = _numbers(name, values)
    if y.ndim not in (1, 2):
        raise InputError(f"{name} must be features × samples, but its shape is {y.shape}.")
    if y.shape[-1] < 2:
        raise InputError(f"Each group needs at least 2 measured samples; {name} has {y.shape[-1]}.")
    if np.isinf(y).any():
        raise InputError(f"{name} holds an infinite value. Mark a missing cell with NaN.")
    return y


def _covariate(name: str, values: ArrayLike, n_measured: int) -> Floats:
    z = _numbers(name, values)
    if z.ndim != 1:
        raise InputError(f"{name} must hold one value per sample, but its shape is {z.shape}.")
    if len(z) < n_measured:
        raise InputError(
            f"{name} has {len(z)} covariate values, fewer than its {n_measured} measured samples."
        )
    if not np.isfinite(z).all():
        place = int(np.argmin(np.isfinite(z)))
        raise InputError(f"The covariate is missing or infinite: {name}[{place}] is {z[place]}.")
    return z
