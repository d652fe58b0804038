"""Families of logs with a known number of events, made in deliberately different ways.

Each takes a random generator and the number of events, which may be 0, and gives rows (source, target, time).
"""

import numpy as np


def _uniform(random, nodes, rows, duration):
    return np.column_stack([random.integers(nodes, size=(rows, 2)), random.integers(duration, size=rows)])


def _hubs(random, nodes, rows, duration, skew=2.5):
    ends = (nodes * random.random((rows, 2)) ** skew).astype(np.int64)
    return np.column_stack([ends, random.integers(duration, size=rows)])


def _event(random, members, share, start, length, repeats=1):
    pairs = members[np.column_stack(np.triu_indices(len(members), 1))]
    pairs = np.repeat(random.permutation(pairs)[: round(share * len(pairs))], repeats, axis=0)
    return np.column_stack([pairs, start + random.integers(length, size=len(pairs))])


def _slots(random, events, duration, shortest, longest):
    """One (start, length) in each equal part of the timeline; lengths are shares of a part."""
    slot = duration // max(events, 1)
    lengths = np.maximum(random.uniform(shortest, longest, events) * slot, 1).astype(int)
    return [
        (index * slot + random.integers(slot - length + 1), length) for index, length in enumerate(lengths)
    ]


def paper(random, events):
    """Synthetic1: 8 nodes of average degree 5, among 100 nodes of average degree 1 to 6."""
    parts = [_uniform(random, 100, 50 * random.integers(1, 7), 1000)]
    groups = random.choice(100, (events, 8), replace=False)
    for members, (start, _) in zip(
        groups, _slots(random, events, 1000, events / 10, events / 10), strict=True
    ):
        parts.append(_event(random, members, 20 / 28, start, 100))
    return parts


def hubs(random, events):
    """Short bursts among quiet nodes, over a heavy-tailed background."""
    rows = int(10 ** random.uniform(3.7, 4.7))
    nodes = max(rows // 20, 1000)
    parts = [_hubs(random, nodes, rows, 10**7)]
    for start, length in _slots(random, events, 10**7, 0.02, 0.2):
        size = int(rows**0.3 * random.uniform(1, 2))
        members = nodes // 2 + random.choice(nodes // 2, size, replace=False)
        parts.append(_event(random, members, 0.6, start, length))
    return parts


def cliques(random, events):
    """Cliques of 6 to 14 nodes over sparse noise."""
    parts = [_uniform(random, 1000, random.integers(200, 3000), 10**5)]
    for start, length in _slots(random, events, 10**5, 0.01, 0.3):
        parts.append(
            _event(random, random.choice(1000, random.integers(6, 15), replace=False), 1, start, length)
        )
    return parts


def chatter(random, events):
    """Each pair of a group interacts 2 to 10 times, so a part of an event is as dense as all of it."""
    parts = [_uniform(random, 300, random.integers(500, 4000), 10**5)]
    for start, length in _slots(random, events, 10**5, 0.1, 0.6):
        members = random.choice(300, random.integers(8, 16), replace=False)
        parts.append(_event(random, members, 0.9, start, length, random.integers(2, 11)))
    return parts


def uneven(random, events):
    """Events of 7 to 50 nodes, at irregular times and some back to back, over mild hubs."""
    parts = [_hubs(random, 2000, 5000, 10**6, skew=1.7)]
    bounds = np.cumsum([0, *random.exponential(1, events) + 0.05, 1])
    bounds = (bounds / bounds[-1] * 10**6).astype(int)
    for index, members in enumerate(random.choice(2000, (events, 50), replace=False)):
        length = min(bounds[index + 1] - bounds[index], random.integers(2_000, 60_000))
        size = int(7 * (50 / 7) ** random.random())
        parts.append(_event(random, members[:size], 0.9, bounds[index], length))
    return parts


def returning(random, events):
    """Two groups, either of which meets at each event."""
    parts = [_uniform(random, 500, 3000, 10**5)]
    groups = random.choice(500, (2, 12), replace=False)
    for index in range(events):
        parts.append(_event(random, groups[random.integers(2)], 0.8, index * (10**5 // events) + 2000, 2000))
    return parts


def daily(random, events):
    """Only 60 timestamps, some far busier than others. An event lasts one to three of them."""
    noise = _hubs(random, 400, 3000, 1, skew=2)
    noise[:, 2] = random.choice(60, len(noise), p=random.dirichlet(np.full(60, 2)))
    parts = [noise]
    for start, _ in _slots(random, events, 60, events / 20, events / 20):
        members = random.choice(400, random.integers(10, 18), replace=False)
        parts.append(_event(random, members, 0.9, start, random.integers(1, 4)))
    return parts


FAMILIES = {family.__name__: family for family in (paper, hubs, cliques, chatter, uneven, returning, daily)}


def planted_log(family, events, seed):
    """The columns of a log of the named family."""
    rows = np.concatenate(FAMILIES[family](np.random.default_rng([seed, events]), events))
    return dict(zip(("source", "target", "time"), rows[rows[:, 0] != rows[:, 1]].T.copy(), strict=True))
