"""What is odd about a histogram of p-values. A healthy one never rises from left to right."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mtdash.stats.arrays import Floats

FEWEST = 20
# Correlated features bend a healthy histogram, so a rise must be large as well as significant.
RISE = 1.4
Z = 4.0
PILE_SHARE = 0.04
PILE_SIZE = 8
MISSING_AT_END = 15  # p-values that the density just below the largest would put above it


@dataclass(frozen=True)
class Finding:
    kind: Literal["u-shaped", "humped", "truncated", "discrete"]
    sentence: str
    lowers_pi0: bool = False  # the other shapes only make a correction cautious


def diagnose(sorted_p: Floats) -> tuple[Finding, ...]:
    """Look at ascending p-values without NaN. The time does not grow with their number."""
    if len(sorted_p) < FEWEST:
        return ()
    found = tuple(finding for finding in (_truncated(sorted_p), _discrete(sorted_p)) if finding)
    # Piles and an empty end bend the histogram by themselves.
    rise = None if found else _rise(sorted_p)
    return (rise,) if rise else found


def _truncated(p: Floats) -> Finding | None:
    largest = float(p[-1])
    upper_half = len(p) - np.searchsorted(p, largest / 2)
    if largest >= 0.99 or upper_half * (1 - largest) < MISSING_AT_END * largest / 2:
        return None
    return Finding(
        "truncated",
        f"The p-values stop at {largest:.3g}, as if larger ones had been dropped. π0 cannot be "
        "estimated without them, and every correction is too lenient unless it counts all the "
        "tests that were run.",
    )


def _discrete(p: Floats) -> Finding | None:
    # Any pile large enough holds one of these. Ties near 0 are a floor, and do not touch π0.
    probes = p[:: max(1, len(p) // 100)]
    probes = probes[probes > 0.01]
    piles = np.searchsorted(p, probes, side="right") - np.searchsorted(p, probes)
    if piles.max(initial=0) < max(PILE_SHARE * len(p), PILE_SIZE):
        return None
    return Finding(
        "discrete",
        f"The p-values are discrete: {piles.max() / len(p):.0%} of them equal "
        f"{probes[piles.argmax()]:.3g}. Null p-values are then not uniform, so the estimate of π0 "
        "jumps with λ and is not to be trusted; BH does not depend on it.",
    )


def _rise(p: Floats) -> Finding | None:
    tenths = np.diff(np.searchsorted(p, np.arange(10) / 10), append=len(p))
    fifths = tenths[:-1] + tenths[1:]
    valley = int(np.argmin(fifths[:8]))
    if _exceeds(tenths[-1], 1, fifths[valley], 2) and tenths[-1] >= fifths[valley:8].max() / 2:
        if _exceeds(tenths[0], 1, fifths[valley], 2):
            return Finding(
                "u-shaped",
                "The histogram is U-shaped, as when one-sided tests meet effects in the other "
                "direction or many features have too little data. The rise near 1 inflates π0, "
                "so q-values are cautious.",
            )
        return Finding(
            "humped",
            "The histogram rises toward 1, as when features are strongly correlated or the test "
            "leaves out a batch or a pairing. π0 is overestimated and discoveries may be missed.",
        )
    for peak in range(2, 8):
        if _exceeds(fifths[peak], 2, fifths[: peak - 1].min(), 2):
            return Finding(
                "humped",
                "The histogram has a hump away from 0, so the test's null distribution does not "
                "fit these data. π0 then depends on λ and can come out too low, which makes "
                "q-values too small.",
                lowers_pi0=True,
            )
    return None


def _exceeds(count: int, width: int, other: int, other_width: int) -> bool:
    """Whether one window's density is both materially and significantly above another's."""
    share, total = width / (width + other_width), count + other
    surplus = count - total * share
    large = count / width > RISE * other / other_width
    return bool(large and surplus > Z * np.sqrt(total * share * (1 - share)))
