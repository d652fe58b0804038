"""A whole log in memory, with its nodes numbered."""

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from tempseg.arrays import IntArray, NodeArray
from tempseg.errors import EmptyLog, InputError
from tempseg.io.buffers import to_numpy, whole
from tempseg.io.counts import Chunk, Counts

BYTES_PER_ROW = 160  # for the whole run, search included
_MOST_ROWS = 2**30  # both ends of every row are indexed with 32 bits
_WAVE_ROWS = 2_000_000


class Log(NamedTuple):
    """Row r joins nodes source[r] and target[r] at time[r]. Node n is ids[n] to the user."""

    source: NodeArray
    target: NodeArray
    time: IntArray
    ids: pa.Array
    counts: Counts


def row_limit() -> int:
    """The most rows that this machine, or its container, can search in-process."""
    memory = 8 << 30
    with suppress(AttributeError, ValueError, OSError):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(limit).read_text()))
    return min(_MOST_ROWS, memory // BYTES_PER_ROW)


def fits_in_memory(rows: int) -> bool:
    return rows <= row_limit()


def check_fits(rows: int) -> None:
    if not fits_in_memory(rows):
        raise InputError(
            f"The log has more than the {row_limit():,} rows that fit in this machine's memory. "
            "Pass --engine spark, or read a part of it with --from and --to."
        )


class _Numbering:
    """Numbers one column's ids in waves, so that the ids of all rows are never in memory together."""

    def __init__(self) -> None:
        self.known: list[pa.Array] = []  # empty, or the one array of the distinct ids so far
        self.waiting: list[pa.Array] = []
        self.numbers: list[NodeArray] = []

    def wave(self) -> None:
        # Arrow numbers values in order of appearance, so the known ids, put first, keep their numbers.
        if not self.waiting:
            return
        encoded = pa.chunked_array(self.known + self.waiting).dictionary_encode().chunks
        self.numbers += [to_numpy(part.indices, np.int32) for part in encoded[len(self.known) :]]
        self.known, self.waiting = [encoded[-1].dictionary], []


def load(chunks: Iterable[Chunk]) -> Log:
    """Gather the chunks of a source."""
    counts, waiting, wave_rows = Counts(), 0, _WAVE_ROWS
    ends = sources, targets = _Numbering(), _Numbering()
    times = []
    with ThreadPoolExecutor(2) as pool:
        for rows, chunk_counts in chunks:
            counts += chunk_counts
            if not rows.num_rows:
                continue
            check_fits(counts.used)
            sources.waiting.append(whole(rows["source"]))
            targets.waiting.append(whole(rows["target"]))
            times.append(to_numpy(rows["time"]))
            waiting += rows.num_rows
            if waiting >= wave_rows:
                list(pool.map(_Numbering.wave, ends))
                # A wave hashes the known ids again: waves that grow with them keep the work linear.
                waiting, wave_rows = 0, max(_WAVE_ROWS, 8 * max(len(end.known[0]) for end in ends))
        list(pool.map(_Numbering.wave, ends))
    if not times:
        raise EmptyLog(counts.why_empty())
    time = np.concatenate(times)
    times.clear()
    merged = pa.chunked_array(sources.known + targets.known).dictionary_encode().chunks[-1]
    renumber = to_numpy(merged.indices, np.int32)
    target = np.concatenate([renumber[numbers] for numbers in targets.numbers])
    log = Log(np.concatenate(sources.numbers), target, time, merged.dictionary, counts)
    sources.numbers.clear()
    targets.numbers.clear()
    pa.default_memory_pool().release_unused()
    return log
