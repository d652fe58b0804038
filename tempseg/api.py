"""The two things that tempseg does: segment a log, and keep one in a store."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from tempseg.config import resolve
from tempseg.context import Context, Opened
from tempseg.errors import EmptyLog
from tempseg.pipeline import analyse
from tempseg.result import Result
from tempseg.search.watch import Progress, Watch
from tempseg.settings import Settings

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


def segment(
    data: Any,
    k: int | str | None = None,
    *,
    spark: SparkSession | None = None,
    config: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Result:
    """Cut a log's timeline into k intervals whose densest subgraphs are, in total, the densest.

    `data` is a path, a store, a pandas or Arrow table, or a Spark DataFrame; `k` is a number or "auto".
    `settings` are the command's flags with underscores, such as `gap=0.01` or `time="sent_at"`, on top
    of those in the TOML file `config`. A Spark session that is given, or active, is used and left as it
    was. Bad input raises InputError.
    """
    return run(data, resolve(Settings, config, k=k, **settings), spark)


def run(
    data: Any,
    settings: Settings,
    spark: SparkSession | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """`segment`, given the settings whole."""
    watch = Watch(settings.time_limit, on_progress)
    with Context(data, settings, spark) as context:
        if settings.out:
            from tempseg.output import save

            save.check(settings, context.session_if_allowed)
        try:
            opened: Opened = context.open(watch)
            result, bulk = analyse(opened, settings, watch)
        except EmptyLog:
            if not settings.allow_empty:
                raise
            from tempseg.output.empty import empty_result

            result, bulk = empty_result(context.name, settings, *context.layout or ()), None
        if settings.out:
            save.save(result, settings, context.session_if_allowed, bulk)
    return result


def prepare(
    data: Any,
    store: str | os.PathLike[str],
    *,
    append: bool = False,
    batch: str | None = None,
    spark: SparkSession | None = None,
    config: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Keep a log in the directory `store`, partitioned by time, and say what the store then holds.

    With `append` the rows join those already there, unless the very same rows were added before.
    A named `batch` replaces the earlier batch of that name.
    """
    from tempseg.store.prepare import prepare_store

    # k belongs to `segment`, with which a settings file may be shared.
    with Context(data, resolve(Settings, config, **(settings | {"k": 1})), spark) as context:
        return prepare_store(context, os.fspath(store), append, batch)
