"""Is "valid" earned? Faulty and sound studies with known truth, and what `recommend` makes of them.

    python benchmarks/verdicts.py [--runs 50] [--no-recommend] [STUDY ...]

Each study in tests/analysis/checks runs in three variants, at α = 0.1. The last line counts the
rows that miss a target, and `speed` as a study times the checks. All of it takes 20 minutes.
"""

import argparse
import sys
import time
from copy import copy
from pathlib import Path
from zlib import crc32

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import mtdash
from mtdash.result import analysis_of
from tests.analysis.checks import studies
from tests.analysis.checks.other_studies import OTHERS

ALPHA = 0.1
STUDIES = {study.__name__: study for study in (*studies.FAULTY, *studies.SOUND, *OTHERS)}


def scored(result):
    """The false share and the true discoveries; NaN where the truth is unknown."""
    outcomes = analysis_of(result).outcomes
    if outcomes is None:
        return np.nan, np.nan
    return outcomes.false_discovery_proportion, outcomes.true_positives


def one_run(study, variant, seed, recommend):
    case = study(np.random.default_rng([crc32(study.__name__.encode()), variant, seed]), variant)
    result = mtdash.analyze(case.data, **case.settings)
    false, valid = scored(result)[0], result.verdict == "valid"
    ours = right = (np.nan, np.nan)
    if recommend and case.data.truth is not None:
        ours = scored(mtdash.recommend(case.data))
        if case.right is not None:
            design, settings = case.right
            data = case.data.with_design(**design) if design else case.data
            right = scored(mtdash.analyze(data, **settings))
    return false, valid, false * valid, *ours, right[1]


def report(study, variant, runs, recommend):
    rows = np.array([one_run(study, variant, seed, recommend) for seed in range(runs)], float)
    false, valid, harm, our_false, our_true, right_true = rows.mean(axis=0)
    errors = rows.std(axis=0) / np.sqrt(runs)
    power = our_true / right_true if right_true >= 1 else np.nan
    missed = {
        "harm": harm > ALPHA + 2 * errors[2],
        "valid": study in studies.SOUND and valid < 0.85,
        "FDR": not np.isnan(right_true) and our_false > 0.12 + 2 * errors[3],
        "power": power < 0.9,
    }
    cells = [f"{false:.3f}", f"{valid:.0%}", f"{harm:.3f} ± {errors[2]:.3f}"]
    cells += [f"{our_false:.3f} ± {errors[3]:.3f}", f"{power:.0%}"]
    line = "".join(f"{'' if 'nan' in cell else cell:>15}" for cell in cells)
    names = " ".join(name for name, is_missed in missed.items() if is_missed)
    print(f"{study.__name__:31}{variant}{line}  {names and 'MISSED ' + names}", flush=True)
    return bool(names)


def speed():
    def seconds(action):
        start = time.process_time()
        action()
        return time.process_time() - start

    rng = np.random.default_rng(0)
    assert mtdash.analyze(mtdash.load("all-3v3")).verdict  # the imports
    sets = {"ALL": mtdash.load("all"), "ALL with its sheet": mtdash.load("all-clinical")}
    for m, n in [(1_000_000, 12), (5000, 4000)]:
        sheet = studies.idle_columns(rng, n)
        codes = studies.layout(n // 2, n // 2)
        sets[f"{m:,} × {n:,}"] = studies.measured(rng.normal(size=(m, n)), codes, None, sheet)
    print(f"\n{'CPU seconds':24}{'analysis':>12}{'checks':>12}{'at a new θ':>12}{'in a drag':>12}")
    for name, data in sets.items():
        start = time.process_time()
        result = analysis_of(mtdash.analyze(copy(data), theta=0.5))
        times = [time.process_time() - start, seconds(result.run_checks)]
        steps = [result.with_settings(theta=theta).compute() for theta in np.arange(1, 21) / 100]
        in_drag = seconds(lambda steps=steps: [step.assessment_so_far for step in steps]) / 20
        times += [seconds(steps[0].run_checks), in_drag]
        print(f"{name:24}" + "".join(f"{value:12.4f}" for value in times), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="STUDY", help=", ".join([*STUDIES, "speed"]))
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--no-recommend", action="store_true")
    options = parser.parse_args()
    names = options.names or [*STUDIES, "speed"]
    if unknown := set(names) - {*STUDIES, "speed"}:
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    heads = ("FDR", "called valid", "false × valid", "recommend FDR", "its power")
    print(f"{'':32}" + "".join(f"{head:>15}" for head in heads))
    missed = [
        report(STUDIES[name], variant, options.runs, not options.no_recommend)
        for name in names
        if name != "speed"
        for variant in range(3)
    ]
    if "speed" in names:
        speed()
    print(f"{sum(missed)} of {len(missed)} rows miss a target.")


if __name__ == "__main__":
    main()
