"""File systems beyond this machine: through pyarrow where it can, else through the session's Hadoop."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa
from pyarrow import fs

from tempseg.errors import InputError
from tempseg.files import Buffer, FileSystem, draft_name, redact


def open_remote(url: str, spark: Callable[[], Any] | None) -> tuple[FileSystem, bool]:
    """The file system rooted at `url`, and whether it works without the session."""
    try:
        system, root = fs.FileSystem.from_uri(re.sub(r"^s3[an]:", "s3:", url))
        system.get_file_info(root)
        return ArrowFiles(system, root), True
    except (OSError, pa.ArrowException):
        pass  # an unknown scheme, a missing library, or credentials that only Spark has
    if spark is None:
        raise InputError(f"{redact(url)} cannot be opened without Spark. Pass --engine spark.")
    session = spark()
    if "connect" in type(session).__module__:
        raise InputError(
            f"{redact(url)} cannot be opened from a Spark Connect client. Use a place that pyarrow opens "
            "(a mounted directory, s3://, gs://, abfss:// or hdfs://), or run through spark-submit."
        )
    try:
        return HadoopFiles(session, url), False
    except OSError as error:
        raise InputError(f"Spark cannot open {redact(url)}: {error}. Check the URL.") from None


class ArrowFiles:
    def __init__(self, system: fs.FileSystem, root: str) -> None:
        self._system, self._root = system, root

    def _path(self, name: str) -> str:
        return posixpath.join(self._root, name) if name else self._root

    def read(self, name: str) -> Buffer:
        with self._system.open_input_file(self._path(name)) as file:
            content = bytearray(file.size())
            file.readinto(content)
        return content

    def write(self, name: str, data: Buffer) -> None:
        # An object appears whole anyway, and moving one is a copy.
        is_object_store = self._system.type_name in ("s3", "gcs")
        draft = name if is_object_store else posixpath.join(posixpath.dirname(name), draft_name())
        if not is_object_store:
            self._system.create_dir(posixpath.dirname(self._path(name)))
        with self._system.open_output_stream(self._path(draft), compression=None) as file:
            file.write(data)
        if draft != name:
            self.move(draft, name)

    def exists(self, name: str) -> bool:
        return self._system.get_file_info(self._path(name)).type != fs.FileType.NotFound

    def list(self, name: str) -> dict[str, float]:
        found = self._system.get_file_info(fs.FileSelector(self._path(name), True, True))
        return {posixpath.relpath(i.path, self._path(name)): i.mtime.timestamp() for i in found if i.is_file}

    def directories(self) -> Sequence[str]:
        found = self._system.get_file_info(fs.FileSelector(self._root, allow_not_found=True))
        return [info.base_name for info in found if not info.is_file]

    def move(self, name: str, new_name: str) -> None:
        self._system.create_dir(posixpath.dirname(self._path(new_name)))
        self._system.move(self._path(name), self._path(new_name))

    def delete(self, name: str) -> None:
        with suppress(FileNotFoundError):
            is_file = self._system.get_file_info(self._path(name)).is_file
            (self._system.delete_file if is_file else self._system.delete_dir)(self._path(name))


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # py4j's, or whichever of its own pyspark turns that into
        cause = str(getattr(error, "java_exception", error)).splitlines()[0]
        kind = FileNotFoundError if "FileNotFoundException" in cause else OSError
        raise kind(cause) from None


class HadoopFiles:
    def __init__(self, session: Any, url: str) -> None:
        self._hadoop, self._url = session._jvm.org.apache.hadoop, url
        self._read_all = session._jvm.org.apache.commons.io.IOUtils.toByteArray
        with _as_os_error():
            self._system = self._path("").getFileSystem(session._jsparkSession.sessionState().newHadoopConf())

    def _path(self, name: str) -> Any:
        return self._hadoop.fs.Path(f"{self._url}/{name}")

    @_as_os_error()
    def read(self, name: str) -> Buffer:
        stream = self._system.open(self._path(name))
        try:
            return bytearray(self._read_all(stream))
        finally:
            stream.close()

    @_as_os_error()
    def write(self, name: str, data: Buffer) -> None:
        draft = posixpath.join(posixpath.dirname(name), draft_name())
        stream = self._system.create(self._path(draft), True)
        try:
            content = memoryview(data).cast("B")
            for offset in range(0, len(content), 1 << 24):
                stream.write(bytes(content[offset : offset + (1 << 24)]))
        finally:
            stream.close()
        self.move(draft, name)

    @_as_os_error()
    def exists(self, name: str) -> bool:
        return bool(self._system.exists(self._path(name)))

    @_as_os_error()
    def list(self, name: str) -> dict[str, float]:
        found = {}
        directories = [""] if self.exists(name) else []
        for directory in directories:
            for status in self._system.listStatus(self._path(posixpath.join(name, directory))):
                relative = posixpath.join(directory, status.getPath().getName())
                if status.isDirectory():
                    directories.append(relative)
                else:
                    found[relative] = status.getModificationTime() / 1000
        return found

    @_as_os_error()
    def directories(self) -> Sequence[str]:
        found = self._system.listStatus(self._path("")) if self.exists("") else []
        return [status.getPath().getName() for status in found if status.isDirectory()]

    @_as_os_error()
    def move(self, name: str, new_name: str) -> None:
        source, target = self._path(name), self._path(new_name)
        self._system.mkdirs(target.getParent())
        if self._system.exists(target):
            self._system.delete(target, False)
        if not self._system.rename(source, target):
            raise OSError(f"cannot move {name} to {new_name}")

    @_as_os_error()
    def delete(self, name: str) -> None:
        self._system.delete(self._path(name), True)
