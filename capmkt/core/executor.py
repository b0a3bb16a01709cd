"""Runs many independent tasks: here, in local processes, or on a Dask cluster.

A task carries its own seed, and results come back in order, so the workers never change a result.
"""

import logging
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from time import monotonic, sleep
from typing import TYPE_CHECKING, Protocol, TypeVar, cast

import attrs

from capmkt.core.errors import InputError
from capmkt.core.progress import tracked

if TYPE_CHECKING:
    from distributed import Client, Future

Task = TypeVar("Task")
Done = TypeVar("Done")
_CONNECT_SECONDS, _POLL_SECONDS = 10, 0.5
_MOST_WORKERS_ON_WINDOWS = 61
"""Python refuses a larger pool of processes there."""
_WAIT_SECONDS, _WAIT_VARIABLE = 60, "CAPMKT_WORKER_WAIT_SECONDS"


class Executor(Protocol):
    def map(self, work: Callable[[Task], Done], tasks: Sequence[Task], label: str) -> list[Done]: ...


@attrs.frozen
class Local:
    workers: int

    def map(self, work: Callable[[Task], Done], tasks: Sequence[Task], label: str) -> list[Done]:
        workers = min(self.workers, len(tasks))
        if sys.platform == "win32":
            workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
        if workers <= 1:
            return [work(task) for task in tracked(tasks, label)]
        from concurrent.futures import ProcessPoolExecutor

        pool = ProcessPoolExecutor(workers)
        try:
            return list(tracked(pool.map(work, tasks), label, len(tasks)))
        except BrokenExecutor as error:
            raise InputError(
                "a worker process was stopped before its work was done, perhaps for lack of memory; "
                "run the command again, with fewer --workers if memory is short"
            ) from error
        finally:
            pool.shutdown(cancel_futures=True)


@attrs.frozen
class Cluster:
    """The scheduler gives the tasks of a lost worker to another. With no worker at all, it is given `wait_seconds` to get one."""

    address: str
    wait_seconds: float = _WAIT_SECONDS

    def map(self, work: Callable[[Task], Done], tasks: Sequence[Task], label: str) -> list[Done]:
        try:
            from distributed import Client, KilledWorker
        except ImportError as error:
            raise InputError('a scheduler needs Dask: pip install ".[dask]"') from error
        try:
            client = Client(self.address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"there is no Dask scheduler at {self.address}: {error}") from error
        with client:
            try:  # the tasks are sent first, because an adaptive cluster starts workers only when there is work
                futures = client.map(work, tasks, pure=False)
                return [cast(Done, self._result(client, future)) for future in tracked(futures, label, len(tasks))]
            except KilledWorker as error:
                raise InputError(
                    f"{self.address}: one task ended every worker that tried it; see their logs"
                ) from error
            except (CancelledError, OSError) as error:
                raise InputError(f"the Dask scheduler at {self.address} was lost before the work was done") from error

    def _result(self, client: "Client", future: "Future") -> object:
        """A finished result can still be lost with its worker, so even fetching it has a limit, which grows for a large one."""
        deadline, fetch_seconds = None, 2.0
        while True:
            next_poll = monotonic() + _POLL_SECONDS
            while not future.done() and monotonic() < next_poll:
                sleep(0.005)
            if future.cancelled():
                raise CancelledError
            if future.done():
                try:
                    return future.result(timeout=fetch_seconds)
                except TimeoutError:
                    if future.status == "error":  # the task raised it
                        raise
                    fetch_seconds *= 2
            if client.nthreads():
                deadline = None
            elif deadline is None:
                deadline = monotonic() + self.wait_seconds
                logging.getLogger("capmkt").warning(
                    f"The Dask scheduler at {self.address} has no workers. Waiting up to {self.wait_seconds:g} seconds for one: "
                    f"start it with 'dask worker {self.address}'."
                )
            elif monotonic() > deadline:
                raise InputError(
                    f"no worker joined the Dask scheduler at {self.address} within {self.wait_seconds:g} seconds; "
                    f"start one, or set the environment variable {_WAIT_VARIABLE} to wait longer"
                )


def _wait_seconds() -> float:
    given = os.environ.get(_WAIT_VARIABLE) or _WAIT_SECONDS
    with suppress(ValueError):
        if float(given) >= 0:
            return float(given)
    raise InputError(f"{_WAIT_VARIABLE} is a number of seconds, 0 or more, and it is '{given}'")


def executor(workers: int = 1, scheduler: str | None = None) -> Executor:
    """0 workers is one for each core."""
    if not 0 <= workers <= 1024:
        raise InputError("the number of workers is from 1 to 1,024, or 0 for one on each core")
    return Cluster(scheduler, _wait_seconds()) if scheduler else Local(workers or os.cpu_count() or 1)


def batches(count: int, size: int) -> list[tuple[int, int]]:
    """The number of each batch, and how many runs it holds."""
    return [(number, min(size, count - start)) for number, start in enumerate(range(0, count, size))]
