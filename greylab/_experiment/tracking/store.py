"""Opens the MLflow store. MLflow and SQLAlchemy are slow to import, so that waits until then."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from greylab._errors import InputError, describe
from greylab._experiment.tracking import database
from greylab._experiment.tracking.server import Impatient, probe

DEFAULT_EXPERIMENT = "greylab"
_DEFAULT = "mlruns/mlflow.db"
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
_SQLITE = "sqlite:///"
_NOT_GENAI = {"mlflow.experimentKind": "custom_model_development"}

# MLflow calls out by default, and retries a dead server for minutes.
_QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
}


class Store:
    """The store at `uri`, else at MLFLOW_TRACKING_URI, else in ./mlruns."""

    def __init__(self, uri: str | None, create: bool = True) -> None:
        self.uri = _spelled_out(uri or os.environ.get("MLFLOW_TRACKING_URI") or _DEFAULT)
        local = self.uri.startswith(_SQLITE)
        self.file = Path(self.uri.removeprefix(_SQLITE).split("?")[0]) if local else None
        for name, value in _QUIET.items():
            os.environ.setdefault(name, value)
        if on_server := self.uri.startswith(("http://", "https://")):
            probe(self.uri)
        elif self.uri.startswith(_DATABASES):
            self._check_contents(create)
        from mlflow import MlflowClient

        logging.getLogger("mlflow").setLevel(logging.ERROR)
        with database.locked(self.uri, self.file):
            if self.file:
                if database.contents(self.uri, self.file) == "nothing":
                    database.create_sqlite(self.file)
                database.follow_move(self.file)
            client = MlflowClient(_in_full(self.uri) if self.file else self.uri)
        self.client: Any = Impatient(client) if on_server else client

    def _check_contents(self, create: bool) -> None:
        found = database.contents(self.uri, self.file)
        place = self.file or without_password(self.uri)
        if found != "a store" and not create:
            raise InputError(
                f"There is no MLflow store at {place}. Run greylab in this folder first, "
                "or name a store with tracking.uri=."
            )
        if found == "other tables":
            raise InputError(
                f"{place} is no MLflow store, and holds other tables. Name a new or empty database."
            )

    def experiment_id(self, name: str) -> str:
        """The experiment's id; it is created if need be."""
        from mlflow.exceptions import MlflowException

        artifacts = self.file and database.artifact_folder(self.file).as_uri()
        with database.locked(self.uri, self.file):
            if (experiment := self.client.get_experiment_by_name(name)) is None:
                try:
                    return self.client.create_experiment(name, artifacts, _NOT_GENAI)
                except MlflowException:  # on a server, another process may have been first
                    if (experiment := self.client.get_experiment_by_name(name)) is None:
                        raise
        if experiment.lifecycle_stage != "active":
            raise InputError(
                f"The experiment '{name}' was deleted and still blocks its name. Restore it in "
                "MLflow, or take another with tracking.experiment=."
            )
        return experiment.experiment_id


def _in_full(uri: str) -> str:
    """An SQLite address with its whole path, since MLflow keeps a connection for each address."""
    if re.search(r"[%?]", str(Path.cwd())):  # an address cannot hold these
        return uri
    return _SQLITE + Path(uri.removeprefix(_SQLITE)).absolute().as_posix()


@contextmanager
def reading(uri: str | None) -> Iterator[Store]:
    """Open an existing store, and turn its faults into one message."""
    store = None
    try:
        yield (store := Store(uri, create=False))
    except InputError:
        raise
    except Exception as error:
        if store and type(error).__module__ == "builtins" and not isinstance(error, OSError):
            raise  # not the store's doing
        raise InputError(
            f"Cannot read the MLflow store. Check tracking.uri=. {brief(error)}"
        ) from None


def brief(error: Exception) -> str:
    """An error in one short line. MLflow's can run to pages."""
    return " ".join(describe(error).split())[:300]


def _spelled_out(uri: str) -> str:
    """A bare file or host as an address, and ~ as the home folder."""
    uri = uri.replace("sqlite+pysqlite:", "sqlite:")
    if re.fullmatch(r"[\w.-]+:\d+(/.*)?", uri):
        return f"http://{uri}"
    if ("://" in uri and not uri.startswith(_SQLITE)) or uri.startswith(("databricks", "file:")):
        return uri
    if not uri.startswith(_SQLITE) and Path(uri).suffix not in (".db", ".sqlite", ".sqlite3"):
        raise InputError(
            f"{uri!r} is no MLflow store. Name a file, as in tracking.uri=study/runs.db, or a "
            "server, as in tracking.uri=http://127.0.0.1:5000."
        )
    return _SQLITE + Path(uri.removeprefix(_SQLITE)).expanduser().as_posix()


def without_password(text: str) -> str:
    """The text without the password of any address in it, fit to be stored or shown."""
    return re.sub(r"(://[^:/@\s]*):[^/\s]*@", r"\1@", text)
