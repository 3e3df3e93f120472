"""The card that takes a second file, whose columns then serve as a filter or in a rule."""

from collections.abc import Callable

import ipywidgets

from mtdash.data import Data
from mtdash.data.own_columns import without_own_columns
from mtdash.model import Model
from mtdash.widgets.controls import button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.upload import Upload, UploadedFile

_LARGEST = 200_000_000
_ABOUT = (
    "<b>Filter on a column of your own</b><p>Give a table with the features' IDs and a number "
    "for each, such as gene length. It must not come from comparing these groups.</p>"
)


class OwnColumn(ipywidgets.Box):
    """`on_joined` gets the data with the file's columns, in place of any earlier file's."""

    def __init__(self, page: Page, model: Model, on_joined: Callable[[Data], object]) -> None:
        self._model, self._on_joined, self._jobs = model, on_joined, Jobs(page)
        drop = Upload(page.guard(self._read), label="Drop the table here", max_bytes=_LARGEST)
        close = button(page, "Close", "mt-own-close", lambda: set_visible(self, False))
        parts = [html_box("mt-advice-text", _ABOUT), drop.add_class("mt-own-file")]
        super().__init__([*parts, box("mt-row", [close, self._jobs])])
        self.add_class("mt-own-column").add_class("mt-card")

    def _read(self, files: list[UploadedFile]) -> None:
        from mtdash.io.own_columns import with_annotations

        data = self._model.data

        def work(_job: object) -> Data:
            with files[0] as file:
                return with_annotations(without_own_columns(data), file)

        def done(joined: Data) -> None:
            set_visible(self, False)
            if self._model.data is data:
                self._on_joined(joined)

        self._jobs.start("Reading…", work, done)
