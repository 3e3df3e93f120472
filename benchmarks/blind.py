"""The blind choice: its power, its estimate, its FDR and its time, as docs/blind.md gives them.

    python benchmarks/blind.py [power] [errors] [relabelled] [speed]

The seeds here were not used to set the mixture's priors.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.special import ndtr, stdtr
from scipy.stats import false_discovery_control, ttest_ind

import mtdash
from mtdash.analysis.blind_trial import EstimateCurve
from mtdash.analysis.selection import Covariate
from mtdash.stats.arrays import Floats, Mask
from mtdash.stats.filtering.blind_choice import bh_line, choose_blind
from mtdash.stats.filtering.choose_theta import bh_rejections
from mtdash.stats.filtering.masking import MaskedPValues
from mtdash.stats.weighting.ihw_blind import blind_weights

ALPHA = 0.1
GRID = np.arange(20) / 20
# From the covariate's rank: factors on the share of real effects, and on their size.
COVARIATES: dict[str, Callable[[Floats], tuple[Floats | float, Floats | float]]] = {
    "useless": lambda x: (1.0, 1.0),
    "share rises": lambda x: (2 * x, 1.0),
    "share rises steeply": lambda x: (5 * x**4, 1.0),
    "upper half only": lambda x: (2.0 * (x > 0.5), 1.0),
    "mostly the top 5%": lambda x: (np.where(x > 0.95, 14, 0.3), 1.0),
    "size rises": lambda x: (1.0, 0.2 + 1.3 * x),
}
EFFECTS = ("equal sizes", "normal sizes", "t with 8 df")


def scan(
    random: np.random.Generator, m: int, share: float, size: float, covariate: str, effects: str
) -> tuple[Floats, Floats, Mask]:
    x = random.random(m)
    on_share, on_size = COVARIATES[covariate](x)
    real = random.random(m) < np.minimum(share * on_share, 0.9)
    shift = real * size * on_size * (random.normal(size=m) if effects == "normal sizes" else 1)
    if effects == "t with 8 df":
        t = (random.normal(size=m) + 1.25 * shift) / np.sqrt(random.chisquare(8, m) / 8)
        return 2 * stdtr(8, -np.abs(t)), x, real
    return 2 * ndtr(-np.abs(random.normal(size=m) + shift)), x, real


def bh(p: Floats, kept: Mask, m: float) -> Mask:
    ascending = np.sort(p[kept & (p <= ALPHA)])
    under = ascending[ascending <= ALPHA * np.arange(1, len(ascending) + 1) / max(m, 1)]
    return kept & (p <= under.max(initial=-1))


def revealed(p: Floats, masked: MaskedPValues, kept: Mask) -> Mask:
    in_window = int(masked.masking.in_window(p[kept]).sum())
    return bh(p, kept, masked.masking.n_tests(int(kept.sum()), in_window))


def automatic(p: Floats, x: Floats) -> Mask:
    masked = MaskedPValues.of(p, ALPHA)
    return revealed(p, masked, x >= np.quantile(x, choose_blind(masked, x).theta))


def weighted(p: Floats, x: Floats) -> Mask:
    weights = blind_weights(p, x, ALPHA, 0).weights
    scaled = np.divide(p, weights, out=np.full(len(p), np.inf), where=weights > 0)
    ascending = np.sort(scaled[weights > 0])
    under = ascending[ascending <= ALPHA * np.arange(1, len(ascending) + 1) / len(p)]
    return scaled <= under.max(initial=-1)


def peak(p: Floats, x: Floats) -> Mask:
    cutoffs = np.quantile(x, GRID)
    kept = x >= cutoffs[bh_rejections(p, x, cutoffs, ALPHA).argmax()]
    return bh(p, kept, kept.sum())


def only_hidden(most: int) -> Callable[[Floats, Floats], Mask]:
    def cheat(p: Floats, x: Floats) -> Mask:
        masked = MaskedPValues.of(p, ALPHA)
        return revealed(p, masked, masked.hidden & (masked.hidden.cumsum() <= most))

    return cheat


def densest(p: Floats, x: Floats) -> Mask:
    """The best of the 50 slices of the covariate, by its share of hidden p-values."""
    masked, slices = MaskedPValues.of(p, ALPHA), x.argsort().argsort() * 50 // len(x)
    return revealed(p, masked, slices == np.bincount(slices, masked.hidden).argmax())


CHOOSERS = {
    "No filter": lambda p, x: bh(p, np.ones(len(p), bool), len(p)),
    "The real curve's peak": peak,
    'theta="auto"': automatic,
    'method="ihw-blind"': weighted,
    "Cheat: every hidden feature, and no other": only_hidden(10**9),
    "Cheat: three hidden features": only_hidden(3),
    "Cheat: the slice with most hidden": densest,
}


def trials(random: np.random.Generator, setting: tuple, runs: int) -> Floats:
    """For each run: the discoveries, the best θ's, and the estimate with its range."""
    counts = []
    for _ in range(runs):
        p, x, _ = scan(random, *setting)
        masked = MaskedPValues.of(p, ALPHA)
        curve = EstimateCurve(masked, Covariate(x), bh_line)
        cutoff = np.quantile(x, curve.automatic_theta)
        found = revealed(p, masked, x >= cutoff).sum()
        counts.append((found, peak(p, x).sum(), *curve.at(np.array([cutoff]))[0]))
    return np.array(counts)


