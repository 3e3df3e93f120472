"""Linear models, timed beside limma in the same run; and their FDR on simulated designs.

    python benchmarks/designs.py [speed] [contrasts] [large] [errors] [formulas] [--runs 200]

`speed` and `contrasts` need Rscript with limma and edgeR. Both sides get the same numbers and one
thread. Each time is the least CPU time of a few repeats, and leaves out loading packages and data.
It exits with 1 if a target is missed or the p-values differ by more than 1e-3 of themselves.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import formulas
import numpy as np

import mtdash
from mtdash.stats import adjust
from mtdash.stats.arrays import Options
from mtdash.stats.catalog import TESTS
from mtdash.stats.filtering.expression import passes_edger

ALPHA = 0.1
REPEATS = 7
PARTS = ("speed", "contrasts", "large", "errors", "formulas")

IN_R = """
suppressMessages({library(limma); library(edgeR)})
read <- function(name) readBin(name, "double", file.size(name) / 8)
group <- read("codes")
x <- matrix(read("values"), ncol = length(group), byrow = TRUE)
x[is.nan(x)] <- NA
design <- cbind(1, matrix(read("nuisance"), nrow = length(group), byrow = TRUE), group)
p_of <- function(y) eBayes(lmFit(y, design))$p.value[, ncol(design)]
moderated <- function() p_of(x)
counted <- function() {
  keep <- filterByExpr(x, group = group)
  replace(rep(NA, nrow(x)), keep, p_of(voom(calcNormFactors(DGEList(x[keep, ])), design)))
}
work <- %s
writeBin(as.vector(work()), "p")
cat(min(replicate(%d, sum(system.time(work())[1:2]))))
"""


def in_r(study, test):
    values = study.counts if test == "voom" else study.values
    # R gets no column that repeats the others, since those would slow it.
    nuisance = np.linalg.svd(study.nuisance - study.nuisance.mean(axis=0), full_matrices=False)
    nuisance = nuisance.U[:, nuisance.S > 1e-8]
    with tempfile.TemporaryDirectory() as folder:
        for name, array in {"values": values, "codes": study.codes, "nuisance": nuisance}.items():
            array.astype(float).tofile(Path(folder, name))
        code = IN_R % ("counted" if test == "voom" else "moderated", REPEATS)
        seconds = subprocess.check_output(["Rscript", "-"], input=code, text=True, cwd=folder)
        return float(seconds), np.fromfile(Path(folder, "p"))


def counts_from(rng, log_shifts, depths):
    means = rng.lognormal(3, 2, (len(log_shifts), 1)) * depths * 2**log_shifts
    return rng.negative_binomial(10, 10 / (10 + means))


def timed_cases():
    clinical = mtdash.load("all-clinical").with_design(adjust_for=["sex", "age"])
    yield "ALL, ~ sex + age + group", clinical.study, "moderated", 2
    rng, study = np.random.default_rng(0), clinical.study
    holes = np.where(rng.random(study.values.shape) < 0.05, np.nan, study.values)
    design = {"adjust_for": clinical.tested_sheet[["sex", "age"]]}
    yield (
        "the same, 5% missing",
        mtdash.Measurements(holes, study.codes, **design).study,
        "moderated",
        2,
    )
    for n in (8, 60):
        batch = np.arange(n) % 3
        counts = counts_from(
            rng, rng.normal(0, 0.3, (20_000, 3))[:, batch], rng.lognormal(0, 0.3, n)
        )
        data = mtdash.Measurements(counts, np.arange(n) * 2 // n, adjust_for={"batch": batch})
        yield f"voom, 20,000 × {n}, ~ batch + group", data.study, "voom", 5


def speed():
    print(f"{'':36}{'mtdash':>10}{'limma':>11}{'ratio':>8}{'target':>8}   largest difference in p")
    met = True
    for name, study, test, target in timed_cases():

        def work(study=study, test=test):
            if test != "voom":
                return TESTS[test].run(study, Options()).p_value
            p, kept = np.full(len(study.values), np.nan), passes_edger(study)
            p[kept] = TESTS[test].run(study.rows(kept), Options()).p_value
            return p

        r_seconds, r_p = in_r(study, test)
        p = work()
        tested = ~np.isnan(p)
        same_rows = np.array_equal(tested, ~np.isnan(r_p))
        difference = np.abs(p[tested] / r_p[tested] - 1).max() if same_rows else np.inf
        seconds = min(timeit.repeat(work, timer=time.process_time, number=1, repeat=REPEATS))
        met &= r_seconds / seconds >= target and difference <= 1e-3
        print(
            f"{name:36}{seconds * 1e3:7.1f} ms{r_seconds * 1e3:8.0f} ms"
            f"{r_seconds / seconds:7.1f}×{target:7}×   {difference:.0e}"
        )
    return met


def simulated_cases(rng, real):
    """Name, values, groups, the usual test, and the design and test that suit the data."""

    def shared(labels):
        return rng.normal(size=(len(real), max(labels) + 1))[:, labels]

    def measured(codes, spread=1.0):
        return spread * rng.normal(size=(len(real), len(codes))) + 2.5 * np.outer(real, codes)

    codes, batch = np.repeat([0, 1], 10), np.repeat([0, 1, 0, 1], [8, 2, 2, 8])
    values = measured(codes) + shared(batch)
    yield (
        "10 against 10, a batch split 8:2",
        values,
        codes,
        "t",
        {"adjust_for": {"batch": batch}},
        "t",
    )
    age = rng.normal(codes, 1)
    values = measured(codes) + np.outer(rng.normal(size=len(real)), age)
    yield "10 against 10, one group older", values, codes, "t", {"adjust_for": {"age": age}}, "t"
    subjects = np.repeat(np.arange(10), [1, 2, 3, 4, 6] * 2)
    codes = subjects // 5
    values = measured(codes) + shared(subjects)
    yield (
        "5 against 5 subjects, 1 to 6 samples each",
        values,
        codes,
        "t",
        {"subjects": subjects},
        "t",
    )
    subjects, codes = np.r_[0:10, 0:7, 10:13], np.repeat([0, 1], 10)
    values = measured(codes) + 2 * shared(subjects)
    yield "7 pairs and 6 single samples", values, codes, "t", {"subjects": subjects}, "t"
    codes = np.repeat([0, 1], [5, 15])
    values = measured(codes, np.where(codes, 1, 2))
    yield "5 against 15, SD 2:1", values, codes, "moderated", {}, "weighted"
    codes = np.repeat([0, 1], 4)
    signs = rng.choice([-1.5, 1.5], len(real))
    counts = counts_from(rng, np.outer(real * signs, codes), 10.0**-codes)
    yield "counts, 4 against 4, depth 10:1", counts, codes, "moderated", {}, "voom"


def errors(runs):
    real, outcomes = np.arange(2000) < 200, {}
    for run in range(runs):
        for name, values, codes, usual, design, test in simulated_cases(
            np.random.default_rng(run), real
        ):
            for given, chosen in (({}, usual), (design, test)):
                study = mtdash.Measurements(values, codes, **given).study
                found = adjust(TESTS[chosen].run(study, Options()).p_value, "bh") <= ALPHA
                false_share = (found & ~real).sum() / max(found.sum(), 1)
                outcomes.setdefault(name, []).append((false_share, found[real].mean()))
    print(f"{'FDR (standard error), power':44}{'ignoring the design':>24}{'with it':>24}")
    for name, each in outcomes.items():
        both = np.reshape(each, (runs, 2, 2))
        cells = [
            f"{fdp.mean():.3f} ({fdp.std() / runs**0.5:.3f}), {power.mean():.2f}"
            for fdp, power in both.transpose(1, 2, 0)
        ]
        print(f"{name:44}{cells[0]:>24}{cells[1]:>24}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="|".join(PARTS))
    parser.add_argument("--runs", type=int, default=200)
    arguments = parser.parse_args()
    parts = set(arguments.parts or PARTS)
    if unknown := parts - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    if parts & {"speed", "contrasts"} and shutil.which("Rscript") is None:
        sys.exit("The parts `speed` and `contrasts` need Rscript, with limma and edgeR.")
    if "errors" in parts:
        errors(arguments.runs)
    targets = [
        ("formulas", lambda: formulas.errors(arguments.runs)),
        ("speed", speed),
        ("contrasts", formulas.six_contrasts),
        ("contrasts", formulas.correlation),
        ("large", formulas.large),
    ]
    met = [work() for part, work in targets if part in parts]
    if not all(met):
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
