"""Goldberg's test for a denser subgraph, as a minimum cut in integers.

Each edge holds `unit` load for every 1 that it weighs, split between its ends. Each node may carry
`capacity`, and as much again as pays its toll. All load fits if and only if no subgraph is denser than
capacity / unit. Push-relabel moves load from nodes with too much towards nodes with room. Nothing recurses,
and while the whole load is below 2**61 nothing overflows.
"""

from typing import NamedTuple

import numpy as np

from tempseg.base.arrays import IntArray, NodeArray, kernel
from tempseg.base.threads import StopFlag
from tempseg.density.balance import Shares
from tempseg.density.optional import is_set, toll_of, weight_of
from tempseg.density.peel import Edges, identity

# How far a node's distance may grow between two measurements. A little wastes less on load that has nowhere
# to go; more gets load through a long, thin graph in fewer passes. So it grows with each pass.
_FIRST_RISE, _MOST_RISE = 3, 16
SAMPLE_EDGES = 8  # so many ways into and out of each node nearly always carry what balancing leaves over
_STRIPES = 16  # neighbours in the list often share a node, so a sample is drawn from all over it


class Network(NamedTuple):
    """Node v's arcs are starts[v]:starts[v + 1]. Of an arc's edge v holds held[slots[arc]], and the
    node heads[arc] holds the rest, held[slots[arc] ^ 1]. A negative excess is room."""

    starts: NodeArray
    heads: NodeArray
    slots: NodeArray
    held: IntArray
    excess: IntArray


@kernel
def _network(
    edges: Edges, degree: NodeArray, shares: Shares, unit: int | np.int64, capacity: int, movable: NodeArray
) -> Network:
    """All edges load their ends. Only the `movable` ones can move their load, and `degree` counts those."""
    starts = np.zeros(edges.nodes + 1, np.int32)
    excess = np.empty(edges.nodes, np.int64)
    filled = 0
    for node in range(edges.nodes):
        starts[node + 1] = filled  # moves to the node's end as its arcs are filled in
        filled += degree[node]
        excess[node] = -capacity - unit * toll_of(edges.tolls, node)
    heads, slots = np.empty(filled, np.int32), np.empty(filled, np.int32)
    held = np.empty(filled, np.int64)
    for edge in range(len(shares)):
        load = unit * weight_of(edges.weights, edge)
        amount = min(int(np.float64(shares[edge]) * load), load)
        excess[np.uint32(edges.left[edge])] += amount
        excess[np.uint32(edges.right[edge])] += load - amount
    for slot in range(0, filled, 2):
        edge = movable[slot >> 1]
        u, v = np.uint32(edges.left[edge]), np.uint32(edges.right[edge])
        load = unit * weight_of(edges.weights, edge)
        amount = min(int(np.float64(shares[edge]) * load), load)
        held[slot], held[slot + 1] = amount, load - amount
        from_u, from_v = np.uint32(starts[u + 1]), np.uint32(starts[v + 1])
        heads[from_u], slots[from_u] = v, slot
        heads[from_v], slots[from_v] = u, slot + 1
        starts[u + 1], starts[v + 1] = from_u + 1, from_v + 1
    return Network(starts, heads, slots, held, excess)


@kernel
def _measure(network: Network, distance: NodeArray, order: NodeArray) -> int:
    """Set each node's distance to room, or the node count if it has no way there.

    Those with a way are listed in `order`, nearest first; their number is returned.
    """
    nodes = len(distance)
    count = 0
    for node in range(nodes):
        distance[node] = nodes
        if network.excess[node] < 0:
            distance[node] = 0
            order[count] = node
            count += 1
    done = 0
    while done < count < nodes:
        node = order[done]
        done += 1
        for arc in range(np.uint32(network.starts[node]), np.uint32(network.starts[node + 1])):
            other = np.uint32(network.heads[arc])
            if distance[other] == nodes and network.held[np.uint32(network.slots[arc] ^ 1)] > 0:
                distance[other] = distance[node] + 1
                order[count] = other
                count += 1
    return count


