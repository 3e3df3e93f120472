"""The parts of designs.py for formulas: six contrasts, the correlation, and large designs."""

import resource
import subprocess
import sys
import tempfile
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import mtdash
from mtdash.stats.arrays import Options
from mtdash.stats.catalog import TESTS
from mtdash.stats.filtering.expression import passes_edger
from mtdash.stats.models.correlation import common_correlation
from mtdash.stats.models.linear import LinearModel

sys.path.append(str(Path(__file__).parents[1]))
from tests.data.designed import DESIGNS, draw

IN_R = """
suppressMessages({library(limma); library(edgeR)})
read <- function(name) readBin(name, "double", file.size(name) / 8)
group <- factor(read("groups")); subject <- read("subjects")
x <- matrix(read("values"), ncol = length(group), byrow = TRUE)
x[is.nan(x)] <- NA
design <- model.matrix(~ 0 + group)
pairs <- rbind(-1, diag(nlevels(group) - 1))
moderated <- function(y = x) {
  suppressWarnings(eBayes(contrasts.fit(lmFit(y, design), pairs))$p.value)
}
voomed <- function() {
  moderated(voom(calcNormFactors(DGEList(x[filterByExpr(x, group = group), ])), design))
}
correlation <- function() duplicateCorrelation(x, design, block = subject)$consensus
times <- replicate(%d, sum(system.time(answer <<- %s())[1:2]))
writeBin(as.vector(answer), "answer")
cat(min(times))
"""


def in_r(work, repeats, **arrays):
    with tempfile.TemporaryDirectory() as folder:
        for name, array in arrays.items():
            array.astype(float).tofile(Path(folder, name))
        code = IN_R % (repeats, work)
        seconds = subprocess.check_output(["Rscript", "-"], input=code, text=True, cwd=folder)
        return float(seconds), np.fromfile(Path(folder, "answer"))


def least_time(work):
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=7))


def report(name, seconds, r_seconds, target, difference):
    print(
        f"{name:44}{seconds * 1e3:7.1f} ms{r_seconds * 1e3:8.0f} ms"
        f"{r_seconds / seconds:7.1f}×{target:5}×   {difference:.0e}"
    )
    return r_seconds / seconds >= target


def six_contrasts():
    """Seven groups of four, each against the first. R is given its design and contrasts too."""
    rng, groups, met = np.random.default_rng(0), np.arange(28) % 7, True
    values = rng.normal(8, 1, (20_000, 28)) * np.sqrt(6 / rng.chisquare(6, (20_000, 1)))
    counts = rng.poisson(rng.lognormal(3, 2, (20_000, 1)) * rng.gamma(10, 0.1, values.shape))
    holes = np.where(rng.random(values.shape) < 0.03, np.nan, values)
    for name, matrix, test in (
        ("complete", values, "moderated"),
        ("3% missing", holes, "moderated"),
        ("voom", counts, "voom"),
    ):
        data = mtdash.Measurements(matrix, sheet={"group": groups}, design="~ C(group)")
        contrasts = [("group", i, 0) for i in range(1, 7)]

        studies = [data.with_design(contrast=each).study for each in contrasts]

        def fit(data=data, test=test, studies=studies):
            data.study.fits.clear()
            own = studies
            if test == "voom":
                kept = data.study.rows(passes_edger(data.study))
                own = [replace(each, values=kept.values, counts=kept.counts) for each in studies]
            return np.concatenate([TESTS[test].run(each, Options()).p_value for each in own])

        def whole(data=data, test=test, contrasts=contrasts):
            data.study.fits.clear()
            return [mtdash.analyze(data.with_design(contrast=x), test=test) for x in contrasts]

        r_work = "voomed" if test == "voom" else "moderated"
        r_seconds, r_p = in_r(r_work, 2, values=matrix, groups=groups, subjects=groups)
        difference, seconds = np.nanmax(np.abs(fit() / r_p - 1)), least_time(whole)
        label = f"six contrasts, 20,000 × 28, {name}"
        met &= report(label, least_time(fit), r_seconds, 10, difference) and difference < 1e-4
        label = "  by with_design and analyze"
        print(f"{label:44}{seconds * 1e3:7.1f} ms{r_seconds / seconds:18.1f}×")
    return met


