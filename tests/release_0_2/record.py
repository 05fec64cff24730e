"""Writes this folder's samples. It needs greylab 0.2.0, and never runs with a later one."""

import gzip
import json
import pickle
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import greylab
from greylab._pipeline.presets import choices
from greylab._pipeline.registry import registry

HERE = Path(__file__).resolve().parent
YEARS = [31.0, 33, 36, 40, 43, 48, 52, 55, 61, 64, 71, 74, 83, 86]
TIMES = np.arange(23)
PRICE = (10 + 0.2 * TIMES + np.sin(TIMES**2)).round(2)
SALES = ((200 + 6 * TIMES - 4 * PRICE) * np.resize([0.8, 1.1, 1.3, 0.9], 23)).round(1)[:20]
CASES = {
    "years": {"y": YEARS},
    "five points": {"y": [3096, 3280, 3519, 3778, 4118]},
    "mixed signs": {"y": [-9.0, -7, -8, -3, -1, 2, 1, 6, 9, 8]},
    "negative": {"y": [-y for y in YEARS[:9]]},
    "quarters": {"y": SALES.tolist(), "period": 4},
    "driven quarters": {"y": SALES.tolist(), "period": 4, "X": PRICE.tolist()},
}
PICKLED = {
    "auto": ("driven quarters", {"model": "auto", "base": {"damping": 0.95}}),
    "greynet": ("years", {"model": "greynet"}),
    "select": ("years", {"select": {"model": ["gm", "auto"], "base.window": [5, 8]}}),
    "nn-gp-gm": ("years", {"model": "nn-gp-gm", "seed": 3}),
}
RUNS = {
    "auto": ["sales.csv", "data.value=sales", "data.drivers=price", "tracking=mlflow"],
    "select": [
        *("data.path=sales.csv", "data.value=sales", "data.end=2019Q4"),
        *("select.model=[gm,auto]", "level=80"),
    ],
    "markov": ["data=china_energy", "model=markov-gm", "protocol=rolling", "protocol.window=8"],
}


def fitted(case, **choices):
    given = CASES[case]
    model = greylab.Forecaster(**choices, period=given.get("period"))
    return model.fit(given["y"], given.get("X"))


def numbers(model):
    found = {"fitted": model.fitted_.tolist(), "forecast": model.predict(3).tolist()}
    if not model._pipeline.uses_seed:
        found["interval"] = [side.tolist() for side in model.predict_interval(3, 80)]
    return found | {"params": list(model.params_)}


def record_models():
    """Every base and preset on each case that it takes, and every other component on one."""
    found = []
    wanted = [(case, {"model": name}) for name in choices("model") for case in CASES]
    wanted += [("years", {"corrector": name}) for name in registry().components["corrector"]]
    wanted += [
        ("years", {"model": "markov-gm", "residual": name})
        for name in registry().components["residual"]
    ]
    wanted += [
        ("years", {"model": "nn", "optimizer": name}) for name in registry().components["optimizer"]
    ]
    for case, chosen in wanted:
        pipeline = greylab.Forecaster(**chosen)._pipeline
        idle = "X" in CASES[case] and not pipeline.takes_drivers
        if idle or (pipeline.uses_seed and case not in ("years", "five points")):
            continue
        try:
            found.append({"case": case, "choices": chosen, **numbers(fitted(case, **chosen))})
        except greylab.InputError:
            continue
    models = {name: fitted(case, **chosen) for name, (case, chosen) in PICKLED.items()}
    (HERE / "models.pickle").write_bytes(pickle.dumps(models))
    pickled = {name: numbers(model) for name, model in models.items()}
    content = {"cases": CASES, "models": found, "pickled": pickled}
    (HERE / "models.json").write_text(json.dumps(content))


def sales():
    table = pd.DataFrame({"quarter": pd.period_range("2015Q1", periods=23, freq="Q")})
    return table.assign(sales=pd.Series(SALES), price=PRICE)


def record_results():
    parts = {"north": YEARS, "south": [9, 8, None, 5, 4, 2, 1.5, 0.5], "short": [1, 2]}
    rows = [(name, 2000 + k, y) for name, values in parts.items() for k, y in enumerate(values)]
    panel = pd.DataFrame(rows, columns=["unique_id", "ds", "y"])
    uneven = pd.DataFrame({"ds": [1, 2, 4, 7, 8, 12, 13], "y": YEARS[:7]})
    days = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=14), "y": YEARS})
    results = {
        "auto": greylab.evaluate(sales(), model="auto", value="sales", drivers="price", level=80),
        "panel": greylab.evaluate(panel, model="dgm11", horizon=12, missing="interpolate"),
        "seeds": greylab.evaluate(days, 3, "nn", seeds=2, protocol="rolling", window=8),
        "uneven": greylab.evaluate(uneven, 1, "negm11", uneven=True, horizon=1),
    }
    (HERE / "results.pickle").write_bytes(pickle.dumps(results))
    shown = {
        name: {
            **{key: getattr(result, key) for key in ("metrics", "counts", "params", "warnings")},
            **{key: getattr(result, key) for key in ("notes", "failures", "equation")},
            **{key: getattr(result, key).to_csv() for key in ("forecast", "series", "by_seed")},
        }
        for name, result in results.items()
    }
    (HERE / "results.json").write_text(json.dumps(shown))


def record_runs(work):
    """The output folders, and the store that holds them, with its paths under /study."""
    for folder in (HERE, work):
        sales().to_csv(folder / "sales.csv", index=False)
    for name, words in RUNS.items():
        command = [sys.executable, "-m", "greylab", *words, f"out={name}"]
        subprocess.run(command, cwd=work, check=True)
        kept = shutil.ignore_patterns("*.html", "*.png", "*.xlsx", "figures")
        shutil.copytree(work / name, HERE / name, ignore=kept)
        config = yaml.safe_load((HERE / name / "config.yaml").read_text())
        if "path" in config["data"]:
            config["data"]["path"] = "sales.csv"
        (HERE / name / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    with closing(sqlite3.connect(work / "mlruns" / "mlflow.db")) as store:
        dump = "\n".join(store.iterdump()).replace(str(work), "/study")
    (HERE / "mlflow.sql.gz").write_bytes(gzip.compress(dump.encode(), mtime=0))


if __name__ == "__main__":
    assert greylab.__version__ == "0.2.0"
    warnings.simplefilter("ignore")
    record_models()
    record_results()
    with tempfile.TemporaryDirectory() as work:
        record_runs(Path(work).resolve())
