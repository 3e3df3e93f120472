"""Where a chart's words may go, and what they should not hide."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb

from mtdash.lessons.chart import Mark
from mtdash.plots.label_placer import NO_POINTS, Ink, Label, place
from mtdash.stats.arrays import Floats

SIZE = 12.5
_HEIGHT, _LETTER_HEIGHT, _LETTER, _GAP = 16, 13.5, 7.2, 6  # pixels
_OVERHANG = (17, 4)  # to the right of the axes, and above them
_THICKNESS = np.array([0, 1.5])  # of a line, to each side
_PER_RANK, _PER_RANK_AT_A_POINT = 0.045, 0.5  # the cost of each less favoured spot
_SIDES = {"left": 0.0, "center": 0.5, "right": 1.0}
_WASH = 2.6  # an area lighter than this, in red + green + blue, may lie under words
# Which end of the words lies at the anchor, and whether they are above, level with or below it.
_AROUND: dict[str, list[tuple[str, float]]] = {
    "horizontal": [("right", 1), ("right", -1), ("right", 1.8), ("left", 1), ("left", -1)],
    "vertical": [("left", -1), ("right", -1)],
    "line": [
        *[("left", 0), ("right", 1), ("left", 1), ("right", -1), ("left", -1)],
        *[("center", 1), ("right", 0), ("center", -1)],
    ],
}

Place = tuple[float, float, str]  # in axes coordinates, and the alignment


def places(axes: Axes, marks: Sequence[Mark]) -> dict[int, Place]:
    """For each named mark that is in view."""
    named = [n for n, m in enumerate(marks) if m.label and m.look.kind not in ("points", "area")]
    if not named:
        return {}
    size = np.array(axes.bbox.size)
    drawn = [_pixels(axes, mark) for mark in marks]
    ink = Ink(np.array([-_GAP / 2, 0, *(size + _OVERHANG)]))
    for mark, pixels in zip(marks, drawn, strict=True):
        _add(ink, mark, pixels)
    lines = [number for number, mark in enumerate(marks) if mark.look.kind in _AROUND]
    spots = {n: _spots(marks[n].look.kind, drawn[n]) for n in named if len(drawn[n])}

    def label(number: int) -> Label:
        width = _LETTER * len(marks[number].label)
        centres = np.array([(x + (0.5 - _SIDES[side]) * width, y) for x, y, side in spots[number]])
        others = [drawn[n][::2] for n in lines if n != number] if number in lines else []
        costs = (_PER_RANK if number in lines else _PER_RANK_AT_A_POINT) * np.arange(
            len(centres), dtype=float
        )
        rivals = np.vstack([NO_POINTS, *others])
        return Label(
            np.array([width + _GAP, _LETTER_HEIGHT]), centres, costs, drawn[number], rivals
        )

    chosen = zip(spots, place([label(number) for number in spots], ink), strict=True)
    found = {number: spots[number][spot] for number, spot in chosen if spot is not None}
    return {
        number: (round(x / size[0], 4), round(y / size[1], 4), side)
        for number, (x, y, side) in found.items()
    }


def _add(ink: Ink, mark: Mark, pixels: Floats) -> None:
    kind, color, options = mark.look
    if kind == "area" and sum(to_rgb(color)) < _WASH:
        ink.add_area(pixels, 0.001)
    elif kind == "points":
        ink.add_points(pixels, 1.0 if dict(options)["size"] >= 5 else 0.5)
    elif kind in _AROUND:
        ink.add_points(np.vstack([pixels - _THICKNESS, pixels + _THICKNESS]), 0.25)


def _spots(kind: str, pixels: Floats) -> list[Place]:
    """The best first: at a line's end, then back along it."""
    if kind == "total":
        return [(pixels[0, 0] + _GAP, pixels[0, 1], "left")]
    shares = (1, 0.85, 0.7, 0.55, 0.4, 0.2, 0) if len(pixels) > 1 else (1,)
    return [
        (x + 2 * (_GAP + 4 * (not up)) * (0.5 - _SIDES[side]), y + up * (_HEIGHT / 2 + _GAP), side)
        for x, y in (pixels[round(share * (len(pixels) - 1))].tolist() for share in shares)
        for side, up in _AROUND.get(kind, _AROUND["line"])
    ]


def _pixels(axes: Axes, mark: Mark) -> Floats:
    """Points all along the mark's visible part, counted from the axes' corner."""
    kind, size, xy = mark.look.kind, np.array(axes.bbox.size), mark.xy
    if kind == "horizontal":
        xy = np.column_stack([axes.get_xlim(), [xy[0, 1]] * 2])
    elif kind == "vertical":
        xy = np.column_stack([[xy[0, 0]] * 2, axes.get_ylim()])
    pixels = axes.transData.transform(xy[np.isfinite(xy).all(axis=1)]) - axes.bbox.p0
    pixels = pixels[np.isfinite(pixels).all(axis=1)]
    if kind != "points" and len(pixels) > 1:
        along = np.append(0, np.cumsum(np.hypot(*np.diff(pixels, axis=0).T)))
        even = np.linspace(0, along[-1], int(min(along[-1] / 3, 3000)) + 1)
        pixels = np.column_stack([np.interp(even, along, each) for each in pixels.T])
    inside = np.all((pixels > -0.5) & (pixels < size + 0.5), axis=1)
    return pixels[inside].clip(0, size)


@lru_cache(maxsize=64)
def legible(color: str) -> str:
    """The colour, darkened until words in it have a contrast of 4.5 on white."""
    rgb = np.array(to_rgb(color))
    while ((rgb + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722] > 1.05 / 4.6 - 0.05:
        rgb *= 0.96
    return to_hex(tuple(rgb))
