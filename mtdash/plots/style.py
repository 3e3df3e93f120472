"""One palette and one look for every plot. The hues start from Okabe and Ito's set."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from mtdash.analysis.analysis import STATE_WORDS

# The three states step evenly in lightness, so they also part in grey print.
FILTERED = "#bfc3ca"
TESTED = "#4f94cd"
REJECTED = "#a83200"

STATE_COLORS = dict(zip(STATE_WORDS, (REJECTED, TESTED, FILTERED, FILTERED), strict=True))

INK = "#1c2330"
MUTED = "#586174"
FRAME = "#a6abb3"
GRID = "#e8ebf0"

# For series that are not a status, so that the three colours above keep one meaning.
GREEN = "#009e73"
PURPLE = "#b3568a"
AMBER = "#e69f00"
SKY = "#56b4e9"
SERIES_COLORS = ("#0b66a5", AMBER, "#00664b", "#cc79a7", SKY, "#7a4a00", INK, "#999933")
MARKERS = ("o", "^", "s", "D", "v", "P", "X", "*")

# Where the truth is known: dark against light, and a shape or a pattern as well.
REAL, NULL = "#00573f", "#c98fc2"
REAL_MARKER, NULL_MARKER = "^", "o"
HATCH = "////"

# Figures are laid out at 72 dots per inch, so sizes in points are sizes in CSS pixels.
DPI = 72
TITLE_SIZE = 13.5
LABEL_SIZE = 12
SMALL_SIZE = 11

_MEASURING_SIZE = 100


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def shortened(text: object, length: int = 28, *, tail: int = 0) -> str:
    """A user's text cut to fit in a label. IDs that differ only at their end need a `tail`."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)[:500]).split())
    return (
        line if len(line) <= length else f"{line[: length - 1 - tail]}…{line[len(line) - tail :]}"
    )


def text_width(text: str, size: float, *, bold: bool = False) -> float:
    return size * sum(_advance(letter, bold) for letter in text)


@lru_cache(maxsize=4096)
def _advance(letter: str, bold: bool) -> float:
    """A letter's width in ems. Letters that the font may lack, such as CJK, count as square."""
    if ord(letter) > 0x22FF or not letter.isprintable():
        return 1.0
    font = FontProperties(
        family="DejaVu Sans", size=_MEASURING_SIZE, weight="bold" if bold else "normal"
    )
    between, bare = (
        text_to_path.get_text_width_height_descent(text, font, False)[0]
        for text in (f"|{letter}|", "||")
    )
    return float(between - bare) / _MEASURING_SIZE


def tick_text(value: float, _position: object = None) -> str:
    size = abs(value)
    if size >= 1e10:
        text = f"{value:.6g}".replace("e+", "e")
    elif size >= 1e6:
        text = f"{value / 1e6:g}M"
    elif size >= 1e4:
        text = f"{value / 1e3:g}k"
    elif size >= 1e3:
        text = f"{value:,g}"
    else:
        text = f"{value + 0.0:.6g}"
    return text.replace("e-0", "e-").replace("-", "−")


def dress(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(FRAME)
    axes.set_facecolor("white")
    axes.set_axisbelow(True)
    axes.grid(color=GRID, linewidth=1)
    axes.tick_params(length=0, pad=5, labelsize=SMALL_SIZE, labelcolor=MUTED)
    axes.set_autoscale_on(False)
    for axis in (axes.xaxis, axes.yaxis):
        plain_ticks(axis)


def plain_ticks(axis: Axis, *, whole: bool = False) -> None:
    """Few ticks, with labels that need no mathtext. Call it again after changing the scale."""
    if axis.get_scale() == "log":
        axis.set_major_locator(_LogTicks(numticks=6))
    else:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(tick_text))


class _LogTicks(LogLocator):
    """Powers of ten, or finer steps in a view too narrow to hold two of them."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        if not 0 < vmin < vmax or vmax > 100 * vmin:
            return super().tick_values(vmin, vmax)
        if vmax > 6 * vmin:
            return LogLocator(subs=(1, 2, 5), numticks=20).tick_values(vmin, vmax)
        ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(vmin, vmax))
        return ticks[ticks > 0].tolist()
