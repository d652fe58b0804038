"""A stretch of the log in the form that the kernels read."""

from typing import NamedTuple

import numpy as np

from tempseg.base.arrays import BoolArray, IntArray, NodeArray, kernel
from tempseg.base.threads import NEVER, StopFlag
from tempseg.density.peel import Edges, degrees, narrow, peel, where_positive

_GOLDEN = 0x1E3779B97F4A7C15  # multiplying by it spreads neighbouring numbers evenly


class Rows(NamedTuple):
    """Interactions in time order between nodes left[i] < right[i], whose keys are keys[node].

    position[i] is the cut just before row i's timestamp in the whole log. previous[i] is the index of
    the last earlier row with the same pair, or -1. So an interval's distinct edges are the rows whose
    previous row lies before it: a filter, not a sort.
    """

    left: NodeArray
    right: NodeArray
    position: IntArray
    previous: NodeArray
    keys: IntArray


def link_repeats(left: NodeArray, right: NodeArray, left_nodes: int, right_nodes: int) -> NodeArray:
    """For each row, the index of the last earlier row with the same left and right node, or -1."""
    # numpy puts large arrays on huge pages, and a kernel's own do not get them.
    previous = np.full(len(left), -1, np.int32)
    _link(left, right, left_nodes, right_nodes, np.empty(len(left), np.int64), previous)
    return previous


@kernel
def _link(
    left: NodeArray,
    right: NodeArray,
    left_nodes: int,
    right_nodes: int,
    grouped: IntArray,
    previous: NodeArray,
) -> None:
    """`grouped` is room for each row's (index, right node), grouped by left node."""
    ends = np.zeros(left_nodes + 1, np.int32)
    for row in range(len(left)):
        ends[left[row] + 1] += 1
    for node in range(left_nodes):
        ends[node + 1] += ends[node]
    for row in range(len(left)):
        grouped[ends[left[row]]] = row << 32 | right[row]
        ends[left[row]] += 1
    last_slot = np.zeros(right_nodes, np.int32)  # one past the node's last slot in `grouped`
    first = 0
    for node in range(left_nodes):
        for slot in range(first, ends[node]):
            other = grouped[slot] & 0xFFFFFFFF
            if last_slot[other] > first:
                previous[grouped[slot] >> 32] = grouped[last_slot[other] - 1] >> 32
            last_slot[other] = slot + 1
        first = ends[node]


@kernel
def index_of(position: IntArray, cut: int) -> int:
    """How many of the sorted positions are below `cut`."""
    low, high = 0, len(position)
    while low < high:
        middle = (low + high) >> 1
        if position[middle] < cut:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def distinct_edges(rows: Rows, first: int, last: int) -> Edges:
    """The simple graph of the rows with index in [first, last), in arrays of its own."""
    left, right = np.empty(last - first, np.int32), np.empty(last - first, np.int32)
    count = 0
    for row in range(np.uint64(first), np.uint64(last)):
        left[np.uint64(count)], right[np.uint64(count)] = rows.left[row], rows.right[row]
        count += rows.previous[row] < first
    return Edges(left[:count], right[:count], len(rows.keys), None, None)


@kernel
def renumbered(rows: Rows, first: int, last: int) -> Rows:
    """The rows with index in [first, last), on only their own nodes, whose keys are their old numbers.

    Every pass over a graph also passes over its nodes. After this, a short stretch of a log with very many
    nodes costs what its rows do.
    """
    size = 4
    while size < 4 * (last - first):
        size *= 2
    slots = np.zeros(size, np.int32)  # a hash table of new numbers, each plus one
    old, ends = np.empty(2 * (last - first), np.int64), np.empty(2, np.int32)
    left, right = np.empty(last - first, np.int32), np.empty(last - first, np.int32)
    previous = np.empty(last - first, np.int32)
    count = 0
    for row in range(first, last):
        for side in range(2):
            node = rows.right[row] if side else rows.left[row]
            slot = (node * _GOLDEN >> 24) & (size - 1)
            while slots[slot] and old[slots[slot] - 1] != node:
                slot = (slot + 1) & (size - 1)
            if not slots[slot]:
                old[count], slots[slot] = node, count + 1
                count += 1
            ends[side] = slots[slot] - 1
        left[row - first], right[row - first] = min(ends[0], ends[1]), max(ends[0], ends[1])
        previous[row - first] = max(rows.previous[row] - first, -1)
    return Rows(left, right, rows.position[first:last], previous, old[:count])


@kernel
def has_few_of_the_nodes(rows: Rows, first: int, last: int) -> bool:
    """Whether these rows are worth renumbering, which costs as much for a row as passes do for 16 nodes."""
    return 16 * (last - first) < len(rows.keys)


@kernel
def rows_among(rows: Rows, first: int, last: int, is_member: BoolArray) -> NodeArray:
    """The indices in [first, last) of the rows between members."""
    chosen = np.empty(last - first, np.int32)
    count = 0
    for row in range(np.uint64(first), np.uint64(last)):
        chosen[np.uint64(count)] = row
        count += is_member[np.uint32(rows.left[row])] & is_member[np.uint32(rows.right[row])]
    return chosen[:count]


