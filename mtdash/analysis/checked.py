"""An analysis with its verdict: what pages, plots and exports work from."""

from mtdash.analysis import checks
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.memo import Memo, lazy
from mtdash.analysis.notes import Assessment, assess
from mtdash.stats.batches import Progress


class CheckedAnalysis(Analysis):
    @lazy
    def assessment(self) -> Assessment:
        """The verdict and the notes. It waits for the checks on the data."""
        self.run_checks()
        return assess(self, checks.outcomes(self))

    @property
    def assessment_so_far(self) -> Assessment:
        """Never slow. It is `pending` while checks are outstanding, and can then still fall."""
        waiting = () if "assessment" in vars(self) else tuple(checks.outstanding(self))
        if not waiting:
            return self.assessment
        return self._so_far.get(waiting, lambda: assess(self, checks.outcomes(self)))

    @lazy
    def _so_far(self) -> Memo[Assessment]:
        return Memo(1)

    @lazy
    def assessment_in_theory(self) -> Assessment:
        """From the settings and the design alone, for simulations whose model is known to hold."""
        return assess(self)

    def run_checks(self, progress: Progress | None = None) -> None:
        """For a worker thread. `progress` cancels it by raising; finished checks are kept."""
        checks.run_checks(self, progress)

    @property
    def verdict(self) -> str:
        """Whether error control holds: "valid", "unproven" or "invalid"."""
        return self.assessment.verdict

    @property
    def reason(self) -> str:
        """Why, in a sentence."""
        return self.assessment.reason

    @property
    def warnings(self) -> list[str]:
        """Those notes that put the numbers in doubt."""
        return list(self.assessment.warnings)

    @property
    def notes(self) -> list[str]:
        """Plain sentences: first what looks wrong, then what was assumed."""
        return [*self.assessment.warnings, *self.assessment.remarks]
