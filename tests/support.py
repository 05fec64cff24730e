"""Data and helpers that several test files use."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from greylab._pipeline.registry import registry, settings_of

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "tests" / "reference"
INPUTS = ROOT / "tests" / "inputs"
MODELS = INPUTS / "models"
DATA = ROOT.parent / "shared" / "data"
PUBLISHED = {
    name: pd.read_csv(REFERENCE / f"china_{name}_published.csv")
    for name in ("energy", "electricity")
}
CHINA = {name: table["actual"].to_numpy(float) for name, table in PUBLISHED.items()}
ENERGY, ELECTRICITY = CHINA.values()

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="needs data that greylab may not ship")

_EFFORT = {"generations": 4, "population": 10, "steps": 30, "epochs": 5, "rounds": 1, "maturity": 2}


def distinct(role, joint=False):
    """Every registered component of a role, less the aliases, by name. Joint bases stand apart."""
    found = {}
    for name, component in registry().components[role].items():
        if component not in found.values() and getattr(component, "joint", False) == joint:
            found[name] = component
    return found


def quick(component):
    """The component with little training, for tests of structure rather than of accuracy."""
    settings = settings_of(component)
    changes = {key: value for key, value in _EFFORT.items() if settings.get(key)}
    if "epochs" in changes:
        changes.pop("steps", None)
    if own := getattr(component, "default_optimizer", None):
        changes["optimizer"] = quick(registry().build("optimizer", own))
    return replace(component, **changes)


def mape(actual, predicted):
    return 100 * np.mean(np.abs(actual - predicted) / actual)


def long_frame(**series):
    rows = [(name, 2000 + k, y) for name, values in series.items() for k, y in enumerate(values)]
    return pd.DataFrame(rows, columns=["unique_id", "ds", "y"])


def contents(panel):
    assert not panel.failures
    series = np.arange(len(panel))
    firsts = panel.timeline.labels(series, 0 * series)
    parts = np.split(panel.values, panel.offsets[1:-1])
    return {n: (t, y.tolist()) for n, t, y in zip(panel.ids, firsts, parts, strict=True)}


def start(folder, *words, module="greylab", **environment):
    """A real process, whose output is piped."""
    return subprocess.Popen(
        [sys.executable, "-m", module, *map(str, words)],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # Started in the background, the tests would pass on an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def finish(process, status=0):
    out, err = process.communicate(timeout=400)
    assert process.returncode == status, err
    assert "Traceback" not in err
    return out, err


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


@contextmanager
def running(process):
    try:
        yield process
    finally:
        process.terminate()
        process.communicate(timeout=60)
