"""Tables as Parquet or CSV files."""

from __future__ import annotations

import base64
from contextlib import suppress
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from tempseg.files import Buffer

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

# In CSV, text that a spreadsheet would run as a formula gets a leading apostrophe. So does text that starts
# with one, which makes the change reversible. Both patterns mean the same to RE2 and to Java.
_NEEDS_APOSTROPHE = r"^(\s*[-=+@＝＋－＠]|['\t\r\n])"
_NEGATIVE_INTEGER = r"^-[0-9]+\z"


def encode(table: pa.Table, table_format: str) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    if table_format == "parquet":
        pyarrow.parquet.write_table(table, sink)
    else:
        columns = [_for_spreadsheets(column) for column in table.columns]
        pyarrow.csv.write_csv(pa.table(columns, table.column_names), sink)
    return sink.getvalue()


def decode(content: Buffer, table_format: str, schema: pa.Schema) -> pa.Table:
    """The inverse of `encode`."""
    source = pa.BufferReader(pa.py_buffer(bytes(content)))
    if table_format == "parquet":
        return pyarrow.parquet.ParquetFile(source).read().cast(schema)
    table = pyarrow.csv.read_csv(
        source,
        parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
        convert_options=pyarrow.csv.ConvertOptions(column_types=schema, include_columns=schema.names),
    )
    columns = [
        pc.replace_substring_regex(c, "^'", "", max_replacements=1) if _is_text(c) else c for c in table
    ]
    return pa.table(columns, schema=schema)


def _is_text(column: pa.ChunkedArray) -> bool:
    return column.type in (pa.string(), pa.large_string())


def _for_spreadsheets(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_timestamp(column.type):
        with suppress(pa.ArrowInvalid):  # unless a fraction of a second would be lost
            return column.cast(pa.timestamp("s", column.type.tz))
    if not _is_text(column):
        return column
    guarded = pc.replace_substring_regex(column, _NEEDS_APOSTROPHE, r"'\1", max_replacements=1)
    return pc.if_else(pc.match_substring_regex(column, _NEGATIVE_INTEGER), column, guarded)


def write_with_spark(frame: DataFrame, url: str, table_format: str) -> None:
    """Write a table of any size as a directory of files, in the same form as `encode` gives."""
    from pyspark.sql import functions as sql

    if table_format == "parquet":
        frame.write.parquet(url)
        return
    for name in (name for name, kind in frame.dtypes if kind == "string"):
        text = sql.col(name)
        is_risky = text.rlike(_NEEDS_APOSTROPHE) & ~text.rlike(_NEGATIVE_INTEGER)
        frame = frame.withColumn(name, sql.when(is_risky, sql.concat(sql.lit("'"), text)).otherwise(text))
    frame.write.options(
        header=True,
        escape='"',
        quoteAll=True,
        compression="none",
        ignoreLeadingWhiteSpace=False,
        ignoreTrailingWhiteSpace=False,
        timeZone="UTC",
        timestampFormat="yyyy-MM-dd HH:mm:ss.SSSSSSXXX",
        timestampNTZFormat="yyyy-MM-dd HH:mm:ss.SSSSSS",
    ).csv(url)


def schema_to_text(schema: pa.Schema) -> str:
    return base64.b64encode(schema.remove_metadata().serialize()).decode()


def schema_from_text(text: str) -> pa.Schema:
    return pa.ipc.read_schema(pa.py_buffer(base64.b64decode(text)))
