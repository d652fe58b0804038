"""A cache of cores, which spares most intervals a pass over the log. Both engines score through it.

Take a stretch of the log, a *window*, and peel away its nodes of degree below a threshold. The rows left are
a *core*. No node of a densest subgraph has a degree below its density, so the core holds the densest
subgraph of every interval in the window that scores more than threshold - 1. The log itself is the core of
threshold 1.

`Cores.score` goes round this loop until every score is known:

1. Choose for each interval a small core around it.
2. Gather the intervals by core, and decide which windows deserve a core of their own.
3. Have the engine score each batch on its core (batches.py), and keep the new cores.
4. A score of threshold - 1 or less is only a floor. That interval tries again, on a lower threshold.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from tempseg.base.arrays import FloatArray, IntArray, kernel
from tempseg.base.scorer import Scores
from tempseg.density.batches import BatchResult, Core, CoreScan, IntervalBatch, Window

_LEAST_ROWS_TO_PEEL = 8000  # scanning fewer rows costs less than keeping track of a core
_LONG_SHARE = 0.25  # longer intervals score so high that one core of the whole log may serve them all
_LOG_SCAN = 3  # the log is the dearest to scan, and counts so many times over: its windows are peeled at once
_GUESS_PENALTY = 5  # a core that may prove too thin must be this much smaller than one that cannot
_MOST_SHARE_KEPT = 0.5  # a core with more of its parent's rows saves too little for the memory it takes
_SHARE_AFTER_EVICTING = 0.95  # of the budget, so that not every batch has to sort the cores

ScoreScans = Callable[[list[CoreScan]], list[BatchResult]]
"""An engine's way to score each batch on its core. It may leave intervals for the next call."""


def windows(starts: IntArray, ends: IntArray, parts: int | IntArray = 2) -> tuple[IntArray, IntArray]:
    """Round intervals outward, each end by at most 1 / `parts` of the length, so that similar ones agree."""
    shifts = np.maximum(np.frexp((ends - starts) / parts)[1] - 1, 0)
    return starts >> shifts << shifts, -(-ends >> shifts << shifts)


