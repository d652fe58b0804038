"""The exact densest subgraph of one graph."""

import math

import numpy as np

from tempseg.base.arrays import NodeArray, kernel
from tempseg.base.threads import StopFlag
from tempseg.density.balance import Shares, balance, highest_load, top_levels
from tempseg.density.flow import SAMPLE_EDGES, cut_by_sample, min_cut
from tempseg.density.loads import loads
from tempseg.density.optional import is_set
from tempseg.density.peel import (
    Edges,
    best_level_set,
    degrees,
    identity,
    keep_level,
    narrow,
    net_weight,
    peel,
    where_positive,
)

_RESOLUTION = 1 << 16  # the least load on an edge, so that a warm start survives rounding
_WORTH_PEELING = 1.05  # a floor that rose by less removes too few edges to pay for the passes
_MOST_PASSES = 40  # of balancing: one costs about a twentieth of a flow, and a wrong guess a whole one
_PASS_EDGES = 15_000_000  # but a large graph gets fewer, because they cannot be stopped


@kernel
def root_of(parent: NodeArray, node: int | np.int64) -> int:
    """The representative of a node's set in a union-find forest."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return int(node)


@kernel
def _densest_components(edges: Edges) -> tuple[NodeArray, int, int]:
    """Mark with 1 the densest connected components, and give the edge and node counts of one of them.

    If their density is 1 or less, they are the densest subgraph: no part of a tree, or of a tree with
    one more edge, is denser than the whole. That spares the flow its worst case, the long path.
    """
    parent = np.empty(edges.nodes, np.int32)
    edge_counts, node_counts = np.zeros(edges.nodes, np.int32), np.zeros(edges.nodes, np.int32)
    for node in range(edges.nodes):
        parent[node], node_counts[node] = node, 1
    best_edges, best_nodes = 0, 1
    for edge in range(len(edges.left)):
        u, v = root_of(parent, np.int64(edges.left[edge])), root_of(parent, np.int64(edges.right[edge]))
        if u != v:
            if node_counts[u] < node_counts[v]:
                u, v = v, u
            parent[v] = u
            edge_counts[u] += edge_counts[v]
            node_counts[u] += node_counts[v]
        edge_counts[u] += 1
    for node in range(edges.nodes):
        if parent[node] == node and edge_counts[node] * best_nodes > best_edges * node_counts[node]:
            best_edges, best_nodes = edge_counts[node], node_counts[node]
    marks = np.empty(edges.nodes, np.int32)
    for node in range(edges.nodes):
        root = root_of(parent, node)
        marks[node] = edge_counts[root] * best_nodes == best_edges * node_counts[root]
    return marks, best_edges, best_nodes


@kernel
def _reduce(edges: Edges, floor: float) -> tuple[Edges, NodeArray, NodeArray, float]:
    """Peel below the best density seen, while that rises. Give the rest, degrees, names and floor."""
    names, degree = identity(edges.nodes), degrees(edges)
    while True:
        least = math.ceil(floor)
        if least > 1:
            edges, degree = peel(edges, degree, least)
        edges, names = narrow(edges, degree, names)
        degree = where_positive(degree, degree)
        edge_count, node_count = best_level_set(edges, degree)
        floor = max(floor, edge_count / node_count)
        if math.ceil(floor) <= max(_WORTH_PEELING * least, 1):
            return edges, degree, names, floor


@kernel
def _shares_among(edges: Edges, shares: Shares, marks: NodeArray) -> Shares:
    kept = 0
    for edge in range(len(shares)):
        shares[kept] = shares[edge]
        kept += marks[edges.left[edge]] & marks[edges.right[edge]]
    return shares[:kept]


@kernel
def _passes(edges: Edges) -> int:
    return max(min(_PASS_EDGES // len(edges.left), _MOST_PASSES), 4)


@kernel
def densest(edges: Edges, floor: float, stop: StopFlag | None = None) -> tuple[NodeArray, int]:
    """The nodes of the largest densest subgraph, in rising order, and its edge count.

    `floor` is a density known to be reached; a higher one only saves time. (If the graph does not
    reach it, the answer is some lesser subgraph, or none.) The arrays of `edges` are used up.
    Once `stop` is set it returns soon, perhaps with no nodes.
    """
    edges, degree, names, floor = _reduce(edges, floor)
    if len(edges.left) == 0 or is_set(stop):
        return names[:0], 0
    if floor <= 1:
        marks, edge_count, node_count = _densest_components(edges)
        if edge_count <= node_count:
            edges, names = narrow(keep_level(edges, marks, np.int64(1)), marks, names)
            return names, len(edges.left)
        edges, degree = peel(edges, degrees(edges), np.int64(2))
        edges, names = narrow(edges, degree, names)
        degree = where_positive(degree, degree)
    shares, level = balance(edges, degree, _passes(edges))
    if is_set(stop):
        return names[:0], 0
    edge_count, node_count = best_level_set(edges, level)
    scale = 1 + _RESOLUTION // node_count
    if len(edges.left) > 3 * SAMPLE_EDGES * edges.nodes:
        guess = top_levels(level, node_count)
        marks, denser = cut_by_sample(edges, shares, scale * node_count, scale * edge_count, guess, stop)
        members = where_positive(marks, names)
        if not denser and len(members) == node_count:  # the marks hold the guess and nothing else
            return members, edge_count
    while True:
        marks, denser = min_cut(edges, degree, shares, scale * node_count, scale * edge_count, stop)
        if is_set(stop):
            return names[:0], 0
        if not denser:
            members = where_positive(marks, names)
            return members, edge_count * len(members) // node_count
        shares = _shares_among(edges, shares, marks)
        edges, names = narrow(keep_level(edges, marks, np.int64(1)), marks, names)
        edge_count, node_count, degree = len(edges.left), edges.nodes, degrees(edges)
        scale = 1 + _RESOLUTION // node_count


def nearly_densest(edges: Edges) -> tuple[NodeArray, float]:
    """The nodes of a dense subgraph, in rising order, and a density that no subgraph exceeds.

    This is `densest` without the flow, so its time is linear. There must be an edge.
    """
    edges, degree, names, _ = _reduce(edges, 0.0)
    shares, level = balance(edges, degree, _passes(edges))
    _, node_count = best_level_set(edges, level)
    most_load = float(loads(edges, shares).max()) * (1 + 1e-6)  # the margin covers the sums' rounding
    return names[top_levels(level, node_count) > 0], most_load


@kernel
def densest_tolled(
    edges: Edges, names: NodeArray, floor: int, enough: int, slack: float, stop: StopFlag
) -> tuple[NodeArray, int]:
    """For a graph with weights and tolls: the `names` of a densest subgraph, and its density rounded up.

    If no subgraph is denser than `floor`, the answer is no nodes and `floor`; if a first guess reaches
    `enough`, or `stop` is set, it is no nodes and `enough`. Weights are large integers, so a density rounded
    to one needs no finer unit. The arrays of `edges` are used up.

    The flow is spared if the guess is above `floor`, and the loads bound it to within the share `slack`.
    The answer is then the guess, and that bound.
    """
    best = names[:0]
    degree = degrees(Edges(edges.left, edges.right, edges.nodes, None, None))
    shares, level = balance(edges, degree)
    value, node_count = best_level_set(edges, level)
    if value // node_count >= enough:
        return best, enough
    if slack > 0 and value // node_count > floor:
        bound = highest_load(edges, shares)
        if bound <= value / node_count * (1 + slack):
            return where_positive(top_levels(level, node_count), names), bound
    capacity = max(floor, (value - 1) // node_count)  # just below the guess, so that the cut yields a set
    while True:
        marks, denser = min_cut(edges, degree, shares, np.int64(1), capacity, stop)
        if stop[0]:
            return best[:0], enough
        if not denser:
            return best, capacity
        shares = _shares_among(edges, shares, marks)
        edges, names = narrow(keep_level(edges, marks, np.int64(1)), marks, names)
        best = names
        degree = degrees(Edges(edges.left, edges.right, edges.nodes, None, None))
        capacity = -(-net_weight(edges) // edges.nodes)
