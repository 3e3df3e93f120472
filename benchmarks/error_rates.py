"""Error rates of the tests, filters and adjustments, on simulations with known truth.

    python benchmarks/error_rates.py [--runs 2000] [PART ...]

Everything is seeded, and runs through `mtdash.analyze` where it can. The full set takes about a
quarter of an hour; `--runs 100` gives a quick look.
"""

import argparse
from collections import defaultdict

import numpy as np
from scipy.special import ndtr

import mtdash
from mtdash.datasets import load_bundled
from mtdash.stats.arrays import Options, Study
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.filtering.choose_theta import bh_rejections, cross_validated
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from mtdash.stats.multiplicity.shape import diagnose
from mtdash.stats.resampling.null_check import null_check
from mtdash.stats.weighting.ihw import ihw_weights

ALPHA = 0.1


def noise(rng, shape, rho):
    """Standard normal rows, correlated by ρ within each of 20 blocks."""
    shared = rng.normal(size=(20, *shape[1:]))[np.arange(shape[0]) % 20]
    return np.sqrt(1 - rho) * rng.normal(size=shape) + np.sqrt(rho) * shared


def p_values(rng, m, share, rho=0.0):
    """Two-sided z-tests. Effects of 3 are likelier where the covariate is high."""
    covariate = rng.random(m)
    real = rng.random(m) < 3 * share * covariate**2
    return 2 * ndtr(-abs(noise(rng, (m,), rho) + 3 * real)), covariate, real


def matrix(rng, m, n, share=0.0, rho=0.0):
    """Variances follow the moderated t's model with d₀ = 3, and effects are 2 deviations."""
    codes, real = np.repeat([0, 1], n), np.arange(m) < share * m
    values = noise(rng, (m, 2 * n), rho) + 2 * np.outer(real, codes)
    return values * np.sqrt(3 / rng.chisquare(3, (m, 1))), codes, real


def error(result, real):
    rejected = result.table["status"].to_numpy() == "rejected"
    false = np.count_nonzero(rejected & ~real)
    if ADJUSTMENTS[result.settings.method].controls == "FWER":
        return false > 0
    return false / max(rejected.sum(), 1)


def report(title, columns, rows, show=lambda x: f"{np.mean(x):.3f} ± {standard_error(x):.3f}"):
    print(f"\n{title}\n{'':28}" + "".join(f"{column:>17}" for column in columns))
    for name, cells in rows.items():
        print(
            f"{name:28}" + "".join(f"{show(values):>17}" for values in cells.values()), flush=True
        )


def standard_error(values):
    return np.std(values) / np.sqrt(len(values))


def new_table():
    return defaultdict(lambda: defaultdict(list))


SCENARIOS = {
    "noise": (0, 0),
    "10% real": (0.1, 0),
    "noise, ρ 0.5": (0, 0.5),
    "real, ρ 0.5": (0.1, 0.5),
}


def adjustments(runs):
    plain = [name for name, entry in ADJUSTMENTS.items() if entry.needs is None]
    rows = new_table()
    for column, (share, rho) in SCENARIOS.items():
        rng = np.random.default_rng(1)
        for _ in range(5 * runs):
            p, _, real = p_values(rng, 5000, share, rho)
            for method in plain:
                rejected = mtdash.stats.adjust(p, method, alpha=ALPHA) <= ALPHA
                false = np.count_nonzero(rejected & ~real)
                familywise = ADJUSTMENTS[method].controls == "FWER"
                rows[method][column].append(
                    false > 0 if familywise else false / max(rejected.sum(), 1)
                )
    report(f"FDR or FWER at α = {ALPHA}: 5,000 z-tests, {5 * runs} runs", SCENARIOS, rows)


