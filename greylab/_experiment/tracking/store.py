"""Opens the MLflow store. MLflow and SQLAlchemy are slow to import, so that waits until then."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from greylab._errors import InputError, describe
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
        if self.uri.startswith(("http://", "https://")):
            probe(self.uri)
            self.client: Any = Impatient(_client(self.uri))
        elif self.uri.startswith(_DATABASES):
            self.client = self._open_database(create)
        else:
            self.client = _client(self.uri)

    def _open_database(self, create: bool) -> Any:
        from greylab._experiment.tracking import database

        def contents() -> str:
            return (
                "nothing" if self.file and not self.file.exists() else database.contents(self.uri)
            )

        place, found = self.file or without_password(self.uri), contents()
        if found != "a store" and not create:
            raise InputError(
                f"There is no MLflow store at {place}. Run greylab in this folder first, "
                "or name a store with tracking.uri=."
            )
        if found == "other tables":
            raise InputError(
                f"{place} is no MLflow store, and holds other tables. Name a new or empty database."
            )
        if self.file is None:
            with database.locked(self.uri, None):
                return _client(self.uri)
        self.file.parent.mkdir(parents=True, exist_ok=True)
        with database.locked(self.uri, self.file):
            if found == "nothing" and contents() == "nothing":  # another may have been first
                _load_mlflow()
                database.create_sqlite(self.file)
            database.follow_move(self.file)
            return _client(_anchored(self.uri))

    def experiment_id(self, name: str) -> str:
        """The experiment's id; it is created if need be."""
        from greylab._experiment.tracking import database

        with database.locked(self.uri, self.file):
            return self._experiment_id(
                name, self.file and database.artifact_folder(self.file).as_uri()
            )

    def _experiment_id(self, name: str, artifacts: str | None) -> str:
        from mlflow.exceptions import MlflowException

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


def _load_mlflow() -> Any:
    import mlflow

    logging.getLogger("mlflow").setLevel(logging.ERROR)
    return mlflow


def _client(uri: str) -> Any:
    return _load_mlflow().MlflowClient(uri)


def _anchored(uri: str) -> str:
    """An SQLite address with its path in full, where an address can hold that.

    MLflow keeps a connection for each address, even after the working folder has changed.
    """
    if re.search(r"[%?]", str(Path.cwd())):
        return uri
    return _SQLITE + Path(uri.removeprefix(_SQLITE)).absolute().as_posix()


@contextmanager
def reading(uri: str | None) -> Iterator[Store]:
    """An existing store, whose faults come as one message."""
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
