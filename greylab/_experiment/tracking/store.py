"""Opens the MLflow store. MLflow is imported only here, and only when it is needed."""

import logging
import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from greylab._errors import InputError, describe
from greylab._experiment.tracking.server import Impatient, probe

DEFAULT_EXPERIMENT = "greylab"
_DATABASE = Path("mlruns", "mlflow.db")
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
        self.uri = _spelled_out(uri or os.environ.get("MLFLOW_TRACKING_URI") or str(_DATABASE))
        local = self.uri.startswith(_SQLITE)
        self.database = Path(self.uri.removeprefix(_SQLITE).split("?")[0]) if local else None
        if on_server := self.uri.startswith(("http://", "https://")):
            probe(self.uri)
        if self.database is not None and not create and not _holds_runs(self.database):
            raise InputError(
                f"There is no MLflow store at {self.database}. Run greylab in this folder first, "
                "or name a store with tracking.uri=."
            )
        for name, value in _QUIET.items():
            os.environ.setdefault(name, value)
        from mlflow import MlflowClient

        logging.getLogger("mlflow").setLevel(logging.ERROR)
        if self.database is None:
            self.client: Any = MlflowClient(self.uri)
            if on_server:
                self.client = Impatient(self.client)
            return
        self.database.parent.mkdir(parents=True, exist_ok=True)
        with self._lock():
            if not self.database.exists():
                _create(self.database)
            _follow_move(self.database)
            self.client = MlflowClient(self.uri)

    def experiment_id(self, name: str) -> str:
        """The experiment's id; it is created if need be."""
        if self.database is None:
            return self._experiment_id(name, None)
        with self._lock():
            return self._experiment_id(
                name, (self.database.parent.resolve() / "artifacts").as_uri()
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

    def _lock(self) -> Any:
        from filelock import FileLock

        return FileLock(f"{self.database}.lock", timeout=120)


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
    """MLflow's errors can run to pages."""
    return " ".join(describe(error).split())[:300]


def _spelled_out(uri: str) -> str:
    """A bare file or host as an address, and ~ as the home folder."""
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


def _holds_runs(database: Path) -> bool:
    """MLflow would write its tables into any database that it is asked to read."""
    if not database.exists():
        return False
    with closing(sqlite3.connect(database, timeout=20)) as store:
        return bool(store.execute("SELECT 1 FROM sqlite_master WHERE name = 'runs'").fetchone())


def _follow_move(database: Path) -> None:
    """MLflow keeps absolute paths. Point them at the files beside a moved or copied store."""
    folder = database.parent.resolve() / "artifacts"
    here = folder.as_uri()
    if not folder.is_dir():
        return
    with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as store, store:
        query = "SELECT run_uuid, experiment_id FROM runs WHERE substr(artifact_uri, 1, ?) != ?"
        for run, experiment in store.execute(query, (len(here) + 1, f"{here}/")).fetchall():
            if (folder / run).is_dir():
                moved = f"{here}/{run}/artifacts", run
                store.execute("UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", moved)
                store.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                    (here, experiment),
                )


def _create(database: Path) -> None:
    """Build under another name, so that a killed process leaves no half-made store."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
    from sqlalchemy import Engine, event

    def connect(dialect: Any, record: Any, arguments: list[str], options: Any) -> Any:
        """MLflow's hundreds of steps would each wait for the disk, and a draft need not."""
        if not arguments or not str(arguments[0]).endswith(draft.name):
            return None
        connection = dialect.connect(*arguments, **options)
        connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")
        return connection

    draft = database.with_name(f"{database.name}.{os.getpid()}.draft")
    for stale in database.parent.glob(f"{database.name}.*.draft*"):
        stale.unlink()
    artifacts = (database.parent.resolve() / "artifacts").as_uri()
    event.listen(Engine, "do_connect", connect)
    try:
        SqlAlchemyStore(_SQLITE + draft.as_posix(), artifacts).engine.dispose()
    finally:
        event.remove(Engine, "do_connect", connect)
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    draft.replace(database)
