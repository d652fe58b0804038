"""The member and edge tables of episodes whose rows are in memory."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from tempseg.base.arrays import IntArray, NodeArray
from tempseg.base.buffers import from_numpy, to_numpy, whole
from tempseg.base.engine import Tables, Totals
from tempseg.base.threads import Threads
from tempseg.density.ordering import pack_pairs, sort_rows, unpack_pairs


class Subgraph(NamedTuple):
    """An episode's members, in id order, and the interactions among them, in time order."""

    ids: pa.Array
    left: NodeArray
    right: NodeArray
    time: IntArray


def tabulate(subgraphs: Iterable[Subgraph], threads: Threads | None = None) -> Tables:
    episodes = (threads or Threads(1)).map(lambda numbered: _episode(*numbered), enumerate(subgraphs, 1))
    members, edges, totals = zip(*episodes, strict=True)
    all_members = pa.concat_tables(members)
    return Tables(all_members, pa.concat_tables(edges), list(totals), _overlaps(all_members))


def _episode(episode: int, subgraph: Subgraph) -> tuple[pa.Table, pa.Table, Totals]:
    ids, left, right, time = subgraph
    pairs, times = sort_rows(pack_pairs(np.minimum(left, right), np.maximum(left, right)), time)
    firsts, counts = _runs(pairs)
    source, target = unpack_pairs(pairs[firsts])
    degree = np.bincount(source, minlength=len(ids)) + np.bincount(target, minlength=len(ids))
    strongest = np.argsort(-degree, kind="stable")
    members = _table(episode, node=ids.take(from_numpy(strongest)), degree=degree[strongest])
    edges = _table(
        episode,
        source=ids.take(from_numpy(source)),
        target=ids.take(from_numpy(target)),
        interactions=counts,
        first_seen=times[firsts],
        last_seen=times[firsts + counts - 1],
    )
    seen = (int(time[0]), int(time[-1])) if len(time) else (None, None)
    return members, edges, Totals(len(ids), len(firsts), *seen)


def _overlaps(members: pa.Table) -> Counter[tuple[int, ...]]:
    """The nodes, counted by the episodes that they are in."""
    ids = whole(members["node"])
    nodes = to_numpy(ids) if ids.type == pa.int64() else to_numpy(ids.dictionary_encode().indices, np.int32)
    nodes, episodes = sort_rows(nodes, to_numpy(members["episode"], np.int32))
    firsts, lengths = _runs(nodes)
    overlaps: Counter[tuple[int, ...]] = Counter()
    for length in np.unique(lengths).tolist():
        lists = episodes[firsts[lengths == length, None] + np.arange(length)]
        overlaps.update(zip(*lists.T.tolist(), strict=True))
    return overlaps


def _runs(values: IntArray) -> tuple[IntArray, IntArray]:
    """Where each run of equal values starts, and its length."""
    is_edge = np.ones(len(values) + 1, bool)
    is_edge[1:-1] = values[1:] != values[:-1]
    edges = np.flatnonzero(is_edge)
    return edges[:-1], edges[1:] - edges[:-1]


def _table(episode: int, **columns: pa.Array | IntArray) -> pa.Table:
    arrays = [column if isinstance(column, pa.Array) else from_numpy(column) for column in columns.values()]
    numbers = from_numpy(np.full(len(arrays[0]), episode, np.int32))
    return pa.Table.from_arrays([numbers, *arrays], ["episode", *columns])
