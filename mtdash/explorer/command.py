"""`mtdash analyze`: the dashboard's numbers without the dashboard."""

import argparse
import json
import sys
from collections.abc import Callable
from functools import partial
from math import isnan
from typing import Any

from mtdash.analysis import bounds, reruns
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.headline import headline
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import flag_of, settings_for
from mtdash.datasets import BUNDLED
from mtdash.errors import InputError
from mtdash.explorer.rerun import Rerun
from mtdash.export import saved, tables
from mtdash.export.files import check_targets, drafted, write
from mtdash.export.record import Record
from mtdash.export.top_hits import every_row_as_text, top_hits_as_text
from mtdash.io import load
from mtdash.terminal.progress import progress_bar
from mtdash.terminal.setting_flags import add_setting_flags, given_settings
from mtdash.terminal.source_flags import add_source_options, source_options
from mtdash.terminal.worker_flags import add_worker_options, executor_from

STREAM = "-"
EXAMPLES = (
    "mtdash analyze all --theta 0.5",
    "mtdash analyze counts.tsv --samples sheet.csv --group condition --out hits.csv",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        help=f"a file, - for standard input, or {', '.join(BUNDLED)} or simulation",
    )
    group = parser.add_argument_group("settings")
    add_setting_flags(group)
    group.add_argument(
        "--recommend",
        action="store_true",
        help="choose them from the design and the checks, with reasons",
    )
    group.add_argument(
        "--settings", metavar="FILE", help="repeat a saved analysis; flags given beside it win"
    )
    add_source_options(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument(
        "--out",
        metavar="TABLE.csv",
        help="write the table; .xlsx for a workbook, - for standard output",
    )
    output.add_argument("--report", metavar="REPORT.html", help="write a self-contained report")
    output.add_argument(
        "--save-settings", metavar="FILE", help="write a file for --settings, or for the page"
    )
    output.add_argument("--compare", action="store_true", help="count every method's discoveries")
    output.add_argument("--check", action="store_true", help="run the label-permutation check")
    add_worker_options(parser)


def run(args: argparse.Namespace) -> int:
    to_stdout = args.out == STREAM
    if to_stdout and args.json:
        raise InputError("--json and --out - both write to standard output. Choose one.")
    outputs = [None if to_stdout else args.out, args.report, args.save_settings]
    check_targets(outputs, [args.source, args.samples, args.annotations, args.settings])
    result, compare = _rerun(args) if args.settings else (_analysis(args), lambda: None)
    with executor_from(args) as executor:

        def slowly(label: str, work: Callable[..., Any]) -> Any:
            with progress_bar(label) as progress:
                return work(executor=executor, progress=progress)

        slowly("Testing", result.compute)
        with progress_bar("Checking the data") as progress:
            result.run_checks(progress)
        slowly("Bounding the real effects", partial(bounds.prepare, result))
        summary = _summary(result)
        if difference := compare():
            print(f"Warning: {difference}", file=sys.stderr)
            summary |= {name: [difference, *summary[name]] for name in ("warnings", "notes")}
        if args.save_settings:
            write(args.save_settings, saved.to_json(Record.of(result), result))
        if args.compare:
            summary["methods"] = slowly("Comparing", partial(reruns.compare_methods, result))
        if args.check:
            check = slowly("Shuffling", partial(reruns.run_null_check, result))
            summary["check"] = {"flagged": bool(check.flagged), "sentence": check.sentence}
        if args.out:
            _write_table(result, args.out)
        if args.report:
            from mtdash.export.report import to_report

            write(args.report, slowly("Writing the report", partial(to_report, result)))
        in_order = not args.out and (args.source == STREAM or result.data.origin.is_list)
        if args.json:
            print(json.dumps(summary | (_adjusted(result) if in_order else {})))
        else:
            slowly("Testing without the filter", result.unfiltered.compute)
            rows = every_row_as_text(result) if in_order else top_hits_as_text(result)
            text = "\n".join([*_as_text(result, summary), *rows])
            print(text, file=sys.stderr if to_stdout else sys.stdout)
    return 0


def _rerun(args: argparse.Namespace) -> tuple[CheckedAnalysis, Callable[[], str | None]]:
    if args.recommend:
        raise InputError("--recommend chooses the settings, so leave out --settings.")
    rerun = Rerun(args.settings, args.source, source_options(args), given_settings(args))
    return rerun.analysis, rerun.difference


def _analysis(args: argparse.Namespace) -> CheckedAnalysis:
    if args.source is None:
        raise InputError("Name the source: a file, - for standard input, or bundled data.")
    given = given_settings(args)
    if args.recommend and (chosen := [flag_of(name) for name in given if name != "alpha"]):
        raise InputError(f"--recommend chooses the settings, so leave out {', '.join(chosen)}.")
    data = load(args.source, **source_options(args))
    settings = settings_for(data, **given)
    if not args.recommend:
        return CheckedAnalysis(Pipeline(data), settings).refuse_idle_cutoff()
    from mtdash.analysis.recommend import recommended

    with progress_bar("Choosing the analysis") as progress:
        return recommended(data, settings.alpha, progress)


def _write_table(result: CheckedAnalysis, name: str) -> None:
    fill = tables.write_xlsx if name.lower().endswith(".xlsx") else tables.write_csv
    with progress_bar("Writing the table") as progress:
        if name == STREAM:
            fill(sys.stdout.buffer, result, progress)
        else:
            write(name, drafted(lambda file: fill(file, result, progress)))


def _summary(result: CheckedAnalysis) -> dict[str, Any]:
    names = ("n_features", "n_tested", "n_rejected", "pi0", "theta", "cutoff", "verdict", "reason")
    summary = {name: getattr(result, name) for name in (*names, "warnings", "notes")}
    return summary | {
        "true_at_least": None if bounds.why_none(result) else bounds.true_at_least(result),
        "settings": result.settings.as_dict(),
        "design": getattr(result.data, "design_choices", {}),
    }


def _adjusted(result: CheckedAnalysis) -> dict[str, list[float | None]]:
    return {"adjusted_p": [None if isnan(p) else p for p in result.column("adjusted_p").tolist()]}


def _as_text(result: CheckedAnalysis, summary: dict[str, Any]) -> list[str]:
    lines = [
        headline(result),
        f"Verdict: {result.verdict}. {result.reason}",
        f"{result.n_rejected:,} rejected of {result.n_tested:,} tested "
        f"({result.n_features:,} rows); π0 = {result.pi0:.4f}; θ = {result.theta:.5g}",
        *filter(None, [bounds.sentence(result)]),
    ]
    if "check" in summary:
        lines.append(f"Permutation check: {summary['check']['sentence']}")
    lines += [f"{name:>12}  {count:,}" for name, count in summary.get("methods", {}).items()]
    lines += [
        f"{'Warning' if note in result.warnings else 'Note'}: {note}"
        for note in result.notes
        if note != result.reason
    ]
    return lines
