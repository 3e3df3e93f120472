"""Many scenes in one small text, which static/scenes.js reads.

It is base64 of zlib of: the length of a JSON header, the header, and all the layers' numbers.
Each number is in sixteenths of a pixel, less the one two places before it, with its sign in the
lowest bit. The numbers' lowest bytes come first, then their second bytes, and so on.
"""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from mtdash.lessons.recording import Scene

_GRAIN = 16
_MISSING = -(2**24)


def pack(scenes: Sequence[Scene | str]) -> str:
    """A text in place of a scene is the reason why the step refuses that state."""
    # The versions of one layer stand together, where the compression finds their likeness.
    places: dict[bytes, tuple[int, int]] = {}
    for scene in scenes:
        for plot, frame in enumerate(scene.frames if isinstance(scene, Scene) else ()):
            for depth, layer in enumerate(frame.layers):
                places.setdefault(layer, (plot, depth))
    number_of = {layer: n for n, layer in enumerate(sorted(places, key=places.__getitem__))}

    def listed(scene: Scene | str) -> dict[str, Any]:
        if isinstance(scene, str):
            return {"refusal": scene}
        plots = [
            [frame.alt, frame.axes, [number_of[each] for each in frame.layers]]
            for frame in scene.frames
        ]
        return {"sentence": scene.sentence, "table": scene.table, "plots": plots}

    parts = [_split(layer) for layer in number_of]
    layers = [[steps, len(numbers)] for steps, numbers in parts]
    header = {"scenes": list(map(listed, scenes)), "layers": layers}
    text = json.dumps(header, separators=(",", ":")).encode()
    numbers = np.concatenate([np.empty(0, "<u4"), *(numbers for _, numbers in parts)])
    planes = numbers.view(np.uint8).reshape(-1, 4).T.tobytes()
    return base64.b64encode(zlib.compress(len(text).to_bytes(4, "little") + text + planes)).decode()


def _split(layer: bytes) -> tuple[str, np.ndarray]:
    end = 4 + int.from_bytes(layer[:4], "little")
    pixels = np.frombuffer(layer, "<f4", offset=end)
    whole = np.where(np.isnan(pixels), _MISSING, np.rint(pixels * _GRAIN)).astype(np.int32)
    whole[2:] -= whole[:-2].copy()
    return layer[4:end].decode(), ((whole << 1) ^ (whole >> 31)).astype("<u4")
