"""Scoring rows that are in memory, on threads."""

from collections.abc import Callable

import numpy as np

from tempseg.arrays import FloatArray, IntArray
from tempseg.density.cores import Cores
from tempseg.density.errands import Core, run_visits
from tempseg.density.rows import Rows
from tempseg.search.scorer import Scores
from tempseg.threads import Threads


class LocalScorer:
    """Exact scores for `table`. `check` is called often, and raises to give up a batch."""

    def __init__(self, table: Rows, threads: Threads, core_rows: int, check: Callable[[], None]) -> None:
        self.table = table
        self.rows = len(table.left)
        log = Core(0, self.rows, 1, self.rows, table)
        self._cores = Cores(log, core_rows, lambda visits: run_visits(visits, threads, check))

    def timestamps(self, positions: IntArray) -> tuple[IntArray, IntArray]:
        before = self.table.position[positions]
        return before, np.searchsorted(self.table.position, before, "right")

    def score(self, starts: IntArray, ends: IntArray, floors: FloatArray) -> Scores:
        return self._cores.score(starts, ends, floors)

    def cost(self, starts: IntArray, ends: IntArray) -> int:
        return int((ends - starts).sum())
