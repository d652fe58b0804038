"""What a method gives back, and what both engines do with it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import pyarrow as pa

from tempseg.arrays import IntArray
from tempseg.search.scorer import Scorer


@dataclass
class Segmentation:
    """A method's answer. Episode i lies in [cuts[i], cuts[i + 1]); the cuts run from 0 to the last row.

    `members` are in the engine's own terms: node numbers in-process, lists of files of node keys on
    Spark. Without them, each episode is the densest subgraph of its interval.
    """

    cuts: IntArray
    members: list[Any] | None = None
    upper_bound: float | None = None
    stopped: str | None = None
    curve: list[tuple[float, float | None]] = field(default_factory=list)  # (total, bound) for k = 1, 2, ...
    extra: dict[str, Any] = field(default_factory=dict)  # fields of the summary that the method sets


class Totals(NamedTuple):
    """One episode's subgraph in figures. The times are None if it has no edge."""

    node_count: int
    edge_count: int
    first_seen: int | None
    last_seen: int | None


class Tables(NamedTuple):
    """The episodes' subgraphs, with times still in ticks.

    `overlaps` counts the nodes by the episodes that they are in. Where the whole tables are too large for
    the driver they are the Spark DataFrames in `bulk`, and `members` and `edges` are their strongest part.
    """

    members: pa.Table
    edges: pa.Table
    totals: list[Totals]
    overlaps: dict[tuple[int, ...], int]
    bulk: dict[str, Any] | None = None


class Engine(Scorer, Protocol):
    """A scorer that can also say what is in an interval."""

    name: str
    nodes: int
    peel_rounds: int

    def times(self, positions: IntArray) -> IntArray:
        """The time, in ticks, of the row at each position."""

    def rows_before(self, times: IntArray) -> IntArray:
        """How many rows are earlier than each time."""

    def densest(self, starts: IntArray, ends: IntArray) -> list[Any]:
        """The members of each interval's densest subgraph."""

    def tabulate(self, cuts: IntArray, members: list[Any]) -> Tables:
        """The subgraph that each episode's members induce in its interval."""

    def shuffled(self, seed: int) -> Scorer:
        """The same interactions in a random order, which depends on the log and the seed alone."""
