import numpy as np

import tempseg
from tempseg.density.rows import link_repeats
from tempseg.paper.stream import stream_edges
from tests.helpers import random_log, table
from tests.oracles import brute


def summary(log, k, **settings):
    data = table(log) if isinstance(log, list) else log
    return tempseg.segment(data, k, **({"engine": "local", "lift": False} | settings)).summary


def stream_of(pairs):
    """The stream of these pairs, and its edges in the stream's own node numbers."""
    left, right = np.sort(np.array(pairs, np.int32), axis=1).T.copy()
    nodes = int(right.max()) + 1
    stream = stream_edges(left, right, link_repeats(left, right, nodes, nodes), 0, len(left), nodes)
    return stream, [frozenset(pair) for pair in zip(stream.left.tolist(), stream.right.tolist(), strict=True)]


def graphs(log, found):
    return [brute.simple_edges(log, episode["start"], episode["end"]) for episode in found["episodes"]]


def busy_log(seed, nodes=60, rows=600):
    return random_log(seed, rows, nodes, times=200)


def assert_partition(log, found, k):
    times = sorted({time for _, _, time in log})
    episodes = found["episodes"]
    assert len(episodes) == min(k, len(times))
    assert [time for e in episodes for time in times if e["start"] <= time <= e["end"]] == times
