"""Open a log: decide its format once, then read it in-process or in Spark tasks."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from tempseg.errors import InputError
from tempseg.io.buffers import from_numpy, to_numpy
from tempseg.io.clock import Clock, float_ticks
from tempseg.io.counts import Chunk, Counts
from tempseg.io.log import Log, load
from tempseg.io.options import ReadSettings


def _table(path: Path) -> pa.Table:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if path.is_dir() or path.suffix == ".parquet":
        files = sorted(path.glob("*.parquet")) if path.is_dir() else [path]
        return pa.concat_tables(pq.ParquetFile(file).read() for file in files)
    lines = [line for line in pa.input_stream(path).read().splitlines() if line[:1] != b"%"]
    table = pa.csv.read_csv(
        pa.py_buffer(b"\n".join(lines)),
        pa.csv.ReadOptions(autogenerate_column_names=any(byte in b"0123456789" for byte in lines[0])),
        pa.csv.ParseOptions(delimiter="," if b"," in lines[0] else " "),
    )
    if table.column_names[0] == "":
        return table.select([1, 2, 3])
    if lines[0][:1] == b'"' or table.num_columns == 5:
        return table.select([1, 2, 0])
    return table.select([0, 1, table.num_columns - 1])


def _chunks(batches: Iterator[pa.RecordBatch]) -> Iterator[Chunk]:
    for batch in batches:
        rows = pa.Table.from_batches([batch.filter(pc.not_equal(batch["source"], batch["target"]))])
        yield Chunk(rows, Counts(len(rows), len(batch) - len(rows)))


class Source:
    """A log whose format has been decided."""

    def __init__(self, name: str, table: pa.Table, text: bool) -> None:
        source, target, time = table.columns[:3]
        self.name, self.estimated_rows, self.needs_spark = name, len(table), False
        self.id_type = pa.int64() if pa.types.is_integer(source.type) and not text else pa.string()
        self.clock = Clock()
        if pa.types.is_timestamp(time.type):
            self.clock, time = Clock("datetime", 6), time.cast(pa.timestamp("us"))
        elif pa.types.is_floating(time.type):
            self.clock, time = Clock("float"), from_numpy(float_ticks(to_numpy(time, np.float64)))
        columns = [source.cast(self.id_type), target.cast(self.id_type), time.cast(pa.int64())]
        self._rows = pa.Table.from_arrays(columns, ["source", "target", "time"])

    def describe(self) -> dict[str, Any]:
        return {}

    def chunks(self) -> Iterator[Chunk]:
        return _chunks(iter(self._rows.to_batches()))

    def load(self) -> Log:
        return load(self.chunks())

    def read(self, consume: Callable[[], Any]) -> Any:
        return consume()

    def on_spark(self, spark: Any) -> tuple[Any, Callable[[Iterator[pa.RecordBatch]], Iterator[Chunk]]]:
        return spark.createDataFrame(self._rows), _chunks

    def close(self) -> None:
        """Remove any temporary copy."""


def open_source(
    data: Any,
    settings: ReadSettings,
    spark: Callable[[], Any] | None = None,
    *,
    clock: Clock | None = None,
    id_type: pa.DataType | None = None,
    timeless: bool = False,
) -> Source:
    if isinstance(data, str | Path):
        path = Path(data)
        return Source(str(data), _table(path), path.is_file() and path.suffix != ".parquet")
    return Source("table", pa.table(data), False)
