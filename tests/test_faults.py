"""Odd input, limits, dying workers, a damaged cache, and progress."""

import io
import os
import pickle
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from support import ELECTRICITY, free_port, listens, long_frame, running, start, wait_until

import greylab
from greylab import _progress
from greylab._cli import sweep
from greylab._cli.main import main
from greylab._experiment.running import engines, runner
from greylab._numerics.kernel import Kernel
from greylab._pipeline.pipeline import Pipeline
from greylab.statsforecast import GreyModel

OWN = {
    "broken": "a: [1\n b: 2",
    "flat": "# @package _global_\nengine: 5",
    "huge": "# @package _global_\nhydra: {sweeper: {params: {seed: 'range(1,1000000000)'}}}",
}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-m model=glob(zz*)", "matches nothing"),
        ("-m seed=glob(*)", "named choices"),
        ("-m base.alpha=interval(0,1)", "base.alpha=0,0.5,1"),
        ("~tracking=mlflow", "Write tracking=none"),
        ("-m seed=range(0,5,0)", "holds no values"),
        ("-m base.alpha=range(0,1,0.0)", "holds no values"),
        ("-m seed=shuffle(range(1,1000000000))", "more than 10,000 jobs"),
        ("-m seed=range(200) horizon=range(200)", "more than 10,000 jobs"),
        ("-m -cd own experiment=huge", "more than 10,000 jobs"),
        ("-m hydra/launcher=joblib hydra.launcher.n_jobs=0", "at least 1"),
        ("-m hydra/launcher=joblib hydra.launcher.batch_size=0", "batch_size"),
        ("-cd own experiment=broken", "broken.yaml"),
        ("-cd own experiment=flat", "group of settings"),
        ("--cfg nothing", "job or hydra or all"),
        ("--cfg job --package nothing", "such as base"),
        ("hydra.run.dir=${x", "out=results"),
        ("out=~no-such-user/x", "home folder"),
        ("-sc", "install=bash"),
        ("view=forecasts", "Add -m"),
        ("-m metric=mape", "Unknown metric"),
        ("model=nn seeds=10000 horizon=10000 level=[80,95] test=0", "take seeds=2498"),
    ],
)
def test_a_refusal_is_one_line(cli, line, message):
    Path("own/experiment").mkdir(parents=True)
    for name, text in OWN.items():
        Path(f"own/experiment/{name}.yaml").write_text(text)
    result = cli(*line.split())
    errors = [each for each in result.err.splitlines() if each.startswith("error: ")]
    assert (result.status, len(errors)) == (2, 1)
    assert message in errors[0]
    assert not list(Path().glob("outputs/*"))


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("greylab._report.board.draw_figures", lambda views, *_: [[] for _ in views])


def test_hydras_idioms(cli):
    assert "paper: nn-residual" in cli("+experiment=nn-residual-energy-gm", "--cfg", "job").out
    first = cli("-m", "--cfg", "job", "model=glob(*naive)")
    assert "name: naive" in first.out
    assert "first of 2 jobs" in first.err
    assert cli("hydra.run.dir=run-${now:%Y}").status == 0
    assert list(Path().glob("run-2*/metrics.json"))


def test_tab_completion(capsys, monkeypatch):
    monkeypatch.setenv("COMP_LINE", "greylab corrector=mark")
    assert main(["-sc", "query=bash"]) == 0
    assert "corrector=markov" in capsys.readouterr().out


def test_an_unexpected_error_is_one_line(cli, monkeypatch):
    monkeypatch.delenv("GREYLAB_TRACEBACK")
    monkeypatch.setattr("greylab._cli.run.parse", lambda words: 1 / 0)
    assert cli("model=gm").err.startswith("error: Unexpected ZeroDivisionError")


def test_a_test_that_cannot_finish_is_refused(monkeypatch):
    monkeypatch.setattr(runner, "MAX_REFIT_HOURS", 0)
    frame = long_frame(long=100 + np.sin(np.arange(5000)))
    with pytest.raises(greylab.InputError, match=r"protocol\.window=100"):
        greylab.evaluate(frame, 2500, "gm", protocol="rolling")


