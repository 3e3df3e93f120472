"""The result in words and numbers: headline, verdict, tiles and notes."""

import re
from collections.abc import Callable, Sequence
from html import escape

import anywidget
import ipywidgets
import traitlets

from mtdash.analysis.analysis import Outcomes
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.headline import headline
from mtdash.analysis.notes import Assessment
from mtdash.data.quoting import without_flags
from mtdash.plots.style import STATE_WORDS
from mtdash.widgets.assets import asset
from mtdash.widgets.page import html_box
from mtdash.widgets.scheduler import Scheduler

_VERDICT_MARKS = {"valid": "✓", "unproven": "?", "invalid": "✕"}
_CARD_CHARACTERS = 270
_SENTENCE_END = re.compile(r"(?<=[.?!])(?<!\bal\.)(?<!\bFig\.)\s+(?=[A-Z“])")
SEE_CHECKS = "checks"


class SummaryView(anywidget.AnyWidget):
    """HTML that we wrote, shown together with the next frame of plots. Set it before that.

    A click on an `action` in it calls `on_action(name)`.
    """

    _esm = asset("morph.js", "numbers.js")
    value = traitlets.Unicode().tag(sync=True)

    def __init__(
        self, on_action: Callable[[str], object] | None = None, css_class: str = "mt-numbers"
    ) -> None:
        super().__init__()
        self.add_class(css_class)
        if on_action is not None:
            self.on_msg(lambda _widget, message, _buffers: on_action(str(message.get("action"))))


class Summary(ipywidgets.Box):
    """A move of the controls never changes its height, so that the plots below hold still."""

    def __init__(self, on_action: Callable[[str], object] | None = None) -> None:
        self._numbers = SummaryView(on_action)
        self._links = on_action is not None
        # Apart from the numbers, so that an open list stays open while a slider moves.
        self._notes, self._notes_update = html_box("mt-notes"), Scheduler()
        super().__init__([self._numbers, self._notes])
        self.add_class("mt-summary")

    def show(
        self,
        result: CheckedAnalysis,
        *,
        lines: str = "",
        remarks: Sequence[str] = (),
        checks_failed: bool = False,
        judged: Assessment | None = None,
    ) -> None:
        """`lines` is HTML for below the count, and `remarks` join the notes."""
        judged = judged or result.assessment_so_far
        look, badge, text = _verdict(result, judged, checks_failed)
        link = action(SEE_CHECKS, "See the checks") * (self._links and look != "checking")
        self._numbers.value = (
            f'<p class="mt-headline" role="status">{escape(headline(result, judged.verdict))}</p>'
            f'<div class="mt-verdict mt-{look}"><b role="status">{badge}</b> {link}'
            f'<p tabindex="0">{escape(text)}</p></div>'
            f'<div class="mt-tiles" data-badge="{badge.partition(":")[0]}">'
            f"{_tiles(result, judged)}</div>{lines}"
        )

        def write_notes() -> None:
            self._notes.value = notes_html(judged.warnings, [*judged.remarks, *remarks])

        self._notes_update.on_loop(write_notes)


def action(name: str, text: str, css_class: str = "", tooltip: str = "") -> str:
    """A button that looks like a link, for `SummaryView`."""
    title = f' title="{escape(tooltip)}"' if tooltip else ""
    return (
        f'<button type="button" class="mt-action {css_class}" data-action="{name}"{title}>'
        f"{escape(text)}</button>"
    )


def whole_sentences(text: str, room: int) -> str:
    """As many as fit, and the first in any case."""
    kept, *others = _SENTENCE_END.split(text)
    for sentence in others:
        if len(kept) + len(sentence) >= room:
            break
        kept += f" {sentence}"
    return kept


