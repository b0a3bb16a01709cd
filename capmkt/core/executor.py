"""Runs many independent tasks: here, in local processes, or on a Dask cluster.

A task carries its own seed, and results come back in order, so the workers never change a result.
"""

import os
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import attrs

from capmkt.core.errors import InputError
from capmkt.core.progress import tracked

Task = TypeVar("Task")
Done = TypeVar("Done")
_CONNECT_SECONDS = 10


class Executor(Protocol):
    def map(self, work: Callable[[Task], Done], tasks: Sequence[Task], label: str) -> list[Done]: ...


@attrs.frozen
class Local:
    workers: int

    def map(self, work: Callable[[Task], Done], tasks: Sequence[Task], label: str) -> list[Done]:
        if min(self.workers, len(tasks)) <= 1:
            return [work(task) for task in tracked(tasks, label)]
        from concurrent.futures import ProcessPoolExecutor

        pool = ProcessPoolExecutor(min(self.workers, len(tasks)))
        try:
            return list(tracked(pool.map(work, tasks), label, len(tasks)))
        finally:
            pool.shutdown(cancel_futures=True)


@attrs.frozen
class Cluster:
    """The scheduler gives the tasks of a lost worker to another."""

    address: str

    def map(self, work: Callable[[Task], Done], tasks: Sequence[Task], label: str) -> list[Done]:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError('a scheduler needs Dask: pip install ".[dask]"') from error
        try:
            client = Client(self.address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"there is no Dask scheduler at {self.address}: {error}") from error
        with client:
            return [future.result() for future in tracked(client.map(work, tasks, pure=False), label, len(tasks))]


def executor(workers: int = 1, scheduler: str | None = None) -> Executor:
    """0 workers is one for each core."""
    if not 0 <= workers <= 1024:
        raise InputError("the number of workers is from 1 to 1,024, or 0 for one on each core")
    return Cluster(scheduler) if scheduler else Local(workers or os.cpu_count() or 1)


def batches(count: int, size: int) -> list[tuple[int, int]]:
    """The number of each batch, and how many runs it holds."""
    return [(number, min(size, count - start)) for number, start in enumerate(range(0, count, size))]
