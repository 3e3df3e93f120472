"""Many simulated experiments: error rates, their spread, and the estimate of π0."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from mtdash.labs.descriptions import NO_RUNS, spread_in_a_sentence
from mtdash.labs.simulation.error_rates import Experiments, Plan
from mtdash.plots import style
from mtdash.plots.base import Plot, joined
from mtdash.plots.proportions import Z_95, ProportionHistogram, spread_in_words
from mtdash.stats.arrays import Floats
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.stats.multiplicity.pi0 import LAMBDAS

SHORT_LABELS = {
    "none": "none",
    "bh": "BH",
    "by": "BY",
    "bky": "BKY",
    "qvalue": "q-value",
    "maxt": "maxT",
    "minp": "minP",
    "ihw": "IHW",
    "ihw-adaptive": "adaptive IHW",
    "ihw-blind": "blind weights",
}


class Runs(NamedTuple):
    """A plan and its finished runs, with the same for another ρ to compare against."""

    plan: Plan
    done: Experiments | None = None
    other_rho: float = 0.0
    other: Experiments | None = None


class RateByMethod(Plot[Runs]):
    """One rate for each method, with its 95% Monte Carlo interval."""

    name = "rate-by-method"
    min_width = 320
    left_margin = 84
    WORDS = {  # noqa: RUF012
        "fdr": ("False discovery rate (FDR)", "Mean false share of discoveries"),
        "fwer": ("Family-wise error rate (FWER)", "Chance of any false discovery"),
        "rejected": ("Discoveries", "Mean number of discoveries"),
        "power": ("Power", "Mean share of real effects found"),
        "ndr": ("Non-discovery rate (NDR)", "Mean share of real effects missed"),
        "fnr": ("False non-discovery rate (FNR)", "Mean real share of all the rest"),
    }

    def __init__(self, rate: str) -> None:
        super().__init__()
        self._rate = rate

    def key(self, runs: Runs) -> Hashable:
        return runs.plan.methods, runs.plan.settings.method

    def obstacle(self, runs: Runs) -> str | None:
        if self._rate in ("power", "ndr") and not runs.plan.design.n_effects:
            return "There is no real effect to find."
        return None

    def build(self, runs: Runs) -> None:
        methods = runs.plan.methods
        self.labels(*self.WORDS[self._rate])
        names = [SHORT_LABELS.get(name, ADJUSTMENTS[name].label) for name in methods]
        self.axes.set_yticks(range(len(methods)), names)
        self.axes.get_yticklabels()[runs.plan.chosen].set_fontweight("bold")
        self.axes.set_ylim(len(methods) - 0.4, -0.6)
        self.axes.grid(axis="y", visible=False)
        self._promised = np.array(
            [ADJUSTMENTS[name].controls in self._controlled_by() for name in methods]
        )
        self._alpha, self._interval = self.vertical(), self.line(style.INK, linewidth=1.5)
        self._dots = self.points(style.TESTED, 7)
        self._broken = self.points(style.REJECTED, 8, marker="D", zorder=4)
        self._values = [
            self.text(on=self.axes.transData, offset=(7, 0), va="center", size=style.SMALL_SIZE)
            for _ in methods
        ]
        entries = [(self._interval, "95% interval")]
        if self._promised.any():
            entries += [(self._alpha, "α"), (self._broken, "promise broken")]
        self.legend(entries)

    def update(self, runs: Runs) -> None:
        means, margins = self._estimates(runs)
        alpha, rows = runs.plan.settings.alpha, np.arange(len(means))
        # Three standard errors, since BH and others sit right at α when every null is true.
        broken = self._failed = self._promised & (means - 3 * margins / Z_95 > alpha)
        self._dots.set_data(means[~broken], rows[~broken])
        self._broken.set_data(means[broken], rows[broken])
        ends = np.column_stack([means - margins, means + margins])
        self._interval.set_data(*joined(ends, np.column_stack([rows, rows])))
        for row, label in enumerate(self._values):
            known = np.isfinite(ends[row, 1])
            label.set_text(self._format(means[row]) if known else "")
            label.set_position((ends[row, 1] if known else 0, row))
        if self._promised.any():
            self._alpha.set_xdata([alpha, alpha])
        if runs.done is not None:
            top = np.nanmax(ends, initial=alpha if self._promised.any() else 0.01)
            self.want(x=(-0.02 * top, 1.22 * top), room=0.02)

    def describe(self, runs: Runs) -> str:
        if runs.done is None:
            return NO_RUNS
        pairs = zip(runs.plan.methods, self._estimates(runs)[0], strict=True)
        listed = "; ".join(f"{ADJUSTMENTS[n].label} {self._format(mean)}" for n, mean in pairs)
        if not self._promised.any():
            return f"{listed}."
        failed = [ADJUSTMENTS[name].label for name in np.array(runs.plan.methods)[self._failed]]
        finding = f"Broken by {', '.join(failed)}" if failed else "No method clearly breaks it"
        return f"The promise is at most {runs.plan.settings.alpha:g}. {finding}. {listed}."

    def _controlled_by(self) -> tuple[str, ...]:
        return {"fdr": ("FDR", "FWER"), "fwer": ("FWER",)}.get(self._rate, ())

    def _estimates(self, runs: Runs) -> tuple[Floats, Floats]:
        if runs.done is None:
            return np.full(len(runs.plan.methods), np.nan), np.zeros(len(runs.plan.methods))
        means, errors = runs.done.mean_and_error(self._rate)
        return means, Z_95 * errors

    def _format(self, value: float) -> str:
        return f"{value:,.1f}" if self._rate == "rejected" else f"{value:.3f}"


class SpreadOfErrors(Plot[Runs]):
    """The chosen method's error proportions, at the lower or the higher of two correlations."""

    name = "spread-of-errors"
    source = "Kloareg Fig. 1"

    def __init__(self, rate: str, *, higher: bool) -> None:
        super().__init__()
        self._rate, self._higher = rate, higher

    def key(self, runs: Runs) -> Hashable:
        return self._chosen(runs)[0]

    def obstacle(self, runs: Runs) -> str | None:
        if self._rate == "ndr" and not runs.plan.design.n_effects:
            return "There is no real effect to miss."
        return None

    def build(self, runs: Runs) -> None:
        false = self._rate == "fdr"
        self.labels(
            f"{'False discoveries' if false else 'Missed effects'} when features have "
            f"ρ = {self._chosen(runs)[0]:g}",
            "False share of discoveries" if false else "Share of real effects missed",
            "Share of runs",
        )
        self._histogram = ProportionHistogram(self, style.PURPLE if false else style.GREEN)

    def update(self, runs: Runs) -> None:
        self._histogram.show(self._values(runs))

    def describe(self, runs: Runs) -> str:
        return spread_in_a_sentence(self._values(runs))

    def _chosen(self, runs: Runs) -> tuple[float, Experiments | None]:
        if (runs.plan.design.rho > runs.other_rho) == self._higher:
            return runs.plan.design.rho, runs.done
        return runs.other_rho, runs.other

    def _values(self, runs: Runs) -> Floats | None:
        done = self._chosen(runs)[1]
        if done is None:
            return None
        return done.per_run(self._rate)[:, done.plan.chosen]


