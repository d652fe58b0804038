"""What each measure makes of a log's rows, for both engines: the whole log's in-process, a shard's on Spark.

The rows must include every row of their pairs.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tempseg.base.arrays import BoolArray, IntArray, NodeArray
from tempseg.base.errors import InputError
from tempseg.base.settings.events import Measure
from tempseg.density.ordering import time_order
from tempseg.density.peel import Edges, degrees, identity
from tempseg.density.rows import link_repeats
from tempseg.density.surprise import Runs, surprises
from tempseg.density.tolled import NO_CAP, TolledRows, box_of, select
from tempseg.engines.shuffling import clumps_of, shuffled_times
from tempseg.search.events.scope import Scope
from tempseg.store.keys import mix

_TOTAL_BITS = 58  # the whole log weighs less than 2**58, so that no sum of weights and tolls overflows
_MOST_SURPRISE = 32  # for one row: it is below the logarithm of the log's rows


class Scale(NamedTuple):
    """The whole log's rows, the sum of the user's weights if it has any, and its usual copies of a row."""

    rows: int
    amount: float | None
    copies: int

    def unit(self, measure: Measure) -> float:
        """How many integers make a weight of 1."""
        volume = self.rows if self.amount is None else self.amount
        if math.isinf(2 * volume):
            raise InputError("The weights add up to more than a number can hold. Divide them by a constant.")
        most = {"links": self.rows, "volume": volume, "surprise": _MOST_SURPRISE * self.rows}[measure]
        return math.ldexp(1, min(_TOTAL_BITS - math.frexp(most * (1 + 1e-6))[1], 1000))

    def cap(self, measure: Measure) -> int:
        return int(self.unit(measure)) if measure == "links" else NO_CAP


class DistinctRows(NamedTuple):
    """Rows as in TolledRows among so many `nodes`, each of which stands for `counts` identical ones.

    `amounts` are the user's weights of those together, in the integers of the measure `volume`.
    """

    left: NodeArray
    right: NodeArray
    start: IntArray
    end: IntArray
    previous: NodeArray
    counts: IntArray
    amounts: IntArray | None
    nodes: int

    def take(self, chosen: IntArray) -> DistinctRows:
        """The rows with these indices. They are not linked to their pairs' earlier rows until `linked`."""
        left, right, start, end = self.left[chosen], self.right[chosen], self.start[chosen], self.end[chosen]
        amounts = None if self.amounts is None else self.amounts[chosen]
        return DistinctRows(left, right, start, end, left[:0], self.counts[chosen], amounts, self.nodes)

    def linked(self) -> DistinctRows:
        return self._replace(previous=link_repeats(self.left, self.right, self.nodes, self.nodes))


class Weighed(NamedTuple):
    """Rows that weigh something under a measure. `totals` count other rows too."""

    rows: DistinctRows
    weights: IntArray
    totals: IntArray  # each node's whole weight

    def take(self, chosen: IntArray) -> Weighed:
        return self._replace(rows=self.rows.take(chosen), weights=self.weights[chosen])

    def linked(self) -> Weighed:
        return self._replace(rows=self.rows.linked())

    def tolled(self, keys: IntArray, scale: Scale, measure: Measure) -> TolledRows:
        return TolledRows(*self.rows[:5], self.weights, self.totals / scale.rows, keys, scale.cap(measure))


def merge_copies(rows: DistinctRows) -> DistinctRows:
    """Make one row of the identical ones."""
    if not ((rows.previous >= 0) & (rows.start[rows.previous] == rows.start)).any():
        return rows

    def merged(weights: IntArray) -> TolledRows:
        weighted = TolledRows(*rows[:5], weights, np.zeros(rows.nodes), np.arange(rows.nodes), NO_CAP)
        return select(weighted, box_of(weighted), identity(len(weights)))

    amounts = None if rows.amounts is None else merged(rows.amounts).weight
    distinct = merged(rows.counts)
    left, right = (distinct.keys.astype(np.int32)[end] for end in distinct[:2])
    return DistinctRows(left, right, *distinct[2:6], amounts, rows.nodes)


def weigh(rows: DistinctRows, measure: Measure, scale: Scale, runs: Runs) -> Weighed:
    """The rows that weigh anything."""
    weighed = _weigh_all(rows, measure, scale, runs)
    return weighed if weighed.weights.all() else weighed.take(np.flatnonzero(weighed.weights)).linked()


def weigh_shuffle(
    rows: DistinctRows, keys: IntArray, measure: Measure, scale: Scale, scope: Scope, number: int
) -> tuple[Weighed, int]:
    """The rows of a shuffle that weigh anything and are in its sample. Node v has keys[v].

    Also give what the heaviest clump counts for, of those that lie since --since before or after the shuffle.
    """
    if measure == "surprise":  # a pair's only row is never a surprise, and most pairs have no more
        is_repeated = np.append((rows.previous >= 0) | (rows.counts > 1), False)
        is_repeated[rows.previous] = True
        rows = rows.take(np.flatnonzero(is_repeated[:-1]))
    moved, is_recent = _shuffled(rows, keys, scale.copies, number, scope)
    if measure == "surprise":
        order = time_order(moved.start)
        moved, is_recent = moved.take(order).linked(), is_recent[order]
    weighed = _weigh_all(moved, measure, scale, scope.runs)
    heaviest = min(int(weighed.weights.max(initial=0, where=is_recent)), scale.cap(measure))
    sampled = np.flatnonzero((moved.start >= scope.sampled_from) & (weighed.weights > 0))
    return weighed.take(sampled[time_order(moved.start[sampled])]).linked(), heaviest


def _weigh_all(rows: DistinctRows, measure: Measure, scale: Scale, runs: Runs) -> Weighed:
    unit = scale.unit(measure)
    if measure == "surprise":
        weights = np.rint(surprises(rows.previous, rows.start, rows.counts, runs) * unit).astype(np.int64)
    elif measure == "volume" and rows.amounts is not None:
        weights = rows.amounts
    else:
        weights = rows.counts * int(unit)
    totals = degrees(Edges(rows.left, rows.right, rows.nodes, weights, np.zeros(rows.nodes, np.int64)))
    return Weighed(rows, weights, totals)


def _shuffled(
    rows: DistinctRows, keys: IntArray, copies: int, number: int, scope: Scope
) -> tuple[DistinctRows, BoolArray]:
    """The rows, in clumps and in no order, each put where its hash says; and which were or are recent."""
    clumps = None
    if copies < rows.counts.max(initial=0):
        which, clumps, counts = clumps_of(rows.counts, copies)
        rows = rows.take(which)
        amounts = None if rows.amounts is None else rows.amounts // rows.counts * counts
        rows = rows._replace(counts=counts, amounts=amounts)
    hashes = mix(keys, number + 1)
    start = shuffled_times(hashes[rows.left] + hashes[rows.right], rows.start, clumps)
    start = (start * (scope.rows // copies / 2**32)).astype(np.int64)
    start *= copies
    return rows._replace(start=start, end=start + copies), np.maximum(rows.start, start) >= scope.since
