"""Scoring a store's intervals: on the driver, in tasks or by peeling rounds, whichever they need."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from tempseg.arrays import FloatArray, IntArray
from tempseg.density.cores import Cores
from tempseg.density.errands import Core, Errand, Finding, Visit, merge, run_visits, threshold_for
from tempseg.density.rows import Rows
from tempseg.search.scorer import Scores
from tempseg.spark import tasks
from tempseg.spark.census import Census
from tempseg.spark.peeling import Peeled, finish, peel
from tempseg.spark.rounds import MOST_WINDOWS, Rounds
from tempseg.spark.shards import build_shards
from tempseg.store.blocks import unpack
from tempseg.store.jobs import File, Job, Runner
from tempseg.store.timeline import Timeline
from tempseg.store.view import View

_ROUNDS_COST = 25_000_000  # what a batch with rounds counts as, in rows of work, on top of its rows
_LEAST_TASKS = 4  # windows are not joined so far that a batch has fewer tasks than about this
_DRIVER_CORE_SHARE = 8  # one core takes at most this part of the driver's budget

# Some of a visit's intervals, as (the visit's index, their indices in it, an errand of just those).
_Part = tuple[int, Any, Errand]


class StoreScorer:
    """`check` is called between jobs, and raises to give up a batch."""

    def __init__(
        self,
        runner: Runner,
        view: View,
        census: Census,
        task_rows: int,
        driver_rows: int,
        check: Callable[[], None],
    ) -> None:
        self.runner, self.view, self.census = runner, view, census
        self.task_rows, self.driver_rows, self.check = task_rows, driver_rows, check
        self.rows = view.rows
        self.peel_rounds = 0
        self.timeline = Timeline(view, runner.disk, driver_rows // 2)
        self.cores = Cores(Core(0, view.rows, 1, view.rows, None), driver_rows, self._visit)
        self._stalled: dict[tuple[int, int], float] = {}  # the threshold at which a window would not fit

    @cached_property
    def shards(self) -> list[File]:
        """The log sharded by node, made when rounds are first needed."""
        return build_shards(self.runner, self.view, self.census, self.task_rows)

    def timestamps(self, positions: IntArray) -> tuple[IntArray, IntArray]:
        return self.timeline.locate(positions)[1:]

    def cost(self, starts: IntArray, ends: IntArray) -> int:
        return int((ends - starts).sum()) + _ROUNDS_COST * bool((ends - starts > self.task_rows).any())

    def score(self, starts: IntArray, ends: IntArray, floors: FloatArray) -> Scores:
        return self.cores.score(starts, ends, floors)

    @contextmanager
    def peeled(self, batch: list[Peeled]) -> Iterator[Rounds]:
        """Peel up to MOST_WINDOWS windows until they fit. Their survivors last as long as the context."""

        def each_round() -> None:
            self.check()
            self.peel_rounds += 1

        rounds = Rounds(self.runner, self.shards, len(self.census.hubs) > 0)
        try:
            peel(rounds, batch, self.task_rows, each_round)
            yield rounds
        finally:
            rounds.release()

    def _visit(self, visits: list[Visit]) -> list[Finding]:
        """Cores in memory are tried first. What they cannot answer waits, so that it shares one job."""
        parts: list[list[tuple[Any, Finding]]] = [[] for _ in visits]
        near = [index for index, visit in enumerate(visits) if isinstance(visit.core.rows, Rows)]
        if near:
            findings = run_visits([visits[index] for index in near], self.runner.threads, self.check)
            done = [
                ((index, slice(None), visits[index].errand), found)
                for index, found in zip(near, findings, strict=True)
            ]
        else:
            self.check()
            in_tasks, in_rounds = self._route(visits)
            # Short intervals go first: their scores are floors for the long ones.
            done = list(self._in_tasks(visits, in_tasks))
            done += self._in_rounds(
                [(i, which, _with_floors(errand, done)) for i, which, errand in in_rounds]
            )
        for (index, which, _), found in done:
            parts[index].append((which, self._fetched(found)))
        return [merge(visit.errand, found) for visit, found in zip(visits, parts, strict=True)]

    def fits(self, start: int, end: int) -> bool:
        """Whether one task can read the log's rows in [start, end)."""
        return self.view.reach(end) - start <= self.task_rows

    def _route(self, visits: list[Visit]) -> tuple[list[_Part], list[_Part]]:
        """Share the intervals out between tasks and rounds."""
        in_tasks: list[_Part] = []
        in_rounds: list[_Part] = []
        for index, (core, errand) in enumerate(visits):
            window = errand.window or (core.start, core.end)
            if core is not self.cores.log or self.fits(*window):
                in_tasks.append((index, slice(None), errand))
                continue
            fits = np.array(list(map(self.fits, errand.starts.tolist(), errand.ends.tolist())))
            for which in self._runs_that_fit(errand, np.flatnonzero(fits)):
                in_tasks.append((index, which, self._padded(errand.part(which), window)))
            long = np.flatnonzero(~fits)
            if len(long) and threshold_for(errand.floors[long].min()) > self._stalled.get(window, 0):
                in_rounds.append((index, long, errand.part(long)))
            else:
                in_rounds += [(index, [at], errand.part([at])._replace(window=None)) for at in long]
        return in_tasks, in_rounds

    def _runs_that_fit(self, errand: Errand, indices: IntArray) -> list[list[int]]:
        runs: list[list[int]] = []
        for index in sorted(indices.tolist(), key=lambda index: errand.starts[index]):
            if not runs or not self.fits(errand.starts[runs[-1][0]], errand.ends[index]):
                runs.append([])
            runs[-1].append(index)
        return runs

    def _padded(self, errand: Errand, window: tuple[int, int]) -> Errand:
        """The errand with as much of `window` around its intervals as fits a task."""
        tight = start, end = int(errand.starts.min()), int(errand.ends.max())
        start = max(window[0], min((start + end - self.task_rows + 1) // 2, window[1] - self.task_rows))
        wide = start, min(start + self.task_rows, window[1])
        return errand._replace(window=wide if self.fits(*wide) else tight)

    def _in_tasks(self, visits: list[Visit], parts: list[_Part]) -> Iterator[tuple[_Part, Finding]]:
        """Errands on the same core share a task, and so do those on windows of the log that overlap."""
        placed = [(visits[part[0]].core, *(part[2].window or (0, 0)), part) for part in parts]
        longest = sum(end - start for _, start, end, _ in placed) / _LEAST_TASKS
        lots: list[tuple[Core, int, int, list[_Part]]] = []
        for core, start, end, part in sorted(placed, key=lambda p: (str(p[0].rows), p[1], -p[2])):
            if lots and lots[-1][0] is core:
                _, first, last, earlier = lots[-1]
                joins = end <= last or (start < last and end - first <= longest and self.fits(first, end))
                if joins or core is not self.cores.log:
                    lots[-1] = (core, first, max(end, last), [*earlier, part])
                    continue
            lots.append((core, start, end, [part]))
        lots.sort(key=lambda lot: -lot[0].size_within(lot[2] - lot[1]))
        jobs = [self.job_on(*lot[:3], tasks.do_errands, [errand for *_, errand in lot[3]]) for lot in lots]
        label = f"score {sum(len(errand.starts) for *_, errand in parts)} intervals in tasks"
        for lot, findings in zip(lots, self.runner.map(label, jobs), strict=True):
            yield from zip(lot[3], findings, strict=True)

    def job_on(self, core: Core, start: int, end: int, function: Callable[..., Any], *arguments: Any) -> Job:
        """The job function(disk, rows, threshold, *arguments) on a stored core, or on [start, end)."""
        if core is self.cores.log:
            return tasks.on_log(self.view, self.census.salt, start, end, function, *arguments)
        return tasks.on_core(core, function, *arguments)

    def _in_rounds(self, parts: list[_Part]) -> Iterator[tuple[_Part, Finding]]:
        """Peel each window for a core, or, where that has failed, each interval on its own."""
        for first in range(0, len(parts), MOST_WINDOWS):
            some = parts[first : first + MOST_WINDOWS]
            batch = [_to_peel(errand) for *_, errand in some]
            with self.peeled(batch) as rounds:
                errands = [
                    (e._replace(window=None) if w.alone else e,)
                    for (*_, e), w in zip(some, batch, strict=True)
                ]
                findings = finish(self.runner, rounds, batch, tasks.keep_whole, errands)
            for part, window, found in zip(some, batch, findings, strict=True):
                if part[2].window is None:
                    yield part, self._final(found.scores, window.best)
                elif window.alone:  # it has lost its repeats, and says nothing of the intervals inside
                    self._stalled[window.start, window.end] = math.inf
                else:
                    if window.forced:
                        self._stalled[window.start, window.end] = _to_peel(part[2]).threshold
                    yield part, found

    def _final(self, scores: Scores, best_seen: float) -> Finding:
        """An interval's own rounds have the last word. If it is its own span, that must start at a cut."""
        before, after = self.timestamps(scores.span_start)
        span_start = np.where(before == scores.span_start, before, after)
        scores = scores._replace(lower=np.maximum(scores.lower, best_seen), span_start=span_start)
        return Finding(scores, np.zeros(1, bool))

    def _fetched(self, found: Finding) -> Finding:
        """Bring a small new core to the driver, where scoring on it takes no job."""
        for core in found.cores:
            if isinstance(file := core.rows, File) and core.size * _DRIVER_CORE_SHARE <= self.driver_rows:
                core.rows = Rows(*unpack(bytearray(self.runner.disk.read(file))))
                self.runner.disk.folders[file.folder].delete(file.name)
        return found


def _to_peel(errand: Errand) -> Peeled:
    floor = float(errand.floors.min())
    if errand.window is None:
        return Peeled(int(errand.starts[0]), int(errand.ends[0]), max(math.ceil(floor), 1), alone=True)
    return Peeled(*errand.window, threshold_for(floor), alone=False)


def _with_floors(errand: Errand, done: list[tuple[_Part, Finding]]) -> Errand:
    floors = errand.floors
    for _, (scores, *_) in done:
        inside = (errand.starts[:, None] <= scores.span_start) & (scores.span_end <= errand.ends[:, None])
        floors = np.maximum(floors, (inside * scores.lower).max(axis=1))
    return errand._replace(floors=floors)
