"""The strip on which a lab states its main idea and sets its tasks."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import NamedTuple

import ipywidgets

from mtdash.widgets.page import Page
from mtdash.widgets.summary import SummaryView


class LabTask(NamedTuple):
    question: str
    link: str  # the settings that it starts from
    steps: str
    answer: str


class Tasks(ipywidgets.Box):
    """Choosing a task calls `restore` with its link, and shows its steps in place of the idea."""

    def __init__(
        self, page: Page, idea: str, tasks: Sequence[LabTask], restore: Callable[[str], object]
    ) -> None:
        self._idea, self._tasks, self._restore = idea, tasks, restore
        self._actions = {
            f"task-{number}": partial(self.choose, number) for number in range(len(tasks))
        } | {"answer": self._toggle_answer}
        self._html = live_html("mt-task-strip", page.guard(lambda name: self._actions[name]()))
        super().__init__([self._html])
        self.add_class("mt-tasks")
        self._chosen: int | None = None
        self._answered = False
        self._draw()

    def choose(self, number: int) -> None:
        """Choosing the open task closes it, and leaves the controls as they are."""
        self._chosen, self._answered = None if number == self._chosen else number, False
        self._draw()
        if self._chosen is not None:
            self._restore(self._tasks[number].link)

    def _toggle_answer(self) -> None:
        self._answered = not self._answered
        self._draw()

    def _draw(self) -> None:
        buttons = [
            _switch(f"task-{number}", f"{number + 1}. {task.question}", number == self._chosen)
            for number, task in enumerate(self._tasks)
        ]
        text = f"<b>{escape(self._idea)}</b>"
        if self._chosen is not None:
            task = self._tasks[self._chosen]
            buttons.append(_switch("answer", "Answer", self._answered))
            text = f"<b>Answer.</b> {escape(task.answer)}" if self._answered else escape(task.steps)
        self._html.value = (
            f'<p role="status">{text}</p>'
            f'<div role="group" aria-label="Tasks"><span>Tasks</span>{"".join(buttons)}</div>'
        )


def live_html(css_class: str, on_action: Callable[[str], object] | None = None) -> SummaryView:
    """HTML that changes in place, so that the focus stays and a `role="status"` is announced."""
    html = SummaryView(on_action)
    html.remove_class("mt-numbers").add_class(css_class)
    return html


def _switch(action: str, label: str, on: bool) -> str:
    return (
        f'<button type="button" data-action="{action}" aria-pressed="{str(on).lower()}">'
        f"{escape(label)}</button>"
    )
