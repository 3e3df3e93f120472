import numpy as np

from mtdash.analysis import checks
from tests.analysis.checks.studies import layout, measured
from tests.inside import findings

CASES = {}  # each case, and the names of the thresholds that it lies next to


def just_past(*names):
    def register(case):
        CASES[case] = names
        return case

    return register


def status(check, data, **settings):
    outcome = checks.outcome_of(findings(data, **settings), check)
    return outcome and outcome.status


def objects(check, data, **settings):
    return status(check, data, **settings) in ("unproven", "invalid")


def judged(check, evidence, data=None, **settings):
    """The status that this evidence gets, by default on data without discoveries."""
    result = findings(with_discoveries(0) if data is None else data, **settings)
    return checks.CHECKS[check].judge(result, evidence).status


def noise(m, n, seed=0):
    return np.random.default_rng(seed).normal(size=(m, n))


def matrix(values, *sizes, sheet=None):
    """In two equal groups, unless sizes are given."""
    return measured(values, layout(*(sizes or [values.shape[1] // 2] * 2)), None, sheet)


def with_discoveries(count, m=2000):
    """The first rows differ beyond doubt, and the others not at all."""
    values = np.tile(noise(m, 4), 2)
    values[:count, 4:] += 20
    return matrix(values)


def grid(count, low=0.0, high=1.0):
    """Uniform p-values without noise."""
    return low + (high - low) * (np.arange(count) + 0.5) / count
