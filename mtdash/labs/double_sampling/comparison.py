"""Single against double sampling on one data set, each followed by Benjamini–Hochberg."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mtdash.analysis.headline import discoveries, percent
from mtdash.analysis.memo import Memo, lazy
from mtdash.data import Origin
from mtdash.data.quoting import counted, quoted
from mtdash.errors import InputError
from mtdash.labs.double_sampling.rates import DRAWS, RHOS, Procedure, size
from mtdash.labs.double_sampling.studies import CovariateDesign, Sizes, draw_study
from mtdash.simulate.sampling import feature_names
from mtdash.stats import adjust
from mtdash.stats.arrays import Floats, Ints, Mask
from mtdash.stats.two_phase.double_sampling import (
    METHODS,
    PAPER_THRESHOLD,
    DoubleSamplingResult,
    double_sampling_test,
    student,
    sums_of,
)

SIZE_LEVEL = 0.05
LARGEST_SOUND_SIZE = 0.055


@dataclass(frozen=True, eq=False)
class Cohort:
    """Two groups, in which a covariate is known for more samples than the features are."""

    features: pd.Index
    y1: Floats
    y2: Floats
    z1: Floats  # the measured samples come first
    z2: Floats
    levels: tuple[str, ...]
    covariate: str
    origin: Origin
    truth: Mask | None = None
    full_adjusted: Floats | None = None  # BH values with every sample measured, where known

    @lazy
    def sizes(self) -> Sizes:
        return Sizes(self.y1.shape[1], self.y2.shape[1], len(self.z1), len(self.z2))

    @lazy
    def single(self) -> tuple[Floats, Floats, Floats]:
        """Student's effect, p-value and BH value."""
        sums = sums_of(self.y1, self.y2, self.z1, self.z2)
        p = student(sums)[1]
        return sums.gap, p, adjust(p, method="bh")

    def double(self, procedure: Procedure) -> tuple[DoubleSamplingResult, Floats]:
        """The double-sampling test and its BH values."""
        arrays = self.y1, self.y2, self.z1, self.z2
        method, threshold = procedure.method, procedure.threshold_for(self.sizes)

        def test() -> tuple[DoubleSamplingResult, Floats]:
            result = double_sampling_test(*arrays, method, threshold=threshold)
            return result, adjust(result.p_value, method="bh")

        return self._tests.get((method, threshold), test)

    @lazy
    def _tests(self) -> Memo[tuple[DoubleSamplingResult, Floats]]:
        return Memo(4)

    def imputed(self, row: int) -> list[tuple[Floats, Floats, Mask]]:
        """Per group: the covariate, a feature's seen or predicted values, and which are seen."""
        slope = float(sums_of(self.y1[row], self.y2[row], self.z1, self.z2).slope)
        groups = []
        for y, z in ((self.y1[row], self.z1), (self.y2[row], self.z2)):
            values = np.append(y, np.full(len(z) - len(y), np.nan))
            seen = ~np.isnan(values)
            if seen.any():
                values[~seen] = values[seen].mean() + slope * (z[~seen] - z[seen].mean())
            groups.append((z, values, seen))
        return groups


def simulated_cohort(design: CovariateDesign, seed: int = 0) -> Cohort:
    origin = Origin(name="simulation", seed=seed)
    names = feature_names(design.n_features)
    return Cohort(names, *draw_study(design, seed), ("A", "B"), "Z", origin, design.truth)


