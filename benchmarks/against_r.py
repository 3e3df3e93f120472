"""IHW, maxT and a sweep of θ on the ALL data, timed beside R in the same run.

    python benchmarks/against_r.py

It needs Rscript with IHW, multtest and genefilter. Both sides get the same numbers and one
thread. Each time is the best of a few repeats, and leaves out loading packages and data.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import shutil
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np

import mtdash
from mtdash.stats import weighted_bh
from mtdash.stats.arrays import Options
from mtdash.stats.filtering import filters
from mtdash.stats.filtering.choose_theta import bh_rejections
from mtdash.stats.models.parametric import student_t
from mtdash.stats.resampling.westfall_young import max_t
from mtdash.stats.weighting.ihw import ihw_weights

ALPHA = 0.1
SEEDS = range(10)

IN_R = """
suppressMessages({library(IHW); library(multtest); library(genefilter)})
read <- function(name) readBin(name, "double", file.size(name) / 8)
p <- read("p"); variance <- read("variance"); codes <- read("codes")
x <- matrix(read("values"), ncol = length(codes), byrow = TRUE)
measure <- function(repeats, work) {
  runs <- sapply(seq_len(repeats), function(i) {
    start <- Sys.time()
    found <- work(i)
    c(as.numeric(Sys.time() - start, units = "secs"), found)
  })
  cat(min(runs[1, ]), mean(runs[2, ]), "\\n")
}
measure(10, function(i) rejections(ihw(p, variance, 0.1, seed = i)))
measure(2, function(i) {
  capture.output(result <- mt.maxT(x, codes, test = "t.equalvar", B = 1000))
  sum(result$adjp <= 0.1)
})
measure(10, function(i) max(filtered_R(0.1, variance, p, (0:99) / 100, method = "BH")))
"""


def in_r(**arrays):
    with tempfile.TemporaryDirectory() as folder:
        for name, values in arrays.items():
            values.astype(float).tofile(Path(folder, name))
        output = subprocess.check_output(["Rscript", "-"], input=IN_R, text=True, cwd=folder)
    return [tuple(map(float, line.split())) for line in output.splitlines()]


def measure(work):
    found = np.mean([work(seed) for seed in SEEDS])
    return min(timeit.repeat(lambda: work(0), number=1, repeat=10)), found


def main():
    if shutil.which("Rscript") is None:
        sys.exit("This benchmark needs Rscript, with IHW, multtest and genefilter.")
    study = mtdash.load("all").study
    p, variance = student_t(study).p_value, filters.variance(study, Options())

    def ihw(seed):
        return np.sum(weighted_bh(p, ihw_weights(p, variance, ALPHA, seed).weights) <= ALPHA)

    def maxt(seed):
        return np.sum(max_t(study, "t", Options(seed, permutations=1000)) <= ALPHA)

    def sweep(seed):
        cutoffs = filters.cutoff(np.sort(variance), np.arange(100) / 100)
        return bh_rejections(p, variance, cutoffs, ALPHA).max()

    jobs = {
        "IHW on variance (IHW)": ihw,
        "maxT, 1,000 permutations (multtest)": maxt,
        "BH at 100 values of θ (genefilter)": sweep,
    }
    peers = in_r(p=p, variance=variance, codes=study.codes, values=study.values)
    print(f"{'':38}{'mtdash':>11}{'R':>12}{'ratio':>8}   mean discoveries (sweep: at its peak)")
    for (name, work), (r_seconds, r_found) in zip(jobs.items(), peers, strict=True):
        seconds, found = measure(work)
        print(
            f"{name:38}{seconds * 1e3:8.1f} ms{r_seconds * 1e3:9.1f} ms{r_seconds / seconds:7.0f}×"
            f"   {found:.1f} against {r_found:.1f}"
        )


if __name__ == "__main__":
    main()