def _verdict(result: CheckedAnalysis, judged: Assessment, failed: bool) -> tuple[str, str, str]:
    """The card's look, its badge and its text."""
    look, text = judged.verdict, judged.reason
    words = f"{_VERDICT_MARKS[look]} {look}"
    if judged.pending and look != "invalid":
        if failed:
            look, words, text = "unproven", "? not checked", "The checks could not be run."
        else:
            text = "" if look == "valid" else text
            look, words = "checking", "… checking"
    elif look == "valid" and result.method.controls == "nothing":
        look, words = "unproven", "! uncorrected"  # a green tick would promise too much
    elif look == "valid" and not (result.uses_filter or result.kept.rules):
        words += ": no filter"
    if judged.verdict == "valid" and judged.warnings and not failed:
        text = f"Warning: {judged.warnings[0]}"
        for warning in judged.warnings[1:]:
            if len(longer := f"{text} Also: {warning}") <= _CARD_CHARACTERS:
                text = longer
    text = text or "The checks on these data run once the controls are still."
    return look, words, whole_sentences(without_flags(text), _CARD_CHARACTERS)


def notes_html(warnings: Sequence[str], remarks: Sequence[str]) -> str:
    items = "".join(
        f'<li class="mt-warning"><b>Warning.</b> {escape(without_flags(note))}</li>'
        for note in warnings
    )
    items += "".join(f"<li>{escape(without_flags(note))}</li>" for note in remarks)
    if warnings:
        count = f"{len(warnings)} warning{'s' * (len(warnings) > 1)}"
        lead = f'<summary><b class="mt-warning">{count}</b> and what was assumed</summary>'
    else:
        lead = "<summary>What was assumed</summary>"
    return f'<details>{lead}<ul tabindex="0">{items}</ul></details>'


def tile(value: str, label: str, css_class: str = "", tooltip: str = "") -> str:
    return (
        f'<div class="mt-tile" title="{tooltip}"><b class="{css_class}">{value}</b>'
        f"<span>{label}</span></div>"
    )


def outcome_table(outcomes: Outcomes) -> str:
    u, v, s, t = (f"{count:,}" for count in outcomes)
    return (
        '<table class="mt-outcomes"><tr><td></td><th>true null</th><th>real effect</th></tr>'
        f"<tr><th>the rest</th><td>U = {u}</td><td>T = {t}</td></tr>"
        f"<tr><th>discoveries</th><td>V = {v}</td><td>S = {s}</td></tr></table>"
    )


def _tiles(result: CheckedAnalysis, judged: Assessment) -> str:
    found, outcomes = result.n_rejected, result.outcomes
    name = STATE_WORDS["rejected"] if found == 1 else "discoveries"
    tiles = [tile(f"{found:,}", name, "mt-rejections")]
    if outcomes is None:
        rest, removed = result.n_tested - found, result.n_filtered
        tiles += [tile(f"{rest:,}", STATE_WORDS["not rejected"], "mt-not-significant")]
        if result.has_filter or result.kept.rules:
            tiles += [tile(f"{removed:,}", STATE_WORDS["filtered"], "mt-filtered-out")]
        if missing := result.n_missing:
            tiles += [tile(f"{missing:,}", STATE_WORDS["missing"], "mt-no-p-value")]
    pi0, how, at_most = f"{result.pi0:.3f}", "Estimated among the tested", ""
    selection = result.selection
    if not selection.ranking.n_absent and selection.pi0_estimate(result.settings.lambda_).fallback:
        pi0, how, at_most = (
            "unknown",
            "Too few large p-values to tell, so 1 is used",
            "≤ " * bool(found),
        )
    expected = f"{at_most}{result.expected_false:,.1f}"
    tiles += [
        tile(pi0, "π0, share null", "mt-pi0", how),
        tile(
            "unknown" if judged.verdict == "invalid" else expected,
            "expected false",
            "mt-expected-false",
            "π0 × tests × the largest p-value of a discovery",
        ),
    ]
    if outcomes is not None:
        share = f"{outcomes.false_discovery_proportion:.1%}"
        tiles += [tile(share, "truly false, V/R", "mt-fdp", "The false discovery proportion")]
        tiles += [outcome_table(outcomes)]
    return "".join(tiles)
