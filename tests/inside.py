"""For tests of the parts that work from a `CheckedAnalysis`, not a public `Result`."""

import mtdash
from mtdash.result import analysis_of


def findings(data, **settings):
    return analysis_of(mtdash.analyze(data, **settings))
