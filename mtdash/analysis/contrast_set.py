"""Which contrasts an analysis sets side by side, and how they are corrected."""

from dataclasses import dataclass, replace

from mtdash.data import Data, Measurements
from mtdash.data.questions import design_terms

MOST_CONTRASTS = 6
FAMILIES = ("each", "all")


@dataclass(frozen=True)
class ContrastSet:
    contrasts: tuple[tuple[str, ...], ...] = ()  # none: those that go with the question asked
    family: str = "each"  # "all" corrects them as one

    @property
    def as_family(self) -> bool:
        return self.family == "all"

    def carried_over(self, old: Data, new: Data) -> "ContrastSet":
        """The same words are the same contrasts only while the same terms are tested."""
        if not new.origin.same_source(old.origin):
            return ContrastSet()
        same = old is new or not self.contrasts or _terms(old) == _terms(new)
        return self if same else replace(self, contrasts=())


def _terms(data: Data) -> object:
    if not isinstance(data, Measurements):
        return None
    terms = {frozenset((x.label, bool(x.levels)) for x in term) for term in design_terms(data)}
    return terms or {frozenset([(data.group_column, True)])}
