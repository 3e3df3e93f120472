"""Lifts anywidget's time limit in Jupyter and plain Voila; see static/widget_timeout.js."""

from IPython import get_ipython
from IPython.display import display

from mtdash.widgets.assets import asset

_SCRIPT = {"application/javascript": asset("widget_timeout.js")}
_sent_in_cell: list[int] = []


def lift_time_limit() -> None:
    """Call before constructing widgets. A served page has the script already."""
    shell = get_ipython()
    in_jupyter = (
        shell is not None and "IPKernelApp" in shell.config and hasattr(shell, "set_parent")
    )
    if in_jupyter and _sent_in_cell != [shell.execution_count]:
        _sent_in_cell[:] = [shell.execution_count]
        display(_SCRIPT, raw=True)
