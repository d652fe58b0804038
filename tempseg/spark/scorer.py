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
        self._too_dense: set[tuple[int, int]] = set()  # windows that no lossless peeling makes fit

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

    def _route(self, visits: list[Visit]) -> tuple[list[_Part], list[_Part]]:
        """Share the intervals out between tasks and rounds."""
        in_tasks: list[_Part] = []
        in_rounds: list[_Part] = []
        for index, (core, errand) in enumerate(visits):
            start, end = errand.window or (core.start, core.end)
            if core is not self.cores.log or end - start <= self.task_rows:
                in_tasks.append((index, slice(None), errand))
                continue
            fits = errand.ends - errand.starts <= self.task_rows
            for which in _runs_that_fit(errand, np.flatnonzero(fits), self.task_rows):
                part = errand.part(which)
                in_tasks.append(
                    (index, which, part._replace(window=_padded(part, (start, end), self.task_rows)))
                )
            if (start, end) in self._too_dense:
                in_rounds += [
                    (index, [at], errand.part([at])._replace(window=None)) for at in np.flatnonzero(~fits)
                ]
            elif not fits.all():
                in_rounds.append((index, ~fits, errand.part(~fits)))
        return in_tasks, in_rounds

    def _in_tasks(self, visits: list[Visit], parts: list[_Part]) -> Iterator[tuple[_Part, Finding]]:
        """Errands on the same core, or on windows of the log that overlap, share a task."""
        lots: list[tuple[Core, int, int, list[_Part]]] = []
        for part in sorted(parts, key=lambda part: (id(visits[part[0]].core), part[2].window)):
            core = visits[part[0]].core
            start, end = part[2].window or (core.start, core.end)
            if lots and lots[-1][0] is core:
                _, first, last, earlier = lots[-1]
                if core is not self.cores.log or (start < last and max(end, last) - first <= self.task_rows):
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
                findings = finish(self.runner, rounds, batch, tasks.keep_whole, [(part[2],) for part in some])
            for part, window, found in zip(some, batch, findings, strict=True):
                if window.alone:
                    lower = np.maximum(found.scores.lower, window.best)
                    found = Finding(found.scores._replace(lower=lower), np.zeros(1, bool))
                elif window.forced:
                    self._too_dense.add((window.start, window.end))
                yield part, found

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


def _runs_that_fit(errand: Errand, indices: IntArray, task_rows: int) -> list[list[int]]:
    """Gather intervals into groups that lie within `task_rows` rows."""
    runs: list[list[int]] = []
    for index in sorted(indices.tolist(), key=lambda index: errand.starts[index]):
        if not runs or errand.ends[index] - errand.starts[runs[-1][0]] > task_rows:
            runs.append([])
        runs[-1].append(index)
    return runs


def _padded(errand: Errand, window: tuple[int, int], task_rows: int) -> tuple[int, int]:
    """As much of `window` around the errand's intervals as fits a task."""
    start, end = int(errand.starts.min()), int(errand.ends.max())
    start = max(window[0], min(start - (task_rows - (end - start)) // 2, window[1] - task_rows))
    return start, min(start + task_rows, window[1])
