"""Databases that are new, someone else's, or moved, in SQLite and in a real PostgreSQL."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest
from sqlalchemy import NullPool, create_engine, inspect, text
from support import finish, free_port, wait_until

from greylab._cli.main import main
from greylab._experiment.tracking.store import Store

NUMBERS = count()
OTHERS = [
    "CREATE TABLE sales (units integer)",
    "CREATE TABLE runs (miles integer); CREATE TABLE experiments (name text)",
]


@pytest.fixture(scope="module")
def postgres():
    """Starts a server on 127.0.0.1, and gives a function that makes a new database in it."""
    pytest.importorskip("psycopg")
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
    )
    if not found:
        pytest.skip("PostgreSQL is not installed")
    programs, port = Path(found).resolve().parent, free_port()
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    address = f"postgresql+psycopg://tester@127.0.0.1:{port}"
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        how = {"user": user, "cwd": folder, "stdout": subprocess.DEVNULL}
        options = ["-A", "trust", "-U", "tester", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run([programs / "initdb", "-D", "data", *options], check=True, **how)
        where = ["-h", "127.0.0.1", "-p", str(port)]
        server = subprocess.Popen(
            [programs / "postgres", "-D", "data", "-F", "-k", "", *where], **how
        )

        def new_database():
            name = f"db{next(NUMBERS)}"
            execute(f"{address}/postgres", f"CREATE DATABASE {name}")
            return f"{address}/{name}"

        try:
            wait_until(
                lambda: (
                    subprocess.run(
                        [programs / "pg_isready", *where, "-U", "tester"], **how
                    ).returncode
                    == 0
                )
            )
            yield new_database
        finally:
            server.send_signal(signal.SIGINT)
            server.wait()


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def uri(request, tmp_path):
    """The address of an empty database."""
    if request.param == "postgres":
        return request.getfixturevalue("postgres")()
    (tmp_path / "theirs.db").touch()
    return f"sqlite:///{tmp_path}/theirs.db"


def execute(uri, statements):
    with create_engine(uri, poolclass=NullPool, isolation_level="AUTOCOMMIT").connect() as database:
        for statement in filter(None, statements.split(";")):
            database.execute(text(statement))


def tables(uri):
    return inspect(create_engine(uri, poolclass=NullPool)).get_table_names()


@pytest.mark.parametrize("statements", ["", *OTHERS])
@pytest.mark.parametrize("command", ["compare", "ui"])
def test_reading_leaves_what_is_no_store_alone(cli, uri, command, statements):
    execute(uri, statements)
    before = tables(uri)
    result = cli(command, f"tracking.uri={uri}")
    assert (result.status, tables(uri)) == (2, before)
    assert "There is no MLflow store" in result.err
    assert not list(Path().glob("*.lock"))


@pytest.mark.parametrize("statements", OTHERS)
def test_a_run_leaves_anothers_database_alone(cli, uri, statements, capsys):
    execute(uri, statements)
    before = tables(uri)
    assert main([f"tracking.uri={uri}", "out=run"]) == 0
    assert "holds other tables" in capsys.readouterr().err
    assert tables(uri) == before
    assert Path("run/metrics.json").is_file()


@pytest.mark.slow
def test_tables_in_another_schema_count_unless_the_address_picks_one(cli, postgres):
    uri = postgres()
    execute(uri, "CREATE SCHEMA shop; CREATE TABLE shop.sales (units integer); CREATE SCHEMA ours")
    with pytest.raises(ValueError, match="holds other tables"):
        Store(uri)
    assert main([f"tracking.uri={uri}?options=-csearch_path=ours"]) == 0
    assert "gm11" in cli("compare", f"tracking.uri={uri}?options=-csearch_path=ours").out
    assert tables(uri) == []


@pytest.mark.slow
def test_several_first_runs_share_one_new_store(uri, tmp_path):
    script = (
        "import sys, mlflow.store.tracking.sqlalchemy_store;"
        "from greylab._experiment.tracking.store import Store;"
        "print(flush=True); input(); print(Store(sys.argv[1]).experiment_id('first'))"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", script, uri]
    runs = [subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) for _ in range(3)]
    for run in runs:
        run.stdout.readline()
    for run in runs:  # all have loaded their libraries, and start together
        print(file=run.stdin, flush=True)
    with ThreadPoolExecutor() as pool:
        assert [out.strip() for out, _ in pool.map(finish, runs)] == ["1"] * 3


@pytest.mark.slow
def test_a_move_rewrites_only_greylabs_own_paths(tmp_path, monkeypatch):
    (tmp_path / "old").mkdir()
    monkeypatch.chdir(tmp_path / "old")
    store, ours = Store(None), {"greylab.format": "2"}
    experiments = {
        "greylab": store.experiment_id("greylab"),
        "bucket": store.client.create_experiment("bucket", "s3://bucket/artifacts"),
        "theirs": store.client.create_experiment("theirs", (tmp_path / "artifacts").as_uri()),
    }
    runs = {}
    for name, tags in [("greylab", ours), ("greylab", {}), ("bucket", ours), ("theirs", {})]:
        run = runs[name, bool(tags)] = store.client.create_run(experiments[name], tags=tags).info
        Path("mlruns/artifacts", run.run_id).mkdir(parents=True)  # as if copied there
    shutil.copytree(tmp_path / "old", tmp_path / "new")
    monkeypatch.chdir(tmp_path / "new")

    client, here = Store(None).client, (tmp_path / "new/mlruns/artifacts").as_uri()
    expected = {run.run_id: run.artifact_uri for run in runs.values()}
    moved = runs["greylab", True].run_id
    expected[moved] = f"{here}/{moved}/artifacts"
    assert {run: client.get_run(run).info.artifact_uri for run in expected} == expected
    places = [client.get_experiment(each).artifact_location for each in experiments.values()]
    assert places == [here, "s3://bucket/artifacts", (tmp_path / "artifacts").as_uri()]
    with closing(sqlite3.connect(tmp_path / "old/mlruns/mlflow.db")) as original:
        assert "/new/" not in str(original.execute("SELECT artifact_uri FROM runs").fetchall())


@pytest.mark.slow
def test_one_process_creates_a_store_in_each_of_its_folders(tmp_path, monkeypatch):
    from greylab._experiment.tracking.store import Store

    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        Store(None).experiment_id(name)
        assert {each.name for each in Store(None).client.search_experiments()} == {"Default", name}
