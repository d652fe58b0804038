"""What kGCvr asks of an engine, and how the in-process engine answers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from tempseg.arrays import FloatArray, IntArray, NodeArray
from tempseg.paper.appr_dens import sweep
from tempseg.paper.cover import count_memberships
from tempseg.paper.peel import peel
from tempseg.paper.recurrence import join_arcs
from tempseg.paper.scorers import interval_stream, rises
from tempseg.paper.stream import Stream
from tempseg.search.approx_dp import Arcs, Candidates
from tempseg.search.watch import Watch

if TYPE_CHECKING:
    from tempseg.local.engine import LocalEngine

Members = Any  # a set of nodes, in the engine's own terms
Recall = Callable[[list[int]], list[Members]]


class Slot(NamedTuple):
    """The place of one episode: its interval, and the members of the other episodes."""

    start: int
    end: int
    others: list[Members]


class Appraisal(NamedTuple):
    """A subgraph in a slot. by_count[c] of its nodes are in c of the other episodes."""

    density: float
    by_count: IntArray

    def gain(self, worths: FloatArray) -> float:
        return self.density + float(self.by_count @ worths[: len(self.by_count)])


class Subgraphs(Protocol):
    """Finds subgraphs of high gain. A node that is in c other episodes is worth worths[c]."""

    def sweep(
        self, points: IntArray, candidates: Candidates, earlier: list[list[Members]], worths: FloatArray
    ) -> tuple[Arcs, Recall]:
        """The gains of a level's candidates, each after its earlier episodes, and a way to get members."""

    def peel(self, slots: list[Slot], worths: FloatArray) -> list[Members | None]:
        """A subgraph of high gain for each slot, or None where none was found to beat the densest one."""

    def appraise(self, slots: list[Slot], members: list[Members]) -> list[Appraisal]:
        """Measure each set of members in its slot, exactly."""

    def forget(self) -> None:
        """Free what the sweeps so far have kept. Their members can then no longer be recalled."""


class LocalSubgraphs:
    """ApprGenDens for the recurrence, and node-by-node peeling for single slots."""

    def __init__(self, engine: LocalEngine, eps: float, sketch_width: int | None, watch: Watch) -> None:
        self._engine, self._eps, self._sketch_width, self._watch = engine, eps, sketch_width, watch

    def sweep(
        self, points: IntArray, candidates: Candidates, earlier: list[list[Members]], worths: FloatArray
    ) -> tuple[Arcs, Recall]:
        def insert_up_to(candidate: int, end: int) -> tuple[Stream, FloatArray, NodeArray]:
            stream = interval_stream(self._engine, points[candidates.starts[candidate]], end)
            counts = count_memberships(stream.nodes, earlier[candidate], self._sketch_width)
            gains, chosen = sweep(stream, worths[counts], self._eps, self._engine.nodes)
            return stream, gains, np.sort(stream.nodes[chosen])

        def score(candidate: int) -> tuple[Arcs, IntArray]:
            self._watch.check()
            stream, gains, _ = insert_up_to(candidate, points[candidates.last_ends[candidate]])
            return rises(stream, gains, points, candidates.starts[candidate])

        def replay(arc: int) -> NodeArray:
            """Few arcs are ever chosen, so repeating their insertions is cheaper than keeping members."""
            return insert_up_to(int(np.searchsorted(candidates.starts, arcs.starts[arc])), rows[arc] + 1)[2]

        found = self._engine.map(score, range(len(earlier)))
        arcs, rows = join_arcs([part for part, _ in found]), np.concatenate([part for _, part in found])
        return arcs, lambda chosen: self._engine.map(replay, chosen)

    def peel(self, slots: list[Slot], worths: FloatArray) -> list[Members | None]:
        def peel_slot(slot: Slot) -> NodeArray:
            stream = interval_stream(self._engine, slot.start, slot.end)
            _, chosen = peel(stream, count_memberships(stream.nodes, slot.others), worths)
            return np.sort(stream.nodes[chosen])

        return self._engine.map(peel_slot, slots)

    def appraise(self, slots: list[Slot], members: list[Members]) -> list[Appraisal]:
        table, appraisals = self._engine.table, []
        for (start, end, others), nodes in zip(slots, members, strict=True):
            inside = np.zeros(self._engine.nodes, bool)
            inside[nodes] = True
            rows = slice(start, end)
            edges = inside[table.left[rows]] & inside[table.right[rows]] & (table.previous[rows] < start)
            by_count = np.bincount(count_memberships(nodes, others))
            appraisals.append(Appraisal(np.count_nonzero(edges) / len(nodes), by_count))
        return appraisals

    def forget(self) -> None:
        """A sweep keeps nothing."""
