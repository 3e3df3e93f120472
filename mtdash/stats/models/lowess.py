"""Cleveland's (1979) robust locally weighted lines, for many thousands of points."""

import numpy as np

from mtdash.stats.arrays import Floats

ROBUST_PASSES = 3
STEP = 0.01  # of the range of x: between fits this close, the curve is a straight line


def lowess(x: Floats, y: Floats, span: float) -> tuple[Floats, Floats]:
    """The corners of the curve, in order of x. Each fit uses the nearest `span` of the points."""
    order = np.argsort(x)
    x, y = x[order], y[order]
    corners = _corners(x)
    n_near = min(max(int(span * len(x) + 1e-7), 2), len(x))
    # A window moves on while the point that it would gain is nearer than the one it would lose.
    starts = np.searchsorted(x[:-n_near] + x[n_near:], 2 * corners)
    radii = np.maximum(corners - x[starts], x[starts + n_near - 1] - corners)
    windows = [_window(x, corner, radius) for corner, radius in zip(corners, radii, strict=True)]

    centred, at = x - x.mean(), corners - x.mean()
    powers = np.stack([np.ones_like(x), centred, centred**2, y, centred * y])
    terms, curve = powers, y[np.searchsorted(x, corners)]
    for remaining in range(ROBUST_PASSES, -1, -1):
        sums = np.array([terms[:, near] @ weights for near, weights in windows]).T
        mean_x, mean_xx, mean_y, mean_xy = sums[1:] / np.where(sums[0] > 0, sums[0], 1.0)
        spread = mean_xx - mean_x**2
        sloped = spread > (1e-3 * np.ptp(x)) ** 2
        slope = sloped * (mean_xy - mean_x * mean_y) / np.where(sloped, spread, 1.0)
        curve = np.where(sums[0] > 0, mean_y + slope * (at - mean_x), curve)
        if not remaining:
            break
        errors = np.abs(y - np.interp(x, corners, curve))
        reach = 6 * np.median(errors)
        if reach <= 1e-7 * errors.mean():
            break
        terms = powers * np.square(1 - np.square(np.minimum(errors / reach, 1)))
    return corners, curve


def _corners(ascending: Floats) -> Floats:
    step, corners = STEP * np.ptp(ascending), [ascending[0]]
    while corners[-1] < ascending[-1]:
        following, beyond = ascending.searchsorted([corners[-1], corners[-1] + step], "right")
        corners.append(ascending[max(following, beyond - 1)])
    return np.array(corners)


def _window(ascending: Floats, centre: float, radius: float) -> tuple[slice, Floats]:
    """The points within reach, and their tricube weights."""
    near = slice(
        ascending.searchsorted(centre - radius), ascending.searchsorted(centre + radius, "right")
    )
    distance = np.abs(ascending[near] - centre) / (radius or 1.0)
    closeness = np.maximum(1 - distance * distance * distance, 0)
    return near, closeness * closeness * closeness
