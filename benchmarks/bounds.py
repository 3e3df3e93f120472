"""The bound on real effects, and adaptive IHW: what they find, and how often they are wrong.

    python benchmarks/bounds.py [--runs 1000] [PART ...]

Everything is seeded. The full set takes about 15 minutes; `--runs 100` gives a quick look.
"""

import argparse
from time import process_time

import numpy as np
from scipy.special import ndtr

import mtdash
from mtdash.result import analysis_of
from mtdash.stats.arrays import Options, Study
from mtdash.stats.models.parametric import student_t
from mtdash.stats.multiplicity.adjustments import benjamini_hochberg
from mtdash.stats.post_hoc.bounds import filter_weights, simes_bound
from mtdash.stats.post_hoc.calibration import calibrate

ALPHA = 0.1
METHODS = ("bh", "ihw", "ihw-adaptive")
# Strengths of the hidden factors.
CORRELATIONS = {"independent": 0.0, "correlated": 0.7, "strongly correlated": 1.3}
# The share of real effects at each rank of the covariate, and their z-score.
COVARIATES = {
    "no effects": (lambda x: 0 * x, 0),
    "informative": (lambda x: 0.3 * x**2, 2.7),
    "useless": (lambda x: 0.1 + 0 * x, 2.7),
    "tied": (lambda x: 0.02 + 0.2 * x**2, 2.7),
    "weak, at one end": (lambda x: 0.6 * np.exp((x - 1) / 0.05), 1.9),
    "few and strong": (lambda x: 0.002 + 0 * x, 4.2),
}


def matrix(rng, m, n, share, strength):
    """Two groups of n. Twelve hidden factors, and the effects, reach some variances more."""
    size = rng.normal(size=m)
    loadings = rng.normal(size=(m, 12)) * 0.55 / np.arange(1, 13) ** 0.6
    loadings *= np.exp(0.35 * np.outer(size, rng.normal(size=12)))
    loadings[:, 0] += 0.3 * np.tanh(size)
    loadings *= strength
    values = loadings @ rng.normal(size=(12, 2 * n)) + rng.normal(size=(m, 2 * n))
    values /= np.sqrt(1 + (loadings**2).sum(axis=1, keepdims=True))
    real = rng.random(m) < 3 * share * ndtr(size) ** 2
    values[:, :n] += (real * rng.choice([-1, 1], m) * rng.gamma(4, 0.82 / np.sqrt(n), m))[:, None]
    return Study(values * np.exp(size / 2)[:, None], np.repeat([0, 1], n)), real


def rate(values):
    return f"{np.mean(values):.3f} ± {np.std(values) / np.sqrt(len(values)):.3f}"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def timed(work, *arguments, **keywords):
    start = process_time()
    return work(*arguments, **keywords), process_time() - start


def leukaemia(runs):
    data, table = mtdash.load("all"), mtdash.analyze(mtdash.load("all")).table
    filtered = mtdash.analyze(data, theta=0.5).table
    sets = [*(each.index[each["status"] == "rejected"] for each in (table, filtered)), table.index]
    row("ALL, θ = 0.5", "BH's 251", "the 355", "all probes", "CPU s")
    p = table["p_value"]
    sources = [
        ("Simes", mtdash.PValues(p), {}),
        ("weighted Simes", mtdash.PValues(p, {"v": table["filter_value"]}), {"filter": "v"}),
        *((f"relabelled, seed {seed}", data, {"seed": seed}) for seed in range(10)),
    ]
    for name, source, settings in sources:
        result = mtdash.analyze(source, **settings)
        seconds = timed(result.true_at_least)[1]
        row(name, *(result.true_at_least(features) for features in sets), f"{seconds:.2f}")
    for method in METHODS:
        results = [timed(mtdash.analyze, data, method=method, seed=seed) for seed in range(10)]
        counts, seconds = [each.n_rejected for each, _ in results], max(s for _, s in results)
        print(f"{method}: {min(counts)} to {max(counts)} discoveries, in at most {seconds:.3f} s")


