"""What a check is, and what it can say."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from mtdash.analysis.analysis import Analysis
from mtdash.analysis.declaration import Stage
from mtdash.data import Data, Measurements
from mtdash.stats.batches import Progress

Evidence = TypeVar("Evidence")

# "unproven" and "invalid" lower the verdict. "advice" is a warning that leaves it alone.
Status = Literal["passed", "advice", "unchecked", "pending", "unproven", "invalid"]


@dataclass(frozen=True)
class Remedy:
    """A change that answers an objection: of settings, and of the keywords of `with_design`."""

    label: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    design: Mapping[str, Any] = field(default_factory=dict)

    def data_from(self, data: Data) -> Data:
        return (
            data.with_design(**self.design)
            if self.design and isinstance(data, Measurements)
            else data
        )


@dataclass(frozen=True)
class Outcome:
    status: Status
    seen: str  # one sentence
    advice: str = ""  # the remedy, in words
    remedy: Remedy | None = None
    column: str | None = None  # of the sheet, if the outcome is about one

    @property
    def failed(self) -> bool:
        return self.status in ("unproven", "invalid")

    @property
    def sentence(self) -> str:
        return f"{self.seen} {self.advice}".strip()


def objection(severe: bool) -> Status:
    return "invalid" if severe else "unproven"


@dataclass(frozen=True, eq=False)
class Check(Generic[Evidence]):
    """`measure` may be slow, and is cached on the data and its stage. The rest runs on a drag."""

    name: str
    title: str
    plot: str  # the name of the figure that shows the evidence
    applies: Callable[[Analysis], bool]
    measure: Callable[[Analysis, Progress], Evidence]
    judge: Callable[[Analysis, Evidence], Outcome | None]  # None if there is nothing to say
    # The last stage that `measure` reads. None if it reads only the data.
    stage: Stage | None = None
    of_p_values: bool = True  # whether it doubts the p-values, and not what is done with them
    narrower_key: Callable[[Analysis], Hashable] | None = None

    def key(self, result: Analysis) -> Hashable:
        if self.narrower_key is not None:
            return self.narrower_key(result)
        return self.stage and result.settings.seen_by(self.stage)
