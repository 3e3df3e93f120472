"""Rules: 100 candidates beside the same loop in R, a rule's slider, and the FDR with known truth.

    python benchmarks/rules.py [speed] [slider] [errors] [--runs 400] [--counts FILE SHEET]

`speed` needs Rscript with limma and edgeR, and `slider` Chromium. Both use simulated counts of
14,600 rows in 3 against 4 samples, or the given ones, whose sheet needs the columns `condition`
and `type`. It exits with 1 if a target is missed, or if a p-value differs from R's by over 1e-3.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

import numpy as np
import pandas as pd
from scipy.special import expit

import mtdash
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import settings_for

LEAST_RATIO, SLOWEST_MS = 10, 150
CANDIDATES = [(level / 4, n) for level in range(1, 26) for n in (2, 3, 4, 5)]
VERDICT_RUNS = 20
ROWS = 2000

IN_R = """
suppressMessages({library(limma); library(edgeR)})
x <- as.matrix(read.csv("counts.csv")); rules <- read.csv("rules.csv")
design <- model.matrix(~ factor(type) + factor(condition), read.csv("sheet.csv"))
per_million <- cpm(x)
p_of <- function(level, n) {
  keep <- rowSums(per_million >= level) >= n
  fit <- eBayes(lmFit(voom(calcNormFactors(DGEList(x[keep, ])), design), design))
  p <- fit$p.value[, ncol(design)]
  found <- sum(p.adjust(p, "BH") <= 0.1)
  replace(rep(NA_real_, nrow(x)), keep, p)
}
invisible(p_of(1, 3))
cat(sum(system.time(p <- mapply(p_of, rules$level, rules$n))[1:2]))
writeBin(as.vector(p), "p")
"""


def counts(rng, codes, effects):
    means = rng.lognormal(2, 2.2, (len(effects), 1)) * rng.lognormal(0, 0.2, len(codes))
    means = means * 2 ** np.outer(effects / 2, codes - 0.5)
    size = 20 * rng.lognormal(0, 0.5, (len(effects), 1))
    return rng.negative_binomial(size, size / (size + means))


def arrays(rng, codes, effects, spread=1.5):
    noise = rng.normal(size=(len(effects), len(codes))) + np.outer(effects, codes - 0.5)
    scales = 0.5 * np.sqrt(4 / rng.chisquare(4, (len(effects), 1)))
    return rng.normal(7, spread, (len(effects), 1)) + scales * noise


def at_the_cut(rng, codes, effects):
    """The worst case for a rule on levels: every row's true mean is the cut."""
    return arrays(rng, codes, effects, spread=0)


def with_gaps(rng, codes, effects):
    """Faint values go missing, as in proteomics."""
    values = arrays(rng, codes, effects)
    return np.where(rng.random(values.shape) < expit(2 * (values - 6)), values, np.nan)


CASES = {
    counts: [
        ("voom", "none"),
        ("voom", "edgeR"),
        ("voom", "count >= 10 in {n} samples of any group"),
        ("moderated", "none"),
        ("moderated", "cpm >= 20 in {n} samples"),
        ("moderated", "total >= 10"),
        ("moderated", "detected in 50% of samples"),
        ("moderated", "count >= 10 in 2 samples of each group"),
    ],
    arrays: [
        ("t", "none"),
        ("t", "value > 7 in {n} samples"),
        ("moderated", "value > 7 in {n} samples"),
        ("moderated", "value > 7 in 2 samples of each group"),
        ("moderated", "value > 7 in {n} samples of any group"),
    ],
    at_the_cut: [
        ("t", "value > 7 in {n} samples"),
        ("moderated", "value > 7 in {n} samples"),
        ("moderated", "value > 7 in {n} samples of any group"),
    ],
    with_gaps: [
        ("t", "detected in 70% of samples"),
        ("moderated", "detected in 70% of any group"),
        ("moderated", "detected in 2 samples of each group"),
    ],
}


def analyses(draw, n, share, seed):
    """Each case of this kind of data, on one study."""
    rng, codes = np.random.default_rng([seed, n]), np.repeat([0, 1], n)
    real = rng.random(ROWS) < share
    effects = real * rng.choice([-1, 1], ROWS) * 6 / np.sqrt(n)
    data = mtdash.Measurements(draw(rng, codes, effects), codes, truth=real)
    pipeline = Pipeline(data)
    for test, rule in CASES[draw]:
        yield CheckedAnalysis(pipeline, settings_for(data, test=test, keep=rule.format(n=n)))


def fdr(draw, n, share, runs):
    found = [
        [each.outcomes.false_discovery_proportion for each in analyses(draw, n, share, seed)]
        for seed in range(runs)
    ]
    return np.mean(found, axis=0)


