"""The commands that have a name, with their options. Parsing, help and the manual all use this."""

from typing import NamedTuple


class Option(NamedTuple):
    help: str
    default: str | None = None


class Command(NamedTuple):
    module: str
    usage: str
    summary: str
    options: dict[str, Option]


_STORE = {
    "experiment": Option("the MLflow experiment, if not greylab"),
    "tracking.experiment": Option("the same as experiment="),
    "tracking.uri": Option("the MLflow store, if not mlruns/mlflow.db"),
}
COMMANDS = {
    "forecast": Command(
        "forecast",
        "FILE [key=value ...]",
        "Forecasts every series of a file; the same as greylab FILE.\n"
        "It takes all that greylab list settings shows.",
        {},
    ),
    "read": Command(
        "read",
        "FILE [data.key=value ...]",
        "Shows the series of a file, and the cells that they come from. It fits nothing.\n"
        "It takes the data settings that greylab list settings shows.",
        {"format": Option("table, or csv for all the values as a long table", "table")},
    ),
    "list": Command(
        "listing",
        "[NAME ...]",
        "Lists the components, presets and data sets, a line for each.\n"
        "The name of a component or preset shows its settings, and a finding's code its meaning.\n"
        "These list one kind: base, residual, corrector, optimizer, model, data, experiment,\n"
        "settings, findings.",
        {},
    ),
    "compare": Command(
        "compare",
        "[key=value ...]",
        "Ranks the tracked runs, and saves a page with their figures.\n"
        "A sweep takes metric=, view=, series= and format= too.",
        {
            "sweep": Option("only one sweep: the id that it printed, or last"),
            "metric": Option("as test_mase,fit_mse; the first ranks. Unset: MAPE, else sMAPE"),
            "view": Option("leaderboard, forecasts (time down) or parameters", "leaderboard"),
            "series": Option("the series to show. Unset: five; in csv, json and xlsx all"),
            "format": Option("table, csv, json, markdown, latex, html or xlsx", "table"),
            "out": Option("the folder for the page, figures and workbook"),
            **_STORE,
        },
    ),
    "ui": Command(
        "ui",
        "[key=value ...]",
        "Serves the tracked runs in MLflow's interface, on 127.0.0.1, until Ctrl-C.",
        {
            "port": Option("the port. Unset: 5000, or another that is free"),
            "browser": Option("false prints the address and opens no browser", "true"),
            **_STORE,
        },
    ),
    "reproduce": Command(
        "reproduce",
        "[key=value ...]",
        "Runs the papers' cases, and shows their figures beside ours.",
        {
            "paper": Option("only this paper; greylab list experiment names them"),
            "data_dir": Option("the folder with the data sets that greylab may not ship"),
            "seeds": Option("how many seeds, in place of each case's own number"),
            "jobs": Option("worker processes; -1 is every core", "-1"),
            "format": Option("table, csv, json, markdown or latex", "table"),
        },
    ),
}
