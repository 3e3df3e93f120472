"""What is needed to repeat an analysis: its input, settings and versions."""

from hashlib import sha256
from pathlib import PurePath

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.settings import stated
from mtdash.data import Measurements, Origin
from mtdash.export.paragraph import how_theta_was_chosen, versions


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
    if result.uses_filter or result.by_hand:
        how = how_theta_was_chosen(result)
        lines.append(("θ in use", f"{result.theta:.6g}. {how}"))
    return lines


def provenance(result: CheckedAnalysis) -> list[tuple[str, str]]:
    origin = result.data.origin
    source = [("Data", origin.name)]
    source += [(f"SHA-256 of {name}", checksum) for name, checksum in origin.checksums.items()]
    if not origin.checksums:
        source.append(("SHA-256 of the values", _checksum(result)))
    if origin.options:
        source.append(("Read with", _keywords(load_options(origin))))
    if origin.design is not None:
        source.append(("Simulation", f"{origin.design}, seed {origin.seed}"))
    return [*source, ("Settings", _keywords(stated(result.settings))), ("Versions", versions())]


def load_options(origin: Origin) -> dict[str, object]:
    """The keywords of `load`, without the folders of the author's machine."""
    options = dict(origin.options)
    if isinstance(options.get("samples"), str):
        options["samples"] = PurePath(options["samples"]).name
    return options


def _keywords(values: dict[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items() if value is not None)


def _checksum(result: CheckedAnalysis) -> str:
    data = result.data
    values = data.study.values if isinstance(data, Measurements) else data.scores.p_value
    return sha256(values.tobytes()).hexdigest()
