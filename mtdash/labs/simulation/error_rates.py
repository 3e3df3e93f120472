"""What many simulated experiments add up to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.memo import lazy
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import Settings
from mtdash.simulate import Design, draw
from mtdash.stats.arrays import Floats, Ints
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.stats.multiplicity.pi0 import LAMBDAS

PEAK = "peak"
PEAK_REASON = "θ is picked where the discoveries peak, so the data choose their own analysis."

RATES = ("fdr", "fwer", "power", "ndr", "fnr")
VERDICTS = ("valid", "unproven", "invalid")


@dataclass(frozen=True)
class Plan:
    design: Design
    settings: Settings
    methods: tuple[str, ...]
    at_peak: bool
    runs: int

    @property
    def chosen(self) -> int:
        """The place in `methods` of the settings' own method, or else of the first."""
        name = self.settings.method
        return self.methods.index(name) if name in self.methods else 0

    @property
    def uses_filter(self) -> bool:
        weighted = any(ADJUSTMENTS[name].needs == "covariate" for name in self.methods)
        return self.at_peak or self.settings.theta != 0 or weighted


@dataclass(frozen=True, eq=False, repr=False)
class Experiments:
    """Its public parts are `n_runs`, `summary`, `table`, `pi0`, `verdict` and `reason`."""

    plan: Plan
    counts: Ints  # runs × methods × (rejected, rightly rejected)
    shares: Floats  # runs × (true π0, estimated π0, π0(λ) …), among the tested features

    def __repr__(self) -> str:
        rates = self.summary.to_string(float_format="{:.4f}".format, index_names=False)
        return f"{self.n_runs:,} experiments. Verdict: {self.verdict}. {self.reason}\n{rates}"

    @property
    def n_runs(self) -> int:
        return len(self.counts)

    @property
    def summary(self) -> pd.DataFrame:
        """Per method: the mean number rejected, and each rate with its Monte Carlo error.

        FDR is the mean share of discoveries that are false, and FWER the chance of any. Power is
        the mean share of real effects that are found, and NDR is 1 − power. FNR is the mean share
        of real effects among the features not rejected, which include the filtered ones.
        """
        columns = {"rejected": self.counts[..., 0].mean(axis=0)}
        for name in RATES:
            columns[name], columns[f"{name}_se"] = self.mean_and_error(name)
        return pd.DataFrame(columns, index=pd.Index(self.plan.methods, name="method"))

    @property
    def table(self) -> pd.DataFrame:
        """One row per run and method, with the four cells of its outcome table."""
        rejected, hits = self.counts.reshape(-1, 2).T
        design = self.plan.design
        columns = {
            "true_negatives": design.n_features - design.n_effects - (rejected - hits),
            "false_positives": rejected - hits,
            "true_positives": hits,
            "false_negatives": design.n_effects - hits,
        }
        levels = [range(self.n_runs), self.plan.methods]
        return pd.DataFrame(columns, pd.MultiIndex.from_product(levels, names=["run", "method"]))

    @property
    def pi0(self) -> pd.DataFrame:
        """Per λ: the mean, bias and spread of π0(λ), before it is capped at 1.

        The bias is against the true share of nulls among the features that passed the filter.
        """
        estimates = self.shares[:, 2:]
        columns = {
            "mean": estimates.mean(axis=0),
            "bias": estimates.mean(axis=0) - self.shares[:, 0].mean(),
            "sd": _spread(estimates),
        }
        return pd.DataFrame(columns, index=pd.Index(LAMBDAS, name="lambda"))

    @property
    def verdict(self) -> str:
        """Whether θ, filter and test keep the guarantee, for the worst of the methods."""
        return self._assessment[0]

    @property
    def reason(self) -> str:
        return self._assessment[1]

    def per_run(self, rate: str) -> Floats:
        """Runs × methods: the proportion whose mean is `rate`. NaN where it has no meaning."""
        rejected, hits = np.moveaxis(self.counts, -1, 0)
        n_effects = self.plan.design.n_effects
        if rate == "rejected":
            return rejected.astype(float)
        if rate == "fdr":
            return (rejected - hits) / np.maximum(rejected, 1)
        if rate == "fwer":
            return (rejected > hits).astype(float)
        if rate == "fnr":
            return (n_effects - hits) / np.maximum(self.plan.design.n_features - rejected, 1)
        power = hits / (n_effects or np.nan)
        return power if rate == "power" else 1 - power

    def mean_and_error(self, rate: str) -> tuple[Floats, Floats]:
        values = self.per_run(rate)
        return values.mean(axis=0), _spread(values) / np.sqrt(self.n_runs)

    @lazy
    def _assessment(self) -> tuple[str, str]:
        if self.plan.at_peak:
            return "invalid", PEAK_REASON
        # The verdict rests on the settings, so a few permutations of one experiment will do.
        settings = replace(self.plan.settings, permutations=10)
        pipeline = Pipeline(draw(self.plan.design, settings.seed))
        results = [
            CheckedAnalysis(pipeline, replace(settings, method=name)) for name in self.plan.methods
        ]
        judged = [result.assessment_in_theory for result in results]
        worst = max(judged, key=lambda each: VERDICTS.index(each.verdict))
        return worst.verdict, worst.reason


def _spread(values: Floats) -> Floats:
    return values.std(axis=0, ddof=1) if len(values) > 1 else np.full(values.shape[1:], np.nan)
