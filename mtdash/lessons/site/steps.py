"""A step as a page needs it: its controls' stops, and a scene for each combination of them."""

from collections.abc import Callable, Mapping
from itertools import product
from math import prod
from typing import Any

from mtdash.data.quoting import without_flags
from mtdash.errors import InputError
from mtdash.lessons.controls import Button, EditableList, Slider, Spec
from mtdash.lessons.question import Question
from mtdash.lessons.recording import Scene, SceneRecorder
from mtdash.lessons.site.scenes import pack
from mtdash.lessons.site.stops import Stop, choose_stops
from mtdash.lessons.step import Step, css_class

SIZE = (380, 270)  # a phone's. A page stretches the axes to fill more room.
USUAL_STATES, FEWEST_STATES, MOST_STATES = 600, 50, 20_000
_BYTES_A_STEP = 24e6  # before packing, which leaves about a tenth


def question_of(question: Question) -> dict[str, Any]:
    return dict(question._content)


class StepRecording:
    """`near` is the text under the step's heading, and `far` the rest of its lesson's text."""

    def __init__(self, step: Step, near: str, far: str) -> None:
        self._step, self._recorder = step, SceneRecorder(step, SIZE)
        self._first = self._recorder.record({})
        limit = self._affordable_states()
        # The rest of the lesson seldom speaks of this step, so its numbers give way at a pinch.
        for other_text in (far, ""):
            self.stops = choose_stops(step.controls, near, other_text, limit)
            self.n_states = prod(map(len, self.stops.values()))
            if self.n_states <= (4 * USUAL_STATES if other_text else MOST_STATES):
                return
        raise InputError(
            f"Its controls have {self.n_states:,} states even when thinned, and a site can "
            f"hold {MOST_STATES:,} for a step. Split it into steps with fewer controls."
        )

    def run(self, after_each: Callable[[], object]) -> dict[str, Any]:
        scenes = []
        for state in product(*self.stops.values()):
            scenes.append(self._scene(dict(zip(self.stops, state, strict=True))))
            after_each()
        controls = self._step.controls
        return {
            "size": SIZE,
            "predict": question_of(self._step.predict) if self._step.predict else None,
            "controls": [_control(name, controls[name], self.stops[name]) for name in controls],
            "limits": [
                limit for name in controls if (limit := _limit(name, controls, self.stops[name]))
            ],
            "first": pack([self._first]),
            "recording": pack(scenes),
            "repeatable": self._recorder.record({}) == self._first,
        }

    def _scene(self, state: Mapping[str, Stop]) -> Scene | str:
        try:
            return self._recorder.record({name: stop.value for name, stop in state.items()})
        except InputError as refusal:
            return without_flags(str(refusal))
        except Exception as error:
            where = ", ".join(f"{name} = {stop.text}" for name, stop in state.items())
            error.add_note(f"It happens at {where}.")
            raise

    def _affordable_states(self) -> int:
        """Fewer for a step that moves many points. Time would not give the same site twice."""
        controls = self._step.controls
        ends = choose_stops(controls, "", "", limit=1).items()
        last = self._scene(
            {name: s[0] if s[-1].value == controls[name].start else s[-1] for name, s in ends}
        )
        first = {layer for frame in self._first.frames for layer in frame.layers}
        frames = last.frames if isinstance(last, Scene) else []
        moved = first ^ {layer for frame in frames for layer in frame.layers}
        affordable = int(2 * _BYTES_A_STEP / max(sum(map(len, moved)), 1))
        return min(max(affordable, FEWEST_STATES), USUAL_STATES)


def words_of(question: Question | None) -> str:
    if question is None:
        return ""
    return "\n".join([question.prompt, *question.answers, *question.answers.values()])


def _control(name: str, spec: Spec, stops: list[Stop]) -> dict[str, Any]:
    control = {
        "kind": "choice",
        "css": css_class(name),
        "label": spec.label,
        "texts": [stop.text for stop in stops],
        "start": [stop.value for stop in stops].index(spec.start),
    }
    if isinstance(spec, Slider):
        decimals = len(f"{spec.step:.12f}".rstrip("0").partition(".")[2])
        padded = [(f"{stop.value:.{decimals}f}", stop) for stop in stops]
        return control | {
            "kind": "slider",
            "texts": [text if float(text) == stop.value else stop.text for text, stop in padded],
            "typedOnly": [n for n, stop in enumerate(stops) if stop.typed_only],
            "range": {"min": float(spec.low), "max": float(spec.high), "step": float(spec.step)},
        }
    if isinstance(spec, EditableList):
        return control | {"kind": "list", "lists": [stop.value for stop in stops]}
    return control | {"kind": "button"} if isinstance(spec, Button) else control


def _limit(name: str, controls: Mapping[str, Spec], stops: list[Stop]) -> str:
    """What the control does here, where the live version does more."""
    spec, n_stops = controls[name], sum(not stop.typed_only for stop in stops)
    if isinstance(spec, Slider) and n_stops < (n_live := spec.n_positions):
        return f"“{spec.label}” stops on {n_stops} values here, and on all {n_live:,} when live."
    if isinstance(spec, EditableList):
        return "Here you choose among prepared examples. When live, you can type your own."
    if not isinstance(spec, Button):
        return ""
    if n_stops == 1:
        return f"“{spec.label}” works only when live."
    if spec.records:
        return (
            f"Here each of {n_stops - 1} presses takes a prepared value, wherever you leave the "
            "control. When live, it takes yours."
        )
    return f"The button has {n_stops - 1} prepared presses here, and any number when live."
