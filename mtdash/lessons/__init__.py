"""All that a lesson's notebook needs, the built-in ones' too. See docs/teaching.md."""

from typing import TYPE_CHECKING

from mtdash.lazy_imports import on_first_use

if TYPE_CHECKING:
    from mtdash.lessons import steps
    from mtdash.lessons.controls import Button, Choice, EditableList, Slider
    from mtdash.lessons.exercises.homework import Exercises
    from mtdash.lessons.question import Question
    from mtdash.lessons.step import Told, interactive

__all__ = [
    "Button",
    "Choice",
    "EditableList",
    "Exercises",
    "Question",
    "Slider",
    "Told",
    "interactive",
    "steps",
]

# Imported on first use: the server reads a course without loading numpy.
__getattr__ = on_first_use(
    __name__,
    {
        **dict.fromkeys(("Button", "Choice", "EditableList", "Slider"), "controls"),
        **dict.fromkeys(("Told", "interactive"), "step"),
        "Exercises": "exercises.homework",
        "Question": "question",
        "steps": "",
    },
)


def __dir__() -> list[str]:
    return list(__all__)
