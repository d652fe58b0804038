"""What every kind of input gives the reader: a sample, and raw batches for either engine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from tempseg.errors import InputError
from tempseg.io.columns.choice import Columns
from tempseg.io.columns.sample import Sample
from tempseg.io.raw import Raw

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

Job = Callable[[], Iterable[Raw]]
TaskReader = Callable[[Iterator[pa.RecordBatch]], Iterator[Raw]]


class Input(ABC):
    name: str
    form: str  # for people, such as "comma-separated text with a header"
    details: dict[str, Any]  # for the summary
    sample: Sample
    estimated_rows: int | None = None
    spark: SparkSession | None = None  # set if only Spark can open it
    whole_files = False  # set once cutting files in pieces has failed
    folder_columns = 0  # how many of the sample's last columns come from the names of directories

    @abstractmethod
    def leading(self, columns: Columns) -> Iterator[Raw]:
        """Batches from the start: all of them, unless only Spark can read on."""

    def jobs(self, columns: Columns) -> Iterator[Job]:
        """The whole input in order, as jobs of bounded size that threads may run."""
        if self.spark is not None:
            raise needs_spark(self.name)
        for raw in self.leading(columns):
            yield lambda raw=raw: [raw]  # type: ignore[misc]

    def on_spark(self, spark: SparkSession, columns: Columns) -> tuple[DataFrame, TaskReader] | None:
        """A DataFrame and the function that reads its batches; None if only the driver can read the input."""
        return None

    def close(self) -> None:  # noqa: B027
        """Remove any temporary copy."""


def needs_spark(name: str) -> InputError:
    return InputError(f"Only Spark can read {name}. Pass --engine spark, or leave --engine out.")
