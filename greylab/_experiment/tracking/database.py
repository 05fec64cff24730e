"""What MLflow's client cannot do to its database: recognise it, create it safely, and move it.

This is the only module that knows MLflow's tables or its store class.
"""

import os
import secrets
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

_LOCK_SECONDS = 120
_OWN_RUNS = """
    SELECT run_uuid, experiment_id, artifact_uri FROM runs JOIN tags USING (run_uuid)
    WHERE key = 'greylab.format' AND artifact_uri LIKE 'file:%' AND instr(artifact_uri, ?) != 1
"""


def contents(uri: str, file: Path | None) -> Literal["nothing", "a store", "other tables"]:
    """What a database holds. MLflow would add its tables to any that it is asked to read."""
    if file and not file.exists():
        return "nothing"
    from sqlalchemy import NullPool, create_engine, inspect

    with create_engine(uri, poolclass=NullPool).connect() as connection:
        found = inspect(connection)
        tables = {*found.get_table_names(), *found.get_view_names()}
        if {"experiments", "runs"} <= tables:
            columns = {column["name"] for column in found.get_columns("runs")}
            if {"run_uuid", "artifact_uri"} <= columns:
                return "a store"
        if found.default_schema_name == "public":  # PostgreSQL's, where the address chose none
            for schema in set(found.get_schema_names()) - {"public", "information_schema"}:
                tables.update(found.get_table_names(schema))
        return "other tables" if tables else "nothing"


@contextmanager
def locked(uri: str, file: Path | None) -> Iterator[None]:
    """Keep other greylab processes out. Two that create a store at once break it for good."""
    from filelock import FileLock
    from sqlalchemy import NullPool, create_engine, text

    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{file}.lock", timeout=_LOCK_SECONDS):
            yield
    elif uri.startswith("postgresql"):
        with create_engine(uri, poolclass=NullPool).begin() as connection:
            connection.execute(text(f"SET LOCAL lock_timeout = '{_LOCK_SECONDS}s'"))
            connection.execute(text(f"SELECT pg_advisory_xact_lock({zlib.crc32(b'greylab')})"))
            yield
    else:
        yield


def artifact_folder(file: Path) -> Path:
    return file.parent.resolve() / "artifacts"


def create_sqlite(file: Path) -> None:
    """Build a store under another name, so that a killed process leaves no half-made one."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
    from sqlalchemy import Engine, event

    def connect(dialect: Any, record: Any, arguments: list[str], options: Any) -> Any:
        """Skip the wait for the disk after each of MLflow's hundreds of steps."""
        if not arguments or not str(arguments[0]).endswith(draft.name):
            return None
        connection = dialect.connect(*arguments, **options)
        connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")
        return connection

    # A new name each time: MLflow keeps a connection for each address, in whatever folder it was.
    draft = file.with_name(f"{file.name}.{secrets.token_hex(4)}.draft")
    for stale in file.parent.glob(f"{file.name}.*.draft*"):
        stale.unlink()
    event.listen(Engine, "do_connect", connect)
    try:
        store = SqlAlchemyStore(f"sqlite:///{draft.as_posix()}", artifact_folder(file).as_uri())
        store.engine.dispose()
    finally:
        event.remove(Engine, "do_connect", connect)
    with draft.open("r+b") as written:
        os.fsync(written.fileno())
    draft.replace(file)


def follow_move(file: Path) -> None:
    """Point greylab's runs at the files beside a moved or copied store.

    MLflow keeps absolute paths. An experiment follows only if its folder is the one that moved.
    """
    folder = artifact_folder(file)
    here = folder.as_uri()
    with suppress(sqlite3.Error), closing(sqlite3.connect(file)) as store, store:
        for run, experiment, uri in store.execute(_OWN_RUNS, [f"{here}/"]).fetchall():
            inside = f"/{run}/artifacts"
            if uri.endswith(f"/{folder.name}{inside}") and (folder / run).is_dir():
                store.execute(
                    "UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", [here + inside, run]
                )
                store.execute(
                    "UPDATE experiments SET artifact_location = ? "
                    "WHERE experiment_id = ? AND artifact_location = ?",
                    [here, experiment, uri.removesuffix(inside)],
                )
