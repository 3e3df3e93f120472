"""What the p-values alone can show: their shape, inflation, and a covariate made from them."""

import re
from dataclasses import dataclass

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.analysis.checks.entry import Check, Outcome, Remedy, objection
from mtdash.analysis.checks.shared import evenly, is_matrix, matrix_of
from mtdash.analysis.column_filters import column_kind, is_column
from mtdash.analysis.declaration import Stage
from mtdash.analysis.selection import Ranking
from mtdash.data import PValues
from mtdash.data.quoting import quoted
from mtdash.data.vocabulary import Role, named_for, role_of
from mtdash.stats.arrays import Floats, Mask
from mtdash.stats.batches import Progress
from mtdash.stats.catalog import TESTS
from mtdash.stats.multiplicity.adjustments import benjamini_hochberg
from mtdash.stats.multiplicity.shape import FEWEST, diagnose

MOST_ROWS, NAMES_READ = 200_000, 50
_VARIANT = re.compile(r"rs\d+|snp[\W_]?\d+|(chr)?(\d\d?|[XY])[:_]\d+([:_][ACGT]+){0,2}", re.I)


def _is_whole_table(result: Analysis) -> bool:
    ranking = result.selection.ranking
    return len(ranking.p) >= FEWEST and not ranking.n_absent


def _table_of(result: Analysis) -> PValues:
    assert isinstance(result.data, PValues)
    return result.data


def _with_p(result: Analysis, name: str) -> tuple[Floats, Floats]:
    """Ascending p-values, and the covariate of each."""
    ranking = result.selection.ranking
    rows = evenly(ranking.rows, MOST_ROWS)
    values = result.pipeline.covariate(result.settings, name).values[rows]
    known = ~np.isnan(values)
    return ranking.scores.p_value[rows[known]], values[known]


def _weakest_explain(result: Analysis, progress: Progress) -> str:
    """The covariate whose upper half has a healthy histogram, or ""."""
    if is_matrix(result):
        name = "mean" if matrix_of(result).study.trend else None
    else:
        name = _table_of(result).natural_covariate
    if name is None:
        return ""
    p, values = _with_p(result, name)
    enough = len(p) >= thresholds.SHAPE_FEWEST_TO_SPLIT
    healthy = enough and not diagnose(p[values >= np.median(values)])
    return name * healthy


def _judge_shape(result: Analysis, covariate: str) -> Outcome:
    findings = diagnose(result.selection.p)
    if not findings:
        return Outcome("passed", "The histogram falls or stays flat, as it should.")
    first, said = findings[0], " ".join(finding.sentence for finding in findings)
    uses_pi0 = result.method.adapts == "pi0" or result.method.weights_hold_pi0
    if first.kind == "truncated":
        told = is_matrix(result) or _table_of(result).n_tests is not None
        advice = "Give the true number of tests." * (not told)
        return Outcome("advice" if told else "unproven", said, advice)
    if covariate:
        return Outcome(
            "advice" if uses_pi0 else "passed",
            f"The histogram is uneven only where {quoted(covariate)} is low: rows with little "
            "data give cautious p-values, which does BH no harm.",
            "It unsettles π0, so filter those rows out." * uses_pi0,
        )
    if first.lowers_pi0 and (uses_pi0 or not is_matrix(result)):
        remedy = Remedy("Use BH", {"method": "bh"}) if uses_pi0 else None
        return Outcome("unproven", said, remedy=remedy)
    if first.lowers_pi0:
        said = (
            "The histogram has a hump away from 0, which correlated features can give by chance. "
            "It makes π0 and the q-values unreliable; this method does not use them."
        )
    return Outcome("advice", said)


