"""Times greylab beside its peers, on one core: python benchmarks/speed.py [case ...]

Needs the `benchmarks` extra. Times are medians of processor time, compilation apart.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import peers
import waits
from timing import compare, duration, python, random_panel, seconds_of, timed

import greylab
from greylab._data.datasets import competition
from greylab._data.signals import mackey_glass
from greylab._pipeline.conf import read_option

ENERGY, ELECTRICITY = (
    np.array(read_option("data", name)["dataset"]["values"][:-4], dtype=float)
    for name in ("china_energy", "china_electricity")
)
ALL_CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None


def means(name: str, shape: str) -> Callable[[list[Any], list[Any]], str]:
    return lambda mine, theirs: f"{name} {np.mean(mine):{shape}} / {np.mean(theirs):{shape}}"


def gap(mine: list[Any], theirs: list[Any]) -> str:
    return f"forecasts differ by {np.abs(np.ravel(mine[0]) / np.ravel(theirs[0]) - 1).max():.0e}"


def fit_mapes(models: list[greylab.Forecaster], theirs: list[float]) -> str:
    mine = [100 * np.abs(model.residuals_ / ELECTRICITY).mean() for model in models]
    return means("fit MAPE", ".3f")(mine, theirs)


def single() -> None:
    compare(
        "One GM(1,1) fit and forecast / greytheory",
        lambda _: greylab.Forecaster().fit(ENERGY).predict(4),
        lambda _: peers.greytheory_gm11(ENERGY, 4),
        gap,
        rounds=50,
        runs=(200, 100),
    )


def panel() -> None:
    frame = random_panel(100_000)
    compare(
        "GM(1,1), 100,000 series / greytheory",
        lambda _: greylab.forecast(frame, 4)["yhat"],
        lambda _: [peers.greytheory_gm11(y, 4) for y in frame["y"].to_numpy().reshape(-1, 20)],
        gap,
        rounds=3,
        runs=(9, 1),
    )


def fln() -> None:
    compare(
        "FLN by GA, 200 x 1000 / pymoo",
        lambda seed: greylab.Forecaster("flngm", seed=seed).fit(ELECTRICITY),
        partial(peers.pymoo_fln, ELECTRICITY),
        fit_mapes,
        rounds=3,
        runs=(9, 1),
    )


def gp() -> None:
    def ours(run: int) -> float:
        model = greylab.Forecaster("gp-gm", seed=run).fit((ENERGY, ELECTRICITY)[run % 2])
        return model.params_["corrector.sign_accuracy"]

    def peer(run: int) -> float:
        return peers.gplearn_signs((ENERGY, ELECTRICITY)[run % 2], run)

    compare("GP signs, 200 x 50 / gplearn", ours, peer, means("sign accuracy", ".3f"), 10)


def nngm() -> None:
    compare(
        "NNGM, 5000 steps / Python loop",
        lambda seed: greylab.Forecaster("nn", seed=seed).fit(ELECTRICITY),
        partial(peers.python_nngm, ELECTRICITY),
        fit_mapes,
        rounds=30,
        runs=(50, 3),
    )


def fnagm() -> None:
    y = mackey_glass()
    run = partial(greylab.evaluate, y, 460, "fnagm", protocol="online", seeds=100)
    compare(
        "FNAGM, 100 seeds x 500 steps / NumPy loop",
        lambda _: run().metrics["test_mae"],
        lambda _: [peers.numpy_fnagm(y, seed, 460) for seed in range(100)],
        means("MAE", ".2e"),
        rounds=3,
        runs=(7, 1),
    )


def auto() -> None:
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    frame = competition("M3")
    test = frame.groupby("unique_id").tail(6)
    train, actual = frame.drop(test.index), test["y"].to_numpy()

    def smape(forecast: pd.Series) -> float:
        return 200 * np.mean(np.abs(actual - forecast) / (np.abs(actual) + np.abs(forecast)))

    compare(
        "auto on M3 yearly / AutoETS",
        lambda _: smape(greylab.forecast(train, 6, "auto")["yhat"]),
        lambda _: smape(StatsForecast([AutoETS()], freq=1).forecast(df=train, h=6)["AutoETS"]),
        means("sMAPE", ".2f"),
        rounds=5,
        runs=(3, 1),
    )


def auto_single() -> None:
    from statsforecast.models import AutoETS

    rows = random_panel(400)["y"].to_numpy().reshape(-1, 20)
    compare(
        "auto, one fit and forecast of 20 points / AutoETS",
        lambda run: greylab.Forecaster("auto").fit(rows[run]).predict(4),
        lambda run: AutoETS().forecast(rows[run], 4),
        lambda mine, theirs: "",
        rounds=20,
        runs=(20, 20),
    )


def auto_intervals() -> None:
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    frame = random_panel(1000)
    compare(
        "auto with intervals, 1,000 series / AutoETS without",
        lambda _: greylab.forecast(frame, 4, "auto", level=[80, 95]),
        lambda _: StatsForecast([AutoETS()], freq=1).forecast(df=frame, h=4),
        lambda mine, theirs: "",
        rounds=3,
        runs=(5, 1),
    )


def correctors() -> None:
    run = partial(greylab.forecast, random_panel(20_000), 4)
    chosen = [{"name": name} for name in ("last", "markov", "persist")]
    for corrector in [*chosen, {"name": "trig", "period": 6}]:
        compare(
            f"corrector={corrector['name']}, 20,000 series / no corrector",
            lambda _, corrector=corrector: run(corrector=corrector),
            lambda _: run(),
            lambda mine, theirs: "",
            rounds=7,
        )


def startup() -> None:
    compare(
        "A whole untracked run, report included / importing hydra, pandas, pyplot",
        lambda _: python("-m", "greylab", "tracking=none"),
        lambda _: python("-c", "import hydra, pandas, matplotlib.pyplot"),
        lambda mine, theirs: "",
        rounds=11,
    )


def update() -> None:
    y = mackey_glass()
    model, times = greylab.Forecaster("fnagm").fit(y[:40]), []
    for value in y[40:]:
        began = time.perf_counter()
        model.update(value)
        times.append(time.perf_counter() - began)
    median, slow = map(duration, np.percentile(times, [50, 99]))
    print(f"\nFNAGM's update(): median {median}, 99th percentile {slow}.")


def scaling() -> None:
    import tracemalloc

    print("\n| Model | Series x points | Time | Peak memory |\n|---|---|---:|---:|")
    cases: list[tuple[str, int, dict[str, Any]]] = [
        ("gm", 20_000, {}),
        ("greynet", 2_000, {}),
        ("auto", 2_000, {}),
        ("auto", 2_000, {"period": 4}),
        ("auto", 2_000, {"drivers": ["x"]}),
        ("fnagm", 100, {}),
    ]
    for name, series, settings in cases:
        model = " with ".join([name, *settings])
        for shape in ((series, 20), (10 * series, 20), (series, 200)):
            frame = random_panel(*shape)
            frame["y"] *= 1 + 0.2 * ("period" in settings) * (frame["ds"] % 4 == 0)
            if "drivers" in settings:
                frame["x"] = frame["y"] * np.random.default_rng(1).normal(1, 0.02, len(frame))
            work = partial(greylab.forecast, frame, 4, name, seeds=1, **settings)
            seconds = seconds_of(partial(work, progress=False), 3)
            tracemalloc.start()
            work(progress=False)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(f"| {model} | {shape[0]:,} x {shape[1]} | {duration(seconds)} | {peak:.1f} MB |")


def million() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "million.parquet")
        # Written by another process, since a child's peak memory starts from its parent's.
        script = f"import speed; speed.random_panel(1_000_000).to_parquet({str(file)!r})"
        python("-c", script, PYTHONPATH=str(Path(__file__).resolve().parent))
        command = ("-m", "greylab", f"data.path={file}", "tracking=none")
        seconds, (peak,) = timed(lambda _: python(*command), range(1))
    print(f"\nOne million series from Parquet: {duration(seconds)}, peak {peak / 1e9:.2f} GB.")


def jobs() -> None:
    if ALL_CORES:
        os.sched_setaffinity(0, ALL_CORES)
    run = partial(greylab.forecast, random_panel(10), 4, "flngm", progress=False)
    one, two = (timed(lambda _, n=n: run(jobs=n), range(3), time.perf_counter)[0] for n in (1, 2))
    print(f"\nflngm, 10 series x 10 seeds: {duration(one)} alone, {duration(two)} with jobs=2.")


def select() -> None:
    frame = random_panel(2000)
    compare(
        "A choice among three windows, 2,000 series / plain GM(1,1)",
        lambda _: greylab.forecast(frame, 4, select={"base.window": [4, 6, 8]}),
        lambda _: greylab.forecast(frame, 4),
        lambda *_: "",
        rounds=5,
        runs=(1, 9),
    )


def totals() -> None:
    frame = random_panel(100_000)
    frame["group"] = np.array([f"g{k}" for k in range(1000)], object).repeat(len(frame) // 1000)

    def cpu_time(model: str, totals: bool) -> float:
        began = time.process_time()
        greylab.forecast(frame, 4, model, id=["group", "unique_id"], totals=totals, jobs=1)
        return time.process_time() - began

    print("\n| 100,000 parts in 1,000 groups | CPU alone | With totals | Ratio |")
    print("|---|---:|---:|---:|")
    for model, rounds in (("gm", 7), ("auto", 1)):
        times = [[cpu_time(model, totals) for totals in (False, True)] for _ in range(rounds)]
        alone, added = np.median(times, axis=0)
        print(f"| {model} | {duration(alone)} | {duration(added)} | {added / alone:.2f} |")


def compile_time() -> None:
    print("\n| Model | First process, compiling | Later processes |\n|---|---:|---:|")
    for model in ("gm", "nn", "gp-gm", "flngm", "nflngm", "pemea-bp", "fnagm"):
        script = f"import greylab; greylab.Forecaster({model!r}).fit({ENERGY.tolist()})"
        with tempfile.TemporaryDirectory() as cache:
            run = partial(python, "-c", script, NUMBA_CACHE_DIR=cache)
            first, later = seconds_of(run), seconds_of(run, 3)
        print(f"| {model} | {duration(first)} | {duration(later)} |")


COMPARISONS = (
    single,
    panel,
    fln,
    gp,
    nngm,
    fnagm,
    auto,
    auto_single,
    auto_intervals,
    correctors,
    startup,
    *waits.CASES,
)
CASES = {
    case.__name__: case
    for case in (*COMPARISONS, update, scaling, million, select, totals, compile_time, jobs)
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if unknown := set(sys.argv[1:]) - set(CASES):
        sys.exit(f"Unknown case {', '.join(unknown)}. Valid choices: {', '.join(CASES)}.")
    if ALL_CORES:
        os.sched_setaffinity(0, {min(ALL_CORES)})
    print("| Work / peer | greylab | Peer | Speed-up | Quality, greylab / peer |")
    print("|---|---:|---:|---:|---|")
    for name in sys.argv[1:] or CASES:
        CASES[name]()
