"""Saving a result in the directory that `--out` names."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from tempseg.errors import InputError
from tempseg.files import Folder
from tempseg.output import directory, tables
from tempseg.report.page import render

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from tempseg.result import Result
    from tempseg.settings import Settings

_logger = logging.getLogger(__name__)

_SMALL_RESULT_BYTES = 128 * 1024


def check(settings: Settings, spark: Callable[[], Any] | None) -> None:
    """Before the long work: refuse a place that is taken, cannot be written, or has no room at all."""
    folder = Folder(str(settings.out), spark)
    if folder.path and folder.path.exists() and not folder.path.is_dir():
        raise InputError(f"--out {folder.name} is a file. Name a directory, which need not exist yet.")
    try:
        with directory.staging(folder) as stage:
            directory.check_vacant(folder, settings.overwrite)
            folder.write(f"{stage}/probe", bytes(_SMALL_RESULT_BYTES))
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder.name}: {error.strerror or error}. Mend that, or choose another --out."
        ) from None


def save(
    result: Result,
    settings: Settings,
    spark: Callable[[], Any] | None,
    bulk: dict[str, DataFrame] | None = None,
) -> None:
    """Write all of the result or none of it. `bulk` has the tables that are too large for the driver."""
    folder = Folder(str(settings.out), spark)
    try:
        with directory.staging(folder) as stage:
            directory.check_vacant(folder, settings.overwrite)
            files, readable = _write_tables(result, bulk or {}, folder, stage, settings.table_format)
            folder.write(f"{stage}/{directory.SUMMARY}", json.dumps(result.summary, indent=1).encode())
            folder.write(f"{stage}/{directory.REPORT}", render(result).encode())
            directory.commit(folder, stage, [*files, directory.SUMMARY, directory.REPORT], {"load": readable})
    except OSError as error:
        raise OSError(
            f"Cannot save the result in {folder.name}: {error.strerror or error}. What was there is intact. "
            "Mend that, or choose another --out, and run again."
        ) from error
    _logger.info("Saved the result in %s. Open %s there to explore it.", folder.name, directory.REPORT)


def _write_tables(
    result: Result, bulk: dict[str, DataFrame], folder: Folder, stage: str, table_format: str
) -> tuple[list[str], dict[str, Any]]:
    """Stage the tables. Return their files, and for each table the file and schema that `load` reads."""
    files, readable = [], {}
    held = {"episodes": result._episodes, "members": result._members, "edges": result._edges}
    for name, table in held.items():
        file = f"{name}/part-00000.{table_format}"
        if name in bulk:
            tables.write_with_spark(bulk[name], folder.url(f"{stage}/{name}"), table_format)
            parts = sorted(part for part in folder.list(f"{stage}/{name}") if part.startswith("part-"))
            if not parts:
                raise OSError("Spark's executors wrote elsewhere, as they do not share this file system")
            files += [f"{name}/{part}" for part in parts]
            file = f".strongest-{name}.{table_format}"
        folder.write(f"{stage}/{file}", tables.encode(table, table_format))
        files.append(file)
        readable[name] = {"file": file, "schema": tables.schema_to_text(table.schema)}
    return files, readable
