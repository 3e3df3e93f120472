"""What the import panel says about a file, as HTML. Everything from the file is escaped."""

import re
from html import escape

from mtdash.data import Data, Measurements
from mtdash.data.quoting import listed, quoted, without_flags

WELCOME = """<div class="mt-import-welcome">
<h3>A list of p-values</h3>
<p>Paste it above, as a row or a column, to get the adjusted values in the same order.</p>
<h3>A table of results</h3>
<p>With a column of raw p-values, as DESeq2, edgeR, limma, Seurat, MSstats, MAGeCK, MaAsLin, PLINK
and many others write it. Use the whole table, not only its significant rows.</p>
<h3>Or a matrix of measurements or counts</h3>
<p>Your own, or an export of featureCounts, Salmon, MaxQuant, FragPipe, DIA-NN, Spectronaut or
Perseus. Add its sample sheet, or type the groups here.</p>
<h3>In any of these forms</h3>
<p>CSV, TSV or text aligned with spaces, compressed or not; xlsx or xls; Parquet; GCT with CLS;
a GEO series matrix. No other visitor can see your files.</p></div>"""

_OF_RESULTS = re.compile(r"\d (p-value|infinite value)")
_AS_DESEQ2 = (
    "The page starts with no filter, so its count may differ from that of DESeq2's padj. "
    "To filter as DESeq2 does, choose “DESeq2's rule” beside θ."
)


def problem(message: str) -> str:
    return f'<div class="mt-error" role="alert">{escape(without_flags(message))}</div>'


def question(message: str) -> str:
    return f'<p class="mt-import-question" role="status">{escape(without_flags(message))}</p>'


def understood(data: Data, *, withhold: bool = False) -> str:
    """`withhold` leaves out what counts p-values or effects. The result's notes have it all."""
    summary = f"{data.n_features:,} {data.origin.noun}"
    if isinstance(data, Measurements):
        design = data.design_choices.get("design") or listed(data.levels, 6)
        summary = f"A matrix of {summary} × {len(data.samples):,} samples: {design}."
    elif data.origin.is_list:
        summary = f"A list of {data.n_features:,} p-values."
    else:
        natural = data.natural_covariate
        summary = f"Results for {summary}" + (
            f", which can be filtered on {quoted(natural)}." if natural else "."
        )
        if data.n_tests is not None:
            summary += f" The correction counts {data.n_tests:,} tests."
    warnings, notes = (
        [text for text in texts if not (withhold and _OF_RESULTS.search(text))]
        for texts in (data.origin.warnings, data.origin.notes)
    )
    items = [f'<li class="mt-warning">{_sentence(text)}</li>' for text in warnings]
    items += [f"<li>{_sentence(text)}</li>" for text in notes]
    if data.origin.producer == "DESeq2" and not isinstance(data, Measurements):
        items += [f"<li>{escape(_AS_DESEQ2)}</li>"] * (data.natural_covariate is not None)
    return (
        f'<p class="mt-import-summary" role="status">{escape(summary)}</p><ul>{"".join(items)}</ul>'
    )


def _sentence(text: str) -> str:
    return escape(without_flags(text))
