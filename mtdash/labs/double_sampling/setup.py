"""Everything that the double-sampling lab's controls set, and its form in a link."""

from dataclasses import dataclass, fields
from typing import Any
from urllib.parse import parse_qsl, urlencode

from mtdash.analysis.declaration import number_or_word
from mtdash.errors import InputError
from mtdash.export.saved import from_query
from mtdash.labs.double_sampling.rates import Procedure
from mtdash.labs.double_sampling.studies import CovariateDesign, Sizes
from mtdash.labs.double_sampling.subsamples import check_subsample
from mtdash.simulate.design import check_between, check_count
from mtdash.widgets.lab_frame import checked_runs

# A tab's name in links → its title.
TABS = {
    "idea": "The idea",
    "size": "Size and power",
    "many": "Many studies",
    "one": "One study",
    "all": "ALL: one subsample",
    "subsamples": "ALL: many subsamples",
    "own": "Your data",
}
MOST_MEASURED, MOST_KNOWN = 50, 300


@dataclass(frozen=True)
class Setup:
    tab: str = "size"  # of a link that names none
    rho: float = 0.6
    n: int = 10
    N: int = 75
    effect: float = 1.25
    alpha: float = 0.05
    method: str = "calibrated"
    threshold: float | None = None
    probe: str = "correlated"
    kept: int = 7
    seed: int = 0
    runs: int = 1000
    subsamples: int = 200

    def __post_init__(self) -> None:
        if self.tab not in TABS:
            raise InputError(f"There is no tab {self.tab!r}. Choose from: {', '.join(TABS)}.")
        check_between("n", self.n, 2, MOST_MEASURED)
        check_between("N", self.N, 2, MOST_KNOWN)
        check_between("alpha", self.alpha, 0.001, 0.5)
        check_count("seed", self.seed, 0)
        check_subsample(self.probe, self.kept)
        checked_runs(self.runs)
        checked_runs(self.subsamples)
        _ = self.design, self.procedure

    @property
    def design(self) -> CovariateDesign:
        return CovariateDesign(Sizes(self.n, self.n, self.N, self.N), self.rho, self.effect)

    @property
    def procedure(self) -> Procedure:
        return Procedure(self.method, self.threshold, self.alpha)

    @property
    def source(self) -> str:
        return {"all": "all", "subsamples": "all", "own": "own"}.get(self.tab, "simulation")

    def to_query(self) -> str:
        given = {name: value for name, value in vars(self).items() if value is not None}
        return urlencode({"v": 1, **given})

    @classmethod
    def from_query(cls, query: str) -> "Setup":
        pairs = dict(parse_qsl(query))
        from_query(urlencode({"v": pairs.get("v", "")}))  # refuses another format version
        values: dict[str, Any] = {
            field.name: number_or_word(pairs[field.name])
            for field in fields(cls)
            if field.name in pairs
        }
        return cls(**values)
