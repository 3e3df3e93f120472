"""What an analyst takes away: a figure, the methods paragraph, tables and settings."""

from base64 import b64encode
from collections.abc import Callable
from functools import partial
from html import escape
from typing import IO, Any, Protocol

import ipywidgets

from mtdash.analysis import bounds
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.chosen import Chosen
from mtdash.export import figures, saved, tables
from mtdash.export.files import drafted
from mtdash.export.paragraph import methods_text
from mtdash.export.record import Record
from mtdash.export.report import to_report
from mtdash.export.script import to_script
from mtdash.plots.gallery import figures_for
from mtdash.stats.arrays import Ints
from mtdash.widgets.assets import asset
from mtdash.widgets.controls import ChoiceControl, button
from mtdash.widgets.jobs import Jobs
from mtdash.widgets.page import Page, box, html_box, set_visible
from mtdash.widgets.scheduler import Job
from mtdash.widgets.upload import Upload, UploadedFile

PREVIEW_DPI = {"single": 260, "double": 150}
_WIDTHS = {"single": "One column", "double": "Two columns"}
_CHOSEN = "chosen"


class Exportable(Protocol):
    """What the panel needs of the explorer."""

    @property
    def marked(self) -> int | None: ...

    @property
    def selected(self) -> Ints | None: ...

    @property
    def labels(self) -> int | Ints: ...

    @property
    def n_labels(self) -> int | None: ...

    @property
    def shown(self) -> CheckedAnalysis: ...

    def declare(self) -> None: ...

    def saved(self) -> Record: ...

    def restore(self, record: Record) -> None: ...


