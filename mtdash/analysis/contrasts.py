"""Several contrasts of one design, from one fit, corrected each alone or as one family."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar, cast

import numpy as np

from mtdash.analysis.analysis import STATUSES, Analysis
from mtdash.analysis.carry_over import carried_over
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.analysis.contrast_set import MOST_CONTRASTS, ContrastSet
from mtdash.analysis.memo import lazy
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import THETA_RULES, settings_for
from mtdash.data import Measurements, PValues
from mtdash.data.asking import Words, asked, asking, described, leaves_groups_out, related_questions
from mtdash.data.formulas.contrast import contrast_words
from mtdash.data.questions import ContrastChoice, with_formula
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Mask
from mtdash.stats.batches import Progress

Each = TypeVar("Each", bound=Analysis)

FAMILY_SETTINGS = ("alpha", "method", "lambda_")
_FOR_ANY_DEPENDENCE = ("bonferroni", "holm", "by")


def for_contrasts(analysis: Each, contrasts: Iterable[str | Sequence[str]]) -> list[Each]:
    """What asking each question in place of its own would give. Nothing is computed yet."""
    data = analysis.data
    if not isinstance(data, Measurements):
        raise InputError("Contrasts need a matrix, and these data are p-values.")

    known, base = analysis.pipeline.contrasts, data
    if data.hypothesis is None and len(data.levels) > 2 and not leaves_groups_out(data):
        whole = known.get((), lambda: Pipeline(with_formula(data))).data  # whose fit all share
        base = cast(Measurements, whole)

    def analysis_for(words: Words) -> Each:
        if words == asked(data).contrast:
            return analysis
        pipeline = known.get(words, lambda: Pipeline(asking(base, words)))
        # A choice that was made blind for one contrast proves nothing for another.
        kept = carried_over(analysis.asked.unblinded(), data, pipeline.data)
        chosen = Chosen.AFTER_LOOKING if analysis.chosen == Chosen.BLIND else analysis.chosen
        return type(analysis)(pipeline, settings_for(pipeline.data, **kept), chosen=chosen)

    return [analysis_for(contrast_words(contrast)) for contrast in contrasts]


@dataclass(frozen=True, eq=False)
class ContrastResult:
    choice: ContrastChoice
    analysis: CheckedAnalysis  # corrected alone
    rejected: Mask  # by the correction in force
    family_adjusted: Floats | None = None

    @property
    def name(self) -> str:
        return self.choice.effect_name or self.choice.question

    @property
    def effect(self) -> Floats | None:
        return self.analysis.scores.effect if self.choice.effect_name else None

    @property
    def adjusted_p(self) -> Floats:
        if self.family_adjusted is None:
            return self.analysis.column("adjusted_p")
        return self.family_adjusted

    @property
    def status(self) -> np.ndarray:
        """As positions in `STATUSES`."""
        yes, no = STATUSES.index("rejected"), STATUSES.index("not rejected")
        alone = self.analysis.column("status")
        return np.where(self.rejected, yes, np.where(alone == yes, no, alone))

    def up_and_down(self) -> tuple[int, int] | None:
        if self.effect is None:
            return None
        effects = self.effect[self.rejected]
        return int(np.count_nonzero(effects > 0)), int(np.count_nonzero(effects < 0))


class SideBySide:
    """The contrasts that an analysis has chosen, or else those that go with its question."""

    def __init__(self, analysis: CheckedAnalysis) -> None:
        data = analysis.data
        assert isinstance(data, Measurements)
        self.analysis, self.data = analysis, data
        self.refused: list[str] = []  # why a stored contrast is not shown
        self._found: dict[ContrastChoice, CheckedAnalysis] = {}
        for words in analysis.beside.contrasts:
            self._take(words)
        if not self._found:
            for words in related_questions(data, MOST_CONTRASTS - 2):
                self._take(words)

    def _take(self, words: Words) -> None:
        own = asked(self.data)
        try:
            choice = own if words == own.contrast else described(self.data, words)
            self._found[choice] = for_contrasts(self.analysis, [choice.contrast])[0]
        except InputError as error:
            self.refused.append(str(error))

    @property
    def chosen(self) -> ContrastSet:
        return replace(self.analysis.beside, contrasts=tuple(x.contrast for x in self._found))

    @property
    def why_no_family(self) -> str | None:
        settings, method = self.analysis.settings, self.analysis.method
        if method.needs is not None:
            return f"{method.label} works on one contrast at a time"
        if settings.theta in THETA_RULES or settings.blind is not None:
            return "the filter's threshold was taken from the p-values of one contrast at a time"
        return None

    @property
    def is_family(self) -> bool:
        return self.analysis.beside.as_family and self.why_no_family is None

    def compute(self, progress: Progress | None = None) -> "SideBySide":
        for each in self._found.values():
            each.compute(progress=progress)
        _ = self.results
        return self

    @lazy
    def results(self) -> list[ContrastResult]:
        analyses = list(self._found.values())
        if not (self.is_family and analyses):
            rejected = [each.column("status") == STATUSES.index("rejected") for each in analyses]
            return list(map(ContrastResult, self._found, analyses, rejected))
        tested = np.array(
            [np.where(x.selection.row_mask, x.scores.p_value, np.nan) for x in analyses]
        )
        adjusted, settings = tested, self.analysis.settings
        if not np.isnan(tested).all():
            pooled = PValues(tested.ravel())
            given = {name: getattr(settings, name) for name in FAMILY_SETTINGS}
            family = Analysis(Pipeline(pooled), settings_for(pooled, **given))
            adjusted = family.column("adjusted_p").reshape(tested.shape)
        return list(
            map(ContrastResult, self._found, analyses, adjusted <= settings.alpha, adjusted)
        )

    def verdict(self, result: ContrastResult, *, wait: bool = True) -> tuple[str, str]:
        """With its reason. A family's promise is no better than that of its worst member."""
        order = ("valid", "checking", "unproven", "invalid")
        own = result.analysis
        judged = []
        for each in [own, *(self._found.values() if self.is_family else ())]:
            found = each.assessment if wait else each.assessment_so_far
            level = "checking" if found.pending and found.verdict != "invalid" else found.verdict
            judged.append(
                (level, "In another contrast of the family: " * (each is not own) + found.reason)
            )
        return max(judged, key=lambda pair: order.index(pair[0]))

    def promise(self) -> str:
        """What the correction in force controls, and what it does not."""
        method, count = self.analysis.method, len(self._found)
        level = f"{100 * self.analysis.settings.alpha:.3g}%"
        if method.controls == "nothing":
            return "No correction is applied, so neither choice controls any error rate."
        what = (
            f"on average at most {level} of the discoveries are false"
            if method.controls == "FDR"
            else f"the chance of any false discovery is at most {level}"
        )
        if not self.is_family:
            return f"In each list alone, {what}. Over the {count} lists together it can be more."
        said = f"Over the {count} lists together, {what}."
        if method.controls == "FDR":
            said += " One list taken alone has no such promise: a short one can be mostly false."
        if method.name not in _FOR_ANY_DEPENDENCE:
            said += " For contrasts that share samples, that is measured and not proved."
        return said
