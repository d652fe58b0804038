"""Java's class data sharing, which about halves the time that a local Spark takes to start.

The first session lists the classes that it loads. Afterwards a background process of the lowest priority
parses them into an archive in the cache, which later JVMs map into memory. A JVM ignores an archive that
does not match its jars, so the worst that can happen is a slow start.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from tempseg.cache import cache_directory

_ARCHIVES_KEPT = 3  # each is about 150 MB
_SECONDS_BEFORE_RETRY = 24 * 3600
# The shell returns at once. The rename keeps a JVM from ever mapping half an archive.
_DUMP = """(
    nice -n 19 "$1" -Xshare:dump -XX:SharedClassListFile="$2" -XX:SharedArchiveFile="$3.part" -cp "$4" &&
        mv -f "$3.part" "$3"
    rm -f "$3.part"
) &"""


class ClassArchive:
    """The archive for one Java and one Spark. `folder` is the session's own."""

    def __init__(self, java_home: str, spark_home: str, folder: Path) -> None:
        self._java = Path(java_home) / "bin" / "java"
        parts = self._java, Path(spark_home, "jars")
        installed = [(path, path.exists() and path.stat().st_mtime) for path in parts]
        name = hashlib.sha256(repr(installed).encode()).hexdigest()[:16]
        self._archive = cache_directory() / "classes" / f"{name}.jsa"
        self._claim = self._archive.with_suffix(".list")
        self._listing = folder / "classes.list"

    def java_option(self) -> str:
        """The option that uses the archive or, if there is none and none is on its way, prepares for it."""
        if self._archive.exists():
            return f'-Xshare:auto "-XX:SharedArchiveFile={self._archive}"'
        with suppress(OSError):
            if self._claim.stat().st_mtime > time.time() - _SECONDS_BEFORE_RETRY:
                return ""
            self._claim.unlink()
        return f'"-XX:DumpLoadedClassList={self._listing}"'

    def build(self, class_path: str) -> None:
        """Start making the archive, if the JVM that has just ended listed its classes."""
        with suppress(OSError), self._listing.open("rb") as listing:
            if any(path.is_dir() and any(path.iterdir()) for path in map(Path, class_path.split(os.pathsep))):
                return  # Java archives no class path with loose files on it, such as a configuration
            self._archive.parent.mkdir(exist_ok=True)
            with self._claim.open("xb") as claim:
                shutil.copyfileobj(listing, claim)
            self._drop_old_archives()
            command = ["sh", "-c", _DUMP, "sh", self._java, self._claim, self._archive, class_path]
            nowhere = subprocess.DEVNULL
            subprocess.run(
                list(map(str, command)), stdin=nowhere, stdout=nowhere, stderr=nowhere, process_group=0
            )

    def _drop_old_archives(self) -> None:
        claims = sorted(self._archive.parent.glob("*.list"), key=lambda claim: claim.stat().st_mtime)
        for claim in claims[:-_ARCHIVES_KEPT]:
            for path in claim.parent.glob(f"{claim.stem}.*"):
                path.unlink()
