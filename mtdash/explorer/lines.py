"""The lines under the count, as HTML: the bound, the top hits or the selection, and the pin."""

from html import escape
from weakref import WeakKeyDictionary

import numpy as np

from mtdash.analysis import bounds
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.headline import discoveries
from mtdash.analysis.memo import Memo
from mtdash.analysis.searching import Found
from mtdash.data import Data
from mtdash.explorer.pin import Pin
from mtdash.plots.style import shortened
from mtdash.plots.words import names_of
from mtdash.stats.arrays import Ints
from mtdash.widgets.summary import action

BOUND_NOTE = f"The least number of real effects holds for any θ and set. {bounds.FIXED_IN_ADVANCE}"
_LINE_CHARACTERS = 96
_MOST_NAMES = 8
_MOST_UNKNOWN = 12
_names: WeakKeyDictionary[Data, Memo[str]] = WeakKeyDictionary()  # a drag seldom changes them


def smallest_p(result: CheckedAnalysis, rows: Ints, most: int) -> Ints:
    p = result.scores.p_value[rows]
    places = np.argpartition(p, most)[:most] if len(p) > most else np.arange(len(p))
    return rows[places[np.lexsort((rows[places], p[places]))]]


def foremost(result: CheckedAnalysis, found: Found, most: int) -> Ints:
    """The rows that bear the very name searched for, then those with the smallest p."""
    strongest = smallest_p(result, found.rows, most)
    exact = smallest_p(result, found.exact, most)
    return np.concatenate([exact, strongest[~np.isin(strongest, exact)]])[:most]


def bound_text(result: CheckedAnalysis, found: Found | None) -> str | None:
    """None until the bound has been worked out."""
    if not bounds.known(result):
        return None
    if bounds.why_none(result):
        return "No number of real effects can be promised from these p-values."
    sentence = bounds.sentence(result, found.rows if found else None) or ""
    if found:  # it stands under the count of discoveries, where "these" would seem to mean them
        sentence = sentence.replace("these", f"the {len(found.rows):,} selected")
    claim, proviso, _ = sentence.partition(", however you chose")
    needless = not (found or result.has_filter)
    return f"{claim}." if proviso and (needless or len(sentence) > _LINE_CHARACTERS) else sentence


def bound_line(text: str | None) -> str:
    text = "<span>Counting the real effects…</span>" if text is None else escape(text)
    return f'<p class="mt-line mt-bound" title="{escape(BOUND_NOTE)}">{text}</p>'


def names_line(result: CheckedAnalysis, found: Found | None) -> str:
    if found is not None:
        rows, room = foremost(result, found, _MOST_NAMES), 34
        title = f"{len(found.rows):,} selected"
        ways = [("list", "List"), ("export", "Export CSV")] * bool(len(rows)) + [("clear", "Clear")]
    elif result.n_rejected:
        rows, room, title = result.strongest_rows(_MOST_NAMES), 52, "Top hits"
        ways = [("rejected", "List all")]
    else:
        rows, room, title, ways = result.selection.ranking.rows[:_MOST_NAMES], 52, "Smallest p", []
    known = _names.get(result.data) or _names.setdefault(result.data, Memo(2))
    names = known.get((rows.tobytes(), room), lambda: _name_links(result, rows, room))
    links = "".join(
        action(name, text, f"mt-{name}-selected" * bool(found) + " mt-aside" * (place == 0))
        for place, (name, text) in enumerate(ways)
    )
    return f'<p class="mt-line mt-names"><span>{title}:</span>{names or "none found"}{links}</p>'


def _name_links(result: CheckedAnalysis, rows: Ints, room: int) -> str:
    """As many as fit in `room` characters."""
    links = ""
    for row, name in zip(rows.tolist(), names_of(result, rows), strict=True):
        short = shortened(name, 22, tail=8)
        room -= len(short) + 1
        if room < 0:
            break
        links += action(f"mark-{row}", short, "mt-name", tooltip=f"Mark {name}")
    return links


def unknown_line(found: Found | None) -> str:
    """Only for a list of which a part was found: a half-typed word must not move the plots."""
    if found is None or not found.unknown or not len(found.rows):
        return ""
    names = found.unknown
    listed = ", ".join(shortened(name, 40) for name in names[:_MOST_UNKNOWN])
    more = len(names) - _MOST_UNKNOWN
    text = escape(f"Not found: {listed}{f' and {more:,} more' * (more > 0)}.")
    copy = action("unknown", "Copy these", "mt-aside") * (len(names) > 1)
    return f'<p class="mt-line mt-wide mt-unknown" role="status"><span>{text}</span>{copy}</p>'


def pin_line(result: CheckedAnalysis, pin: Pin | None) -> str:
    if pin is None:
        return ""
    gained, lost = pin.gained_and_lost(result)
    facts = shortened(", ".join(pin.differences(result)), 72)
    text = f"Pinned: {discoveries(len(pin.discoveries.rows))}{f' ({facts})' * bool(facts)}."
    if facts or gained or lost:
        rest = (
            f"Since then: {action('gained', f'{gained:,} gained', 'mt-gained')}"
            f"{action('lost', f'{lost:,} lost', 'mt-lost')}"
            f"{action('back', 'Back to the pin', 'mt-aside')}{action('unpin', 'Unpin')}"
        )
    else:
        rest = "Change a setting to see what it gains and loses."
        rest += action("unpin", "Unpin", "mt-aside")
    return f'<p class="mt-line mt-wide mt-pinned"><span>{escape(text)}</span>{rest}</p>'
