"""Limits each wait for an MLflow server. MLflow's own timeouts miss an answer that trickles."""

import os
from collections.abc import Callable
from contextvars import copy_context
from functools import partial
from typing import Any

from greylab._errors import InputError

_PROBE_SECONDS = 5
_TRANSFERS = ("log_artifact", "download_artifacts")  # a large file may rightly take long


def probe(uri: str) -> None:
    """Refuse a server that does not answer at once. MLflow would wait minutes for it."""
    import requests

    ask = partial(requests.get, f"{uri.rstrip('/')}/health", timeout=_PROBE_SECONDS, stream=True)
    try:
        _within(_PROBE_SECONDS, ask).close()
    except requests.exceptions.SSLError:
        pass  # it is there, and MLflow has settings of its own for certificates
    except (requests.RequestException, TimeoutError):
        raise InputError(
            f"No MLflow server answers at {uri}. Start it, or change tracking.uri=."
        ) from None


class Impatient:
    """MLflow's client, with a limit on each call as a whole."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._client, name)
        if name in _TRANSFERS:
            return method
        seconds = float(os.environ["MLFLOW_HTTP_REQUEST_TIMEOUT"])
        return lambda *given, **named: _within(seconds, partial(method, *given, **named))


def _within(seconds: float, call: Callable[[], Any]) -> Any:
    from multiprocessing.pool import ThreadPool  # slow to import, and only a server needs it

    # Unlike an executor's thread, this pool's does not hold up the exit if it is left behind.
    with ThreadPool(1) as pool:
        answer = pool.apply_async(copy_context().run, [call])
        answer.wait(seconds)
    if not answer.ready():
        raise TimeoutError(
            f"The server took over {seconds:g} s to answer. MLFLOW_HTTP_REQUEST_TIMEOUT sets that."
        )
    return answer.get()
