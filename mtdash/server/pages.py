"""The HTML of a page, in two parts: what shows at once, then the notebook."""

from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from mtdash.documents.outputs import WIDGET, Output, printed
from mtdash.documents.prose import Document
from mtdash.lessons.course import read_course
from mtdash.lessons.frame import frame_html
from mtdash.server.front_end import FrontEnd
from mtdash.server.served_files import ServedFiles
from mtdash.server.visitors import Visit
from mtdash.widgets.assets import asset

TEMPLATE_FOLDER = Path(__file__).with_name("template")

# Read at once: when files run short, the page that says so must still be shown.
_environment = jinja2.Environment(
    loader=jinja2.DictLoader({p.name: p.read_text("utf-8") for p in TEMPLATE_FOLDER.iterdir()}),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_environment.globals["asset"] = {
    n: Markup(asset(n)) for n in ("widget_timeout.js", "prose.css")
}.get


def render(part: str, **values: Any) -> str:
    return _environment.get_template(f"{part}.html.j2").render(**values)


def render_notebook(
    document: Document, visit: Visit, served_files: ServedFiles, front_end: FrontEnd
) -> str:
    """Prose and printed text become HTML here, and the browser draws the rest. Code is left out."""
    blocks: list[dict[str, Any]] = []
    for cell in document.cells:
        if cell.html is not None:
            blocks.append({"prose": Markup(cell.html)})
        blocks += map(_block, visit.run.outputs.get(cell.number, []))
    built_in = served_files.is_built_in(document)
    formulas = not built_in or any("prose" in block for block in blocks)
    return render(
        "notebook",
        title=document.title or "mtdash",
        blocks=blocks,
        frame=Markup(frame_html(read_course(served_files.course_of(document)), document.path.name)),
        config=front_end.config(visit.id, built_in, formulas),
        page={"id": visit.id, "key": visit.key, "view": visit.view},
        **front_end.assets(built_in),
    )


def _block(output: Output) -> dict[str, Any]:
    if "text" in output:
        return {"printed": printed(output)}
    if WIDGET in output["data"]:
        return {"widget": output["data"][WIDGET]["model_id"]}
    return {"output": {**output, "trusted": True}}
