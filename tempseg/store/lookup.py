"""A hash table of 64-bit keys. Numbering keys is most of a task's time, and this is several times
faster than Arrow's table: a slot is four bytes, and numpy puts large arrays on huge pages."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tempseg.arrays import IntArray, NodeArray, kernel

_AHEAD = 256  # keys looked up together, so that their cache misses overlap


class _Table(NamedTuple):
    """Open addressing. A slot holds an index into `keys`, whose entry 0 is unused and marks a free slot."""

    slots: NodeArray
    keys: IntArray


@kernel
def _look_up(table: _Table, count: int, wanted: IntArray, numbers: NodeArray, adding: bool) -> int:
    """Set each wanted key's number; a missing one is added, or else gets -1. Give the table's new count."""
    slots, keys = table
    mask = np.uint64(len(slots) - 1)
    homes = np.empty(_AHEAD, np.uint64)
    for first in range(0, len(wanted), _AHEAD):
        size = min(_AHEAD, len(wanted) - first)
        for index in range(size):
            spread = np.uint64(wanted[first + index]) * np.uint64(0x9FB21C651E98DF25)
            spread = (spread ^ spread >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
            homes[index] = spread >> np.uint64(32) & mask
        for index in range(size):
            entry = np.uint32(slots[homes[index]])
            numbers[first + index] = (keys[entry] == wanted[first + index]) * entry - 1
        for index in range(size):
            if numbers[first + index] < 0:
                key, slot = wanted[first + index], homes[index]
                while slots[slot] != 0 and keys[np.uint32(slots[slot])] != key:
                    slot = slot + np.uint64(1) & mask
                if slots[slot] == 0 and adding:
                    count += 1
                    slots[slot], keys[count] = count, key
                numbers[first + index] = slots[slot] - 1
    return count


def _read_only(keys: IntArray) -> IntArray:
    """One array type for the kernel, so that it is compiled once."""
    view = np.ascontiguousarray(keys).view()
    view.flags.writeable = False
    return view


def _table_of(keys: IntArray, room: int) -> _Table:
    """A table of these distinct keys, at most half full when it holds `room`."""
    table = _Table(
        np.zeros(2 << room.bit_length(), np.int32), np.zeros(1 + (1 << room.bit_length()), np.int64)
    )
    _look_up(table, 0, _read_only(keys), np.empty(len(keys), np.int32), True)
    return table


def number_keys(columns: Sequence[IntArray]) -> tuple[NodeArray, IntArray]:
    """Number the keys of all the columns, end to end, in order of appearance. Also give the distinct keys."""
    numbers = np.empty(sum(map(len, columns)), np.int32)
    table, count, done = _table_of(np.zeros(0, np.int64), len(numbers) // 16), 0, 0
    for column in columns:
        for first in range(0, len(column), 1 << 16):
            part = _read_only(column[first : first + (1 << 16)])
            if count + len(part) >= len(table.keys):
                table = _table_of(table.keys[1 : count + 1], 2 * (count + len(part)))
            count = _look_up(table, count, part, numbers[done : done + len(part)], True)
            done += len(part)
    return numbers, table.keys[1 : count + 1].copy()


def find(keys: IntArray, among: IntArray) -> NodeArray:
    """Where each key is among some distinct ones, or -1."""
    numbers = np.empty(len(keys), np.int32)
    _look_up(_table_of(among, max(2 * len(among), 1024)), len(among), _read_only(keys), numbers, False)
    return numbers