@kernel
def _discharge(
    network: Network, distance: NodeArray, order: NodeArray, count: int, rise: int, stop: StopFlag | None
) -> bool:
    """Push load towards room from the first `count` nodes of `order`. Say whether any had too much.

    The farthest overfull node goes first, so that load gathers on its way down a long, thin graph and
    crosses it once. A node whose distance has grown by `rise` waits until all are measured again.
    """
    starts, heads, slots, held, excess = network
    nodes = len(distance)
    # The overfull nodes at distance d are a stack: top[d], under[top[d]], ... down to -1.
    top, under = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    next_arc, limit = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    for index in range(nodes):
        top[index], next_arc[index] = -1, starts[index]
        limit[index] = min(distance[index] + rise, nodes)
    height = -1
    for index in range(count):
        if excess[order[index]] > 0:
            height = distance[order[index]]
            under[order[index]], top[height] = top[height], order[index]
    any_overfull = height >= 0
    while height >= 0 and not is_set(stop):
        if top[height] < 0:
            height -= 1
            continue
        node = np.uint32(top[height])
        load, top[height] = excess[node], under[node]
        for arc in range(np.uint32(next_arc[node]), np.uint32(starts[node + 1])):
            slot, other = np.uint32(slots[arc]), np.uint32(heads[arc])
            if distance[other] < height and held[slot] > 0:
                moved = min(load, held[slot])
                held[slot] -= moved
                held[slot ^ 1] += moved
                if excess[other] <= 0 < excess[other] + moved and distance[other] < limit[other]:
                    under[other], top[height - 1] = top[height - 1], other
                excess[other] += moved
                load -= moved
                if load == 0:
                    next_arc[node] = arc
                    break
        excess[node] = load
        if load > 0:
            distance[node], next_arc[node] = _relabel(network, distance, node), starts[node]
            if distance[node] < limit[node]:
                height = distance[node]
                under[node], top[height] = top[height], node
    return any_overfull


@kernel
def _relabel(network: Network, distance: NodeArray, node: int | np.uint32) -> int:
    """One more than the least distance of the neighbours that can take load from `node`."""
    lowest = len(distance) - 1
    for arc in range(np.uint32(network.starts[node]), np.uint32(network.starts[node + 1])):
        can_take = network.held[np.uint32(network.slots[arc])] > 0
        lowest = min(lowest, distance[np.uint32(network.heads[arc])] + (not can_take) * len(distance))
    return lowest + 1


@kernel
def _settle(network: Network, stop: StopFlag | None) -> tuple[NodeArray, bool]:
    """Move all the load that can reach room. Mark the nodes that reach none, and say if one is overfull."""
    nodes = len(network.excess)
    distance, order = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    rise = min(_FIRST_RISE, nodes)
    while not is_set(stop):
        if not _discharge(network, distance, order, _measure(network, distance, order), rise, stop):
            break
        rise = min(rise + 1, _MOST_RISE)
    overfull = False
    for node in range(nodes):
        overfull |= network.excess[node] > 0
        distance[node] = distance[node] == nodes
    return distance, overfull


@kernel
def min_cut(
    edges: Edges,
    degree: NodeArray,
    shares: Shares,
    unit: int | np.int64,
    capacity: int,
    stop: StopFlag | None = None,
) -> tuple[NodeArray, bool]:
    """Mark with 1 the largest S that maximises |S| * (its density - capacity / unit).

    S contains every densest subgraph at least that dense. The flag says that S is denser still.
    `degree` counts each node's edges. `shares` is the load to start from, and is updated to where it ends.
    Once `stop` is set it returns soon, and its answer means nothing.
    """
    network = _network(edges, degree, shares, unit, capacity, identity(len(shares)))
    marks, denser = _settle(network, stop)
    if denser:
        for edge in range(len(shares)):
            shares[edge] = network.held[2 * edge] / (unit * weight_of(edges.weights, edge))
    return marks, denser


@kernel
def cut_by_sample(
    edges: Edges, shares: Shares, unit: int, capacity: int, guess: NodeArray, stop: StopFlag | None
) -> tuple[NodeArray, bool]:
    """Like `min_cut`, but load moves along a few of each node's edges only, which is much less work.

    If all load fits even so, the flag is False: no subgraph is denser, and those as dense are among the
    marked nodes. If it does not, nothing is known. `guess` marks with 1 the nodes expected to be full.
    """
    degree, movable, count = np.zeros(edges.nodes, np.int32), np.empty(len(shares), np.int32), 0
    ways_out, ways_in = np.zeros(edges.nodes, np.int32), np.zeros(edges.nodes, np.int32)
    for first in range(_STRIPES):
        for edge in range(np.uint64(first), np.uint64(len(shares)), np.uint64(_STRIPES)):
            u, v, share = np.uint32(edges.left[edge]), np.uint32(edges.right[edge]), shares[edge]
            holder, other = (u, v) if share >= 0.5 else (v, u)
            if guess[u] != guess[v]:  # all of such an edge's load has to end up outside the guess
                is_needed = guess[holder] == 1 or 0 < share < 1
            else:
                is_needed = min(ways_out[holder], ways_in[other]) < SAMPLE_EDGES
                ways_out[holder] += is_needed
                ways_in[other] += is_needed
            if is_needed:
                movable[count], count = edge, count + 1
                degree[u] += 1
                degree[v] += 1
    return _settle(_network(edges, degree, shares, unit, capacity, movable), stop)
