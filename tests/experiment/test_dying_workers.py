"""A worker or a cluster that dies ends in a clear message, and loses no finished job."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
from support import free_port, listens, running, start, wait_until

from greylab._cli import sweep
from greylab._experiment.running import engines


@pytest.mark.slow
def test_a_killed_joblib_worker():
    with pytest.raises(ChildProcessError, match="jobs=1"):
        list(engines.Engine(jobs=2).map(os._exit, [1, 1]))


@pytest.mark.slow
def test_a_sweep_outlives_its_launchers_worker(cli, no_figures, monkeypatch):
    launch = sweep.launch

    def dying(task, words):
        def job(config):
            task(config) if config.base.name == "naive" else os._exit(1)

        launch(job, words)

    monkeypatch.setattr(sweep, "launch", dying)
    launcher = "hydra/launcher=joblib hydra.launcher.n_jobs=2 hydra.launcher.pre_dispatch=1"
    places = "hydra.sweep.dir=here hydra.job.chdir=true"
    result = cli("-m", "model=glob(*naive)", *launcher.split(), *places.split())
    assert result.status == 1
    assert "A worker process was killed" in result.err
    assert "1 of 2 jobs done" in result.err
    assert Path("here/leaderboard.csv").exists()


@pytest.mark.slow
def test_a_dask_cluster_that_dies(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(engines, "_LOOK_SECONDS", 0.05)
    monkeypatch.setattr(engines, "_CONNECT_SECONDS", 2)
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    engine = engines.Engine(engine="dask", address=address)
    with ThreadPoolExecutor(1) as pool, ExitStack() as stack:

        def dask(*words):
            quiet = {"DASK_LOGGING__DISTRIBUTED": "critical"}
            process = start(tmp_path, *words, *local, module="dask", **quiet)
            stack.enter_context(running(process))
            stack.callback(process.kill)
            return process

        def kill_in_a_task(victim, mark):
            stall = f"open({str(mark)!r}, 'w').close(); import time; time.sleep(300)"
            pending = pool.submit(lambda: list(engine.map(exec, [stall])))
            wait_until(lambda: mark.exists() or pending.done())
            victim.kill()
            return pending.exception(timeout=120)

        worker = ("worker", address, "--no-nanny", "--nthreads", 1)
        scheduler, first = dask("scheduler", "--port", port), dask(*worker)
        wait_until(lambda: listens(port))
        monkeypatch.setattr(engines, "_LOST_SECONDS", 1)
        assert "lost its last worker" in str(kill_in_a_task(first, tmp_path / "first"))
        dask(*worker)
        assert "lost its scheduler" in str(kill_in_a_task(scheduler, tmp_path / "second"))
    assert not [record for record in caplog.records if record.exc_info]


def test_a_sweep_waits_for_a_dead_cluster_once(cli, monkeypatch):
    tries = []

    def connect(engine, _):
        tries.append(engine.address)
        raise engine._no_answer(OSError("refused"))

    monkeypatch.setattr(engines.Engine, "_connect", connect)
    result = cli("-m", "model=gm,drift,naive", "engine=dask", "engine.address=tcp://127.0.0.1:1")
    assert (result.status, len(tries), result.err.count("No Dask scheduler")) == (2, 1, 3)