def test_a_killed_joblib_worker():
    with pytest.raises(ChildProcessError, match="jobs=1"):
        list(engines.Engine(jobs=2).map(os._exit, [1, 1]))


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


def test_a_local_cluster_takes_the_cores_that_it_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0}, raising=False)
    assert engines.Engine(engine="dask")._connect(dict)["n_workers"] == 1


def double(x):
    return 2 * x


@pytest.mark.parametrize(
    ("suffix", "rubbish", "signature"), [("nbi", b"", None), ("nbc", b"junk", "float64(float64)")]
)
def test_a_damaged_numba_cache_heals(tmp_path, monkeypatch, suffix, rubbish, signature):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert Kernel(double, signature)(1.0) == 2
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(rubbish)
    assert Kernel(double, signature)(2.0) == 4
    healed = Kernel(double, signature)
    assert healed(3.0) == 6
    assert healed.compiled.stats.cache_hits


def test_a_pickle_is_fitted_on_first_use(monkeypatch):
    model, fits, fit = GreyModel("gm").fit(ELECTRICITY), [], Pipeline.fit
    monkeypatch.setattr(Pipeline, "fit", lambda *args: fits.append(1) or fit(*args))
    loaded = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(model))))
    assert not fits
    for _ in range(2):
        np.testing.assert_array_equal(loaded.predict(3)["mean"], model.predict(3)["mean"])
    assert len(fits) == 1


class Terminal(io.StringIO):
    def isatty(self):
        return True


def watch(monkeypatch, stream):
    """Has progress drawn on the stream at each fit, whatever the time."""
    fit_base = Pipeline.fit_base

    def drawing(*args):
        _progress._open[0].draw()
        return fit_base(*args)

    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(Pipeline, "fit_base", drawing)
    for name, seconds in (("_DELAY", 0), ("_LINE_PAUSE", 0), ("_BAR_PAUSE", 1000)):
        monkeypatch.setattr(_progress, name, seconds)
    return stream


def percents(what, text):
    return sorted({int(share) for share in re.findall(rf"{what}: (\d+)%[^\r\n]* left", text)})


@pytest.mark.parametrize("protocol", ["rolling", "online"])
def test_a_bar_moves_within_one_series(monkeypatch, protocol):
    terminal = watch(monkeypatch, Terminal())
    greylab.evaluate(long_frame(one=ELECTRICITY), 10, "gm", protocol=protocol, jobs=2)
    assert percents("Fitting", terminal.getvalue()) == list(range(10, 100, 10))
    assert "\n" not in terminal.getvalue()


def test_intervals_show_plain_lines_on_a_pipe_and_start_no_thread(monkeypatch):
    model = greylab.Forecaster("gm").fit(ELECTRICITY)
    pipe = watch(monkeypatch, io.StringIO())
    monkeypatch.setattr(threading, "Thread", None)
    model.predict_interval(3)
    assert percents("Intervals", pipe.getvalue()) == list(range(10, 101, 10))
    assert all(line.isprintable() for line in pipe.getvalue().split("\n"))


def test_a_sweep_shows_its_jobs_and_their_parts(cli, no_figures, monkeypatch):
    watch(monkeypatch, sys.stderr)
    err = cli("-m", "base.alpha=0.4,0.5", "protocol=rolling", "test=2").err
    assert percents("Sweep", err) == [25, 50, 75]
    assert "Fitting" not in err


def test_a_sweep_waits_for_a_dead_cluster_once(cli, monkeypatch):
    tries = []

    def connect(engine, _):
        tries.append(engine.address)
        raise engine._no_answer(OSError("refused"))

    monkeypatch.setattr(engines.Engine, "_connect", connect)
    result = cli("-m", "model=gm,drift,naive", "engine=dask", "engine.address=tcp://127.0.0.1:1")
    assert (result.status, len(tries), result.err.count("No Dask scheduler")) == (2, 1, 3)
