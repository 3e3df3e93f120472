"""The kernel behind a served page."""

from typing import Any

from ipykernel.ipkernel import IPythonKernel


class PageKernel(IPythonKernel):
    """Reports "idle" but never "busy", which no page reads and which would delay each frame."""

    def _publish_status(self, status: str, *args: Any, **kwargs: Any) -> None:
        if status != "busy":
            super()._publish_status(status, *args, **kwargs)
