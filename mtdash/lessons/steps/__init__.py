"""The built-in lessons' drawing functions, one module for each lesson."""

from mtdash.lazy_imports import on_first_use

__all__ = ["alarms", "cheating", "correlation", "design", "fdr", "filtering", "looking", "q_values"]

__getattr__ = on_first_use(__name__, dict.fromkeys(__all__, ""))


def __dir__() -> list[str]:
    return list(__all__)
