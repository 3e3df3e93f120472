"""From data and settings to a result, with its notes and verdict."""

from concurrent.futures import Executor
from typing import Any

from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.result import Result
from mtdash.analysis.settings import Settings, settings_for
from mtdash.data import Data

__all__ = ["Result", "Settings", "analyze"]


def analyze(data: Data, *, executor: Executor | None = None, **settings: Any) -> Result:
    """Test every feature, filter, adjust, and say whether the error rate still holds.

    The settings are `test`, `filter`, `theta`, `alpha`, `method`, `lambda_`, `seed`,
    `permutations` and `detection`. The method's error rate is at most `alpha` when the result's
    `verdict` is "valid", θ was not picked by looking at the discoveries, and the assumptions in
    its `notes` hold. Permutations run on `executor`; the result does not depend on it.
    """
    checked = settings_for(data, **settings)
    return Result(Pipeline(data), checked).compute(executor=executor)
