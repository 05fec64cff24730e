"""Holdout accuracy on public short series, beside statsforecast's models.

    python benchmarks/accuracy.py [M1 Tourism:quarterly file.csv ...] [--methods auto,naive]

A file is a long table. Windows of --points are cut from its series at --origins places, and the
last --test of each are held out. --history keeps so many points of every history, with 3 to follow.
A Parquet table with the columns set, period and test holds several sets, cut already.
With --drivers, the methods auto-driver and auto-random-driver are given theirs, test values too.
Needs the `benchmarks` extra.
"""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sets import COMPETITIONS, Cases, of_competition, of_file, of_marked

import greylab
from greylab._numerics.metrics import score, score_interval

PEERS = ("AutoETS", "DynamicOptimizedTheta")
FOR_RARE_SALES = "ADIDA"
ACCUMULATIONS = ("fractional", "new-information", "conformable", "hausdorff")
VARIANTS: dict[str, dict[str, Any]] = {
    "grey-trend": {"model": "greynet", "base": {"network": False}},
    **{f"gm-{kind}": {"base": {"accumulation": kind}} for kind in ACCUMULATIONS},
    **{f"gm-{kind}": {"base": {"buffer": kind}} for kind in ("awbo", "asbo")},
    **{f"gm-{name}": {"corrector": name} for name in ("markov-states", "fourier")},
    "auto-driver": {"model": "auto"},
    "auto-random-driver": {"model": "auto"},
}
USUAL = ("auto", *PEERS, "naive", "drift", "gm")
WITH_INTERVALS = ("auto", "shortnet", "blend", "greynet", "ensemble", *PEERS, "gm")
LEVELS = [80, 95]
SHORT_STEPS = 3


def as_frame(cases: Cases, drivers: list[np.ndarray]) -> pd.DataFrame:
    """The training rows and nothing else; with drivers, also their rows over the test."""
    blanks = np.full(cases.futures.shape[1] * bool(drivers), np.nan)
    values = [np.append(y, blanks) for y in cases.histories]
    columns = {
        "unique_id": np.repeat(np.arange(len(values)), [len(y) for y in values]),
        "ds": np.concatenate([np.arange(len(y)) for y in values]),
        "y": np.concatenate(values),
    }
    beside = np.concatenate(drivers, axis=1) if drivers else ()
    return pd.DataFrame(columns | {f"x{i}": x for i, x in enumerate(beside)})


def drivers_for(method: str, cases: Cases) -> list[np.ndarray]:
    if method == "auto-random-driver":  # growing as an economy does, and unrelated
        rng, h = np.random.default_rng(0), cases.futures.shape[1]
        steps = (rng.normal(0.02, 0.04, (1, len(y) + h)) for y in cases.histories)
        return [100 * np.exp(each.cumsum(axis=1)) for each in steps]
    return cases.drivers if method == "auto-driver" or method.endswith(("1n", "0n")) else []


def predict(method: str, cases: Cases, options: argparse.Namespace) -> pd.DataFrame:
    level, h = LEVELS if method in WITH_INTERVALS else None, cases.futures.shape[1]
    frame = as_frame(cases, drivers_for(method, cases))
    if method not in (*PEERS, FOR_RARE_SALES):
        shared = {"level": level, "seeds": options.seeds, "jobs": options.jobs}
        data = {"period": cases.period, "drivers": list(frame.columns[3:])}
        if method.endswith(".npz"):
            base = {"name": "greynet" if "grey" in np.load(method) else "shortnet"}
            return greylab.forecast(frame, h, base=base | {"weights": method}, **data, **shared)
        return greylab.forecast(
            frame, h, **VARIANTS.get(method, {"model": method}), **data, **shared
        )
    from statsforecast import StatsForecast, models

    season = {"season_length": cases.period} if method in PEERS else {}
    peer = getattr(models, method)(**season, alias="yhat")
    forecast = StatsForecast([peer], freq=1, n_jobs=options.jobs).forecast(
        df=frame, h=h, level=level
    )
    return forecast.rename(columns=lambda name: name.removeprefix("yhat-"))


def measure(cases: Cases, method: str, options: argparse.Namespace) -> list[str]:
    """The cells for accuracy and for intervals. RMSSE stands for MASE where most values are 0."""
    try:
        forecast = predict(method, cases, options)
    except NotImplementedError:  # statsforecast, on tiny series
        return ["-"] * (1 + (method in WITH_INTERVALS))
    h, lag = cases.futures.shape[1], cases.lag
    done = forecast["unique_id"].to_numpy()[::h]
    scale = np.array([np.abs(y[lag:] - y[:-lag]).mean() for y in cases.histories])[done]

    def column(name: str) -> np.ndarray:
        return forecast[name].to_numpy().reshape(-1, h)

    actual = cases.futures[done]
    errors = score(actual, column("yhat"), scale, None)
    smape, mase = errors["smape"].mean(), errors["mase"].mean()
    if cases.intermittent:
        squares = np.array([(np.diff(y) ** 2).mean() for y in cases.histories])[done]
        mase = np.sqrt(((actual - column("yhat")) ** 2).mean(axis=1) / squares).mean()
    accuracy = f"{smape:.2f} / " + (f"{mase:.3f}" if mase < 100 else f"{mase:.3g}")
    if failed := len(cases.futures) - len(done):
        accuracy += f" ({failed} failed)"
    if method not in WITH_INTERVALS:
        return [accuracy]
    narrow, wide = (
        score_interval(actual, column(f"lo-{level}"), column(f"hi-{level}"), level, scale, None)
        for level in LEVELS
    )
    coverage = f"{narrow['coverage'].mean():.1f} / {wide['coverage'].mean():.1f}"
    return [accuracy, f"{coverage} / {wide['msis'].mean():.1f}"]


def load(name: str, options: argparse.Namespace) -> list[Cases]:
    if name.partition(":")[0] in COMPETITIONS:
        sets = [of_competition(name)]
    else:
        cut = options.points, options.test, options.origins, options.drivers
        sets = of_marked(Path(name)) or [of_file(Path(name), *cut)]
    return (
        [each.shortened(options.history, SHORT_STEPS) for each in sets] if options.history else sets
    )


def load_all(options: argparse.Namespace) -> list[Cases]:
    return [cases for name in options.sets for cases in load(name, options)]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sets", nargs="*", default=["M1", "Tourism"])
    parser.add_argument(
        "--methods", default=",".join(USUAL), help="peers, variants, any model=, or an npz file"
    )
    parser.add_argument("--drivers")
    numbers = {"points": 20, "test": 4, "origins": 12, "history": 0, "seeds": 1, "jobs": 1}
    for name, default in numbers.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    return parser.parse_args()


def main() -> None:
    options = parse()
    sets = load_all(options)
    titles = [f"{cases.name} ({len(cases.futures)})" for cases in sets]
    header = f"| {' | '.join(titles)} |\n|---|{'---:|' * len(sets)}"
    print(f"| sMAPE / MASE {header}")
    intervals = [f"\n| Coverage at 80 / at 95 / MSIS at 95 {header}"]
    for method in options.methods.split(","):
        cells = [measure(cases, method, options) for cases in sets]
        accuracy, *rest = (f"| {method} | {' | '.join(row)} |" for row in zip(*cells, strict=True))
        print(accuracy, flush=True)
        intervals += rest
    print(*intervals, sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    try:
        main()
    except greylab.InputError as error:
        sys.exit(str(error))