def errors(runs, kinds):
    print("FDR at 0.1 with no effects / with 10% of them, at n against n samples; then how many")
    print(f"of {VERDICT_RUNS} studies at n = 3 with effects were valid / unproven / invalid.\n")
    print("| Data | Test | Rule | n = 3 | n = 6 | Verdicts |\n" + "|---" * 6 + "|")
    for draw in (draw for draw in CASES if draw.__name__ in kinds):
        rates = [(fdr(draw, n, 0, runs), fdr(draw, n, 0.1, runs // 8)) for n in (3, 6)]
        said = np.array(
            [[each.verdict for each in analyses(draw, 3, 0.1, s)] for s in range(VERDICT_RUNS)]
        )
        for case, (test, rule) in enumerate(CASES[draw]):
            tallies = ((said[:, case] == v).sum() for v in ("valid", "unproven", "invalid"))
            cells = [draw.__name__.replace("_", " "), f"`{test}`", f"`{rule.format(n='n')}`"]
            cells += [f"{null[case]:.2f} / {mixed[case]:.3f}" for null, mixed in rates]
            print(f"| {' | '.join(cells)} | {' / '.join(map(str, tallies))} |", flush=True)
    return True


def write_study(folder):
    rng, codes = np.random.default_rng(0), np.repeat([0, 1], [3, 4])
    values = counts(rng, codes, 2.0 * (rng.random(14_600) < 0.1)) * 3 + rng.poisson(1, (14_600, 7))
    samples = pd.Index([f"s{number}" for number in range(7)], name="sample")
    rows = pd.Index([f"gene{number}" for number in range(len(values))], name="gene")
    pd.DataFrame(values, rows, samples).to_csv(folder / "study.csv")
    sheet = {"condition": np.array(["a", "b"])[codes], "type": list("xyyxxyy")}
    pd.DataFrame(sheet, samples).to_csv(folder / "samples.csv")
    return folder / "study.csv", folder / "samples.csv"


def speed(files, folder):
    if shutil.which("Rscript") is None:
        sys.exit("The part `speed` needs Rscript, with limma and edgeR.")
    data = mtdash.load(files[0], samples=files[1], group="condition", adjust_for=["type"])
    pd.DataFrame(data.study.counts).to_csv(folder / "counts.csv", index=False)
    data.tested_sheet.to_csv(folder / "sheet.csv")
    pd.DataFrame(CANDIDATES, columns=["level", "n"]).to_csv(folder / "rules.csv")
    result = mtdash.analyze(data, test="voom")
    rules = [f"cpm >= {level} in {n} samples" for level, n in CANDIDATES]
    start = time.process_time()
    result.compare_filters(rules)
    ours = time.process_time() - start
    p = [mtdash.analyze(data, test="voom", keep=rule).table.p_value for rule in rules]
    theirs = float(subprocess.check_output(["Rscript", "-"], input=IN_R, text=True, cwd=folder))
    ours_p, theirs_p = np.ravel(p), np.fromfile(folder / "p")
    same_rows = np.array_equal(np.isnan(ours_p), np.isnan(theirs_p))
    tested = ~np.isnan(theirs_p)
    difference = np.abs(ours_p[tested] / theirs_p[tested] - 1).max()
    print(
        f"{len(CANDIDATES)} rules with voom: {ours:.2f} s of CPU against R's {theirs:.1f} s, "
        f"{theirs / ours:.1f}× faster. Same rows: {same_rows}; p differs by {difference:.1e}."
    )
    return theirs / ours >= LEAST_RATIO and same_rows and difference <= 1e-3


def slider(files):
    from driving import SETTLED, drag, key_times, visit

    from tests.browser import helpers
    from tests.serving import serving

    source = [str(files[0]), "--samples", str(files[1]), "--group", "condition"]
    with (
        helpers.chromium() as browser,
        serving(*source, "--adjust-for", "type", "--pool", "0") as server,
    ):
        link = {"v": 1, "data": "own", "test": "voom", "keep": "cpm >= 3 in 3 samples"}
        page = visit(browser, server, "explorer.ipynb", urlencode(link | {"tab": "rules"}))
        page.evaluate(SETTLED, 3000)
        answer, (rate, _) = median(key_times(page, "mt-rule-cut", 30)), drag(page, "mt-rule-cut")
        print(f"A rule's slider: {answer:.0f} ms from a key press; {rate:.0f} frames a second")
        page.close()
        links = {"with the rule": link, "without": link | {"keep": "none"}}
        for name, each in links.items():
            page = visit(browser, server, "explorer.ipynb", urlencode(each | {"theta": 0.6}))
            page.evaluate(SETTLED, 3000)
            print(f"θ, {name}: {median(key_times(page, 'mt-theta', 30)):.0f} ms")
            page.close()
    return answer <= SLOWEST_MS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "slider", "errors"])
    parser.add_argument("--runs", type=int, default=400)
    kinds = [draw.__name__ for draw in CASES]
    parser.add_argument("--data", nargs="+", choices=kinds, default=kinds, help="for `errors`")
    parser.add_argument("--counts", nargs=2, type=lambda name: Path(name).resolve())
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = args.counts or write_study(Path(folder))
        parts = {
            "speed": lambda: speed(files, Path(folder)),
            "slider": lambda: slider(files),
            "errors": lambda: errors(args.runs, args.data),
        }
        met = [parts[name]() for name in args.parts]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
