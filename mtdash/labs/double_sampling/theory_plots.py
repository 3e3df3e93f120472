"""How the double-sampling tests behave: Kloareg and Causeur's Figs. 2 to 4, and the size."""

from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from mtdash.labs.descriptions import NO_RUNS, spread_in_a_sentence
from mtdash.labs.double_sampling import rates
from mtdash.labs.double_sampling.comparison import Comparison
from mtdash.labs.double_sampling.rates import RHOS, MissRates, Procedure
from mtdash.labs.double_sampling.studies import CovariateDesign, Sizes
from mtdash.plots import style
from mtdash.plots.base import Plot, joined
from mtdash.plots.proportions import Z_95, ProportionHistogram
from mtdash.stats.arrays import Floats
from mtdash.stats.two_phase.double_sampling import METHODS, PAPER_THRESHOLD, double_sampling_power

SINGLE = style.MUTED
OCHRE = "#a86a00"  # amber, dark enough for a thin line
COLORS = {"calibrated": style.TESTED, "paper": OCHRE}
MARKERS = {"calibrated": "o", "paper": "s"}
RHO_LABEL = "Correlation ρ with the covariate"
_EFFECTS = np.linspace(0, 3, 61)


class Scenario(NamedTuple):
    design: CovariateDesign
    procedure: Procedure
    rates: MissRates | None = None
    rhos: tuple[float, ...] = RHOS  # at which the curves are computed
    example: Comparison | None = None  # one study of this design


@lru_cache(maxsize=1024)  # a drag passes the same sizes again and again
def _power_curve(sizes: Sizes, rho: float, procedure: Procedure) -> Floats:
    return rates.rejection_rate(sizes, rho, procedure, _EFFECTS)


def power_at(scenario: Scenario, rho: float) -> float:
    design = scenario.design
    return rates.power(design.sizes, rho, scenario.procedure, design.effect, rates.DRAWS)


def _student_power(scenario: Scenario, effects: Floats) -> Floats:
    sizes = scenario.design.sizes
    return rates.student_power(sizes.n1, sizes.n2, scenario.procedure.alpha, effects)


def _known_variance_power(scenario: Scenario, rho: float | Floats, effects: Floats) -> Floats:
    sizes = vars(scenario.design.sizes)
    return double_sampling_power(effects, rho, **sizes, alpha=scenario.procedure.alpha)


class ByMethod(Plot[Scenario]):
    def key(self, scenario: Scenario) -> Hashable:
        return scenario.procedure.method


class Size(Plot[Scenario]):
    name = "size"

    def prepare(self, scenario: Scenario) -> None:
        for variant in product(METHODS, (None, PAPER_THRESHOLD)):
            for rho in scenario.rhos:
                rates.size(
                    scenario.design.sizes, rho, Procedure(*variant, scenario.procedure.alpha)
                )

    def build(self, scenario: Scenario) -> None:
        self.labels("How often a true null is rejected", RHO_LABEL, "False alarm rate (size)")
        self.axes.set_xlim(0, 1)
        dotted = {"ls": ":", "linewidth": 1.5, "markersize": 4, "markerfacecolor": "white"}
        self._lines = {
            (method, threshold): self.line(color, marker=MARKERS[method], **look)
            for threshold, look in ((None, {"markersize": 6}), (PAPER_THRESHOLD, dotted))
            for method, color in COLORS.items()
        }
        self._alpha, self._rho = self.horizontal(), self.vertical(style.FILTERED)
        self._caption = self.text(0.02, 0.03, va="bottom", size=style.SMALL_SIZE)
        self.legend(
            [
                *((self._lines[method, None], label) for method, label in METHODS.items()),
                (self._lines["calibrated", PAPER_THRESHOLD], f"only where ρ̂² > {PAPER_THRESHOLD}"),
                (self._alpha, "α"),
            ]
        )

    def update(self, scenario: Scenario) -> None:
        sizes, alpha = scenario.design.sizes, scenario.procedure.alpha
        if self.changed("curves", (sizes, alpha, scenario.rhos)):
            top = alpha
            for variant, line in self._lines.items():
                curve = [
                    rates.size(sizes, rho, Procedure(*variant, alpha)) for rho in scenario.rhos
                ]
                line.set_data(scenario.rhos, curve)
                top = max(top, *curve)
            self._alpha.set_ydata([alpha, alpha])
            self.want(y=(0, top))
        self._rho.set_xdata([scenario.design.rho] * 2)
        self._caption.set_text(self._sizes(scenario))

    def describe(self, scenario: Scenario) -> str:
        return (
            f"It should be {scenario.procedure.alpha:g} at most. "
            f"At ρ = {scenario.design.rho:g}: {self._sizes(scenario)}."
        )

    def _sizes(self, scenario: Scenario) -> str:
        design, procedure = scenario.design, scenario.procedure
        parts = []
        for name, label in METHODS.items():
            size = rates.size(design.sizes, design.rho, replace(procedure, method=name))
            parts.append(f"{label} {size:.3f} ± {Z_95 * rates.size_error(size):.3f}")
        return ", ".join(parts)


