"""From an opened log to a result: choose k, run the method, tabulate and summarise."""

import logging
from typing import Any

import numpy as np

from tempseg import summary
from tempseg.context import Opened
from tempseg.engine import Engine, Segmentation
from tempseg.errors import InputError
from tempseg.result import Result
from tempseg.search.baseline import baselines
from tempseg.search.certified import certify
from tempseg.search.grid import spread_cuts
from tempseg.search.watch import Watch
from tempseg.settings import Settings

logger = logging.getLogger(__name__)

MOST_EPISODES = 1000
_LIFT_ROWS = {"local": 20_000_000, "spark": 2_000_000}  # above these, lift is computed only on request
_EARLY_STOPS = {
    "time_limit": "The time limit was reached: this is the best answer so far.",
    "interrupted": "Interrupted: this is the best answer so far.",
    "loose_scores": "The gap cannot be closed further, because some densest subgraphs are too large for "
    "one task and are only bounded. Raise --task-rows to tighten it.",
}


def analyse(opened: Opened, settings: Settings, watch: Watch) -> tuple[Result, dict[str, Any] | None]:
    """The result, and the whole tables as Spark DataFrames if they are too large to be in it."""
    engine, clock, counts = opened.engine, opened.clock, opened.counts
    with watch.running():
        k, k_choice = _choose_k(engine, settings, watch)
        found = _search(engine, _possible(engine, k), settings, watch)
        work = {"batches": watch.batches, "intervals_scored": watch.intervals}
        work |= {"peel_rounds": engine.peel_rounds, "search_seconds": round(watch.seconds, 4)}  # type: ignore[dict-item]
    if found.stopped in _EARLY_STOPS:
        logger.warning(_EARLY_STOPS[found.stopped])

    starts, ends = found.cuts[:-1], found.cuts[1:]
    tables = engine.tabulate(found.cuts, found.members or engine.densest(starts, ends))
    shuffled = baselines(engine, found.cuts, tables.totals) if _wants_lift(engine, settings, found) else None
    document = {
        "format_version": summary.FORMAT_VERSION,
        "method": settings.method,
        "engine": engine.name,
        "k": k,
        **summary.figures(found, tables),
        "k_choice": k_choice,
        "input": {
            "rows": counts.rows,
            "self_loops": counts.self_loops,
            "skipped": sum(counts.skipped.values()),
            "nodes": engine.nodes,
        },
        "work": work,
        "episodes": summary.episodes(engine, clock, found, tables, shuffled),
        "activity": summary.activity(engine, clock),
        "reading": opened.reading
        | {"clock": clock.as_dict(), "skipped": counts.skipped, "outside_window": counts.outside},
        **summary.provenance(settings),
    }
    bulk = None
    if tables.bulk:
        from tempseg.spark.tables import with_times

        bulk = tables.bulk | {"edges": with_times(tables.bulk["edges"], clock)}
        logger.warning(
            "The episodes have more members and edges than --driver-rows, so the summary lists only the "
            "strongest. The whole tables %s.",
            "are in --out" if settings.out else "are written when you pass --out",
        )
    return Result(document, tables.members, summary.with_times(tables.edges, clock)), bulk


def _choose_k(engine: Engine, settings: Settings, watch: Watch) -> tuple[int, dict[str, Any] | None]:
    if settings.k != "auto":
        return settings.k, None
    from tempseg.search.choose_k import choose

    return choose(engine, watch)


def _possible(engine: Engine, k: int) -> int:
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


def _search(engine: Engine, k: int, settings: Settings, watch: Watch) -> Segmentation:
    if settings.method == "certified":
        return certify(engine, k, settings.gap, watch)
    from tempseg.paper.methods import run

    return run(engine, k, settings, watch)


def _wants_lift(engine: Engine, settings: Settings, found: Segmentation) -> bool:
    if settings.lift is not None or found.stopped == "interrupted":
        return bool(settings.lift) and found.stopped != "interrupted"
    if engine.rows > _LIFT_ROWS[engine.name] and settings.k != "auto":
        logger.info("Lift is left out for a log this large. Pass --lift to get it.")
        return False
    return True
