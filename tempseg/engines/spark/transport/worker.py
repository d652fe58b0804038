"""What runs in a Spark task: some jobs of one stage, on the blocks that were sent to them."""

from __future__ import annotations

import errno
import gc
import pickle
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache

from tempseg.base.disk import Disk, File
from tempseg.base.errors import InputError
from tempseg.base.file_system import Buffer
from tempseg.base.folders import Folder
from tempseg.engines.spark.transport.blocks import FAILED, INPUT, OUTPUT, Batches, Block, from_batches
from tempseg.store.scratch import PROBE


class TaskDisk(Disk):
    """Stands in for the folders that only Spark opens: it holds what Spark has read and is to write."""

    def __init__(self, folders: dict[str, Folder]) -> None:
        super().__init__(folders)
        self.inputs: dict[str, Buffer] = {}
        self.outputs: list[Block] = []

    def read(self, file: File) -> Buffer:
        if file.folder in self.folders:
            return super().read(file)
        return bytearray(self.inputs[file.name])

    def write(self, file: File, content: Buffer) -> None:
        if file.folder not in self.folders:
            self.outputs.append(Block(0, OUTPUT, content, file.name))
        elif file.folder == "scratch" and not self.folders["scratch"].exists(PROBE):
            raise InputError("The run's scratch directory has been removed.")  # do not bring it back
        else:
            super().write(file, content)


Task = Callable[[TaskDisk, Batches], Iterator[Block]]
RunJob = Callable[[Disk, int, list[Buffer]], Iterator[Block]]
"""Runs the job of a given index on its messages."""


def run_jobs(groups: dict[int, range], run_job: RunJob, disk: TaskDisk, batches: Batches) -> Iterator[Block]:
    """The Task that runs the jobs of each label that it receives."""
    labels, inboxes = _receive(disk, batches)
    if FAILED in inboxes:
        raise pickle.loads(inboxes[FAILED][0])
    for label in sorted(labels):
        for index in groups[label]:
            yield from run_job(disk, index, inboxes.pop(index, []))


def _receive(disk: TaskDisk, batches: Batches) -> tuple[set[int], dict[int, list[Buffer]]]:
    labels, inboxes = set(), defaultdict(list)
    for block in from_batches(batches):
        labels.add(block.label)
        if block.job == INPUT:
            disk.inputs[block.name] = block.content
        elif block.job == OUTPUT:  # of an earlier stage: only the last one's rows can be written
            disk.outputs.append(block)
        else:
            inboxes[block.job].append(block.content)
    return labels, inboxes


def run_task(task: Task, folders: dict[str, Folder], onward: list[int], batches: Batches) -> Iterator[Block]:
    """The task's blocks, with its files and any error that a retry would not mend.

    Those go to the partitions of the next stage, whose labels are `onward`.
    """
    disk = TaskDisk(folders)

    def outputs() -> Iterator[Block]:
        while disk.outputs:
            output = disk.outputs.pop()
            yield output._replace(label=onward[sum(output.name.encode()) % len(onward)])

    try:
        _check_shared(folders)
        for block in task(disk, batches):
            yield from outputs()
            yield block
        yield from outputs()
    except (InputError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise  # Spark retries it
        yield from (Block(label, FAILED, pickle.dumps(error)) for label in onward)
    _settle_worker()


def _check_shared(folders: dict[str, Folder]) -> None:
    for name, folder in folders.items():
        if not folder.exists(PROBE if name == "scratch" else ""):
            raise InputError(
                f"The executors cannot see the {name} directory {folder.name}, so it is not shared. "
                + ("Pass --scratch" if name == "scratch" else "Keep the store in")
                + " a place that the driver and every executor can reach, such as HDFS, S3 or NFS."
            )


@cache
def _settle_worker() -> None:
    """Spark collects garbage after every task, which is slow while it has to look at numba's objects."""
    gc.freeze()
