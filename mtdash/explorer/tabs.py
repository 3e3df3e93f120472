"""The explorer's tabs: which suit the data, and those that hold plots."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets

from mtdash.analysis import reruns
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import PValues
from mtdash.data.asking import has_several_questions
from mtdash.explorer.rules_tab import takes_rules
from mtdash.plots.gallery import plots_for
from mtdash.widgets.controls import button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.scheduler import SLOW_WORK_DELAY, Job
from mtdash.widgets.surface import Surface
from mtdash.widgets.table_columns import is_list

# A tab's name in links → its title.
TABS = {
    "filtering": "Filtering",
    "rules": "Rules",
    "compare": "Compare",
    "fold-change": "Fold change",
    "contrasts": "Contrasts",
    "genome": "Genome",
    "pi0": "π0 and q",
    "methods": "Methods",
    "validity": "Validity",
    "table": "Table",
}
WITH_LABELS = ("Fold change", "Genome")


def titles_for(result: CheckedAnalysis) -> tuple[str, ...]:
    rules = takes_rules(result)
    suits = {"Validity": True, "Table": True, "Rules": rules, "Compare": rules}
    suits["Contrasts"] = has_several_questions(result.data)
    return tuple(x for x in TABS.values() if (suits[x] if x in suits else plots_for(x, result)))


def opening_title(result: CheckedAnalysis) -> str:
    data = result.data
    if is_list(data):
        return "Table"
    is_scan = isinstance(data, PValues) and data.coordinates is not None
    wanted = ["Genome"] * is_scan + ["Filtering", "Fold change", "π0 and q", "Table"]
    return next(title for title in wanted if title in titles_for(result))


class PlotsTab(ipywidgets.Box):
    """Those plots of one tab that suit the result. `handlers` go to the `Surface`."""

    def __init__(self, page: Page, title: str, **handlers: Callable[[Any], None]) -> None:
        super().__init__()
        self.add_class("mt-column")
        self._page, self._title, self._handlers = page, title, handlers
        self._surfaces: dict[tuple[type, ...], Surface] = {}
        self._surface: Surface | None = None
        self._below: list[ipywidgets.Widget] = []

    def fit(self, result: CheckedAnalysis) -> bool:
        """Take the plots that suit `result`. True if they are others, yet to be prepared."""
        kinds = plots_for(self._title, result)
        if not kinds:
            return False
        if kinds not in self._surfaces:
            plots = [kind() for kind in kinds]
            self._surfaces[kinds] = Surface(self._page, plots, columns=None, **self._handlers)
        before, self._surface = self._surface, self._surfaces[kinds]
        self.children = (self._surface, *self._below)
        return before is not self._surface

    def prepare(self, result: CheckedAnalysis) -> None:
        if self._surface is not None:
            self._surface.prepare(result)

    def show(self, result: CheckedAnalysis, **emphasis: Any) -> None:
        if self._surface is not None:
            self._surface.show(result, **emphasis)


class MethodsTab(PlotsTab):
    """It runs the slow methods in the background, with a progress bar of its own."""

    def __init__(self, page: Page, title: str, **handlers: Callable[[Any], None]) -> None:
        super().__init__(page, title, **handlers)
        self._jobs = Jobs(page)
        self._started: CheckedAnalysis | None = None
        self._sentence = html_box("mt-evidence-text")
        self._again = button(page, "Run the slow methods", "mt-run-evidence", self._start)
        self._below = [box("mt-evidence", [self._sentence, self._again, self._jobs])]

    def show(self, result: CheckedAnalysis, **emphasis: Any) -> None:
        self._result, self._emphasis = result, emphasis
        self._draw()
        if reruns.slow_methods_known(result):
            self.pause()
        elif self._started is not result:
            self._start()

    def pause(self) -> None:
        self._started = None
        self._jobs.cancel()
        set_visible(self._again, False)

    def _start(self) -> None:
        result = self._started = self._result

        def work(job: Job) -> None:
            reruns.run_slow_methods(result, progress=job)

        set_visible(self._again, False)
        offer = partial(set_visible, self._again, True)
        self._jobs.start(
            "Running the slow methods",
            work,
            lambda _: self._draw(),
            on_stop=offer,
            delay=SLOW_WORK_DELAY,
        )

    def _draw(self) -> None:
        super().show(self._result, **self._emphasis)
        advice = (
            "FWER methods guard against even one false discovery; FDR methods allow a share of "
            "them. Choose by the error that you can bear, not by the longest bar."
        )
        counts = reruns.method_counts(self._result)
        if counts.get("minp") == 0 and counts.get("maxt"):
            advice += " minP needs many more shuffles than features before it can find any."
        self._sentence.value = advice
