"""The files of a site, from its notebooks' blocks."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from bs4 import BeautifulSoup
from markupsafe import Markup

from mtdash.documents.prose import Document
from mtdash.lessons.assets import lesson_asset
from mtdash.lessons.course import BUILT_IN, PAGES, Course, built_in_course
from mtdash.lessons.frame import frame_html
from mtdash.lessons.site.formulas import Typesetter
from mtdash.lessons.site.links import SHARED, Links, needs_another_host, page_name
from mtdash.lessons.site.running import Blocks
from mtdash.widgets.assets import asset

_HERE = Path(__file__).parent
_FONT = ("stix-two-math.woff2", "OFL.txt")
_SCRIPTS = ("scenes.js", "stretch.js", "controls.js", "replay.js", "dialog.js", "embed.js")
_STYLED_TABLE = re.compile(r'(?<=<table id=")T_[0-9a-f]{5}(?=")')
_FROM_ELSEWHERE = "This part needs code from another site, so it does not work in these pages."

_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE / "template"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    keep_trailing_newline=True,
)


def _own(*names: str) -> str:
    return "\n".join((_HERE / "static" / name).read_text(encoding="utf-8") for name in names)


def _script() -> str:
    """A classic script, since a page on a disk may not load a module."""
    question = lesson_asset("question.js").replace("export default", "return")
    parts = (
        asset("pixel_buffer.js", "paint.js", "plot_view.js"),
        lesson_asset("elements.js", "deck.js"),
        f"const question = (() => {{{question}}})();",
        _own(*_SCRIPTS, "handout.js", "site.js"),
    )
    return "(() => {\n" + "\n".join(parts) + "})();\n"


def _styles() -> str:
    shared = asset("prose.css", "controls.css", "surface.css")
    lessons = lesson_asset("question.css", "step.css")
    return "\n".join((_own("base.css"), shared, lessons, _own("site.css", "handout.css")))


class Pages:
    """`files` gathers the site, each file before any that refers to it."""

    def __init__(self, course: Course, links: Links, warn: Callable[[str], object]) -> None:
        self._course, self._links, self._warn = course, links, warn
        # Without .nojekyll, GitHub Pages would drop a file whose name starts with _.
        self.files: dict[str, bytes | Path] = {".nojekyll": b""}
        self.files |= {f"{SHARED}/{name}": _HERE / "static" / name for name in _FONT}
        self._shared = {
            "styles": self._share(_styles(), "css"),
            "script": self._share(_script(), "js"),
        }

    def add_notebook(self, document: Document, blocks: Blocks) -> None:
        name = document.path.name

        def warn(text: str) -> None:
            self._warn(f"{name}: {text}")

        typesetter = Typesetter(warn)
        for number, block in enumerate(blocks):
            kind = "prose" if "prose" in block else "shown"
            if kind in block:
                soup = BeautifulSoup(_with_steady_ids(block[kind], number), "html.parser")
                if needs_another_host(soup):
                    warn("a script needs another host, so it is left out.")
                    if kind == "shown":
                        blocks[number] = {"live": _FROM_ELSEWHERE}
                        continue
                    for script in soup.find_all("script"):
                        script.decompose()
                self._links.mend(soup, document.path.parent, warn)
                typesetter.typeset(soup)
                block[kind] = Markup(soup.decode())
            elif "step" in block:
                self._share_recording(block["step"])
                if not block["step"].pop("repeatable"):
                    self._warn(
                        f"{block['cell']}: the same values drew two different plots. Seed the "
                        "random numbers inside the drawing function, or each build will differ."
                    )
            elif "live" in block:
                self._warn(f"{block['cell']}: an output needs a kernel, and the page says so.")
        titles = {lesson.name: lesson.title for lesson in self._course.lessons}
        needs_live = any("live" in each or each.get("step", {}).get("limits") for each in blocks)
        self._add(
            page_name(name),
            "lesson",
            title=titles.get(name) or document.title or "Lessons",
            blocks=blocks,
            live=self._links.live(name) if needs_live else "",
            frame=Markup(frame_html(self._course, name, self._links.page)),
        )

    def add_stand_in(self, notebook: str, is_lecturers: bool) -> None:
        lessons = (*built_in_course().lessons, *self._course.lessons)
        titles = {target: label for label, target in PAGES.items()}
        titles |= {lesson.name: lesson.title for lesson in lessons}
        self._add(
            f"{SHARED}/{page_name(notebook)}",
            "stand_in",
            title=titles.get(notebook, "This page"),
            notebook=quote(notebook),
            is_lecturers=is_lecturers or not (BUILT_IN / notebook).is_file(),
        )

    def _add(self, name: str, template: str, **values: Any) -> None:
        page = _templates.get_template(f"{template}.html.j2").render(
            root="../" * name.count("/"), **self._shared, **values
        )
        self.files[name] = page.encode(errors="replace")

    def _share_recording(self, step: dict[str, Any]) -> None:
        step["recording"] = self._share(
            f'document.currentScript.recording = "{step["recording"]}";\n', "js"
        )

    def _share(self, text: str, suffix: str) -> str:
        """Named by its content, so that no cache can pair a page with another build's numbers."""
        content = text.encode()
        name = f"{SHARED}/{hashlib.sha256(content).hexdigest()[:16]}.{suffix}"
        self.files[name] = content
        return name


def _with_steady_ids(html: str, number: int) -> str:
    """pandas gives a styled table a random id."""
    for count, name in enumerate(_STYLED_TABLE.findall(html)):
        html = html.replace(name, f"T_{number}_{count}")
    return html
