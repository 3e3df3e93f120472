"""The frame around every app: navigation, the error banner, and the link to the browser."""

import logging
from collections.abc import Callable, Sequence
from functools import partial, wraps
from html import escape
from threading import RLock
from typing import Any, BinaryIO, ParamSpec

import anywidget
import ipywidgets
import traitlets

from mtdash.data.quoting import without_flags
from mtdash.errors import InputError
from mtdash.widgets.assets import asset
from mtdash.widgets.bug_reports import describe_bug
from mtdash.widgets.download import Downloads
from mtdash.widgets.scheduler import Scheduler
from mtdash.widgets.widget_timeout import lift_time_limit

Arguments = ParamSpec("Arguments")

_LONGEST_COPY = 4 << 20  # well under the 10 MiB at which a message is dropped in silence

PAGES = {
    "Explore": "explorer.ipynb",
    "Lessons": "lessons.ipynb",
    "Simulation lab": "simulation_lab.ipynb",
    "Double sampling": "double_sampling.ipynb",
}


class Bridge(anywidget.AnyWidget):
    """Does in the browser what ipywidgets cannot: styles, readouts, keys, the address bar."""

    _esm = asset("clipboard.js", "keys.js", "readouts.js", "page.js")
    _css = asset(
        "page.css",
        "controls.css",
        "results.css",
        "table.css",
        "rules.css",
        "blind.css",
        "narrow.css",
    )
    # The settings as a query string. A served page mirrors it in the address bar.
    query = traitlets.Unicode().tag(sync=True)
    restores = traitlets.Bool().tag(sync=True)
    # For each slider that stands between two steps, what its readout says.
    exact = traitlets.Dict().tag(sync=True)


