import json
import os
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from support import finish, free_port, listens, long_frame, running, start, wait_until

import greylab
from greylab._experiment.running import engines

WALKS = 100 + np.random.default_rng(0).normal(1, 2, (12, 14)).cumsum(axis=1)
PANEL = long_frame(**{f"s{i}": walk[i % 3 :] for i, walk in enumerate(WALKS)})


def evaluate(model="nn-gp-gm", **settings):
    return greylab.evaluate(PANEL, 2, model, horizon=2, seeds=3, progress=False, **settings)


def assert_same(first, second):
    assert first.metrics == second.metrics
    pd.testing.assert_frame_equal(first.forecast, second.forecast, check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["local", "dask"])
def test_workers_change_nothing(engine):
    assert_same(evaluate(jobs=2, engine=engine), evaluate())


STALLING = '''
import os
import time
from dataclasses import dataclass
from pathlib import Path
from greylab_plugins.nngm import NNGM

@dataclass(frozen=True, kw_only=True)
class Stalling(NNGM):
    """Hangs in the worker that is going to be killed, so that it dies with a task in hand."""

    def fit(self, y, rng):
        if mark := os.environ.get("STALL"):
            Path(mark).touch()
            time.sleep(300)
        return super().fit(y, rng)
'''


@pytest.mark.slow
def test_a_killed_dask_worker_loses_nothing(tmp_path, monkeypatch):
    from concurrent.futures import ThreadPoolExecutor

    from distributed import Client

    (tmp_path / "stalling.py").write_text(STALLING)
    monkeypatch.syspath_prepend(tmp_path)
    from stalling import Stalling

    port, mark = free_port(), tmp_path / "stalled"
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    environment = {"PYTHONPATH": str(tmp_path), "DASK_LOGGING__DISTRIBUTED": "error"}
    with ThreadPoolExecutor(1) as pool, ExitStack() as stack:

        def dask(*words, **more):
            process = start(tmp_path, *words, *local, module="dask", **environment, **more)
            return stack.enter_context(running(process))

        dask("scheduler", "--port", port)
        wait_until(lambda: listens(port))
        worker = ("worker", address, "--no-nanny", "--nthreads", 1)
        dask(*worker)
        victim = dask(*worker, STALL=str(mark))
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        pending = pool.submit(evaluate, base=Stalling(), engine="dask", address=address)
        wait_until(mark.exists)
        victim.kill()
        assert_same(pending.result(timeout=200), evaluate())


@pytest.mark.slow
def test_launchers_change_nothing(cli, tmp_path):
    words = ("-m", "corrector=gp,markov", "model=nn", "seeds=2", "format=json", "tracking=none")
    expected = cli(*words).json["leaderboard"]
    for launcher in (("joblib", "hydra.launcher.n_jobs=2"), ("submitit_local",)):
        process = start(tmp_path, *words, f"hydra/launcher={launcher[0]}", *launcher[1:])
        assert json.loads(finish(process)[0])["leaderboard"] == expected


def test_a_local_cluster_takes_the_cores_that_it_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0}, raising=False)
    assert engines.Engine(engine="dask")._connect(dict)["n_workers"] == 1
