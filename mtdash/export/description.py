"""What is needed to repeat an analysis: its input, settings and versions."""

from collections.abc import Mapping
from hashlib import sha256
from pathlib import PurePath

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import Measurements
from mtdash.data.fingerprint import fingerprint
from mtdash.export.paragraph import how_theta_was_chosen, versions
from mtdash.export.record import Record
from mtdash.io.options import OTHER_FILES, TYPED


def outcome(result: CheckedAnalysis) -> list[tuple[str, str]]:
    kept = result.kept
    lines = [
        ("Verdict", f"{result.verdict}: {result.reason}"),
        ("Features", f"{result.n_features:,}"),
        *(
            ("Rule", f"{rule}: filters out {count:,}{' more' * bool(place)}")
            for place, (rule, count) in enumerate(
                zip(kept.rules, kept.removed_in_turn, strict=True)
            )
        ),
        ("Tested", f"{result.n_tested:,}"),
        ("Discoveries", f"{result.n_rejected:,}"),
        ("π0", f"{result.pi0:.6g}"),
    ]
    if result.contrast:
        lines.append(("Effect", result.contrast))
    if result.cutoff is not None:
        lines.append(("Threshold", f"{result.filter_label} ≥ {result.cutoff:.6g}"))
    if result.uses_filter or result.by_hand or result.selection.masking:
        how = how_theta_was_chosen(result)
        lines.append(("θ in use", f"{result.theta:.6g}. {how}"))
    return lines


def provenance(result: CheckedAnalysis) -> list[tuple[str, str]]:
    origin = result.data.origin
    source = [("Data", origin.name)]
    source += [(f"SHA-256 of {name}", checksum) for name, checksum in origin.checksums.items()]
    if not origin.checksums:
        source.append(("SHA-256 of the values", _checksum(result)))
    source.append(("Fingerprint of the data as read", fingerprint(result.data)))
    if options := load_options(result):
        source.append(("Read with", _keywords(options)))
    if origin.design is not None:
        source.append(("Simulation", f"{origin.design}, seed {origin.seed}"))
    return [*source, ("Settings", _keywords(Record.of(result).settings)), ("Versions", versions())]


def load_options(result: CheckedAnalysis) -> dict[str, object]:
    """The record's keywords of `load`, and the other files without the folders above them."""
    options, given = Record.of(result).load_options, result.data.origin.options
    options.pop(TYPED, None)  # they are among the sheet's rows
    files = {name: given[name] for name in OTHER_FILES if name in given}
    return {n: PurePath(x).name if isinstance(x, str) else x for n, x in files.items()} | options


def _keywords(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items() if value is not None)


def _checksum(result: CheckedAnalysis) -> str:
    data = result.data
    values = data.study.values if isinstance(data, Measurements) else data.scores.p_value
    return sha256(values.tobytes()).hexdigest()
