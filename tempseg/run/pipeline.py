"""The shape of every command that finds something in a log: open, search, tabulate, save."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar

from tempseg.base.engine import DistributedTable
from tempseg.base.errors import EmptyLog
from tempseg.base.settings.run import RunSettings
from tempseg.base.watch import Watch
from tempseg.output import save
from tempseg.output.tables import Tabled
from tempseg.run.context import Context, Opened
from tempseg.run.keeping import keep_tables
from tempseg.store.manifest import Layout

if TYPE_CHECKING:
    from tempseg.engines.spark.access import SparkSession

logger = logging.getLogger(__name__)

_Found = TypeVar("_Found")
_Result = TypeVar("_Result", bound=Tabled, covariant=True)


class Outcome(NamedTuple, Generic[_Result]):
    """A result, and the whole tables if they are too large to be in it."""

    result: _Result
    distributed: dict[str, DistributedTable] | None = None


class Command(Protocol[_Found, _Result]):
    """The steps in which commands differ."""

    @property
    def settings(self) -> RunSettings: ...

    def searcher(self, opened: Opened) -> Callable[[Watch], _Found]:
        """Read what else the search needs, and give the search. The time limit and Ctrl-C end that early."""

    def tabulate(self, opened: Opened, found: _Found, work: dict[str, Any]) -> Outcome[_Result]:
        """Describe the answer. `work` is the summary's account of the search."""

    def empty(self, name: str, layout: Layout | None) -> _Result:
        """The result for a log without rows."""


def run(
    command: Command[_Found, _Result],
    data: object,
    watch: Watch,
    spark: SparkSession | None = None,
    keep: bool = False,
) -> _Result:
    """With `keep`, tables that are too large for the driver outlast the run, for the result to offer."""
    settings = command.settings
    with Context(data, settings, spark) as context:
        if settings.out:
            save.check(settings, context.fallback)
        try:
            result, distributed = _analyse(command, context.open(watch), watch)
        except EmptyLog:
            if not settings.allow_empty:
                raise
            result, distributed = command.empty(context.name, context.layout), None
        if distributed:
            logger.warning(
                "The episodes have more members and edges than --driver-rows, so the summary lists only the "
                "strongest. The whole tables %s.",
                "are in --out"
                if settings.out
                else "come from to_spark()"
                if keep
                else "are written when you pass --out",
            )
        if settings.out:
            save.save(result, settings, context.fallback, distributed)
        if distributed and keep:
            result = replace(result, _whole=keep_tables(context, distributed))
    return result


def _analyse(command: Command[_Found, _Result], opened: Opened, watch: Watch) -> Outcome[_Result]:
    search = command.searcher(opened)
    with watch.running():
        found = search(watch)
        work = {
            "batches": watch.batches,
            "intervals_scored": watch.intervals,
            "peel_rounds": opened.engine.peel_rounds,
            "search_seconds": round(watch.seconds, 4),
        }
    return command.tabulate(opened, found, work)
