"""Random streams that share a seed and nothing else."""

from zlib import crc32

import numpy as np


def stream(seed: int, purpose: str, part: int = 0) -> np.random.Generator:
    """A generator independent of `default_rng(seed)`, of its children and of other purposes.

    Without this, a random filter could repeat the draws that made a simulation's data.
    """
    key = (crc32(purpose.encode()), part)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
