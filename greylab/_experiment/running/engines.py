"""Runs tasks in this process, in joblib's workers or on a Dask cluster. Results come in order."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Literal, TypeVar

from greylab._errors import InputError, describe, missing_extra
from greylab._limits import MAX_JOBS
from greylab._pipeline.settings import check_fields, setting

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 120
_LOST_SECONDS = 30  # for a cluster to replace its last worker, or for its scheduler to answer
_LOOK_SECONDS = 1.0
_DASK_LOGS = ("distributed", "distributed.client")
_TASKS_IN_FLIGHT = 2000

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Engine:
    engine: Literal["local", "dask"] = "local"
    jobs: int | None = setting(None, "workers; -1 is one for each core", low=-1, high=MAX_JOBS)
    address: str | None = None

    def __post_init__(self) -> None:
        check_fields(self, "")
        if self.jobs == 0:
            raise InputError("jobs must be at least 1, or -1 for one worker on each core.")
        if self.address is not None and self.engine != "dask":
            raise InputError("engine.address names a Dask scheduler. Add engine=dask.")

    def map(self, function: Callable[[Any], T], tasks: Iterable[Any]) -> Iterator[T]:
        if self.engine == "dask":
            return self._map_on_dask(function, tasks)
        if self.jobs in (None, 1):
            return map(function, tasks)
        return self._map_on_joblib(function, iter(tasks))

    def _map_on_joblib(self, function: Callable[[Any], T], tasks: Iterator[Any]) -> Iterator[T]:
        first = list(islice(tasks, 2))
        if len(first) < 2:  # nothing to share, and only here can a task show its progress
            yield from map(function, first)
            return
        from joblib import Parallel, delayed

        calls = map(delayed(function), chain(first, tasks))
        try:
            yield from Parallel(self.jobs, return_as="generator")(calls)
        except BrokenExecutor:
            raise worker_died("jobs=1") from None

    def _map_on_dask(self, function: Callable[[Any], T], tasks: Iterable[Any]) -> Iterator[T]:
        # Futures, not joblib's Dask back end: that scatters arrays, which die with their worker.
        with self._client() as client:
            pending: deque[Any] = deque()
            for task in tasks:
                pending.append(client.submit(function, task, pure=False))
                if len(pending) >= _TASKS_IN_FLIGHT:
                    yield _result(client, pending.popleft())
            while pending:
                yield _result(client, pending.popleft())

    @contextmanager
    def _client(self) -> Iterator[Any]:
        """A failure of the cluster comes out as one plain error."""
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise missing_extra("engine=dask", "dask") from None
        # Dask would log each failure too, with a traceback.
        levels = {log: log.level for log in map(logging.getLogger, _DASK_LOGS)}
        for log in levels:
            log.setLevel(logging.CRITICAL)
        client = None
        try:
            client = self._connect(Client)
            if self.address is not None:
                self._await_worker(client)
            yield client
        except (InputError, MemoryError):
            raise
        except KilledWorker:
            raise worker_died("engine=local jobs=1") from None
        except Exception as error:
            raise self._cluster_failed(client, error) from None
        finally:
            if client is not None:
                with suppress(OSError, CancelledError):
                    client.close()
            for log, level in levels.items():
                log.setLevel(level)

    def _connect(self, client_type: Any) -> Any:
        if self.address is None:
            from joblib import cpu_count  # unlike os's, it heeds affinity and container limits

            return client_type(
                n_workers=cpu_count() if self.jobs in (None, -1) else self.jobs,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
                set_as_default=False,
            )
        try:
            return client_type(self.address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise self._no_answer(error) from None

    def _await_worker(self, client: Any) -> None:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except OSError as error:
            raise self._no_answer(error) from None

    def _no_answer(self, error: Exception) -> InputError:
        return NoClusterError(
            f"No Dask scheduler with a worker answers at {self.address} ({error}). Start "
            "them, or leave out engine.address to get a local cluster."
        )

    def _cluster_failed(self, client: Any, error: Exception) -> ConnectionError:
        if isinstance(error, _NoWorkersError):
            cause = f"lost its last worker, and none came in {_LOST_SECONDS} s. Start one"
        elif client and (client.status != "running" or isinstance(error, OSError | CancelledError)):
            cause = "lost its scheduler. Start it"
        else:
            cause = (
                f"failed ({describe(error).splitlines()[0]}). Check that its machines have this "
                "version of greylab and its plugins"
            )
        where = f" at {self.address}" if self.address else ""
        return ConnectionError(
            f"The Dask cluster{where} {cause} and run again, or leave out the engine settings."
        )


class NoClusterError(InputError):
    pass


class _NoWorkersError(Exception):
    pass


def _result(client: Any, future: Any) -> Any:
    """Dask itself would wait for ever on a cluster with no workers."""
    staffed = time.monotonic()
    while True:
        try:
            return future.result(timeout=_LOOK_SECONDS)
        except TimeoutError:
            if future.status == "error":  # the task's own
                raise
        if client.sync(client.scheduler.ncores, callback_timeout=_LOST_SECONDS):
            staffed = time.monotonic()
        elif time.monotonic() - staffed > _LOST_SECONDS:
            raise _NoWorkersError


def worker_died(remedy: str) -> ChildProcessError:
    return ChildProcessError(
        "A worker process was killed or crashed, most often for lack of memory. "
        f"Run again, with {remedy} if it recurs."
    )