class Cores:
    """The kept cores of a log. Those in memory hold at most `budget` rows."""

    def __init__(self, log: Core, budget: int, score_scans: ScoreScans) -> None:
        self.log = log
        self._budget = budget
        self._score_scans = score_scans
        self._kept: dict[Core, bytes] = {}  # in order of last use, each with its row for `_choose`
        self._bulk: dict[Core, float] = {}  # a core's rows, for each row that making it again would scan
        self._rows_in_memory = 0
        self._wants_whole_core = log.in_memory  # until the whole log has been peeled once

    @property
    def in_memory(self) -> list[Core]:
        """The kept cores that are in memory, the least used first."""
        return [core for core in self._kept if core.in_memory]

    def score(self, starts: IntArray, ends: IntArray, floors: FloatArray) -> Scores:
        scores = Scores(np.zeros(len(starts)), np.full(len(starts), np.inf), starts.copy(), ends.copy())
        pending = np.ones(len(starts), bool)
        while pending.any():
            intervals = IntervalBatch(None, starts, ends, np.maximum(floors, scores.lower))
            scans, groups = self._plan(intervals, scores.upper, np.flatnonzero(pending))
            results = self._score_scans(scans)
            indices = np.concatenate(groups)
            found = Scores(*map(np.concatenate, zip(*(result.scores for result in results), strict=True)))
            scores.lower[indices] = np.maximum(scores.lower[indices], found.lower)
            scores.upper[indices] = np.minimum(scores.upper[indices], found.upper)
            scores.span_start[indices], scores.span_end[indices] = found.span_start, found.span_end
            pending[indices] = np.concatenate([result.pending for result in results])
            for scan, result in zip(scans, results, strict=True):
                for core in result.cores:
                    self._keep(core, scan.core)
            self._evict()
        return scores

    def choose(self, starts: IntArray, ends: IntArray, floors: FloatArray, uppers: FloatArray) -> list[Core]:
        """The core to try next for each interval, whose score lies between its floor and its upper bound."""
        cores = [self.log, *self._kept]
        table = np.frombuffer(b"".join([_row(self.log), *self._kept.values()]), np.int64).reshape(-1, 5)
        return [cores[index] for index in _choose(table, starts, ends, floors, uppers).tolist()]

    def _plan(
        self, intervals: IntervalBatch, uppers: FloatArray, pending: IntArray
    ) -> tuple[list[CoreScan], list[IntArray]]:
        """A scan for each window to peel and each other core in use, and the indices of its intervals."""
        batch = intervals.part(pending)
        lengths = (batch.ends - batch.starts).tolist()
        by_scan: dict[tuple[Core, Window | None], list[int]] = defaultdict(list)
        for (core, window), indices in self._by_window(batch, uppers[pending]).items():
            length = sum(lengths[index] for index in indices)
            if core is self.log and batch.floors.any():  # without floors, it is a first or an only look
                length *= _LOG_SCAN
            peel = window and self._should_peel(core, window, length)
            by_scan[core, window if peel else None] += indices
            if core is not self.log:
                self._kept[core] = self._kept.pop(core)
        groups = [pending[indices] for indices in by_scan.values()]
        scans = [
            CoreScan(core, intervals.part(group)._replace(window=window))
            for (core, window), group in zip(by_scan, groups, strict=True)
        ]
        return scans, groups

    def _by_window(
        self, batch: IntervalBatch, uppers: FloatArray
    ) -> dict[tuple[Core, Window | None], list[int]]:
        """The indices of the intervals by core and window. A window too small to peel counts as none."""
        cores = self.choose(batch.starts, batch.ends, batch.floors, uppers)
        # A narrower window gives a smaller core for fewer intervals. It pays where peeling is cheap.
        is_cheap = [core.in_memory and core is not self.log for core in cores]
        firsts, lasts = windows(batch.starts, batch.ends, np.where(is_cheap, 4, 2))
        if self._wants_whole_core:
            is_long = batch.ends - batch.starts > _LONG_SHARE * self.log.end
            firsts[is_long], lasts[is_long] = 0, self.log.end
        groups: dict[tuple[Core, Window | None], list[int]] = defaultdict(list)
        for index, (core, first, last) in enumerate(zip(cores, firsts.tolist(), lasts.tolist(), strict=True)):
            is_small = core.in_memory and core.size_within(last - first) < _LEAST_ROWS_TO_PEEL
            window = max(first, core.start), min(last, core.end)
            groups[core, None if is_small or window[0] >= window[1] else window].append(index)
        return groups

    def _should_peel(self, core: Core, window: Window, length: int) -> bool:
        """Count that intervals of this total length are scanned in a window. Say whether to peel it now.

        Peeling costs about one scan of the window, so in memory it waits until the scans have cost that
        much. Rows that have to be read from files are always worth it.
        """
        core.scans[window] += length / (window[1] - window[0])
        if core.in_memory and core.scans[window] < core.scans_before_peeling:
            return False
        del core.scans[window]
        if core is self.log and window == (0, self.log.end):
            self._wants_whole_core = False
        return True

    def _keep(self, core: Core, parent: Core) -> None:
        """Keep a new core if it is worth it. Where they are not, as in a dense log, fewer are tried."""
        share = core.size / max(parent.size_within(core.end - core.start), 1) if parent.in_memory else 0.0
        if share > _MOST_SHARE_KEPT:
            parent.scans_before_peeling *= 2
        else:
            parent.scans_before_peeling = max(parent.scans_before_peeling / 2, 1)
            self._kept[core], self._bulk[core] = _row(core), share
            self._rows_in_memory += core.size if core.in_memory else 0

    def _evict(self) -> None:
        """Drop the cores that are longest unused and cheapest to make again. Those from files go last."""
        if self._rows_in_memory <= self._budget:
            return
        ages = {core: age for age, core in enumerate(reversed(self.in_memory), 1)}
        for core in sorted(self.in_memory, key=lambda core: -ages[core] * self._bulk[core]):
            if self._rows_in_memory > self._budget * _SHARE_AFTER_EVICTING:
                del self._kept[core], self._bulk[core]
                self._rows_in_memory -= core.size


def _row(core: Core) -> bytes:
    """Packed once, because a table of thousands of cores is put together for every batch."""
    return np.array([core.start, core.end, core.threshold, core.size, core.in_memory], np.int64).tobytes()


@kernel
def _choose(
    cores: IntArray, starts: IntArray, ends: IntArray, floors: FloatArray, uppers: FloatArray
) -> IntArray:
    """For each interval, a row of `cores`: (start, end, threshold, size, in memory). Row 0 is the log.

    A core around the interval is *sure* to give its score if threshold - 1 is below its floor. The smallest
    sure core is chosen. If that is the log or in a file, a much smaller core is tried first, as a guess.
    A wrong guess on a file costs a Spark job, so only an interval's first attempt risks that.
    """
    chosen = np.empty(len(starts), np.int64)
    for index in range(len(starts)):
        sure, sure_share = 0, 1.0 if cores[0, 4] else np.inf
        guess, guess_share = 0, np.inf
        for core in range(1, len(cores)):
            start, end, threshold = cores[core, 0], cores[core, 1], cores[core, 2]
            if start <= starts[index] and ends[index] <= end and threshold - 1 < uppers[index]:
                share = cores[core, 3] / (end - start)
                if threshold - 1 < floors[index]:
                    if share < sure_share:
                        sure, sure_share = core, share
                elif (cores[core, 4] or uppers[index] == np.inf) and share < guess_share:
                    guess, guess_share = core, share
        is_dear = sure == 0 or not cores[sure, 4]
        chosen[index] = guess if is_dear and _GUESS_PENALTY * guess_share < sure_share else sure
    return chosen
