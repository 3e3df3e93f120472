"""How the threshold came about, which decides what may be claimed for it."""

from enum import StrEnum

from mtdash.analysis.automatic import AUTO
from mtdash.analysis.settings import DECLARED, Settings


class Chosen(StrEnum):
    GIVEN = "given"  # as an argument or a flag, or by a rule
    AUTOMATIC = "automatic"  # the statistic too was picked by a rule, from masked p-values
    BY_HAND = "by-hand"  # with the results in view
    IN_ADVANCE = "in-advance"  # set on the page, and declared to have been fixed beforehand
    BLIND = "blind"  # with the small p-values hidden
    AFTER_LOOKING = "after-looking"  # blind, but the results were seen before or it was changed

    def after(self, before: Settings, now: Settings) -> "Chosen":
        """Once someone who has seen the result of `before` has changed the analysis to `now`."""
        if self in (Chosen.BLIND, Chosen.AFTER_LOOKING):
            return Chosen.AFTER_LOOKING
        moved = any(
            getattr(before, name) != getattr(now, name) and declared.is_threshold(now)
            for name, declared in DECLARED.items()
            if getattr(now, name) != AUTO  # leaving it to a rule sets nothing by hand
        )
        if moved:
            return Chosen.BY_HAND
        return Chosen.GIVEN if self == Chosen.AUTOMATIC and before != now else self
