"""`greylab ui`: the MLflow UI on this machine alone, opened at the table of runs."""

import json
import signal
import socket
import subprocess
import sys
import tempfile
import time
import webbrowser
from collections import defaultdict
from typing import Any, Literal
from urllib.parse import urlencode

from greylab._cli.arguments import parse_options, whole_number
from greylab._cli.console import DONE, PARTLY_FAILED, say
from greylab._errors import InputError
from greylab._experiment.comparing.entries import find_experiment
from greylab._experiment.tracking.store import DEFAULT_EXPERIMENT, reading, without_password
from greylab._pipeline.settings import checked
from greylab._progress import progress

_HOST, _USUAL_PORT = "127.0.0.1", 5000
_VIEW = "greylab"
_METRICS = ("test_mape", "test_mape_std", "fit_mape", "naive_test_mape")
_ORDER = "metrics.`test_mape`"
_NAME, _CREATED, _WIDEST_NAME = "attributes.`Run Name`", "startTime", 470
_MOST_PARAMS, _RUNS_SAMPLED = 8, 200


def command(words: list[str]) -> int:
    options = parse_options("ui", words)
    browse = checked("browser", options["browser"], Literal["true", "false"]) == "true"
    with reading(options["tracking.uri"]) as store:
        name = options["tracking.experiment"] or options["experiment"] or DEFAULT_EXPERIMENT
        experiment = find_experiment(store, name)
        page = _runs_page(store.client, experiment.experiment_id)
    if store.uri.startswith(("http://", "https://")):
        _open(without_password(store.uri).rstrip("/") + page, browse)
        return DONE
    return _serve(store.uri, _free_port(options["port"]), page, browse)


def _runs_page(client: Any, experiment_id: str) -> str:
    """Save a view of the runs, and give its address. MLflow would hide metrics and params."""
    values = defaultdict(set)
    runs = client.search_runs([experiment_id], max_results=_RUNS_SAMPLED)
    for run in runs:
        for name, value in run.data.params.items():
            values[name].add(value)
    differing = [name for name in values if len(values[name]) > 1 and name != "data"]
    columns = [f"metrics.`{name}`" for name in _METRICS]
    columns += [f"params.`{name}`" for name in sorted(differing, key=len)[:_MOST_PARAMS]]
    # Names and the test error must both fit beside the panel that MLflow opens on a first visit.
    longest = max((len(run.info.run_name or "") for run in runs), default=0)
    widths = {_NAME: min(max(60 + 6 * longest, 200), _WIDEST_NAME), _ORDER: 110}
    layout = {"columnOrder": [_NAME, _CREATED, *columns], "columnWidths": widths}
    view = json.dumps(
        {"orderByKey": _ORDER, "orderByAsc": True, "selectedColumns": columns} | layout
    )
    client.set_experiment_tag(experiment_id, f"mlflow.sharedViewState.{_VIEW}", view)
    # An order in the address would make MLflow ignore the view.
    query = {"workflowType": "machine_learning", "viewStateShareKey": _VIEW}
    return f"/#/experiments/{experiment_id}/runs?{urlencode(query)}"


def _open(address: str, browse: bool) -> None:
    print(address, flush=True)
    if browse:
        webbrowser.open(address)


def _free_port(wanted: Any) -> int:
    if wanted is not None:
        wanted = whole_number("port", wanted, 1, 65535)
    for port in (_USUAL_PORT, 0) if wanted is None else (wanted,):
        try:
            with socket.create_server((_HOST, port)) as probe:
                return probe.getsockname()[1]
        except OSError:
            continue
    raise InputError(f"Port {wanted} is taken. Choose another with port=, or leave it out.")


def _serve(uri: str, port: int, page: str, browse: bool) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    where = ["--backend-store-uri", uri, "--host", _HOST, "--port", str(port)]
    with tempfile.TemporaryFile() as log:
        command = [sys.executable, "-m", "mlflow", "server", *where, "--workers", "1"]
        server = subprocess.Popen(command, stdout=log, stderr=log)
        try:
            with progress("Starting MLflow"):
                while server.poll() is None and not _answers(port):
                    time.sleep(0.2)
            if server.poll() is None:
                say("The MLflow UI is running; Ctrl-C stops it. Open:")
                _open(f"http://{_HOST}:{port}{page}", browse)
                server.wait()
        except KeyboardInterrupt:
            server.terminate()
            server.wait()
            return DONE
        log.seek(0)
        say(f"The MLflow server stopped: {log.read().decode(errors='replace')[-500:]}", "error")
    return PARTLY_FAILED


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
