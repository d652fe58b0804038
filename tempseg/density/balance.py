"""A quick guess at the densest subgraph, and a warm start for the flow that checks it.

Let every edge split its weight, as load, between its two ends. When the loads are as even as they can be,
the most loaded nodes are exactly the densest subgraph (Danisch, Chan and Sozio, WWW 2017). A few passes
get close. Only speed depends on how close, so the arithmetic of the passes may round.
"""

import numpy as np
from numpy.typing import NDArray

from tempseg.base.arrays import NodeArray, kernel
from tempseg.density.optional import negated, no_loads, weight_of
from tempseg.density.peel import Edges

Shares = NDArray[np.float32]

_SETTLED = 0.003  # once a pass shifts less than this many edges for each node, more do not shorten the flow
_STRIPES = 8  # neighbours in the list often share a node and would wait for each other; distant edges do not
_STEP = 0.75  # 0.5 would even out an edge's two ends; overshooting converges sooner
_MOST_LEVELS = 1 << 16


@kernel
def balance(edges: Edges, degree: NodeArray, most_passes: int = 6) -> tuple[Shares, NodeArray]:
    """The share of each edge that its left end holds, and each node's load as a level from 1 up.

    `degree` counts each node's edges.
    """
    zero, one, step = np.float32(0), np.float32(1), np.float32(_STEP)
    shares = np.empty(len(edges.left), np.float32)
    load = no_loads(edges.tolls, edges.nodes)
    for edge in range(len(shares)):
        u, v = np.uint32(edges.left[edge]), np.uint32(edges.right[edge])
        shares[edge] = np.float32(degree[v]) / np.float32(degree[u] + degree[v])
        weight = np.float32(weight_of(edges.weights, edge))
        load[u] += shares[edge] * weight
        load[v] += (one - shares[edge]) * weight
    stripe = -(-len(shares) // _STRIPES)
    for _ in range(most_passes):
        shifted = zero
        for first in range(stripe):
            for edge in range(np.uint64(first), np.uint64(len(shares)), np.uint64(stripe)):
                u, v = np.uint32(edges.left[edge]), np.uint32(edges.right[edge])
                weight = np.float32(weight_of(edges.weights, edge))
                share = min(max(shares[edge] + step * np.float32(load[v] - load[u]) / weight, zero), one)
                shift, shares[edge] = share - shares[edge], share
                load[u] += shift * weight
                load[v] -= shift * weight
                shifted += abs(shift)
        if shifted < _SETTLED * edges.nodes:
            break
    highest = one
    for node in range(edges.nodes):
        highest = max(highest, load[node])
    scale = min(16 * edges.nodes, _MOST_LEVELS) / highest
    level = np.empty(edges.nodes, np.int32)
    for node in range(edges.nodes):
        level[node] = 1 + int(max(load[node], zero) * scale)
    return shares, level


@kernel
def highest_load(edges: Edges, shares: Shares) -> int:
    """The most that a node carries less its toll, added up exactly. No subgraph is denser."""
    load = negated(edges.tolls, edges.nodes)
    for edge in range(len(shares)):
        weight = weight_of(edges.weights, edge)
        left = min(int(np.float64(shares[edge]) * weight), weight)
        load[np.uint32(edges.left[edge])] += left
        load[np.uint32(edges.right[edge])] += weight - left
    highest = 0
    for node in range(edges.nodes):
        highest = max(highest, load[node])
    return highest


@kernel
def top_levels(level: NodeArray, count: int) -> NodeArray:
    """Mark with 1 the nodes of the highest levels, as few levels as hold `count` nodes."""
    top = 0
    for node in range(len(level)):
        top = max(top, level[node])
    sizes = np.zeros(top + 1, np.int32)
    for node in range(len(level)):
        sizes[level[node]] += 1
    least = len(sizes)
    while count > 0:
        least -= 1
        count -= sizes[least]
    marks = np.empty(len(level), np.int32)
    for node in range(len(level)):
        marks[node] = level[node] >= least
    return marks
