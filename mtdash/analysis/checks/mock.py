"""Mock comparisons: the whole analysis again, on groups drawn at random."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.automatic import sound_filters
from mtdash.analysis.checks.entry import Check, Outcome, Remedy, objection
from mtdash.analysis.checks.shared import (
    evenly,
    is_matrix,
    list_end,
    matrix_of,
    share_null,
    usable,
    with_voom,
)
from mtdash.analysis.declaration import Stage
from mtdash.analysis.memo import memo_of
from mtdash.analysis.pipeline import Pipeline, options_for
from mtdash.analysis.rules import EDGER
from mtdash.analysis.selection import Covariate, Ranking
from mtdash.analysis.settings import BY_CUTOFF, THETA_RULES, Settings
from mtdash.data import Data
from mtdash.stats.arrays import Floats, Ints, Mask, Options, Scores
from mtdash.stats.batches import Progress
from mtdash.stats.catalog import FILTERS, reads_labels
from mtdash.stats.resampling.mocks import Mocks
from mtdash.stats.resampling.relabelling import arrangements, why_not_permuted

ROUNDS = 200
SLOW_ROUNDS = 60  # where each must learn its own θ, weights or filter
MOST_CELLS, FEWEST_ROWS, MOST_ROWS = 1_200_000, 500, 15_000
TAILS = np.geomspace(1e-5, 1, 21)


@dataclass(frozen=True, eq=False)
class MockRuns:
    smallest: Floats  # each one's smallest adjusted p-value, ascending
    below: Floats | None  # the share of their passing p-values at or below each of `TAILS`
    n_rows: int

    def hits(self, alpha: float) -> int:
        return int(np.searchsorted(self.smallest, alpha * (1 + 1e-6)))


@dataclass(frozen=True, eq=False)
class MockDraws:
    rows: Ints
    sources: Ints  # relabellings × samples: whose place each takes
    p: np.ndarray  # relabellings × features, in single precision
    kept: Mask | None  # the same, by rules that read the groups


class _Rerun(Pipeline):
    """The stages after the test, on one relabelling's p-values."""

    def __init__(self, data: Data, p: Floats, covariates: dict[str, Covariate]) -> None:
        super().__init__(data)
        self._ranking, self._covariates_by_name = Ranking(Scores(p)), covariates

    def ranking(self, settings: Settings, options: Options | None = None) -> Ranking:
        return self._ranking

    def covariate(self, settings: Settings, name: str | None = None) -> Covariate:
        return self._covariates_by_name[name or settings.filter]


def _applies(result: Analysis) -> bool:
    # maxT and minP are made of relabellings, and no correction promises nothing.
    return (
        is_matrix(result)
        and result.method.needs != "matrix"
        and result.method.controls != "nothing"
    )


def _learns(result: Analysis) -> bool:
    by_rule = result.settings.theta in THETA_RULES or result.asked != result.settings
    return by_rule or result.method.needs == "covariate"


def _reads_labels(result: Analysis) -> bool:
    name = result.settings.filter
    return result.uses_filter and reads_labels(name)


def _key(result: Analysis) -> Hashable:
    """Without what the outcome does not depend on, so that fewer changes start it again."""
    settings = result.settings.seen_by(Stage.CORRECT)
    by_level = _learns(result) or result.method.adapts == "two-stage"
    return replace(
        settings,
        filter=result.asked.filter if result.uses_filter else "",
        alpha=settings.alpha if by_level else 0.0,
        seed=result.settings.seed,
    )


