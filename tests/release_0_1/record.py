"""Writes this folder's samples. It needs greylab 0.1.0, and never runs with a later one."""

import json
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import yaml

import greylab
from greylab._pipeline.conf import options

HERE = Path(__file__).resolve().parent
Y = [31.0, 33, 36, 40, 43, 48, 52, 55, 61, 64, 71, 74, 83, 86]
QUARTERS = f"data.path={HERE.parent / 'inputs' / 'models' / 'seasonal_quarters.csv'}"
RUNS = {
    "auto": [QUARTERS, "model=auto", "level=[80,95]", "base.damping=0.95"],
    "markov": [QUARTERS, "model=markov-gm", "protocol=rolling", "protocol.window=8"],
    "online": ["data=china_energy", "model=fnagm", "protocol=online", "seeds=2"],
}
PICKLED = {
    "auto": {"model": "auto"},
    "gm": {"model": "gm", "base": {"window": 5, "anchor": True}},
    "nn-mlp-gm": {"model": "nn-mlp-gm", "seed": 3},
}


def numbers(model):
    return {"fitted": model.fitted_.tolist(), "forecast": model.predict(3).tolist()}


def record_models():
    presets = {}
    for name in options("model"):
        model = greylab.Forecaster(name, seed=1).fit(Y)
        presets[name] = numbers(model) | {"params": list(model.params_)}
        if not model._pipeline.uses_seed:
            presets[name]["interval"] = [side.tolist() for side in model.predict_interval(3, 80)]
    models = {name: greylab.Forecaster(**choices).fit(Y) for name, choices in PICKLED.items()}
    (HERE / "models.pickle").write_bytes(pickle.dumps(models))
    pickled = {name: numbers(model) for name, model in models.items()}
    (HERE / "models.json").write_text(json.dumps({"y": Y, "presets": presets, "pickled": pickled}))


def record_results():
    parts = {"north": Y, "south": [9, 8, None, 5, 4, 2, 1.5, 0.5], "short": [1, 2]}
    rows = [(name, 2000 + k, y) for name, values in parts.items() for k, y in enumerate(values)]
    panel = pd.DataFrame(rows, columns=["unique_id", "ds", "y"])
    days = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=14), "y": Y})
    results = {
        "auto": greylab.evaluate(Y, model="auto", horizon=2, level=80),
        "panel": greylab.evaluate(panel, horizon=12, missing="interpolate"),
        "seeds": greylab.evaluate(days, 3, "nn", seeds=2, protocol="rolling", window=8),
    }
    (HERE / "results.pickle").write_bytes(pickle.dumps(results))
    shown = {
        name: {
            **{key: getattr(result, key) for key in ("metrics", "counts", "params", "warnings")},
            **{key: getattr(result, key) for key in ("notes", "failures")},
            **{key: getattr(result, key).to_csv() for key in ("forecast", "series", "by_seed")},
        }
        for name, result in results.items()
    }
    (HERE / "results.json").write_text(json.dumps(shown))


def record_run(name, words, work):
    from mlflow import MlflowClient

    command = [sys.executable, "-m", "greylab", *words, f"out={name}", "format=json"]
    run_id = json.loads(subprocess.check_output(command, cwd=work))["run_id"]
    folder = HERE / name
    shutil.copytree(work / name, folder, ignore=shutil.ignore_patterns("*.html", "*.png"))
    config = yaml.safe_load((folder / "config.yaml").read_text())
    if "path" in config["data"]:
        config["data"]["path"] = "seasonal_quarters.csv"
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    client = MlflowClient(f"sqlite:///{work}/mlruns/mlflow.db")
    data = client.get_run(run_id).data
    history = (client.get_metric_history(run_id, key) for key in data.metrics)
    metrics = [[each.key, each.value, each.step] for steps in history for each in steps]
    stored = {"tags": data.tags, "params": data.params, "metrics": metrics}
    (folder / "mlflow.json").write_text(json.dumps(stored))


if __name__ == "__main__":
    assert greylab.__version__ == "0.1.0"
    record_models()
    record_results()
    with tempfile.TemporaryDirectory() as work:
        for name, words in RUNS.items():
            record_run(name, words, Path(work))
