"""Zoom, selection, the keyboard and names, through the messages that a browser sends."""

import json
from itertools import combinations

import numpy as np
import pytest

from mtdash.plots.gallery import FIGURES
from mtdash.plots.point_labels import arrange
from mtdash.widgets.page import Page
from mtdash.widgets.surface import Surface
from tests.inside import findings
from tests.plots.made_up import expression_table, genome_scan


class Browser:
    def __init__(self, name, result):
        self.plot, self.selected, self.clicked, self.received = FIGURES[name](), [], [], []
        self.surface = Surface(
            Page(), [self.plot], on_click=self.clicked.append, on_select=self.selected.append
        )
        self.surface.send = lambda message, buffers=(): self.received.append((message, buffers))
        self.surface.show(result)
        self.send("sizes", sizes=[[600, 400]])

    def send(self, kind, **message):
        self.surface._on_message(None, {"type": kind, "plot": 0, **message}, [])

    def pixels(self, *places):
        return self.plot.axes.transData.transform(places)

    def zoom(self, low, high):
        self.send("zoom", box=self.pixels(low, high).ravel().tolist())

    def last_update(self):
        return json.loads(self.received[-1][1][0])[0]


@pytest.fixture(scope="module")
def result():
    return findings(expression_table(20_000), theta=0.3)


def test_a_box_and_a_lasso_select_every_row_inside_though_few_are_drawn(result):
    browser = Browser("volcano", result)
    x, y = result.scores.effect, -np.log10(result.scores.p_value)
    browser.send("select", outline=browser.pixels((0.5, 1), (2, 1), (2, 9), (0.5, 9)).tolist())
    browser.send("select", outline=browser.pixels((0, 0), (3, 0), (3, 6)).tolist())
    browser.send("select", outline=[])
    box, triangle, nothing = browser.selected
    assert set(box) == set(np.flatnonzero((x > 0.5) & (x < 2) & (y > 1) & (y < 9)))
    assert set(triangle) == set(np.flatnonzero((x < 3) & (y < 2 * x)))
    assert len(triangle) > 1000
    assert np.all(np.diff(result.scores.p_value[box]) >= 0)
    assert not len(nothing)


def test_a_zoom_shows_more_points_lasts_through_a_change_and_resets(result):
    browser = Browser("ma", result)
    whole, view = browser.plot.axes.axis(), (10, 20, -0.3, 0.3)

    def drawn_in_view():
        x, y = browser.plot._offered[1:]
        return np.count_nonzero((x > 10) & (x < 20) & (abs(y) < 0.3))

    before = drawn_in_view()
    browser.zoom(view[::2], view[1::2])
    assert browser.last_update()["zoomed"]
    assert drawn_in_view() > 5 * before
    browser.surface.show(result.with_settings(theta=0.4))
    assert browser.plot.axes.axis() == pytest.approx(view)
    browser.send("zoom", box=None)
    assert browser.plot.axes.axis() == whole
    assert not browser.last_update()["zoomed"]


def test_zooming_out_stops_at_the_whole_and_other_data_undo_a_zoom(result):
    browser = Browser("volcano", result)
    whole = browser.plot.axes.axis()
    browser.zoom((0, 0), (1, 5))
    browser.send("zoom", box=[-1e9, -1e9, 1e9, 1e9])
    assert (browser.plot.axes.axis(), browser.plot.viewport.zoom) == (whole, None)
    browser.zoom((0, 0), (1, 5))
    browser.surface.show(findings(expression_table(500)))
    assert browser.plot.viewport.zoom is None


def test_one_chromosome_gets_an_axis_of_positions():
    browser = Browser("manhattan", findings(genome_scan()))
    axes, offset = browser.plot.axes, browser.plot._genome.offsets[1]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1", "2", "10", "X"]
    browser.zoom((offset + 19e6, 0), (offset + 51e6, 5))
    assert axes.get_xlabel() == "position on chromosome 2, Mb"
    labels = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    assert labels["30"] == pytest.approx(offset + 30e6)


@pytest.mark.parametrize("name", ["volcano", "qq"])
def test_the_keyboard_steps_from_the_strongest_point_and_marks_it(result, name):
    browser = Browser(name, result)
    browser.send("step", rank=0, mark=True)
    assert browser.received[-1][0]["label"].startswith("ENSG00000000000: p = 9.8e-198, discovery")
    assert browser.clicked == [0]


def test_a_rehearsal_sends_nothing_and_changes_no_first_frame(result):
    plot, sent = FIGURES["volcano"](), []
    surface = Surface(Page(), [plot], on_select=print)
    surface.send = lambda message, buffers=(): sent.append(buffers)
    surface.show(result)
    surface.rehearse()
    assert sent == []
    surface._on_message(None, {"type": "sizes", "sizes": [[600, 400]]}, [])
    assert sent[-1] == Browser("volcano", result).received[-1][1]


def test_marked_rows_are_outlined_where_they_lie_and_named(result):
    browser, rows = Browser("volcano", result), [5, 9, 77]
    browser.surface.show(result, highlighted=rows, labels=rows)
    assert list(browser.plot._outlined.get_xdata()) == list(result.scores.effect[rows])
    payload = browser.received[-1][1][1]
    assert all(f'"GENE{row}"'.encode() in payload for row in rows)


@pytest.mark.parametrize("seed", range(5))
def test_names_never_overlap_leave_the_frame_or_cover_a_named_point(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal((280, 190), 10.0 ** rng.uniform(-1, 1.5), (30, 2)).clip(0, (300, 200))
    sizes = np.column_stack([rng.uniform(20, 60, 30), np.full(30, 9)])
    frame = np.array([0, 0, 300, 200.0])
    centres = arrange(points, sizes, frame, rng.uniform(0, 200, (500, 2)), np.empty((0, 4)))
    low, high = centres - sizes / 2, centres + sizes / 2
    assert np.all((low >= -1e-9) & (high <= frame[2:] + 1e-9))
    for i, j in combinations(range(30), 2):
        assert np.any((low[i] >= high[j] - 1e-9) | (low[j] >= high[i] - 1e-9))
    assert not np.all((points[:, None] > low) & (points[:, None] < high), axis=2).any()
