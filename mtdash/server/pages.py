"""The HTML of a page, sent in two parts: what shows at once, then the notebook."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import jinja2
import nbformat
from markupsafe import Markup
from nbconvert.filters.markdown_mistune import markdown2html_mistune

TEMPLATE_FOLDER = Path(__file__).with_name("template")

_environment = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATE_FOLDER),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)


def render(part: str, **values: Any) -> str:
    return _environment.get_template(f"{part}.html.j2").render(**values)


def render_notebook(notebook: nbformat.NotebookNode, config: dict[str, Any], **values: Any) -> str:
    """Markdown becomes HTML here. Voila's front end draws the outputs; code is left out."""
    blocks: list[dict[str, Any]] = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            blocks.append({"prose": _prose(cell.source)})
        for output in cell.get("outputs", []):
            if "data" in output:
                blocks.append({"output": {**output, "trusted": True}})
    title = notebook.metadata.get("title", "mtdash")
    return render("notebook", title=title, blocks=blocks, config=config, **values)


@lru_cache(maxsize=1024)
def _prose(markdown: str) -> Markup:
    return Markup(markdown2html_mistune(markdown))