def power(runs: int) -> None:
    random, rows = np.random.default_rng(2024), defaultdict(list)
    sizes = [(10_000, 0.1), (20_000, 0.03)]
    for effects, covariate, size, (m, share) in product(
        EFFECTS, COVARIATES, (1.5, 2, 2.5, 3.5), sizes
    ):
        setting = m, share, size, covariate, effects
        counts = trials(random, setting, max(runs // 200, 2))
        if counts[:, 1].mean() >= 100:
            rows[effects].append((setting, counts))
    rows["all"] = [each for effects in EFFECTS for each in rows[effects]]
    for effects, settings in rows.items():
        shares = {name: c[:, 0].sum() / c[:, 1].sum() for name, c in settings}
        every = [c[:, 0].sum() / c[:, 1].sum() for _, c in settings]
        found, best, low, typical, high = np.concatenate([c for _, c in settings]).T
        print(
            f"{effects}: {len(settings)} settings, median {np.median(every):.3f}, "
            f"least {min(every):.2f} ({min(shares, key=shares.__getitem__)}); "
            f"{np.mean(found < 0.7 * best):.1%} of runs under 70%; estimate over count "
            f"{np.quantile(typical / np.maximum(found, 1), [0.1, 0.5, 0.9]).round(2)}; "
            f"in the range {np.mean((low <= found) & (found <= high)):.0%}"
        )
    # The least of many noisy shares is too low, so the worst are measured again on new draws.
    for setting in sorted(shares, key=shares.__getitem__)[:6]:
        found, best = trials(random, setting, max(runs // 20, 2))[:, :2].T
        again = found.sum() / best.sum()
        error = np.std(found - again * best) / best.mean() / np.sqrt(len(best))
        print(f"{setting}: {shares[setting]:.2f} at first, then {again:.2f} ± {error:.2f}")


def false_shares(title: str, draw: Callable[[], tuple[Floats, Floats, Mask]], runs: int) -> None:
    shares = defaultdict(list)
    for _ in range(runs):
        p, x, real = draw()
        for name, choose in CHOOSERS.items():
            found = choose(p, x)
            shares[name].append((found & ~real).sum() / max(found.sum(), 1))
    print(f"{title}, {runs} runs")
    for name, values in shares.items():
        print(f"  {name}: {np.mean(values):.3f} ± {np.std(values) / np.sqrt(runs):.3f}")


def errors(runs: int) -> None:
    random = np.random.default_rng(2025)
    for title, share, count in (("Noise", 0.0, runs), ("With effects", 0.1, runs // 5)):
        arguments = (random, 2000, share, 2.5, "share rises", "equal sizes")
        false_shares(title, lambda arguments=arguments: scan(*arguments), count)


def relabelled(runs: int) -> None:
    data, random = mtdash.load("all"), np.random.default_rng(2026)
    values = data.study.values[:, data.study.codes == 1]
    half, spread = values.shape[1] // 2, values.std(axis=1)

    def draw(share: float) -> tuple[Floats, Floats, Mask]:
        real = random.random(len(values)) < share * 2 * (spread > np.median(spread))
        mixed = values[:, random.permutation(values.shape[1])]
        mixed[:, :half] += (real * spread * random.choice([-1, 1], len(values)))[:, None]
        return ttest_ind(mixed[:, :half], mixed[:, half:], axis=1).pvalue, mixed.var(axis=1), real

    false_shares("ALL's NEG patients, relabelled", lambda: draw(0), runs // 2)
    false_shares("The same with planted effects", lambda: draw(0.05), runs // 5)


def speed(runs: int) -> None:
    for m in (10_000, 1_000_000):
        p, x, _ = scan(np.random.default_rng(1), m, 0.05, 3, "share rises", "equal sizes")
        data, times = mtdash.PValues(p, {"baseMean": x}), []
        for work in (
            lambda data=data: mtdash.analyze(data, theta="auto"),
            lambda p=p: false_discovery_control(p),
        ):
            work()
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
        print(f"{m:,} p-values: {times[0]:.3f} s, {times[0] / times[1]:.1f} times scipy's BH")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (power, errors, relabelled, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--runs", type=int, default=1000)
    given = parser.parse_args()
    for name in given.parts:
        parts[name](given.runs)
