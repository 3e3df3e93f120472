"""The widgets' JavaScript and CSS."""

from pathlib import Path


def asset(*names: str) -> str:
    """The files' text, joined: a widget's module cannot import its neighbours."""
    folder = Path(__file__).with_name("static")
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
