"""The page's figures as a journal takes them: a column wide, in print's type sizes."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data.quoting import listed, quoted
from mtdash.errors import InputError
from mtdash.plots import style
from mtdash.plots.base import Plot
from mtdash.plots.point_labels import MOST_NAMES
from mtdash.plots.printing import hand_over, journal_fonts
from mtdash.plots.rc import own_settings
from mtdash.stats.arrays import Ints

FORMATS = ("png", "svg", "pdf")
WIDTHS = {"single": 89, "double": 183}  # mm
DPIS = (300, 600)
SCALE = 7 / style.SMALL_SIZE  # the smallest type is 7 points

Kind = type[Plot[CheckedAnalysis]]
Width = Literal["single", "double"]
Labels = int | Ints | Iterable[object]  # how many of the top hits, or rows, or names

_MM = 1 / 25.4
_STAMP = "Error control does not hold for this analysis: the rates are nominal."


class JournalFigure(Figure):
    """Draws and saves itself with TrueType fonts and editable text, whatever `rcParams` say."""

    def draw(self, renderer: Any) -> None:
        with own_settings():
            super().draw(renderer)

    def savefig(self, *args: Any, **options: Any) -> None:
        options.setdefault("dpi", DPIS[0])
        with own_settings():
            super().savefig(*args, **options)


def size_of(kind: Kind, width: str) -> tuple[float, float]:
    """In inches."""
    if width not in WIDTHS:
        raise InputError(f"width must be {' or '.join(WIDTHS)}; got {quoted(width)}.")
    height = 75 if width == "single" or kind.wide else 110
    return WIDTHS[width] * _MM, height * _MM


def rows_to_label(result: CheckedAnalysis, labels: Labels | None) -> int | Ints:
    """A number of top hits, or rows. An array of whole numbers is rows, and other lists names."""
    if isinstance(labels, np.ndarray) and labels.dtype.kind in "iu":
        return labels
    if labels is None:
        return 0
    if isinstance(labels, Integral) and not isinstance(labels, bool):
        if 0 <= int(labels) <= MOST_NAMES:
            return int(labels)
    elif isinstance(labels, Iterable):
        rows, unknown = result.rows_named([labels] if isinstance(labels, str) else labels)
        if unknown:
            raise InputError(f"There is no feature {listed(unknown, 5)} to label.")
        if len(rows) <= MOST_NAMES:
            return rows
        labels = len(rows)
    raise InputError(
        f"labels must be a number from 0 to {MOST_NAMES}, or as many names; got {labels!r}."
    )


@own_settings()
def draw_into(
    axes: Axes,
    kind: Kind,
    result: CheckedAnalysis,
    marked: int | None,
    labels: Labels,
    *,
    titled: bool,
    scale: float = SCALE,
    fonts: list[str] | None = None,
) -> Plot[CheckedAnalysis]:
    plot = kind(axes, scale=scale)
    plot.marked, plot.named = marked, rows_to_label(result, labels)
    plot.show(result)
    hand_over(plot, fonts or journal_fonts(), titled=titled)
    return plot


def drawn(
    kind: Kind,
    result: CheckedAnalysis,
    marked: int | None = None,
    *,
    width: Width = "single",
    labels: Labels = 0,
    figure: Figure | None = None,
) -> Plot[CheckedAnalysis]:
    """The finished figure, alone in a new Figure or in an empty one."""
    trial = kind()
    trial.marked = marked
    if trial.obstacle(result) is None:
        trial.complete(result)
    invalid = result.verdict == "invalid"
    with own_settings():
        figure = figure or JournalFigure()
        figure.set_size_inches(size_of(kind, width))
        figure.set_layout_engine("constrained", w_pad=0.04, h_pad=0.04)
        # Legends and notes are wrapped to these axes, so they start near their final size.
        left = kind.left_margin * SCALE / 72 / figure.get_figwidth()
        axes = figure.subplots(gridspec_kw={"left": left, "right": 0.98})
        plot = draw_into(axes, kind, result, marked, labels, titled=kind.needs_title)
        if invalid:  # a figure travels without its page
            size = style.SMALL_SIZE * SCALE
            figure.supxlabel(_STAMP, size=size, family=journal_fonts(), color=style.REJECTED)
    return plot


def _as_bytes(
    plot: Plot[CheckedAnalysis], file_format: str, dpi: int, description: str = ""
) -> bytes:
    if file_format not in FORMATS:
        raise InputError(
            f"There is no format {quoted(file_format)}. Choose from: {listed(FORMATS)}."
        )
    description = "".join(letter for letter in description if letter.isprintable())
    metadata = {
        "Title": plot.title,
        "Subject" if file_format == "pdf" else "Description": description,
    }
    content = plot.to_bytes(file_format, dpi, metadata=metadata)
    if file_format != "svg":
        return content
    # An SVG's fonts are looked up where it is opened.
    fonts = ", ".join(f"'{name}'" for name in journal_fonts())
    return content.replace(fonts.encode(), f"Arial, Helvetica, {fonts}, sans-serif".encode())


def caption(kind: Kind, result: CheckedAnalysis, marked: int | None = None) -> str:
    """To go under the file that `to_file` gives."""
    return drawn(kind, result, marked).caption(result)


def to_file(
    kind: Kind,
    result: CheckedAnalysis,
    file_format: str,
    marked: int | None = None,
    *,
    width: Width = "single",
    dpi: int = 300,
    labels: Labels = 0,
) -> bytes:
    """The caption and the verdict are in the file's metadata."""
    plot = drawn(kind, result, marked, width=width, labels=labels)
    about = f"{plot.caption(result)} Verdict: {result.verdict}. {result.reason}"
    return _as_bytes(plot, file_format, dpi, about)
