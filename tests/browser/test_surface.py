"""The pointer and the keyboard on a plot of a grid of points, whose counts are known."""

import nbformat
import pytest
from playwright.sync_api import expect

from tests.serving import serving

# Eleven effects from −5 to 5, each with −log10 p from 1 to 10.
NOTEBOOK = """
import ipywidgets, numpy as np, pandas as pd, mtdash
from mtdash.plots.gallery import FIGURES
from mtdash.result import analysis_of
from mtdash.widgets.page import Page, html_box
from mtdash.widgets.surface import Surface

x, y = (each.ravel() for each in np.meshgrid(np.arange(-5, 6), np.arange(1, 11)))
p = pd.Series(10.0**-y * (1 - x / 1000), [f"at {a} {b}" for a, b in zip(x, y)])
result = analysis_of(mtdash.analyze(mtdash.PValues(p, effect=x), alpha=0.2))
page, said, plot = Page("Explore"), html_box("said"), FIGURES["volcano"]()

def select(rows):
    said.value = f"{len(rows)} selected"
    surface.show(result, highlighted=rows)

def click(row):
    said.value = f"marked {p.index[row]}"

surface = Surface(page, [plot], on_select=select, on_click=click)
surface.show(result)
page.body.children = [surface, said]
said.layout.width = "200px"
page
"""
# Where the points at (−5, 10) and (5, 1) are painted, below the legend.
CORNERS = """canvas => {
    const { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    const [xs, ys] = [[], []];
    for (let i = 50 * width; i < width * height; i++)
        if (data[4 * i] > data[4 * i + 2] + 120) xs.push(i % width), ys.push(i / width);
    const { left, top } = canvas.getBoundingClientRect();
    return [left + Math.min(...xs) + 3, top + Math.min(...ys) + 3,
            left + Math.max(...xs) - 3, top + Math.max(...ys) - 3];
}"""


@pytest.fixture
def page(open_page, tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(NOTEBOOK)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, tmp_path / "explorer.ipynb")
    with serving("--pool", "0", notebooks=tmp_path) as server:
        yield open_page(server=server, ready=".mt-plot[data-frame]")


def test_points_are_circled_zoomed_into_and_reached_by_keyboard(page):
    left, top, right, bottom = page.locator("canvas").evaluate(CORNERS)
    said, plot, reset = (page.locator(name) for name in (".said", ".mt-plot", ".mt-zoom-reset"))

    def drag(*places):
        for number, (x, y) in enumerate(places):
            across, down = (x + 5) / 10, (10 - y) / 9
            page.mouse.move(left + across * (right - left), top + down * (bottom - top), steps=3)
            if not number:
                page.mouse.down()
        page.mouse.up()

    drag((-4.5, 2.5), (-0.9, 2.5), (-4.5, 6.1), (-4.5, 2.7))  # a lasso around a triangle
    expect(said).to_have_text("6 selected")
    drag((0.5, 8.5), (3.5, 4.5))
    expect(said).to_have_text("12 selected")
    expect(reset).to_be_hidden()
    page.get_by_role("button", name="Zoom here").click()
    expect(reset).to_be_visible()

    plot.press("Escape")
    expect(reset).to_be_hidden()
    plot.press("a")
    expect(said).to_have_text("110 selected")
    drag((0.5, 8.5), (3.5, 4.5))
    page.get_by_role("button", name="Zoom here").click()
    expect(reset).to_be_visible()
    plot.press("ArrowRight")
    expect(page.locator(".mt-plot-voice")).to_have_text("at 3 8: p = 1e-08, discovery (1 of 12)")
    plot.press("Enter")
    expect(said).to_have_text("marked at 3 8")
    reset.click()
    expect(reset).to_be_hidden()
    expect(plot).to_be_focused()
