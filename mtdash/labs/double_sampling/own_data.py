"""The double-sampling lab's controls for a user's own matrix and sample sheet."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from typing import Any

import ipywidgets

from mtdash.analysis.memo import lazy
from mtdash.data.grouping import levels_of
from mtdash.data.scales import TRANSFORMS
from mtdash.io.frames import MatrixAndSheet, read_matrix_and_sheet
from mtdash.labs.double_sampling.cohort_files import cohort_from, likely_columns, other_columns
from mtdash.labs.double_sampling.comparison import Cohort
from mtdash.widgets.controls import ChoiceControl
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.upload import Upload, UploadedFile

HELP = """
<p>Open two files, on the left. The <b>matrix</b> has a row for each feature and a column for each
measured sample. The <b>sample sheet</b> has a row for every sample, measured or not, with its
group and its covariate:</p>
<table><tr><th>sample</th><th>group</th><th>pH</th><td></td></tr>
<tr><td>pig1</td><td>firm</td><td>5.9</td><td>a column of the matrix</td></tr>
<tr><td>pig2</td><td>soft</td><td>5.5</td><td>a column of the matrix</td></tr>
<tr><td>pig3</td><td>soft</td><td>5.6</td><td>not measured, so only in the sheet</td></tr></table>
<p>The measured samples must be a random choice from their group. Choose the covariate before you
look at the results. A link keeps the settings, never the files.</p>
"""
_ROLES = {"matrix": "Drop the matrix here", "sheet": "Drop the sample sheet here"}
_UNCHOSEN = ""


@dataclass(frozen=True, eq=False)
class Reading:
    """Two files and the choices that make a study of them."""

    files: MatrixAndSheet
    name: str
    group: str | None
    covariate: str | None
    levels: tuple[str, ...] | None = None
    transform: str | None = None

    @lazy
    def cohort(self) -> Cohort:
        choices = {name: getattr(self, name) for name in ("group", "covariate", "transform")}
        return cohort_from(self.files, name=self.name, levels=self.levels, **choices)


class OwnData(ipywidgets.Box):
    def __init__(self, page: Page, on_change: Callable[[], object]) -> None:
        self.reading: Reading | None = None
        self.jobs = Jobs(page)
        self._on_change = on_change
        self._uploads: dict[str, UploadedFile] = {}
        self._names = html_box("mt-hint")
        self._choices = {
            name: ChoiceControl(page, label, f"mt-own-{name}", partial(self._choose, name))
            for name, label in (
                ("group", "Groups"),
                ("covariate", "Covariate"),
                ("transform", "Scale"),
            )
        }
        self._levels = [
            ChoiceControl(page, label, f"mt-own-level{place}", partial(self._choose_level, place))
            for place, label in enumerate(("Compare", "with"))
        ]
        group, *rest = self._choices.values()
        self._options = box("mt-lab-group", [group, *self._levels, *rest])
        set_visible(self._options, False)
        drops = [
            Upload(page.guard(partial(self.receive, role)), label=label).add_class(f"mt-own-{role}")
            for role, label in _ROLES.items()
        ]
        super().__init__([*drops, box("mt-control", [self._names]), self._options])
        self.add_class("mt-lab-group")

    def receive(self, role: str, files: list[UploadedFile]) -> None:
        # A file that is replaced closes itself once no reading needs it.
        uploads = self._uploads = self._uploads | {role: files[0]}
        self._names.value = "<br>".join(
            f"{role.capitalize()}: {escape(uploads[role].name) if role in uploads else 'needed'}"
            for role in _ROLES
        )
        if len(uploads) < len(_ROLES):
            return

        def read(_job: object) -> Reading:
            for file in uploads.values():
                file.seek(0)
            both = read_matrix_and_sheet(uploads["matrix"], uploads["sheet"])
            group, covariate = (_only(names) for names in likely_columns(both))
            return Reading(both, uploads["matrix"].name, group, covariate)

        self.jobs.start("Reading the files", read, self._take, on_stop=self._keep_earlier)

    def _keep_earlier(self) -> None:
        if self.reading is not None:
            self._names.value += "<br><b>Not read. The results are from the earlier files.</b>"

    def _choose(self, name: str, value: Any) -> None:
        assert self.reading is not None
        changes: dict[str, Any] = {name: value or None} | (
            {"levels": None} if name == "group" else {}
        )
        self._take(replace(self.reading, **changes))

    def _choose_level(self, place: int, level: str) -> None:
        assert self.reading is not None
        levels = [choice.value for choice in self._levels]
        if levels[1 - place] == level and self.reading.levels is not None:
            levels = list(reversed(self.reading.levels))
        self._take(replace(self.reading, levels=tuple(levels)))

    def _take(self, reading: Reading) -> None:
        found = [] if reading.group is None else levels_of(reading.files.sheet[reading.group])
        if reading.levels is None and len(found) == 2:
            reading = replace(reading, levels=tuple(found))
        self.reading = reading
        columns = {name: name for name in other_columns(reading.files)}
        for name in ("group", "covariate"):
            chosen = getattr(reading, name) or _UNCHOSEN
            self._choices[name].offer({_UNCHOSEN: "choose…", **columns}, chosen)
        scales = {_UNCHOSEN: "by the values", **{name: name for name in TRANSFORMS}}
        self._choices["transform"].offer(scales, reading.transform or _UNCHOSEN)
        for choice, level in zip(self._levels, reading.levels or [_UNCHOSEN] * 2, strict=True):
            choice.offer({_UNCHOSEN: "choose…", **{name: name for name in found}}, level)
        set_visible(self._options, True)
        self._on_change()


def _only(names: list[str]) -> str | None:
    return names[0] if len(names) == 1 else None