@dataclass(frozen=True, eq=False)
class Comparison:
    cohort: Cohort
    procedure: Procedure
    checked: bool = True  # False puts off the simulations behind the verdict

    def __post_init__(self) -> None:
        if np.isnan(self.test.p_value).all():
            raise InputError(
                "No feature can be tested: each needs two values in both groups that vary."
            )

    @property
    def test(self) -> DoubleSamplingResult:
        return self.cohort.double(self.procedure)[0]

    @property
    def adjusted(self) -> Floats:
        return self.cohort.double(self.procedure)[1]

    @property
    def single_p(self) -> Floats:
        return self.cohort.single[1]

    @lazy
    def by_single(self) -> Mask:
        return self.cohort.single[2] <= self.procedure.alpha

    @lazy
    def by_double(self) -> Mask:
        return self.adjusted <= self.procedure.alpha

    @property
    def n_tested(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.test.p_value)))

    @property
    def reference(self) -> Mask | None:
        """The real effects of a simulation, or the discoveries with every sample measured."""
        full = self.cohort.full_adjusted
        return self.cohort.truth if full is None else full <= self.procedure.alpha

    @lazy
    def agreement(self) -> Ints:
        """The paper's Table 1: (double yes, no) × (single yes, no)."""
        single, double, tested = self.by_single, self.by_double, ~np.isnan(self.test.p_value)
        return np.array(
            [[np.sum(d & s & tested) for s in (single, ~single)] for d in (double, ~double)]
        )

    @lazy
    def correlated(self) -> Ints:
        """The rows whose estimated ρ² exceeds the threshold, or else the paper's."""
        return np.flatnonzero(self.test.rho**2 > self.shown_threshold)

    @property
    def shown_threshold(self) -> float:
        return PAPER_THRESHOLD if self.procedure.threshold is None else self.procedure.threshold

    def correlation_circle(self) -> tuple[Floats, Floats, Floats]:
        """PCA of the standardised `correlated` features over the measured samples.

        Gives their correlations with two components, the covariate's, and the components' shares
        of the variance. A missing cell takes its feature's mean.
        """
        cohort, rows = self.cohort, self.correlated
        if len(rows) < 2:
            return np.empty((0, 2)), np.full(2, np.nan), np.zeros(2)
        z = np.append(cohort.z1[: cohort.sizes.n1], cohort.z2[: cohort.sizes.n2])
        values = np.vstack([np.hstack([cohort.y1[rows], cohort.y2[rows]]), z])
        values = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
        values /= np.linalg.norm(values, axis=1, keepdims=True)
        variances, axes = np.linalg.eigh(values[:-1].T @ values[:-1])
        places = values @ axes[:, :-3:-1]
        places *= np.where(places[-1] < 0, -1, 1)  # a component's sign is free: hold it still
        return places[:-1], places[-1], variances[:-3:-1] / len(rows)

    @property
    def table(self) -> pd.DataFrame:
        gap, single_p, single_adjusted = self.cohort.single
        columns = {
            "rho": self.test.rho,
            "used_covariate": self.test.used_covariate,
            "effect": self.test.effect,
            "statistic": self.test.statistic,
            "p_value": self.test.p_value,
            "adjusted_p": self.adjusted,
            "rejected": self.by_double,
            "single_effect": gap,
            "single_p_value": single_p,
            "single_adjusted_p": single_adjusted,
            "single_rejected": self.by_single,
        }
        index = self.cohort.features
        return pd.DataFrame(columns, index=index.rename(index.name or "feature"), copy=True)

    @lazy
    def largest_size(self) -> float:
        """How often a true null gives p ≤ 0.05 with these sample sizes, at the worst ρ."""
        sizes = self.cohort.sizes
        if not sizes.has_extra:
            return SIZE_LEVEL
        procedure = Procedure(self.procedure.method, self.procedure.threshold, SIZE_LEVEL)
        largest, worst = max((size(sizes, rho, procedure), rho) for rho in RHOS)
        if abs(largest - LARGEST_SOUND_SIZE) < 0.004:  # too close to call on so few draws
            return size(sizes, worst, procedure, 10 * DRAWS)
        return largest

    @property
    def verdict(self) -> str:
        """Whether one test holds its level. The double-sampling tests have no proof of it."""
        if self.cohort.sizes.has_extra and not self.checked:
            return "checking"
        if self.largest_size > LARGEST_SOUND_SIZE:
            return "invalid"
        return "unproven" if self.cohort.sizes.has_extra else "valid"

    @property
    def reason(self) -> str:
        if not self.cohort.sizes.has_extra:
            return (
                "There is nothing to gain: no sample has the covariate without the features. "
                "Student's t is used throughout."
            )
        if not self.checked:
            return "The test is checked for these sample sizes once the slider is released."
        test = f"The test ({METHODS[self.procedure.method]}"
        if self.procedure.threshold is not None:
            test += f", where ρ̂² > {self.procedure.threshold:g}"
        outcome = "rejects too often" if self.verdict == "invalid" else "held its level"
        return (
            f"{test}) {outcome} in simulations of {self.cohort.sizes}: up to "
            f"{self.largest_size:.1%} of normal true nulls gave p ≤ {SIZE_LEVEL}."
        )

    @property
    def headline(self) -> str:
        cohort = self.cohort
        return (
            f"With the covariate {quoted(cohort.covariate)} ({cohort.sizes}), double sampling "
            f"gives {discoveries(int(self.by_double.sum()))} at "
            f"{'a nominal ' * (self.verdict == 'invalid')}FDR {percent(self.procedure.alpha)}, "
            f"against {self.by_single.sum():,} for the t-test."
        )

    @lazy
    def warnings(self) -> list[str]:
        cohort, found = self.cohort, list(self.cohort.origin.warnings)
        if self.verdict == "invalid" or not cohort.sizes.has_extra:
            found.insert(0, self.reason)
        counts = np.sum(~np.isnan(cohort.y1), axis=1) + np.sum(~np.isnan(cohort.y2), axis=1)
        sparse = int(np.sum((counts == 4) & self.test.used_covariate))
        if sparse and cohort.sizes.n1 + cohort.sizes.n2 > 4:
            found.append(
                f"Missing cells leave {counted(sparse, 'feature')} with only 2 + 2 values, where "
                "the double-sampling test rejects too often."
            )
        return found

    @property
    def notes(self) -> list[str]:
        warnings = self.warnings
        remarks = [] if self.reason in warnings else [self.reason]
        if self.cohort.sizes.has_extra:
            remarks.append(
                "Double sampling assumes that the measured samples are a random choice from their "
                "group, and that each feature has one straight-line relation to the covariate, "
                "with the same slope in both groups and normal errors."
            )
        if untested := len(self.cohort.features) - self.n_tested:
            remarks.append(
                f"{counted(untested, 'feature')} could not be tested: a feature must vary and "
                "have at least two values in each group."
            )
        return [*warnings, *remarks, *self.cohort.origin.notes]