class NullQuantiles(Plot[Scenario]):
    name = "null-quantiles"
    source = "Kloareg Fig. 2"

    def build(self, scenario: Scenario) -> None:
        title = "Does the published test follow its formula?"
        self.labels(title, "Test statistic, as the formula predicts", "As simulated")
        self._dots = self.points(COLORS["paper"])
        equal = self.line(style.INK, linewidth=1.2, linestyle="--")
        equal.set_data([-1e3, 1e3], [-1e3, 1e3])
        self._caption, self._ratio = self.text(), 1.0
        self.legend([(self._dots, "5,000 true nulls"), (equal, "perfect fit")])

    def update(self, scenario: Scenario) -> None:
        design = scenario.design
        if self.changed("dots", (design.sizes, design.rho)):
            supposed, simulated = rates.quantile_pairs(design.sizes, design.rho)
            self._dots.set_data(supposed, simulated)
            self._ratio = float(np.median(simulated / supposed))
            self._caption.set_text(self.describe(scenario))
            reach = max(supposed.max(), np.abs(simulated).max())
            self.want(x=(-reach, reach), y=(-reach, reach))

    def describe(self, scenario: Scenario) -> str:
        return f"It spreads {self._ratio:.2f} times as widely as predicted."


class PowerByEffect(ByMethod):
    name = "power-by-effect"
    source = "Kloareg Fig. 3"
    FAMILY = (0.0, 0.5, 0.7, 0.9)

    def build(self, scenario: Scenario) -> None:
        self.labels("Power of one test", "Effect, in standard deviations", "Power")
        self.axes.set(xlim=(0, _EFFECTS[-1]), ylim=(0, 1.02))
        color = COLORS[scenario.procedure.method]
        self._family = self.line(color, linewidth=1, alpha=0.45)
        self._single, self._double = self.line(SINGLE, linestyle=":"), self.line(color, linewidth=3)
        self._known = self.line(color, linewidth=1.2, linestyle="--")
        self._effect = self.vertical(style.FILTERED)
        self.legend(
            [
                (self._single, "t-test"),
                (self._double, "your ρ"),
                (self._family, f"ρ = {', '.join(f'{rho:g}' for rho in self.FAMILY)}"),
                (self._known, "variances known"),
            ]
        )

    def update(self, scenario: Scenario) -> None:
        design = scenario.design
        if self.changed("family", (design.sizes, scenario.procedure)):
            curves = [_power_curve(design.sizes, rho, scenario.procedure) for rho in self.FAMILY]
            self._family.set_data(*joined(_EFFECTS, curves))
            self._single.set_data(_EFFECTS, _student_power(scenario, _EFFECTS))
        if self.changed("current", (design.sizes, scenario.procedure, design.rho)):
            self._double.set_data(
                _EFFECTS, _power_curve(design.sizes, design.rho, scenario.procedure)
            )
            self._known.set_data(_EFFECTS, _known_variance_power(scenario, design.rho, _EFFECTS))
        self._effect.set_xdata([design.effect] * 2)

    def describe(self, scenario: Scenario) -> str:
        single, double = powers(scenario)
        return (
            f"At effect {scenario.design.effect:g}, double sampling has a power of {double:.0%}, "
            f"and the t-test {single:.0%}."
        )


def powers(scenario: Scenario) -> tuple[float, float]:
    """Of Student's t and of double sampling."""
    effect = np.array([scenario.design.effect])
    return _student_power(scenario, effect)[0], power_at(scenario, scenario.design.rho)


