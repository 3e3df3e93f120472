"""A flag for each setting."""

import argparse
from collections.abc import Iterable
from typing import Any

from mtdash.analysis.settings import DECLARED, SETTING_NAMES, flag_of


def add_setting_flags(group: Any, names: Iterable[str] = SETTING_NAMES) -> None:
    for name in names:
        declared = DECLARED[name]
        group.add_argument(
            flag_of(name),
            dest=name,
            metavar=name.rstrip("_").upper(),
            type=declared.from_text,
            action="append" if declared.form == "words" else "store",
            help=declared.help.replace("%", "%%"),
        )


def given_settings(
    args: argparse.Namespace, names: Iterable[str] = SETTING_NAMES
) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}
