"""Compiled kernels under threads, and the private parts of Numba that they rest on."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from greylab._numerics.kernel import Kernel, model_kernel
from greylab._numerics.numba_adapter import HealingCache
from greylab._numerics.samples import outputs

THREADS = """
import threading
from concurrent.futures import ThreadPoolExecutor
import greylab

models = ["mlp-gm", "fnagm", "nn", "enagm", "fnagm", "mlp-gm"]
y = [100 * 1.05**k + 3 * (k % 3) for k in range(16)]
together = threading.Barrier(len(models))

def forecast(model):
    return greylab.Forecaster(model).fit(y).predict(2).tolist()

def at_once(model):
    together.wait()
    return forecast(model)

with ThreadPoolExecutor(len(models)) as pool:
    assert list(pool.map(at_once, models)) == list(map(forecast, models))
"""
needs_jit = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Numba is switched off")


@pytest.mark.slow
def test_threads_that_compile_at_once_finish_with_the_serial_results(tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, "-c", THREADS], env=cold, capture_output=True, text=True, timeout=400
    )
    assert run.returncode == 0, run.stderr


def halve(x):
    return x / 2


def scaled(weights, x, gradient):
    return weights[0] * x[0]


@needs_jit
def test_numba_still_reads_and_writes_through_our_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    for method in ("load_overload", "save_overload", "flush"):
        assert hasattr(HealingCache.__base__, method)
    assert Kernel(halve)(3.0) == 1.5
    again = Kernel(halve)
    assert again(5.0) == 2.5
    assert again.compiled.stats.cache_hits


@needs_jit
def test_numba_still_takes_a_kernel_by_its_stored_address():
    model = model_kernel(scaled)
    assert outputs(model, np.array([[2.0]]), np.array([[3.0], [4.0]])).tolist() == [[6, 8]]
    assert isinstance(numba.typeof(model.pointer), numba.types.FunctionType)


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
