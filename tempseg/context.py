"""What a run holds open: its input, its Spark session and its scratch space. All end with it."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, NamedTuple

from tempseg.engine import Engine
from tempseg.files import redact
from tempseg.io.clock import Clock
from tempseg.io.counts import Counts
from tempseg.io.log import fits_in_memory
from tempseg.io.source import open_source
from tempseg.local.engine import LocalEngine
from tempseg.search.watch import Watch
from tempseg.settings import Settings
from tempseg.spark.session import is_live, session

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

logger = logging.getLogger(__name__)


class Opened(NamedTuple):
    """A log that is ready to be searched, and how it was read."""

    engine: Engine
    clock: Clock
    counts: Counts
    reading: dict[str, Any]


class Context(ExitStack):
    def __init__(self, data: Any, settings: Settings, spark: SparkSession | None) -> None:
        super().__init__()
        self.data, self.settings = data, settings
        self.name = redact(os.fspath(data)) if isinstance(data, str | os.PathLike) else "table"
        is_frame = type(data).__module__.startswith("pyspark.")
        self._given = spark or (getattr(data, "sparkSession", None) if is_frame else None)
        self._session: SparkSession | None = None
        self._estimated_rows: int | None = None

    def session(self) -> SparkSession:
        """The Spark session, started on first use if there is none."""
        if self._session is None:
            self._session = self.enter_context(session(self.settings, self._given, self._estimated_rows))
        return self._session

    @property
    def session_if_allowed(self) -> Callable[[], SparkSession] | None:
        return None if self.settings.engine == "local" else self.session

    def open(self, watch: Watch) -> Opened:
        source = open_source(self.data, self.settings, self.session_if_allowed)
        self.callback(source.close)
        log = source.load()
        log.counts.announce()
        engine = LocalEngine(log, self.settings.threads, self.settings.driver_rows, watch.check)
        return Opened(engine, source.clock, log.counts, {"name": source.name, **source.describe()})
