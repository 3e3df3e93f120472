"""`mtdash simulate`: the simulation lab's error rates without the page."""

import argparse
import json
from dataclasses import fields, replace

from mtdash.analysis.declaration import number_or_word
from mtdash.analysis.settings import SETTING_NAMES, flag_of, overridden
from mtdash.labs.simulation.experiments import run_experiments
from mtdash.labs.simulation.presets import COMPARED_METHODS, PRESETS
from mtdash.simulate import Design
from mtdash.terminal.setting_flags import add_setting_flags, given_settings
from mtdash.terminal.worker_flags import add_worker_options, executor_from

_DESIGN_NAMES = [field.name for field in fields(Design) if field.name != "same_direction"]
_SETTING_NAMES = [name for name in SETTING_NAMES if name != "method"]

EXAMPLES = (
    "mtdash simulate peak --runs 200",
    "mtdash simulate paper --rho 0.9 --runs 4000 --workers 2",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("preset", choices=PRESETS, help="the design and settings to start from")
    runs = parser.add_argument_group("the runs")
    runs.add_argument("--runs", type=int, help="how many experiments (default: the preset's)")
    runs.add_argument(
        "--methods", nargs="+", default=COMPARED_METHODS, metavar="METHOD", help="those to compare"
    )
    design = parser.add_argument_group("the design, as in mtdash.simulate.Design")
    for name in _DESIGN_NAMES:
        design.add_argument(flag_of(name), dest=name, metavar="VALUE", type=number_or_word)
    settings = parser.add_argument_group("settings, as for analyze; theta may also be peak")
    add_setting_flags(settings, _SETTING_NAMES)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    add_worker_options(parser)


def run(args: argparse.Namespace) -> int:
    preset = PRESETS[args.preset]
    design, settings = given_settings(args, _DESIGN_NAMES), given_settings(args, _SETTING_NAMES)
    with executor_from(args) as executor:
        done = run_experiments(
            replace(preset.design, **design),
            runs=preset.runs if args.runs is None else args.runs,
            methods=args.methods,
            executor=executor,
            **overridden(dict(preset.settings), settings),
        )
    if args.json:
        summary = {"n_runs": done.n_runs, "verdict": done.verdict, "reason": done.reason}
        methods = json.loads(done.summary.to_json(orient="index", double_precision=15))
        print(json.dumps(summary | {"methods": methods}))
    else:
        print(done)
    return 0
