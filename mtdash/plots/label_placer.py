"""Finds room for labels, of points and of lines alike. All is in pixels.

A label stays in the frame, clear of the others, and hides as little as it can. It must also be
plain what it names: either a leader joins the two, or no other line lies nearer than its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtdash.stats.arrays import Floats, Mask

# A cost of 1 is as bad as lying one label's height further off.
_PER_POINT_HIDDEN, _MOST_HIDDEN, _PER_CROSSING, _MISLEADING, _NO_ROOM = 1.5, 8, 7.0, 2.0, 12.0
_ALONG = np.linspace(0.1, 0.95, 9)[:, None]  # where a leader is tested against a box
_LEADERS_TESTED = 60
_TIE = 1.0  # pixels; lines that coincide must not make a label jump about
_CLEARLY = 2.0  # times as far as its own line, for another to be in no doubt
_CELLS = 120

NO_POINTS, NO_BOXES = np.empty((0, 2)), np.empty((0, 4))  # a box is left, bottom, right, top


class Label(NamedTuple):
    size: Floats
    centres: Floats  # where it may go
    costs: Floats  # of each centre, before anything else is in the way
    mark: Floats  # what it names: one point, or points all along a line
    rivals: Floats = NO_POINTS  # along the other lines that it could be taken to name
    leader: bool = False  # whether a line will join it to its point


class Ink:
    """What is drawn in a frame, which labels should not hide."""

    def __init__(self, frame: Floats) -> None:
        self.frame = frame
        self._cell = (frame[2:] - frame[:2]) / _CELLS
        self._amounts = np.zeros((_CELLS, _CELLS))

    def add_points(self, points: Floats, each: float = 1.0) -> None:
        counts = np.bincount(self._cells(points) @ (_CELLS, 1), minlength=_CELLS**2)
        self._amounts += each * counts.reshape(_CELLS, _CELLS)

    def add_area(self, outline: Floats, per_pixel: float) -> None:
        """All between the outline's lowest and highest point in each column."""
        low, high = np.full(_CELLS, _CELLS), np.full(_CELLS, -1)
        columns, rows = self._cells(outline).T
        np.minimum.at(low, columns, rows)
        np.maximum.at(high, columns, rows)
        inside = (low[:, None] <= np.arange(_CELLS)) & (np.arange(_CELLS) <= high[:, None])
        self._amounts += per_pixel * self._cell.prod() * inside

    def under(self, boxes: Floats) -> Floats:
        sums = np.zeros((_CELLS + 1, _CELLS + 1))
        sums[1:, 1:] = self._amounts.cumsum(axis=0).cumsum(axis=1)
        corners = (boxes.reshape(-1, 2, 2) - self.frame[:2]) / self._cell
        x0, y0 = np.floor(corners[:, 0]).astype(np.intp).clip(0, _CELLS).T
        x1, y1 = np.ceil(corners[:, 1]).astype(np.intp).clip(0, _CELLS).T
        return sums[x1, y1] - sums[x0, y1] - sums[x1, y0] + sums[x0, y0]

    def _cells(self, points: Floats) -> np.ndarray:
        cells = (points - self.frame[:2]) / self._cell
        return cells[((cells >= 0) & (cells < _CELLS)).all(axis=1)].astype(np.intp)


def place(labels: Sequence[Label], ink: Ink, taken: Floats = NO_BOXES) -> list[int | None]:
    """Which of its centres each label gets. The first choose first, and all avoid `taken`.

    A label with a leader may go anywhere, so it is left out (None) where there is no room at all.
    Any other takes the least bad of its centres.
    """
    boxes_of = [
        np.hstack([each.centres - each.size / 2, each.centres + each.size / 2]) for each in labels
    ]
    hidden = np.minimum(ink.under(np.vstack([NO_BOXES, *boxes_of])), _MOST_HIDDEN)
    hidden_of = np.split(hidden, np.cumsum([len(boxes) for boxes in boxes_of]))
    dots = np.vstack([NO_BOXES, *(_dot(label) for label in labels if label.leader)])
    leaders, chosen = NO_POINTS, list[int | None]()
    for label, boxes, hides in zip(labels, boxes_of, hidden_of, strict=False):
        cost = label.costs + _PER_POINT_HIDDEN * hides + _MISLEADING * _misleading(boxes, label)
        outside = np.maximum((boxes - ink.frame) * (-1, -1, 1, 1), 0).sum(axis=1)
        intrusion = outside + _depths(boxes, np.vstack([taken, dots])).sum(axis=1)
        cost += np.where(intrusion > 0, np.inf if label.leader else _NO_ROOM + intrusion, 0)
        if np.isinf(cost).all():
            chosen.append(None)
            continue
        if label.leader:
            cost += _PER_CROSSING * _overlap(boxes, np.hstack([leaders, leaders]))
            best, leader = _with_clear_leader(boxes, cost, label.mark[0], taken)
            leaders = np.vstack([leaders, leader])
        else:
            best = int(cost.argmin())
        chosen.append(best)
        taken = np.vstack([taken, boxes[best]])
    return chosen


def _dot(label: Label) -> Floats:
    radius = 0.25 * label.size[1]
    return np.hstack([label.mark - radius, label.mark + radius])


def _depths(boxes: Floats, others: Floats) -> Floats:
    """How far each box would have to move to clear each of the others."""
    left, bottom, right, top = boxes.T[:, :, None]
    across = np.minimum(others[:, 2] - left, right - others[:, 0])
    return np.minimum(across, np.minimum(others[:, 3] - bottom, top - others[:, 1])).clip(0)


def _overlap(boxes: Floats, others: Floats) -> Mask:
    return np.any(_depths(boxes, others) > 0, axis=1)


def _misleading(boxes: Floats, label: Label) -> Floats:
    """By its edge and by its middle: 1 if a rival is nearer, and a little if nearly as near."""
    if not len(label.rivals):
        return np.zeros(len(boxes))

    def distances(points: Floats) -> Floats:
        dx, dy = (np.abs(label.centres[:, [axis]] - points[:, axis]) for axis in (0, 1))
        beyond_x, beyond_y = (
            np.maximum(dx - label.size[0] / 2, 0),
            np.maximum(dy - label.size[1] / 2, 0),
        )
        return np.sqrt([(beyond_x**2 + beyond_y**2).min(axis=1), (dx**2 + dy**2).min(axis=1)])

    own, rival = distances(label.mark), distances(label.rivals)
    return np.sum((rival + _TIE < own) + 0.4 * (rival < _CLEARLY * own), axis=0)


def _with_clear_leader(
    boxes: Floats, cost: Floats, point: Floats, taken: Floats
) -> tuple[int, Floats]:
    """The best box once leaders through other labels are counted, and points along its leader."""
    best = np.argsort(cost, kind="stable")[:_LEADERS_TESTED]
    reach = point.clip(boxes[best, :2], boxes[best, 2:]) - point
    along = point + reach[:, None] * _ALONG
    crossed = _overlap(np.tile(along.reshape(-1, 2), 2), taken).reshape(len(best), -1).any(axis=1)
    winner = np.argmin(cost[best] + _PER_CROSSING * crossed)
    return int(best[winner]), along[winner]