def correlation():
    met = True
    for gaps in (0, 0.05):
        study = draw("partly paired", 0, 5000, gaps=gaps, spread=0.3).study

        def work(study=study):
            return common_correlation(study.values, LinearModel.of(study), study.subjects)

        arrays = {"values": study.values, "groups": study.codes, "subjects": study.subjects}
        r_seconds, [expected] = in_r("correlation", 1, **arrays)
        name, difference = f"correlation, 5,000 × 36, {gaps:.0%} missing", abs(work() - expected)
        met &= report(name, least_time(work), r_seconds, 50, difference) and difference < 0.005
    return met


LARGE = {
    "1,000 pairs": (10_000, 2000, {"group": "arm", "pair": "unit"}),
    "1,000 subjects": (10_000, 2000, {"group": "arm", "subject": "unit"}),
    "~ unit + arm, 1,000 units": (10_000, 2000, {"design": "~ unit + arm"}),
    "1,000 correlated pairs": (
        10_000,
        2000,
        {"group": "arm", "subject": "unit", "repeats": "correlated"},
    ),
    "adjusted for 250 sites": (10_000, 1000, {"group": "arm", "adjust_for": ["site"]}),
    "500 groups": (150, 1000, {"group": "unit"}),
}


def to_a_verdict(name):
    (m, n, choices), rng = LARGE[name], np.random.default_rng(0)
    at, samples = np.arange(n), [f"s{i}" for i in range(n)]
    columns = {"arm": at % 2, "unit": at // 2, "site": at // 4}
    used = {
        name: [f"{name}{x}" for x in cells]
        for name, cells in columns.items()
        if name in str(choices)
    }
    values = rng.normal(8, 1, (m, n))
    if "groups" not in name:
        size = 4 if "site" in used else 2
        values.reshape(m, -1, size)[:] += rng.normal(size=(m, n // size, 1))
    frame = pd.DataFrame(values, [f"g{i}" for i in range(m)], samples, copy=False)
    start = time.process_time()
    data = mtdash.load(frame, samples=pd.DataFrame(used, samples), **choices)
    verdict = mtdash.analyze(data).verdict
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, verdict


def large():
    """Each in a process of its own, whose peak memory includes the matrix that it is given."""
    met = True
    for name, (m, n, _) in LARGE.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, kilobytes, verdict = pool.submit(to_a_verdict, name).result()
        print(f"{name:28}{m:7,} × {n:5,}{seconds:6.1f} s{kilobytes / 1e6:6.2f} GB   {verdict}")
        met &= seconds < 10 and kilobytes < 1e6
    return met


def errors(runs):
    """With a spread, the features' own correlations run from 0.2 to 0.8."""
    kinds = {"moderated": {}, "10% missing": {"gaps": 0.1}, "voom": {"counts": True}}
    print(f"{'FDR (standard error), power':28}" + "".join(f"{kind:>22}" for kind in kinds))
    met = True
    varied = [(name, 0.3) for name, choices in DESIGNS.items() if "subjects" in choices]
    for name, spread in [*((name, 0) for name in DESIGNS), *varied]:
        cells = []
        for label, kind in kinds.items():
            outcomes = []
            for run in range(runs):
                data = draw(name, run, 2000, spread=spread, **kind)
                test = TESTS["voom" if label == "voom" else "moderated"]
                found = mtdash.stats.adjust(test.run(data.study, Options()).p_value) <= 0.1
                false_share = (found & ~data.truth).sum() / max(found.sum(), 1)
                outcomes.append((false_share, found[data.truth].mean()))
            fdp, power = np.transpose(outcomes)
            # Counting noise, too, gives each feature its own correlation.
            strays = spread or (label == "voom" and "subjects" in DESIGNS[name])
            met &= bool(strays) or fdp.mean() <= 0.1 + 2 * fdp.std() / runs**0.5
            cells.append(f"{fdp.mean():.3f} ({fdp.std() / runs**0.5:.3f}), {power.mean():.2f}")
        print(f"{name + ', with a spread' * bool(spread):28}" + "".join(f"{x:>22}" for x in cells))
    return met
