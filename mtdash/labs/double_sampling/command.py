"""`mtdash double-sampling`: single against double sampling on a matrix and its sample sheet."""

import argparse
import json

from mtdash.export.files import check_targets, write
from mtdash.io import LOAD_OPTIONS, read_matrix_and_sheet
from mtdash.labs.double_sampling.cohort_files import cohort_from
from mtdash.labs.double_sampling.comparison import Comparison
from mtdash.labs.double_sampling.csv_export import to_csv
from mtdash.labs.double_sampling.rates import Procedure
from mtdash.stats.two_phase.double_sampling import METHODS

_READING = ("group", "levels", "transform", "sheet", "id_column")

EXAMPLES = (
    "mtdash double-sampling matrix.csv --samples sheet.csv",
    "mtdash double-sampling matrix.csv --samples sheet.csv --covariate pH --json",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", help="a matrix of features × measured samples")
    reading = parser.add_argument_group("reading the data")
    reading.add_argument(
        "--samples", metavar="FILE", required=True, help="a row for every sample, measured or not"
    )
    reading.add_argument("--covariate", metavar="COLUMN", help="the sheet's column that holds it")
    for option in LOAD_OPTIONS:
        if option.name in _READING:
            reading.add_argument(option.flag, help=option.help, **option.argparse)
    settings = parser.add_argument_group("settings")
    settings.add_argument(
        "--method", choices=METHODS, default=Procedure.method, help="paper rejects too often"
    )
    settings.add_argument(
        "--threshold", type=float, metavar="R2", help="use the covariate only where ρ̂² exceeds R2"
    )
    settings.add_argument(
        "--alpha", type=float, default=Procedure.alpha, help="the FDR level (default: %(default)s)"
    )
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--out", metavar="TABLE.csv", help="write both tests for every feature")


def run(args: argparse.Namespace) -> int:
    check_targets([args.out], [args.source, args.samples])
    procedure = Procedure(args.method, args.threshold, args.alpha)
    files = read_matrix_and_sheet(
        args.source, args.samples, sheet=args.sheet, id_column=args.id_column
    )
    choices = {name: getattr(args, name) for name in ("group", "covariate", "levels", "transform")}
    comparison = Comparison(cohort_from(files, **choices), procedure)
    if args.out:
        write(args.out, to_csv(comparison))
    if args.json:
        summary = {
            "n_features": len(comparison.cohort.features),
            "n_tested": comparison.n_tested,
            "n_rejected": int(comparison.by_double.sum()),
            "n_rejected_single": int(comparison.by_single.sum()),
            "n_rejected_both": int(comparison.agreement[0, 0]),
            "sizes": vars(comparison.cohort.sizes),
            "settings": vars(procedure),
        }
        words = ("verdict", "reason", "warnings", "notes")
        print(json.dumps(summary | {name: getattr(comparison, name) for name in words}))
        return 0
    print(comparison.headline)
    print(f"Both reject {comparison.agreement[0, 0]:,} of the {comparison.n_tested:,} tested.")
    for note in comparison.notes:
        print(f"{'Warning' if note in comparison.warnings else 'Note'}: {note}")
    return 0
