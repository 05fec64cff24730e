import io
import json
import os
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import pytest
from hypothesis import settings
from support import contents

from greylab._cli.main import main
from greylab._data import ReadOptions, read_file

os.environ.pop("MLFLOW_TRACKING_URI", None)
os.environ.update(
    MLFLOW_DISABLE_TELEMETRY="true", MLFLOW_DISABLE_AGENT_HINT="1", MLFLOW_MODEL_CATALOG_URI=""
)
os.environ["GREYLAB_TRACEBACK"] = "1"  # a bug must not pass for a message
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder and without MLflow."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        words = list(map(str, words))
        if "=" in "".join(words[:2]) and words[0] not in ("compare", "ui", "reproduce"):
            words.append("tracking=none")
        stdout, stderr = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), io.StringIO()
        with redirect_stdout(stdout), redirect_stderr(stderr):
            status = main(words)
        stdout.seek(0)
        out = stdout.read()
        strict = {"parse_constant": lambda name: pytest.fail(f"{name} in JSON")}
        parsed = json.loads(out, **strict) if "format=json" in words and out else None
        return SimpleNamespace(status=status, out=out, err=stderr.getvalue(), json=parsed)

    return run


@pytest.fixture
def read(tmp_path):
    """Reads every series of a text, as each one's first time and its values."""

    def read(content, **options):
        (tmp_path / "table.csv").write_text(content, encoding="utf-8")
        return contents(read_file(tmp_path / "table.csv", ReadOptions(value="all", **options)))

    return read


@pytest.fixture
def no_figures(monkeypatch):
    """Spares a sweep the time that its figures take."""
    monkeypatch.setattr(
        "greylab._report.showing.draw_figures", lambda views, *_: [[] for _ in views]
    )
