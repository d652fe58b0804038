import numpy as np
import pyarrow as pa

import tempseg
from tempseg.density.rows import link_repeats
from tempseg.paper.stream import stream_edges
from tests.oracles import brute


def table(log):
    return pa.table(dict(zip(["source", "target", "time"], zip(*log, strict=True), strict=True)))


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


def random_log(seed, nodes=60, rows=600, times=200):
    """Heavy-tailed, with repeats."""
    random = np.random.default_rng(seed)
    ends = (nodes * random.random((rows, 2)) ** 2).astype(int).tolist()
    return [(u, v, int(random.integers(times))) for u, v in ends if u != v]


def assert_partition(log, found, k):
    times = sorted({time for _, _, time in log})
    episodes = found["episodes"]
    assert len(episodes) == min(k, len(times))
    assert [time for e in episodes for time in times if e["start"] <= time <= e["end"]] == times
