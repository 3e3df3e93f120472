"""Voila's browser code: which parts a page loads, and how they are served."""

from pathlib import Path
from typing import Any

from tornado import web
from voila.app import Voila
from voila.utils import get_page_config

from mtdash.server.room import Visit

EXTENSIONS = [
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
    "anywidget",
]


class FrontEnd:
    def __init__(self, voila: Voila) -> None:
        self.static_folders = voila.static_paths
        self.extension_folders = voila.labextensions_path
        # Without a MathJax address, the front end uses the copy that it ships with.
        settings = {"mathjax_url": None, "mathjax_config": None}
        self._config = get_page_config(
            voila.base_url, settings, voila.log, voila.voila_configuration
        )
        self._config["federated_extensions"] = [
            {
                key: value
                for key, value in extension.items()
                if key in ("name", "load", "extension", "style")
            }
            for extension in self._config["federated_extensions"]
            if extension["name"] in EXTENSIONS
        ]
        self.assets = {"static": self._config["fullStaticUrl"]}

    def config(self, visit: Visit) -> dict[str, Any]:
        return {**self._config, "kernelId": visit.kernel_id}


class Asset(web.StaticFileHandler):
    """A file from the first of several folders that has it."""

    def initialize(self, folders: list[str]) -> None:  # type: ignore[override]
        super().initialize(folders[0])
        self.folders = folders

    async def get(self, path: str, include_body: bool = True) -> None:
        found = (folder for folder in self.folders if Path(folder, path).is_file())
        self.root = next(found, self.root)
        await super().get(path, include_body)
