"""`tempseg segment`: choose k, run the method, tabulate and summarise."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tempseg.base.arrays import FloatArray, IntArray
from tempseg.base.engine import Engine, Members, Segmentation, Tables
from tempseg.base.errors import InputError
from tempseg.base.settings.segment import Settings
from tempseg.base.watch import Stopped, Watch
from tempseg.output import summary
from tempseg.output.empty import empty_result
from tempseg.output.result import Result
from tempseg.run.context import Opened
from tempseg.run.pipeline import Outcome
from tempseg.search.baseline import baselines
from tempseg.search.certified import certify, score_tolerance
from tempseg.search.choose_k import choose
from tempseg.search.grid import spread_cuts
from tempseg.store.manifest import Layout

logger = logging.getLogger(__name__)

MOST_EPISODES = 1000
_LIFT_ROWS = {"local": 20_000_000, "spark": 2_000_000}  # above these, lift is computed only on request
_EARLY_STOPS = {
    "time_limit": "The time limit was reached: this is the best answer so far.",
    "interrupted": "Interrupted: this is the best answer so far.",
    "loose_scores": "The gap cannot be closed further, because some densest subgraphs are too large for "
    "one task and are only bounded. Raise --task-rows to tighten it.",
}


class _Found(NamedTuple):
    segmentation: Segmentation[Any]
    k: int
    k_choice: dict[str, Any] | None
    watch: Watch


class Segment(NamedTuple):
    """The command's steps of the pipeline."""

    settings: Settings

    def searcher(self, opened: Opened) -> Callable[[Watch], _Found]:
        return partial(self._search, opened)

    def _search(self, opened: Opened, watch: Watch) -> _Found:
        engine = opened.engine
        if self.settings.method == "certified":
            engine.tolerance = score_tolerance(self.settings.gap)
        k, k_choice = choose(engine, watch) if self.settings.k == "auto" else (self.settings.k, None)
        found = _run_method(engine, _possible(engine, k), self.settings, watch)
        if found.stopped in _EARLY_STOPS:
            logger.warning(_EARLY_STOPS[found.stopped])
        return _Found(found, k, k_choice, watch)

    def tabulate(self, opened: Opened, found: _Found, work: dict[str, Any]) -> Outcome[Result]:
        engine, clock, answer = opened.engine, opened.clock, found.segmentation
        cuts = answer.cuts
        tables = engine.tabulate(cuts, answer.members or engine.densest(cuts[:-1], cuts[1:]))
        wants_lift = _wants_lift(engine, self.settings, answer)
        shuffled = _baselines_in_time(engine, cuts, tables, found.watch) if wants_lift else None
        document = {
            "format_version": summary.FORMAT_VERSION,
            "method": self.settings.method,
            "engine": engine.name,
            "k": found.k,
            **summary.figures(answer, tables),
            "k_choice": found.k_choice,
            "input": summary.input_figures(opened.counts, engine.nodes),
            "work": work,
            "episodes": summary.episodes(engine, clock, answer, tables, shuffled),
            "activity": summary.activity(engine, clock),
            "reading": summary.reading(opened.reading, clock, opened.counts),
            **summary.provenance(self.settings),
        }
        whole = tables.distributed
        result = Result(document, tables.members, summary.with_times(tables.edges, clock))
        return Outcome(result, whole and whole | {"edges": whole["edges"].with_times(clock)})

    def empty(self, name: str, layout: Layout | None) -> Result:
        return empty_result(name, self.settings, *layout or ())


def _possible(engine: Engine[Members], k: int) -> int:
    """As many of k episodes as there are timestamps for."""
    possible = len(spread_cuts(engine, np.array([0, engine.rows]), min(k, MOST_EPISODES + 1))) - 1
    if possible > MOST_EPISODES:
        raise InputError(
            f"-k is {k:,}, and the limit is {MOST_EPISODES:,}. Ask for fewer episodes, or take the log in "
            "parts with --from and --to."
        )
    if possible < k:
        logger.warning(
            "-k is %d, but the log's distinct timestamps number only %d, so there are fewer episodes.",
            k,
            possible,
        )
    return possible


def _run_method(engine: Engine[Any], k: int, settings: Settings, watch: Watch) -> Segmentation[Any]:
    if settings.method == "certified":
        engine.expect(lambda scorer: certify(scorer, k, settings.gap, Watch()).cuts)
        return certify(engine, k, settings.gap, watch)
    from tempseg.run.paper_methods import run_paper_method  # the default method need not wait for these

    return run_paper_method(engine, k, settings, watch)


def _baselines_in_time(
    engine: Engine[Members], cuts: IntArray, tables: Tables, watch: Watch
) -> FloatArray | None:
    try:
        watch.check_overdue()
        return baselines(engine, cuts, tables.totals)
    except Stopped:
        logger.warning("Lift is left out, because the time ran out.")
        return None


def _wants_lift(engine: Engine[Members], settings: Settings, found: Segmentation[Members]) -> bool:
    if settings.lift is not None or found.stopped == "interrupted":
        return bool(settings.lift) and found.stopped != "interrupted"
    if engine.rows > _LIFT_ROWS[engine.name] and settings.k != "auto":
        logger.info("Lift is left out for a log this large. Pass --lift to get it.")
        return False
    return True
