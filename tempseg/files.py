"""Files by URL: on this machine, on a file system that pyarrow opens, or on one that only Spark opens."""

from __future__ import annotations

import mmap
import os
import re
import shutil
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import unquote

Buffer = Any  # bytes, or anything else with the buffer protocol

_SCHEME = re.compile(r"^[A-Za-z][A-Za-z0-9+.-]+:/")
_FILE_URL = re.compile(r"^file:(//(localhost)?(?=/))?")


def redact(url: str) -> str:
    """`url` without the user, password and query, where credentials go."""
    if not _SCHEME.match(url):
        return url
    # In abfss://container@account the part before the @ is a place, not a user.
    user = r"[^/@:]*:.*@" if url.startswith(("abfs", "wasb")) else r"(?:[^/@:]*:(?!\d+/).*|[^/]*)@"
    return re.sub(r"\?.*=.*", "", re.sub(r"://" + user, "://", url, count=1))


def local_path(url: str) -> Path | None:
    """The absolute path that `url` names on this machine, or None if it is remote."""
    if _FILE_URL.match(url) and _SCHEME.match(url):
        return Path(unquote(_FILE_URL.sub("", url)))
    return None if _SCHEME.match(url) else Path(url).expanduser().absolute()


class FileSystem(Protocol):
    """What the folders need. Names are relative to one root, and failures raise OSError."""

    def read(self, name: str) -> Buffer:
        """The content, in a buffer that may be changed without changing the file."""

    def write(self, name: str, data: Buffer) -> None:
        """Write a file whole or not at all, making its directories."""

    def exists(self, name: str) -> bool: ...

    def list(self, name: str) -> dict[str, float]:
        """The files at any depth under a directory, relative to it, with their modification times."""

    def directories(self) -> Sequence[str]:
        """The directories right under the root."""

    def move(self, name: str, new_name: str) -> None:
        """Move a file, over any that is there."""

    def delete(self, name: str) -> None:
        """Delete a file or a tree, if it is there."""


class _Local:
    def __init__(self, root: Path) -> None:
        self._root = root

    def read(self, name: str) -> Buffer:
        with (self._root / name).open("rb") as file:
            if os.fstat(file.fileno()).st_size < 1 << 20:
                return bytearray(file.read())
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)

    def write(self, name: str, data: Buffer) -> None:
        path = self._root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(draft_name())
        try:
            draft.write_bytes(data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def exists(self, name: str) -> bool:
        return (self._root / name).exists()

    def list(self, name: str) -> dict[str, float]:
        found = {}
        for directory, _, files in os.walk(self._root / name):
            for path in (Path(directory, file) for file in files):
                with suppress(FileNotFoundError):  # another process has just removed it
                    found[path.relative_to(self._root / name).as_posix()] = path.lstat().st_mtime
        return found

    def directories(self) -> Sequence[str]:
        return next(os.walk(self._root), ("", [], []))[1]

    def move(self, name: str, new_name: str) -> None:
        (self._root / new_name).parent.mkdir(parents=True, exist_ok=True)
        (self._root / name).replace(self._root / new_name)

    def delete(self, name: str) -> None:
        path = self._root / name
        with suppress(FileNotFoundError):
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()


def draft_name() -> str:
    """A name for a file that is still being written."""
    return f".draft-{uuid.uuid4().hex}"


class Folder:
    """A directory, which need not exist yet. It has the methods of a FileSystem.

    `spark` gives a session, and is called only if nothing else opens the URL. A folder that is `direct`
    needs no session, so it can be sent to a task.
    """

    def __init__(self, url: str | os.PathLike[str], spark: Callable[[], Any] | None = None) -> None:
        url = os.fspath(url)
        self.path = local_path(url)
        self.name = redact(url)
        self._url = url.rstrip("/") if self.path is None else f"file:{self.path}"
        self._spark = spark
        self._system: FileSystem
        if self.path is None:
            from tempseg.remote import open_remote

            self._system, self.direct = open_remote(self._url, spark)
        else:
            self._system, self.direct = _Local(self.path), True

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_spark": None}

    def child(self, name: str) -> Folder:
        base, mark, query = self._url.partition("?")
        return Folder(self.path / name if self.path else f"{base}/{name}{mark}{query}", self._spark)

    def url(self, name: str = "") -> str:
        """Where Spark finds a file or directory of this folder. To read it, pass it through `literal`."""
        return f"{self._url}/{name}" if name else self._url

    def read(self, name: str) -> Buffer:
        return self._system.read(name)

    def write(self, name: str, data: Buffer) -> None:
        self._system.write(name, data)

    def exists(self, name: str = "") -> bool:
        return self._system.exists(name)

    def list(self, name: str = "") -> dict[str, float]:
        return self._system.list(name)

    def directories(self) -> Sequence[str]:
        return self._system.directories()

    def move(self, name: str, new_name: str) -> None:
        self._system.move(name, new_name)

    def delete(self, name: str) -> None:
        self._system.delete(name)


def literal(url: str) -> str:
    """Escape `url` so that Spark does not read it as a glob."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", url)
