"""The result table. Only the page in view is ever sent to the browser."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import anywidget
import numpy as np
import traitlets

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.listing import INPUT_ORDER, Column, Lister, Query
from mtdash.analysis.searching import Found
from mtdash.stats.arrays import Ints
from mtdash.widgets import table_columns
from mtdash.widgets.assets import asset
from mtdash.widgets.page import Page

PAGE_SIZE = 15
_SUBSETS = ("all", "rejected", "gained", "lost")


class ResultTable(anywidget.AnyWidget):
    """`on_query` asks the page to `prepare` and `show` it again.

    `on_export` gets the rows that are listed, in their order.
    """

    _esm = asset("morph.js", "table.js")
    view = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        page: Page,
        on_query: Callable[[], object],
        on_click: Callable[[int], object],
        on_export: Callable[[Ints], object],
    ) -> None:
        super().__init__()
        self._lister, self._query, self._page_number = Lister(), Query(), 0
        self._page, self._on_query = page, on_query
        self._on_click, self._on_export = on_click, on_export
        self._marked: int | None = None
        self._wanted: dict[Column, bool] = {}  # the columns that the user has shown or hidden
        self._listed: tuple[CheckedAnalysis, Ints] | None = None
        self.on_msg(page.guard(self._on_message))

    def begin(self, *, in_input_order: bool) -> None:
        """For new data."""
        self._query = Query(sort=INPUT_ORDER if in_input_order else "p_value")
        self._page_number, self._wanted = 0, {}

    def ask(self, **changes: Any) -> None:
        """Change fields of the `Query`."""
        if (query := replace(self._query, **changes)) != self._query:
            self._query, self._page_number = query, 0

    def prepare(self, result: CheckedAnalysis) -> None:
        query = self._query_for(result)
        self._lister.subsets(result, query)
        self._lister.rows(result, query)
        for name in result.column_names:
            result.column(name)

    def show(self, result: CheckedAnalysis, *, marked: int | None = None, **_: object) -> None:
        query = self._query_for(result)
        rows = self._lister.rows(result, query)
        self._listed = result, rows
        if marked != self._marked and (places := np.flatnonzero(rows == marked)).size:
            self._page_number = int(places[0]) // PAGE_SIZE
        self._marked = marked
        last_page = max(len(rows) - 1, 0) // PAGE_SIZE
        self._page_number = min(max(self._page_number, 0), last_page)
        start = self._page_number * PAGE_SIZE
        in_view = rows[start : start + PAGE_SIZE]
        masks = self._lister.subsets(result, query)
        columns = table_columns.columns(result, self._wanted, query.within)
        cells = [table_columns.cells(result, each.key, in_view) for each in columns if each.shown]
        self.view = {
            "columns": [each._asdict() for each in columns],
            "rows": list(zip(in_view.tolist(), *cells, strict=True)),
            "states": result.column("status")[in_view].tolist(),
            "subsets": [
                (name, f"{label} ({np.count_nonzero(masks[name]):,})")
                for name, label in _subset_labels(result, query.within, query.against).items()
            ],
            "place": f"{start + 1:,}–{start + len(in_view):,} of {len(rows):,}"
            if len(rows)
            else "No rows match",
            "page": self._page_number,
            "lastPage": last_page,
            "marked": marked,
            "subset": query.subset,
            "sort": query.sort,
            "descending": query.descending,
            "isList": table_columns.is_list(result.data),
        }

    def _query_for(self, result: CheckedAnalysis) -> Query:
        query = self._query
        if query.sort not in (INPUT_ORDER, *table_columns.keys(result)):
            query = replace(query, sort="p_value", descending=False)
        if query.subset not in _subset_labels(result, query.within, query.against):
            query = replace(query, subset="all")
        return query

    def _on_message(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        match message:
            case {"click": int(row)}:
                self._on_click(row)
                return
            case {"take": str(what)} if self._listed is not None:
                self._take(what, *self._listed)
                return
            case {"page": int(number)}:
                self._page_number = number
            case {"subset": str(name)} if name in _SUBSETS:
                self.ask(subset=name)
            case {"column": str() | int() as key, "shown": bool(shown)}:
                self._wanted[key] = shown
            case {"sort": str() | int() as key}:
                if key == self._query.sort and self._query.descending:
                    self.ask(sort=INPUT_ORDER, descending=False)
                else:
                    self.ask(sort=key, descending=key == self._query.sort)
        self._on_query()

    def _take(self, what: str, result: CheckedAnalysis, rows: Ints) -> None:
        if what == "file":
            self._on_export(rows)
        elif what == "names":
            self._page.copy("\n".join(map(str, result.data.features[rows])))
        elif what == "adjusted":
            # Never sorted or narrowed: they are pasted beside the values that they came from.
            adjusted = result.column("adjusted_p").tolist()
            self._page.copy("\n".join(f"{p:.15g}".replace("nan", "NA") for p in adjusted))


def _subset_labels(
    result: CheckedAnalysis, within: Found | None, pin: Found | None
) -> dict[str, str]:
    labels = {"all": "Selected" if within else "All", "rejected": "Discoveries"}
    if pin:
        return labels | {"gained": "Gained since the pin", "lost": "Lost since the pin"}
    if result.has_filter:
        return labels | {"gained": "Gained by the filter", "lost": "Lost to the filter"}
    return labels
