"""What a log gives with its times shuffled: the same nodes, pairs and hubs, but no events."""

import numpy as np

from tempseg.arrays import FloatArray, IntArray
from tempseg.engine import Engine

_WANTED_ROWS = 100_000  # over this many rows a score hardly varies
_MOST_SHUFFLES = 5


def lifts(engine: Engine, cuts: IntArray, densities: FloatArray) -> FloatArray:
    """Each episode's baseline: the mean score of its own interval over a few shuffles of the log.

    A shuffle keeps the number of rows at each timestamp, so the interval holds as many rows as before.
    An episode's lift is its density over its baseline.
    """
    starts, ends = cuts[:-1], cuts[1:]
    shuffles = 1 if len(densities) == 1 else np.clip(_WANTED_ROWS // engine.rows, 1, _MOST_SHUFFLES)
    floors = np.zeros(len(starts))
    return np.mean([engine.shuffled(seed).score(starts, ends, floors).lower for seed in range(shuffles)], axis=0)
