import numpy as np
import pytest

from mtdash.lessons.chart import Chart
from mtdash.lessons.chart_plot import ChartPlot


def written(chart, width=420):
    """The plot, and the box of each of its words in pixels."""
    plot = ChartPlot()
    plot.resize(width, 300)
    plot.show(chart)
    return plot, {word.get_text(): word.get_window_extent() for word in plot._words}


@pytest.mark.parametrize("width", [360, 520, 760])
@pytest.mark.parametrize("slope", [0.5, 0.7])
def test_a_label_lies_nearer_its_own_curve_than_another(slope, width):
    chart, x = Chart(), np.linspace(0, 1, 400)
    chart.axes("", ("x", 0, 1), ("y", 0, 1))
    curves = {"the lower one": slope * x, "upper": slope * x + 0.21}
    for name, y in curves.items():
        chart.line(x, y, name)
    plot, boxes = written(chart, width)
    pixels = {name: plot.axes.transData.transform(np.c_[x, y]) for name, y in curves.items()}
    for name, box in boxes.items():
        middle = box.get_points().mean(axis=0)
        assert min(pixels, key=lambda other: np.hypot(*(pixels[other] - middle).T).min()) == name


def test_lines_that_end_in_one_place_by_the_axis_keep_their_labels_apart():
    chart = Chart()
    chart.axes("", ("x", 0, 1), ("y", 0, 1))
    for name in ("first", "second", "third"):
        chart.line([0], [0.5], name)
    boxes = written(chart)[1]
    assert list(boxes) == ["first", "second", "third"]
    middles = sorted((box.y0 + box.y1) / 2 for box in boxes.values())
    assert np.diff(middles).min() > 12.5