class ExportPanel(ipywidgets.Box):
    def __init__(self, page: Page, app: Exportable) -> None:
        self._page, self._app = page, app
        self._downloads, self._writing, self._drawing = Jobs(page), Jobs(page), Jobs(page)
        self._methods = ""
        self._n_labels_followed: int | None = None
        title = html_box("mt-export-title", f"<style>{asset('export.css')}</style><h2>Export</h2>")
        close = button(page, "Close", "mt-export-close", lambda: set_visible(self, False))
        halves = [self._figure_half(), self._text_half()]
        super().__init__(
            [box("mt-export-top", [title, self._downloads, close]), box("mt-export-halves", halves)]
        )
        self.add_class("mt-card").add_class("mt-export")

    def offer_figures(self) -> None:
        """Follow the result on show."""
        app = self._app
        self._kinds = figures_for(app.shown, app.marked)
        topics = {name: kind.topic for name, kind in self._kinds.items()}
        chosen = self._figure.value
        self._figure.offer(topics, chosen if chosen in topics else next(iter(topics)))
        labels: dict[int | str, str] = {0: "None", **{n: f"Top {n}" for n in (5, 10, 20, 40)}}
        label = self._labels.value if self._labels.value in labels else 10
        if app.n_labels != self._n_labels_followed:
            label = self._n_labels_followed = app.n_labels
        if not isinstance(app.labels, int):
            labels[_CHOSEN], label = f"The {len(app.labels):,} chosen", _CHOSEN
        self._labels.offer(labels, label)
        set_visible(self._selected, app.selected is not None)
        set_visible(self._declare, app.shown.by_hand and app.shown.chosen == Chosen.BY_HAND)
        self._write_methods()
        if chosen in topics:
            self._draw_preview()
        else:
            self._choose_figure(self._figure.value)

    def _choose_figure(self, name: str) -> None:
        self._width.show("double" if self._kinds[name].wide else "single")
        self._draw_preview()

    def _figure_half(self) -> ipywidgets.Box:
        def choice(label: str, name: str, options: Any = None) -> ChoiceControl:
            return ChoiceControl(
                self._page, label, f"mt-{name}", lambda _: self._draw_preview(), options
            )

        self._figure = ChoiceControl(self._page, "Figure", "mt-figure", self._choose_figure)
        self._labels = choice("Labels", "figure-labels")
        self._width = choice("Width", "figure-width", _WIDTHS)
        self._dpi = choice("Resolution", "figure-dpi", {dpi: f"{dpi} dpi" for dpi in figures.DPIS})
        self._preview = html_box("mt-export-preview")
        formats = [
            self._button(name.upper(), name, partial(self._figure_as, name))
            for name in figures.FORMATS
        ]
        choices = box("mt-export-choices", [self._figure, self._labels, self._width, self._dpi])
        save = html_box("mt-export-lead", "Save the figure as")
        return box(
            "mt-export-half",
            [choices, self._preview, box("mt-row", [save, *formats, self._drawing])],
        )

    def _text_half(self) -> ipywidgets.Box:
        self._paragraph = html_box("mt-methods")
        self._copy = self._button("Copy", "copy", lambda: self._page.copy(self._methods))
        self._declare = self._button(
            "State that the filter was planned", "declare", self._app.declare
        )
        self._declare.tooltip = (
            "Only if you chose it before you saw any result. The paragraph will say so."
        )
        self._selected = self._button("Selected rows, CSV", "selected", partial(self._csv, True))
        upload = Upload(
            self._page.guard(self._load_settings),
            label="Drop saved settings here",
            max_bytes=saved.MAX_FILE_BYTES,
        )
        heading = html_box("mt-export-lead", "<b>Methods paragraph</b>")
        files = [
            self._button("Table, CSV", "csv", self._csv),
            self._button("Table, xlsx", "xlsx", self._xlsx),
            self._selected,
            self._button("Report, HTML", "report", self._report),
            self._button("Python script", "script", self._script),
        ]
        keep = self._button("Save settings", "settings", self._settings)
        return box(
            "mt-export-half",
            [
                box("mt-row", [heading, self._copy, self._declare, self._writing]),
                self._paragraph,
                box("mt-row", files),
                box("mt-row", [keep, upload.add_class("mt-load-settings")]),
            ],
        )

    def _button(self, label: str, name: str, action: Callable[[], object]) -> ipywidgets.Button:
        return button(self._page, label, f"mt-export-{name}", action)

    def _write_methods(self) -> None:
        result = self._app.shown

        def work(job: Job) -> str:
            result.run_checks(job)
            if result.by_hand:
                bounds.prepare(result, job)
            return methods_text(result)

        self._show_methods("")  # words about other settings must not be copied meanwhile
        self._writing.start("Checking the data", work, self._show_methods, bar_after=0.05)

    def _show_methods(self, text: str) -> None:
        self._methods, self._copy.disabled = text, not text
        lines = "".join(f"<p>{escape(line)}</p>" for line in text.splitlines() if line)
        self._paragraph.value = (
            f'<div tabindex="0" role="region" aria-label="Methods paragraph">{lines}</div>'
        )

    def _to_label(self) -> int | Ints:
        return self._app.labels if self._labels.value == _CHOSEN else self._labels.value

    def _draw_preview(self) -> None:
        kind, result = self._kinds[self._figure.value], self._app.shown
        marked, width, labels = self._app.marked, self._width.value, self._to_label()

        def work(job: Job) -> str:
            result.run_checks(job)
            plot = figures.drawn(kind, result, marked, width=width, labels=labels)
            image = b64encode(plot.to_bytes("png", PREVIEW_DPI[width])).decode()
            return f'<img alt="{escape(plot.caption(result))}" src="data:image/png;base64,{image}">'

        self._preview.value = ""
        self._drawing.start("Drawing", work, partial(setattr, self._preview, "value"), bar_after=0)

    def _deliver(self, file_name: str, build: Callable[[Job], bytes | IO[bytes]]) -> None:
        self._downloads.start("Preparing the file", build, partial(self._page.download, file_name))

    def _deliver_table(self, file_name: str, fill: Callable[..., None]) -> None:
        result = self._app.shown
        self._deliver(file_name, lambda job: drafted(lambda file: fill(file, result, job)))

    def _csv(self, selected: bool = False) -> None:
        name, rows = ("selection", self._app.selected) if selected else ("results", None)
        self._deliver_table(f"mtdash-{name}.csv", partial(tables.write_csv, rows=rows))

    def _xlsx(self) -> None:
        self._deliver_table("mtdash-results.xlsx", tables.write_xlsx)

    def _report(self) -> None:
        build = partial(to_report, self._app.shown)
        self._deliver("mtdash-report.html", lambda job: build(progress=job))

    def _script(self) -> None:
        result = self._app.shown
        self._deliver("mtdash_analysis.py", lambda _: to_script(result))

    def _settings(self) -> None:
        state, result = self._app.saved(), self._app.shown
        self._deliver("mtdash-settings.json", lambda _: saved.to_json(state, result))

    def _figure_as(self, file_format: str) -> None:
        name, app = self._figure.value, self._app
        look = {"width": self._width.value, "dpi": self._dpi.value, "labels": self._to_label()}
        draw = partial(figures.to_file, self._kinds[name], app.shown, file_format, app.marked)
        self._deliver(f"mtdash-{name}.{file_format}", lambda _: draw(**look))

    def _load_settings(self, files: list[UploadedFile]) -> None:
        with files[0] as file:
            self._app.restore(saved.from_json(file.read()))
        set_visible(self, False)