class PowerByRho(ByMethod):
    name = "power-by-rho"

    def build(self, scenario: Scenario) -> None:
        self.labels("Power with and without the covariate", RHO_LABEL, "Power")
        self.axes.set(xlim=(0, 1), ylim=(0, 1.1))
        color = COLORS[scenario.procedure.method]
        self._double, self._now = self.line(color, linewidth=3), self.points(color, 11)
        self._single = self.horizontal(SINGLE, linestyle=":", linewidth=2)
        self._labels = [
            self.text(on=self.axes.transData, offset=(0, -5), ha="right", color=SINGLE),
            self.text(on=self.axes.transData, offset=(0, 9), va="bottom", weight="bold"),
        ]

    def update(self, scenario: Scenario) -> None:
        rho, (single, double) = scenario.design.rho, powers(scenario)
        rhos = sorted({*scenario.rhos, rho})
        self._double.set_data(rhos, [power_at(scenario, each) for each in rhos])
        self._single.set_ydata([single, single])
        self._now.set_data([rho], [double])
        below, above = self._labels
        below.set(text=f"t-test {single:.0%}", position=(0.99, max(single, 0.08)))
        side = "left" if rho < 0.35 else "right"
        above.set(text=f" double sampling {double:.0%}", position=(rho, double), ha=side)

    def describe(self, scenario: Scenario) -> str:
        single, double = powers(scenario)
        first, last = (power_at(scenario, scenario.rhos[end]) for end in (0, -1))
        return (
            f"Double sampling goes from {first:.0%} at ρ = 0 to {last:.0%} at ρ = "
            f"{scenario.rhos[-1]:g}, and has {double:.0%} at your ρ. The t-test has {single:.0%}."
        )


class RateByRho(ByMethod):
    """The NDR ("missed") or the FDR ("false") after BH."""

    name = "rate-by-rho"

    def __init__(self, rate: str) -> None:
        super().__init__()
        self._rate = rate

    def obstacle(self, scenario: Scenario) -> str | None:
        return _nothing_to_miss(scenario) if self._rate == "missed" else None

    def build(self, scenario: Scenario) -> None:
        missed = self._rate == "missed"
        title = "Real effects missed" if missed else "False discoveries"
        self.labels(f"{title} after Benjamini–Hochberg", RHO_LABEL, "NDR" if missed else "FDR")
        self.axes.set_xlim(-0.01, 1)
        colors = (SINGLE, COLORS[scenario.procedure.method])
        self._lines = [
            self.line(SINGLE, linestyle=":"),
            self.line(colors[1], marker="o", markersize=5),
        ]
        self._intervals = [self.line(color, linewidth=1.2) for color in colors]
        self._rho, self._alpha = self.vertical(style.FILTERED), self.horizontal()
        entries = list(zip(self._lines, ("t-test", "double sampling"), strict=True))
        self.legend(entries if missed else [*entries, (self._alpha, "α")])

    def update(self, scenario: Scenario) -> None:
        done, top = scenario.rates, 0.01
        self._rho.set_xdata([scenario.design.rho] * 2)
        if self._rate == "false":
            top = scenario.procedure.alpha
            self._alpha.set_ydata([top, top])
        for test, (line, interval) in enumerate(zip(self._lines, self._intervals, strict=True)):
            if done is None:
                line.set_data([], [])
                interval.set_data([], [])
                continue
            values = getattr(done, self._rate)[..., test]
            means = values.mean(axis=0)
            margins = Z_95 * values.std(axis=0, ddof=1) / np.sqrt(len(values))
            line.set_data(done.rhos, means)
            ends = np.column_stack([means - margins, means + margins])
            interval.set_data(*joined(np.array(done.rhos)[:, None], ends))
            top = max(top, ends.max())
            self.want(y=(0, top))

    def describe(self, scenario: Scenario) -> str:
        if (done := scenario.rates) is None:
            return NO_RUNS
        single, double = getattr(done, self._rate)[:, done.rhos.index(scenario.design.rho)].mean(0)
        return (
            f"At ρ = {scenario.design.rho:g} the mean share is {double:.1%} for double sampling, "
            f"and {single:.1%} for the t-test."
        )


class MissedShare(ByMethod):
    name = "missed-share"
    source = "Kloareg Fig. 4"

    def __init__(self, *, double: bool) -> None:
        super().__init__()
        self._double = double

    def obstacle(self, scenario: Scenario) -> str | None:
        return _nothing_to_miss(scenario)

    def build(self, scenario: Scenario) -> None:
        test = "Double sampling" if self._double else "The t-test"
        self.labels(f"{test}, at your ρ", "Share of real effects missed", "Share of runs")
        color = COLORS[scenario.procedure.method] if self._double else SINGLE
        self._histogram = ProportionHistogram(self, color)

    def update(self, scenario: Scenario) -> None:
        self._histogram.show(self._values(scenario))

    def describe(self, scenario: Scenario) -> str:
        return spread_in_a_sentence(self._values(scenario))

    def _values(self, scenario: Scenario) -> Floats | None:
        if (done := scenario.rates) is None:
            return None
        return done.missed[:, done.rhos.index(scenario.design.rho), int(self._double)]


def _nothing_to_miss(scenario: Scenario) -> str | None:
    return None if scenario.design.effect else "With effect 0 there is nothing to miss."
