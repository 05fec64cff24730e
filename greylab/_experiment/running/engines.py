"""Runs tasks in this process, in joblib's workers or on a Dask cluster. Results come in order."""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from greylab._errors import InputError, missing_extra
from greylab._limits import MAX_JOBS
from greylab._pipeline.settings import check_fields, setting

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 120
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
        from joblib import Parallel, delayed

        return Parallel(self.jobs, return_as="generator")(map(delayed(function), tasks))

    def _map_on_dask(self, function: Callable[[Any], T], tasks: Iterable[Any]) -> Iterator[T]:
        # Futures, not joblib's Dask back end: that scatters arrays, which die with their worker.
        with self._connect() as client:
            pending: deque[Any] = deque()
            for task in tasks:
                pending.append(client.submit(function, task, pure=False))
                if len(pending) >= _TASKS_IN_FLIGHT:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("engine=dask", "dask") from None
        if self.address is None:
            return Client(
                n_workers=os.cpu_count() if self.jobs in (None, -1) else self.jobs,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
                set_as_default=False,
            )
        try:
            client = Client(self.address, timeout=_CONNECT_SECONDS, set_as_default=False)
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler with a worker answers at {self.address} ({error}). Start "
                "them, or leave out engine.address to get a local cluster."
            ) from None
        return client