def _lacks_large(result: Analysis, progress: Progress) -> bool:
    """Two-sided p-values have a level density near 1, however many effects are real."""
    p = result.selection.ranking.p
    middle, top = np.diff(np.searchsorted(p, [0.4, 0.85, 2.0]))
    expected = middle / 3
    if expected >= thresholds.PICKED_EXPECTED:
        return bool(top < thresholds.PICKED_SHORTFALL * expected)
    enough = len(p) >= thresholds.PICKED_FEWEST
    return bool(top == 0 and enough and p[len(p) // 2] > thresholds.PICKED_MEDIAN_P)


def _judge_picked(result: Analysis, lacks_large: bool) -> Outcome | None:
    if not lacks_large:
        return None
    return Outcome(
        "unproven",
        "Hardly any row has equal groups, so the rows may have been picked for their difference.",
        "If so, load them all: a correction must count every row that was looked at.",
    )


PICKED = Check(
    "picked",
    "Rows picked beforehand",
    "histogram",
    lambda result: is_matrix(result) and TESTS[str(result.settings.test)].kind != "exchangeable",
    _lacks_large,
    _judge_picked,
    Stage.FIT,
)

SHAPE = Check(
    "shape",
    "Shape of the p-values",
    "histogram",
    _is_whole_table,
    _weakest_explain,
    _judge_shape,
    Stage.FIT,
    of_p_values=False,
)


@dataclass(frozen=True)
class Inflation:
    is_scan: bool
    factor: float  # λ_GC, without the clear discoveries
    error: float
    even: bool  # the far tail is stretched no more than the middle, unlike real effects


def is_scan(data: PValues) -> bool:
    """Whether nearly all rows can be taken to be null, as among a genome's variants."""
    names = [str(name) for name in data.features[evenly(np.arange(data.n_features), NAMES_READ)]]
    if (
        named_for(Role.FREQUENCY, data.covariates)
        or sum(bool(_VARIANT.fullmatch(n)) for n in names) > thresholds.SCAN_NAMES * NAMES_READ
    ):
        return True
    placed = data.coordinates is not None or data.n_features >= thresholds.SCAN_ROWS
    return placed and not named_for(Role.ABUNDANCE, data.covariates)


def _stretch(p: Floats, share: float) -> float:
    from scipy.special import chdtri

    return float(chdtri(1, max(p[int(share * len(p))], 1e-300)) / chdtri(1, share))


def _inflation(result: Analysis, progress: Progress) -> Inflation:
    ranking: Ranking = result.selection.ranking
    p, m = ranking.p, len(ranking.p)
    head = p[: np.searchsorted(p, thresholds.SCAN_CLEAR_FDR)]
    found = int(np.searchsorted(benjamini_hochberg(head, m), thresholds.SCAN_CLEAR_FDR))
    clear = int(min(found, thresholds.SCAN_CLEAR_SHARE * m))
    factor = _stretch(p[clear:], 0.5)
    even = (
        m >= thresholds.EVEN_FEWEST_ROWS
        and factor < thresholds.EVEN_MOST_INFLATION
        and _stretch(p, 0.01) < thresholds.EVEN_TAIL * factor
    )
    return Inflation(is_scan(_table_of(result)), factor, 2.33 / np.sqrt(m), even)


def _judge_inflation(result: Analysis, found: Inflation) -> Outcome | None:
    seen = f"The median χ² is {found.factor:.2f} times what true nulls give (λ_GC)"
    inflated = found.factor > max(
        thresholds.SCAN_INFLATION, 1 + thresholds.STANDARD_ERRORS * found.error
    )
    if not (inflated and (found.is_scan or found.even)):
        return Outcome("passed", f"{seen}, which is no clear inflation.") if found.is_scan else None
    return Outcome(
        "unproven",
        f"{seen}: a wrong null, as from ancestry or relatedness, or else very many small effects.",
        "Refit with principal components or a mixed model, or correct by genomic control.",
    )


INFLATION = Check(
    "inflation",
    "Inflation",
    "qq",
    lambda result: not is_matrix(result) and _is_whole_table(result),
    _inflation,
    _judge_inflation,
    Stage.FIT,
)

LARGE_P = 0.4  # above this, hardly any p-value is a real effect's


def _leakage(result: Analysis, progress: Progress) -> float:
    """In standard errors, how far the large p-values lean down above the covariate's median and
    up below it. Low counts give only the second, and real effects only the first."""
    p, values = _with_p(result, result.settings.filter)
    if not len(p):
        return 0.0
    middle = np.median(values)
    high = values > middle if (values > middle).any() else values >= middle
    return lean_of_large(p, high)


def lean_of_large(p: Floats, high: Mask) -> float:
    large = (p > LARGE_P) & (p < 1)
    tilt = (p - LARGE_P) / (1 - LARGE_P) - 0.5

    def lean(rows: np.ndarray) -> float:
        return float(tilt[rows].sum() / np.sqrt(max(rows.sum(), 1) / 12))

    return min(-lean(large & high), thresholds.COVARIATE_LOW_WEIGHT * lean(large & ~high))


def _judge_covariate(result: Analysis, leakage: float) -> Outcome:
    name = result.settings.filter
    kind = column_kind(result.data, name)
    if leakage <= thresholds.COVARIATE_LEAN and kind != "labels":
        return Outcome(
            "passed",
            f"Among the large p-values, nothing shows that {quoted(name)} comes from the test.",
            "That is no proof: a weak link would go unseen.",
        )
    usual = not is_matrix(result) and role_of(name) in (Role.ABUNDANCE, Role.FREQUENCY, Role.SIZE)
    method = "bh" if result.method.needs == "covariate" else result.method.name
    return Outcome(
        objection(not usual),
        f"{quoted(name)} seems to be made from the test itself: it favours small p-values even "
        "among true nulls.",
        "Filter on something that ignores the groups, or on nothing.",
        Remedy("Remove the filter", {"theta": 0.0, "method": method}),
    )


COVARIATE = Check(
    "covariate",
    "The filter's covariate",
    "p-values-by-stratum",
    lambda result: result.uses_filter and is_column(result.data, result.settings.filter),
    _leakage,
    _judge_covariate,
    Stage.RELABEL,
    of_p_values=False,
)

_ON_TRUST = Outcome(
    "unchecked",
    "The test behind these p-values is taken on trust: a table cannot show batches, repeated "
    "subjects or unequal variances.",
    "Load the matrix and its sample sheet to check those.",
)
DESIGN = Check(
    "design",
    "The test and its design",
    "histogram",
    lambda result: not is_matrix(result),
    lambda result, progress: _ON_TRUST,
    lambda result, outcome: outcome,
)
