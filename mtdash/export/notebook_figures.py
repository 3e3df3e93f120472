"""The explorer's figures as plain matplotlib, in the user's Axes or in a new pyplot figure."""

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data.quoting import quoted
from mtdash.errors import InputError
from mtdash.export import figures
from mtdash.plots import style
from mtdash.plots.feature import FeatureValues
from mtdash.plots.gallery import FIGURES
from mtdash.plots.rc import own_settings

_NOTEBOOK_DPI = 180  # a column's width then fills a cell


def draw(
    result: CheckedAnalysis,
    kind: str,
    axes: Axes | None,
    feature: object = None,
    labels: figures.Labels | None = 0,
) -> Axes:
    if not isinstance(kind, str) or kind not in FIGURES:
        raise InputError(f"There is no plot {quoted(kind)}. Choose from: {', '.join(FIGURES)}.")
    if axes is not None and not isinstance(axes, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(axes).__name__}.")
    trial = FIGURES[kind]()
    if feature is not None:
        trial.marked = _row_of(result, feature)
    elif isinstance(trial, FeatureValues):
        trial.marked = next(map(int, result.selection.ranking.rows[:1]), None)
    if obstacle := trial.obstacle(result):
        raise InputError(f"The plot {quoted(kind)} does not apply here. {obstacle}")
    # A user's array of numbers holds IDs, such as Entrez's, and never rows.
    rows = figures.rows_to_label(
        result, labels.tolist() if isinstance(labels, np.ndarray) else labels
    )
    if axes is None:
        return _in_new_figure(type(trial), result, trial.marked, rows)
    trial.complete(result)
    # Beside the user's other panels, it takes their type.
    scale = min(max(0.9 * matplotlib.rcParams["font.size"] / style.LABEL_SIZE, 0.5), 1.3)
    fonts = list(dict.fromkeys([*_families(), "DejaVu Sans"]))
    figures.draw_into(
        axes, type(trial), result, trial.marked, rows, titled=True, scale=scale, fonts=fonts
    )
    return axes


def _families() -> list[str]:
    from matplotlib import font_manager

    installed = {font.name for font in font_manager.fontManager.ttflist}
    params = dict(dict.items(matplotlib.rcParams))
    wanted = (
        name for family in params["font.family"] for name in params.get(f"font.{family}", [family])
    )
    return [name for name in wanted if name in installed][:1]


def _row_of(result: CheckedAnalysis, feature: object) -> int:
    rows, _ = result.rows_named([feature])
    if not rows.size:
        raise InputError(f"There is no feature {quoted(feature)}.")
    return int(rows[0])


def _in_new_figure(
    kind: figures.Kind, result: CheckedAnalysis, marked: int | None, labels: figures.Labels
) -> Axes:
    # Through pyplot, so that a notebook shows the figure and `plt.show()` finds it.
    from matplotlib import pyplot

    with own_settings():
        figure = pyplot.figure(FigureClass=figures.JournalFigure, dpi=_NOTEBOOK_DPI)
    width: figures.Width = "double" if kind.wide else "single"
    return figures.drawn(kind, result, marked, width=width, labels=labels, figure=figure).axes
