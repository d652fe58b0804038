"""Running as the Python half of spark-submit."""

from __future__ import annotations

import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any, TextIO


def is_submitted() -> bool:
    """Whether a JVM started this process, and so has already fixed Spark's master and properties."""
    return "PYSPARK_GATEWAY_PORT" in os.environ


class _JvmStderr(io.TextIOBase):
    def __init__(self, stream: Any, fallback: TextIO) -> None:
        self._stream = stream
        self._fallback = fallback
        self._thread = threading.local()

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("only text can be written")
        if getattr(self._thread, "writing", False):  # py4j is logging its own failure to write
            return self._fallback.write(text)
        self._thread.writing = True
        try:
            self._stream.print(text)
        except Exception:  # the JVM has gone
            self._fallback.write(text)
        finally:
            self._thread.writing = False
        return len(text)


@contextmanager
def separate_stderr() -> Iterator[None]:
    """Keep notices out of the JSON: spark-submit merges Python's stderr into its own stdout."""
    if not is_submitted():
        yield
        return
    from pyspark.java_gateway import launch_gateway

    with redirect_stderr(_JvmStderr(launch_gateway().jvm.System.err, sys.stderr)):
        yield
