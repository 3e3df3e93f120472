"""The effect in one contrast against that in another."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from mtdash.analysis.contrasts import ContrastResult
from mtdash.analysis.memo import Memo
from mtdash.plots import style, words
from mtdash.plots.base import NO_ROWS, Pick, Plot
from mtdash.plots.cloud import PICK_RADIUS, Cloud
from mtdash.stats.arrays import Floats, Ints

_GRID = (190, 130)


@dataclass(frozen=True, eq=False)
class TwoContrasts:
    """Both have a direction. `letters` are their names on the page."""

    across: ContrastResult
    up: ContrastResult
    letters: tuple[str, str]

    def parts(self) -> dict[str, Ints]:
        first, second = self.across.rejected, self.up.rejected
        masks = {
            f"{self.letters[0]} only": first & ~second,
            f"{self.letters[1]} only": second & ~first,
            "both": first & second,
        }
        return {name: np.flatnonzero(mask) for name, mask in masks.items()}


class EffectPair(Plot[TwoContrasts | None]):
    name = "effect-pair"
    pickable = True

    def __init__(self) -> None:
        super().__init__()
        self._clouds: Memo[Cloud] = Memo(1)

    def key(self, subject: TwoContrasts | None) -> Hashable:
        return subject and (subject.letters, subject.across.analysis.data, subject.up.analysis.data)

    def obstacle(self, subject: TwoContrasts | None) -> str | None:
        return None if subject else "Add two questions that each have a direction, up or down."

    def prepare(self, subject: TwoContrasts | None) -> None:
        assert subject is not None
        self._cloud(subject)

    def _cloud(self, pair: TwoContrasts) -> Cloud:
        x, y = pair.across.effect, pair.up.effect
        assert x is not None
        assert y is not None
        key = pair.across.analysis.selection.ranking, pair.up.analysis.selection.ranking
        return self._clouds.get(key, lambda: Cloud(x, y, np.flatnonzero(np.isfinite(x + y)), _GRID))

    def build(self, subject: TwoContrasts | None) -> None:
        title = "One effect against another"
        if subject is None:
            return self.labels(title)
        sides = zip(subject.letters, (subject.across, subject.up), strict=True)
        self.labels(title, *(f"{letter}: {_unit(result)}" for letter, result in sides))
        self._rest = self.points(style.FILTERED, 2.4, zorder=1)
        self._parts = [
            self.points(style.GREEN, 3.8, marker="^", zorder=3),
            self.points(style.AMBER, 3, marker="s", zorder=3),
            self.points(style.REJECTED, 3, zorder=2),
        ]
        self._equal = self.line(style.INK, linewidth=1.2, linestyle="--", zorder=5)
        hollow = {"markeredgecolor": style.INK, "zorder": 8}
        self._ring = self.points("none", 13, markeredgewidth=2, **hollow)
        self._outlined = self.points("none", 6.5, marker="D", markeredgewidth=1.2, **hollow)
        entries = zip(self._parts, subject.parts(), strict=True)
        return self.legend([*entries, (self._rest, "neither"), (self._equal, "equal effects")])

    def update(self, subject: TwoContrasts | None) -> None:
        assert subject is not None
        cloud = self._cloud(subject)
        parts = [cloud.thinned(rows) for rows in subject.parts().values()]
        self._drawn = np.concatenate([*parts, cloud.shown])
        marked = NO_ROWS if self.marked is None else np.array([self.marked])
        lines = [*self._parts, self._ring, self._outlined]
        for line, rows in zip(
            lines, [*parts, marked, cloud.thinned(self.highlighted)], strict=True
        ):
            line.set_data(cloud.x[rows], cloud.y[rows])
        if self.changed("all", cloud):
            self._rest.set_data(cloud.x[cloud.shown], cloud.y[cloud.shown])
            ends = max(cloud.x_range[0], cloud.y_range[0]), min(cloud.x_range[1], cloud.y_range[1])
            self._equal.set_data(ends, ends)
        self.want(x=cloud.x_range, y=cloud.y_range, room=0.04)

    def describe(self, subject: TwoContrasts | None) -> str:
        assert subject is not None
        counts = ", ".join(f"{len(rows):,} in {name}" for name, rows in subject.parts().items())
        return f"{subject.across.name} against {subject.up.name}. Discoveries: {counts}."

    def pick(self, subject: TwoContrasts | None, x: float, y: float) -> Pick | None:
        if subject is None or not len(rows := self._drawn):
            return None
        distances = np.nan_to_num(np.hypot(*(self._pixels(subject, rows) - (x, y)).T), nan=np.inf)
        if distances.min() > PICK_RADIUS:
            return None
        row, cloud = rows[[distances.argmin()]], self._cloud(subject)
        name = style.shortened(words.names_of(subject.across.analysis, row)[0], 40, tail=12)
        (a, b), at = subject.letters, int(row[0])
        return Pick(at, f"{name}: {cloud.x[at]:.3g} in {a}, {cloud.y[at]:.3g} in {b}")

    def _pixels(self, pair: TwoContrasts, rows: Ints) -> Floats:
        cloud = self._cloud(pair)
        return self.axes.transData.transform(np.column_stack([cloud.x[rows], cloud.y[rows]]))


def _unit(result: ContrastResult) -> str:
    slope = "".join(result.name.partition("per unit of")[1:])
    what = words.effect_label(result.analysis).partition(",")[0]
    return f"{what} {style.shortened(slope, 30)}".strip()