def lists_to_pick_from(p, covariate):
    """The discoveries at every θ and α that a user might try."""
    for theta in np.arange(20) / 20:
        rows = np.flatnonzero(covariate >= np.quantile(covariate, theta))
        rows = rows[np.argsort(p[rows])]
        adjusted = benjamini_hochberg(p[rows], len(rows))
        yield from (rows[adjusted <= alpha] for alpha in (0.01, 0.05, 0.1, 0.2, 0.5))


def looking(runs):
    print("Share of runs with a bound above the truth: for some θ and α; for any set at all.")
    row("500 features, 10 against 10", "real", "Simes", "any set", "relabelled", "any set")
    for name, strength in CORRELATIONS.items():
        for share in (0, 0.1):
            rng, wrong = np.random.default_rng([0, int(10 * strength), int(10 * share)]), []
            for seed in range(runs):
                study, real = matrix(rng, 500, 10, share, strength)
                p, variance = student_t(study).p_value, study.values.var(axis=1)
                weights, lists = filter_weights(p, variance), list(lists_to_pick_from(p, variance))
                calibration = calibrate(study, "t", p, variance, Options(seed, permutations=200))
                for bound in (simes_bound(p, weights, ALPHA), calibration.bound(ALPHA)):
                    wrong.append(any(bound.true_at_least(s) > real[s].sum() for s in lists))
                    # The bound is too high for some set just when it is above 0 for the nulls.
                    wrong.append(bound.true_at_least(np.flatnonzero(~real)) > 0)
            row(name, f"{share:.0%}", *map(rate, np.reshape(wrong, (runs, 4)).T))


def compare(name, draws):
    outcomes = []
    for seed, (p, covariate, real) in enumerate(draws):
        data = mtdash.PValues(p, {"x": covariate}, truth=real)
        results = (mtdash.analyze(data, filter="x", method=each, seed=seed) for each in METHODS)
        outcomes.append([analysis_of(result).outcomes for result in results])
    cells = (
        f"{np.mean([run.true_positives for run in method]):.0f}; "
        + rate([run.false_discovery_proportion for run in method])
        for method in zip(*outcomes, strict=True)
    )
    row(name, *cells)


def independent(runs):
    def draws(name, share_at, effect):
        rng = np.random.default_rng(0)
        for _ in range(runs):
            covariate = rng.integers(4, size=8000) / 3 if name == "tied" else rng.random(8000)
            real = rng.random(8000) < share_at(covariate)
            yield 2 * ndtr(-np.abs(rng.normal(size=8000) + effect * real)), covariate, real

    row("8,000 z-tests: real effects found; FDR", *METHODS)
    for name, (share_at, effect) in COVARIATES.items():
        compare(name, draws(name, share_at, effect))


def correlated(runs):
    def draws(share, strength):
        rng = np.random.default_rng(0)
        for _ in range(runs):
            study, real = matrix(rng, 5000, 30, share, strength)
            yield student_t(study).p_value, study.values.var(axis=1), real

    row("5,000 features, 30 against 30: real effects found; FDR", *METHODS)
    for name, strength in list(CORRELATIONS.items())[1:]:
        for share in (0, 0.03, 0.1):
            compare(f"{name}, {share:.0%} real", draws(share, strength))


def shuffled(runs):
    study, rng = mtdash.load("all").study, np.random.default_rng(0)
    variance, real = study.values.var(axis=1), np.zeros(len(study.values), bool)
    studies = (Study(study.values, rng.permutation(study.codes)) for _ in range(runs))
    row("real effects found; FDR", *METHODS)
    compare("ALL, relabelled", ((student_t(each).p_value, variance, real) for each in studies))


PARTS = {part.__name__: part for part in (leukaemia, looking, independent, correlated, shuffled)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=1000)
    arguments = parser.parse_args()
    for name in arguments.parts or PARTS:
        if name not in PARTS:
            parser.error(f"there is no part {name!r}")
        PARTS[name](arguments.runs)
