"""A plot of an analysis."""

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.plots.base import Plot


class ResultPlot(Plot[CheckedAnalysis]):
    def credit(self, subject: CheckedAnalysis) -> str:
        # On a user's data, a paper's figure number would read as their source.
        return self.source if subject.data.origin.bundled else ""

    def scene(self, subject: CheckedAnalysis) -> object:
        origin = subject.data.origin
        # A step of ρ makes new data, and should not undo a zoom.
        return origin.bundled or subject.pipeline, subject.settings.test
