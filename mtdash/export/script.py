"""A Python script that repeats an analysis. Users' text enters it only as quoted literals."""

from math import isnan
from pathlib import PurePath
from textwrap import fill, indent

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.contrasts import FAMILY_SETTINGS, SideBySide
from mtdash.data import PValues
from mtdash.data.asking import has_several_questions
from mtdash.data.quoting import listed
from mtdash.errors import InputError
from mtdash.export.description import load_options
from mtdash.export.paragraph import how_theta_was_chosen
from mtdash.export.record import Record
from mtdash.version import __version__


def to_script(result: CheckedAnalysis) -> bytes:
    about = f"Repeats an analysis from mtdash {__version__}. Run it beside the data files."
    if result.chosen != Chosen.GIVEN and (result.uses_filter or result.selection.masking):
        about += f"\n\n{how_theta_was_chosen(result)}\n"
    return f'''"""{about}"""

import mtdash

{_loading(result)}
{_analysing(result)}

print("n_tested:", result.n_tested)  # was {result.n_tested}
print("n_rejected:", result.n_rejected)  # was {result.n_rejected}
print("pi0:", result.pi0)  # was {result.pi0:.6g}
print("theta:", result.theta)  # was {result.theta:.6g}
print("verdict:", result.verdict)  # was {result.verdict}
for note in result.notes:
    print("-", note)
{_side_by_side(result)}'''.encode()


def _analysing(result: CheckedAnalysis) -> str:
    def lines(values: dict[str, object]) -> str:
        return "".join(f"    {name}={value!r},\n" for name, value in values.items())

    settings = dict(Record.of(result).settings)
    if (rules := settings.pop("blind", None)) is None:
        return f"result = mtdash.analyze(\n    data,\n{lines(settings)})"
    choice: dict[str, object] = {
        name: settings.pop(name) for name in ("filter", "theta", "cutoff") if name in settings
    }
    choice |= {"keep": list(rules)} if rules else {}
    looked = "blind.reveal()  # stands for the results that were seen before the choice\n"
    return (
        f"blind = mtdash.blind(\n    data,\n{lines(settings)})\n"
        f"{looked * (result.chosen == Chosen.AFTER_LOOKING)}"
        f"result = blind.reveal(\n{lines(choice)})"
    )


def _side_by_side(result: CheckedAnalysis) -> str:
    """The contrasts that the user chose to see together."""
    if not result.beside.contrasts or not has_several_questions(result.data):
        return ""
    together, lines = SideBySide(result), ["", "beside = {"]
    for each in together.results:
        record = Record.of(each.analysis)
        design = {
            x: (record.design or {}).get(x) for x in ("design", "contrast", "levels", "adjust_for")
        }
        settings = "".join(f", {name}={value!r}" for name, value in record.settings.items())
        call = f"mtdash.analyze(data.with_design(**{design!r}){settings})"
        lines.append(f"    {each.name!r}: {'result' if each.analysis is result else call},")
    lines.append("}")
    if together.is_family:
        given = ", ".join(f"{x}={getattr(result.settings, x)!r}" for x in FAMILY_SETTINGS)
        lines += [
            "tables = [each.table for each in beside.values()]",
            'p_values = [p for x in tables for p in x.p_value.where(x.status != "filtered")]',
            f"family = mtdash.analyze(mtdash.PValues(p_values), {given})",
            'found = (family.table.status == "rejected").to_numpy().reshape(len(tables), -1)',
            "counts = found.sum(axis=1).tolist()",
        ]
    else:
        lines.append("counts = [each.n_rejected for each in beside.values()]")
    were = [int(each.rejected.sum()) for each in together.results]
    return "\n".join([*lines, f"print(dict(zip(beside, counts)))  # were {were}", ""])


def _loading(result: CheckedAnalysis) -> str:
    origin = result.data.origin
    if origin.own_columns and "annotations" not in origin.options:
        raise InputError(
            f"{listed(origin.own_columns)} came from memory, so a script could not read it again. "
            "Save it to a file with the IDs, and give that as annotations."
        )
    if origin.design is not None:
        design = "".join(f"    {name}={value!r},\n" for name, value in vars(origin.design).items())
        return (
            f"design = mtdash.simulate.Design(\n{design})\n"
            f"data = mtdash.simulate.draw(design, seed={origin.seed})"
        ) + f".with_design({_keywords(result)[2:]})" * bool(load_options(result))
    if origin.bundled:
        return f"data = mtdash.load({origin.bundled!r}{_keywords(result)})"
    if origin.is_list and isinstance(result.data, PValues):
        return _listed(result.data)
    if origin.path in (None, "-"):
        raise InputError(
            "These data came from memory, so a script could not read them again. "
            "Save them to a file and open that."
        )
    return f"data = mtdash.load({PurePath(str(origin.path)).name!r}{_keywords(result)})"


def _keywords(result: CheckedAnalysis) -> str:
    return "".join(f", {name}={value!r}" for name, value in load_options(result).items())


def _listed(data: PValues) -> str:
    """A pasted list has no file, so the script holds it."""
    values = ", ".join("None" if isnan(p) else repr(p) for p in data.scores.p_value.tolist())
    lines = indent(fill(values, 90, break_on_hyphens=False), "    ")
    return f"p_values = [\n{lines}\n]\ndata = mtdash.PValues(p_values, n_tests={data.n_tests!r})"
