"""The usual mistakes in each exercise, as programs that make them.

An attempt is a few steps, and each step has a right way and some wrong ones. The hints for an
attempt are those of the simplest mix of ways that gives its very output.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mtdash.stats.arrays import Floats


class Variant(NamedTuple):
    do: Callable[..., Any]
    hint: str = ""  # the right way has none


class Algorithm(NamedTuple):
    run: Callable[..., Any]  # takes one way's function for each step, then the attempt's arguments
    steps: Sequence[Sequence[Variant]]

    def mixes(self) -> Iterator[tuple[list[Callable[..., Any]], list[str]]]:
        """Each mix of ways with its hints, the fewest mistakes first."""
        for ways in sorted(product(*self.steps), key=lambda mix: sum(bool(w.hint) for w in mix)):
            yield [way.do for way in ways], [way.hint for way in ways if way.hint]


def _adjust(place: Any, scale: Any, smooth: Any, cap: Any, p: Floats) -> Floats:
    def in_order(values: Floats) -> Floats:
        return cap(smooth(scale(values, np.arange(1, len(p) + 1), len(p))))

    return place(in_order, p)


def _ranks(p: Floats) -> np.ndarray:
    return np.argsort(np.argsort(p))


def _backward(running: np.ufunc) -> Callable[[Floats], Floats]:
    return lambda values: running.accumulate(values[::-1])[::-1]


_PUT_BACK = "Value i must belong to p[i]: with order = np.argsort(p), fill result[order]."
_PLACES = (
    Variant(lambda adjust, p: adjust(np.sort(p))[_ranks(p)]),
    Variant(
        lambda adjust, p: adjust(np.sort(p)), f"The values are still in sorted order. {_PUT_BACK}"
    ),
    Variant(
        lambda adjust, p: adjust(np.sort(p))[::-1],
        f"The values are still sorted, from the largest down. {_PUT_BACK}",
    ),
    Variant(
        lambda adjust, p: adjust(np.sort(p))[np.argsort(p)],
        f"Reading values[order] sorts a second time, and does not undo the sort. {_PUT_BACK}",
    ),
    Variant(
        lambda adjust, p: adjust(p), "The p-values were not sorted: rank 1 is the smallest one."
    ),
    Variant(
        lambda adjust, p: adjust(np.sort(p)[::-1])[::-1][_ranks(p)],
        "The ranks run the wrong way: rank 1 is the smallest p-value, not the largest.",
    ),
)
_CAPS = (
    Variant(lambda values: np.minimum(values, 1)),
    Variant(lambda values: values, "Some values are above 1. Cap them at 1: see np.minimum."),
    Variant(
        lambda values: np.maximum(values, 1),
        "Nothing is below 1. A cap takes the smaller of the value and 1, not the larger.",
    ),
)
_OFF_BY_ONE = "The rank is off by one. Python counts from 0, and ranks from 1"
_DIVIDED = "You divided where you should multiply. A correction lowers the limit, or raises p."
_BY_M = "Every p-value is multiplied by m, which is Bonferroni. The factor must follow the rank."

BONFERRONI = Algorithm(
    _adjust,
    [
        _PLACES[:3],
        [
            Variant(lambda p, rank, m: p * m),
            Variant(lambda p, rank, m: p / m, _DIVIDED),
            Variant(
                lambda p, rank, m: p, "The p-values are as they came. Allow for their number, m."
            ),
            Variant(
                lambda p, rank, m: p * (m - 1), "The factor is one too small: count every test."
            ),
            Variant(
                lambda p, rank, m: p * (m + 1), "The factor is one more than the number of tests."
            ),
            Variant(
                lambda p, rank, m: 1 - (1 - p) ** m, "This is Šidák's. Bonferroni's is simpler."
            ),
        ],
        [Variant(lambda values: values)],
        _CAPS,
    ],
)

HOLM = Algorithm(
    _adjust,
    [
        _PLACES,
        [
            Variant(lambda p, rank, m: p * (m - rank + 1)),
            Variant(
                lambda p, rank, m: p * (m - rank), f"{_OFF_BY_ONE}: the last factor is 1, not 0."
            ),
            Variant(
                lambda p, rank, m: p * (m - rank + 2), f"{_OFF_BY_ONE}: the first factor is m."
            ),
            Variant(lambda p, rank, m: p * m, _BY_M),
            Variant(
                lambda p, rank, m: p * rank, "The smallest p-value needs the largest factor, m."
            ),
            Variant(lambda p, rank, m: p / (m - rank + 1), _DIVIDED),
            Variant(lambda p, rank, m: p * m / rank, "The factor m / rank is BH's, not Holm's."),
        ],
        [
            Variant(np.maximum.accumulate),
            Variant(
                lambda values: values,
                "There is no running maximum. Holm stops at its first failure, so no value may be "
                "below that of a smaller p-value.",
            ),
            Variant(
                _backward(np.minimum),
                "A running minimum from the largest p-value gives Hochberg's method. Holm needs a "
                "running maximum from the smallest.",
            ),
            Variant(np.minimum.accumulate, "Holm needs a running maximum, not a running minimum."),
            Variant(
                _backward(np.maximum), "The running maximum must start at the smallest p-value."
            ),
            Variant(
                lambda values: np.maximum(values, np.r_[values[0], values[:-1]]),
                "Each value is compared only with its neighbour. A running maximum carries the "
                "largest value so far all the way along.",
            ),
        ],
        _CAPS,
    ],
)

BH = Algorithm(
    _adjust,
    [
        _PLACES,
        [
            Variant(lambda p, rank, m: p * m / rank),
            Variant(
                lambda p, rank, m: p * m / (rank - 1), f"{_OFF_BY_ONE}: you divide by 0 first."
            ),
            Variant(
                lambda p, rank, m: p * m / (rank + 1), f"{_OFF_BY_ONE}: the first factor is m."
            ),
            Variant(lambda p, rank, m: p * m, _BY_M),
            Variant(
                lambda p, rank, m: p * rank / m,
                "The factor is upside down. Rank / m scales the limit; p is scaled by its inverse.",
            ),
            Variant(lambda p, rank, m: p / rank, "The factor lacks m, the number of tests."),
            Variant(
                lambda p, rank, m: p * (m // rank), "The factor is rounded down: use /, not //."
            ),
            Variant(lambda p, rank, m: p * (m - rank + 1), "The factor m − rank + 1 is Holm's."),
        ],
        [
            Variant(_backward(np.minimum)),
            Variant(
                lambda values: values,
                "There is no running minimum. BH rejects everything up to its last success, so no "
                "value may be above that of a larger p-value.",
            ),
            Variant(
                np.minimum.accumulate, "The running minimum must start at the largest p-value."
            ),
            Variant(
                np.maximum.accumulate,
                "A running maximum is Holm's. BH needs a running minimum from the largest p-value.",
            ),
            Variant(_backward(np.maximum), "BH needs a running minimum, not a running maximum."),
            Variant(
                lambda values: np.minimum(values, np.r_[values[1:], values[-1]]),
                "Each value is compared only with its neighbour. A running minimum carries the "
                "smallest value so far all the way along.",
            ),
        ],
        _CAPS,
    ],
)


def _pi0(choose: Any, count: Any, scale: Any, cap: Any, p: Floats, lam: float) -> float:
    lam = choose(lam)
    return cap(scale(count(p, lam), len(p), lam))


_WIDTH = "The p-values above λ fill a stretch of width 1 − λ"

PI0 = Algorithm(
    _pi0,
    [
        [
            Variant(lambda lam: lam),
            Variant(lambda lam: 0.5, "λ is fixed at 0.5. Use the argument lam."),
        ],
        [
            Variant(lambda p, lam: np.sum(p > lam)),
            Variant(
                lambda p, lam: np.sum(p < lam),
                "You counted the p-values below λ. The true nulls are counted above it.",
            ),
            Variant(
                lambda p, lam: p[p > lam].sum(),
                "You added up the p-values above λ. Count them instead.",
            ),
            Variant(
                lambda p, lam: len(p),
                "Every p-value is counted. len(p > lam) is the length of the array: use its sum.",
            ),
        ],
        [
            Variant(lambda n, m, lam: n / (m * (1 - lam))),
            Variant(
                lambda n, m, lam: n / m, f"{_WIDTH}, and so hold only that share of the nulls."
            ),
            Variant(lambda n, m, lam: n / (m * lam), f"{_WIDTH}, not λ."),
            Variant(
                lambda n, m, lam: n / m * (1 - lam),
                "You multiplied by 1 − λ, and should divide. Are brackets missing?",
            ),
            Variant(
                lambda n, m, lam: n / (1 - lam), "This is the number of nulls. π0 is their share."
            ),
            Variant(
                lambda n, m, lam: 1 - n / (m * (1 - lam)),
                "This is the share of real effects. π0 is the share of true nulls.",
            ),
        ],
        [
            _CAPS[0],
            Variant(
                lambda value: value, "The estimate can be above 1, but a share cannot. Cap it."
            ),
            _CAPS[2],
        ],
    ],
)
