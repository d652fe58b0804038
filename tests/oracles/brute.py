"""Slow, obvious answers. A log is a list of (node, node, time)."""

from fractions import Fraction
from functools import cache
from itertools import combinations

from hypothesis import strategies as st


def simple_edges(log, first=None, last=None):
    """The distinct undirected edges with first <= time <= last."""
    return {
        frozenset((u, v))
        for u, v, time in log
        if u != v and (first is None or time >= first) and (last is None or time <= last)
    }


def densest(edges):
    """The greatest density over all node sets, and the largest set that has it."""
    edges = [frozenset(edge) for edge in edges]
    nodes = sorted(set().union(*edges))
    bit = {node: 1 << index for index, node in enumerate(nodes)}
    masks = [sum(bit[node] for node in edge) for edge in set(edges)]
    best = (Fraction(0), 0, 0)
    for subset in range(1, 1 << len(nodes)):
        size = subset.bit_count()
        best = max(best, (Fraction(sum(mask & subset == mask for mask in masks), size), size, subset))
    return best[0], {node for node in nodes if bit[node] & best[2]}


def optimum(log, k):
    """The greatest total density over every way to cut the timestamps into at most k intervals."""
    times = sorted({time for u, v, time in log if u != v})

    @cache
    def score(first, end):
        return densest(simple_edges(log, times[first], times[end - 1]))[0]

    def total(inner_cuts):
        cuts = (0, *inner_cuts, len(times))
        return sum(score(cuts[i], cuts[i + 1]) for i in range(len(cuts) - 1))

    return max(
        total(cuts)
        for count in range(min(k, len(times)))
        for cuts in combinations(range(1, len(times)), count)
    )


def logs(nodes=7, times=9, rows=40):
    """A hypothesis strategy for small logs without self-loops."""
    node = st.integers(0, nodes - 1)
    row = st.tuples(node, st.integers(1, nodes - 1), st.integers(0, times - 1))
    row = row.map(lambda drawn: (drawn[0], (drawn[0] + drawn[1]) % nodes, drawn[2]))
    return st.integers(1, rows).flatmap(lambda size: st.lists(row, min_size=size, max_size=size))
