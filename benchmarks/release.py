"""The waits that users feel, beside those of version 0.1, which is taken from git."""

import os
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

from timing import compare, python

COMMIT = "2fa6dea"
_ROOT = Path(__file__).resolve().parents[1]
_SCRATCH = tempfile.TemporaryDirectory()
_FITS = """
import sys, time, greylab
from greylab._pipeline.conf import read_option
names = "china_energy", "china_electricity"
series = [read_option("data", name)["dataset"]["values"][:-4] for name in names]
greylab.Forecaster(sys.argv[1]).fit(series[0])
for seed, _ in enumerate(sys.stdin):
    model = greylab.Forecaster(sys.argv[1], seed=seed)
    print([model.fit(y).predict(1).item() for y in series], flush=True)
"""


@cache
def _released() -> dict[str, str]:
    """The environment in which Python finds that version."""
    source = f"git+{_ROOT.as_uri()}@{COMMIT}"
    install = ["pip", "install", "--quiet", "--no-deps", "--target", _SCRATCH.name, source]
    subprocess.run([sys.executable, "-m", *install], check=True, capture_output=True)
    # pip compiles what it installs, and may not have been given this checkout.
    python("-m", "compileall", "-q", *(str(_ROOT / name) for name in ("greylab", "plugins")))
    python("-m", "greylab", "tracking=none", PYTHONPATH=_SCRATCH.name)
    return {"PYTHONPATH": _SCRATCH.name}


def _start(*words: str, folder: str, **environment: str) -> subprocess.Popen[str]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    command = [sys.executable, *words]
    return subprocess.Popen(command, cwd=folder, env=os.environ | environment, text=True, **pipes)


def shown() -> None:
    def first_line(**environment: str) -> None:
        with (
            tempfile.TemporaryDirectory() as folder,
            _start("-m", "greylab", folder=folder, **environment) as process,
        ):
            line = process.stdout.readline()
            process.kill()
        if not line:
            raise RuntimeError("greylab printed no result")

    released = _released()
    peers = {
        "0.1": lambda _: first_line(**released),
        "importing hydra, pandas": lambda _: python("-c", "import hydra, pandas"),
    }
    for name, peer in peers.items():
        work = f"Until a tracked run's result is shown / {name}"
        compare(work, lambda _: first_line(), peer, lambda mine, theirs: "", rounds=3)


def sweep() -> None:
    alphas = ",".join(str(hundredths / 100) for hundredths in range(30, 70))
    run, released = partial(python, "-m", "greylab", "-m", f"base.alpha={alphas}"), _released()
    compare(
        "A tracked sweep of 40 GM(1,1) jobs / 0.1",
        lambda _: run(),
        lambda _: run(**released),
        lambda mine, theirs: "",
        rounds=3,
        warm=False,
    )


def first_run() -> None:
    def run(**environment: str) -> None:
        with tempfile.TemporaryDirectory() as cache:
            words = "model=nn", "base=nngm", "corrector=gp"
            python("-m", "greylab", *words, NUMBA_CACHE_DIR=cache, **environment)

    released = _released()
    compare(
        "model=nn base=nngm corrector=gp, nothing compiled / 0.1",
        lambda _: run(),
        lambda _: run(**released),
        lambda mine, theirs: "",
        rounds=3,
        warm=False,
    )


def trained() -> None:
    def fit(process: subprocess.Popen[str], _run: int) -> str:
        print(file=process.stdin, flush=True)
        return process.stdout.readline()

    def same(mine: list[str], theirs: list[str]) -> str:
        return f"{sum(map(str.__eq__, mine, theirs))} of {len(mine)} seeds give the same forecasts"

    for model in ("nflngm", "pemea-bp"):
        start = partial(_start, "-c", _FITS, model, folder=_SCRATCH.name)
        with (
            tempfile.TemporaryDirectory() as folder,
            start(folder=folder) as ours,
            start(**_released()) as theirs,
        ):
            fit(ours, 0), fit(theirs, 0)
            work = f"{model}, a fit to each of two series / 0.1"
            compare(work, partial(fit, ours), partial(fit, theirs), same, rounds=8, warm=False)


CASES = (shown, sweep, first_run, trained)
