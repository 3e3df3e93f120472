"""`load`: from a name, a file or an object in memory to data that can be analysed."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from mtdash.data import Data, Measurements, PValues
from mtdash.data.quoting import listed, quoted
from mtdash.errors import InputError
from mtdash.io.options import refuse_options

SIMULATION = "simulation"
# These also apply to a matrix that is already loaded.
_DESIGN = ("adjust_for", "subject", "pair", "levels", "transform", "design", "contrast", "repeats")


def load(
    source: Any,
    *,
    samples: Any = None,
    group: str | None = None,
    levels: Sequence[Any] | None = None,
    pair: str | None = None,
    adjust_for: Sequence[str] | None = None,
    subject: str | None = None,
    design: str | None = None,
    contrast: str | Sequence[Any] | None = None,
    repeats: Literal["merged", "correlated"] | None = None,
    block: str | None = None,
    samples_in: Literal["columns", "rows"] | None = None,
    zeros: Literal["values", "missing"] | None = None,
    transform: Literal["none", "log2", "logcpm", "logged-counts"] | None = None,
    p_column: str | None = None,
    p_scale: Literal["linear", "log10"] | None = None,
    effect_column: str | None = None,
    comparison: str | None = None,
    n_tests: int | None = None,
    annotations: Any = None,
    id_column: str | None = None,
    leave_out: Sequence[str] | None = None,
    keep_flagged: bool | None = None,
    kind: Literal["results", "matrix"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Data:
    """Read a table of results as `PValues`, or a matrix as `Measurements`.

    What was assumed is in the result's `origin.notes` and `origin.warnings`. Each keyword corrects
    a guess, and one that does not apply to the source raises `InputError`.

    Parameters
    ----------
    source
        "all", "all-3v3", "hedenfalk" or "simulation"; a path, "-" for standard input, or an open
        binary file; a DataFrame; or an AnnData object.
    samples
        A matrix's sample sheet: a file, a DataFrame, or a mapping from sample to group. It is
        matched by name. A CLS file also does.
    group, pair
        The sheet's columns, or the file's own annotations, that give the groups and the pairs.
    levels
        The groups to compare. The effect is the first minus the second.
    adjust_for
        The sheet's columns, of categories or numbers, that the test is adjusted for.
    subject
        The sheet's column that says which samples come from one subject.
    design
        A formula over the sheet's columns, as in R: "~ batch + sex * time", "~ ns(age, 3)".
    contrast
        What to test in it: a term, such as "dose" or "sex:time"; ("time", "late", "early"); or
        ("group", "(a + b)/2 - c"). The default is the last term.
    repeats
        "merged", or "correlated" to fit one correlation within subjects for all features.
    block
        The set of sample columns to use, such as "iBAQ", in an export that has several.
    samples_in
        "columns" or "rows".
    zeros
        "values", or "missing" where 0 means not detected, as it does by default for intensities.
    transform
        "none", "log2", "logcpm", or "logged-counts" for counts that were logged beforehand. By
        default counts get "logcpm", intensities "log2", and anything else "none".
    p_column, effect_column, id_column
        The columns of raw p-values, of effects and of the features' names.
    p_scale
        "linear", or "log10" for a column of ±log10 p.
    comparison
        The one to read, in a table that stacks several.
    n_tests
        The true number of tests, when the table holds only the best rows.
    annotations
        A file or a DataFrame about the features, joined by ID. Its columns can be named as the
        filter and in rules.
    leave_out
        Columns, or samples, to ignore.
    keep_flagged
        Keep the rows that the file's program flags, such as MaxQuant's contaminants.
    kind
        "results" or "matrix".
    sheet, encoding, decimal
        A workbook's worksheet; a text file's encoding; "point" or "comma".

    Examples
    --------
    >>> import mtdash
    >>> mtdash.load("all").n_features
    12625
    >>> data = mtdash.load("counts.tsv", samples="sheet.csv", group="condition")  # doctest: +SKIP
    """
    options = {name: value for name, value in locals().items() if value is not None}
    options.pop("source", None)
    if options.pop("annotations", None) is not None:
        from mtdash.io.own_columns import with_annotations

        return with_annotations(load(source, **options), annotations)
    for name in ("adjust_for", "leave_out"):
        if name in options:
            options[name] = _as_names(name, options[name])
    if isinstance(source, str) and source == "-":
        from mtdash.io.parsing.source import standard_input

        source = standard_input()
    if isinstance(source, Measurements | PValues | str):
        ready = _ready_made(source, options)
        if ready is not None:
            return ready
    from mtdash.io.reader import Reader

    return Reader(source).read(options)


def _as_names(option: str, given: Any) -> list[str]:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) and type(names).__name__ != "Index":
        raise InputError(f'{option} takes the names of columns, such as ["batch", "age"].')
    return [str(name) for name in names]


def _ready_made(source: Data | str, options: Mapping[str, Any]) -> Data | None:
    from mtdash import datasets

    if isinstance(source, str) and source not in (names := [*datasets.BUNDLED, SIMULATION]):
        if source.replace("-", "").isalnum() and not os.path.exists(source):
            raise InputError(
                f"There is no file or bundled data set {quoted(source)}. The bundled ones are "
                f"{listed(names)}."
            )
        return None
    what = f"the bundled data {quoted(source)}" if isinstance(source, str) else "loaded data"
    if source == SIMULATION:
        from mtdash import simulate

        refuse_options(what, **options)
        return simulate.draw(simulate.Design(), seed=0)
    data = datasets.load_bundled(source) if isinstance(source, str) else source
    wanted = {name: options[name] for name in _DESIGN if name in options}
    if not wanted or not isinstance(data, Measurements):
        refuse_options(what, **options)
        return data
    refuse_options(what, **{name: options[name] for name in options if name not in wanted})
    return data.with_design(**wanted)