def draws_of(result: Analysis, progress: Progress) -> MockDraws:
    data, settings = matrix_of(result), result.settings

    def draw() -> MockDraws:
        study, rules = result.kept.relabelled(str(settings.test))
        most = min(max(MOST_CELLS // len(data.samples), FEWEST_ROWS), MOST_ROWS)
        blank = np.isnan(study.values).all(axis=1) if rules else np.isnan(result.scores.p_value)
        rows = evenly(np.flatnonzero(~blank), most)
        study = replace(study if len(rows) == data.n_features else study.rows(rows), fits=None)
        mocks = Mocks.of(study, str(settings.test), count=ROUNDS, seed=settings.seed)
        mocks = mocks.distinct().unlike_real()
        p = np.empty((len(mocks), len(rows)), dtype=np.float32)
        kept = np.ones(p.shape, dtype=bool) if rules else None
        for batch in mocks.batches():
            progress(0.8 * batch.start / len(mocks))
            p[batch] = mocks.p_values(batch).T
            if rules and kept is not None:
                numbers = range(len(mocks))[batch]
                kept[batch] = [rules(mocks.study(each, data.study))[rows] for each in numbers]
        return MockDraws(rows, mocks.sources, p, kept)

    return memo_of(data, "mock draws").get((settings.seen_by(Stage.FIT), settings.seed), draw)


def _measure(result: Analysis, progress: Progress) -> MockRuns:
    if not result.n_tested or why_not_permuted(matrix_of(result).study):
        return MockRuns(np.empty(0), None, 0)
    draws = draws_of(result, progress)
    if draws.kept is not None:
        draws = replace(draws, p=np.where(draws.kept, draws.p, np.float32(np.nan)))
    if _learns(result) or _reads_labels(result) or result.method.adapts:
        return _rerun(result, draws, progress)
    passing = np.ones(len(draws.rows), dtype=bool)
    if (cutoff := _fixed_cutoff(result)) is not None:
        passing = result.covariate.values[draws.rows] >= cutoff
    smallest, counts = np.ones(len(draws.p)), np.zeros(len(TAILS))
    for number, p in enumerate(draws.p):
        progress(0.8 + 0.2 * number / len(draws.p))
        ascending = np.sort(p[passing]).astype(float)
        at_most = np.searchsorted(ascending, TAILS, side="right")
        counts += at_most
        if m := int(at_most[-1]):
            smallest[number] = result.method.rule(ascending[:m], m)[0]
    return MockRuns(np.sort(smallest), counts / max(counts[-1], 1), len(draws.rows))


def _fixed_cutoff(result: Analysis) -> float | None:
    """θ is a share of all the features, and not of the rows drawn."""
    theta = result.settings.theta
    if isinstance(theta, str):
        return result.settings.cutoff
    return result.covariate.cutoff(theta) if theta and result.has_filter else None


def _rerun(result: Analysis, draws: MockDraws, progress: Progress) -> MockRuns:
    settings, picks = result.settings, result.asked != result.settings
    # The draws hold only the rows that the rules keep.
    asked = replace(result.asked, blind=result.asked.blind and ())
    if not (picks or _reads_labels(result)) and (cutoff := _fixed_cutoff(result)) is not None:
        asked = replace(asked, theta=BY_CUTOFF, cutoff=cutoff)
    rounds = draws.p[:SLOW_ROUNDS] if _learns(result) or _reads_labels(result) else draws.p
    rivals = sound_filters(result.data, settings.test, settings.min_fold) if picks else []
    covariates = {
        name: Covariate(result.pipeline.covariate(settings, name).values[draws.rows])
        for name in (settings.filter, *rivals)
    }
    smallest, study = np.ones(len(rounds)), matrix_of(result).study
    if _reads_labels(result):
        study = study.rows(draws.rows)
    for number, p in enumerate(rounds):
        progress(0.8 + 0.2 * number / len(rounds))
        if _reads_labels(result):
            relabelled = study.relabelled(draws.sources[number])
            values = FILTERS[settings.filter].run(relabelled, options_for(settings))
            covariates[settings.filter] = Covariate(values)
        rerun = _Rerun(result.data, p.astype(float), covariates)
        decision = Analysis(rerun, asked).decision
        smallest[number] = np.fmin.reduce(decision.adjusted(), initial=1.0)
    return MockRuns(np.sort(smallest), None, len(draws.rows))


def _chance_of(hits: int, rounds: int, rate: float) -> float:
    from scipy.special import bdtrc

    return float(bdtrc(hits - 1, rounds, min(rate, 1.0)))


def _judge(result: Analysis, runs: MockRuns) -> Outcome:
    study = matrix_of(result).study
    if reason := why_not_permuted(study):
        return Outcome("unchecked", f"There can be no mock comparisons: {reason}.")
    drawn = "the groups drawn" if study.tested is None else "the samples shuffled"
    alpha, rounds = result.settings.alpha, len(runs.smallest)
    hits = runs.hits(alpha)
    seen = (
        f"With {drawn} at random, {hits} of {rounds} mock comparisons gave discoveries, "
        f"where about {100 * alpha:.3g}% should"
    )
    many = rounds > thresholds.MOCK_MANY_ROUNDS
    unlikely = thresholds.MOCK_CHANCE if many else thresholds.MOCK_LENIENT_CHANCE
    if not rounds or _chance_of(hits, rounds, alpha) > unlikely:
        if rounds < thresholds.MOCK_FEWEST_ROUNDS:
            return Outcome("unchecked", "There are too few samples for mock comparisons.")
        partly = f"They ran on {runs.n_rows:,} of the {result.data.origin.noun}."
        return Outcome(
            "passed", f"{seen}.", partly * (runs.n_rows < len(result.selection.ranking.p))
        )
    if _long_list_holds(result, runs):
        advice = "That puts a short list in doubt; at the end of this long one the rate holds."
        return Outcome("passed", f"{seen}.", advice)
    remedy, advice = _remedy(result)
    severe = (
        _chance_of(hits, rounds, thresholds.FAR_TOO_OFTEN * alpha) < thresholds.MOCK_SEVERE_CHANCE
    )
    return Outcome(objection(severe), f"{seen}.", advice, remedy)


def _long_list_holds(result: Analysis, runs: MockRuns) -> bool:
    """A few wild features give a mock comparison discoveries, but add little to hundreds."""
    if runs.below is None or result.method.controls != "FDR":
        return False
    if result.n_rejected < thresholds.MOCK_LONG_LIST:
        return False
    edge = max(list_end(result), TAILS[0])
    excess = float(np.interp(np.log(edge), np.log(TAILS), runs.below / TAILS))
    return excess * share_null(result, excess) <= thresholds.MOCK_LONG_LIST_EXCESS


def sturdier_test(result: Analysis) -> str | None:
    """One that takes its null distribution from relabellings."""
    data = matrix_of(result)
    # A rank test's smallest p-value is about 1 / arrangements, and must be within BH's reach.
    enough = arrangements(data.study.codes) >= 500 / result.settings.alpha
    tests = ["wilcoxon", "permutation", "kruskal"] if enough else ["permutation", "kruskal"]
    if data.study.pairs is not None or result.settings.test in tests:
        return None
    return usable(data, *tests)


def _remedy(result: Analysis) -> tuple[Remedy | None, str]:
    data, test = matrix_of(result), result.settings.test
    if _learns(result) or _reads_labels(result):
        method = "bh" if result.method.needs == "covariate" else result.method.name
        return Remedy(
            "Use no filter", {"theta": 0.0, "method": method}
        ), "Try it without the filter."
    if result.method.adapts:
        return Remedy("Use BH", {"method": "bh"}), "BH does not lean on an estimate of π0."
    if usable(data, "voom") and not (test == "voom" and EDGER in result.kept.rules):
        label = "Add the rule edgeR" if test == "voom" else "Use voom"
        return Remedy(label, with_voom(result)), "voom with its own rule sets the low counts aside."
    if data.study.subjects is not None:
        remedy = Remedy("Merge the repeats", design={"repeats": None})
        return remedy, "One correlation does not suit all features: merged repeats assume less."
    if sturdier := sturdier_test(result):
        label = "a permutation test" if sturdier == "permutation" else "a rank test"
        remedy = Remedy(f"Use {label}", {"test": sturdier, "theta": 0.0})
        return remedy, f"The noise does not suit this test: {label} assumes less."
    remedy = Remedy("Use maxT", {"method": "maxt"})
    return remedy, "The noise does not suit this test: maxT takes its null from the data."


MOCK = Check(
    "mock",
    "Mock comparisons",
    "mock-comparisons",
    _applies,
    _measure,
    _judge,
    Stage.CORRECT,
    of_p_values=False,
    narrower_key=_key,
)
