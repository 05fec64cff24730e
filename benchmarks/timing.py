"""How the speed benchmarks measure."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd


def processor_time() -> float:
    """The seconds that this process and its ended children have computed, whatever else runs."""
    children = os.times()
    return time.process_time() + children.children_user + children.children_system


def timed(
    work: Callable[[int], Any], runs: range, clock: Callable[[], float] = processor_time
) -> tuple[float, list[Any]]:
    """The median time of work(run), and the results."""
    times, results = [], []
    for run in runs:
        began = clock()
        results.append(work(run))
        times.append(clock() - began)
    return statistics.median(times), results


def seconds_of(work: Callable[[], Any], runs: int = 1) -> float:
    return timed(lambda _: work(), range(runs))[0]


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def compare(
    work: str,
    ours: Callable[[int], Any],
    peer: Callable[[int], Any],
    quality: Callable[[list[Any], list[Any]], str],
    rounds: int,
    runs: tuple[int, int] = (1, 1),
    warm: bool = True,
) -> None:
    """The two sides take turns, so that a change in the machine's pace hits both."""
    times: tuple[list[float], list[float]] = ([], [])
    results: tuple[list[Any], list[Any]] = ([], [])
    if warm:
        ours(0)
    for turn in range(rounds):
        for side, (function, count) in enumerate(zip((ours, peer), runs, strict=True)):
            seconds, given = timed(function, range(turn * count, (turn + 1) * count))
            times[side].append(seconds)
            results[side].extend(given)
    ratio = statistics.median(theirs / mine for mine, theirs in zip(*times, strict=True))
    medians = [duration(statistics.median(side)) for side in times]
    cells = [work, *medians, f"{ratio:.3g}x", quality(*results)]
    print(f"| {' | '.join(cells)} |", flush=True)


def random_panel(series: int, points: int = 20) -> pd.DataFrame:
    growth = np.random.default_rng(0).normal(0.4 / points, 0.02, (series, points))
    names = pd.Series(np.arange(series)).map("s{}".format).to_numpy()
    values = 100 * np.exp(growth.cumsum(axis=1)).ravel()
    times = np.tile(np.arange(2000, 2000 + points), series)
    return pd.DataFrame({"unique_id": names.repeat(points), "ds": times, "y": values})


def python(*words: str, **environment: str) -> int:
    """Run Python in an empty folder, and give its peak memory in bytes."""
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.Popen(
            [sys.executable, *words],
            cwd=folder,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"python {' '.join(words)} failed")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
