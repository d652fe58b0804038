"""Tell what kind of thing the user has passed as a log."""

from __future__ import annotations

import codecs
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any
from urllib.parse import unquote, urlsplit

from tempseg.errors import EmptyLog, InputError
from tempseg.io.files.file_set import FileSet, format_name
from tempseg.io.files.locate import list_files, not_found
from tempseg.io.files.streams import File
from tempseg.io.inputs import Input, needs_spark
from tempseg.io.options import ReadSettings
from tempseg.io.raw import quoted
from tempseg.io.tables import Table

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    GetSpark = Callable[[], SparkSession] | None

_URL = re.compile(r"[A-Za-z][\w+.-]+:/")
_TABLE = re.compile(r"([A-Za-z_]\w*|`[^`]+`)(\.([A-Za-z_]\w*|`[^`]+`)){0,2}")
_EXTENSIONS = "csv tsv tab psv txt dat out edgelist json jsonl ndjson parquet pq orc gz bz2 xz zst zip xlsx"


def open_input(data: Any, settings: ReadSettings, spark: GetSpark, timeless: bool) -> Input:
    _check_encoding(settings.encoding)
    if isinstance(data, str | os.PathLike):
        return _open_path(str(os.fspath(data)), settings, spark, timeless)
    if type(data).__module__.startswith("pyspark.pandas"):
        data = data.to_spark()
    if type(data).__module__.startswith("pyspark.sql") and hasattr(type(data), "mapInArrow"):
        if spark is None:
            raise needs_spark("a Spark DataFrame")
        from tempseg.io.spark.frames import Frame

        return Frame(data, "the DataFrame", "spark", settings)
    if (hasattr(data, "iloc") and hasattr(data, "columns")) or (
        hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema")
    ):
        return Table(data, settings)
    raise InputError(
        f"A {type(data).__name__} cannot be read as a log. Pass a path, a pandas DataFrame, an Arrow table "
        "or a Spark DataFrame."
    )


def _check_encoding(encoding: str | None) -> None:
    try:
        codecs.lookup(encoding or "utf-8")
        "".encode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"--encoding {quoted(encoding)} is not known. Pass one like cp1251 or shift_jis."
        ) from None


def _open_path(path: str, settings: ReadSettings, spark: GetSpark, timeless: bool) -> Input:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Standard input is a terminal. Pipe a log into it, or pass a file.")
        return _spooled(sys.stdin.buffer, "standard input", settings, timeless)
    if path.startswith("file:/"):
        path = unquote(urlsplit(path).path) if not re.search("[?#]", path) else re.sub("^file:/+", "/", path)
    if not path or "\0" in path:
        raise InputError("The log's path is empty or not valid. Pass a file, a directory or a glob.")
    local = os.path.expanduser(path)  # noqa: PTH111
    if not os.path.exists(local):  # noqa: PTH110
        if _URL.match(path) or path.startswith("table:"):
            return _through_spark(path, settings, spark, timeless)
    elif not Path(local).is_file() and not Path(local).is_dir():  # a pipe, which can be read only once
        with Path(local).open("rb") as stream:
            return _spooled(stream, path, settings, timeless)
    files = _list(local, settings)
    if files and (first := next((file for file in files if file.size), None)) and format_name(first) == "ORC":
        if spark is None:
            raise needs_spark(f"{path}, which is ORC")
        from tempseg.io.spark.remote import columnar_frame

        return columnar_frame(spark(), f"file://{Path(local).absolute()}", path, "orc", settings)
    if files:
        return FileSet(path, files, settings, timeless)
    if os.path.isdir(local):  # noqa: PTH112
        raise EmptyLog(f"The log is empty: the directory {path} holds no data files. Check the path.")
    return _elsewhere(path, settings, spark, timeless)


def _list(path: str, settings: ReadSettings) -> list[File]:
    try:
        return list_files(path, settings.encoding)
    except OSError as error:
        raise InputError(f"{quoted(path, 200)} cannot be read ({error.strerror}). Check the path.") from None


def _elsewhere(path: str, settings: ReadSettings, spark: GetSpark, timeless: bool) -> Input:
    """A name that is no local file may be a table, or a path on a cluster's own file system."""
    from tempseg.spark.session import is_live

    # Starting Spark takes many seconds, too long to find out that a file's name was mistyped.
    is_wanted = getattr(settings, "engine", None) == "spark" or getattr(settings, "master", None) or is_live()
    is_table = _TABLE.fullmatch(path) and path.rpartition(".")[2].lower() not in _EXTENSIONS.split()
    if spark is not None and is_table and (is_wanted or "." in path):
        return _through_spark(f"table:{path}", settings, spark, timeless)
    if spark is not None and (getattr(settings, "master", None) or is_live()):
        try:
            return _through_spark(path, settings, spark, timeless)
        except InputError as error:
            if "PATH_NOT_FOUND" not in str(error):
                raise
    raise not_found(path)


def _through_spark(path: str, settings: ReadSettings, spark: GetSpark, timeless: bool) -> Input:
    from tempseg.files import redact

    if re.match("(https?|ftp)://", path, re.I):
        raise InputError(
            f"{redact(path)} is on the web. Download it first, or pipe it in: curl -L URL | tempseg …"
        )
    if spark is None:
        raise needs_spark(redact(path))
    from tempseg.io.spark.frames import Frame, refusals
    from tempseg.io.spark.remote import open_remote

    if not path.startswith("table:"):
        return open_remote(path, spark(), settings, timeless)
    table, session = path.removeprefix("table:"), spark()
    with refusals(f"{table} as a table, and no file of that name exists", "Check the name."):
        return Frame(session.table(table), table, "table", settings)


def _spooled(stream: IO[bytes], name: str, settings: ReadSettings, timeless: bool) -> FileSet:
    """Copy a stream to a file, for it is read twice: to decide, and in earnest."""
    handle, path = tempfile.mkstemp(prefix="tempseg-input-")
    try:
        with os.fdopen(handle, "wb") as copy:
            shutil.copyfileobj(stream, copy)
        file = File(path, name, Path(path).stat().st_size, {}, settings.encoding)
        if format_name(file) == "ORC":
            raise InputError("ORC cannot be read from a pipe. Pass the file's path.")
        files = FileSet(name, [file], settings, timeless)
    except BaseException:
        Path(path).unlink()
        raise
    files.temporary = True
    return files
