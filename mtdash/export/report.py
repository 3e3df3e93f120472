"""One self-contained HTML file with all that is needed to defend an analysis."""

from base64 import b64encode
from concurrent.futures import Executor
from pathlib import Path

import pandas as pd

from mtdash.analysis import bounds
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.checks import CHECKS
from mtdash.analysis.headline import headline
from mtdash.data.quoting import without_flags
from mtdash.export import figures
from mtdash.export.description import provenance
from mtdash.export.paragraph import methods_paragraph
from mtdash.export.tables import annotated
from mtdash.plots.gallery import figures_for
from mtdash.stats.batches import Progress

TOP_ROWS = 15
MOST_ANNOTATIONS = 4
# In the order of the argument: what was found, what the filter did, whether to believe it.
FIGURES = (
    "manhattan",
    "volcano",
    "ma",
    "filter-distribution",
    "discoveries-by-theta",
    "weights",
    "histogram",
    "qq",
    "p-values-removed-and-kept",
    "mock-comparisons",
    "pca",
    "true-at-least",
)
_OF_A_CUT = ("filter-distribution", "discoveries-by-theta", "p-values-removed-and-kept")
_HEADINGS = {"p_value": "p-value", "adjusted_p": "adjusted p", "q_value": "q-value"}
_MARKS = {"passed": "✓ passed", "unchecked": "– not checkable", "advice": "! note"}


def to_report(
    result: CheckedAnalysis,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> bytes:
    from jinja2 import Environment

    report = progress or (lambda share: None)
    result.unfiltered.compute(executor=executor, progress=lambda share: report(share / 10))
    result.run_checks(lambda share: report(0.1 + share / 10))
    bounds.prepare(result, lambda share: report(0.2 + share / 10), executor)
    paragraph, references = methods_paragraph(result)
    # Each sentence stands once, in the first section that has it.
    said = [result.reason]
    warnings = _unsaid(result.warnings, said)
    checks = [
        (CHECKS[name].title, outcome.status, _MARKS.get(outcome.status, "✗ failed"), sentence)
        for name, outcome in result.assessment.checks.items()
        for sentence in _unsaid([outcome.sentence], said) or ["See above."]
    ]
    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        .from_string(source)
        .render(
            result=result,
            headline=headline(result),
            bound=bounds.sentence(result),
            fixed_in_advance=bounds.FIXED_IN_ADVANCE,
            reason=without_flags(result.reason),
            warnings=warnings,
            strongest=_strongest(result),
            figures=_figures(result, lambda share: report(0.3 + 0.7 * share)),
            checks=checks,
            paragraph=paragraph,
            references=references,
            notes=_unsaid(result.notes, [*said, paragraph]),
            provenance=provenance(result),
        )
        .encode()
    )


def _unsaid(sentences: list[str], said: list[str]) -> list[str]:
    new = [sentence for sentence in sentences if not any(sentence in text for text in said)]
    said += new
    return list(map(without_flags, new))


def _figures(result: CheckedAnalysis, progress: Progress) -> list[tuple[str, str, str, bool]]:
    """Topic, caption, PNG and wideness of each figure that suits the data or shows a fault."""
    offered = figures_for(result)
    failed = [CHECKS[name].plot for name, each in result.assessment.checks.items() if each.failed]
    idle = set() if result.selection.keep is not None else set(_OF_A_CUT)
    if not (result.uses_filter and (result.method.learn or result.selection.fold_thetas)):
        idle.add("weights")
    names = dict.fromkeys([*(name for name in FIGURES if name not in idle), *failed])
    kinds = [offered[name] for name in names if name in offered]
    drawn = []
    for number, kind in enumerate(kinds):
        progress(number / len(kinds))
        plot = figures.drawn(kind, result, width="double" if kind.wide else "single", labels=5)
        image = b64encode(plot.to_bytes("png", 260)).decode()
        drawn.append((kind.topic, plot.caption(result), image, kind.wide))
    return drawn


def _strongest(result: CheckedAnalysis) -> list[list[str]]:
    """A header, then a row for each of the top discoveries."""
    table = annotated(result, result.strongest_rows(TOP_ROWS))
    ours = [name for name in ("effect", "p_value", "adjusted_p") if name in result.column_names]
    others = table.iloc[:, len(result.column_names) :]
    words = others.select_dtypes(exclude="number").columns[:MOST_ANNOTATIONS]
    headings = _HEADINGS | {"effect": _effect_heading(result), "filter_value": result.filter_label}
    names = [*words, *ours, *["filter_value"] * result.uses_filter]
    return [
        [str(table.index.name), *(headings.get(name, name) for name in names)],
        *([str(name), *map(_cell, cells)] for name, *cells in table[names].itertuples(name=None)),
    ]


def _effect_heading(result: CheckedAnalysis) -> str:
    return result.contrast or result.data.origin.effect_label or "effect"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.3g}" if abs(value) < 1000 else f"{value:,.0f}"
    return "" if value is None or value is pd.NA else str(value)