@kernel
def _select(rows: Rows, first: int, last: int, candidates: NodeArray, members: NodeArray) -> Rows:
    """The rows among the members, which are numbered afresh in their order.

    `candidates` are indices in [first, last), among them all of those rows. They are used up.
    """
    is_member, number = np.zeros(len(rows.keys), np.bool_), np.empty(len(rows.keys), np.int32)
    keys = np.empty(len(members), np.int64)
    for index, node in enumerate(members):
        is_member[node], number[node], keys[index] = True, index, rows.keys[node]
    count = 0
    for index in range(len(candidates)):
        row = candidates[np.uint64(count)] = np.uint32(candidates[index])
        count += is_member[np.uint32(rows.left[row])] & is_member[np.uint32(rows.right[row])]
    chosen = candidates[:count]
    left, right = np.empty(len(chosen), np.int32), np.empty(len(chosen), np.int32)
    position, previous = np.empty(len(chosen), np.int64), np.empty(len(chosen), np.int32)
    new_index = np.empty(last - first, np.int32)
    for index, row in enumerate(chosen):
        left[index], right[index] = number[rows.left[row]], number[rows.right[row]]
        position[index], new_index[row - first] = rows.position[row], index
        previous[index] = new_index[rows.previous[row] - first] if rows.previous[row] >= first else -1
    return Rows(left, right, position, previous, keys)


@kernel
def _next_threshold(degree: NodeArray, threshold: int | np.int64, most: int, wanted: int) -> int:
    """The next higher threshold, up to `most`, below which lie about `wanted` of the edges' ends."""
    ends, stride = np.zeros(most + 1, np.int64), 1 + len(degree) // 4096
    for node in range(0, len(degree), stride):
        ends[min(degree[node], most)] += stride * degree[node]
    below = 0
    for candidate in range(most):
        if candidate > threshold and below >= wanted:
            return candidate
        below += ends[candidate]
    return most


def core(
    rows: Rows, start: int, end: int, most: int, share: float, stop: StopFlag = NEVER
) -> tuple[Rows, int]:
    """Peel the graph of the interval [start, end) below a threshold. Give the rows left, and the threshold.

    The threshold is `most`, or a lower one if that already leaves no more than `share` of the edges.
    The rows hold the densest subgraph of every interval inside whose score exceeds the threshold - 1.
    """
    first, last = index_of(rows.position, start), index_of(rows.position, end)
    if not has_few_of_the_nodes(rows, first, last):
        return _core(rows, first, last, most, share, stop)
    left, threshold = _core(renumbered(rows, first, last), 0, last - first, most, share, stop)
    return left._replace(keys=rows.keys[left.keys]), threshold


@kernel
def _degrees_within(rows: Rows, first: int, last: int) -> tuple[NodeArray, int]:
    """The degrees and the edge count of the simple graph of the rows with index in [first, last)."""
    degree, edge_count = np.zeros(len(rows.keys), np.int32), 0
    for row in range(np.uint64(first), np.uint64(last)):
        is_new = rows.previous[row] < first
        degree[np.uint32(rows.left[row])] += is_new
        degree[np.uint32(rows.right[row])] += is_new
        edge_count += is_new
    return degree, edge_count


@kernel
def _first_peel(
    rows: Rows, first: int, last: int, degree: NodeArray, threshold: int
) -> tuple[NodeArray, Edges, NodeArray]:
    """The rows among the nodes of this degree or more; their simple graph, numbered afresh; and its names.

    In a sparse log this one step drops most rows and nodes, which are so never copied. `degree` is used up.
    """
    stays, names, nodes = np.empty(len(degree), np.bool_), np.empty(len(degree) + 1, np.int32), 0
    for node in range(len(degree)):
        stays[node] = degree[node] >= threshold
    number = degree
    for node in range(len(degree)):
        number[node], names[np.uint64(nodes)] = nodes, node
        nodes += stays[node]
    chosen = rows_among(rows, first, last, stays)
    left, right, count = np.empty(len(chosen), np.int32), np.empty(len(chosen), np.int32), 0
    for index in range(len(chosen)):
        row = np.uint32(chosen[index])
        left[np.uint64(count)] = number[np.uint32(rows.left[row])]
        right[np.uint64(count)] = number[np.uint32(rows.right[row])]
        count += rows.previous[row] < first
    return chosen, Edges(left[:count], right[:count], nodes, None, None), names[:nodes]


@kernel
def _core(rows: Rows, first: int, last: int, most: int, share: float, stop: StopFlag) -> tuple[Rows, int]:
    degree, edge_count = _degrees_within(rows, first, last)
    # Peeling feeds on itself, so after a long first step the threshold rises in short ones.
    threshold = _next_threshold(degree, np.int64(1), most, edge_count) if share > 0 else most
    chosen, edges, names = _first_peel(rows, first, last, degree, threshold)
    degree = degrees(edges)
    while True:
        edges, degree = peel(edges, degree, threshold)
        if stop[0]:
            return _select(rows, first, last, chosen[:0], names[:0]), threshold
        if threshold == most or len(edges.left) <= share * edge_count:
            return _select(rows, first, last, chosen, where_positive(degree, names)), threshold
        threshold = _next_threshold(degree, threshold, most, len(edges.left) // 3)
        edges, names = narrow(edges, degree, names)
        degree = where_positive(degree, degree)
