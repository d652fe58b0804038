"""One piece of scoring work: a few intervals, on rows that are at hand, in a thread or in a task."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tempseg.arrays import BoolArray, FloatArray, IntArray
from tempseg.density.intervals import score_intervals
from tempseg.density.rows import Rows, core
from tempseg.search.scorer import Scores
from tempseg.threads import Threads

_MARGIN = 0.75  # a new core's threshold, as a share of the score that it was made for
_THIN = 1 / 12  # of the edges
_SLICE_ROWS = 20_000  # less work than this is not worth handing to another thread
_LONGEST_SLICE = 4_000_000  # rows of work between two looks at the clock


@dataclass(eq=False)
class Core:
    """The `size` rows left when [start, end) is peeled below `threshold`.

    `rows` is a Rows, or else whatever the engine fetches them by.
    """

    start: int
    end: int
    threshold: int
    size: int
    rows: Any
    scans: dict[tuple[int, int], float] = field(default_factory=lambda: defaultdict(float))

    def size_within(self, length: float) -> float:
        return self.size * length / (self.end - self.start)


class Errand(NamedTuple):
    """Intervals to score, and perhaps a window around them to make a core of."""

    window: tuple[int, int] | None
    starts: IntArray
    ends: IntArray
    floors: FloatArray

    def part(self, which: Any) -> "Errand":
        return Errand(
            self.window, self.starts[which].copy(), self.ends[which].copy(), self.floors[which].copy()
        )


class Visit(NamedTuple):
    core: Core
    errand: Errand

    @property
    def cost(self) -> float:
        """About how many rows it scans."""
        return self.core.size_within(float((self.errand.ends - self.errand.starts).sum()))


class Finding(NamedTuple):
    """An errand's scores, which of them a core with a lower threshold could improve, and any new cores."""

    scores: Scores
    again: BoolArray
    cores: tuple[Core, ...] = ()


def threshold_for(score: float) -> int:
    """The threshold of a core that serves an interval with this score, and those a little weaker."""
    return max(math.ceil(_MARGIN * score), 2 if score > 1 else 1)


def merge(errand: Errand, parts: list[tuple[Any, Finding]]) -> Finding:
    """One finding from those for parts of an errand, each with its indices. Later ones win."""
    size = len(errand.starts)
    scores = Scores(np.zeros(size), np.full(size, np.inf), errand.starts.copy(), errand.ends.copy())
    again = np.ones(size, bool)
    for which, found in parts:
        for whole, column in zip((*scores, again), (*found.scores, found.again), strict=True):
            whole[which] = column
    return Finding(scores, again, tuple(new for _, found in parts for new in found.cores))


def _score(rows: Rows, threshold: int, errand: Errand) -> Finding:
    lower, span_starts, span_ends = score_intervals(rows, errand.starts, errand.ends, errand.floors)
    if threshold == 1:
        return Finding(Scores(lower, lower, span_starts, span_ends), np.zeros(len(lower), bool))
    again = lower <= threshold - 1
    span_starts[again], span_ends[again] = errand.starts[again], errand.ends[again]
    return Finding(Scores(lower, np.maximum(lower, threshold - 1), span_starts, span_ends), again)


def run_errand(rows: Rows, threshold: int, errand: Errand) -> Finding:
    """Do an errand on `rows`, a core of this threshold.

    The shortest interval's score sets the new core's threshold. A core of the log itself is dear to make
    again, so it gets as low a threshold as keeps it thin.
    """
    if errand.window is None:
        return _score(rows, threshold, errand)
    probe = _score(rows, threshold, errand.part([np.argmin(errand.ends - errand.starts)]))
    share = _THIN if threshold == 1 else 0.0
    thin, higher = core(rows, *errand.window, max(threshold_for(probe.scores.lower[0]), threshold), share)
    higher = max(higher, threshold)
    found = _score(thin, higher, errand)._replace(cores=(Core(*errand.window, higher, len(thin.left), thin),))
    rest = errand._replace(floors=np.maximum(errand.floors, found.scores.lower)).part(found.again)
    return merge(errand, [(slice(None), found), (found.again, _score(rows, threshold, rest))])


def run_visits(visits: list[Visit], threads: Threads, check: Callable[[], None]) -> list[Finding]:
    """Make visits to cores in memory, the long ones in slices that the threads share.

    `check` is called before each slice, and raises to give up.
    """
    costs = [visit.cost for visit in visits]
    slice_cost = min(max(sum(costs) / threads.count, _SLICE_ROWS), _LONGEST_SLICE)
    slices: list[tuple[int, slice]] = []
    for index in np.argsort(costs)[::-1].tolist():
        errand = visits[index].errand
        count = 1 if errand.window else min(math.ceil(costs[index] / slice_cost), len(errand.starts))
        slices += [(index, slice(first, None, max(count, 1))) for first in range(max(count, 1))]

    def run(work: tuple[int, slice]) -> Finding:
        check()
        kept, errand = visits[work[0]]
        return run_errand(kept.rows, kept.threshold, errand.part(work[1]))

    findings = threads.map(run, slices) if sum(costs) > _SLICE_ROWS else map(run, slices)
    parts: list[list[tuple[Any, Finding]]] = [[] for _ in visits]
    for (index, which), found in zip(slices, findings, strict=True):
        parts[index].append((which, found))
    return [
        found[0][1] if len(found) == 1 else merge(visit.errand, found)
        for visit, found in zip(visits, parts, strict=True)
    ]
