"""Every key of a run, with its default and its meaning."""

from typing import Any

from greylab._experiment.keys import DATA_SETTINGS, PLAN_SETTINGS, Settings, defaults
from greylab._pipeline.conf import root_defaults


def _help_of(settings: Settings, prefix: str = "") -> dict[str, str]:
    return {prefix + key: each.metadata["help"] for key, each in settings.items()}


HELP = {
    "Model": {
        "model": "a preset, which picks the next three, or any base on its own",
        "base": "draws the trend; its own settings go as base.window=4",
        "residual": "models the size of the base's errors",
        "corrector": "says how much of that size to add or subtract",
        "optimizer": "trains all that is trainable; base.optimizer= picks for one role",
        "select": "choose inside the training data, as select.base.window=[4,6,8]",
        "experiment": "one case of a paper",
    },
    "Data": {
        "data": "a built-in data set, with its paper's split",
        "data.path": "your own CSV, TSV, text, xlsx, xls, ods or Parquet file",
        "data.values": "your own numbers, as [31,33,36,40]",
        **_help_of(DATA_SETTINGS, "data."),
        "data.future_drivers": "given: a test uses the drivers' actual values; or forecast",
        "data_dir": "the folder with the data sets that greylab may not ship",
    },
    "Forecast and test": {
        **_help_of(PLAN_SETTINGS),
        "protocol": "holdout, rolling or online; default is the data set's, else holdout",
        "protocol.window": "rolling: fit on this many latest points, not on all",
        "protocol.step": "rolling: how many steps ahead to test, if not 1",
    },
    "Running and saving": {
        "out": "the output folder, if not a new one under outputs/",
        "handout": "true adds the workbook and figures, and prints the forecasts alone",
        "format": "what is printed: table, csv, json, markdown or latex",
        "label": "the method's name in tables, figures and MLflow",
        "config": "repeat a run from its config.yaml; further settings vary it",
        "resume": "true skips jobs that have finished before",
        "tracking": "mlflow or none",
        "tracking.uri": "the MLflow store, if not mlruns/mlflow.db",
        "tracking.experiment": "the MLflow experiment, if not greylab",
        "jobs": "worker processes; -1 is every core",
        "engine": "local, or dask to start a cluster",
        "engine.address": "a running Dask scheduler to join, as tcp://host:8786",
    },
}


def default_of(key: str) -> Any:
    """A key's default. None leaves it to the data, or to what its help says."""
    of_data = {f"data.{name}": value for name, value in defaults(DATA_SETTINGS).items()}
    return (of_data | defaults(PLAN_SETTINGS) | root_defaults()).get(key)