def choosing(runs):
    choices = {
        "θ = 0.5": {"theta": 0.5},
        "cv": {"theta": "cv"},
        "deseq2": {"theta": "deseq2"},
        "ihw": {"method": "ihw"},
    }
    rows = new_table()
    for column, (share, rho) in SCENARIOS.items():
        rng = np.random.default_rng(2)
        # With effects, the false share varies far less from run to run.
        for seed in range(runs // 4 if share else 2 * runs if rho == 0 else runs):
            p, covariate, real = p_values(rng, 5000, share, rho)
            data = mtdash.PValues(p, covariates={"u": covariate})
            thetas = np.arange(96) / 100
            peak = thetas[
                bh_rejections(p, covariate, np.quantile(covariate, thetas), ALPHA).argmax()
            ]
            for name, settings in (choices | {"the peak": {"theta": float(peak)}}).items():
                result = mtdash.analyze(data, alpha=ALPHA, seed=seed, **settings)
                # Under pure noise any rejection is false, which spares building the table.
                rows[name][column].append(error(result, real) if share else result.n_rejected > 0)
    counts = ", ".join(str(len(values)) for values in rows["cv"].values())
    report(f"FDR by the choice of θ: 5,000 z-tests; {counts} runs", SCENARIOS, rows)


def learning(runs):
    """A closer look at pure noise, where cross-weighting has the least room."""
    rng, rows = np.random.default_rng(8), new_table()
    for seed in range(15 * runs):
        p, covariate = rng.random((2, 5000))
        plain = mtdash.stats.adjust(p).min() <= ALPHA
        for name, learn in (("cv", cross_validated), ("ihw", ihw_weights)):
            weights = learn(p, covariate, ALPHA, seed).weights
            errs = mtdash.stats.weighted_bh(p, weights).min() <= ALPHA
            rows[name]["FDR"].append(errs)
            rows[name]["minus BH's"].append(int(errs) - int(plain))
    report(f"5,000 independent nulls, {15 * runs} runs", rows["cv"], rows)


def permutations(runs):
    rows = new_table()
    for column, (share, rho) in SCENARIOS.items():
        rng = np.random.default_rng(3)
        for seed in range(runs // 4):
            values, codes, real = matrix(rng, 40, 8, share, rho)
            data = mtdash.Measurements(values, codes, transform="none")
            for method, test in (("maxt", "t"), ("maxt", "moderated"), ("minp", "t")):
                settings = {"method": method, "test": test, "filter": "variance", "theta": 0.5}
                result = mtdash.analyze(data, alpha=ALPHA, seed=seed, **settings)
                rows[f"{method}, {test}"][column].append(error(result, real))
    title = f"FWER after the variance filter: 40 features, 8 against 8, {runs // 4} runs"
    report(title, SCENARIOS, rows)


def pairs(runs):
    tests = {name: test for name, test in TESTS.items() if name != "voom"}  # which needs counts
    filters = [name for name, entry in FILTERS.items() if not entry.needs_design]
    for n in (3, 10):
        rng, rows = np.random.default_rng(4), new_table()
        for seed in range(max(runs // 100, 2)):
            values, codes, real = matrix(rng, 10_000, n, share=0.2)
            options = Options(seed, permutations=200)
            by_filter = {name: FILTERS[name].run(Study(values, codes), options) for name in filters}
            for name, test in tests.items():
                partners = np.tile(np.arange(n), 2) if name == "paired" else None
                p = test.run(Study(values, codes, partners), options).p_value
                rows["no filter"][name].append(np.mean(p[~real] <= 0.01))
                for filter, u in by_filter.items():
                    rows[filter][name].append(np.mean(p[~real & (u >= np.median(u))] <= 0.01))
        title = f"Share of null p ≤ 0.01 among those that pass θ = 0.5: {n} against {n}, 20% real"
        report(title, tests, rows, lambda shares: f"{np.mean(shares):.2%}")


def shuffling(runs):
    designs = {
        "3 v 3": (3, 0),
        "10 v 10": (10, 0),
        "3 v 3, ρ 0.5": (3, 0.5),
        "10 v 10, ρ 0.5": (10, 0.5),
    }
    rows, repeats = new_table(), max(runs // 40, 2)
    for column, (n, rho) in designs.items():
        rng = np.random.default_rng(5)
        for seed in range(repeats):
            study = Study(*matrix(rng, 2000, n, 0.1, rho)[:2])
            for filter in ("variance", "max-group-mean", "fold-change"):
                rows[filter][column].append(
                    null_check(study, "t", filter, 0.5, Options(seed)).flagged
                )
    leukaemia = load_bundled("all").study
    for seed in range(max(repeats // 10, 2)):
        for filter, cells in rows.items():
            cells["ALL"].append(null_check(leukaemia, "t", filter, 0.5, Options(seed)).flagged)
    title = "Data sets flagged by shuffling: t, θ = 0.5, 2,000 features, 10% real"
    report(title, [*designs, "ALL"], rows, lambda flags: f"{sum(flags)} of {len(flags)}")


def shapes(runs):
    rows = new_table()
    for m in (50, 500, 5000):
        for column, (share, rho) in SCENARIOS.items():
            rng = np.random.default_rng(6)
            samples = (np.sort(p_values(rng, m, share, rho)[0]) for _ in range(runs))
            rows[f"{m} p-values"][column] = [bool(diagnose(p)) for p in samples]
    report("Healthy histograms given a note on their shape", SCENARIOS, rows)


def few(runs):
    rows = new_table()
    for m in (20, 50, 100, 200, 500, 1000):
        for column, (share, rho) in SCENARIOS.items():
            rng = np.random.default_rng(7)
            for _ in range(2 * runs):
                p, _, real = p_values(rng, m, share, rho)
                rejected = mtdash.stats.adjust(p, "qvalue") <= ALPHA
                rows[f"{m} p-values"][column].append(
                    (rejected & ~real).sum() / max(rejected.sum(), 1)
                )
    report(f"FDR of q-values with few tests, {2 * runs} runs", SCENARIOS, rows)


PARTS = {
    part.__name__: part
    for part in (adjustments, few, choosing, learning, permutations, pairs, shuffling, shapes)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=2000)
    arguments = parser.parse_args()
    for name in arguments.parts or PARTS:
        if name not in PARTS:
            parser.error(f"there is no part {name!r}")
        PARTS[name](arguments.runs)
