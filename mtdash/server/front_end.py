"""Voila's browser code: which parts a page loads, and how they are served."""

import gzip
import hashlib
import os
import re
from pathlib import Path
from typing import Any

from tornado import web
from voila.app import Voila
from voila.utils import get_page_config

from mtdash.server.connections import ClosingHandler

# All that the built-in pages need. A lecturer's notebook gets every extension that is installed.
EXTENSIONS = [
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
    "anywidget",
]

# Plugins of Voila's that they do without: their prose is HTML before it leaves the server.
UNUSED_PLUGINS = ["@jupyterlab/codemirror-extension", "@jupyterlab/markedparser-extension"]

# The chunks of its code that Voila asks for on every page, in some 55 requests. A chunk that is
# not listed still loads when needed, so a new release of Voila can make this slow but not wrong.
START_CHUNKS = """
    73 143 431 457 630 1187 1601 1621 1670 2930 3144 3249 3307 3311 3459 3649 3916 3989 3992 4041
    4135 4173 4222 4653 4729 4972 5044 5312 5688 5764 5767 6008 6049 6382 6468 6573 7155 7483 7556
    7598 7770 7883 8017 8135 8487 8766 8773 8862 8925 9081 9151 9212 9582 9684 9890 9981
"""
# Voila's widget manager has spare copies of what the other extensions provide.
SPARE_CHUNKS = {"@voila-dashboards/widgets-manager8": ("324.", "349.", "443.", "651.")}
_EXTENSION_KEYS = ("name", "load", "extension", "mimeExtension", "style")
_IS_CHUNK = re.compile(rb"self\W+(webpack|rspack)Chunk")

# Voila loads MathJax on every page: its own copy, or else the one at this address.
NO_FORMULAS = (
    "data:text/javascript,"
    "MathJax={Hub:{Config(){},Configured(){},Queue(){},Register:{StartupHook(){}}}}//"
)


class FrontEnd:
    def __init__(self, voila: Voila) -> None:
        self.static_folders: list[str] = voila.static_paths
        self.extension_folders: list[str] = voila.labextensions_path
        settings = {"mathjax_url": None, "mathjax_config": None}
        config = get_page_config(voila.base_url, settings, voila.log, voila.voila_configuration)
        self._config = config
        self.bundle = b"\n;".join(self._scripts())
        self.zipped_bundle = gzip.compress(self.bundle, compresslevel=4)
        digest = hashlib.sha256(self.bundle).hexdigest()[:16]
        self._bundle_url = f"{voila.base_url}voila/bundle/{digest}.js"

    def assets(self, built_in: bool) -> dict[str, Any]:
        entries = [
            f"{self._config['fullLabextensionsUrl']}/{extension['name']}/{extension['load']}"
            for extension in self._extensions(built_in)
        ]
        static = self._config["fullStaticUrl"]
        return {"static": static, "bundle": self._bundle_url, "entries": entries}

    def config(self, kernel_id: str, built_in: bool, formulas: bool) -> dict[str, Any]:
        return self._config | {
            "kernelId": kernel_id,
            "federated_extensions": self._extensions(built_in),
            "disabledExtensions": [
                *self._config.get("disabledExtensions", ()),
                *(UNUSED_PLUGINS if built_in else ()),
            ],
            "fullMathjaxUrl": None if formulas else NO_FORMULAS,
        }

    def _extensions(self, built_in: bool) -> list[dict[str, Any]]:
        """Without their other entries, which name folders on the server."""
        return [
            {key: found[key] for key in _EXTENSION_KEYS if key in found}
            for found in self._config["federated_extensions"]
            if not built_in or found["name"] in EXTENSIONS
        ]

    def _scripts(self) -> list[bytes]:
        """Chunks only register themselves, so they can arrive early and all together."""
        names = [f"{number}.voila.js" for number in START_CHUNKS.split()]
        paths = [_find(self.static_folders, name) for name in names]
        for name in EXTENSIONS:
            found = sorted(_find(self.extension_folders, name).glob("static/*.js"))
            paths += [
                each for each in found if not each.name.startswith(SPARE_CHUNKS.get(name, ()))
            ]
        scripts = [path.read_bytes() for path in paths if path.is_file()]
        return [script for script in scripts if _IS_CHUNK.search(script[:150])]


def _folder_with(folders: list[str], name: str) -> str:
    return next((folder for folder in folders if os.path.exists(Path(folder, name))), folders[0])


def _find(folders: list[str], name: str) -> Path:
    return Path(_folder_with(folders, name), name)


class Asset(ClosingHandler, web.StaticFileHandler):
    """A file from the first of several folders that has it."""

    def initialize(self, folders: list[str]) -> None:  # type: ignore[override]
        super().initialize(folders[0])
        self.folders = folders

    async def get(self, path: str, include_body: bool = True) -> None:
        self.root = _folder_with(self.folders, path)
        await super().get(path, include_body)

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-cache")  # Voila's file names outlast its releases


class Bundle(ClosingHandler):
    def get(self) -> None:
        front_end = self.settings["front_end"]
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.set_header("Cache-Control", "max-age=31536000, immutable")  # its name is its hash
        self.set_header("Vary", "Accept-Encoding")
        if "gzip" in self.request.headers.get("Accept-Encoding", ""):
            self.set_header("Content-Encoding", "gzip")
            self.finish(front_end.zipped_bundle)
        else:
            self.finish(front_end.bundle)

    def compute_etag(self) -> None:
        return None
