"""The explorer's lower part: the tabs that suit the data, and the tools beside their titles."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.searching import Found
from mtdash.data import Data
from mtdash.explorer import tabs
from mtdash.explorer.rules_tab import RulesTab
from mtdash.explorer.selecting import Selector
from mtdash.model import Model
from mtdash.stats.arrays import Ints
from mtdash.widgets.page import Page, box, set_visible
from mtdash.widgets.table import ResultTable
from mtdash.widgets.table_columns import is_list
from mtdash.widgets.tabs import Tabs

_ROOM_FOR_TABS = 8  # beside the tools, in a window of 1,280 pixels


class Views(ipywidgets.Box):
    """`refresh` asks the page to `prepare` and `show` it again."""

    def __init__(
        self,
        page: Page,
        model: Model,
        refresh: Callable[[], object],
        on_mark: Callable[[int | None], None],
        on_export: Callable[[Ints], object],
        on_design: Callable[[Data], object],
    ) -> None:
        super().__init__()
        self.add_class("mt-views")
        self.selector = Selector(page, refresh)
        self._tools = box("mt-view-tools", [self.selector.label_choice, self.selector.box])
        self._page, self._model, self._refresh = page, model, refresh
        self._on_mark, self._on_export, self._on_design = on_mark, on_export, on_design
        self._made: dict[str, Any] = {}
        self._tabs: Tabs | None = None
        self._view: Any = None
        self._wanted: str | None = None  # a tab to open with the next result; "" for the usual one
        self._table_query: dict[str, Any] = {}

    @property
    def title(self) -> str:
        assert self._tabs is not None
        return self._tabs.title

    def turn_to(self, title: str | None = None) -> None:
        """With the next result. By default, the tab that suits it."""
        self._wanted = title or ""

    def list_rows(self, subset: str) -> None:
        self._table_query["subset"] = subset
        self.turn_to("Table")

    def forget_data(self) -> None:
        self.selector.forget()
        if table := self._made.get("Table"):
            table.begin(in_input_order=is_list(self._model.data))

    def fit(self, result: CheckedAnalysis) -> bool:
        """Take the tabs and plots that suit `result`. True if that calls for a new `prepare`."""
        self._result = result
        if self._tabs is None or not self._page.dragging:
            self._fit_tabs(result)
        return self._fit_view()

    def prepare(self, result: CheckedAnalysis, pinned: Found | None) -> None:
        view, found = self._view, self.selector.found(result)
        if isinstance(view, ResultTable):
            view.ask(within=found, against=pinned)
        view.prepare(result)

    def show(self, result: CheckedAnalysis, marked: int | None) -> None:
        found, labelled = self.selector.found(result), self.title in tabs.WITH_LABELS
        self.selector.show(result)
        set_visible(self.selector.label_choice, labelled)
        self._view.show(
            result,
            marked=marked,
            highlighted=found and found.rows,
            labels=self.selector.labels(result) if labelled else 0,
        )

    def _fit_tabs(self, result: CheckedAnalysis) -> None:
        titles = tabs.titles_for(result)
        title = self._tabs and self.title if self._wanted is None else self._wanted
        if title not in titles:
            title = tabs.opening_title(result)
        self._wanted = None
        (self.add_class if len(titles) > _ROOM_FOR_TABS else self.remove_class)("mt-many-tabs")
        if self._tabs is not None and tuple(self._tabs.titles) == titles:
            self._tabs.open_tab(title, quietly=True)
            return
        # A Tab whose children change can lose its place in the browser, so it is made anew.
        makers = {each: partial(self._view_of, each) for each in titles}
        old, self._tabs = self._tabs, Tabs(self._page, makers, self._switched, title)
        self.children = [self._tools, self._tabs]
        if old is not None:
            old.close()

    def _fit_view(self) -> bool:
        before, self._view = self._view, self._view_of(self.title)
        if before is not self._view and hasattr(before, "pause"):
            before.pause()
        changed = isinstance(self._view, tabs.PlotsTab) and self._view.fit(self._result)
        if isinstance(self._view, ResultTable) and self._table_query:
            self._view.ask(**self._table_query)
            self._table_query, changed = {}, True
        return changed or before is not self._view

    def _list_selection(self, rows: Ints) -> None:
        self.list_rows("all")
        self.selector.select(rows)

    def _switched(self) -> None:
        self._fit_view()
        self._refresh()

    def _view_of(self, title: str) -> Any:
        if title not in self._made:
            self._made[title] = self._make(title)
        return self._made[title]

    def _make(self, title: str) -> ipywidgets.DOMWidget:
        page = self._page
        if title == "Table":
            table = ResultTable(page, self._refresh, self._on_mark, self._on_export)
            table.begin(in_input_order=is_list(self._model.data))
            return table
        if title == "Rules":
            return RulesTab(page, self._model)
        if title == "Validity":
            from mtdash.explorer.validity_tab import ValidityTab

            return ValidityTab(page, self._model)
        if title == "Compare":
            from mtdash.explorer.compare_tab import CompareTab

            return CompareTab(page, self._model, self._list_selection)
        if title == "Contrasts":
            from mtdash.explorer.contrasts_tab import ContrastsTab

            handlers = self._on_design, self._list_selection, self._on_mark
            return ContrastsTab(page, self._model, *handlers)
        kind = tabs.MethodsTab if title == "Methods" else tabs.PlotsTab
        on_click, on_select = page.guard(self._on_mark), page.guard(self.selector.select)
        return kind(page, title, on_click=on_click, on_select=on_select)