class Pi0AgainstLambda(Plot[Runs]):
    name = "pi0-against-lambda"

    def build(self, runs: Runs) -> None:
        self.labels("The estimate of π0 among the tested features", "λ", "π0(λ), not capped at 1")
        self.axes.set_xlim(0, 1)
        self._band, self._mean = self.area(style.SKY, alpha=0.35), self.line(style.TESTED)
        self._truth, self._caption = self.horizontal(), self.text()
        self.legend([(self._mean, "mean"), (self._band, "90% of runs"), (self._truth, "truth")])

    def update(self, runs: Runs) -> None:
        shares = np.full((1, len(LAMBDAS) + 2), np.nan) if runs.done is None else runs.done.shares
        low, high = np.quantile(shares[:, 2:], [0.05, 0.95], axis=0)
        truth = shares[:, 0].mean()
        self._band.set_xy(np.column_stack([np.r_[LAMBDAS, LAMBDAS[::-1]], np.r_[low, high[::-1]]]))
        self._band.set_visible(runs.done is not None)
        self._mean.set_data(LAMBDAS, shares[:, 2:].mean(axis=0))
        self._truth.set_ydata([truth, truth])
        self._caption.set_text("" if runs.done is None else self.describe(runs))
        self.want(y=(np.minimum(low.min(), truth), np.maximum(high.max(), truth)), room=0.15)

    def describe(self, runs: Runs) -> str:
        if runs.done is None:
            return NO_RUNS
        truth, used = runs.done.shares[:, :2].T
        choice = runs.plan.settings.lambda_
        name = f"The {choice}" if isinstance(choice, str) else f"λ = {choice:g}"
        return f"{name} gave {spread_in_words(used)}; truth {truth.mean():.3f}"


class Pi0Error(Plot[Runs]):
    name = "pi0-bias-and-spread"

    def build(self, runs: Runs) -> None:
        self.labels("A larger λ trades bias for spread", "λ", "Error of π0(λ)")
        self.axes.set_xlim(0, 1)
        self._bias = self.line(style.PURPLE, linestyle="--")
        self._spread = self.line(style.TESTED, marker="o", markersize=5)
        self._total = self.line(style.INK, linewidth=1.2)
        self._lambda = self.vertical(linestyle=":")
        self.legend(
            [
                (self._bias, "bias"),
                (self._spread, "standard deviation"),
                (self._total, "both"),
                (self._lambda, "your λ"),
            ]
        )

    def update(self, runs: Runs) -> None:
        bias = spread = np.full(len(LAMBDAS), np.nan)
        if runs.done is not None:
            bias, spread = runs.done.pi0[["bias", "sd"]].to_numpy().T
        total, choice = np.hypot(bias, spread), runs.plan.settings.lambda_
        for line, values in ((self._bias, bias), (self._spread, spread), (self._total, total)):
            line.set_data(LAMBDAS, values)
        self._lambda.set_xdata([np.nan if isinstance(choice, str) else choice] * 2)
        self.want(y=(np.minimum(bias.min(), 0), total.max()))

    def describe(self, runs: Runs) -> str:
        if runs.done is None or runs.done.n_runs < 2:
            return NO_RUNS
        errors = runs.done.pi0
        return f"The total error is least at λ = {np.hypot(errors.bias, errors.sd).idxmin():g}."
