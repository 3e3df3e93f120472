"""The features that the user has picked out, by a search, a pasted list or a drag around points."""

from collections.abc import Callable

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.memo import Memo
from mtdash.analysis.searching import Found, search
from mtdash.explorer.lines import foremost
from mtdash.stats.arrays import Ints
from mtdash.widgets.controls import ChoiceControl
from mtdash.widgets.page import Page
from mtdash.widgets.search_box import SearchBox

MOST_LABELS = 40
_LABELS_IN_A_CROWD = 10
_SELECTED = "selected"
_LABELS: dict[int | str, str] = {n: f"top {n}" if n else "none" for n in (0, 5, 10, 20, 40)}


class Selector:
    """Lay out `box` and `label_choice`. There is one selection: each way replaces the other's."""

    def __init__(self, page: Page, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self.box = SearchBox(page, "Search, or paste a list", self._type)
        self.label_choice = ChoiceControl(page, "Labels", "mt-labels", self._choose_labels)
        self._wanted: str | Found | None = None
        self._searches: Memo[Found] = Memo(2)
        self.n_labels: int | None = None  # until the user chooses
        self._label_selected = True

    def found(self, result: CheckedAnalysis) -> Found | None:
        """The first call for a search can be slow."""
        wanted = self._wanted
        if isinstance(wanted, str):
            return self._searches.get((result.data, wanted), lambda: search(result, wanted))
        return wanted

    def labels(self, result: CheckedAnalysis) -> int | Ints:
        """How many top hits to name in a plot, or which rows."""
        found = self.found(result)
        if found is None or not self._label_selected:
            return self._count(result)
        crowded = len(found.rows) > MOST_LABELS
        return foremost(result, found, _LABELS_IN_A_CROWD if crowded else MOST_LABELS)

    def show(self, result: CheckedAnalysis) -> None:
        found = self.found(result)
        if found is None:
            self.label_choice.offer(_LABELS, self._count(result))
        else:
            chosen = _SELECTED if self._label_selected else self._count(result)
            self.label_choice.offer(_LABELS | {_SELECTED: _SELECTED}, chosen)

    def select(self, rows: Ints) -> None:
        self.forget()
        self._want(Found(rows) if len(rows) else None)

    def forget(self) -> None:
        self.box.clear()
        self._wanted, self._searches = None, Memo(2)

    def _count(self, result: CheckedAnalysis) -> int:
        if self.n_labels is not None:
            return self.n_labels
        simulated = result.data.origin.design is not None  # its names mean nothing
        return 5 if result.n_rejected and not simulated else 0

    def _type(self, text: str) -> None:
        self._want(text.strip() or None)

    def _want(self, wanted: str | Found | None) -> None:
        self._wanted, self._label_selected = wanted, True
        self._on_change()

    def _choose_labels(self, choice: int | str) -> None:
        self._label_selected = choice == _SELECTED
        if isinstance(choice, int):
            self.n_labels = choice
        self._on_change()
