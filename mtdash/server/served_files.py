"""Which notebooks and files are served: a lecturer's own, and behind them the built-in ones."""

from contextlib import suppress
from pathlib import Path

from mtdash.documents.links import file_within, linked_files
from mtdash.documents.prose import Document, read_document
from mtdash.errors import InputError
from mtdash.server.options import BUILT_IN

EXPLORER, CONTENTS = "explorer.ipynb", "lessons.ipynb"


class ServedFiles:
    """Reads the folder anew on each request, so that a saved change shows on the next visit."""

    def __init__(self, given: Path | None) -> None:
        given = given or BUILT_IN
        self._only = None if given.is_dir() else given
        self.folder = given.parent if self._only else given
        self._linked_by_outputs: dict[str, set[str]] = {}

    @property
    def own(self) -> dict[str, Path]:
        """A folder's notebooks, or one notebook and those beside it that it leads to."""
        beside = _notebooks_in(self.folder)
        if self._only is None:
            return beside
        found = [self._only]
        for path in found:
            found += [
                beside[n] for n in self._links(path) if n in beside and beside[n] not in found
            ]
        return {path.name: path for path in found}

    @property
    def notebooks(self) -> dict[str, Path]:
        return _notebooks_in(BUILT_IN) | self.own

    @property
    def home(self) -> str:
        if self._only:
            return self._only.name
        return EXPLORER if EXPLORER in self.own else CONTENTS

    def course_of(self, document: Document) -> list[Path]:
        """The notebooks among which it has its place. The contents list the lecturer's."""
        own = self.own
        among = own if document.path.name in (*own, CONTENTS) else _notebooks_in(BUILT_IN)
        return list(among.values())

    def is_built_in(self, document: Document) -> bool:
        """Whether it runs only our own code, as an unchanged copy does too."""
        original = BUILT_IN / document.path.name
        return original.is_file() and [code for _, code in read_document(original).code] == [
            code for _, code in document.code
        ]

    def note_outputs(self, document: Document, html: list[str]) -> None:
        """`html` must date from before any visitor could touch the widgets."""
        known = self._linked_by_outputs.setdefault(document.path.name, set())
        known.update(linked_files(document, html))

    def file(self, name: str) -> Path | None:
        """A file that a served notebook links to. A notebook itself is only ever a page."""
        if not name.lower().endswith(".ipynb"):
            for path in self.notebooks.values():
                if name in self._links(path):
                    return file_within(path.parent, name)
        return None

    def _links(self, path: Path) -> set[str]:
        names = set(self._linked_by_outputs.get(path.name, ()))
        with suppress(InputError):  # opening its page reports why
            names.update(linked_files(read_document(path)))
        return names


def _notebooks_in(folder: Path) -> dict[str, Path]:
    paths = sorted(folder.glob("*.ipynb"))
    return {path.name: path for path in paths if path.is_file() and not path.name.startswith(".")}
