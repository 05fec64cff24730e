"""The MLflow store when it has moved, is misnamed or does not answer."""

import shutil
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from support import INPUTS

from greylab import InputError
from greylab._cli.main import main
from greylab._experiment.tracking import server, store
from greylab._experiment.tracking.tracker import Tracker


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("study/runs.db", "sqlite:///study/runs.db"),
        ("127.0.0.1:5000", "http://127.0.0.1:5000"),
        ("sqlite:///~/runs.db", f"sqlite:///{Path.home().as_posix()}/runs.db"),
        ("postgresql://host/runs", "postgresql://host/runs"),
    ],
)
def test_addresses_as_people_type_them(typed, meant):
    assert store._spelled_out(typed) == meant


def test_a_word_is_no_store():
    with pytest.raises(InputError, match="no MLflow store"):
        store._spelled_out("runs")


def test_an_unknown_tracker_is_refused(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["tracking.name=wandb"]) == 2
    assert "mlflow" in capsys.readouterr().err


@pytest.mark.slow
def test_a_moved_project_compares_resumes_and_shows_its_files(tmp_path, monkeypatch, capsys):
    def words(name):
        monkeypatch.chdir(tmp_path / name)
        return ["resume=true", f"tracking.uri={tmp_path / name}/mlruns/mlflow.db"]

    (tmp_path / "old").mkdir()
    assert main(words("old")) == 0
    monkeypatch.chdir(tmp_path)
    shutil.move("old", "new")
    capsys.readouterr()
    resume, uri = words("new")
    assert main([resume, uri, "out=again"]) == 0
    assert "finished before" in capsys.readouterr().err
    assert Path("again/report.html").is_file()
    assert main(["compare", uri, "view=forecasts", "format=csv"]) == 0
    assert "gm11" in capsys.readouterr().out
    assert main([uri, "model=drift"]) == 0
    assert len(list(Path("mlruns/artifacts").iterdir())) == 2
    assert not (tmp_path / "old").exists()

    moved = store.Store(uri.partition("=")[2])
    moved.client.delete_experiment(moved.experiment_id("greylab"))
    with pytest.raises(InputError, match="was deleted"):
        moved.experiment_id("greylab")


@pytest.mark.slow
def test_a_silent_server_is_met_once_in_a_sweep(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(server, "_PROBE_SECONDS", 0.2)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        uri = f"tracking.uri=127.0.0.1:{silent.getsockname()[1]}"
        assert main(["-m", "model=gm,naive,drift", uri, "out=run"]) == 0
    assert capsys.readouterr().err.count("No MLflow server answers") == 1
    assert len(list(Path("run").glob("*/metrics.json"))) == 3


def test_the_result_is_shown_and_saved_before_tracking(tmp_path, monkeypatch, capsys):
    seen = []

    def opened(*_):
        seen.extend([capsys.readouterr().out, Path("run/metrics.json").is_file()])
        raise OSError("the disk is full")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Tracker, "__init__", opened)
    assert main(["out=run"]) == 0
    assert "7.24" in seen[0]
    assert seen[1]
    assert "the disk is full" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("prompt", ["/health", "nothing"])
def test_a_server_that_trickles_is_given_up(prompt, cli, monkeypatch, capsys):
    ended = threading.Event()

    class Trickle(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.0 200 OK\r\nServer: ")
            while self.path != prompt and not ended.wait(0.05):
                self.wfile.write(b"x")
            self.wfile.write(b"\r\n\r\n{}")

    monkeypatch.setattr(server, "_PROBE_SECONDS", 1)
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Trickle) as slow:
        threading.Thread(target=slow.serve_forever).start()
        try:
            assert main([f"tracking.uri=127.0.0.1:{slow.server_port}"]) == 0
        finally:
            ended.set()
            slow.shutdown()
    cause = "took over 1 s" if prompt == "/health" else "No MLflow server answers"
    assert cause in capsys.readouterr().err


def test_a_moved_config_finds_the_data_that_moved_with_it(cli):
    Path("old/data").mkdir(parents=True)
    shutil.copy(INPUTS / "clean.csv", "old/data/p.csv")
    before = cli("data.path=old/data/p.csv", "out=old/outputs/run", "format=json")
    Path("old").rename("new")
    after = cli("config=new/outputs/run", "format=json")
    assert after.json["metrics"] == before.json["metrics"]
    assert f"{Path('new/data/p.csv').resolve()} was taken in its place" in after.err
