"""Contrasts side by side as an HTML table: discoveries up and down, and those in common."""

from html import escape
from string import ascii_uppercase as LETTERS

import numpy as np

from mtdash.analysis.contrasts import ContrastResult, SideBySide
from mtdash.data.quoting import without_flags
from mtdash.stats.arrays import Mask
from mtdash.stats.catalog import TESTS
from mtdash.widgets.summary import action

_MARKS = {"valid": "✓", "checking": "…", "unproven": "?", "invalid": "✕"}
_ONE_TEST = {"t", "anova", "paired"}


def rows_in(results: list[ContrastResult], place: int, other: int) -> Mask:
    """The discoveries that two contrasts share; for one with itself, those that it has alone."""
    if place != other:
        return results[place].rejected & results[other].rejected
    others = [each.rejected for at, each in enumerate(results) if at != place]
    return results[place].rejected & ~np.any(others, axis=0)


def table_html(together: SideBySide) -> str:
    results = together.results
    counts = [each.up_and_down() for each in results]
    longest = max([1, *(count for both in counts for count in both or ())])
    titles = ["only here", *(f"also {letter}" for letter in LETTERS[: len(results)])]
    overlaps = "".join(f'<th class="mt-overlap">{title}</th>' for title in titles)
    several = len(results) > 1
    rows = [
        "<tr><td></td><th>Question</th><th>▼ down</th><th>▲ up</th><th>in all</th>"
        f"{overlaps * several}<th>verdict</th><td></td></tr>"
    ]
    for place, (result, both) in enumerate(zip(results, counts, strict=True)):
        bars = '<td colspan="2" class="mt-no-direction">no direction</td>'
        if both is not None:
            bars = _bar(both[1], longest, "down") + _bar(both[0], longest, "up")
        shared = [_shared(results, place, other) for other in range(len(results))]
        cells = [shared[place], *shared[:place], "", *shared[place + 1 :]]
        overlap = "".join(f'<td class="mt-overlap">{cell}</td>' for cell in cells)
        remove = action(f"remove-{place}", "×", "mt-name", f"Take {LETTERS[place]} away")
        rows.append(
            f"<tr><th>{LETTERS[place]}</th>{_question(together, place)}{bars}"
            f'<td class="mt-total">{np.count_nonzero(result.rejected):,}</td>{overlap * several}'
            f"{_verdict(together, result)}<td>{remove * several}</td></tr>"
        )
    refused = "".join(f"<p>Not shown: {escape(without_flags(x))}</p>" for x in together.refused)
    return f"<table>{''.join(rows)}</table>{refused}"


def _question(together: SideBySide, place: int) -> str:
    result, usual = together.results[place], together.analysis.settings.test
    text, test = result.choice.question, result.analysis.settings.test
    if test != usual and {test, usual} - _ONE_TEST:
        text = f"By {TESTS[str(test)].label}: {text}"
    about = f"{text} The effect is {result.name}." if result.effect is not None else text
    if result.analysis is together.analysis:
        return f'<td class="mt-asked" title="{escape(about)}"><b>{escape(text)}</b></td>'
    link = action(f"ask-{place}", text, "mt-name", f"{about} Click to make it the page's question.")
    return f'<td class="mt-asked">{link}</td>'


def _bar(count: int, longest: int, side: str) -> str:
    return f'<td class="mt-bar mt-{side}" style="--mt-share: {count / longest:.1%}">{count:,}</td>'


def _shared(results: list[ContrastResult], place: int, other: int) -> str:
    if not (count := np.count_nonzero(rows_in(results, place, other))):
        return "0"
    return action(f"list-{place}-{other}", f"{count:,}", "mt-name", "List them")


def _verdict(together: SideBySide, result: ContrastResult) -> str:
    level, reason = together.verdict(result, wait=False)
    said = f"{_MARKS[level]} {level}"
    if level == "valid" and together.analysis.method.controls == "nothing":
        level, said = "unproven", "! uncorrected"
    title = "" if level == "checking" else escape(without_flags(reason))
    return f'<td class="mt-judged mt-is-{level}" title="{title}">{said}</td>'
