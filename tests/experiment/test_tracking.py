"""Real MLflow, from real processes."""

import json
import signal
import sqlite3
from contextlib import closing
from urllib.request import ProxyHandler, build_opener

import pytest
from support import finish, free_port, listens, running, start, wait_until


def client_of(folder):
    from mlflow import MlflowClient

    return MlflowClient(f"sqlite:///{folder}/mlruns/mlflow.db")


def runs_in(client):
    return client.search_runs([client.get_experiment_by_name("greylab").experiment_id])


@pytest.mark.slow
def test_four_processes_share_a_new_store_and_the_ui_shows_it(tmp_path):
    correctors = ("gp", "last", "markov", "mlp")
    words = ("model=nn", "seeds=3", "format=json")
    processes = [start(tmp_path, *words, f"corrector={name}") for name in correctors]
    printed, *_ = [json.loads(finish(process)[0]) for process in processes]
    client = client_of(tmp_path)
    runs = {run.info.run_name: run for run in runs_in(client)}
    assert sorted(runs) == [f"nngm+nngm+{name} on china_electricity" for name in correctors]
    assert {run.info.status for run in runs.values()} == {"FINISHED"}

    run = client.get_run(printed["run_id"])
    assert run.data.metrics["test_mape_std"] == printed["metrics"]["test_mape_std"]
    assert (run.data.params["corrector"], run.data.params["base.optimizer.steps"]) == ("gp", "5000")
    assert run.inputs.dataset_inputs[0].dataset.digest == printed["data"]["digest"]
    assert {
        "greylab.format": str(printed["format"]),
        "version.greylab": printed["versions"]["greylab"],
    }.items() <= run.data.tags.items()
    by_seed = client.get_metric_history(printed["run_id"], "test_mape_by_seed")
    assert {m.step: m.value for m in by_seed} == dict(enumerate(printed["by_seed"]["test_mape"]))
    assert len(client.get_metric_history(printed["run_id"], "corrector_convergence")) == 50
    files = {file.path for file in client.list_artifacts(printed["run_id"])}
    assert {"forecast.png", "forecast.csv", "report.html", "config.yaml"} <= files

    port = free_port()
    with running(start(tmp_path, "ui", f"port={port}", "browser=false")) as ui:
        assert ui.stdout.readline().startswith(f"http://127.0.0.1:{port}/#/experiments/1/runs?")
        address = f"http://127.0.0.1:{port}/api/2.0/mlflow/experiments/get?experiment_id=1"
        with build_opener(ProxyHandler({})).open(address, timeout=120) as answer:
            tags = {tag["key"]: tag["value"] for tag in json.load(answer)["experiment"]["tags"]}
    view = json.loads(tags["mlflow.sharedViewState.greylab"])
    assert view["orderByKey"] == "metrics.`test_mape`"
    assert "params.`corrector`" in view["selectedColumns"]
    wait_until(lambda: not listens(port))


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=["kill", "ctrl-c"])
def test_a_stopped_sweep_resumes(tmp_path, stop):
    words = ("-m", "base.alpha=0.1,0.2,0.3,0.4,0.5,0.6", "resume=true", "format=json")
    process = start(tmp_path, *words)
    next(line for line in process.stderr if line.startswith("[2/6]"))
    process.send_signal(stop)
    finish(process, -9 if stop == signal.SIGKILL else 130)
    # As if the stop had come just before the end of the first run's logging.
    with closing(sqlite3.connect(tmp_path / "mlruns" / "mlflow.db")) as store, store:
        store.execute("UPDATE runs SET status = 'RUNNING' WHERE name LIKE '%=0.1%'")
        (done,) = store.execute("SELECT COUNT(*) FROM runs WHERE status = 'FINISHED'").fetchone()
    out, err = finish(start(tmp_path, *words))
    assert 1 <= done == err.count("finished before") < 5
    assert "finished before" not in next(line for line in err.splitlines() if "[1/6]" in line)
    assert sum(run.info.status == "FINISHED" for run in runs_in(client_of(tmp_path))) == 6
    if stop == signal.SIGKILL:
        compared = json.loads(finish(start(tmp_path, "compare", "sweep=last", "format=json"))[0])
        assert compared["leaderboard"] == json.loads(out)["leaderboard"]


@pytest.mark.slow
def test_a_real_server(tmp_path):
    port = free_port()
    where = ("--host", "127.0.0.1", "--port", port, "--workers", 1)
    store = ("--backend-store-uri", f"sqlite:///{tmp_path}/server.db")
    quiet = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    uri, work = f"http://127.0.0.1:{port}", tmp_path / "work"
    work.mkdir()
    with running(start(tmp_path, "server", *where, *store, module="mlflow", **quiet)):
        wait_until(lambda: listens(port))
        words = ("-m", "model=naive,drift", "data=m1_yearly", "tracking.experiment=中 1")
        finish(start(work, *words, f"tracking.uri={uri}"))
        out, _ = finish(
            start(work, "compare", "experiment=中 1", "format=json", MLFLOW_TRACKING_URI=uri)
        )
    assert json.loads(out)["significance"]["series"] == 181
    assert not (work / "mlruns").exists()


@pytest.mark.slow
def test_the_period_and_the_drivers_are_tracked(cli, tmp_path):
    from greylab._cli.main import main

    uri = f"tracking.uri=sqlite:///{tmp_path}/mlruns/mlflow.db"
    assert main(["data=invented_demand", "data.period=2", "model=auto", uri]) == 0
    (run,) = runs_in(client_of(tmp_path))
    expected = {"data.period": "2", "data.drivers": "['income', 'people']", "base.seasonal": "test"}
    assert (expected | {"data.future_drivers": "given"}).items() <= run.data.params.items()
    assert "snaive_test_mape" in run.data.metrics


@pytest.mark.slow
def test_results_survive_a_dead_server_and_keep_no_password(tmp_path):
    uri = f"tracking.uri=http://user:secret@127.0.0.1:{free_port()}"
    out, err = finish(start(tmp_path, uri, "out=run", MLFLOW_HTTP_REQUEST_MAX_RETRIES="0"))
    assert "7.24" in out
    assert "MLflow tracking failed" in err
    saved = b"".join(file.read_bytes() for file in (tmp_path / "run").iterdir())
    assert b"test_mape" in saved
    assert b"secret" not in saved + (out + err).encode()
