"""A plot as ordinary matplotlib artists, in the type and line sizes of print."""

from functools import cache
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from mtdash.plots import style
from mtdash.plots.base import Plot
from mtdash.plots.legends import place_legend, rows_needed
from mtdash.plots.point_labels import PointLabels

_MOST_VECTORS = 2000  # more marks than this become one picture inside a vector file
_JOURNAL_FONTS = ("Arial", "Liberation Sans", "Arimo")  # the last two have Arial's metrics
_WIDE_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS"),
    *("Malgun Gothic", "WenQuanYi Zen Hei"),
)


@cache
def journal_fonts() -> list[str]:
    """Arial or its twin where installed, then fonts for the letters that it lacks."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    first = [name for name in _JOURNAL_FONTS if name in installed][:1]
    return [*first, "DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed)]


def hand_over(plot: Plot, fonts: list[str], *, titled: bool) -> Axes:
    """Finish a plot that was made with a `scale`, and has been shown. It cannot move again."""
    axes, scale = plot.axes, plot.scale
    plot.heading.remove()
    for artist in plot.live:
        artist.set_animated(False)
        if isinstance(artist, Line2D):
            artist.set_linewidth(artist.get_linewidth() * scale)
            dense = artist.get_linestyle() == "None" and np.size(artist.get_xdata()) > _MOST_VECTORS
            artist.set_rasterized(dense)
            artist.set_markersize(artist.get_markersize() * scale)
            artist.set_markeredgewidth(artist.get_markeredgewidth() * scale)
        elif isinstance(artist, Patch):
            artist.set_linewidth(artist.get_linewidth() * scale)
        elif isinstance(artist, Text):
            _fit_note(artist, axes, scale, fonts)
    _dress(plot, fonts)
    legend_height = _legend(plot, fonts)
    if titled:
        size = style.LABEL_SIZE * scale
        title = _wrapped(plot.title, _room(axes, fonts), size, bold=True)
        look: dict[str, Any] = {
            "size": size,
            "weight": "bold",
            "family": fonts,
            "color": _ink(axes),
        }
        axes.set_title(style.literal(title), y=1, pad=legend_height + 5, usetex=False, **look)
    for names in (artist for artist in plot.live if isinstance(artist, PointLabels)):
        for text in names.texts:
            text.set_fontfamily(fonts)
        names.hand_over()
    return axes


def _ink(axes: Axes) -> str:
    """For what stands outside the axes, on a figure that the user may have made dark."""
    *color, opacity = to_rgba(axes.figure.get_facecolor())
    return "white" if opacity > 0.5 and sum(color) < 1.2 else style.INK


def _width(axes: Axes) -> float:
    """In points."""
    return axes.bbox.width * 72 / axes.figure.dpi


def _room(axes: Axes, fonts: list[str]) -> float:
    """The width that text may measure. It is measured in DejaVu, and Arial is narrower."""
    return _width(axes) * (1.12 if fonts[0] in _JOURNAL_FONTS else 1)


def _wrapped(text: str, width: float, size: float, *, bold: bool = False) -> str:
    needed = style.text_width(text, size, bold=bold)
    return text if needed <= width else fill(text, max(int(len(text) * width / needed), 16))


def _fit_note(note: Text, axes: Axes, scale: float, fonts: list[str]) -> None:
    size = min(float(note.get_fontsize()), style.SMALL_SIZE) * scale
    note.set(fontsize=size, fontfamily=fonts)
    if "\n" not in note.get_text():
        note.set_text(_wrapped(note.get_text(), _width(axes), size))
    if note.get_bbox_patch() is None and note.get_color() != "white":  # the screen's halo
        note.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.6})


def _dress(plot: Plot, fonts: list[str]) -> None:
    axes, scale = plot.axes, plot.scale
    axes.grid(visible=False)
    axes.spines[["left", "bottom"]].set(color=_ink(axes), linewidth=scale, visible=True)
    axes.tick_params(
        length=4 * scale, width=scale, pad=3 * scale, color=_ink(axes), direction="out"
    )
    axes.tick_params(
        labelsize=style.SMALL_SIZE * scale, labelcolor=_ink(axes), labelfontfamily=fonts
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(fontsize=style.LABEL_SIZE * scale, fontfamily=fonts, usetex=False)
        axis.label.set_color(_ink(axes))
        axis.labelpad = 5 * scale
        for tick in axis.get_major_ticks():  # the user's Axes may have been made under usetex
            tick.label1.set_usetex(False)
    axes.xaxis.labelpad += plot.under_ticks * scale


def _has_room_above(axes: Axes) -> bool:
    """Without a layout engine, the gap under another of the user's subplots holds only a title."""
    place = axes.get_subplotspec()
    return place is None or place.is_first_row() or axes.figure.get_layout_engine() is not None


def _legend(plot: Plot, fonts: list[str]) -> float:
    """Above the axes if it can be, in as few rows as fit. The points that it takes there."""
    if not plot.entries:
        return 0.0
    axes, size = plot.axes, style.SMALL_SIZE * plot.scale
    look = {"labelcolor": style.INK, "prop": {"size": size, "family": fonts}}
    if _has_room_above(axes) and _ink(axes) == style.INK:
        rows = rows_needed(plot.entries, _room(axes, fonts), size)
        above = {"bbox_to_anchor": (0, 1), "borderaxespad": 0, "borderpad": 0.4}
        place_legend(axes, plot.entries, rows, size, **above, **look)
        return size * (1.5 * rows + 0.3)
    inside = {"loc": "best", "frameon": True, "edgecolor": "none"}
    place_legend(axes, plot.entries, len(plot.entries), size, **inside, **look)
    if (legend := axes.get_legend()) is not None:  # held still, so that names can keep clear of it
        corner = axes.transAxes.inverted().transform(legend.get_window_extent().min)
        legend.set_loc(tuple(corner))
    return 0.0
