"""What several checks need: a cache on the data, and a bounded sample of the features."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.applicable import why_not_test
from mtdash.analysis.memo import memo_of
from mtdash.analysis.pipeline import options_for
from mtdash.analysis.rules import own_rules
from mtdash.data import Data, Measurements
from mtdash.stats.arrays import Floats, Ints, Mask, Study
from mtdash.stats.filtering.filters import cutoff
from mtdash.stats.models.nuisance import Residuals

Value = TypeVar("Value")

MOST_CELLS = 400_000
FEWEST_ROWS, MOST_ROWS = 300, 6000


def once(data: Data, name: str, compute: Callable[[], Value]) -> Value:
    return memo_of(data, name).get(None, compute)


def is_matrix(result: Analysis) -> bool:
    return isinstance(result.data, Measurements)


def has_many_features(result: Analysis) -> bool:
    return is_matrix(result) and result.n_features >= thresholds.FEWEST_FEATURES


def matrix_of(result: Analysis) -> Measurements:
    assert isinstance(result.data, Measurements)
    return result.data


def usable(data: Data, *tests: str) -> str | None:
    """The first of these tests that the data can take."""
    return next((test for test in tests if not why_not_test(data, test)), None)


def with_voom(result: Analysis) -> dict[str, object]:
    """The changes of settings that give voom with its own rule, beside any others."""
    keep = result.settings.keep
    rules = {} if keep is None else {"keep": tuple(dict.fromkeys([*own_rules("voom"), *keep]))}
    return {"test": "voom", "filter": "mean", "theta": 0.0, **rules}


def evenly(rows: Ints, most: int) -> Ints:
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]


def sample_of(values: Floats) -> Ints:
    """Evenly spread rows that have a value."""
    most = min(max(MOST_CELLS // values.shape[1], FEWEST_ROWS), MOST_ROWS)
    rows = evenly(np.arange(len(values)), 4 * most)
    return evenly(rows[~np.isnan(values[rows]).all(axis=1)], most)


def sampled_rows(data: Measurements) -> Ints:
    return once(data, "rows", lambda: sample_of(data.study.values))


def sampled(data: Measurements) -> Study:
    # With no share in the kept fits, where these rows would push the test's own out.
    return replace(data.study.rows(sampled_rows(data)), fits=None)


def residuals(data: Measurements) -> Residuals:
    return once(data, "residuals", lambda: Residuals(sampled(data)))


def list_end(result: Analysis) -> float:
    """The p-value at which the list of discoveries ends."""
    return result.decision.null_rejections / max(result.selection.m, 1)


def share_null(result: Analysis, excess: float) -> float:
    """At most, if false discoveries are `excess` times as frequent as α allows."""
    real = result.n_rejected * max(1 - excess * result.settings.alpha, 0)
    return 1 - real / max(result.selection.m, 1)


@dataclass(frozen=True, eq=False)
class Suspects:
    """Sampled features that a fault touches. A filter that removes them removes the fault."""

    rows: Ints
    touched: Mask
    clear_theta: float | None  # of the mean filter, at which hardly any of them pass

    @classmethod
    def among(cls, result: Analysis, touched: Mask) -> "Suspects":
        from mtdash.stats.filtering.filters import mean

        data = matrix_of(result)
        means = mean(sampled(data), options_for(result.settings))
        thetas: Floats = np.arange(1, 19) / 20
        clear = [
            theta
            for theta, least in zip(thetas, cutoff(np.sort(means), thetas), strict=True)
            if touched[means >= least].mean() <= thresholds.NEGLIGIBLE_SHARE / 10
        ]
        return cls(sampled_rows(data), touched, float(clear[0]) if clear else None)

    def share_tested(self, result: Analysis) -> float:
        tested = ~np.isnan(result.scores.p_value[self.rows])
        if result.theta:
            least = result.cutoff
            least = result.covariate.cutoff(result.theta) if least is None else least
            tested &= result.covariate.values[self.rows] >= least
        return float(self.touched[tested].mean()) if tested.any() else 0.0

    def harmless(self, result: Analysis) -> bool:
        """Whether hardly any are tested. Even a few matter where they make up the discoveries."""
        if self.share_tested(result) > thresholds.NEGLIGIBLE_SHARE:
            return False
        found = self.touched[np.isin(self.rows, result.decision.rejected_rows())]
        allowed = thresholds.NEGLIGIBLE_DISCOVERIES * result.settings.alpha
        return bool(found.sum() <= allowed * len(found))
