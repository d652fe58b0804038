"""StaticGreedy: k dense and diverse subgraphs of one graph (Problem 3 of the paper)."""

from __future__ import annotations

import logging
import os
from contextlib import closing
from itertools import combinations
from typing import Any

import numpy as np
import pyarrow as pa

from tempseg.arrays import BoolArray, FloatArray, IntArray
from tempseg.config import resolve
from tempseg.io.buffers import from_numpy
from tempseg.io.source import open_source
from tempseg.local.engine import LocalEngine
from tempseg.paper.cover import cover_weights, marginal_worths
from tempseg.paper.options import StaticSettings
from tempseg.paper.peel import peel
from tempseg.paper.scorers import interval_stream
from tempseg.paper.stream import Stream

logger = logging.getLogger(__name__)


def static_greedy(
    data: Any, k: int | None = None, *, config: str | os.PathLike[str] | None = None, **settings: Any
) -> dict[str, Any]:
    """Choose k subgraphs, one after another, for their total density plus `lambda_` times their cover.

    `data` is an edge list, or a log whose times are then ignored, and must fit in memory. `cover` is
    "indicator", "sqrt" or any concave function of the number of subgraphs that a node is in. The other
    settings are those that say how to read a log. Returns what `tempseg static-greedy --json` prints.
    """
    chosen = resolve(StaticSettings, config, k=k, **settings)
    weights = cover_weights(chosen.cover, chosen.k)
    with closing(open_source(data, chosen, timeless=True)) as source:
        log = source.load()
    log.counts.announce()
    engine = LocalEngine(log, threads=1)
    graph = interval_stream(engine, 0, engine.rows)
    densest = np.isin(graph.nodes, engine.densest(np.array([0]), np.array([engine.rows]))[0])
    subgraphs = choose_greedily(graph, densest, marginal_worths(weights, chosen.lambda_))

    described = [_describe(graph, inside, engine.log.ids) for inside in subgraphs]
    counts = sum(subgraphs, np.zeros(len(graph.nodes), np.int64))
    total = sum(subgraph["density"] for subgraph in described)
    jaccard = _jaccard(subgraphs)
    if repeats := int(np.tril(jaccard == 1, -1).any(axis=1).sum()):
        logger.info(
            "%d of the subgraphs repeat an earlier one, since nothing new gains as much. "
            "A larger --lambda may give more variety.",
            repeats,
        )
    return {
        "format_version": 1,
        "k": chosen.k,
        "lambda": chosen.lambda_,
        "total_density": total,
        "profit": total + chosen.lambda_ * float(weights[counts].sum()),
        "cover": int(np.count_nonzero(counts)),
        "mean_size": float(counts.sum() / chosen.k),
        "mean_jaccard": float(np.triu(jaccard, 1).sum() / max(chosen.k * (chosen.k - 1) // 2, 1)),
        "input": {"nodes": engine.nodes, "edges": len(graph.left)},
        "subgraphs": described,
        "jaccard": jaccard.tolist(),
    }


def choose_greedily(graph: Stream, densest: BoolArray, worths: FloatArray) -> list[BoolArray]:
    """One subgraph for each of `worths`: the better of a peeling and the densest subgraph, in each step.

    No subgraph gains more than the densest one's density plus the worth of the whole graph, which the
    peeling also tries. So each step gains at least half of what it could.
    """
    density = _degrees(graph, densest).sum() / 2 / densest.sum()
    counts = np.zeros(len(graph.nodes), np.int64)
    subgraphs = []
    for _ in worths:
        gain, peeled = peel(graph, counts, worths)
        subgraphs.append(peeled if gain > density + worths[counts[densest]].sum() else densest)
        counts += subgraphs[-1]
    return subgraphs


def _describe(graph: Stream, inside: BoolArray, ids: pa.Array) -> dict[str, Any]:
    """The members come by degree, highest first."""
    nodes, degree = graph.nodes[inside], _degrees(graph, inside)[inside]
    members = ids.take(from_numpy(nodes[np.lexsort((nodes, -degree))])).to_pylist()
    edges = int(degree.sum()) // 2
    return {"density": edges / len(nodes), "node_count": len(nodes), "edge_count": edges, "members": members}


def _degrees(graph: Stream, inside: BoolArray) -> IntArray:
    kept = inside[graph.left] & inside[graph.right]
    return np.bincount(np.append(graph.left[kept], graph.right[kept]), minlength=len(inside))


def _jaccard(subgraphs: list[BoolArray]) -> FloatArray:
    similarity = np.ones((len(subgraphs), len(subgraphs)))
    for (row, first), (column, second) in combinations(enumerate(subgraphs), 2):
        share = np.count_nonzero(first & second) / np.count_nonzero(first | second)
        similarity[row, column] = similarity[column, row] = share
    return similarity