class Page(ipywidgets.VBox):
    """Put the app in `body`, and pass every callback through `guard`.

    `current` names the page's entry in `PAGES`. Without it there is no navigation bar, and the
    page is as tall as its content, as suits an interactive inside a lesson.
    """

    children: Sequence[ipywidgets.Widget]
    dragging = traitlets.Bool()  # whether the pointer holds a slider
    views = traitlets.Int()  # how often a browser has begun to show the page

    def __init__(self, current: str | None = None) -> None:
        lift_time_limit()
        self._bridge = Bridge()
        self._banner = html_box("mt-banner")
        self._lock = RLock()
        self._depth = 0
        self._on_link: Callable[[str], object] | None = None
        self._link_update = Scheduler()
        self._downloads: Downloads | None = None
        self._readouts: dict[str, Callable[[str | None], str]] = {}
        self._until_next_action: list[Callable[[], object]] = []
        self.body = ipywidgets.Box().add_class("mt-body")
        top = [html_box("mt-top", navigation(current))] if current else []
        super().__init__([self._bridge, *top, self._banner, self.body])
        self.add_class("mt-page")
        if current:
            self.add_class("mt-full")
        self._bridge.on_msg(self._on_message)

    def add_toolbar(self, buttons: Sequence[ipywidgets.Widget]) -> None:
        """They stand in the navigation bar where there is one, and room in it."""
        *top, banner, body = self.children
        self.children = [*top, box("mt-toolbar", buttons), banner, body]

    def guard(
        self, callback: Callable[Arguments, object], *, keep_banner: bool = False
    ) -> Callable[Arguments, None]:
        """Run callbacks one at a time, and show their errors on the page.

        An action clears the last one's error, unless `keep_banner` says the user did not start it.
        """

        @wraps(callback)
        def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
            with self._lock:
                if not keep_banner and not self._depth:
                    self._banner.value = ""
                    while self._until_next_action:
                        self._until_next_action.pop()()
                self._depth += 1
                try:
                    callback(*args, **kwargs)
                except Exception as error:
                    self.show_error(error)
                finally:
                    self._depth -= 1

        return guarded

    def at_next_action(self, clear: Callable[[], object]) -> None:
        """Call `clear` once, when the user next does something."""
        self._until_next_action.append(clear)

    def add_readout(self, on_typed: Callable[[str | None], str]) -> str:
        """The CSS class for a slider. `on_typed(text)` returns what its readout then says."""
        name = f"mt-slider-{len(self._readouts)}"
        self._readouts[name] = on_typed
        return name

    def set_readout(self, name: str, exact: dict[str, Any] | None) -> None:
        others = {key: value for key, value in self._bridge.exact.items() if key != name}
        self._bridge.exact = others if exact is None else others | {name: exact}

    def show_error(self, error: BaseException) -> None:
        message = without_flags(str(error))
        if not isinstance(error, InputError):
            logging.getLogger("mtdash").error("A callback failed", exc_info=error)
            message = describe_bug(error)
        self.show_notice(message, "mt-error", "alert")

    def show_notice(self, text: str, css_class: str = "mt-message", role: str = "status") -> None:
        """Until the user next does something."""
        self._banner.value = (
            f'<div class="{css_class}" role="{role}"><span>{escape(text)}</span>'
            '<button type="button" data-mt="dismiss" aria-label="Dismiss">×</button></div>'
        )

    def download(self, file_name: str, content: bytes | BinaryIO) -> None:
        """Hand the browser a file. An open file is sent from its start, then closed."""
        if self._downloads is None:
            self._downloads = Downloads()
            self.children = (*self.children, self._downloads)
        self._downloads.offer(file_name, content)

    def copy(self, text: str) -> None:
        """Put text on the user's clipboard, in answer to a click. The button then shows a tick."""
        content = text.encode()
        if len(content) > _LONGEST_COPY:
            raise InputError("This is too much for the clipboard. Export it as a file instead.")
        self._bridge.send({"type": "copy"}, [content])

    def move_focus(self, selector: str) -> None:
        """Take the keyboard to a panel that has just been opened, or back from it."""
        self._bridge.send({"type": "focus", "selector": selector})

    def on_link(self, restore: Callable[[str], object]) -> None:
        """Call `restore(query)` when the page was opened by a link that carries settings."""
        self._on_link = restore
        self._bridge.restores = True

    def set_link(self, query: str) -> None:
        """Keep the address bar on these settings, so that a reload or a copy restores them."""
        self._link_update.on_loop(partial(setattr, self._bridge, "query", query))

    def _on_message(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        if message.get("type") == "dismiss":
            self._banner.value = ""
        elif message.get("type") == "drag":
            self.dragging = bool(message.get("held"))
        elif message.get("type") == "typed" and message.get("slider") in self._readouts:
            name, text = message["slider"], message.get("text")
            says = self._readouts[name](None if text is None else str(text))
            self._bridge.send({"type": "readout", "slider": name, "text": says})
        elif message.get("type") == "viewed":
            self.dragging = False
            self.views += 1
        elif message.get("type") == "link":
            # So that the address changes again if the link's work is cancelled.
            self._bridge.query = query = str(message.get("query"))
            if self._on_link is not None:
                self.guard(self._on_link)(query)
            self._bridge.send({"type": "restored"})


def navigation(current: str) -> str:
    links = "".join(
        f'<a href="{target}"{" aria-current=page" * (name == current)}>{name}</a>'
        for name, target in PAGES.items()
    )
    return f'<nav class="mt-nav" aria-label="Pages"><b>mtdash</b>{links}</nav>'


def html_box(css_class: str, value: str = "") -> ipywidgets.HTML:
    """HTML that we wrote. Escape users' text before it goes in."""
    return ipywidgets.HTML(value).add_class(css_class)


def box(css_class: str, children: Sequence[ipywidgets.Widget] = ()) -> ipywidgets.Box:
    return ipywidgets.Box(list(children)).add_class(css_class)


def set_visible(widget: ipywidgets.DOMWidget, visible: bool) -> None:
    widget.layout.display = None if visible else "none"
