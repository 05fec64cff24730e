"""The waits that users feel, beside the imports alone and beside a release taken from git."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from timing import compare, python, random_panel

VERSION, COMMIT = "0.2", "2983923"
_ROOT = Path(__file__).resolve().parents[1]
_SCRATCH = tempfile.TemporaryDirectory()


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


def _first_line(*words: str, **environment: str) -> None:
    """Run greylab until it has printed a forecast."""
    with (
        tempfile.TemporaryDirectory() as folder,
        _start("-m", "greylab", *words, folder=folder, **environment) as process,
    ):
        found = any("forecast " in line for line in process.stdout)
        process.kill()
    if not found:
        raise RuntimeError("greylab printed no forecast")


def _beside_release(work: str, run: Callable[..., Any], rounds: int) -> None:
    released = _released()
    compare(
        f"{work} / {VERSION}", lambda _: run(), lambda _: run(**released), lambda *_: "", rounds
    )


def shown() -> None:
    compare(
        "Until a tracked run's result is shown / importing hydra, pandas",
        lambda _: _first_line(),
        lambda _: python("-c", "import hydra, pandas"),
        lambda mine, theirs: "",
        rounds=5,
    )


def _twenty_series() -> str:
    file = str(Path(_SCRATCH.name, "twenty.csv"))
    random_panel(20).to_csv(file, index=False)
    return file


def handout() -> None:
    file = _twenty_series()
    compare(
        "greylab FILE on 20 series, until it prints / importing hydra, pandas",
        lambda _: _first_line(file),
        lambda _: python("-c", "import hydra, pandas"),
        lambda *_: "",
        rounds=5,
    )
    compare(
        "The same, with workbook and figures / importing those and pyplot",
        lambda _: python("-m", "greylab", file),
        lambda _: python("-c", "import hydra, pandas, matplotlib.pyplot"),
        lambda *_: "",
        rounds=5,
    )


def analyst() -> None:
    file = _twenty_series()
    _beside_release("greylab FILE on 20 series, until it prints", partial(_first_line, file), 5)
    _beside_release("The same, to its end", partial(python, "-m", "greylab", file), 3)


def sweep() -> None:
    alphas = ",".join(str(hundredths / 100) for hundredths in range(30, 70))
    run = partial(python, "-m", "greylab", "-m", f"base.alpha={alphas}")
    _beside_release("A tracked sweep of 40 GM(1,1) jobs", run, 3)


CASES = (shown, handout, analyst, sweep)
